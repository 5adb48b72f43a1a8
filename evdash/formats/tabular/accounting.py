"""Accounts for every column: it was used, is known to be harmless, or gets a warning."""

import re
from typing import Any

from evdash.formats.report import Report
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.header import IGNORE
from evdash.formats.tabular.table import UNKNOWN, Table

_REMARKS = (
    r"id|u?uid|g?[ou]?id|(ogc)?fid|objectid|index|unnamed\d*|.*(name|notes?|comments?|remarks?|descr?(iption)?)|"
    r"source|author|ref|url|website|crs|geom(etry)?|wkt|shape(leng(th)?|area)|colou?r|label|title|"
    r"(last)?(created|updated|modified).*"
)
_ADDRESS = (
    r"(street)?address\w*|street|housenumber|city|town|municipality|district|county|region|state\w*|province|"
    r"country|post(al)?code|zip(code)?|jurisdiction|operator|owner|network|brand|(tele)?phone|email"
)
_PLACE = f"{_ADDRESS}|[xyz](coord)?|lon(gitude)?|lat(itude)?"
_HARMLESS = {
    "edges": f"{_ADDRESS}|(link|road)?type|dirflag|(bike|ped)facility|parking|rowwidth|vdf.*|"
    "b|alpha|beta|power|surface|bridge|tunnel",
    "nodes": f"{_PLACE}|(node|ctrl|control|activity)?type|isboundary|highway|junction|railway|streetcount|"
    "modes|linktypes|signal.*|population|production|attraction",
    "zones": f"{_PLACE}|superzone|area|population|employment|production|attraction",
    "stations": f"{_PLACE}|openinghours|elevation",
    "afdc": f"{_PLACE}|.*french|(cng|lng|lpg|ng|bd|rd|e85|hy|hydrogen|federalagency|fed).*|"
    "intersectiondirections|"
    "plus4|stationphone|.*date.*|groupswithaccesscode|access(daystime|detailcode)|cardsaccepted|geocodestatus|"
    "ownertypecode|facilitytype|restrictedaccess|maximumvehicleclass|fundingsources|"
    "ev(other.*|network.*|connectortypes|.*renewablesource|workplacecharging|.*connectorcount)",
    "bnetza": "straße|strasse|hausnummer|adresszusatz|postleitzahl|ort|kreis.*|bundesland|"
    "inbetriebnahmedatum|"
    r"informationen.*|bezahlsysteme|öffnungszeiten.*|(steckertypen|evseid|publickey)\d+",
    "irve": f"{_PLACE}|(nom|siren|contact|telephone|n|id|ad|code|prise|paiement|date|datagouv|dataset|"
    "consolidated|accessibilit|restriction|deduplication).*|implantationstation|reservation|horaires|"
    "raccordement|observations|cablet2attache|coordonneesxy|typeprise|accesrecharge",
    "ocm": f"{_PLACE}|addr.*|distance(unit)?|date.*",
    "amenities": ".*",
}
WITHOUT_FIELDS = ("matrix", "config", "geometry", "uses", "other")
"""The kinds of table whose columns cannot be assigned."""

_MOST_NAMED = 8
_MOST_SHOWN = 200


def account(table: Table, report: Report) -> None:
    """Warn of the columns of a table that hold values, but were not read."""
    unused = [position for position in range(len(table.columns)) if _state(table, position) == "unused"]
    listed = [f'{_title(table, n)} (such as "{table.sample(n)[:30]}")' for n in unused[:_MOST_NAMED]]
    rest = (
        f"of {table.name} not used: {', '.join(listed)}{', …' * (len(unused) > _MOST_NAMED)}. "
        "If one matters, assign it to a field."
    )
    # Rows that differ only in such a column were added up, although they may be years or alternatives.
    summed = bool(unused) and table.kind == "demand" and _repeats_pairs(table)
    report.add("doubt" if summed else "warning", len(unused), "column", rest)
    if table.header.writer.name:
        writer = table.header.writer
        report.say("assumed", f"A table was read as {writer.name} writes them: {writer.conventions}.")


def described(table: Table) -> dict[str, Any] | None:
    """The table's columns with their field, unit and state. None for a table that has no fields."""
    if table.kind in WITHOUT_FIELDS:
        return None
    kind = table.kind
    fields = columns.FIELDS.get(kind, {})
    found = {}
    for field, names in reversed(fields.items()):
        if (groups := table.header.matches(names)) and (
            used := [g[0] for g in groups if g[0].position in table.used]
        ):
            unit = units.parse(used[0].unit, used[0].dimensions)
            found[used[0].position] = {"field": field, "unit": unit.name if unit else ""}
    listed = [
        {"title": cells.text(title), "sample": table.sample(position)[:60], "state": _state(table, position)}
        | found.get(position, {})
        for position, title in enumerate(table.header.titles[:_MOST_SHOWN])
        if title.strip()
    ]
    return {"name": table.name, "kind": kind, "columns": listed}


def assignable_fields() -> dict[str, list[tuple[str, tuple[str, ...]]]]:
    """The fields of each kind of table, with their usual units."""
    return {
        kind: [(field, columns.UNIT_CHOICES.get(names, ())) for field, names in fields.items()]
        for kind, fields in columns.FIELDS.items()
    }


def _state(table: Table, position: int) -> str:
    header = table.header
    if position in table.used:
        return "used"
    if position in header.assigned:
        return "harmless" if header.assigned[position] == IGNORE else "unused"
    if table.kind == "matrices":
        return "harmless"
    if table.kind == UNKNOWN:
        return "unused"
    kind = "stations" if table.kind == "places" else table.kind
    key, title = header.keys[position], header.titles[position].strip()
    known = "|".join(filter(None, (_REMARKS, _HARMLESS.get(kind), header.writer.harmless)))
    if kind == "demand":
        # Here a name or an id may well be that of a mode or a period.
        tells_apart = key in ("name", "label", "title", "source") and _repeats_pairs(table)
        is_slice = tells_apart or re.search("mode|period|scenario|vehicle|class", key)
        harmless = bool(re.fullmatch(_REMARKS, key)) and not is_slice
    else:
        harmless = bool(re.fullmatch(known, key)) or columns.is_identifier(title)
    is_row_number = position == 0 and not title
    return "harmless" if harmless or is_row_number or _is_blank(table, position) else "unused"


def _is_blank(table: Table, position: int) -> bool:
    return all(cells.is_missing(cell) or cells.number(cell) == 0 for cell in set(table.columns[position]))


def _title(table: Table, position: int) -> str:
    title = cells.text(table.header.titles[position])[:60]
    return f'"{title}"' if title else f"number {position + 1}"


def _repeats_pairs(table: Table) -> bool:
    names = (
        columns.ORIGIN,
        columns.DESTINATION,
        columns.START,
        columns.PERIOD,
        columns.MODE,
        columns.VEHICLE,
    )
    return len(set(zip(*map(table.raw, names), strict=True))) < len(table)

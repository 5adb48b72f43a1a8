"""Open Charge Map: JSON, GeoJSON or CSV from its API, compact or verbose, and the files of its export."""

import re
from typing import Any

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.stations import common
from evdash.formats.stations.common import SiteList, count, degrees, fitted, from_current, kilowatts
from evdash.formats.stations.prices import read_prices
from evdash.formats.tabular import cells, columns
from evdash.formats.tabular.table import Table

REGISTER = "Open Charge Map"

# Ids from the register's reference data.
_OUT_OF_SERVICE = {30, 100, 150, 200, 210}
_PRIVATE = {2, 3, 6}
_THREE_PHASE, _DIRECT_CURRENT = 20, 30
_LEVEL_KW = {1: defaults.LEVEL_1_KW, 3: defaults.DC_KW}
_LEVEL = re.compile(r"(?i)(?:^|level\s*)([123])(?!\d)")
_NOT_IN_SERVICE = re.compile("planned|not|removed|temporarily")

Record = dict[str, Any]


def places(content: Any) -> list[Record]:
    """The places in this JSON, if it comes from Open Charge Map."""
    if isinstance(content, dict) and isinstance(content.get("features"), list):
        content = [_record(_record(feature).get("properties")).get("poi") for feature in content["features"]]
    records = map(_record, content if isinstance(content, list) else [content])
    return [record for record in records if "addressinfo" in record]


def read(place: Record, listing: SiteList) -> None:
    """Add one place of the JSON to the listing."""
    address = _record(place["addressinfo"])
    listed = place.get("connections")
    connections = [_record(connection) for connection in listed] if isinstance(listed, list) else []
    working = [item for item in connections if _reference(item, "statustype") not in _OUT_OF_SERVICE]
    stated = [_power(connection) for connection in working]
    powers = []
    for connection, power in zip(working, stated, strict=True):
        direct = _reference(connection, "currenttype") == _DIRECT_CURRENT
        usual = defaults.DC_KW if direct else _LEVEL_KW.get(_reference(connection, "level"), defaults.AC_KW)
        powers += [power or usual] * (count(connection.get("quantity")) or 1)
    # The number of points is how many vehicles can charge at once, however many connectors there are.
    points = count(place.get("numberofpoints"))
    counted = working and all(count(connection.get("quantity")) for connection in working)
    plugs = min(points or len(powers), len(powers)) if counted else points or len(powers)
    site = Site(
        REGISTER,
        cells.identifier(str(place.get("id") or "")),
        cells.text(str(address.get("title") or "")),
        fitted(powers, plugs or 1, defaults.AC_KW),
        degrees(address.get("longitude")),
        degrees(address.get("latitude")),
        prices=read_prices(place.get("usagecost")),
        guessed_power=not (stated and all(stated)),
        guessed_plugs=not (points or counted),
    )
    if _reference(place, "statustype") in _OUT_OF_SERVICE or (connections and not working):
        listing.add(site, common.PLANNED)
    else:
        listing.add(site, common.PRIVATE if _reference(place, "usagetype") in _PRIVATE else None)


def read_table(table: Table, listing: SiteList) -> None:
    """The CSV export and the compact GeoJSON, which name levels and connectors, but no power."""
    ids, names = table.ids("id"), table.texts(f"locationtitle {columns.NAME}")
    levels, connectors = table.raw("chargertype level"), table.raw("connectiontype")
    points, stated = table.raw("numberofpoints"), table.raw(columns.POWER)
    status, usage, costs = table.words("statustype"), table.words("usagetype"), table.raw("usagecost")
    longitude, latitude = table.raw(columns.X), table.raw(columns.Y)
    for row, name in enumerate(names):
        listed = [part for part in connectors[row].split(";") if part.strip()]
        powers = list(map(common.usual_power, listed))
        by_level = [_LEVEL_KW.get(int(level), defaults.AC_KW) for level in _LEVEL.findall(levels[row])]
        power = kilowatts(stated[row])
        plugs = count(points[row])
        site = Site(
            REGISTER,
            ids[row],
            name,
            fitted([power] if power else by_level or powers, plugs or 1, defaults.AC_KW),
            degrees(longitude[row]),
            degrees(latitude[row]),
            prices=read_prices(costs[row]),
            guessed_power=not power,
            guessed_plugs=not plugs,
        )
        if _NOT_IN_SERVICE.match(status[row]):
            listing.add(site, common.PLANNED)
        else:
            listing.add(site, common.PRIVATE if usage[row].startswith("privat") else None)


def _record(item: Any) -> Record:
    """With keys in lower case, since the API also answers in camel case."""
    return {key.lower(): value for key, value in item.items()} if isinstance(item, dict) else {}


def _reference(record: Record, name: str) -> int:
    return count(record.get(f"{name}id") or _record(record.get(name)).get("id"))


def _power(connection: Record) -> float | None:
    amps, volts = (count(connection.get(name), 2000) for name in ("amps", "voltage"))
    three_phase = _reference(connection, "currenttype") == _THREE_PHASE
    return kilowatts(connection.get("powerkw")) or from_current(amps, volts, three_phase=three_phase)

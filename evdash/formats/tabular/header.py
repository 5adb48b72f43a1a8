"""Which column holds which field in which unit, and which kind of table a header stands for."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from evdash.formats.tabular import columns as c
from evdash.formats.tabular import units
from evdash.formats.tabular.cells import word
from evdash.formats.tabular.writers import writer_of

IGNORE = "ignore"

# What marks the further tables of GMNS, and the settings and results that its tools keep beside them.
_OTHER_TABLES = (
    "mvmtid laneid segmentlaneid startlr locid linktodid controllerid timingphaseid personspervehicle "
    "agentid nodesequence measurementid assignmentmode"
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SIDE = re.compile(r"^(ab|ba)[ _]|[ _](ab|ba)(?![^\W_])", re.IGNORECASE)
_LONGEST_TITLE = 200
_DIMENSIONS_BY_NAME: dict[str, set[str]] = {}
for _names, _dimensions in (c.DIMENSIONS | {c.X: {"length", "angle"}, c.Y: {"length", "angle"}}).items():
    for _name in _names.split():
        _DIMENSIONS_BY_NAME.setdefault(_name, set()).update(_dimensions)


class Column(NamedTuple):
    """`unit` is as the title spells it. Of columns with one name, that of the lowest `rank` counts."""

    position: int
    unit: str = ""
    dimensions: frozenset[str] = frozenset()
    rank: int = 0


class Header:
    """Finds a column by any of its names. A unit may follow the name: `length_km`, `Length (km)`.

    `assigned` holds the user's titles for some positions. Of columns by direction, such as `speed_ab` and
    `speed_ba`, those of one `side` count.
    """

    def __init__(
        self, titles: Sequence[str], assigned: Mapping[int, str] | None = None, side: str = "ab"
    ) -> None:
        self.titles = list(titles)
        self.assigned = dict(assigned or {})
        self.keys = [word(_BRACKETS.sub("", title[:_LONGEST_TITLE])) for title in titles]
        self.writer = writer_of({*self.keys, *(f"={title.strip().lower()}" for title in titles)})
        self.is_sided = any(_SIDE.search(title[:_LONGEST_TITLE]) for title in titles)
        self._columns: dict[str, list[Column]] = {}
        self._chosen: dict[str, list[Column]] = {}
        for position, title in enumerate(titles):
            if position in self.assigned:
                for name, unit, _ in _meanings(self.assigned[position]):
                    self._chosen.setdefault(name, []).append(Column(position, unit))
                continue
            title = unicodedata.normalize("NFKC", title[:_LONGEST_TITLE])
            rank = 1
            if sided := _SIDE.search(title):
                own = (sided[1] or sided[2]).lower()
                if own == "ba" and side == "ab":
                    continue
                title = _SIDE.sub("", title)
                rank = 0 if own == side else 1
            elif not _BRACKETS.search(title):
                key = self.keys[position]
                title = self.writer.titles.get(key) or c.IMPLIED_UNITS.get(key, title)
            for name, unit, doubt in _meanings(title):
                self._columns.setdefault(name, []).append(Column(position, unit, rank=3 * rank + doubt))

    def matches(self, names: str) -> list[list[Column]]:
        """For each of the space-separated names that is there, its columns. The user's choice is alone."""
        dimensions = c.DIMENSIONS.get(names, frozenset())
        for known in (self._chosen, self._columns):
            found = [
                [column._replace(dimensions=dimensions) for column in sorted(known[name], key=_rank)]
                for name in names.split()
                if name in known
            ]
            if found:
                return found
        return []

    def has(self, *required: str) -> bool:
        return all(
            any(name in self._columns or name in self._chosen for name in names.split()) for names in required
        )

    def unit_text(self, position: int) -> str:
        """What stands in the brackets of a title."""
        bracket = _BRACKETS.search(self.assigned.get(position, self.titles[position])[:_LONGEST_TITLE])
        return bracket[1] if bracket else ""


def _rank(column: Column) -> int:
    return column.rank


@lru_cache(4096)
def _meanings(title: str) -> tuple[tuple[str, str, int], ...]:
    """Each name that the title may mean, with its unit and rank: "Name (French)" gives way to "Name"."""
    remark = " ".join(_BRACKETS.findall(title))
    # GMNS marks a publisher's own fields with "opt_".
    bare = re.sub(r"(?i)^\s*opt[_ ]", "", _BRACKETS.sub("", title))
    whole = (word(bare), remark, 2 if remark and not units.is_unit(remark) else 0)
    return (whole, *((name, f"{remark} {rest}".strip(), 1) for name, rest in _unit_suffixes(bare)))


def _unit_suffixes(title: str) -> Iterator[tuple[str, str]]:
    name = ""
    for position, letter in enumerate(title[:40], 1):
        name += letter.casefold() if letter.isalnum() else ""
        rest = title[position:]
        if not letter.isalnum() or (len(name) < 2 and rest[:1].isalnum()):
            continue
        # "times" is a plural, and no time in seconds.
        if name in _DIMENSIONS_BY_NAME and rest not in ("s", "S", "d", "D"):
            unit = units.parse(rest, _DIMENSIONS_BY_NAME[name])
            if (
                unit
                and (unit.dimension or unit.factor != 1)
                and not re.search(r"(?i)(?<![a-z])[ap]m\b", rest)
            ):
                yield name, rest.replace("_", " ")


def kind_of(header: Header) -> str | None:
    """What a table with this header holds. "other" is a known table that an import has no use for."""
    has = header.has
    count = sum(bool(t.strip()) and header.assigned.get(n) != IGNORE for n, t in enumerate(header.titles))
    if has("fueltypecode", "latitude"):
        return "afdc"
    if has("breitengrad", "anzahlladepunkte"):
        return "bnetza"
    if has("puissancenominale puissmax", "idstationitinerance idstationlocal idstation nomstation"):
        return "irve"
    if has("locationtitle", "latitude") or has("level", "connectiontype", "url"):
        return "ocm"
    if has("amenity") and not has(c.TAIL, c.HEAD):
        return "amenities"
    if has(_OTHER_TABLES) or has("linkid", "timeperiod") or (has("poiid") and not has("nodeid")):
        return "other"
    if has("longlength shortlength datasetname") and not has(c.TAIL):
        return "config"
    if has("usegroup", "uses"):
        return "uses"
    link_like = has(f"{c.CAPACITY} {c.LANES} linkid edgeid {c.SPEED}")
    if has(c.ORIGIN, c.DESTINATION, c.TRIPS) and not link_like:
        # An assignment's link flows have the columns of a demand list, and a cost.
        return "other" if has("volume", "cost") else "demand"
    described = f"{c.LENGTH} {c.TIME} {c.GEOMETRY} {c.EDGE_ID} {c.TWO_WAY} {c.DIRECTION}"
    if has(c.TAIL, c.HEAD) and (link_like or has(described)):
        return "edges"
    if has(c.TAIL, c.HEAD, "toll") and count == 3:
        return "tolls"
    road_like = has(f"weight cost {c.NAME} {c.ONE_WAY} {c.ENERGY} {c.TOLL} {c.FACILITY}")
    zoned = has("ozoneid origtaz origin originzone fromzone ozone orig o")
    if has(c.ORIGIN, c.DESTINATION) and (count == 3 or (count > 3 and zoned)) and not road_like:
        return "demand"
    if has(f"{c.PLUGS} {c.POWER} stationid station") and (has(c.STATION_NODE) or has(c.X, c.Y)):
        return "stations"
    if has("geometryid", c.GEOMETRY):
        return "geometry"
    if has(c.ZONE, "boundary") and not has("nodeid"):
        return "zones"
    if has(c.NODE_ID) and (has(c.X, c.Y) or has(f"{c.ELEVATION} {c.THROUGH}") or has("nodeid", c.ZONE)):
        return "nodes"
    if has(c.ZONE) and (has(f"boundary {c.GEOMETRY}") or has(c.X, c.Y)):
        return "zones"
    if has(c.TAIL, c.HEAD) and (count == 2 or has(f"{c.ONE_WAY} {c.FACILITY}")):
        return "edges"
    if has(c.NODE_ID, c.NAME) and count == 2:
        return "nodes"
    return "places" if has(c.LONGITUDE, c.LATITUDE) or has(c.NAME, c.X, c.Y) else None

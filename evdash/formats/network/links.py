"""Tables of links, in GMNS or with plain column names."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evdash.formats import defaults
from evdash.formats.draft import Draft, StatedUnits, node_frame, objects, road_frame, unique_ids
from evdash.formats.network.gmns import Config, is_gmns
from evdash.formats.report import Report, some
from evdash.formats.sources import title_of
from evdash.formats.tabular import cells, columns
from evdash.formats.tabular.measures import KILOMETRES, KMH, MINUTES, speed_limit
from evdash.formats.tabular.table import Flags, Floats, Table

_PER_HOUR = {"veh/h": 1.0, "veh/min": 60.0, "veh/s": 3600.0, "veh/day": defaults.PEAK_HOUR_SHARE}
_KWH = {"kWh": 1.0, "Wh": 1e-3}
_NOT_CARS = re.compile(r"walk.*|w|ped.*|foot|bike.*|b|bicycle|bus|truck|rail.*|transit|tram|metro|ferry|none")
_PATHS = re.compile(
    r"sidewalk|crosswalk|crossing|bike(way|path|lane)|cycleway|footway|(shareduse)?path|pedestrian|steps|rail(way)?"
)
_CLASS_WORDS = {
    "ramp": "ramp|link$",
    "motorway": "motorway|freeway|interstate",
    "trunk": "trunk|expressway|highway",
    "primary": "primary|arterial",
    "secondary": "secondary",
    "tertiary": "tertiary|collector",
    "unclassified": "unclassified",
    "residential": "residential|local|service",
    "living_street": "livingstreet",
}


def read_links(table: Table, config: Config, others: list[Table], report: Report) -> Draft:
    """The roads that cars may use, an undirected link as two. `others` may hold geometries and use groups."""
    gmns = is_gmns(table)
    source, target = (table.ids(names, required=True) for names in (columns.TAIL, columns.HEAD))
    facility = table.words(columns.FACILITY)
    lanes = _lanes(table)
    capacity = table.numbers(
        columns.LANE_CAPACITY if table.has(columns.LANE_CAPACITY) else columns.CAPACITY, infinite=True
    )
    closed = _closed_to_cars(table, others, facility, (lanes == 0) & ~(capacity > 0))
    report.add("dropped", closed.sum(), "link", f"closed to cars ({table.places(closed)}).")
    repeated = _repeated(table) & ~closed
    report.add("merged", repeated.sum(), "link", f"listed twice ({table.places(repeated)}).")
    kept = ~closed & ~repeated

    classes = [_road_class(word) for word in facility]
    classified = np.array([road is not None for road in classes], bool)
    speed, kmh = _speeds(table, kept, report)
    time = table.numbers(columns.TIME, infinite=True)
    by_class = np.isnan(speed) & np.isnan(kmh) & np.isnan(time) & classified
    kmh[by_class] = [road.kmh for road, wanted in zip(classes, by_class, strict=True) if road and wanted]
    report.add("assumed", (by_class & kept).sum(), "link", "without a speed: given that of the road class.")
    per_lane = gmns or table.has(columns.LANE_CAPACITY)
    roads = road_frame(
        source,
        target,
        id=table.ids(columns.EDGE_ID),
        name=table.texts(columns.NAME),
        length=table.numbers(columns.LENGTH),
        time=time,
        speed=speed,
        kmh=kmh,
        capacity=_capacities(table, capacity, lanes, classes, per_lane, kept, report) / 60,
        energy=table.numbers(columns.ENERGY, signed=True) * _KWH[table.unit(columns.ENERGY, _KWH) or "kWh"],
        price=np.nan_to_num(table.numbers(columns.TOLL)) * config.money_per_toll,
        grade=table.numbers(columns.GRADE, signed=True),
        line=read_lines(table, others, report),
        row=np.arange(len(table)),
    )
    roads = _with_returns(roads[kept], _two_way(table, roads, kept, report)[kept], table, report)
    units = StatedUnits(
        table.unit(columns.LENGTH, KILOMETRES) or config.long_length,
        table.unit(columns.TIME, MINUTES),
        table.unit(columns.SPEED, KMH) or config.speed,
        "mi" if gmns else "km",
    )
    nodes = node_frame(pd.unique(roads[["source", "target"]].to_numpy(object).ravel()))
    crs = config.crs or next(iter(table.texts("crs")), None) or None
    name = config.name or title_of(table.name)
    return Draft(name, nodes, roads, table.where, units, crs=crs, money=config.money)


def read_lines(table: Table, others: list[Table], report: Report) -> Any:
    """Each link's points from its start to its end, or None."""
    written = np.array(table.raw(columns.GEOMETRY), object)
    for shapes in (other for other in others if other.kind == "geometry"):
        known = dict(zip(shapes.ids("geometryid"), shapes.raw(columns.GEOMETRY), strict=True))
        keys = table.ids("geometryid")
        written = objects(own.strip() or known.get(key, "") for own, key in zip(written, keys, strict=True))
    given = np.array([not cells.is_missing(text) for text in written], bool)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(np.where(given, written, np.array(None)), on_invalid="ignore")
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    parts = np.split(points, np.searchsorted(owners, np.arange(1, len(table))))[: len(table)]
    sound = np.array([len(part) > 1 and np.isfinite(part).all() for part in parts], bool)
    rest = f"with a geometry that is no WKT line: drawn straight ({table.places(given & ~sound)})."
    report.add("warning", (given & ~sound).sum(), "link", rest)
    steps = np.where(table.ids("dirflag") == "-1", -1, 1)
    return objects(part[::step] if ok else None for part, step, ok in zip(parts, steps, sound, strict=True))


def _lanes(table: Table) -> Floats:
    def read(cell: str) -> float | None:
        value = cells.number(cell)
        if value is None:  # a list, as tables made from OpenStreetMap have them
            return min(map(float, re.findall(r"\d+(?:\.\d+)?", cell)), default=None)
        return None if value < 0 or value > 1e3 else value

    return table.convert(columns.LANES, read, float, "is no number of lanes. Write one such as 2.")


def _closed_to_cars(table: Table, others: list[Table], facility: Any, without_lanes: Flags) -> Flags:
    groups: dict[str, str] = {}
    for other in (other for other in others if other.kind == "uses"):
        groups |= dict(zip(other.words("usegroup"), other.raw("uses"), strict=True))

    def admits_cars(uses: str, seen: frozenset[str] = frozenset()) -> bool:
        words = {cells.word(use) for use in re.split(r"[,;|]", uses)} - {""} - seen
        return any(
            admits_cars(groups[use], seen | words) if use in groups else not _NOT_CARS.fullmatch(use)
            for use in words
        )

    stated = table.words(columns.USES) != ""
    paths = np.array([bool(_PATHS.fullmatch(word)) for word in facility], bool)
    connectors = np.array(["connector" in word for word in facility], bool)
    return np.where(
        stated, ~table.convert(columns.USES, admits_cars, bool), paths | (without_lanes & ~connectors)
    )


def _repeated(table: Table) -> Flags:
    """Rows that repeat another, id and all. Without an id they are parallel links."""
    ids = table.ids(columns.EDGE_ID)
    if not (pd.Index(ids).duplicated() & (ids != "")).any():
        return np.zeros(len(table), bool)
    return np.asarray(pd.DataFrame(dict(enumerate(table.columns))).duplicated().to_numpy() & (ids != ""))


def _road_class(facility: str) -> defaults.RoadClass | None:
    name = next((name for name, words in _CLASS_WORDS.items() if facility and re.search(words, facility)), "")
    return defaults.ROAD_CLASSES.get(name)


def _speeds(table: Table, kept: Flags, report: Report) -> tuple[Floats, Floats]:
    """Bare numbers, whose unit is the table's; and in km/h those with a unit or a word."""
    mark = table.decimal_mark(columns.SPEED)

    def read(cell: str) -> tuple[float, float] | None:
        # To OpenStreetMap "none" is no limit, and not a blank.
        value = None if cell.strip() == "none" else cells.number(cell, mark)
        if value is not None:
            return None if value < 0 else (value if 0 < value < np.inf else np.nan, np.nan)
        limit = speed_limit(cell) or np.nan
        return (np.nan, limit) if re.search(r"[^\W\d]", cell) else (limit, np.nan)

    speed, kmh = table.convert(columns.SPEED, read, float, "is negative. Write 0 or more.").reshape(-1, 2).T
    written = table.convert(columns.SPEED, lambda cell: not cells.is_missing(cell), bool)
    unknown = written & kept & np.isnan(speed) & np.isnan(kmh)
    examples = some(np.array(table.raw(columns.SPEED), object)[unknown])
    rest = f"with a speed that says nothing ({examples}): read as empty ({table.places(unknown)})."
    report.add("warning", unknown.sum(), "link", rest)
    return speed.copy(), kmh.copy()


def _capacities(
    table: Table,
    capacity: Floats,
    lanes: Floats,
    classes: list[defaults.RoadClass | None],
    per_lane: bool,
    kept: Flags,
    report: Report,
) -> Floats:
    """Per hour, for all lanes of one direction. NaN where the table gives nothing to go by."""
    unit = table.unit(columns.CAPACITY, _PER_HOUR)
    stated = capacity > 0
    count = (stated & kept).sum()
    if unit == "veh/day":
        report.add(
            "assumed", count, "link", f"with a daily capacity: {_PER_HOUR[unit]:.0%} of it passes in an hour."
        )
    elif unit is None and not is_gmns(table):
        report.add("assumed", count, "link", "with a capacity in no stated unit: read as vehicles per hour.")
    capacity = capacity * _PER_HOUR[unit or "veh/h"]
    if per_lane:
        report.add("assumed", (stated & kept & ~(lanes > 0)).sum(), "link", "without lanes: given one.")
        capacity = capacity * np.where(lanes > 0, lanes, 1)
    derived = ~stated & ((lanes > 0) | np.array([road is not None for road in classes], bool))
    for row in np.flatnonzero(derived):
        road = classes[row] or defaults.OTHER_ROAD
        capacity[row] = road.lane_capacity * (lanes[row] if lanes[row] > 0 else road.lanes)
    report.add(
        "assumed", (derived & kept).sum(), "link", "without a capacity: derived from lanes and road class."
    )
    return np.asarray(capacity)


def _two_way(table: Table, roads: pd.DataFrame, kept: Flags, report: Report) -> Flags:
    answers = (
        table.answers(columns.TWO_WAY) if table.has(columns.TWO_WAY) else 1 - table.answers(columns.ONE_WAY)
    )
    pairs = set(zip(roads["source"], roads["target"], strict=True))
    lacks_return = np.array(
        [(b, a) not in pairs for a, b in zip(roads["source"], roads["target"], strict=True)], bool
    )
    # Older GMNS has no `directed`, and marks an undirected link by its `dir_flag`.
    flagged = (table.ids("dirflag") == "0") & lacks_return & (not table.has(columns.ONE_WAY))
    if table.has("oneway"):
        # Tables saved from OSMnx say that a street is two-way, and have a row for each way too.
        ways = list(zip(roads["source"], roads["target"], strict=True))
        both = {way for way, answer in zip(ways, answers, strict=True) if answer == 1}
        twice = (answers == 1) & np.array([(b, a) in both for a, b in ways], bool)
        report.add(
            "assumed", (twice & kept).sum(), "two-way link", "listed in both directions: one edge each."
        )
        answers = np.where(twice, 0, answers)
    silent = np.isnan(answers) & ~flagged & kept
    report.add("assumed", silent.sum(), "link", "without a stated direction: read as one-way.")
    return np.asarray(np.where(np.isnan(answers), flagged, answers == 1))


def _with_returns(roads: pd.DataFrame, two_way: Flags, table: Table, report: Report) -> pd.DataFrame:
    """With an id for each road, and after each two-way road its way back."""
    given = roads["id"].to_numpy(object)
    clashing = np.zeros(len(table), bool)
    clashing[roads["row"]] = pd.Index(given).duplicated() & (given != "")
    rest = f"with the id of another link: kept, with a number added ({table.places(clashing)})."
    report.add("warning", clashing.sum(), "link", rest)
    ends = zip(given, roads["source"], roads["target"], strict=True)
    roads = roads.assign(id=unique_ids(own or f"{source}-{target}" for own, source, target in ends))
    there = roads[two_way & (roads["source"] != roads["target"]).to_numpy()]
    named = zip(
        given[two_way & (roads["source"] != roads["target"]).to_numpy()], there.itertuples(), strict=True
    )
    back = there.assign(
        id=unique_ids((f"{r.id}-back" if own else f"{r.target}-{r.source}" for own, r in named), roads["id"]),
        source=there["target"],
        target=there["source"],
        grade=-there["grade"],
        # What one way recuperates, the other way cannot recuperate too.
        energy=there["energy"].where(there["energy"] >= 0),
        line=objects(None if line is None else line[::-1] for line in there["line"]),
    )
    report.add("assumed", len(back), "two-way link", "made into two edges, each with the full capacity.")
    return pd.concat([roads, back]).sort_index(kind="stable").reset_index(drop=True)

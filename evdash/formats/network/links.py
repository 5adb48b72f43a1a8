"""Tables of links: GMNS, other programs' own, or with plain column names."""

import re

import numpy as np
import pandas as pd

from evdash.formats import defaults
from evdash.formats.draft import Draft, StatedUnits, node_frame, road_frame, unique_ids
from evdash.formats.network.access import closed_to_cars
from evdash.formats.network.capacities import filled_capacities, lanes_each_way, read_lanes, stated_capacities
from evdash.formats.network.directions import one_way_roads, read_directions
from evdash.formats.network.gmns import Config, is_gmns
from evdash.formats.network.lines import line_ends, read_lines, split_at_junctions
from evdash.formats.network.tolls import toll_currency
from evdash.formats.report import Report, some
from evdash.formats.sources import title_of
from evdash.formats.tabular import cells, columns, writers
from evdash.formats.tabular.speed_limits import speed_limit
from evdash.formats.tabular.table import Flags, Floats, Table
from evdash.formats.tabular.units import Unit, named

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
_GENTLEST_PERCENT = 0.3
_STEEPEST_PERCENT = 40


def read_links(table: Table, config: Config, others: list[Table], report: Report) -> Draft:
    """The roads that cars may use, an undirected link as two. `others` may hold geometries and use groups."""
    lines = read_lines(table, others, report)
    named_ends = table.has(columns.TAIL, columns.HEAD)
    if named_ends:
        source, target = (table.ids(names, required=True) for names in (columns.TAIL, columns.HEAD))
    else:
        source, target = line_ends(table, lines)
    backward = table.backward()
    without_lanes = _is_without_lanes(table) & _is_without_lanes(backward)
    closed = closed_to_cars(table, others, without_lanes, report)
    report.add("dropped", closed.sum(), "link", f"closed to cars ({table.places(closed)}).")
    repeated = _repeated(table) & ~closed
    report.add("merged", repeated.sum(), "link", f"listed twice ({table.places(repeated)}).")
    directions = read_directions(table, source, target, ~closed & ~repeated, report)

    names = {"id": table.ids(columns.EDGE_ID), "name": _names(table), "line": lines}
    by_side = table.header.is_sided
    rows = directions.forward if by_side else directions.forward | directions.backward
    values, units = _values(table, rows, directions.shared, report)
    there = back = road_frame(source, target, row=np.arange(len(table)), **names, **values)
    if by_side:
        back_report = report.prefixed("From B to A: ")
        values, back_units = _values(backward, directions.backward, directions.shared, back_report)
        back = there.assign(**_in_units(values, back_units, units))
    roads = one_way_roads(there, back, directions, table, report)
    if not named_ends:
        roads = _split(roads, units, report)

    writer = table.header.writer
    units = units._replace(
        length=units.length or config.long_length or (named(writer.length) if writer.length else None),
        time=units.time or (named(writer.time) if writer.time else None),
        speed=units.speed or config.speed or (named(writer.speed) if writer.speed else None),
        toll=_toll_unit(units.toll, config),
        usual_length="mi" if is_gmns(table) else "km",
    )
    nodes = node_frame(pd.unique(roads[["source", "target"]].to_numpy(object).ravel()))
    crs = config.crs or table.crs or next(iter(table.texts("crs")), None) or None
    name = config.name or title_of(table.name)
    credit = defaults.OSM_CREDIT if table.has("osmid osmwayid") else None
    return Draft(
        name,
        nodes,
        roads,
        table.where,
        units,
        credit,
        crs=crs,
        money=config.money or toll_currency(units.toll),
    )


def _values(
    table: Table, rows: Flags, shared: Flags, report: Report
) -> tuple[dict[str, Floats], StatedUnits]:
    """The numbers of one direction. Only these `rows` are reported on."""
    classes = [_road_class(word) for word in table.words(columns.FACILITY)]
    lanes = read_lanes(table)
    if table.header.writer is writers.OSMNX or (table.has("highway", "oneway") and not table.header.is_sided):
        lanes = np.array(
            [lanes_each_way(n) if both and n > 0 else n for n, both in zip(lanes, shared, strict=True)]
        )
    length, length_unit = table.quantities(columns.LENGTH)
    time, time_unit = table.quantities(columns.TIME, infinite=True)
    energy, energy_unit = table.quantities(columns.ENERGY, signed=True)
    toll, toll_unit = table.quantities(columns.TOLL)
    speed, kmh = _speeds(table, rows & np.isnan(time), report)
    classified = np.array([road is not None for road in classes], bool)
    by_class = np.isnan(speed) & np.isnan(kmh) & np.isnan(time) & classified
    kmh[by_class] = [road.kmh for road, wanted in zip(classes, by_class, strict=True) if road and wanted]
    report.add("assumed", (by_class & rows).sum(), "link", "without a speed: given that of the road class.")
    capacity = filled_capacities(stated_capacities(table, lanes, rows, report), lanes, classes, rows, report)
    values = {
        "length": length,
        "time": time,
        "speed": speed,
        "kmh": kmh,
        "capacity": capacity / 60,
        "energy": energy,
        "price": np.nan_to_num(toll),
        "grade": _grades(table, rows, report),
    }
    return values, StatedUnits(
        length_unit, time_unit, table.header_unit(columns.SPEED), energy_unit, toll_unit
    )


def _in_units(values: dict[str, Floats], own: StatedUnits, wanted: StatedUnits) -> dict[str, Floats]:
    """The two directions' columns may have different units."""
    for column, one, other in zip(("length", "time", "speed", "energy", "price"), own, wanted, strict=False):
        if isinstance(one, Unit) and isinstance(other, Unit) and one != other:
            values[column] = values[column] * one.factor / other.factor
    return values


def _split(roads: pd.DataFrame, units: StatedUnits, report: Report) -> pd.DataFrame:
    """Cut at junctions. What is stated per length stays as it is, and the rest is shared out."""
    rates = [
        column for column, unit in (("energy", units.energy), ("price", units.toll)) if unit and unit.per
    ]
    shared_out = [column for column in ("length", "time", "energy", "price") if column not in rates]
    parts = split_at_junctions(roads, shared_out, report)
    return parts.assign(
        id=unique_ids(f"{a}-{b}" for a, b in zip(parts["source"], parts["target"], strict=True))
    )


def _toll_unit(stated: Unit | None, config: Config) -> Unit | None:
    if stated and config.toll and stated.dimension == "/length":
        return stated._replace(factor=stated.factor * config.toll.factor)
    return stated or config.toll


def _names(table: Table) -> np.ndarray:
    """OSMnx lists the names of the streets that it has joined. The first stands for all."""
    names = table.texts(columns.NAME)
    return np.array(
        [(m[2] if (m := re.match(r"""\[(['"])(.*?)\1[,\]]""", name)) else name) for name in names], object
    )


def _is_without_lanes(table: Table) -> Flags:
    return np.asarray((read_lanes(table) == 0) & ~(table.numbers(columns.CAPACITY, infinite=True) > 0))


def _repeated(table: Table) -> Flags:
    """Rows that repeat another, id and all. Without an id they are parallel links."""
    ids = table.ids(columns.EDGE_ID)
    if not (pd.Index(ids).duplicated() & (ids != "")).any():
        return np.zeros(len(table), bool)
    return np.asarray(pd.DataFrame(dict(enumerate(table.columns))).duplicated().to_numpy() & (ids != ""))


def _road_class(facility: str) -> defaults.RoadClass | None:
    name = next((name for name, words in _CLASS_WORDS.items() if facility and re.search(words, facility)), "")
    return defaults.ROAD_CLASSES.get(name)


def _speeds(table: Table, needed: Flags, report: Report) -> tuple[Floats, Floats]:
    """Bare numbers, whose unit is the table's; and in km/h those with a unit or a word."""
    mark = table.decimal_mark(columns.SPEED)

    def read(cell: str) -> tuple[float, float] | None:
        # To OpenStreetMap "none" is no limit, and not a blank.
        value = None if cell.strip() == "none" else cells.number(cell, mark)
        if value is not None:
            return None if value < 0 else (value if 0 < value < 1e15 else np.nan, np.nan)
        limit = speed_limit(cell) or np.nan
        return (np.nan, limit) if re.search(r"[^\W\d]", cell) else (limit, np.nan)

    speed, kmh = table.convert(columns.SPEED, read, float, "is negative. Write 0 or more.").reshape(-1, 2).T
    written = table.convert(columns.SPEED, lambda cell: not cells.is_missing(cell), bool)
    unknown = written & needed & np.isnan(speed) & np.isnan(kmh)
    examples = some(np.array(table.raw(columns.SPEED), object)[unknown])
    rest = f"with a speed that says nothing ({examples}): read as empty ({table.places(unknown)})."
    report.add("warning", unknown.sum(), "link", rest)
    # osm2gmns copies the number of "40 mph" into its column of km/h, and keeps the tag beside it.
    tagged = table.convert(
        "freespeedraw", lambda cell: (speed_limit(cell) or 0) * ("mph" in cell.lower()), float
    )
    in_miles = (tagged > 0) & np.isclose(speed * named("mph").to("km/h"), tagged)
    report.add(
        "assumed", (in_miles & needed).sum(), "speed", "in mph, as the OpenStreetMap tag beside them says."
    )
    return np.where(in_miles, np.nan, speed), np.where(in_miles, tagged, kmh)


def _grades(table: Table, rows: Flags, report: Report) -> Floats:
    """In per cent."""
    grade, unit = table.quantities(columns.GRADE, signed=True)
    if unit:
        grade = 100 * np.tan(np.radians(grade)) if unit.dimension == "angle" else grade * unit.factor
    sloped = rows & (np.abs(grade) > 0)
    steep = rows & (np.abs(grade) > _STEEPEST_PERCENT)
    rest = f"with a grade above {_STEEPEST_PERCENT} %, which no road has ({table.places(steep)})."
    report.add("warning", steep.sum(), "link", rest)
    if not unit and sloped.any() and (most := np.abs(grade[sloped]).max()) < _GENTLEST_PERCENT:
        rest = (
            f'with a grade of at most {most:g}: read as per cent. If it is rise over run, assign it "ratio".'
        )
        report.add("warning", sloped.sum(), "link", rest)
    return grade

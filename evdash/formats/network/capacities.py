"""The capacities of a table's links: per hour, for all lanes of one direction."""

import re

import numpy as np

from evdash.formats import defaults
from evdash.formats.network.gmns import is_gmns
from evdash.formats.report import Report
from evdash.formats.tabular import cells, columns, writers
from evdash.formats.tabular.table import Flags, Floats, Table

# A lane passes up to about 2,400 vehicles an hour. Models give connectors a huge number for "unlimited".
_MOST_PER_LANE = 3000
_PLACEHOLDER = re.compile(r"9{4,}|10{4,}|4950*")
_FEWEST = 100
_UXSIM_REACTION_SECONDS = 1.0


def read_lanes(table: Table) -> Floats:
    """NaN where blank."""

    def read(cell: str) -> float | None:
        value = cells.number(cell)
        if value is None:  # a list, as tables made from OpenStreetMap have them
            return min(map(float, re.findall(r"\d{1,3}(?:\.\d+)?", cell)), default=None)
        return None if value < 0 or value > 1e3 else value

    table.header_unit(columns.LANES)
    return table.convert(columns.LANES, read, float, "is no number of lanes. Write one such as 2.")


def lanes_each_way(total: float) -> float:
    """Of a two-way street. Both directions share a single lane, and an odd one out is for turning."""
    return total // 2 if total >= 2 else total / 2


def stated_capacities(
    table: Table, lanes: Floats, kept: Flags, report: Report, *, check: bool = True
) -> Floats:
    """NaN where the table gives none. With `check`, they are held against the lanes."""
    if table.header.writer is writers.UXSIM and not table.has(columns.CAPACITY):
        return _from_jam_density(table, lanes)
    capacity, unit = table.quantities(columns.CAPACITY, infinite=True)
    stated = (capacity > 0) & kept
    timed = unit is not None and "time" in unit.dimension
    by_convention = is_gmns(table) or bool(table.header.writer.name)
    if unit and timed and unit.to("veh/day") <= 2:
        share = f"{defaults.PEAK_HOUR_SHARE:.0%}"
        report.add(
            "assumed", stated.sum(), "link", f"with a daily capacity: {share} of it passes in an hour."
        )
        capacity = capacity * unit.to("veh/day") * defaults.PEAK_HOUR_SHARE
    elif unit:
        capacity = capacity * (unit.to("veh/h") if timed else unit.factor)
    if check and not timed and not by_convention:
        rest = "with a capacity in no stated unit: read as vehicles per hour."
        report.add("assumed", stated.sum(), "link", rest)
    counted = np.where(lanes > 0, lanes, 1)
    real = stated & _is_real(capacity)
    if unit and "lane" in unit.dimension:
        per_lane = True
    else:
        per_lane = _is_per_lane_by_format(table) and not _holds_totals(table, capacity, lanes, real, report)
    if per_lane:
        report.add("assumed", (stated & ~(lanes > 0)).sum(), "link", "without lanes: given one.")
        capacity = capacity * counted
    if check and real.any():
        _check(table, capacity, lanes, real, timed, report)
    return np.asarray(capacity)


def filled_capacities(
    capacity: Floats, lanes: Floats, classes: list[defaults.RoadClass | None], kept: Flags, report: Report
) -> Floats:
    """With the gaps filled from lanes and road class. NaN where there is nothing to go by."""
    capacity = capacity.copy()
    derived = ~(capacity > 0) & ((lanes > 0) | np.array([road is not None for road in classes], bool))
    for row in np.flatnonzero(derived):
        road = classes[row] or defaults.OTHER_ROAD
        capacity[row] = road.lane_capacity * (lanes[row] if lanes[row] > 0 else road.lanes)
    rest = "without a capacity: derived from lanes and road class."
    report.add("assumed", (derived & kept).sum(), "link", rest)
    return capacity


def _is_per_lane_by_format(table: Table) -> bool:
    column = table.find(columns.CAPACITY)
    total = column and "total" in table.header.titles[column.position].casefold()
    return is_gmns(table) and not total and table.header.writer in (writers.UNKNOWN, writers.OSM2GMNS_0)


def _is_real(capacity: Floats) -> Flags:
    values = np.unique(capacity[capacity > _MOST_PER_LANE])
    placeholders = [value for value in values if value > 1e6 or _PLACEHOLDER.fullmatch(f"{value:.0f}")]
    return np.asarray(~np.isin(capacity, placeholders))


def _holds_totals(table: Table, capacity: Floats, lanes: Floats, real: Flags, report: Report) -> bool:
    """Whether a column that should be per lane is only possible as the total of all lanes."""
    wide = real & (lanes > 1)
    settled = wide & (capacity > _MOST_PER_LANE) & (capacity <= _MOST_PER_LANE * lanes)
    if not settled.any() or settled.sum() < wide.sum() / 4:
        return False
    # Path4GMNS keeps the total beside it.
    confirmed = (table.numbers("vdfcap1")[wide] == capacity[wide]).all()
    report.add(
        "assumed" if confirmed else "warning",
        wide.sum(),
        "link",
        f"with a capacity that is read as that of all lanes together: no lane passes "
        f'{capacity[settled].max():,.0f} vehicles an hour. To overrule this, assign it "veh/h/lane".',
    )
    return True


def _check(table: Table, capacity: Floats, lanes: Floats, real: Flags, timed: bool, report: Report) -> None:
    if not timed and capacity[real].max() < _FEWEST:
        rest = f"for at most {capacity[real].max():g} vehicles an hour. Is the capacity per minute or second?"
        report.add("doubt", real.sum(), "link", rest)
    # GMNS tables put a whole road's capacity on one lane where they do not know the lanes.
    known = (lanes > 0) & ~(is_gmns(table) & (lanes[real] == 1).all())
    impossible = real & (capacity > _MOST_PER_LANE * np.where(known, np.fmax(lanes, 1), np.inf))
    if (
        not known.any()
        and not timed
        and not is_gmns(table)
        and np.median(capacity[real]) > 5 * _MOST_PER_LANE
    ):
        impossible = real
    if impossible.any():
        most = (capacity / np.fmax(lanes, 1))[impossible].max()
        rest = (
            f"with up to {most:,.0f} vehicles an hour{' and lane' * bool(known.any())}, which no road passes "
            f"({table.places(impossible)}). Is the capacity that of a day, or of both directions?"
        )
        report.add(
            "doubt" if impossible.sum() > real.sum() / 2 else "warning", impossible.sum(), "link", rest
        )


def _from_jam_density(table: Table, lanes: Floats) -> Floats:
    """The top of UXsim's triangular fundamental diagram."""
    speed, unit = table.quantities(columns.SPEED)
    flow = speed * (unit.to("m/s") if unit else 1) * table.numbers("kappa jamdensity")
    reaction = _UXSIM_REACTION_SECONDS / np.where(lanes > 0, lanes, 1)
    return np.asarray(3600 * flow / (1 + flow * reaction))

"""Energy and travel time over departure time: the measures of the paper's section 5.3.

Each has one value per departure interval, at its middle, and NaN where nobody departs.
"""

from typing import NamedTuple

import numpy as np

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.trips import demand_totals, ratio, sums, walks
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats, Ints

USED_SHARE = 1e-6
"""A walk counts as used from this share of its commodity's inflow. Less is the solver's rounding."""

TRAVEL_MEASURES = {
    "maximum": "Maximum",
    "mean_of_maxima": "Mean of maxima",
    "per_trip": "Mean per trip",
    "mean_of_minima": "Mean of minima",
    "minimum": "Minimum",
    "mean": "Mean, summed over commodities",
}


class Curve(NamedTuple):
    """A figure over departure time."""

    times: Floats
    values: Floats


class Spread(NamedTuple):
    """A figure's least, mean and largest value among the used walks."""

    minimum: Floats
    mean: Floats
    maximum: Floats


class TravelTimes(NamedTuple):
    """The paper's five measures, and the mean over all who depart (`per_trip`)."""

    times: Floats
    minimum: Floats
    maximum: Floats
    mean: Floats
    mean_of_minima: Floats
    mean_of_maxima: Floats
    per_trip: Floats


class _Cells(NamedTuple):
    """The used packets, sorted into cells of one commodity and one interval."""

    packets: Ints
    first: Ints  # per cell, its first place in `packets`
    commodity: Ints
    interval: Ints
    volume: Floats


def midpoints(result: Result) -> Floats:
    """The middles of the departure intervals."""
    times = traffic_of(result).flow.times
    return (times[1:] + times[:-1]) / 2


@per_result
def energy_profile(result: Result) -> Curve:
    """The paper's (21): each commodity's mean energy use per trip, summed over the commodities."""
    cells = _cells(result)
    times = midpoints(result)
    total = sums(cells.interval, _energy(result).mean, len(times))
    return Curve(times, np.where(np.bincount(cells.interval, minlength=len(times)) > 0, total, np.nan))


@per_result
def energy_per_trip(result: Result) -> Curve:
    """The mean energy use of the electric vehicles that depart."""
    cells = _cells(result)
    times = midpoints(result)
    volume = cells.volume * demand_totals(result).electric[cells.commodity]
    used = sums(cells.interval, volume * _energy(result).mean, len(times))
    return Curve(times, ratio(used, sums(cells.interval, volume, len(times))))


@per_result
def travel_time_profiles(result: Result) -> TravelTimes:
    """Travel times over all commodities. Means over commodities count those that depart in the interval."""
    cells = _cells(result)
    times = midpoints(result)
    spread = _travel_time(result)
    departing = np.bincount(cells.interval, minlength=len(times))
    used = traffic_of(result).packet_travel_times[cells.packets]
    per_walk = np.add.reduceat(used, cells.first) / np.diff(cells.first, append=len(used))

    def total(per_cell: Floats) -> Floats:
        return np.where(departing > 0, sums(cells.interval, per_cell, len(times)), np.nan)

    return TravelTimes(
        times=times,
        minimum=_extreme(np.fmin, cells.interval, spread.minimum, len(times)),
        maximum=_extreme(np.fmax, cells.interval, spread.maximum, len(times)),
        mean=total(per_walk),
        mean_of_minima=ratio(total(spread.minimum), departing),
        mean_of_maxima=ratio(total(spread.maximum), departing),
        per_trip=ratio(total(spread.mean * cells.volume), total(cells.volume)),
    )


def trip_time(result: Result, chosen: Ints) -> Curve:
    """The mean travel time of those who depart on these walks."""
    traffic = traffic_of(result)
    flow = traffic.flow
    times = midpoints(result)
    volume = flow.packet_volume * np.isin(flow.packet_walk, chosen)
    total = sums(flow.packet_interval, volume * traffic.packet_travel_times, len(times))
    return Curve(times, ratio(total, sums(flow.packet_interval, volume, len(times))))


def commodity_energy(result: Result, commodities: Ints) -> Spread:
    """The energy use b_W among the used walks of these commodities together."""
    return _gathered(result, _energy(result), commodities)


def commodity_travel_time(result: Result, commodities: Ints) -> Spread:
    """The travel time among the used walks of these commodities together."""
    return _gathered(result, _travel_time(result), commodities)


@per_result
def _cells(result: Result) -> _Cells:
    flow = traffic_of(result).flow
    count = max(len(result.scenario.demand), 1)
    key = flow.packet_interval.astype(np.int64) * count + flow.walk_commodity[flow.packet_walk]
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    volume = np.add.reduceat(flow.packet_volume[order], first)
    packets = order[flow.packet_volume[order] >= USED_SHARE * volume.repeat(np.diff(first, append=len(key)))]
    first = np.flatnonzero(np.diff(key[packets], prepend=-1))
    interval, commodity = np.divmod(key[packets[first]], count)
    return _Cells(packets, first, commodity, interval, np.add.reduceat(flow.packet_volume[packets], first))


@per_result
def _energy(result: Result) -> Spread:
    return _per_cell(result, walks(result).energy[traffic_of(result).flow.packet_walk])


@per_result
def _travel_time(result: Result) -> Spread:
    return _per_cell(result, traffic_of(result).packet_travel_times)


def _per_cell(result: Result, per_packet: Floats) -> Spread:
    cells = _cells(result)
    values = per_packet[cells.packets]
    volume = traffic_of(result).flow.packet_volume[cells.packets]
    return Spread(
        minimum=np.minimum.reduceat(values, cells.first),
        mean=np.add.reduceat(values * volume, cells.first) / cells.volume,
        maximum=np.maximum.reduceat(values, cells.first),
    )


def _gathered(result: Result, per_cell: Spread, commodities: Ints) -> Spread:
    cells = _cells(result)
    count = len(midpoints(result))
    wanted = np.zeros(len(result.scenario.demand), bool)
    wanted[commodities] = True
    mine = np.flatnonzero(wanted[cells.commodity])
    interval = cells.interval[mine]
    volume = cells.volume[mine]
    return Spread(
        minimum=_extreme(np.fmin, interval, per_cell.minimum[mine], count),
        mean=ratio(sums(interval, per_cell.mean[mine] * volume, count), sums(interval, volume, count)),
        maximum=_extreme(np.fmax, interval, per_cell.maximum[mine], count),
    )


def _extreme(pick: np.ufunc, interval: Ints, values: Floats, count: int) -> Floats:
    """`interval` is sorted, as the cells are."""
    first = np.flatnonzero(np.diff(interval, prepend=-1))
    extremes = np.full(count, np.nan)
    extremes[interval[first]] = pick.reduceat(values, first)
    return extremes

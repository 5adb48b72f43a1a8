"""Roads and chargers over time, in equal bins from the first departure to the last arrival."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.trips import arc_energy, arc_revenue, arc_trips, ratio
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.scenario.models import Mode, Station
from evdash.scenario.units import charge_rate, minutes_per

BINS = 120
"""Where time is abstract, and in the table `charging`."""

_MOST_BINS = 160
_BIN_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600)
"""Each divides an hour, so that hourly figures are sums of whole bins."""


class Timeline(NamedTuple):
    """Per arc and bin: vehicles that join its queue, leave it and have to wait, and their total wait."""

    bounds: Floats
    joined: Floats
    started: Floats
    delayed: Floats
    waited: Floats

    @property
    def times(self) -> Floats:
        """The middles of the bins."""
        return (self.bounds[1:] + self.bounds[:-1]) / 2

    @property
    def width(self) -> float:
        """The length of one bin."""
        return float(self.bounds[1] - self.bounds[0])

    def queue(self, arcs: slice) -> Floats:
        """Vehicles that wait at the end of each bin."""
        waiting: Floats = np.cumsum(self.joined[arcs] - self.started[arcs], axis=1)
        return np.where(waiting > 1e-9, waiting, 0.0)


class Chargers(NamedTuple):
    """Per mode of each enabled station, and bin. `station` is a place in the scenario's stations."""

    modes: list[tuple[Station, Mode]]
    station: Ints
    arrivals: Floats  # vehicles per time unit
    queue: Floats
    wait: Floats  # of a vehicle that arrives at the bin's middle
    charging: Floats  # vehicles on a plug
    busy: Floats  # plugs in use; for a mode with a capacity, the share of it that is used
    power: Floats
    revenue: Floats  # up to the end of the bin


class ModeTotals(NamedTuple):
    """Per mode, in the order of `Chargers.modes`, over the whole period."""

    stops: Floats
    waited: Floats
    energy: Floats
    revenue: Floats
    used: Floats  # the time that its queue spends on those stops, times its plugs
    plugs: Floats  # 1 for a mode with a capacity, NaN for an unlimited one


@per_result
def timeline(result: Result) -> Timeline:
    """One pass over all packets, shared by every figure that needs the time of day."""
    start, end = span(result)
    minutes = minutes_per(result.scenario.units.time)
    if not minutes:
        return timeline_between(result, np.linspace(start, end, BINS + 1))
    shortest = (end - start) * minutes * 60 / _MOST_BINS
    seconds = next((each for each in _BIN_SECONDS if each >= shortest), 3600 * math.ceil(shortest / 3600))
    width = seconds / 60 / minutes
    first = math.floor(start / width + 1e-9)
    last = max(math.ceil(end / width - 1e-9), first + 1)
    return timeline_between(result, width * np.arange(first, last + 1, dtype=np.float64))


def span(result: Result) -> tuple[float, float]:
    """The first departure and the last arrival."""
    traffic = traffic_of(result)
    start = float(traffic.flow.times[0]) if len(traffic.flow.times) else 0.0
    return start, traffic.end if traffic.end > start else start + 1


def timeline_between(result: Result, bounds: Floats) -> Timeline:
    """The traffic between evenly spaced times."""
    totals = traffic_of(result).arc_totals(bounds)
    return Timeline(bounds, totals.joined, totals.started, totals.delayed, totals.waited)


@per_result
def modes_in_use(result: Result) -> tuple[list[tuple[Station, Mode]], Ints]:
    """The modes of the enabled stations, and for each charging arc the mode that it belongs to."""
    modes = [(s, mode) for s in result.scenario.stations if s.enabled for mode in s.modes]
    return modes, np.repeat(np.arange(len(modes)), np.array([len(m.options) for _, m in modes], np.int64))


def per_mode(result: Result, per_arc: Floats) -> Floats:
    """Add up the rows of the charging arcs, mode by mode."""
    modes, mode = modes_in_use(result)
    return grouped(mode, per_arc[traffic_of(result).network.graph.roads :], len(modes))


def grouped(groups: Ints, values: Floats, count: int, combine: np.ufunc = np.add) -> Floats:
    """Combine the rows of `values`, which are not negative, in each of `count` groups."""
    combined = np.zeros((count, *values.shape[1:]))
    combine.at(combined, groups, values)
    return combined


@per_result
def chargers(result: Result) -> Chargers:
    """What happens at each mode in the bins of `timeline`."""
    return chargers_over(result, timeline(result))


def chargers_over(result: Result, line: Timeline) -> Chargers:
    """What happens at each mode over time. A stop has its option's mean energy, spread over its duration."""
    traffic = traffic_of(result)
    graph = traffic.network.graph
    modes, mode = modes_in_use(result)
    stops = slice(graph.roads, None)
    place = {station.id: number for number, station in enumerate(result.scenario.stations)}
    charging = _charging(line, line.started[stops], graph.time[stops])
    rate = ratio(arc_energy(result), arc_trips(result) * graph.time, 0.0)[stops, None]
    price = ratio(arc_revenue(result), arc_trips(result), 0.0)[stops, None]
    waits = traffic.waits(np.arange(graph.roads, len(graph.time)), line.times)
    has_plugs = np.array([bool(each.plugs) for _, each in modes], bool)
    serving = line.started[stops] * graph.service[stops, None] / line.width
    return Chargers(
        modes=modes,
        station=np.array([place[station.id] for station, _ in modes], np.int64),
        arrivals=grouped(mode, line.joined[stops] / line.width, len(modes)),
        queue=grouped(mode, line.queue(stops), len(modes)),
        wait=grouped(mode, waits, len(modes), np.maximum),
        charging=grouped(mode, charging, len(modes)),
        busy=grouped(mode, np.where(has_plugs[mode, None], charging, serving), len(modes)),
        power=grouped(mode, charging * rate / charge_rate(1.0, result.scenario.units), len(modes)),
        revenue=grouped(mode, np.cumsum(line.started[stops], axis=1) * price, len(modes)),
    )


@per_result
def mode_totals(result: Result) -> ModeTotals:
    """Each mode's sums."""
    graph = traffic_of(result).network.graph
    trips = arc_trips(result)
    plugs = np.array([m.plugs or (1.0 if m.capacity else np.nan) for _, m in modes_in_use(result)[0]], float)
    # Without a stop nobody waits for a charger, and the pass over all packets can be spared.
    waited = timeline(result).waited.sum(axis=1) if trips[graph.roads :].any() else np.zeros_like(trips)
    return ModeTotals(
        stops=per_mode(result, trips),
        waited=per_mode(result, waited),
        energy=per_mode(result, arc_energy(result)),
        revenue=per_mode(result, arc_revenue(result)),
        used=per_mode(result, trips * graph.service) * plugs,
        plugs=plugs,
    )


def use(result: Result, used: Floats, plugs: Floats) -> Floats:
    """The share of the plugs' time that the stops take, up to 1; NaN where capacity is unlimited.

    The period is that of the demand's departures. It is the scenario's own, so a late arrival elsewhere
    does not change a station's use.
    """
    return np.minimum(ratio(np.nan_to_num(used), plugs * departure_period(result)), 1.0)


def is_one_day(result: Result) -> bool:
    """Whether the departures go on for 24 hours."""
    return math.isclose(departure_period(result) * (minutes_per(result.scenario.units.time) or 0), 24 * 60)


def departure_period(result: Result) -> float:
    """From the demand's first departure to its last."""
    times = traffic_of(result).network.commodities.times
    return float(np.ptp(times)) if len(times) else 1.0


def _charging(line: Timeline, started: Floats, durations: Floats) -> Floats:
    """The mean number of vehicles on a plug in each bin: those that started less than a duration ago.

    With S(t) the starts up to t, that is the integral of S(t) − S(t − duration) over the bin, by its width.
    """
    bins = started.shape[1]
    so_far = np.cumsum(np.pad(started, ((0, 0), (1, 0))), axis=1)
    area = cumulative_trapezoid(so_far, dx=line.width, axis=1, initial=0)
    earlier = np.maximum(np.arange(bins + 1) - durations[:, None] / line.width, 0.0)
    whole = np.minimum(earlier.astype(np.int64), bins - 1)
    part = earlier - whole
    row = np.arange(len(started))[:, None]
    finished = area[row, whole] + line.width * part * (so_far[row, whole] + part * started[row, whole] / 2)
    charging: Floats = np.diff(area - finished, axis=1) / line.width
    return np.where(charging > 1e-9, charging, 0.0)

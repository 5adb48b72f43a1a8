"""Roads and chargers over time, in equal bins from the first departure to the last arrival."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.trips import arc_energy, arc_trips, ratio
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.scenario.models import Mode, Station
from evdash.scenario.units import charge_rate

BINS = 120


class Timeline(NamedTuple):
    """Per arc and bin: vehicles that join its queue and that leave it, and their total wait."""

    bounds: Floats
    joined: Floats
    started: Floats
    waited: Floats
    wait: Floats  # of a vehicle that joins at the bin's middle
    peak_wait: Floats  # per arc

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
    wait: Floats
    charging: Floats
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
    traffic = traffic_of(result)
    start = float(traffic.flow.times[0]) if len(traffic.flow.times) else 0.0
    bounds = np.linspace(start, traffic.end if traffic.end > start else start + 1, BINS + 1)
    totals = traffic.arc_totals(bounds)
    arcs = np.arange(len(traffic.network.graph.time), dtype=np.int32)
    waits = traffic.waits(arcs, np.linspace(bounds[0], bounds[-1], 4 * BINS + 1))
    middles = np.ascontiguousarray(waits[:, 2::4])
    return Timeline(bounds, totals.joined, totals.started, totals.waited, middles, waits.max(axis=1))


@per_result
def _modes(result: Result) -> tuple[list[tuple[Station, Mode]], Ints]:
    """The modes in use, and for each charging arc the mode it belongs to."""
    modes = [(s, mode) for s in result.scenario.stations if s.enabled for mode in s.modes]
    return modes, np.repeat(np.arange(len(modes)), np.array([len(m.options) for _, m in modes], np.int64))


def grouped(groups: Ints, values: Floats, count: int, combine: np.ufunc = np.add) -> Floats:
    """Combine the rows of `values`, which are not negative, in each of `count` groups."""
    combined = np.zeros((count, *values.shape[1:]))
    combine.at(combined, groups, values)
    return combined


@per_result
def chargers(result: Result) -> Chargers:
    """What happens at each mode over time."""
    graph, line = traffic_of(result).network.graph, timeline(result)
    (modes, mode), stops = _modes(result), slice(graph.roads, None)
    place = {station.id: number for number, station in enumerate(result.scenario.stations)}
    charging = _charging(line, line.started[stops], graph.time[stops])
    power = ratio(arc_energy(result), arc_trips(result) * graph.time, 0.0)[stops, None]
    return Chargers(
        modes=modes,
        station=np.array([place[station.id] for station, _ in modes], np.int64),
        arrivals=grouped(mode, line.joined[stops] / line.width, len(modes)),
        queue=grouped(mode, line.queue(stops), len(modes)),
        wait=grouped(mode, line.wait[stops], len(modes), np.maximum),
        charging=grouped(mode, charging, len(modes)),
        power=grouped(mode, charging * power / charge_rate(1.0, result.scenario.units), len(modes)),
        revenue=grouped(mode, np.cumsum(line.started[stops], axis=1) * graph.price[stops, None], len(modes)),
    )


@per_result
def mode_totals(result: Result) -> ModeTotals:
    """Each mode's sums."""
    graph = traffic_of(result).network.graph
    (modes, mode), trips = _modes(result), arc_trips(result)
    plugs = np.array([m.plugs or (1.0 if m.capacity else np.nan) for _, m in modes], float)

    def total(per_arc: Floats) -> Floats:
        return grouped(mode, per_arc[graph.roads :], len(modes))

    # Without a stop nobody waits for a charger, and the pass over all packets can be spared.
    waited = timeline(result).waited.sum(axis=1) if trips[graph.roads :].any() else np.zeros_like(trips)
    return ModeTotals(
        stops=total(trips),
        waited=total(waited),
        energy=total(arc_energy(result)),
        revenue=total(trips * graph.price),
        used=total(trips * graph.service) * plugs,
        plugs=plugs,
    )


def _charging(line: Timeline, started: Floats, durations: Floats) -> Floats:
    """The mean number of vehicles on a plug in each bin: those that started less than a duration ago."""
    so_far = np.cumsum(np.pad(started, ((0, 0), (1, 0))), axis=1)
    area = cumulative_trapezoid(so_far, dx=line.width, axis=1, initial=0)
    earlier = np.maximum(np.arange(BINS + 1) - durations[:, None] / line.width, 0.0)
    whole = np.minimum(earlier.astype(np.int64), BINS - 1)
    part, row = earlier - whole, np.arange(len(started))[:, None]
    finished = area[row, whole] + line.width * part * (so_far[row, whole] + part * started[row, whole] / 2)
    charging: Floats = np.diff(area - finished, axis=1) / line.width
    return np.where(charging > 1e-9, charging, 0.0)

"""Stations and their modes by the hour. Hours count from time 0; abstract time is one single span."""

from typing import NamedTuple

import numpy as np

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.timeline import chargers, grouped, mode_totals, per_mode, timeline
from evdash.analysis.metrics.trips import ratio
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.scenario.units import charge_rate, minutes_per

_LEAST_ARRIVALS = 0.01
"""An hour can be the worst only with this share of the busiest hour's arrivals. Less is a stray trickle."""


class Hours(NamedTuple):
    """Each array but `bounds` is [station or mode, hour]. Waits count to the hour of the arrival."""

    bounds: Floats
    arrivals: Floats  # vehicles
    delayed: Floats  # those of them that find no free plug
    waited: Floats  # their waits, added up
    energy: Floats
    power: Floats  # the mean over the hour
    used: Floats  # plugs in use, as a mean over the hour
    plugs: Floats  # per station or mode; 0 where capacity is unlimited

    @property
    def wait(self) -> Floats:
        """The mean wait of those who arrive in each hour; NaN where nobody does."""
        return ratio(self.waited, np.where(self.arrivals > 1e-9, self.arrivals, 0.0))

    @property
    def use(self) -> Floats:
        """The share of the plugs in use; NaN where capacity is unlimited."""
        return np.minimum(ratio(self.used, self.plugs[:, None]), 1.0)

    @property
    def worst_hour(self) -> Ints:
        """Per station or mode, the number of the hour with the longest mean wait."""
        counted = self.arrivals >= _LEAST_ARRIVALS * self.arrivals.max(axis=1, keepdims=True)
        hours: Ints = np.where(counted, np.nan_to_num(self.wait), -1.0).argmax(axis=1)
        return hours

    @property
    def worst_wait(self) -> Floats:
        """Per station or mode, the mean wait in its worst hour; NaN where nobody comes."""
        return self.wait[np.arange(len(self.plugs)), self.worst_hour]

    @property
    def waiting_share(self) -> Floats:
        """Per station or mode, the share of its drivers who wait; NaN where nobody comes."""
        return np.minimum(ratio(self.delayed.sum(axis=1), self.arrivals.sum(axis=1)), 1.0)


@per_result
def mode_hours(result: Result) -> Hours:
    """One row per mode, in the order of `Chargers.modes`."""
    line = timeline(result)
    at = chargers(result)
    bounds, hour = _hours(result)

    def summed(per_bin: Floats) -> Floats:
        return grouped(hour, per_bin.T, len(bounds) - 1).T

    def mean(per_bin: Floats) -> Floats:
        return summed(per_bin) * line.width / np.diff(bounds)

    plugs = np.nan_to_num(mode_totals(result).plugs)
    # A mode with a capacity has no plugs to count: it is in use while its queue serves.
    serving = per_mode(result, line.started * traffic_of(result).network.graph.service[:, None]) / line.width
    has_plugs = np.array([bool(mode.plugs) for _, mode in at.modes], bool)
    return Hours(
        bounds=bounds,
        arrivals=summed(per_mode(result, line.joined)),
        delayed=summed(per_mode(result, line.delayed)),
        waited=summed(per_mode(result, line.waited)),
        energy=summed(at.power) * line.width * charge_rate(1.0, result.scenario.units),
        power=mean(at.power),
        used=mean(np.where(has_plugs[:, None], at.charging, serving)),
        plugs=plugs,
    )


@per_result
def station_hours(result: Result) -> Hours:
    """One row per station of the scenario, also for those that are switched off."""
    bounds, *sums = mode_hours(result)
    station = chargers(result).station
    return Hours(bounds, *(grouped(station, each, len(result.scenario.stations)) for each in sums))


def _hours(result: Result) -> tuple[Floats, Ints]:
    """The bounds of the hours, and the hour that each bin of the timeline lies in."""
    line = timeline(result)
    minutes = minutes_per(result.scenario.units.time)
    if not minutes:
        return line.bounds[[0, -1]], np.zeros(len(line.times), np.int64)
    length = max(60 / minutes, line.width)
    hour = (line.times // length).astype(np.int64)
    return length * np.arange(hour[0], hour[-1] + 2), hour - hour[0]

"""Stations and their modes by the hour. Hours count from time 0; abstract time is one single span."""

from typing import NamedTuple

import numpy as np

from evdash.analysis.cache import per_result
from evdash.analysis.metrics.timeline import chargers, grouped, mode_totals, per_mode, timeline
from evdash.analysis.metrics.trips import ratio
from evdash.equilibrium.result import Result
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

    def merged(self, groups: Ints, count: int) -> "Hours":
        """The rows added up in each of `count` groups."""
        return Hours(self.bounds, *(grouped(groups, each, count) for each in self[1:]))


class WorstHour(NamedTuple):
    """The longest mean wait of any station in any hour. `station` is a place in the scenario's stations."""

    wait: float
    station: int
    start: float
    end: float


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

    return Hours(
        bounds=bounds,
        arrivals=summed(per_mode(result, line.joined)),
        delayed=summed(per_mode(result, line.delayed)),
        waited=summed(per_mode(result, line.waited)),
        energy=summed(at.power) * line.width * charge_rate(1.0, result.scenario.units),
        power=mean(at.power),
        used=mean(at.busy),
        plugs=np.nan_to_num(mode_totals(result).plugs),
    )


@per_result
def station_hours(result: Result) -> Hours:
    """One row per station of the scenario, also for those that are switched off."""
    return mode_hours(result).merged(chargers(result).station, len(result.scenario.stations))


def waiting_share(result: Result) -> float:
    """The share of all stops that begin with a wait; NaN without any."""
    hours = mode_hours(result)
    return float(np.minimum(ratio(hours.delayed.sum(), hours.arrivals.sum()), 1.0))


def worst_hour(result: Result) -> WorstHour | None:
    """Over all stations; None if nobody charges or the period is a single hour."""
    hours = station_hours(result)
    if len(hours.bounds) <= 2 or np.isnan(hours.worst_wait).all():
        return None
    station = int(np.nanargmax(hours.worst_wait))
    hour = hours.worst_hour[station]
    return WorstHour(float(hours.worst_wait[station]), station, *hours.bounds[hour : hour + 2].tolist())


def _hours(result: Result) -> tuple[Floats, Ints]:
    """The bounds of the hours, and the hour that each bin of the timeline lies in."""
    line = timeline(result)
    minutes = minutes_per(result.scenario.units.time)
    if not minutes:
        return line.bounds[[0, -1]], np.zeros(len(line.times), np.int64)
    length = max(60 / minutes, line.width)
    hour = (line.times // length).astype(np.int64)
    return length * np.arange(hour[0], hour[-1] + 2), hour - hour[0]

"""The surrogate's day: how a period's charging is spread over time, and the waits and peaks that follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evdash.analysis.economics.peak import BILLING_MINUTES, Draw, smoothing, yearly_peak
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.runtime.arrays import Floats
from evdash.scenario.parts import Restriction
from evdash.scenario.units import minutes_per
from evdash.studies.outcome import Roads
from evdash.studies.queues import waits_over_time

_DEPARTURE_BINS = 48
# The work that arrives in the busiest bin, as a multiple of what the plugs clear in it.
_LOADS = np.concatenate([np.linspace(0, 2, 41)[:-1], np.geomspace(2, 1e4, 32)])


class Queue(NamedTuple):
    """What decides the waits at a charger, apart from its load."""

    plugs: float
    is_random: bool
    restrictions: tuple[Restriction, ...]


class Day:
    """Every charger is taken to see the arrivals of all together, or without any, the electric departures."""

    def __init__(self, network: Network, roads: Roads, residual: float) -> None:
        """`residual` is the mean residual stop R."""
        if sum(roads.arrivals) > 0 and not roads.stranded:
            arrivals = np.array(roads.arrivals)
            self.bounds = roads.start + roads.width * np.arange(len(arrivals) + 1, dtype=np.float64)
        else:
            arrivals, self.bounds = _departures(network)
        self._width = float(self.bounds[1] - self.bounds[0])
        self.shares: Floats = arrivals / arrivals.sum()
        self._residual = residual
        self._scenario = network.scenario
        self._curves: dict[Queue, Floats] = {}

    def peak_plugs(self, work: Floats) -> Floats:
        """The plugs that a period's plug time keeps busy at the busiest time."""
        return np.asarray(work * self.shares.max() / self._width)

    def wait_curves(self, queues: Sequence[Queue]) -> Floats:
        """For `mean_waits`: a row per charger."""
        return np.array([self._curve(queue) for queue in queues]).reshape(len(queues), len(_LOADS))

    def mean_waits(self, curves: Floats, plugs: Floats, work: Floats) -> Floats:
        """Per charger, over all who stop there. Beyond its last load a curve goes on straight."""
        load = self.peak_plugs(work) / plugs
        above = np.clip(np.searchsorted(_LOADS, load), 1, len(_LOADS) - 1)
        rows = np.arange(len(curves))
        part = (load - _LOADS[above - 1]) / (_LOADS[above] - _LOADS[above - 1])
        return np.asarray((1 - part) * curves[rows, above - 1] + part * curves[rows, above])

    def billed_rates(self, plugs: Floats, work: Floats, energy: Floats, days_per_year: float) -> Floats:
        """Per charger, the energy per time unit of its billed peak."""
        rate = energy / np.maximum(work, 1e-12)
        busy = np.minimum(np.outer(work, self.shares) / self._width, plugs[:, None])
        mean = busy * rate[:, None]
        minutes = minutes_per(self._scenario.units.time)
        if not self._scenario.random_arrivals:
            return np.asarray(mean.max(axis=1))
        window = BILLING_MINUTES / minutes if minutes else self._width
        variance = mean * rate[:, None] * smoothing(np.array(2 * self._residual), window)
        draw = Draw(mean, variance, plugs * rate, np.zeros(len(rate)), plugs * rate)
        return yearly_peak(draw, days_per_year * self._width / window)

    def _curve(self, queue: Queue) -> Floats:
        if queue not in self._curves:
            work = np.outer(_LOADS * queue.plugs * self._width / self.shares.max(), self.shares)
            residual = self._residual if queue.is_random else None
            waits = waits_over_time(work, self.bounds, queue.plugs, residual, queue.restrictions)
            self._curves[queue] = waits @ self.shares
        return self._curves[queue]


def _departures(network: Network) -> tuple[Floats, Floats]:
    """Electric trips in equal bins, and the bins' bounds."""
    demand = network.commodities
    electric = np.repeat(network.fleet.battery[demand.vehicle] > 0, np.diff(demand.start))
    steps = np.flatnonzero(electric & (demand.rates > 0))
    if not len(steps):
        return np.ones(1), np.arange(2.0)
    times, at = np.unique(np.concatenate([demand.times[steps], demand.times[steps + 1]]), return_inverse=True)
    rates = np.cumsum(np.bincount(at, np.concatenate([demand.rates[steps], -demand.rates[steps]])))
    so_far = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(times))])
    bounds = np.linspace(times[0], times[-1], _DEPARTURE_BINS + 1)
    return np.maximum(np.diff(np.interp(bounds, times, so_far)), 0.0), bounds

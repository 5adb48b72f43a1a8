"""The surrogate's day: how a period's charging is spread over time, and the waits and peaks that follow."""

import numpy as np

from evdash.analysis.economics.peak import BILLING_MINUTES, Draw, smoothing, yearly_peak
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.runtime.arrays import Flags, Floats
from evdash.scenario.units import minutes_per
from evdash.studies.outcome import Roads
from evdash.studies.queues import waits_over_time

_DEPARTURE_BINS = 48
# The work that arrives in the busiest bin, as a multiple of what the plugs clear in it.
_LOADS = np.concatenate([np.linspace(0, 2, 41)[:-1], np.geomspace(2, 1e4, 32)])


class Day:
    """Every charger is taken to see the arrivals of all together, or without any, the electric departures."""

    def __init__(self, network: Network, roads: Roads, stop_time: float) -> None:
        """`stop_time` is the mean duration of a stop."""
        if sum(roads.arrivals) > 0 and not roads.stranded:
            arrivals = np.array(roads.arrivals)
            self.width = roads.width
        else:
            arrivals, self.width = _departures(network)
        self.shares: Floats = arrivals / arrivals.sum()
        self._stop_time = stop_time
        self._scenario = network.scenario
        self._curves: dict[tuple[float, bool], Floats] = {}

    def peak_plugs(self, work: Floats) -> Floats:
        """The plugs that a period's plug time keeps busy at the busiest time."""
        return np.asarray(work * self.shares.max() / self.width)

    def wait_curves(self, plugs: Floats, is_random: Flags) -> Floats:
        """For `mean_waits`: a row per charger."""
        rows = [self._curve(*each) for each in zip(plugs.tolist(), is_random.tolist(), strict=True)]
        return np.array(rows).reshape(len(plugs), len(_LOADS))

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
        busy = np.minimum(np.outer(work, self.shares) / self.width, plugs[:, None])
        mean = busy * rate[:, None]
        minutes = minutes_per(self._scenario.units.time)
        if not self._scenario.random_arrivals:
            return np.asarray(mean.max(axis=1))
        window = BILLING_MINUTES / minutes if minutes else self.width
        variance = mean * rate[:, None] * smoothing(np.array(self._stop_time), window)
        draw = Draw(mean, variance, plugs * rate, np.zeros(len(rate)), plugs * rate)
        return yearly_peak(draw, days_per_year * self.width / window)

    def _curve(self, plugs: float, is_random: bool) -> Floats:
        if (plugs, is_random) not in self._curves:
            work = np.outer(_LOADS * plugs * self.width / self.shares.max(), self.shares)
            residual = self._stop_time / 2 if is_random else None
            self._curves[plugs, is_random] = waits_over_time(work, self.width, plugs, residual) @ self.shares
        return self._curves[plugs, is_random]


def _departures(network: Network) -> tuple[Floats, float]:
    """Electric trips in equal bins, and the bins' width."""
    demand = network.commodities
    electric = np.repeat(network.fleet.battery[demand.vehicle] > 0, np.diff(demand.start))
    steps = np.flatnonzero(electric & (demand.rates > 0))
    if not len(steps):
        return np.ones(1), 1.0
    times, at = np.unique(np.concatenate([demand.times[steps], demand.times[steps + 1]]), return_inverse=True)
    rates = np.cumsum(np.bincount(at, np.concatenate([demand.rates[steps], -demand.rates[steps]])))
    so_far = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(times))])
    bounds = np.linspace(times[0], times[-1], _DEPARTURE_BINS + 1)
    return np.maximum(np.diff(np.interp(bounds, times, so_far)), 0.0), float(bounds[1] - bounds[0])

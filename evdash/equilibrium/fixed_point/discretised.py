"""The discretised problem of the paper's section 5.1. A flow is its rates h [walk, interval]."""

from collections.abc import Callable
from functools import partial

import numpy as np

from evdash.equilibrium.fixed_point.loading import load_exactly, travel_times
from evdash.equilibrium.fixed_point.update import excess
from evdash.equilibrium.fixed_point.walks import enumerate_walks
from evdash.equilibrium.model.flow import Flow, walk_prices
from evdash.equilibrium.model.intervals import even_times, interval_volumes
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, ranges, starts
from evdash.equilibrium.traffic import Traffic
from evdash.errors import InputError

MAX_INTERVALS = 10_000
MAX_RATES = 20_000_000

Loading = Callable[[Floats], Floats]
"""From departure times to the travel times [walk, departure]."""


class Discretised:
    """Every feasible walk of the served commodities that have vehicles, on even departure intervals."""

    def __init__(self, network: Network, served: Flags, intervals: int | None) -> None:
        if len(network.service.tables):
            raise InputError(
                "fixed-point is the paper's algorithm, whose queues only form under overload, so it cannot "
                'take random arrivals. Switch random_arrivals off, or use the method "march".'
            )
        demand = network.commodities
        intervals = intervals or PARAMS.fixed_point.intervals
        self._network = network
        self._graph = network.graph
        commodities = np.flatnonzero(served & (demand.volume > 0))
        self.walks = walks = enumerate_walks(network, commodities.tolist())
        count = len(walks.commodity)
        if intervals > (most := min(MAX_INTERVALS, MAX_RATES // max(count, 1))):
            raise InputError(
                f"intervals is {intervals:,}, but with {count:,} walks fixed-point holds at most "
                f'{most:,}. Use fewer intervals, or the method "march".'
            )
        self.times = times = even_times(network, intervals)
        self.widths = np.diff(times)
        self.volume = demand.volume[commodities]
        self.inflow = interval_volumes(demand, times)[commodities] / self.widths
        self.first_walk = np.append(np.searchsorted(walks.commodity, commodities), count)
        owner = np.repeat(np.arange(count), np.diff(walks.start))
        price_weight = network.fleet.price_weight[demand.vehicle[walks.commodity]]
        self._price_cost = price_weight * walk_prices(network, walks)
        self._free_flow_cost = self._price_cost + np.bincount(owner, self._graph.time[walks.arcs], count)

    def all_or_nothing(self) -> Floats:
        """h⁰: each commodity takes its cheapest walk on empty roads."""
        rates = np.zeros((len(self.walks.commodity), len(self.widths)))
        for inflow, first, end in zip(self.inflow, self.first_walk[:-1], self.first_walk[1:], strict=True):
            rates[first + self._free_flow_cost[first:end].argmin()] = inflow
        return rates

    def load(self, rates: Floats) -> Loading:
        """The travel times that the rates cause: exact, or under restrictions from a fine grid."""
        if not self._network.service.special:
            waits = load_exactly(self._graph, self.walks, self.times, rates)
            return partial(travel_times, self._graph, waits, self.walks)
        walks = np.arange(len(rates))
        traffic = Traffic(self._network, self._flow_on(walks, rates))
        return lambda departures: traffic.travel_times(
            walks.repeat(len(departures)), np.tile(departures, len(walks))
        ).reshape(len(walks), -1)

    def costs(self, loading: Loading, share: float = 0.5) -> Floats:
        """The paper's (22) [walk, interval], for departures this share of the way through each interval."""
        return loading(self.times[:-1] + share * self.widths) + self._price_cost[:, None]

    def excess(self, rates: Floats, costs: Floats) -> Floats:
        """Per commodity, its vehicles times their relative excess cost."""
        return np.asarray(excess(rates, costs, self.widths, self.first_walk))

    def excess_throughout(self, rates: Floats, loading: Loading, samples: int) -> Floats:
        """The same, over evenly spread departures in each interval."""
        shares = (np.arange(samples) + 0.5) / samples
        return np.asarray(np.mean([self.excess(rates, self.costs(loading, s)) for s in shares], axis=0))

    def flow(self, rates: Floats) -> Flow:
        """The used walks and their packets."""
        return self._flow_on(np.flatnonzero(rates.any(axis=1)), rates)

    def _flow_on(self, used: Ints, rates: Floats) -> Flow:
        lengths = np.diff(self.walks.start)[used]
        volumes = (rates[used] * self.widths).T
        interval, walk = np.nonzero(volumes)
        return Flow(
            times=self.times,
            walk_commodity=self.walks.commodity[used],
            walk_start=starts(lengths),
            walk_arcs=self.walks.arcs[ranges(self.walks.start[used], lengths)],
            packet_walk=walk.astype(np.int32),
            packet_interval=interval.astype(np.int32),
            packet_volume=volumes[interval, walk],
        )

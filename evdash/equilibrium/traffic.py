"""A flow with the waits that it causes: all that the panels and reports ask about."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from evdash.equilibrium.gap.certificate import certify, load_finely, midpoint_qopi
from evdash.equilibrium.gap.column_generation import generate_columns
from evdash.equilibrium.gap.pricing import Samples, trace
from evdash.equilibrium.loading.queues import Queues, backlog_at, leave_at, place_of, sample_waits, spread
from evdash.equilibrium.model.flow import Flow, WalkTotals, walk_totals
from evdash.equilibrium.model.intervals import departure_at
from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.service import share_delayed
from evdash.equilibrium.model.trie import (
    Assignment,
    bare_assignment,
    count_vehicles,
    to_assignment,
    to_flow,
    walk_order,
)
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers

_SAMPLES_PER_PACKET = 4
_SLICED_STEPS = 2_000_000


class ArcTotals(NamedTuple):
    """Each [arc, bin]."""

    joined: Floats  # vehicles that join the arc's queue
    started: Floats  # vehicles that leave the queue and start to drive or charge
    waited: Floats  # the waits of those that join, added up
    delayed: Floats  # those of them that have to wait; under random arrivals, the expected number


class Traffic:
    """Without `queues`, the flow is loaded when they are first needed."""

    def __init__(self, network: Network, flow: Flow, queues: Queues | None = None) -> None:
        self.network = network
        self.flow = flow
        self._queues = queues

    def __reduce__(self) -> tuple[Any, ...]:
        return Traffic, (self.network, self.flow, self._queues)

    @cached_property
    def assignment(self) -> Assignment:
        """The flow as tries."""
        return to_assignment(self.network, self._problem.origins, self.flow)

    @property
    def queues(self) -> Queues:
        """The waits."""
        if self._queues is None:
            self._queues = load_finely(self._problem, self.assignment, self._problem.no_queues(), 1e-4, None)
        return self._queues

    @property
    def loaded_queues(self) -> Queues | None:
        """The waits, if they are known without a loading."""
        return self._queues

    @cached_property
    def walk_totals(self) -> WalkTotals:
        """The trips, prices and energy of the walks and the arcs."""
        return walk_totals(self.network, self.flow)

    @cached_property
    def end(self) -> float:
        """When the last vehicle arrives."""
        flow = self.flow
        last = np.zeros(len(flow.walk_commodity), np.int64)
        last[flow.packet_walk] = flow.packet_interval + 1
        departures = flow.times[last]
        arrivals = departures + self.travel_times(np.arange(len(last)), departures)
        return float(arrivals[last > 0].max(initial=flow.times[-1]))

    @cached_property
    def packet_travel_times(self) -> Floats:
        """The mean travel time of each packet's vehicles."""
        flow = self.flow
        origins = self._problem.origins
        tries = self.assignment
        means = np.zeros(tries.volume.shape)
        _time_packets(self.network.graph, origins, tries, self.queues, np.empty(tries.trie.widest), means)
        return means[flow.packet_interval, walk_order(origins, flow).argsort()[flow.packet_walk]]

    @cached_property
    def qopi_midpoint(self) -> float:
        """QoPI at the intervals' midpoints."""
        if not len(self.flow.packet_walk):
            return 0.0
        with Workers() as workers:
            return midpoint_qopi(Problem(self.network, workers), self.assignment, self.queues)

    @cached_property
    def charging_gap(self) -> float:
        """Measured as the certificate does."""
        if not len(self.flow.packet_walk):
            return 0.0
        with Workers() as workers:
            return certify(Problem(self.network, workers), self.assignment, self.queues, 1.0)[0].charging

    def waits(self, arcs: Indices | Ints, times: Floats) -> Floats:
        """The wait of a vehicle that joins each arc's queue at each time, as [arc, time]."""
        waits = np.zeros((len(arcs), len(times)))
        sample_waits(self.queues, self.network.graph.queue[arcs], np.array(times, float), waits)
        return waits

    def travel_times(self, walks: Indices | Ints, departures: Floats) -> Floats:
        """For each pair of a walk and a departure time."""
        chosen = np.asarray(walks, np.int64)
        clock = np.array(departures, float)
        start = self.flow.walk_start
        _drive(self.network.graph, self.queues, self.flow.walk_arcs, start[chosen], start[chosen + 1], clock)
        return np.array(clock - departures)

    def entry_times(self, walk: int, departure: float) -> Floats:
        """When a vehicle reaches each arc of a walk, and then its destination."""
        ends = np.arange(self.flow.walk_start[walk], self.flow.walk_start[walk + 1] + 1)
        clock = np.full(len(ends), float(departure))
        _drive(self.network.graph, self.queues, self.flow.walk_arcs, np.full_like(ends, ends[0]), ends, clock)
        return clock

    def least_costs(self, commodities: Indices | Ints, departures: Floats) -> Floats:
        """For each pair of a commodity and a departure time, over all feasible walks; inf without one."""
        demand = self.network.commodities
        count = len(departures)
        # Each pair is an origin of its own that has no walk yet, so column generation adds its cheapest.
        asked = demand.destination[commodities], demand.vehicle[commodities], demand.origin[commodities]
        origins = Origins(np.arange(count, dtype=np.int32), *asked, np.arange(count + 1))
        samples = Samples(
            np.zeros((count, 1), np.int32), np.array(departures, float)[:, None].copy(), np.ones(1, bool)
        )
        found = generate_columns(
            self._problem,
            self.queues,
            bare_assignment(origins, np.array([0.0, 1.0])),
            np.ones((1, count)),
            samples,
            margin=0.0,
            most_labels=PARAMS.search.labels_in_a_certificate,
            origins=origins,
        ).assignment
        self._problem.spare_searches.clear()  # a result may be kept for long
        walks = to_flow(origins, found._replace(volume=np.ones_like(found.volume)))
        leaving = samples.departure[walks.walk_commodity, 0]
        times = Traffic(self.network, walks, self.queues).travel_times(np.arange(len(leaving)), leaving)
        costs = np.full(count, np.inf)
        np.minimum.at(costs, walks.walk_commodity, times + found.trie.price_cost)
        return costs

    def arc_totals(self, bounds: Floats) -> ArcTotals:
        """Add the traffic up between evenly spaced times. What lies outside counts to the nearest bin."""
        graph = self.network.graph
        flow = self.assignment
        totals = ArcTotals(*np.zeros((4, len(graph.head), len(bounds) - 1)))
        slices = int(np.clip(_SLICED_STEPS // max(1, len(flow.trie.parent) * len(flow.volume)), 2, 32))
        memory = np.empty(flow.trie.widest), np.empty((slices + 1, flow.trie.widest))
        span = float(bounds[0]), float(bounds[-1])
        _add_up(graph, self._problem.origins, flow, self.queues, *memory, span, totals)
        # Where nobody ever waits, the kernel counts only who joins.
        idle = ~np.append(self.queues.busy, False)[graph.queue]
        totals.started[idle] = totals.joined[idle]
        return totals

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self.network, Workers(1))


@kernel
def _drive(graph: Graph, queues: Queues, arcs: Indices, first: Ints, last: Ints, clock: Floats) -> None:
    for i in range(len(clock)):
        for arc in arcs[first[i] : last[i]]:
            clock[i] = leave_at(graph, queues, arc, clock[i])


@kernel
def _time_packets(
    graph: Graph, origins: Origins, flow: Assignment, queues: Queues, clock: Floats, means: Floats
) -> None:
    trie = flow.trie
    for origin in range(len(origins.node)):
        parent = trie.parent[trie.start[origin] : trie.start[origin + 1]]
        walks = trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]
        for interval in range(len(means)):
            for sample in range(_SAMPLES_PER_PACKET):
                departure = departure_at(flow.times, interval, (sample + 0.5) / _SAMPLES_PER_PACKET)
                trace(graph, queues, parent, trie.arc[trie.start[origin] :], departure, clock)
                for walk in range(walks[0], walks[1]):
                    means[interval, walk] += (clock[trie.leaf[walk]] - departure) / _SAMPLES_PER_PACKET


@kernel
def _add_up(
    graph: Graph,
    origins: Origins,
    flow: Assignment,
    queues: Queues,
    load: Floats,
    clocks: Floats,
    span: tuple[float, float],
    totals: ArcTotals,
) -> None:
    slices = len(clocks) - 1
    trie = flow.trie
    bins = totals.joined.shape[1]

    def place(time: float) -> float:
        return float(min(max(0.0, (time - span[0]) / (span[1] - span[0])), 1 - 1e-12) * bins)

    for origin in range(len(origins.node)):
        for interval in range(len(flow.volume)):
            parent = trie.parent[trie.start[origin] : trie.start[origin + 1]]
            arcs = trie.arc[trie.start[origin] :]
            walks = slice(trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]])
            count_vehicles(parent, trie.leaf[walks], flow.volume[interval][walks], load)
            for bound in range(slices + 1):
                departure = departure_at(flow.times, interval, bound / slices)
                trace(graph, queues, parent, arcs, departure, clocks[bound])
            for prefix in range(1, len(parent)):
                arc = arcs[prefix]
                vehicles = load[prefix] / slices
                joins = clocks[:, parent[prefix]]
                ends = clocks[:, prefix]
                for s in range(slices if vehicles > 0 else 0):
                    spread(totals.joined[arc], place(joins[s]), place(joins[s + 1]), vehicles)
                    if graph.queue[arc] < 0 or not queues.busy[graph.queue[arc]]:
                        continue
                    first = ends[s] - graph.time[arc]
                    last = ends[s + 1] - graph.time[arc]
                    spread(totals.started[arc], place(first), place(last), vehicles)
                    wait = max(0.0, first - joins[s] + last - joins[s + 1]) / 2
                    spread(totals.waited[arc], place(joins[s]), place(joins[s + 1]), vehicles * wait)
                    delayed = _delayed(graph, queues, arc, (joins[s] + joins[s + 1]) / 2)
                    spread(totals.delayed[arc], place(joins[s]), place(joins[s + 1]), vehicles * delayed)


@routine
def _delayed(graph: Graph, queues: Queues, arc: int, joins: float) -> float:
    queue = graph.queue[arc]
    backlog = backlog_at(queues.wait, queue, place_of(queues.grid, joins))
    if queue >= queues.service.special:
        return 1.0 if backlog > 0 else 0.0
    plugs = graph.time[arc] / graph.service[arc]
    return share_delayed(queues.service, queue, plugs, queues.residual[queue], backlog, joins)

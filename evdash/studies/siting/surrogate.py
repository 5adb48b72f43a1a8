"""Judging plans without solving them: exact reachability, and costs under the present road delays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE
from evdash.equilibrium.model.network import Network, build_network
from evdash.equilibrium.runtime.arrays import Floats, Ints, starts
from evdash.scenario.files import load
from evdash.scenario.models import Scenario
from evdash.studies.siting.itineraries import Itineraries, Points, Trips, choose, extend, tabulate
from evdash.studies.siting.legs import find_legs
from evdash.studies.specification.design import Design
from evdash.studies.specification.plans import Plan, Sites, sites_of
from evdash.studies.specification.specs import Objective

_TURNS = 40
_STRETCHES = (1, 1.1, 0.9, 1.2, 0.8, 1.3, 0.7, 1.45, 0.6, 1.6, 1.8, 2)
_MOST_TRIPS = 5000
"""Demand entries modelled per type of vehicle, of the stranded and of the rest. More are sampled."""


class Estimate(NamedTuple):
    """Less is better in both. They cover the trips that may charge, so only their differences matter."""

    stranded: float
    value: float


class Screen:
    """Estimates for plans. Price budgets bind only roughly here, so a solve may strand more."""

    def __init__(
        self,
        scenario: Scenario,
        design: Design,
        nodes: Sequence[str],
        objective: Objective,
        waits: Floats,
        charger_wait: float,
    ) -> None:
        """`waits` per road and the mean `charger_wait` are those of the scenario's equilibrium."""
        network = build_network(design.build(scenario, [(node, 0) for node in nodes]))
        modes = [(stop.station.id, stop.mode.id) for stop in network.stops]
        first = np.array([i for i, mode in enumerate(modes) if not i or mode != modes[i - 1]], np.int64)
        self.existing = np.arange(len(first) - len(nodes) * len(design.modes))
        self.points: Ints = np.arange(len(self.existing), len(first)).reshape(len(nodes), -1)
        self._objective, self._design_plugs = objective, design.modes[0].plugs or 1.0
        electric = np.flatnonzero(network.fleet.battery > 0).tolist()
        tables = (_itineraries(network, first, vehicle, waits) for vehicle in electric)
        self.tables = [table for table in tables if len(table.direct)]
        self.trips = sum(len(table.direct) for table in self.tables)
        self._period, self._existing_waits = self._calibrated(_departure_period(network), charger_wait)

    def opened(self, sites: Sites) -> Ints:
        """The charging points that exist once these sites are built."""
        return np.concatenate([self.existing, self.points[list(sites)].ravel()])

    def extended(self, sites: Sites) -> tuple[Floats, Floats]:
        """Stranded trips and value with each candidate added in turn, if new stations had no queues."""
        opened, count = self.opened(sites), len(self.points)
        stranded, value = np.zeros(count), np.zeros(count)
        for table in self.tables:
            left, fares = extend(table, opened, self._present_waits(opened), self.points)
            stranded += left
            value += self._value(table, fares.real, fares.imag)
        return stranded, value

    def work(self, sites: Sites) -> Floats:
        """How much charging each site would attract if it had no queue."""
        opened = self.opened(sites)
        work = self._respond(opened, self._present_waits(opened))[2][len(self.existing) :]
        return np.asarray(work.reshape(len(sites), -1).sum(axis=1))

    def estimate(self, plan: Plan) -> Estimate:
        """Judge a plan with queues at its chargers, to which drivers respond."""
        opened = self.opened(sites_of(plan))
        pace = np.ones(len(opened))
        if plan and plan[0][1]:
            pace[len(self.existing) :] = [self._design_plugs / plugs for _, plugs in plan]
        return self._settle(opened, pace, self._present_waits(opened), self._period, _TURNS)[0]

    def savings(self) -> tuple[Floats, Floats]:
        """Per candidate alone and without a queue: trips no longer stranded, and the gain on the others."""
        rescued, gain = np.zeros(len(self.points)), np.zeros(len(self.points))
        wait = self._existing_waits
        for table in self.tables:
            fares = choose(table, self.existing, wait).fares
            served, volume = np.isfinite(fares.real), table.trips.volume
            rescued += volume[~served].sum() - extend(table, self.existing, wait, self.points)[0]
            counted = volume if self._objective == "revenue" else volume * served
            after = extend(
                table._replace(trips=table.trips._replace(volume=counted)), self.existing, wait, self.points
            )
            change = (volume[served] * fares[served]).sum() - after[1]
            gain += self._value(table, change.real, change.imag)
        return rescued, gain

    def _calibrated(self, period: float, charger_wait: float) -> tuple[float, Floats]:
        """The period over which drivers reach chargers, and the waits at the existing ones.

        Roads stretch it and peaks shorten it, so it is fitted to the wait in the equilibrium.
        """
        fits, ones = [], np.ones(len(self.existing))
        for stretch in _STRETCHES:
            _, visits, wait = self._settle(self.existing, ones, 0 * ones, stretch * period, 3 * _TURNS)
            fits.append((abs((wait - charger_wait) @ visits), stretch * period, wait))
        return min(fits, key=lambda fit: fit[0])[1:]

    def _present_waits(self, opened: Ints) -> Floats:
        return np.concatenate([self._existing_waits, np.zeros(len(opened) - len(self.existing))])

    def _value(self, table: Itineraries, cost: Floats, price: Floats) -> Floats:
        if self._objective == "revenue":
            return -price
        return cost - table.trips.price_weight * price if self._objective == "time" else cost

    def _respond(self, opened: Ints, wait: Floats) -> tuple[Estimate, Floats, Floats]:
        """Every trip's best choice under fixed waits: its value without the waits, and visits and work."""
        visits, work = np.zeros(len(opened)), np.zeros(len(opened))
        stranded = value = 0.0
        for table in self.tables:
            fares, more_visits, more_work = choose(table, opened, wait)
            visits, work = visits + more_visits, work + more_work
            served = fares.real < np.inf
            total = (table.trips.volume[served] * fares[served]).sum()
            stranded += table.trips.volume[~served].sum()
            value += float(self._value(table, total.real, total.imag))
        return Estimate(float(stranded), value - self._waiting(visits, wait)), visits, work

    def _waiting(self, visits: Floats, wait: Floats) -> float:
        return 0.0 if self._objective == "revenue" else float((visits * wait).sum())

    def _settle(
        self, opened: Ints, pace: Floats, wait: Floats, period: float, turns: int
    ) -> tuple[Estimate, Floats, Floats]:
        """Successive averages. Work that arrives evenly and exceeds the period waits half the excess."""
        value, visits, work = 0.0, np.zeros(len(opened)), np.zeros(len(opened))
        for turn in range(1, turns + 1):
            response, chosen_visits, chosen_work = self._respond(opened, wait)
            step = 2 / (turn + 1)
            value += step * (response.value - value)
            visits += step * (chosen_visits - visits)
            work += step * (chosen_work - work)
            before, wait = wait, np.maximum(work * pace - period, 0.0) / 2
            if turn == 1 and not wait.any() and not before.any():
                break
        return Estimate(response.stranded, value + self._waiting(visits, wait)), visits, wait


def warm_up() -> None:
    """Compile the screen's kernels, or load them from the cache."""
    scenario = load("nguyen-c")
    design = Design(modes=scenario.stations[0].modes)
    Screen(scenario, design, ["5", "7"], "cost", np.zeros(len(scenario.edges)), 0.0).savings()


def _departure_period(network: Network) -> float:
    """The length of an even inflow that is as spread out as the electric trips: its variance is T² / 12."""
    demand = network.commodities
    volume = demand.volume * (network.fleet.battery[demand.vehicle] > 0)
    begin, end = demand.times[demand.start[:-1]], demand.times[demand.start[1:] - 1]
    apart = (begin + end) / 2 - np.average((begin + end) / 2, weights=volume)
    return float(np.sqrt(np.average((end - begin) ** 2 + 12 * apart**2, weights=volume)))


def _itineraries(network: Network, first: Ints, vehicle: int, waits: Floats) -> Itineraries:
    graph, fleet, demand = network.graph, network.fleet, network.commodities
    roads, energy, weight = graph.roads, fleet.energy[vehicle], float(fleet.price_weight[vehicle])
    budget, initial = float(fleet.budget[vehicle]), float(fleet.initial[vehicle])
    entries = np.flatnonzero((demand.vehicle == vehicle) & (demand.volume > 0))
    origins, origin = np.unique(demand.origin[entries], return_inverse=True)
    ends, end = np.unique(demand.destination[entries], return_inverse=True)
    point_node = graph.tail[roads + first]
    places, place = np.unique(point_node, return_inverse=True)
    road_cost = graph.time[:roads] + waits + weight * graph.price[:roads]
    open_energy = np.where(graph.price <= budget + CHARGE_TOLERANCE, energy, np.inf)
    sources, targets = np.concatenate([origins, places]), np.concatenate([ends, places])
    legs = find_legs(graph, road_cost, open_energy, float(fleet.battery[vehicle]), sources, targets)
    gain = np.maximum(-open_energy[roads:], 0.0)
    points = Points(
        source=place + len(origins),
        target=place + len(ends),
        node=point_node,
        through=graph.through[point_node],
        start=starts(np.diff(first, append=len(network.stops))),
        gain=gain,
        duration=graph.time[roads:],
        price=graph.price[roads:],
        service=graph.service[roads:],
    )
    volume, need = demand.volume[entries], legs.need[origin, end]
    # Where the cheapest route is within range, no station can help.
    short = need[:, 0] > initial + CHARGE_TOLERANCE
    must_stop = need.min(axis=1) > initial + CHARGE_TOLERANCE
    volume = _sample(volume * must_stop) + _sample(volume * (short & ~must_stop))
    kept = np.flatnonzero(volume)
    trips = Trips(origin[kept], end[kept], volume[kept], initial, weight)
    table = tabulate(legs, points, trips, origins, len(ends))
    if 2 * points.price[gain > 0].min(initial=np.inf) > budget + CHARGE_TOLERANCE:
        table.hop[:] = np.inf
    return table


def _sample(volume: Floats) -> Floats:
    """Priority sampling: few entries stay, weighted so that any sum is right on average."""
    if np.count_nonzero(volume) <= _MOST_TRIPS:
        return volume
    priority = volume / (1 - np.random.default_rng(0).random(len(volume)))
    threshold = np.sort(priority)[-_MOST_TRIPS - 1]
    return np.where(priority > threshold, np.maximum(volume, threshold), 0.0)

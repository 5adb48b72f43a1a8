"""Judging plans without solving them.

Roads keep the delays of the scenario's equilibrium. Each trip takes its cheapest itinerary, charging by the
solver's own rule, and each charger has the mean wait that its load brings over the day.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evdash.analysis.economics.terms import annuity, electricity_prices, terms_of
from evdash.equilibrium.model.network import build_network
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.scenario.files import load
from evdash.scenario.models import Scenario
from evdash.scenario.units import charge_rate
from evdash.studies.outcome import Roads
from evdash.studies.queues import pooled_residual
from evdash.studies.siting.day import Day, Queue
from evdash.studies.siting.routing.itineraries import Fares, Valuation, choose, extend
from evdash.studies.siting.routing.tables import itineraries_of
from evdash.studies.specification.plans import Plan, Sites, sites_of
from evdash.studies.specification.siting_spec import SitingSpec, specify_siting

_TURNS = 30


class Estimate(NamedTuple):
    """Less is better in both. They cover the trips that may charge, so only their differences matter."""

    stranded: float
    value: float


class _State(NamedTuple):
    """The drivers' choices. The arrays have an entry per open point, and `value` leaves out the waits."""

    stranded: float
    value: float
    visits: Floats
    loads: Fares
    waits: Floats


class Surrogate:
    """Estimates for plans. Who is stranded is exact, unless price budgets bind."""

    def __init__(self, scenario: Scenario, spec: SitingSpec, nodes: Sequence[str], roads: Roads) -> None:
        network = build_network(spec.design.build(scenario, [(node, 0) for node in nodes]))
        owners = [(stop.station.id, stop.mode.id) for stop in network.stops]
        first = [i for i, owner in enumerate(owners) if not i or owner != owners[i - 1]]
        self.existing = np.arange(len(first) - len(nodes) * len(spec.design.modes))
        self.points: Ints = np.arange(len(self.existing), len(first)).reshape(-1, len(spec.design.modes))
        self._scenario = scenario
        self._spec = spec
        self._queues = [
            Queue(mode.plugs or 1.0, scenario.random_arrivals and bool(mode.plugs), station.restrictions)
            for station, mode, _ in (network.stops[i] for i in first)
        ]
        self._plugs = np.array([queue.plugs for queue in self._queues])
        self._wait_value = 1.0 if spec.goal.sign > 0 else 0.0
        durations = np.array([option.duration for option in spec.design.modes[0].options])
        designed = pooled_residual(durations, np.ones(len(durations)))
        self._day = Day(network, roads, (roads.plug_time and roads.residual) or designed)
        ours = np.array([not network.stops[i].station.competitor for i in first], float)
        first_arcs = network.graph.roads + np.array(first, np.int64)
        self.tables = []
        for vehicle in np.flatnonzero(network.fleet.battery > 0).tolist():
            valuation = self._valuation(ours, float(network.fleet.price_weight[vehicle]))
            if table := itineraries_of(network, vehicle, first_arcs, np.array(roads.waits), valuation):
                self.tables.append(table)
        self.trips = sum(len(table.direct) for table in self.tables)
        self._states: dict[Plan, _State] = {}
        self._scale = 1.0
        self._calibrate(roads)

    def opened(self, sites: Sites) -> Ints:
        """The charging points that exist once these sites are built."""
        return np.concatenate([self.existing, self.points[list(sites)].ravel()])

    def estimate(self, plan: Plan) -> Estimate:
        """Judge a plan with queues at its chargers, to which drivers respond."""
        state = self._state(plan)
        value = state.value + self._wait_value * float(state.visits @ state.waits)
        if self._spec.objective == "wait":
            value /= max(float(state.visits.sum()), 1e-12)
        if self._spec.objective == "npv":
            value = self._scale * value + self._fixed_costs(plan, state)
        return Estimate(state.stranded * self._spec.goal.serves_first, value)

    def extended(self, plan: Plan) -> tuple[Floats, Floats]:
        """Stranded trips and value with each candidate added in turn, if it had no queue and no cost."""
        opened = self.opened(sites_of(plan))
        waits = self._as_fares(self._state(plan).waits)
        stranded, value = np.zeros((2, len(self.points)))
        for table in self.tables:
            more_stranded, more_value = extend(table, opened, waits, self.points)
            stranded += more_stranded
            value += more_value
        return stranded * self._spec.goal.serves_first, value

    def wanted_plugs(self, plan: Plan, added: Sites) -> Floats:
        """A first guess for the plan's sites, and then for more that have no queue yet.

        Plugs that are to pay cover the busiest time. Those that are to serve also cover its chance peaks,
        by the square-root rule of staffing.
        """
        settled = self._state(plan)
        opened = self.opened((*sites_of(plan), *added))
        state = self._respond(opened, np.pad(settled.waits, (0, len(opened) - len(settled.waits))))
        loads = np.concatenate([settled.loads[len(self.existing) :], state.loads[len(settled.waits) :]])
        busy = self._day.peak_plugs(self._scale * loads.real)
        is_generous = self._scenario.random_arrivals and self._spec.objective != "npv"
        return busy + 3 * np.sqrt(busy) if is_generous else busy

    def savings(self) -> tuple[Floats, Floats]:
        """Per candidate alone, without a queue or costs: trips no longer stranded, and the gain."""
        rescued, gain = np.zeros((2, len(self.points)))
        state = self._state(())
        waits = self._as_fares(state.waits)
        for table in self.tables:
            fares = choose(table, self.existing, waits).fares
            served = np.isfinite(fares.real)
            volume = table.trips.volume
            rescued += volume[~served].sum() - extend(table, self.existing, waits, self.points)[0]
            # A rescued trip adds to the cost to travellers, which is no loss.
            counted = table.trips._replace(volume=volume * served if self._wait_value else volume)
            gain += volume[served] @ fares[served].imag
            gain -= extend(table._replace(trips=counted), self.existing, waits, self.points)[1]
        return rescued, gain / max(state.visits.sum(), 1e-12) if self._spec.objective == "wait" else gain

    def _valuation(self, ours: Floats, price_weight: float) -> Valuation:
        objective = self._spec.objective
        nothing = np.zeros(len(ours))
        if objective == "npv":
            terms = terms_of(self._scenario)
            worth = annuity(terms) * (terms.days_per_year or 1.0) * ours
            price = electricity_prices(self._scenario, terms, self._day.bounds) @ self._day.shares
            return Valuation(0.0, -worth, worth * price)
        if objective == "revenue":
            return Valuation(0.0, -ours, nothing)
        if objective == "time":
            return Valuation(1.0, nothing - price_weight, nothing)
        return Valuation(1.0 if objective == "cost" else 0.0, nothing, nothing)

    def _fixed_costs(self, plan: Plan, state: _State) -> float:
        """The present value of a plan's investment, upkeep and demand charges."""
        terms = terms_of(self._scenario)
        new = slice(len(self.existing), None)
        loads = self._scale * state.loads[new]
        plugs = self._plugs_of(plan)[new]
        rates = self._day.billed_rates(plugs, loads.real, loads.imag, terms.days_per_year or 1.0)
        peak = rates.sum() / charge_rate(1.0, self._scenario.units) / terms.efficiency
        investment = self._spec.investment(plugs for _, plugs in plan)
        return float(
            investment + annuity(terms) * (self._spec.design.upkeep * investment + terms.demand_charge * peak)
        )

    def _calibrate(self, roads: Roads) -> None:
        """Chains charge more than they need, so scale all loads to the plug time of the equilibrium."""
        has_plugs = all(mode.plugs for s in self._scenario.stations if s.enabled for mode in s.modes)
        modelled = float(self._state(()).loads.real.sum())
        if has_plugs and modelled and roads.plug_time:
            self._scale = float(np.clip(roads.plug_time / modelled, 0.5, 1.5))
            self._states.clear()

    def _plugs_of(self, plan: Plan) -> Floats:
        plugs = self._plugs[self.opened(sites_of(plan))]
        if plan and plan[0][1]:
            plugs[len(self.existing) :] = [each for _, each in plan]
        return plugs

    def _as_fares(self, waits: Floats) -> Fares:
        return np.asarray(waits * complex(1, self._wait_value))

    def _state(self, plan: Plan) -> _State:
        if plan not in self._states:
            self._states[plan] = self._settle(plan)
        return self._states[plan]

    def _settle(self, plan: Plan) -> _State:
        """The method of successive averages, with later responses weighing more."""
        opened = self.opened(sites_of(plan))
        plugs = self._plugs_of(plan)
        pairs = zip(opened.tolist(), plugs.tolist(), strict=True)
        curves = self._day.wait_curves([self._queues[point]._replace(plugs=each) for point, each in pairs])
        waits = np.zeros(len(opened))
        if plan:
            waits[: len(self.existing)] = self._state(()).waits
        state = _State(0.0, 0.0, np.zeros(len(opened)), np.zeros(len(opened), complex), waits)
        for turn in range(1, _TURNS + 1):
            response = self._respond(opened, state.waits)
            step = 2 / (turn + 1)
            loads = state.loads + step * (response.loads - state.loads)
            state = _State(
                stranded=response.stranded,
                value=state.value + step * (response.value - state.value),
                visits=state.visits + step * (response.visits - state.visits),
                loads=loads,
                waits=self._day.mean_waits(curves, plugs, self._scale * loads.real),
            )
            if turn == 1 and np.array_equal(state.waits, waits):
                break
        return state

    def _respond(self, opened: Ints, waits: Floats) -> _State:
        """Every trip's best choice under fixed waits."""
        visits = np.zeros(len(opened))
        loads = np.zeros(len(opened), complex)
        stranded = value = 0.0
        for table in self.tables:
            choices = choose(table, opened, waits.astype(complex))
            visits += choices.visits
            loads += choices.loads
            served = choices.fares.real < np.inf
            stranded += float(table.trips.volume @ ~served)
            value += float(table.trips.volume[served] @ choices.fares.imag[served])
        return _State(stranded, value, visits, loads, waits)


def warm_up() -> None:
    """Compile the surrogate's kernels, or load them from the cache."""
    scenario = load("nguyen-c")
    roads = Roads(trips=[], waits=[0.0] * len(scenario.edges), stranded=[])
    Surrogate(scenario, specify_siting(scenario, count=1), ["5", "7"], roads).savings()

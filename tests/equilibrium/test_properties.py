"""What must hold for `march` on any scenario, on seeded random ones."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest

import evdash
from benchmarks.generator import random_day, random_scenario, rescaled
from evdash.equilibrium.fixed_point.loading import load_exactly, travel_times
from evdash.equilibrium.fixed_point.walks import Walks, enumerate_walks
from evdash.equilibrium.paths import station_tables
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.traffic import Traffic
from evdash.scenario.models import changed
from tests.equilibrium import oracles
from tests.equilibrium.paths.two_ways import can_charge

SMALL = [(seed, True) for seed in range(50)]
DAYS = [(seed, True) for seed in range(100, 140)]
LARGER = [(seed, False) for seed in [*range(6), *range(100, 106)]]
ALL = [*SMALL, *DAYS, *LARGER]


def generated(seed, small):
    """From seed 100 on, with the rules of version 2."""
    return (random_day if seed >= 100 else random_scenario)(seed, small=small)


@cache
def solved(seed, small):
    scenario = generated(seed, small)
    if small and 30 <= seed < 100:
        # The generator's budgets and plugs seldom strand anybody.
        tighter = {"price_budget": 0} if seed % 2 else {"modes": ["fast"]}
        scenario = scenario.replace(vehicles=[changed(vehicle, **tighter) for vehicle in scenario.vehicles])
    return evdash.solve(scenario)


@pytest.mark.parametrize(("seed", "small"), ALL)
def test_every_vehicle_departs_on_time_or_is_stranded(seed, small):
    result = solved(seed, small)
    content = result.to_json()
    times = np.array(content["times"])
    sent = defaultdict(lambda: np.zeros(len(times) - 1))
    for walk in content["walks"]:
        assert min(walk["rates"]) >= 0
        sent[walk["demand"]][walk["first"] : walk["first"] + len(walk["rates"])] += walk["rates"]
    for entry in result.scenario.demand:
        piece = np.searchsorted(entry.times, (times[:-1] + times[1:]) / 2)
        wanted = np.array([0, *entry.rates, 0])[piece] * (entry.id not in content["unserved"])
        assert sent[entry.id] == pytest.approx(wanted, rel=1e-6, abs=1e-9 * max(entry.rates))


@pytest.mark.parametrize(("seed", "small"), ALL)
def test_flow_is_conserved_at_every_node_and_queue(seed, small):
    result = solved(seed, small)
    traffic, demand = traffic_of(result), traffic_of(result).network.commodities
    graph, totals = traffic.network.graph, traffic.arc_totals(np.linspace(0, traffic.end, 20))
    stranded = {entry.demand for entry in result.stranded}
    volume = demand.volume * [entry.id not in stranded for entry in result.scenario.demand]
    nodes, slack = len(graph.through), 1e-5 * volume.sum()
    entering, leaving = totals.joined.sum(axis=1), totals.started.sum(axis=1)
    come = np.bincount(graph.head, leaving, nodes) + np.bincount(demand.origin, volume, nodes)
    go = np.bincount(graph.tail, entering, nodes) + np.bincount(demand.destination, volume, nodes)
    assert come == pytest.approx(go, abs=slack)
    assert (totals.started.cumsum(axis=1) <= totals.joined.cumsum(axis=1) + slack).all()


@pytest.mark.parametrize(("seed", "small"), ALL)
def test_queues_are_first_in_first_out(seed, small):
    traffic = traffic_of(solved(seed, small))
    joins = np.sort(np.random.default_rng(seed).uniform(0, 1.5 * traffic.end, 2000))
    waits = traffic.waits(np.arange(len(traffic.network.steps)), joins)
    assert waits.min() >= 0
    assert np.diff(joins + waits).min() >= -1e-6 * traffic.end


@pytest.mark.parametrize(("seed", "small"), ALL)
def test_walks_are_connected_and_within_battery_and_budget(seed, small):
    result = solved(seed, small)
    scenario = result.scenario
    steps, demand = oracles.steps_of(scenario), {entry.id: entry for entry in scenario.demand}
    zones = {node.id for node in scenario.nodes if not node.through}
    for walk in result.to_json()["walks"]:
        entry = demand[walk["demand"]]
        node = entry.origin
        for step in map(steps.get, walk["steps"]):
            assert step.tail == node
            assert node == entry.origin or node not in zones
            node = step.head
        assert node == entry.destination
        assert oracles.follow(oracles.vehicle_of(scenario, entry), map(steps.get, walk["steps"])) is not None


@pytest.mark.parametrize("between_stations", [False, True])
@pytest.mark.parametrize(("seed", "small"), [*SMALL, *DAYS])
def test_the_walk_search_equals_brute_force(seed, small, between_stations, monkeypatch):
    """Under the waits of the result, either search finds the least cost among all listed walks."""
    result = solved(seed, small)
    scenario, network = result.scenario, traffic_of(result).network
    chosen = can_charge(network) & between_stations
    monkeypatch.setattr(station_tables, "with_long_trips", lambda *_: (chosen, chosen))
    traffic = Traffic(network, traffic_of(result).flow, traffic_of(result).queues)
    graph, walks, steps = network.graph, enumerate_walks(network), oracles.steps_of(scenario)
    departures = np.random.default_rng(seed).uniform(0, traffic.flow.times[-1], 5)
    least = np.full((len(network.commodities.origin), len(departures)), np.inf)
    for commodity, first, end in zip(walks.commodity, walks.start[:-1], walks.start[1:], strict=True):
        clock, arcs = departures, walks.arcs[first:end]
        for arc in arcs:
            clock = clock + traffic.waits(np.array([arc]), clock)[0] + graph.time[arc]
        vehicle = oracles.vehicle_of(scenario, scenario.demand[commodity])
        price = oracles.follow(vehicle, [steps[network.steps[arc]] for arc in arcs])
        least[commodity] = np.minimum(least[commodity], clock - departures + vehicle.price_weight * price)
    commodities, columns = np.indices(least.shape).reshape(2, -1)
    assert traffic.least_costs(commodities, departures[columns]) == pytest.approx(least.ravel(), rel=1e-5)
    unreachable = [entry.id for entry, row in zip(scenario.demand, least, strict=True) if row[0] == np.inf]
    assert sorted(entry.demand for entry in result.stranded) == sorted(unreachable)


@pytest.mark.parametrize(("seed", "small"), DAYS[:20])
def test_the_referee_confirms_both_gaps_under_the_later_rules(seed, small, referee):
    result = solved(seed, small)
    assert result.converged
    verdict = referee.judge(result.scenario.to_json(), result.to_json())
    assert result.gap == pytest.approx(verdict.get("gap", 0), rel=0.25, abs=1e-5)
    assert result.charging_gap == pytest.approx(verdict.get("charging_gap") or 0, rel=0.25, abs=1e-5)


@pytest.mark.parametrize(("seed", "small"), SMALL)
def test_exact_loading_and_enumeration_confirm_the_gap(seed, small):
    result = solved(seed, small)
    assert result.converged
    assert result.gap == pytest.approx(exact_gap(result), rel=0.25, abs=1e-5)


def exact_gap(result):
    network, flow = traffic_of(result).network, traffic_of(result).flow
    if not len(flow.packet_walk):
        return 0
    used, every = Walks(flow.walk_commodity, flow.walk_start, flow.walk_arcs), enumerate_walks(network)
    widths = np.diff(flow.times)
    volumes = np.zeros((len(used.commodity), len(widths)))
    volumes[flow.packet_walk, flow.packet_interval] = flow.packet_volume
    waits = load_exactly(network.graph, used, flow.times, volumes / widths)
    weights = network.fleet.price_weight[network.commodities.vehicle]

    def costs(walks, departures):
        prices = np.add.reduceat(network.graph.price[walks.arcs], walks.start[:-1])
        return (
            travel_times(network.graph, waits, walks, departures)
            + (weights[walks.commodity] * prices)[:, None]
        )

    gaps = []
    for share in (np.arange(16) + 0.5) / 16:
        departures = flow.times[:-1] + share * widths
        least = np.full((len(weights), len(widths)), np.inf)
        np.minimum.at(least, every.commodity, costs(every, departures))
        gaps.append(np.average(costs(used, departures) / least[used.commodity] - 1, weights=volumes))
    return np.mean(gaps)


@pytest.mark.parametrize(("seed", "small"), LARGER)
def test_larger_ones_converge_to_the_same_flow_on_any_number_of_cores(seed, small):
    first, again = solved(seed, small), evdash.solve(generated(seed, small), cores=1)
    assert first.converged
    assert (again.gap, again.to_json()["walks"]) == (first.gap, first.to_json()["walks"])


@pytest.mark.parametrize("factors", [(1e3, 1e-3, 1e3), (1e-3, 1e3, 1e-3)])
def test_units_do_not_matter(factors):
    scenario = evdash.load("nguyen-c")
    plain, scaled = (evdash.solve(s, gap=1e-4) for s in (scenario, rescaled(scenario, *factors)))
    assert scaled.converged
    assert scaled.mean_travel_time == pytest.approx(factors[0] * plain.mean_travel_time, rel=2e-3)


def test_the_random_scenarios_exercise_the_model():
    """Or the tests above would pass on empty roads."""
    results = [solved(*key) for key in SMALL]
    walks = [walk["steps"] for result in results for walk in result.to_json()["walks"]]
    assert sum(result.gap > 1e-5 for result in results) >= 10
    assert sum(any("/" in step for step in steps) for steps in walks) >= 10
    assert any(sum("/" in step for step in steps) > 1 for steps in walks)
    assert len({entry.reason for result in results for entry in result.stranded}) == 4

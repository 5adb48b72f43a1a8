from itertools import combinations, islice

import pytest
from pytest import approx

import evdash
from benchmarks.siting import judged
from evdash.scenario.models import changed
from evdash.studies.outcome import with_roads
from evdash.studies.siting.cover import Cover
from evdash.studies.siting.surrogate import Surrogate
from evdash.studies.specification.plans import as_designed
from evdash.studies.specification.siting_spec import specify_siting
from tests.studies.siting.seeded import cases
from tests.studies.towns import erlang_wait, station, steady_day, town


def surrogate_of(scenario, candidates):
    roads = with_roads(evdash.solve(scenario, gap=0.1, cores=1))["roads"]
    return Surrogate(scenario, specify_siting(scenario, count=1), candidates, roads)


@pytest.fixture(scope="module")
def samples():
    """Without price budgets, under which the surrogate's reachability is exact."""
    return [
        (scenario.replace(vehicles=[changed(v, price_budget=None) for v in scenario.vehicles]), candidates)
        for scenario, candidates, _ in islice(cases(5, 2), 8)
    ]


def test_the_surrogate_strands_the_trips_that_the_solver_strands(samples):
    rescued = 0
    for scenario, nodes in samples:
        surrogate, before = surrogate_of(scenario, nodes), judged(scenario, [], 0.1).stranded
        for sites in (0, 1), (2, 3, 4):
            true = before - judged(scenario, [nodes[i] for i in sites], 0.1).stranded
            assert surrogate.estimate(()).stranded - surrogate.estimate(
                as_designed(sites)
            ).stranded == approx(true, abs=1e-6)
            rescued += true
    assert rescued > 0


def test_adding_each_site_at_once_agrees_with_judging_each_plan(samples):
    for scenario, nodes in samples:
        surrogate = surrogate_of(scenario, nodes)
        one_by_one = [surrogate.estimate(as_designed([0, site])).stranded for site in range(1, 5)]
        assert surrogate.extended(as_designed([0]))[0][1:] == approx(one_by_one)


def test_the_covering_model_finds_the_fewest_stranded_trips(samples):
    for scenario, nodes in samples:
        surrogate = surrogate_of(scenario, nodes)
        fewest = min(surrogate.estimate(as_designed(sites)).stranded for sites in combinations(range(5), 2))
        chosen = next(Cover(surrogate).choices(2, 1), ())
        assert surrogate.estimate(as_designed(chosen)).stranded == approx(fewest)


def test_the_covering_model_sees_a_chain_of_four():
    line = [(str(i), str(i + 1), 1, 4) for i in range(10)]
    scenario = town(line, [("0", "10", 1)], [station("10")])
    surrogate = surrogate_of(scenario, [str(i) for i in range(10)])
    assert next(Cover(surrogate).choices(4, 1)) == (2, 4, 6, 8)


def test_the_surrogate_has_the_waits_of_a_queue_in_closed_form():
    # 300 minutes of charging at 2 plugs in 60 minutes: a mean wait of 45. A second station cuts it to 7.5.
    scenario = town([("a", "b", 10, 8)], [("a", "b", 1)], [station("a", plugs=2)], initial=0)
    surrogate = surrogate_of(scenario, ["a"])
    assert surrogate.estimate(()).value == approx(60 * (15 + 45))
    assert surrogate.estimate(as_designed([0])).value == approx(60 * (15 + 7.5), rel=0.01)


def test_a_full_battery_cannot_store_what_a_descent_gives():
    scenario = town([("a", "b", 1, -5), ("b", "c", 1, 6), ("c", "d", 1, 6)], [("a", "d", 1)], [station("d")])
    rescued, _ = surrogate_of(scenario, ["a", "b", "c"]).savings()
    assert rescued == approx([0, 0, 60])


def test_the_surrogate_knows_an_outage():
    # Those who come in the 20 minutes of the outage wait for its end: 10 minutes on average.
    closed = station("a", plugs=1000) | {"restrictions": [{"start": 20, "end": 40}]}
    scenario = town([("a", "b", 10, 8)], [("a", "b", 1)], [closed], initial=0)
    assert surrogate_of(scenario, ["b"]).estimate(()).value == approx(60 * 15 + 20 * 10, rel=0.01)


def test_the_surrogate_has_the_waits_of_random_arrivals():
    scenario = steady_day(1, [station("a", plugs=6)])
    waited = surrogate_of(scenario, ["b"]).estimate(()).value / 1440 - 15
    assert waited == approx(erlang_wait(6, 1), rel=0.03)


def test_the_surrogate_charges_by_the_curve():
    # At the curve's 30 kW, the 8 kWh that are needed take the stop of 20 minutes. At 120 kW, 5 would do.
    hub = {"id": "hub", "node": "a", "modes": [{"id": "dc", "power": 120, "durations": [5, 10, 20]}]}
    scenario = town([("a", "b", 10, 8)], [("a", "b", 1)], [hub], initial=0)
    curved = scenario.replace(vehicles=[changed(scenario.vehicles[0], curve=[[1, 30]])])
    assert [surrogate_of(s, ["b"]).estimate(()).value for s in (scenario, curved)] == approx([900, 1800])

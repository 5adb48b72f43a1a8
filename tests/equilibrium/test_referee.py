"""The reference scenarios with default settings, judged by code that shares nothing with ours."""

import pytest

import evdash
from benchmarks.generator import random_day
from benchmarks.solver.targets import PAPER
from evdash.scenario.models import changed

GAPS = dict.fromkeys([*PAPER, "sioux-two-stations", "sioux-all-stations"], 1e-4) | {"sioux-city": 1e-3}
del GAPS["sioux-b-6"]


@pytest.mark.parametrize(("name", "gap"), GAPS.items())
def test_it_converges_and_the_referee_agrees(shared, referee, name, gap):
    result = evdash.solve(evdash.load(shared / "scenarios" / f"{name}.json"), gap=gap)
    assert result.converged
    # At its full resolution the referee takes seconds for each of the larger ones.
    quicker = {} if name.startswith("example1") else {"searches": 3000, "slices": 64}
    verdict = referee.judge(result.scenario.to_json(), result.to_json(), **quicker)
    assert result.gap == pytest.approx(verdict["gap"], rel=0.25, abs=1e-5)
    assert result.mean_travel_time == pytest.approx(verdict["mean_travel_time"], rel=1e-3)


@pytest.mark.parametrize(("node", "gap"), [("10", 1e-3), ("10", 1e-4), ("15", 1e-4)])
def test_drivers_who_overtake_each_other_at_an_overloaded_charger_settle(shared, referee, node, gap):
    result = evdash.solve(evdash.load(shared / "scenarios" / "sioux-c-6.json").with_station(node), gap=gap)
    assert result.converged
    verdict = referee.judge(result.scenario.to_json(), result.to_json(), searches=3000, slices=32)
    assert result.gap == pytest.approx(verdict["gap"], rel=0.25, abs=1e-5)


@pytest.mark.parametrize(("name", "stranded"), [("sioux-b-6", "c0 c1 c2 c3"), ("sioux-c-6", "c1 c2 c3")])
def test_small_batteries_strand_trips(shared, referee, name, stranded):
    result = evdash.solve(evdash.load(shared / "scenarios" / f"{name}.json"))
    assert result.converged
    assert {e.demand: e.reason for e in result.stranded} == dict.fromkeys(stranded.split(), "out of range")
    assert referee.judge(result.scenario.to_json(), result.to_json())["valid"]


def test_a_flow_that_circles_its_equilibrium_settles(shared):
    scenario = evdash.load(shared / "scenarios" / "sioux-all-stations.json")
    lighter = [changed(entry, rates=[0.65 * rate for rate in entry.rates]) for entry in scenario.demand]
    assert evdash.solve(scenario.replace(demand=lighter), gap=1e-5).converged


@pytest.mark.parametrize("seed", [50009, 50377, 50549, 50727])
def test_a_gap_just_past_a_closure_does_not_depend_on_the_samples(referee, seed):
    result = evdash.solve(random_day(seed))
    verdict = referee.judge(result.scenario.to_json(), result.to_json())
    assert result.gap == pytest.approx(verdict["gap"], rel=0.25, abs=1e-5)

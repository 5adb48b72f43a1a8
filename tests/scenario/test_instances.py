import json

import pytest

import evdash
from evdash.analysis.metrics.headline import headline
from evdash.scenario.bundled import DEFAULT_INSTANCE, instance_paths, instances
from evdash.scenario.models import dumps
from instances.generate import scenarios


def test_the_files_are_what_their_script_writes():
    written = {name: json.loads(dumps(scenario)) for name, scenario in scenarios().items()}
    assert {name: json.loads(instance_paths()[name].read_bytes()) for name in written} == written
    assert next(iter(instances())) == DEFAULT_INSTANCE


@pytest.mark.parametrize("variant", "abc")
def test_example1_is_the_reference_scenario(shared, variant):
    ours, theirs = (
        evdash.load(n) for n in (f"example1-{variant}", shared / f"scenarios/example1-{variant}.json")
    )
    assert evdash.solve(ours).mean_travel_time == pytest.approx(evdash.solve(theirs).mean_travel_time)


def test_nguyen_s_batteries_cost_time_and_its_chargers_win_some_back():
    a, b, c = (evdash.solve(evdash.load(f"nguyen-{variant}")) for variant in "abc")
    assert all(result.converged and not result.stranded for result in (a, b, c))
    assert a.mean_travel_time < c.mean_travel_time < b.mean_travel_time


def test_almost_any_first_station_in_sioux_falls_changes_something_visible():
    scenario = evdash.load("sioux-falls")
    first = evdash.solve(scenario)
    before = headline(first)
    assert first.converged
    assert 100 < before.stranded < 0.01 * before.served
    assert before.charger_wait > 5
    after = [headline(evdash.solve(scenario.with_station(node.id), start=first)) for node in scenario.nodes]
    gains = [max(1 - a.stranded / before.stranded, 1 - a.charger_wait / before.charger_wait) for a in after]
    assert sum(gain < 0.2 for gain in gains) <= 1

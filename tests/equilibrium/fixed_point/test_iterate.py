import threading

import numpy as np
import pytest

import evdash
from benchmarks.generator import rescaled
from evdash.equilibrium.fixed_point.presets import paper_qopi, parameters_for
from evdash.equilibrium.fixed_point.walks import MAX_WALKS


def fixed_point(name, **options):
    return evdash.solve(evdash.load(name), method="fixed-point", **options)


def test_example1_c_has_the_known_travel_time():
    result = fixed_point("example1-c")
    assert result.qopi_midpoint < 5e-3
    assert result.mean_travel_time == pytest.approx(14.013, rel=0.01)
    assert result.converged == (result.gap <= 1e-3)


def test_one_step_by_hand():
    """Example1-A on one interval, all on W0. At the midpoint W0 to W3 cost 13, 14, 10 and 11.

    With α = 1/2, h - α·c is -3.5, -7, -5 and -5.5, and v = 17/3 makes the positive parts add up to 3.
    """
    flows = []

    def keep(progress):
        flows.append({tuple(w["steps"]): w["rates"][0] for w in progress.snapshot().to_json()["walks"]})

    result = fixed_point("example1-a", intervals=1, alpha=0.5, max_iterations=2, on_progress=keep)
    w0, w2, w3 = ("e1", "e3", "e4"), ("e2", "e3", "e4"), ("e2", "e3", "e5")
    assert flows == [{w0: 3}, pytest.approx({w0: 13 / 6, w2: 4 / 6, w3: 1 / 6})]
    assert (result.history[0].change, result.history[0].relative_change) == pytest.approx((50 / 3, 5 / 9))


def test_the_options_take_effect():
    limited = fixed_point("example1-b", intervals=8, max_iterations=30)
    assert (limited.status, len(limited.history)) == ("iteration_limit", 30)
    assert limited.to_json()["times"] == pytest.approx(np.linspace(0, 10, 9))

    stalled = fixed_point("example1-b", epsilon=0.5)
    assert stalled.status == "stalled"
    assert [step.change < 0.5 for step in stalled.history] == [False] * (len(stalled.history) - 1) + [True]
    assert 1e-3 < stalled.gap < 1


def test_the_defaults_work_in_any_units():
    scenario = evdash.load("example1-a")
    plain, scaled = (
        evdash.solve(s, method="fixed-point") for s in (scenario, rescaled(scenario, 1024, 1, 1))
    )
    assert plain.converged
    assert (scaled.status, len(scaled.history)) == (plain.status, len(plain.history))


def test_a_stop_keeps_the_best_flow():
    stop = threading.Event()

    def stop_at_50(progress):
        if progress.latest.number == 50:
            stop.set()

    result = fixed_point("example1-b", stop=stop, on_progress=stop_at_50)
    assert (result.status, len(result.history)) == ("cancelled", 50)
    assert result.gap == pytest.approx(min(step.gap for step in result.history), rel=0.25)


def test_stranded_and_empty_demand_is_left_out():
    scenario = evdash.load("example1-a")
    entry = scenario.to_json()["demand"][0]
    more = [entry | {"id": "back", "from": "t", "to": "s"}, entry | {"id": "nobody", "rates": [0]}]
    more.append(entry | {"id": "at home", "to": "s"})
    result = evdash.solve(scenario.replace(demand=[*more, entry]), method="fixed-point")
    assert result.converged
    assert result.to_json()["unserved"] == ["back"]


def test_too_many_walks_are_refused_before_any_iteration():
    seen = []
    with pytest.raises(evdash.InputError, match=f'{MAX_WALKS:,} walks.*"march"'):
        fixed_point("sioux-falls", on_progress=seen.append)
    assert not seen


def test_too_many_intervals_are_refused():
    with pytest.raises(evdash.InputError, match="Use fewer intervals"):
        fixed_point("example1-a", intervals=10**12)


def test_the_referee_agrees(shared, referee):
    result = fixed_point(shared / "scenarios" / "nguyen-c-4.json")
    assert result.converged
    assert result.gap == pytest.approx(
        referee.judge(result.scenario.to_json(), result.to_json())["gap"], rel=0.25
    )


def test_the_papers_preset_stops_by_its_rule_alone():
    scenario = evdash.load("example1-a")
    assert parameters_for(scenario, preset="paper") == (40, 0.5, 0.01, 40_000)
    result = fixed_point("example1-a", preset="paper")
    changes = [step.change for step in result.history]
    assert changes[-1] < 0.01 <= min(changes[:-1])
    assert min(step.gap for step in result.history[:-1]) < result.target_gap
    assert result.converged


def test_the_parameters_that_are_shown_are_those_in_use():
    shown = parameters_for(evdash.load("example1-a"))
    given, default = fixed_point("example1-a", **shown._asdict()), fixed_point("example1-a")
    assert [step.change for step in given.history] == [step.change for step in default.history]


def test_the_papers_figure_belongs_to_its_scenario_alone():
    scenario = evdash.load("example1-c")
    assert paper_qopi(scenario.replace(name="Mine")) == 3.7e-4
    assert paper_qopi(scenario.replace(edges=scenario.edges[:-1])) is None

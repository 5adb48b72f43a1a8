import math
import pickle
import threading

import numpy as np
import pytest

import evdash
from evdash.equilibrium import limits
from evdash.equilibrium.gap import column_generation
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.runtime.workers import Halted, Workers
from evdash.scenario.models import changed


def one_road(demand, **road):
    return evdash.Scenario().replace(
        nodes=[{"id": "a"}, {"id": "b"}, {"id": "c"}],
        edges=[
            {"id": "ab", "from": "a", "to": "b", "time": 0.377},
            {"id": "bc", "from": "b", "to": "c", "time": 2, "capacity": 1, **road},
        ],
        vehicles=[{"id": "car"}],
        demand=[{"id": f"d{i}", "from": "a", "to": "c", "vehicle": "car", **d} for i, d in enumerate(demand)],
    )


def sent(result):
    content = result.to_json()
    widths = np.diff(content["times"])
    return sum(widths[w["first"] :][: len(w["rates"])] @ w["rates"] for w in content["walks"])


def rates_by_walk(result):
    walks = result.to_json()["walks"]
    return {(w["demand"], tuple(w["steps"])): (w["first"], np.round(w["rates"], 6).tolist()) for w in walks}


@pytest.mark.parametrize("rate", [3, 5000])
def test_a_queue_that_starts_within_a_bin_or_lasts_for_days_is_exact(rate):
    """Who leaves at θ waits (rate − 1) θ."""
    result = evdash.solve(one_road([{"times": [0, 10], "rates": [rate]}]))
    assert result.mean_travel_time == pytest.approx(2.377 + 5 * (rate - 1), rel=1e-5)


def test_an_inflow_of_exactly_the_capacity_never_waits():
    traffic = traffic_of(evdash.solve(one_road([{"times": [0, 70], "rates": [0.7]}], capacity=0.7)))
    assert not traffic.waits(np.array([1]), np.linspace(0, 80, 500)).any()


def test_a_long_pause_in_the_demand_costs_no_accuracy():
    result = evdash.solve(one_road([{"times": [0, 10, 5000, 5010], "rates": [3, 0, 3]}]))
    assert result.mean_travel_time == pytest.approx(12.377, rel=1e-4)


def test_very_many_breakpoints_are_thinned_and_the_referee_accepts_it(referee):
    begins = np.random.default_rng(0).uniform(0, 30, 1500).tolist()
    scenario = one_road([{"times": [t, t + 20], "rates": [0.002]} for t in begins])
    result = evdash.solve(scenario)
    assert len(result.to_json()["times"]) < 500
    assert referee.judge(scenario.to_json(), result.to_json(), searches=50)["valid"]


@pytest.mark.parametrize("method", ["march", "fixed-point"])
@pytest.mark.parametrize("demand", [[], [{"times": [0, 1], "rates": [0]}]])
def test_nobody_travelling_is_an_equilibrium(method, demand):
    result = evdash.solve(one_road(demand), method=method)
    assert (result.status, result.gap, result.to_json()["walks"]) == ("converged", 0, [])
    assert math.isnan(result.mean_travel_time)


def test_progress_counts_up_and_its_flow_is_never_called_an_equilibrium():
    seen = []
    result = evdash.solve(
        evdash.load("nguyen-c"), on_progress=lambda p: seen.append((p.latest, p.snapshot()))
    )
    assert [latest.number for latest, _ in seen] == list(range(1, len(result.history) + 1))
    assert {(now.status, now.gap, now.converged) for _, now in seen} == {("running", math.inf, False)}
    assert sent(seen[0][1]) == pytest.approx(sent(result))
    assert seen[0][1].mean_travel_time != pytest.approx(result.mean_travel_time, rel=1e-3)
    assert result.history[-1].certified and result.history[-1].gap == result.gap


def test_a_stop_keeps_a_whole_flow():
    scenario, stop = evdash.load("nguyen-c"), threading.Event()
    result = evdash.solve(
        scenario, gap=1e-9, stop=stop, on_progress=lambda p: p.latest.number < 3 or stop.set()
    )
    assert (result.status, len(result.history)) == ("cancelled", 3)
    assert result.gap > 1e-9
    assert sent(result) == pytest.approx(sent(evdash.solve(scenario)))


def test_a_stop_reaches_the_kernels_of_its_own_solve_only():
    with Workers() as stopped, Workers() as running:
        asked = threading.Semaphore(0)
        stopped.halt_when(lambda: True)
        running.halt_when(lambda: bool(asked.release()))
        assert asked.acquire(timeout=30) and asked.acquire(timeout=30)
        assert running.map(abs, [-1, -2]) == [1, 2]
        with pytest.raises(Halted):
            stopped.map(abs, [-1, -2])


def test_a_time_limit_ends_it():
    result = evdash.solve(evdash.load("nguyen-c"), gap=1e-9, time_limit=0)
    assert (result.status, result.history) == ("time_limit", ())


def test_a_target_out_of_reach_is_reported_with_the_best_flow(monkeypatch):
    monkeypatch.setattr(limits, "MAX_INTERVALS", 8)
    result = evdash.solve(evdash.load("nguyen-c"), gap=1e-7)
    assert result.status == "stalled"
    assert 1e-7 < result.gap < 0.02


def test_a_search_that_runs_out_of_room_starts_again_with_more(monkeypatch):
    sip = {"id": "sip", "duration": 1, "energy": 1 / 256}
    scenario = one_road([{"times": [0, 1], "rates": [1]}], energy=6).replace(
        vehicles=[{"id": "car", "battery": 10, "initial": 0}],
        stations=[{"id": "s", "node": "b", "modes": [{"id": "m", "options": [sip]}]}],
    )
    monkeypatch.setattr(column_generation, "_FIRST_LABELS", 10)
    assert evdash.solve(scenario).mean_travel_time == pytest.approx(2.377 + 6 * 256)
    monkeypatch.setattr(column_generation, "MAX_LABELS", 1000)
    with pytest.raises(evdash.InputError, match="fewer and longer options"):
        evdash.solve(scenario)


@pytest.mark.parametrize(
    ("limit", "named"),
    [
        ("MAX_ROADS", "76 roads"),
        ("MAX_DEMAND_ENTRIES", "demand entries"),
        ("MAX_ZONES_TIMES_NODES", "24 nodes"),
    ],
)
def test_too_large_a_scenario_is_refused(monkeypatch, limit, named):
    monkeypatch.setattr(limits, limit, 50)
    with pytest.raises(evdash.InputError, match=f"{named}.*at most 50"):
        evdash.solve(evdash.load("sioux-falls"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": 0}, "gap is 0"),
        ({"gap": math.nan}, "gap is nan"),
        ({"gap": None}, "gap is None"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"cores": 1.5}, "whole number"),
        ({"method": "msa"}, "no method 'msa'"),
        ({"alpha": 0.1}, "march chooses alpha itself"),
        ({"start": "result.json"}, "start is a str"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(evdash.InputError, match=message):
        evdash.solve(evdash.load("example1-a"), **options)


def test_a_result_survives_pickling():
    result = evdash.solve(evdash.load("example1-c"))
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


@pytest.fixture(scope="module")
def before():
    return evdash.solve(evdash.load("sioux-falls"))


class TestRestart:
    @pytest.mark.parametrize(
        "edit",
        [
            lambda s: s.with_station("12"),
            lambda s: s.replace(stations=s.stations[1:]),
            lambda s: s.replace(edges=[changed(e, enabled=i % 9 > 0) for i, e in enumerate(s.edges)]),
            lambda s: s.replace(vehicles=[changed(v, consumption=1.6) for v in s.vehicles]),
            lambda s: s.replace(
                demand=[changed(d, times=[1.3 * t + 7 for t in d.times]) for d in s.demand[::-2]]
            ),
            lambda s: evdash.load("nguyen-c"),
        ],
        ids=["station added", "station removed", "roads closed", "less range", "other demand", "other city"],
    )
    def test_it_ends_where_a_solve_from_scratch_does(self, before, edit):
        scenario = edit(before.scenario)
        # At the default gap, a mean travel time can itself be off by 1 %.
        warm, cold = (evdash.solve(scenario, gap=2e-4, start=start) for start in (before, None))
        assert warm.converged
        assert warm.stranded == cold.stranded
        assert sent(warm) == pytest.approx(sent(cold))
        assert warm.mean_travel_time == pytest.approx(cold.mean_travel_time, rel=0.01)

    def test_a_small_edit_takes_fewer_iterations(self, before):
        scenario = before.scenario.with_station("12")
        assert len(evdash.solve(scenario, start=before).history) < len(evdash.solve(scenario).history)

    def test_a_station_that_few_use_is_not_lost_in_the_mean(self, before):
        result = before
        for node in "1", "15", "7":
            result = evdash.solve(result.scenario.with_station(node), start=result)
        assert any(step.startswith("7/") for walk in result.to_json()["walks"] for step in walk["steps"])

    def test_a_looser_target_drops_intervals(self, before):
        tight = evdash.solve(before.scenario, gap=5e-5)
        assert len(evdash.solve(before.scenario, start=tight).to_json()["times"]) < len(
            tight.to_json()["times"]
        )

    def test_after_a_small_edit_of_the_stations_only_those_who_may_charge_move(self):
        earlier = evdash.solve(evdash.load("sioux-falls"), gap=4e-4)
        station, *others = earlier.scenario.stations
        dearer = [
            changed(
                m,
                options=[changed(o, price=1.02 * o.price) for o in m.options],
                tariff=None,
                power=None,
                durations=None,
            )
            for m in station.modes
        ]
        later = evdash.solve(
            earlier.scenario.replace(stations=[changed(station, modes=dearer), *others]), start=earlier
        )
        has_battery = {v.id for v in later.scenario.vehicles if v.battery}
        electric = {d.id for d in later.scenario.demand if d.vehicle in has_battery}
        was, now = rates_by_walk(earlier), rates_by_walk(later)
        moved = {
            demand for demand, steps in was | now if was.get((demand, steps)) != now.get((demand, steps))
        }
        assert later.converged
        assert moved and moved <= electric

    def test_a_station_that_nobody_can_use_moves_nobody(self):
        earlier = evdash.solve(evdash.load("nguyen-a"), gap=3e-4)
        later = evdash.solve(earlier.scenario.with_station(earlier.scenario.nodes[4].id), start=earlier)
        assert later.converged
        assert later.mean_travel_time == pytest.approx(earlier.mean_travel_time, rel=1e-3)
        assert not any("/" in step for _, steps in rates_by_walk(later) for step in steps)

    def test_after_a_small_edit_of_a_road_everybody_may_move(self):
        earlier = evdash.solve(evdash.load("sioux-falls"), gap=4e-4)
        road, *others = earlier.scenario.edges
        later = evdash.solve(
            earlier.scenario.replace(edges=[changed(road, time=1.01 * road.time), *others]), start=earlier
        )
        without_battery = {v.id for v in later.scenario.vehicles if not v.battery}
        cars = {d.id for d in later.scenario.demand if d.vehicle in without_battery}
        was, now = rates_by_walk(earlier), rates_by_walk(later)
        assert any(walk[0] in cars and was.get(walk) != now[walk] for walk in now)


def test_until_the_first_iteration_it_says_what_it_is_doing():
    events = []
    evdash.solve(
        evdash.load("ireland"),
        on_activity=lambda *told: events.append((*told, threading.current_thread())),
        on_progress=lambda _: events.append(None),
    )
    before, after = events[: events.index(None)], events[events.index(None) :]
    assert [activity for activity, share, _ in before if share == 0] == [
        *("Checking ranges", "Measuring distances", "Finding routes"),
        *("Avoiding queues", "Moving vehicles", "Estimating the gap"),
    ]
    assert 0 < max(share for _, share, _ in before) <= 1
    assert {thread for *_, thread in before} == {threading.current_thread()}
    assert not any(after)

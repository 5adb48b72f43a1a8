from itertools import islice, product
from threading import Event

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import evdash
from benchmarks.siting import judged, trial
from evdash.analysis.metrics.headline import headline
from evdash.studies.execution import tasks
from evdash.studies.siting import search
from evdash.studies.specification.siting_spec import specify_siting
from tests.studies.siting.seeded import cases
from tests.studies.towns import corridor, station, town


def forks():
    """Trips that must charge. A station at p saves 2 minutes for 120 of them, and one at q 30 for 60."""
    roads = [("a", "p", 10, 8), ("p", "b", 10, 8), ("a", "old", 11, 8), ("old", "b", 11, 8)]
    roads += [("c", "q", 10, 8), ("q", "d", 10, 8), ("c", "old", 25, 8), ("old", "d", 25, 8)]
    return town(roads, [("a", "b", 2), ("c", "d", 1)], [station("old")], price_weight=1)


def test_the_search_is_as_good_as_trying_every_plan_on_twenty_seeded_cases():
    trials = [trial(case, max_solves=7, gap=1e-2) for case in islice(cases(6, 3), 20)]
    assert all(t.found.stranded <= t.best.stranded * (1 + 1e-9) for t in trials)
    assert max(t.excess for t in trials) < 0.01
    # The cases must leave room to go wrong.
    telling = [
        t.worst.stranded > t.best.stranded or t.worst.total_cost > 1.01 * t.best.total_cost for t in trials
    ]
    assert sum(telling) >= 15


def test_three_sites_in_sioux_falls_need_under_a_tenth_of_the_2024_solves():
    scenario = evdash.load("sioux-falls")
    siting = evdash.site(scenario, count=3, gap=1e-2)
    assert siting.solves < 2024 / 10
    assert "The search was not exhaustive" in str(siting)
    busiest = judged(scenario, ["10", "15", "16"], 1e-2)
    assert tuple(siting.table().loc[0, ["stranded", "total_cost"]]) < (busiest.stranded, busiest.total_cost)


@pytest.mark.parametrize("max_solves", [3, 150])
def test_two_stations_that_help_only_together_beat_the_greedy_choice(max_solves):
    siting = evdash.site(corridor(), count=2, max_solves=max_solves)
    assert siting.sites == ("b", "c")
    assert siting.exhaustive == (max_solves == 150)
    assert siting.steps()["rescued"].tolist() == approx([0, 0, 600])
    alone = siting.benefits().set_index("node")["rescued"]
    assert alone[alone > 0].to_dict() == approx({"x1": 60, "y1": 60, "z1": 60})


@pytest.mark.parametrize("objective", ["cost", "time", "revenue"])
def test_a_plan_never_wins_by_stranding_trips(objective):
    table = evdash.site(corridor(), count=1, candidates=["a", "x1"], objective=objective).table()
    assert table["sites"].tolist() == ["x1", "a"]
    assert table["total_cost"][0] > table["total_cost"][1]


def test_the_figures_of_plans_steps_and_candidates_have_their_closed_forms():
    siting = evdash.site(forks(), count=2, candidates=["p", "q", "b"])
    before = 120 * (22 + 5 + 4) + 60 * (50 + 5 + 4)
    table, steps = siting.table(), siting.steps()
    assert table["sites"].tolist() == ["p, q", "b, q", "p, b"]
    assert table["total_cost"].tolist() == approx([before - 2040, before - 1800, before - 240])
    assert not table["tied"].any()
    assert (table["gap"] <= 1e-4).all()
    assert steps["added"].tolist() == ["", "q", "p"]
    assert steps["gain"].tolist() == approx([0, 1800, 240])
    assert siting.benefits().set_index("node")["gain"].to_dict() == approx({"q": 1800, "p": 240, "b": 0})
    best = siting.scenario()
    assert [(s.node, s.modes) for s in best.stations] == [
        (n, best.stations[0].modes) for n in ("old", "p", "q")
    ]
    assert headline(evdash.solve(best)).total_cost == approx(table["total_cost"][0])


def test_each_objective_chooses_its_own_site():
    # The new charger is dearer but faster. p avoids a toll, q a detour, and r has the most trips.
    roads = [("a", "p", 10, 8), ("p", "b", 10, 8), ("a", "old", 10, 8), ("old", "b", 10, 8)]
    roads += [("c", "q", 10, 8), ("q", "d", 10, 8), ("c", "old", 25, 8), ("old", "d", 25, 8)]
    roads += [("e", "r", 10, 8), ("r", "f", 10, 8), ("e", "old", 11, 8), ("old", "f", 11, 8)]
    trips = [("a", "b", 1), ("c", "d", 1), ("e", "f", 3)]
    content = town(roads, trips, [station("old", price=0)], price_weight=0.1).to_json()
    content["edges"][2]["price"] = 1000
    options = {"count": 1, "candidates": ["p", "q", "r"], "charger": "dc350", "plugs": 50}
    scenario = evdash.Scenario.model_validate(content)
    best = {
        goal: evdash.site(scenario, objective=goal, **options).sites for goal in ("cost", "time", "revenue")
    }
    assert best == {"cost": ("p",), "time": ("q",), "revenue": ("r",)}


def test_equal_plans_are_marked_as_tied():
    siting = evdash.site(corridor(), count=1, candidates=["x1", "y1", "a"])
    assert siting.table()["tied"].tolist() == [False, True, False]
    assert "The runner-up is as good" in str(siting)


@pytest.mark.parametrize("max_solves", [12, 150])
def test_a_budget_puts_the_plugs_where_the_queues_are(max_solves):
    # Stops of 5 minutes: 1.2 trips a minute keep 6 plugs busy, and 0.4 keep 2.
    roads = [("a", "p", 10, 8), ("p", "b", 10, 8), ("c", "q", 10, 8), ("q", "d", 10, 8)]
    scenario = town(roads, [("a", "b", 1.2), ("c", "d", 0.4)], [station("d")])
    money = {"budget": 285, "site_cost": 100, "plug_cost": 10}
    siting = evdash.site(scenario, candidates=["a", "p", "q"], max_solves=max_solves, **money)
    assert [(s.node, s.modes[0].plugs) for s in siting.scenario().stations[1:]] == [("p", 6), ("q", 2)]
    assert siting.table().loc[0, ["investment", "stranded", "charger_wait"]].tolist() == approx(
        [280, 0, 0], abs=1e-4
    )
    assert siting.exhaustive == (max_solves == 150)


def test_a_budget_lists_exactly_the_plans_within_it():
    space = specify_siting(corridor(), budget=20, site_cost=4, plug_cost=2).space(4)
    every = (tuple((site, n) for site, n in enumerate(plugs) if n) for plugs in product(range(9), repeat=4))
    affordable = {plan for plan in every if sum(4 + 2 * plugs for _, plugs in plan) <= 20}
    assert sorted(space) == sorted(affordable)
    assert space.size == len(affordable)


def test_solves_restart_from_an_earlier_flow(solved):
    evdash.site(corridor(), count=2, max_solves=5)
    assert [options["start"] is None for _, options in solved] == [True] + [False] * (len(solved) - 1)


def test_a_failed_plan_is_counted_and_the_search_goes_on(monkeypatch):
    solve = tasks.solve

    def failing(scenario, **options):
        if any(s.node == "q" for s in scenario.stations):
            raise FloatingPointError("overflow")
        return solve(scenario, **options)

    monkeypatch.setattr(tasks, "solve", failing)
    siting = evdash.site(forks(), count=1, candidates=["p", "q", "b"])
    assert (siting.sites, siting.complete, siting.exhaustive) == (("p",), True, False)
    assert "1 solve failed" in str(siting)


def test_a_stopped_search_has_a_best_plan_and_resumes_to_the_same_answer(solved):
    scenario, stop = evdash.load("nguyen-c"), Event()
    options = {"count": 2, "max_solves": 12, "cores": 1, "gap": 1e-2}
    whole = evdash.site(scenario, **options)
    solved.clear()
    stopped = evdash.site(
        scenario, resume=True, stop=stop, on_progress=lambda s: s.solves == 6 and stop.set(), **options
    )
    assert not stopped.complete
    assert str(stopped).startswith("Best plan so far")
    resumed = evdash.site(scenario, resume=True, **options)
    assert len(solved) == resumed.solves == whole.solves
    assert_frame_equal(resumed.table(), whole.table())


def test_very_many_candidates_are_thinned_and_the_answer_says_so(monkeypatch):
    monkeypatch.setattr(search, "MOST_CANDIDATES", 4)
    siting = evdash.site(forks(), count=1)
    assert not siting.exhaustive
    assert "It looked at 4 of the 7 candidates" in str(siting)


def test_zones_are_no_candidates_by_default():
    content = forks().to_json()
    for node in content["nodes"]:
        node["through"] = node["id"] not in "abcd"
    siting = evdash.site(evdash.Scenario.model_validate(content), count=1)
    assert set(siting.benefits()["node"]) == {"p", "q", "old"}

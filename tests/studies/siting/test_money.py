"""Siting that counts the money, and that may say no."""

import pytest
from pytest import approx

import evdash
from evdash.cli import run
from evdash.scenario.models import changed
from tests.studies.towns import erlang_wait, station, steady_day, town

TERMS = {
    "years": 10,
    "discount_rate": 0.05,
    "days_per_year": 300,
    "electricity_price": 0.2,
    "efficiency": 0.8,
}
ANNUITY = (1 - 1.05**-10) / 0.05
COSTS = {"site_cost": 20_000, "plug_cost": 5_000}
YEARLY_MARGIN = 300 * 60 * (4 - 8 * 0.2 / 0.8)
"""Of an hour's 60 stops a day. Each pays 4 EUR, and has room for 8 kWh."""


def detour(*, competitor):
    """60 trips go two minutes out of their way to the old station. A site at p would take them all."""
    roads = [("a", "p", 10, 8), ("p", "b", 10, 8), ("a", "old", 11, 8), ("old", "b", 11, 8)]
    old = station("old") | {"competitor": competitor}
    return town(roads, [("a", "b", 1)], [old]).replace(economics=TERMS)


def nobody_charges():
    roads = [("a", "b", 10, 1, 0.5), ("a", "c", 6, 1, 0.4), ("c", "b", 6, 1, 0.6)]
    return town(roads, [("a", "b", 1.5)], [station("c")]).replace(economics=TERMS)


def test_one_station_has_the_plugs_and_the_value_of_a_calculation_by_hand():
    # Five plugs serve all 60 trips without a queue. With four, some drivers would prefer the detour.
    siting = evdash.site(detour(competitor=True), objective="npv", upkeep=0.02, **COSTS)
    (new,) = siting.scenario().stations[1:]
    assert (new.node, new.modes[0].plugs) == ("p", 5)
    investment = 20_000 + 5 * 5_000
    by_hand = ANNUITY * (YEARLY_MARGIN - 0.02 * investment) - investment
    assert siting.table()["added_npv"][0] == approx(by_hand, rel=1e-3)
    assert evdash.appraise(evdash.solve(siting.scenario())).total.npv == approx(by_hand, rel=1e-3)


def test_a_station_that_only_takes_from_our_own_is_not_built():
    siting = evdash.site(detour(competitor=False), objective="npv", **COSTS)
    assert siting.sites == ()
    assert "No new station would pay for itself" in str(siting)


def test_for_npv_stranded_trips_are_reported_and_do_not_rank_first():
    scenario = town([("a", "p", 10, 8), ("p", "b", 10, 8)], [("a", "b", 0.01)], [station("b")])
    scenario = scenario.replace(economics=TERMS)
    table = evdash.site(scenario, objective="npv", budget=30_000, **COSTS).table()
    assert table.loc[0, ["sites", "stranded"]].tolist() == ["nothing", approx(0.6)]
    assert evdash.site(scenario, objective="wait", budget=30_000, **COSTS).sites == ("p",)


@pytest.mark.parametrize("aim", ["--objective npv", "--budget 90000", "--budget 90000 --objective wait"])
def test_where_nobody_charges_nothing_is_built(aim, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nobody_charges().save("town.json")
    assert run(f"site town.json {aim} --site-cost 20000 --plug-cost 5000 --out best.json".split()) == 0
    assert (tmp_path / "best.json").read_bytes() == (tmp_path / "town.json").read_bytes()
    assert "build nothing" in capsys.readouterr().out


def test_a_count_is_honoured_although_it_buys_nothing():
    assert len(evdash.site(nobody_charges(), count=2, objective="npv", **COSTS).sites) == 2


def test_a_budget_is_a_limit_and_not_a_goal():
    siting = evdash.site(detour(competitor=False), budget=500_000, **COSTS)
    assert siting.table().loc[0, ["sites", "investment"]].tolist() == ["p (5 plugs)", 45_000]
    assert "It leaves 455,000 EUR of the budget" in str(siting)


def test_the_wait_that_a_budget_buys_is_that_of_erlangs_formula():
    scenario = steady_day(1, [station("b")])
    siting = evdash.site(scenario, objective="wait", budget=55_000, candidates=["a"], **COSTS)
    assert siting.table()["sites"][0] == "a (7 plugs)"
    assert siting.table()["charger_wait"][0] == approx(erlang_wait(7, 1), rel=0.02)


def test_a_sweep_of_the_price_values_our_stations_and_leaves_competitors_alone():
    ours = detour(competitor=True).with_station("p", plugs=50)
    sweep = evdash.sweep(ours, {"price": [0.5, 1]})
    assert sweep.scenario(1).stations[0] == ours.stations[0]
    assert sweep.table()["npv"][1] == approx(evdash.appraise(evdash.solve(sweep.scenario(1))).total.npv)
    assert "every trip charges at any price" in str(sweep)


def test_sweeps_of_the_battery_and_the_charge_respect_the_reserve():
    scenario = detour(competitor=False)
    curved = changed(scenario.vehicles[0], battery=20, initial=10, reserve=2, curve=[[1, 100]])
    scenario = scenario.replace(vehicles=[curved])
    larger = evdash.sweep(scenario, {"battery": [40]}).scenario(0).vehicles[0]
    assert (larger.initial, larger.reserve) == (20, 4)
    assert evdash.sweep(scenario, {"initial": [1]}).scenario(0).vehicles[0].initial == 2


def test_of_plans_that_serve_equally_the_more_valuable_is_named():
    # A site at either p or q rescues 60 trips. Those at q arrive emptier, and take more for the same price.
    roads = [("a", "q", 10, 9), ("q", "b", 10, 8), ("c", "p", 10, 7), ("p", "d", 10, 8)]
    scenario = town(roads, [("a", "b", 1), ("c", "d", 1)], [station("b")]).replace(economics=TERMS)
    siting = evdash.site(scenario, count=1, candidates=["p", "q"], objective="wait", **COSTS)
    assert siting.sites == ("q",)
    assert f"one is worth {round(ANNUITY * 300 * 60 * 2 * 0.25, -2):,.0f} EUR more: p." in str(siting)

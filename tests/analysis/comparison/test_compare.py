import math
from dataclasses import replace

import pytest
from pytest import approx

import evdash
from evdash.analysis.comparison.cause import cause
from evdash.analysis.comparison.compare import compare_with
from evdash.analysis.comparison.differences import differences
from evdash.analysis.comparison.map_changes import difference
from evdash.analysis.metrics import error_bound
from evdash.analysis.metrics.headline import headline
from evdash.analysis.panels.blocks import View
from evdash.analysis.panels.comparison import winners
from evdash.analysis.summary.tiles import tiles
from evdash.scenario.edits.assumptions import simplified
from evdash.scenario.edits.fleet.winter import with_winter
from evdash.scenario.files import parse
from evdash.scenario.models import changed
from tests.analysis import cases

CLOSE = 3e-3


def outcomes(comparison):
    return dict(comparison.winners()[["demand", "outcome"]].values)


def test_more_plugs_remove_the_wait_and_nothing_else(town, more_plugs):
    comparison = evdash.compare(town, more_plugs)
    found = {key: change.change for key, change in comparison.changes.items() if change.significant}
    expected = {"trip_time": -200 / 85, "ev_trip_time": -8, "charger_wait": -10, "total_cost": -200}
    assert found == approx(expected, rel=CLOSE)
    assert next(iter(outcomes(comparison).items())) == ("far", "gains")
    assert outcomes(comparison)["cars"] == "no clear change"
    assert outcomes(comparison)["short"] == "still stranded"
    assert outcomes(evdash.compare(more_plugs, town))["far"] == "loses"
    assert comparison.differences == ["Station hub: dc plugs 2 → 4"]


def test_serving_long_trips_does_not_make_the_others_look_slower(more_plugs, all_served):
    comparison = evdash.compare(more_plugs, all_served)
    assert headline(all_served).trip_time > headline(more_plugs).trip_time + 1
    assert not comparison.changes["trip_time"].significant
    assert comparison.same_trips == approx(85)
    assert comparison.newly_served == approx((5, 34), rel=CLOSE)
    assert comparison.changes["stranded"].change == -5
    assert "Newly served: 5 trips, taking 34 min on average." in str(comparison)
    assert comparison.overall["trip_time"].after == headline(all_served).trip_time
    assert evdash.compare(all_served, more_plugs).newly_stranded == approx((5, 34), rel=CLOSE)


def test_other_departure_times_are_compared_where_they_overlap(town, solved):
    content = cases.town()
    content["demand"][1]["times"] = [10, 40]
    comparison = evdash.compare(town, solved(content))
    far = comparison.winners().set_index("demand").loc["far"]
    # Those who leave from 10 to 20 waited θ, and now head the queue and wait θ − 10.
    assert [far.trips, far.time_before, far.time_after] == approx([10, 49, 39], rel=CLOSE)
    assert "Added demand: 20 trips" in str(comparison)
    assert "Removed demand: 10 trips" in str(comparison)


def test_scenarios_without_common_trips_have_no_change_in_trip_time(town, solved):
    content = cases.town()
    comparison = evdash.compare(town, solved(content | {"demand": [content["demand"][0] | {"id": "other"}]}))
    assert comparison.same_trips == 0
    assert math.isnan(comparison.changes["trip_time"].change)
    assert not comparison.changes["trip_time"].significant
    assert comparison.winners().empty


def test_a_change_within_the_accuracy_is_no_finding(town, solved):
    rough = evdash.compare(town, solved(cases.town(plugs=2.001)))
    assert rough.changes["charger_wait"].change < 0
    assert not any(change.significant for change in rough.changes.values())
    assert outcomes(rough)["far"] == "no clear change"
    assert rough.summary.endswith("no figure clearly changes.")
    assert not any("▼" in tile.change.text for tile in tiles(rough.after, rough))
    assert not difference(rough.before, rough.after).station_wait.any()


@pytest.mark.parametrize("name", ["nguyen-c", "example1-c"])
def test_the_tolerance_covers_the_error_and_shrinks_with_the_gap(name):
    scenario = evdash.load(name)
    rough, fine, exact = (evdash.solve(scenario, gap=gap) for gap in (1e-2, 3e-4, 2e-5))
    for key in ("trip_time", "energy", "revenue"):
        error = abs(getattr(headline(rough), key) - getattr(headline(exact), key))
        assert error <= getattr(error_bound.tolerance(rough), key)
    assert error_bound.tolerance(fine).energy < error_bound.tolerance(rough).energy / 2


def test_before_its_check_a_comparison_claims_nothing_but_who_is_served(town, all_served):
    early = compare_with(town, all_served, error_bound.pending)
    assert early.summary.endswith("checking what clearly changes…")
    marks = {tile.key: tile.change.text for tile in tiles(all_served, early)}
    assert (marks["charger_wait"], marks["stranded"]) == ("checking…", "▼ 5")


def test_a_check_without_enough_memory_is_not_awaited_for_ever():
    result = evdash.solve(evdash.load("nguyen-c"), gap=1e-2)
    failed = compare_with(result, result, lambda each: error_bound.check(each, memory_limit=1))
    assert failed.summary.endswith("a solve ended too early to tell what changes.")


def test_two_solves_of_one_scenario_show_no_finding():
    scenario = evdash.load("nguyen-c")
    comparison = evdash.compare(evdash.solve(scenario, gap=1e-2), evdash.solve(scenario, gap=3e-4))
    assert comparison.changes["trip_time"].change != 0
    assert [key for key, change in comparison.changes.items() if change.significant] == []
    assert set(outcomes(comparison).values()) == {"no clear change"}


def test_an_uncertified_result_supports_no_finding_but_who_is_served(town, all_served):
    comparison = evdash.compare(town, replace(all_served, status="cancelled", gap=math.inf))
    assert [key for key, change in comparison.changes.items() if change.significant] == ["stranded"]
    assert "Not an equilibrium" in str(comparison)


def test_who_gains_shows_rescued_trips_and_leaves_out_seconds(town, all_served, solved):
    bars = winners(View(all_served), evdash.compare(town, all_served))[0].figure["data"][0]
    assert {name: trips for name, trips in zip(bars["y"], bars["x"], strict=True) if trips} == approx(
        {"No longer stranded": 5, "Gain over 5 min": 20}
    )
    content = cases.town()
    content["edges"][3]["time"] += 0.2
    slower = evdash.compare(town, solved(content))
    assert outcomes(slower)["cars"] == "loses"
    assert winners(View(slower.after), slower)[0].title == "Nobody noticeably gains or loses"


def test_the_difference_map(town, all_served):
    change = difference(town, all_served)
    assert change.edge_flow == approx([0, 5, 5, 0])
    assert change.station_wait == approx([-10], rel=CLOSE)
    assert change.node_stranded == approx([-5, 0, 0, 0])


def test_units_must_mean_the_same(town, solved):
    def with_time(unit):
        content = cases.town()
        return solved(content | {"units": content["units"] | {"time": unit}})

    assert evdash.compare(town, with_time("Minutes")).same_trips == approx(85)
    with pytest.raises(evdash.InputError, match=r"units of time differ \(min and h\)"):
        evdash.compare(town, with_time("h"))


def test_a_scenario_is_refused_in_place_of_a_result(town):
    with pytest.raises(evdash.InputError, match="second argument is a Scenario"):
        evdash.compare(town, town.scenario)


@pytest.mark.parametrize(
    ("part", "index", "change", "sentence"),
    [
        ("stations", 0, {"node": "c"}, "Station hub at c: moved from b"),
        ("stations", 0, {"enabled": False}, "Station hub: switched off"),
        ("edges", 1, {"enabled": False}, "Road a → b: closed"),
        ("edges", 1, {"price": 2.5}, "Road a → b: toll 1 → 2.5 EUR"),
        ("edges", 3, {"capacity": None}, "Road a → d: capacity 2 vehicles/min → unlimited"),
        ("vehicles", 1, {"battery": 12.0001}, "Vehicle ev: battery 12 → 12.0001 kWh"),
        ("demand", 0, {"rates": [4]}, "Demand a → d (car): trips 60 → 80"),
        ("demand", 0, {"times": [5, 25]}, "Demand a → d (car): other departure times"),
        ("edges", 1, {"restrictions": [{"start": 0, "end": 90}]}, "Road a → b: closed 08:00–09:30"),
        ("edges", 1, {"by_vehicle": {"ev": {"enabled": False}}}, "Road a → b: closed for ev"),
        (
            "vehicles",
            1,
            {"reserve": 1, "curve": [[1, 50]]},
            "Vehicle ev: reserve 0 → 1 kWh, charging curve added",
        ),
        ("stations", 0, {"competitor": True}, "Station hub: competitor no → yes"),
        ("nodes", 0, {"x": 9.0, "name": "Moved"}, None),
    ],
)
def test_what_differs(part, index, change, sentence):
    content = cases.town()
    content[part][index] |= change
    assert differences(parse(cases.town()), parse(content | {"version": 2})) == [sentence] * bool(sentence)


def test_a_switch_or_a_battery_is_named_as_the_cause():
    mild = evdash.load("ireland")
    cold = with_winter(mild, True)
    larger = mild.replace(vehicles=[changed(v, battery=v.battery and 2 * v.battery) for v in mild.vehicles])
    assert (cause(mild, cold), cause(cold, mild)) == ("Winter", "Mild weather")
    assert cause(mild, simplified(mild)) == "The paper's simple assumptions"
    assert cause(larger, mild) == "Smaller batteries"
    assert cause(mild, cold.with_station(mild.nodes[0].id)) == "Changes to the stations and vehicles"


def test_new_and_removed_stations_are_named_with_their_place():
    before = evdash.load("sioux-falls")
    after = before.with_station("1", "dc150", plugs=6)
    assert differences(before, after) == ["Station at Airport added: 6 × 150 kW"]
    assert differences(after, before) == ["Station at Airport removed"]

"""Figures under the rules of version 2."""

import pytest
from pytest import approx

import evdash
from evdash.analysis.metrics.headline import headline
from evdash.analysis.panels import stranded
from evdash.analysis.panels.blocks import View
from tests.analysis import cases


def test_a_curve_decides_what_a_stop_delivers_and_costs(solved):
    content = cases.day()
    mode = {"id": "dc", "power": 60, "durations": [10], "tariff": {"per_energy": 0.5, "per_session": 1}}
    content["stations"][0]["modes"] = [mode]
    content["edges"][0]["by_vehicle"] = {"ev": {"price": 2, "energy": 11}}
    # 5 kWh at 60 kW take 5 minutes, and the other 5 minutes give 2.5 kWh at 30 kW.
    content["vehicles"][0]["curve"] = [[0.5, 60], [1, 30]]
    result = solved(content)
    assert (headline(result).energy, headline(result).revenue) == approx((156 * 7.5, 156 * 4.75))
    assert evdash.table(result, "edges").toll_revenue[0] == approx(156 * 2)
    assert evdash.table(result, "charging").revenue.iloc[-1] == approx(156 * 4.75)
    assert evdash.table(result, "walks").loc[0, ["price", "energy_used"]].tolist() == approx([6.75, 11])


@pytest.mark.parametrize(
    ("vehicle", "road", "cause"),
    [
        ({"final": 10}, {}, "charge on arrival"),
        ({"reserve": 4, "final": 5}, {"energy": 18}, "reserve"),
        ({"reserve": 4}, {"by_vehicle": {"ev": {"enabled": False}}}, "ban"),
        ({"reserve": 4}, {"energy": 21}, "out of range"),
        ({}, {"enabled": False}, "no road"),
    ],
)
def test_the_rule_that_strands_a_trip_is_named(solved, vehicle, road, cause):
    content = cases.day()
    content["vehicles"][0] |= vehicle
    content["edges"][0] |= road
    result = solved(content)
    assert evdash.table(result, "demand").reason.tolist() == [cause]
    assert stranded.explanation(View(result)).lines[0].startswith(f"{cause.capitalize()}, 156 trips: ")


def test_under_random_arrivals_the_share_who_wait_is_erlang_c(solved):
    content = cases.day(random_arrivals=True)
    content["demand"][0] |= {"times": [0, 1440], "rates": [0.1]}
    result = solved(content)
    # Two plugs at a load of 1/2 have C = 1/3. With stops of 10 minutes R = 5, and the wait is C R / 1.
    station = evdash.table(result, "stations").iloc[0]
    assert (station.waiting_share, station.worst_hour_wait) == approx((1 / 3, 5 / 3), rel=0.02)
    assert station.use == approx(1 / 2)


def test_an_outage_shows_in_its_hour(solved):
    content = cases.day(plugs=200)
    content["stations"][0]["restrictions"] = [{"start": 120, "end": 180}]
    result = solved(content)
    # Its 6 arrivals wait half an hour on average, and then all find a plug.
    hours = evdash.table(result, "hours").set_index("start")
    assert hours.mean_wait[[60, 120, 180]].tolist() == approx([0, 30, 0], abs=1)
    assert hours.power[120] < 0.2 * hours.power[60]
    assert evdash.table(result, "summary").waiting_share[0] == approx(6 / 156, rel=0.1)


def test_the_charging_figures_are_the_referees(shared, referee):
    result = evdash.solve(evdash.load(shared / "scenarios" / "sioux-works.json.gz"))
    verdict = referee.judge(result.scenario.to_json(), result.to_json(), searches=1, slices=32)
    ours = evdash.table(result, "summary").loc[0, ["stops", "charger_wait", "energy", "revenue"]]
    theirs = [verdict[key] for key in ("stops", "charger_wait", "energy_delivered", "revenue")]
    assert ours.tolist() == approx(theirs, rel=0.01)

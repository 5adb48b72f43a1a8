import pytest

from evdash.errors import InputError
from evdash.scenario.edits.day import hourly_trips, with_day
from evdash.scenario.edits.demand import trips
from evdash.scenario.edits.fleet.electric_share import electric_share
from evdash.scenario.edits.weekday import with_fleet, with_weekday
from evdash.scenario.files import parse
from evdash.scenario.models import changed


def test_a_peak_hour_becomes_the_busiest_hour_of_the_day(town):
    day = with_weekday(town)
    assert max(hourly_trips(day)) == pytest.approx(120, rel=1e-3)
    assert electric_share(day) == pytest.approx(0.25, rel=1e-3)
    assert (day.start_clock, day.random_arrivals, day.economics.days_per_year) == ("00:00", True, 365)
    assert {source.part for source in day.sources} == {"trips", "fleet", "costs"}
    assert day.stations[0].modes[0].durations == (15, 30, 45, 60)
    assert parse(day.to_json()) == day


def test_another_day_keeps_the_trips(town):
    day = with_day(town)
    friday = with_day(day, "friday")
    assert sum(map(trips, friday.demand)) == pytest.approx(sum(map(trips, day.demand)), rel=1e-3)
    assert hourly_trips(friday)[13] > hourly_trips(day)[13]


def test_closures_and_prices_keep_their_time_of_day(town):
    closed = changed(town.edges[0], restrictions=[{"start": 10, "end": 40}])
    economics = {"electricity_price": {"times": [0, 780, 1440], "prices": [0.3, 0.1]}}
    day = with_day(town.replace(start_clock="07:00", edges=[closed], economics=economics))
    assert (day.edges[0].restrictions[0].start, day.edges[0].restrictions[0].end) == (430, 460)
    assert day.economics.electricity_price.times == (0, 420, 1200, 1440)
    assert day.economics.electricity_price.prices == (0.1, 0.3, 0.1)


def test_new_cars_inherit_tolls_and_trucks_stay(town):
    tolled = changed(town.edges[0], by_vehicle={"ev": {"price": 2}, "truck": {"enabled": False}})
    after = with_fleet(town.replace(edges=[tolled], vehicles=[*town.vehicles, {"id": "truck"}]))
    rules = after.edges[0].by_vehicle
    assert set(rules) == {"truck", *(vehicle.id for vehicle in after.vehicles if vehicle.battery)}
    assert rules["family-80"].price == 2


def test_an_hour_is_edited_alone_and_can_be_refilled(town, edit):
    day = with_day(town)
    before = hourly_trips(day)
    after = hourly_trips(edit(edit(day, "set_hour", hour=8, value="0"), "set_hour", hour=8, value="50"))
    assert after == pytest.approx([*before[:8], 50, *before[9:]])
    with pytest.raises(InputError, match="Choose a day"):
        edit(town, "set_hour", hour=8, value="50")


def test_random_arrivals_round_the_plugs(town, edit):
    station = changed(town.stations[0], modes=[changed(town.stations[0].modes[0], plugs=0.4)])
    after = edit(town.replace(stations=[station]), "set_random_arrivals", value=True)
    assert after.stations[0].modes[0].plugs == 1

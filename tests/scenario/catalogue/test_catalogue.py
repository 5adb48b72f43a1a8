import pytest

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import _charging_minutes, charger_mode, suited_durations
from evdash.scenario.catalogue.days import DAYS, day_profile
from evdash.scenario.catalogue.vehicles import class_of, class_vehicle, weekday_fleet
from evdash.scenario.models import Scenario, Units

MINUTES = Units(time="min", energy="kWh", money="EUR")
SECONDS = Units(time="s", energy="Wh", money="EUR")


def town(vehicles, units=MINUTES):
    return Scenario().replace(units=units, nodes=[{"id": "a"}], vehicles=vehicles)


def weekday(units=MINUTES):
    return [vehicle for vehicle, _ in weekday_fleet(units)]


@pytest.mark.parametrize(("kind", "published"), [("small", 35), ("family", 35), ("saloon", 24), ("fast", 19)])
def test_curves_give_the_published_minutes_from_10_to_80_percent(kind, published):
    vehicle = class_vehicle(kind, MINUTES)
    assert _charging_minutes(vehicle, 350, 1) == pytest.approx(published, rel=0.07)
    assert class_of(vehicle).id == kind


@pytest.mark.parametrize("city", [False, True])
def test_a_fleet_shares_out_all_trips(city):
    fleet = weekday_fleet(SECONDS, 0.3, city=city)
    assert sum(share for vehicle, share in fleet if vehicle.battery) == pytest.approx(0.3)
    assert sum(share for _, share in fleet) == pytest.approx(1)
    assert len({vehicle.id for vehicle, _ in fleet}) == len(fleet)
    assert {vehicle.price_weight for vehicle, _ in fleet} == {180}
    assert 77_000 in {vehicle.battery for vehicle, _ in fleet}


def test_abstract_units_are_refused():
    with pytest.raises(InputError, match="real units"):
        weekday_fleet(Units())
    with pytest.raises(InputError, match="real unit of time"):
        day_profile(Units())


@pytest.mark.parametrize("day", DAYS)
def test_a_day_holds_its_trips(day):
    profile = day_profile(SECONDS, day)
    assert profile.times[-1] == 86_400
    assert 3600 * sum(profile.rates_of(500)) == pytest.approx(500, rel=1e-3)


def test_stops_suit_the_fleet():
    assert charger_mode(town(weekday()), "dc150").durations == (10, 20, 30, 40)
    assert suited_durations(town(weekday(SECONDS), SECONDS), 150) == (600, 1200, 1800, 2400)
    with_truck = town([*weekday(), class_vehicle("truck", MINUTES)])
    assert charger_mode(with_truck, "dc350").durations == (10, 20, 30, 40, 70)


def test_a_version_1_scenario_stays_one():
    after = town([{"id": "ev", "battery": 60}]).with_station("a")
    assert after.version == 1
    assert after.stations[0].modes[0].durations == (3, 10, 20)


def test_a_new_station_has_costs_and_its_upkeep_follows_the_plugs():
    built = town(weekday()).with_station("a")
    assert built.stations[0].yearly_cost == 0.016 * (50_000 + 4 * 60_000)
    grown = built.with_station("a", plugs=2).stations[0]
    assert grown.site_cost == 50_000
    assert grown.yearly_cost == 0.016 * (50_000 + 6 * 60_000)

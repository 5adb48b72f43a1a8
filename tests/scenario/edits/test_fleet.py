from collections import Counter

import pytest

from evdash.scenario.edits.demand import trips
from evdash.scenario.edits.fleet.electric_share import electric_share


def trips_by_pair(scenario):
    totals = Counter()
    for entry in scenario.demand:
        totals[entry.origin, entry.destination] += trips(entry)
    return dict(totals)


def test_a_shrinking_battery_takes_the_initial_charge_along(town, edit):
    def after(battery):
        vehicle = edit(town, "set_vehicle", vehicle="ev", field="battery", value=battery).vehicles[1]
        return vehicle.battery, vehicle.initial

    assert [after("80"), after("20"), after("")] == [(80, 30), (20, 20), (None, None)]


def test_the_value_of_time_is_the_inverse_of_the_price_weight(town, edit):
    # At 20 EUR an hour, one euro weighs as much as three minutes.
    priced = edit(town, "set_value_of_time", vehicle="ev", value="20")
    assert priced.vehicles[1].price_weight == 3
    assert edit(priced, "set_value_of_time", vehicle="ev", value="").vehicles[1].price_weight == 0


def test_a_plug_type_is_taken_away_and_given_back(town, edit):
    limited = edit(town, "set_plug_type", vehicle="ev", mode="dc50", value=False)
    assert limited.vehicles[1].modes == ("ac11", "ac22", "dc150", "dc350")
    assert edit(limited, "set_plug_type", vehicle="ev", mode="dc50", value=True).vehicles[1].modes is None


@pytest.mark.parametrize("shares", [[10], [60], [0, 40], [100, 30], [100, 0, 100, 25]])
def test_the_electric_share_is_met_and_every_pair_keeps_its_trips(town, edit, shares):
    assert electric_share(town) == 0.25
    for share in shares:
        town = edit(town, "set_electric_share", value=f"{share} %")
        assert electric_share(town) == pytest.approx(share / 100)
        assert trips_by_pair(town) == pytest.approx({("a", "c"): 90, ("b", "a"): 30})
    assert len(town.demand) <= 4


def test_an_all_electric_fleet_gains_a_combustion_type(town, edit):
    mixed = edit(edit(town, "remove_vehicle", vehicle="car"), "set_electric_share", value="50")
    assert [(entry.vehicle, trips(entry)) for entry in mixed.demand] == [("ev", 15), ("car", 15)]


def test_a_new_vehicle_type_is_like_the_last_electric_one(town, edit):
    added = edit(town, "add_vehicle").vehicles[-1]
    assert (added.id, added.battery, added.initial) == ("ev-2", 60, 30)

import pytest

from evdash.errors import InputError
from evdash.scenario.edits.assumptions import is_simplified, restored, simplified
from evdash.scenario.edits.fleet.classes import class_titles
from evdash.scenario.edits.fleet.electric_share import electric_share, trips_by_vehicle
from evdash.scenario.edits.weekday import with_fleet


@pytest.fixture
def fleet(town, edit):
    """Three classes of 10 trips each, with a toll for small cars."""
    ruled = edit(with_fleet(town, city=False), "add_rule", edge="ab", value="small-90")
    return edit(ruled, "set_rule", edge="ab", vehicles=["small-90", "small-50"], field="price", value="2")


def vehicle(scenario, name):
    return next(vehicle for vehicle in scenario.vehicles if vehicle.id == name)


def test_a_battery_changes_for_the_class_and_the_charges_keep_their_shares(fleet, edit):
    after = edit(fleet, "set_vehicle", vehicle="small-90", field="battery", value="10")
    half = vehicle(after, "small-50")
    assert (half.battery, half.initial, half.reserve, half.final) == (10, 5, 1, 1.5)
    bare = vehicle(edit(fleet, "set_vehicle", vehicle="small-90", field="battery", value=""), "small-50")
    assert (bare.battery, bare.reserve, bare.final, bare.curve) == (None, 0, None, None)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("reserve", "60", "Some start with 50"),
        ("initial", "5 %", "The reserve is 10"),
        ("curve", "50 = 40; 100 = 80", "may not rise"),
        ("curve", "50 = 40", "end with 100"),
        ("curve", "fast car", "Write each step"),
    ],
)
def test_refusals_say_what_to_enter(fleet, edit, field, value, message):
    with pytest.raises(InputError, match=message):
        edit(fleet, "set_vehicle", vehicle="small-90", field=field, value=value, percent=field != "curve")


def test_a_starting_charge_comes_and_goes_with_the_class_s_toll_and_trips(fleet, edit):
    added = edit(fleet, "add_starting_charge", vehicle="small-90")
    assert trips_by_vehicle(added)["small-30"] == pytest.approx(2, rel=1e-4)
    assert added.edges[0].by_vehicle["small-30"].price == 2
    assert class_titles(added)["small-30"] == "Small car"
    removed = edit(added, "remove_starting_charge", vehicle="small-30")
    assert trips_by_vehicle(removed) == pytest.approx(trips_by_vehicle(fleet))
    assert removed.edges == fleet.edges


def test_a_new_class_and_its_share_leave_the_electric_share(fleet, edit):
    added = edit(fleet, "add_class", value="truck")
    volumes = trips_by_vehicle(added)
    assert [volumes["truck-90"], volumes["truck-50"]] == pytest.approx([0.7 * 3, 0.3 * 3], rel=1e-4)
    half = edit(added, "set_class_share", vehicle="small-50", value="50")
    assert trips_by_vehicle(half)["small-90"] == pytest.approx(0.7 * 15, rel=1e-4)
    assert electric_share(half) == pytest.approx(0.25, rel=1e-4)


def test_rules_follow_a_renamed_or_deleted_vehicle(fleet, edit):
    renamed = edit(fleet, "rename_vehicle", vehicle="small-50", value="taxi")
    assert set(renamed.edges[0].by_vehicle) == {"small-90", "taxi"}
    assert trips_by_vehicle(renamed)["taxi"] == trips_by_vehicle(fleet)["small-50"]
    assert edit(fleet, "remove_vehicle", vehicle="small-50").edges[0].by_vehicle is None


def test_winter_raises_all_electric_consumption_once_and_comes_off_again(fleet, edit):
    fleet = edit(fleet, "set_rule", edge="ab", vehicles=["fast-90"], field="energy", value="2")
    winter = edit(edit(fleet, "set_winter", value=True), "set_winter", value=True)
    assert vehicle(winter, "family-50").consumption == pytest.approx(1.17 * 1.07)
    assert winter.edges[0].by_vehicle["fast-90"].energy == 2.34
    assert edit(winter, "set_winter", value=False) == fleet
    assert vehicle(edit(winter, "add_class", value="saloon"), "saloon-90").consumption == pytest.approx(
        1.17 * 0.894
    )
    assert vehicle(edit(winter, "use_fleet"), "family-80").consumption == pytest.approx(1.17 * 1.07)


def test_the_full_model_comes_back_with_the_edits_made_meanwhile(fleet, edit):
    full = edit(fleet, "set_random_arrivals", value=True)
    simple = simplified(full)
    assert is_simplified(simple)
    assert not (simple.random_arrivals or any(v.curve or v.reserve or v.final for v in simple.vehicles))
    back = restored(simple.with_station("a"), full)
    assert (back.vehicles, back.sources, back.random_arrivals) == (full.vehicles, full.sources, True)
    assert len(back.stations) == 2

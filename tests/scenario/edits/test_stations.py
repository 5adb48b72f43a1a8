from evdash.scenario.edits import apply_edit


def options(scenario):
    return [
        (option.duration, option.energy, option.price) for option in scenario.stations[0].modes[0].options
    ]


def test_a_placed_station_is_named_for_undo_and_selection(town):
    edited = apply_edit(town, {"op": "add_station", "node": "c", "charger": "dc350"})
    station = edited.scenario.stations[-1]
    assert (station.node, station.modes[0].power) == ("c", 350)
    assert (edited.label, edited.made) == ("Place a station at Hospital", ("station", station.id))
    assert len(town.stations) == 1


def test_a_second_click_on_a_node_adds_plugs(town):
    edited = apply_edit(town, {"op": "add_station", "node": "b", "charger": "dc50"})
    assert [(station.id, station.modes[0].plugs) for station in edited.scenario.stations] == [("hub", 6)]
    assert edited.label == "Add plugs at b"


def test_a_moved_station_keeps_its_id_and_a_copy_gets_its_own(town, edit):
    moved = edit(town, "move_station", station="hub", node="c")
    assert [(station.id, station.node) for station in moved.stations] == [("hub", "c")]
    twice = edit(edit(town, "copy_station", station="hub", node="c"), "copy_station", station="hub", node="c")
    assert [station.id for station in twice.stations] == ["hub", "c", "c-2"]
    assert twice.stations[2].modes == town.stations[0].modes


def test_a_node_may_be_typed_by_name(town, edit):
    assert edit(town, "move_station", station="hub", node=" hospital ").stations[0].node == "c"


def test_switching_off_keeps_a_station_and_deleting_does_not(town, edit):
    assert not edit(town, "set_station", station="hub", field="enabled", value=False).stations[0].enabled
    assert edit(town, "remove_station", station="hub").stations == ()
    assert edit(town, "clear_node", node="b").stations == ()


def test_options_follow_power_tariff_and_durations(town, edit):
    typed = {"power": "120", "per_energy": "0,5", "per_time": "0.1", "per_session": "2", "durations": "15, 5"}
    for field, value in typed.items():
        town = edit(town, "set_mode", station="hub", mode="dc50", field=field, value=value)
    assert options(town) == [(5, 10, 5 + 0.5 + 2), (15, 30, 15 + 1.5 + 2)]


def test_a_queue_has_plugs_or_a_capacity(town, edit):
    mode = (
        edit(town, "set_mode", station="hub", mode="dc50", field="capacity", value="3").stations[0].modes[0]
    )
    assert (mode.plugs, mode.capacity) == (None, 3)
    assert (
        edit(town, "set_mode", station="hub", mode="dc50", field="plugs", value="").stations[0].modes[0].plugs
        is None
    )


def test_modes_come_and_go(town, edit):
    both = edit(town, "add_mode", station="hub", charger="ac22")
    assert [mode.id for mode in both.stations[0].modes] == ["dc50", "ac22"]
    assert edit(both, "remove_mode", station="hub", mode="ac22").stations == town.stations


def test_options_can_be_listed_one_by_one(town, edit):
    at = {"station": "hub", "mode": "dc50"}
    town = edit(town, "set_option", **at, option="20min", field="price", value="7")
    town = edit(town, "set_option", **at, option="20min", field="energy", value=" Full")
    town = edit(edit(town, "add_option", **at), "remove_option", **at, option="10min")
    assert options(town) == [(20, "full", 7), (40, "full", 14)]

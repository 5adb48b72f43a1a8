from functools import partial

import pytest

from evdash.errors import InputError
from evdash.scenario.edits.clock import read_moment, write_moment
from evdash.scenario.edits.day import with_day


def spans(part):
    return [(one.start, one.end, one.factor) for one in part.restrictions]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("8", 1800), ("0830", 3600), ("8.30", 3600), ("24:00", 59_400), ("07:30 +1 d", 86_400)],
)
def test_times_of_day_count_from_the_start(town, text, seconds):
    scenario = town.replace(start_clock="07:30", units={"time": "s"})
    assert read_moment(scenario, text) == seconds
    assert read_moment(scenario, write_moment(scenario, seconds)) == seconds


def test_a_road_closes_for_a_night_and_is_narrowed_in_the_morning(town, edit):
    change = partial(edit, kind="edge", part="ab")
    day = change(with_day(town), "add_restriction")
    assert spans(day.edges[0]) == [(480, 600, 0)]
    day = change(day, "add_restriction", factor=0.5)
    with pytest.raises(InputError, match="overlaps the time from 10:00 to 12:00"):
        change(day, "set_restriction", index=0, field="end", value="11:00")
    for field, value in (("start", "22:00"), ("end", "06:00")):
        day = change(day, "set_restriction", index=0, field=field, value=value)
    both = edit(day, "copy_to_road_back", edge="ab")
    assert spans(both.edges[1]) == [(1320, 1800, 0), (600, 720, 0.5)]
    assert spans(change(both, "remove_restriction", index=0).edges[0]) == [(600, 720, 0.5)]


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("start", "06:00", "starts at 07:00"),
        ("end", "07:10", "starts at 07:20"),
        ("end", "7:75", "like 08:30"),
    ],
)
def test_times_that_cannot_be_are_refused(town, edit, field, value, message):
    change = partial(edit, kind="station", part="hub")
    closed = change(town.replace(start_clock="07:00"), "add_restriction")
    with pytest.raises(InputError, match=message):
        change(closed, "set_restriction", index=0, field=field, value=value)


def test_a_copied_station_leaves_its_outage_behind(town, edit):
    after = edit(
        edit(town, "add_restriction", kind="station", part="hub"), "copy_station", station="hub", node="a"
    )
    assert list(map(spans, after.stations)) == [[(20, 40, 0)], []]

"""Figures by the hour against the closed form of `cases.day`."""

import numpy as np
from pytest import approx

import evdash
from evdash.analysis.metrics.hours import station_hours, waiting_share, worst_hour
from tests.analysis import cases


def test_a_peak_shows_in_its_hours(day):
    hours = evdash.table(day, "hours").set_index("start").loc[[420, 480, 540, 600]]
    assert hours.arrivals.tolist() == approx([6, 18, 6, 6], rel=0.01)
    assert hours.mean_wait.tolist() == approx([0, 15, 15, 0], abs=0.2)
    # Plugs fill and empty over the 10 minutes of a stop.
    assert hours.use.tolist() == approx([1 / 2, 23 / 24, 1, 13 / 24], abs=0.02)
    assert hours.power.tolist() == approx((120 * hours.use).tolist())
    assert station_hours(day).energy.sum() == approx(1560, rel=1e-3)


def test_the_worst_hour_and_the_share_who_wait(day):
    worst = worst_hour(day)
    assert worst.wait == approx(15, abs=0.2)
    assert worst.start in (480, 540)
    assert waiting_share(day) == approx(24 / 156, abs=0.012)
    row = evdash.table(day, "stations").iloc[0]
    assert (row.place, row.worst_hour_wait, row.worst_hour) == ("Aston", worst.wait, worst.start)


def test_use_does_not_depend_on_a_late_arrival_elsewhere(day, solved):
    content = cases.day()
    content["edges"].append({"id": "ba", "from": "b", "to": "a", "time": 900})
    content["demand"].append(content["demand"][0] | {"id": "back", "from": "b", "to": "a"})
    for result in (day, solved(content)):
        assert evdash.table(result, "stations").use[0] == approx(156 * 10 / (2 * 1440))


def test_abstract_time_is_one_span(solved):
    hours = station_hours(solved(cases.town() | {"units": {}, "start_clock": None}))
    assert hours.wait == approx(np.array([[10]]), rel=0.01)

"""Headline figures and profiles against the closed forms in cases.py."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from evdash.analysis.labels import steps_of
from evdash.analysis.metrics import map_data, profiles, walk_series
from evdash.analysis.metrics.headline import headline
from evdash.analysis.metrics.timeline import chargers, timeline
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.traffic import Traffic
from tests.analysis import cases

CLOSE = 3e-3


def walk_of(result, *steps):
    count = len(traffic_of(result).flow.walk_commodity)
    return next(walk for walk in range(count) if steps_of(result, walk) == list(steps))


def away_from(times, kinks, margin):
    """Bins and intervals that straddle a kink hold a mean, not the value at their middle."""
    clear = np.abs(np.subtract.outer(times, kinks)).min(axis=1) > margin
    assert clear.mean() > 0.5
    return clear


@pytest.mark.parametrize(
    ("figure", "value"),
    [
        ("trip_time", (60 * 10 + 20 * 44 + 5 * 10) / 85),
        ("ev_trip_time", (20 * 44 + 5 * 10) / 25),
        ("stranded", 5),
        ("charger_wait", 10),
        ("energy", 20 * 11),
        ("revenue", 20 * 6),
        ("total_time", 1530),
        ("total_cost", 1530 + 2 * (20 * 7 + 5 * 1)),
        ("served", 85),
        ("ev_served", 25),
        ("stops", 20),
    ],
)
def test_headline(town, figure, value):
    assert getattr(headline(town), figure) == approx(value, rel=CLOSE)


def test_means_are_undefined_where_nobody_is_served(solved):
    content = cases.town()
    figures = headline(solved(content | {"demand": content["demand"][3:]}))
    assert all(math.isnan(mean) for mean in (figures.trip_time, figures.ev_trip_time, figures.charger_wait))
    assert (figures.stranded, figures.served, figures.energy, figures.revenue) == (5, 0, 0, 0)


def test_recuperation_stops_at_a_full_battery_but_counts_in_the_energy_used(solved):
    content = cases.town()
    content["edges"][1]["energy"], content["edges"][2]["energy"] = -20, 5
    content["nodes"].append({"id": "e"})
    content["edges"].append({"id": "ce", "from": "c", "to": "e", "time": 1, "energy": 12})
    content["stations"][0]["node"] = "c"
    result = solved(content | {"demand": [content["demand"][1] | {"to": "e"}]})
    assert headline(result).energy == approx(20 * 5)
    assert profiles.energy_profile(result).values == approx(-20 + 5 + 12)


def test_energy_profile_sums_the_commodities_and_the_mean_weighs_them(town):
    times, summed = profiles.energy_profile(town)
    assert summed == approx(np.where(times < 10, 14 + 4, 14))
    assert profiles.energy_per_trip(town).values == approx(np.where(times < 10, (14 + 0.5 * 4) / 1.5, 14))


def test_energy_of_a_commodity_that_splits(fork):
    times, spread = profiles.midpoints(fork), profiles.commodity_energy(fork, np.array([0]))
    clear = away_from(times, [2], 0.5)
    assert spread.minimum[clear] == approx(np.where(times < 2, 9, 3)[clear])
    assert spread.mean[clear] == approx(np.where(times < 2, 9, (9 + 2 * 3) / 3)[clear], rel=0.02)
    assert spread.maximum[clear] == approx(9)
    assert profiles.energy_profile(fork).values == approx(spread.mean)


def test_travel_time_measures(town):
    found = profiles.travel_time_profiles(town)
    early, cars, far = found.times < 10, 5 + found.times / 2, 34 + found.times
    summed = cars + far + 10 * early
    assert found.minimum == approx(cars, rel=CLOSE)
    assert found.maximum == approx(far, rel=CLOSE)
    assert found.mean == approx(summed, rel=CLOSE)
    assert found.mean_of_minima == approx(summed / (2 + early), rel=CLOSE)
    assert found.mean_of_maxima == approx(summed / (2 + early), rel=CLOSE)
    assert found.per_trip == approx((3 * cars + far + 5 * early) / (4 + 0.5 * early), rel=CLOSE)


@pytest.fixture(scope="module")
def tolled(solved):
    """A toll worth 2 on the quick road: from time 1 on, a third take 3 on it and the rest take 5."""
    content = cases.fork()
    content["edges"][0]["price"], content["vehicles"][0]["price_weight"] = 4, 0.5
    content["demand"][0]["times"] = [0, 1, 10]
    return solved(content)


def test_travel_time_measures_tell_the_walks_of_one_commodity_apart(tolled):
    found = profiles.travel_time_profiles(tolled)
    late = found.times > 2
    expected = {
        "minimum": 3,
        "maximum": 5,
        "mean": 4,
        "mean_of_minima": 3,
        "mean_of_maxima": 5,
        "per_trip": 13 / 3,
    }
    for measure, value in expected.items():
        assert getattr(found, measure)[late] == approx(value, rel=0.01), measure
    spread = profiles.commodity_travel_time(tolled, np.array([0]))
    assert [values[-1] for values in spread] == approx([3, 13 / 3, 5], rel=0.01)


def test_profiles_have_a_gap_where_nobody_departs(solved):
    content = cases.fork()
    content["demand"][0] |= {"times": [0, 2, 4, 6], "rates": [0.5, 0, 0.5]}
    result = solved(content)
    times, values = profiles.energy_profile(result)
    expected = np.where((times > 2) & (times < 4), np.nan, 1.0)
    assert np.isnan(expected).any()
    assert values == approx(9 * expected, nan_ok=True)
    assert profiles.travel_time_profiles(result).mean == approx(expected, nan_ok=True)


def test_inflow_and_cost_per_walk(tolled):
    quick, slow, times = walk_of(tolled, "quick"), walk_of(tolled, "slow"), profiles.midpoints(tolled)
    clear = away_from(times, [1], 0.5)
    assert walk_series.inflow(tolled, [quick])[clear] == approx(np.where(times < 1, 3, 1)[clear], abs=0.05)
    assert walk_series.inflow(tolled, [quick, slow]) == approx(3)
    assert walk_series.walk_costs(tolled, quick, times) == approx(np.minimum(3 + 2 * times, 5), rel=0.01)
    assert walk_series.walk_travel_times(tolled, quick, times) == approx(
        np.minimum(1 + 2 * times, 3), rel=0.01
    )
    assert walk_series.walk_costs(tolled, slow, times) == approx(5)


def test_qopi_per_walk_of_a_flow_that_is_no_equilibrium(fork):
    quick, slow, flow = walk_of(fork, "quick"), walk_of(fork, "slow"), traffic_of(fork).flow
    intervals = np.arange(len(flow.times) - 1, dtype=np.int32)
    everyone_quick = flow._replace(
        packet_walk=np.full_like(intervals, quick),
        packet_interval=intervals,
        packet_volume=3 * np.diff(flow.times),
    )
    result = replace(fork, _traffic=Traffic(traffic_of(fork).network, everyone_quick))
    times = np.array([1.0, 4.0, 9.0])
    excess = np.maximum(1 + 2 * times - 5, 0) / 5
    assert walk_series.walk_qopi(result, [quick, slow], times) == approx(
        np.array([3 * excess / 30, 0 * times]), abs=1e-4
    )


def test_charge_along_a_walk(town):
    curve = walk_series.charge_curve(town, walk_of(town, "ab", "hub/dc/4min", "bc"))
    assert curve.departure == approx(10)
    assert curve.times == approx([0, 10, 20, 24, 44], rel=CLOSE)
    assert curve.charge == approx([5, 1, 1, 12, 2])
    assert curve.at_stop == [False, False, True, True, False]
    assert curve.places[3] == "+11 kWh at hub"


def test_a_charger_over_time(town):
    at, line = chargers(town), timeline(town)
    assert line.bounds[[0, -1]] == approx([0, 74], rel=0.01)
    middle, end = line.times, line.bounds[1:]
    clear = away_from(middle, [10, 14, 30, 50, 54], line.width)
    plugs = np.interp(middle, [10, 14, 50, 54], [0, 2, 2, 0])
    expected = {
        "arrivals": 1.0 * ((middle > 10) & (middle < 30)),
        "queue": np.interp(end, [10, 30, 50], [0, 10, 0]),
        "wait": np.interp(middle, [10, 30, 50], [0, 20, 0]),
        "charging": plugs,
        "power": plugs * 11 / 4 * 60,
        "revenue": np.interp(end, [10, 50], [0, 120]),
    }
    for series, values in expected.items():
        assert getattr(at, series)[0, clear] == approx(values[clear], abs=0.01 * values.max()), series
    assert at.power.sum() * line.width / 60 == approx(220, rel=CLOSE)


def test_the_picture_follows_the_scenario_with_its_closed_roads(town):
    totals = map_data.totals(town)
    assert totals.edge_flow == approx([0, 25, 20, 60])
    assert totals.edge_delay == approx([0, 0, 0, 5], rel=CLOSE)
    assert totals.edge_peak_delay == approx([0, 0, 0, 10], rel=0.01)
    assert totals.node_stranded == approx([5, 0, 0, 0])
    assert totals.station_use == approx([1])


def test_playback_shows_a_queue_grow_and_clear(town):
    frames = map_data.playback(town)
    clear = away_from(frames.times, [20, 30], 1)
    delay = np.interp(frames.times, [0, 20, 30], [0, 10, 0])
    assert frames.edge_delay[clear, 3] == approx(delay[clear], abs=0.05)
    assert frames.edge_flow[clear, 3] == approx(2.0 * (frames.times < 30)[clear], abs=0.02)
    assert frames.edge_queue[:, 3].max() == approx(20, rel=0.03)

"""The billed peak beside a simulation of single cars on single plugs."""

import heapq

import numpy as np
import pytest
from pytest import approx

import evdash
from evdash.analysis.economics.peak import window_means
from evdash.scenario.catalogue.days import day_profile
from evdash.scenario.files import parse
from evdash.scenario.parts import Units

PROFILE = day_profile(Units(time="min"))
# Each starts empty and fills its battery in one stop, so they draw 50 and 120 kW.
BATTERIES = {"small": 5 / 6, "large": 2.0}


def station(plugs, cars, minutes):
    mode = {"id": "dc", "plugs": plugs, "power": 150, "durations": [minutes]}
    trips = {"from": "a", "to": "b", "times": PROFILE.times, "rates": PROFILE.rates_of(cars / 2)}
    return parse(
        {
            "version": 2,
            "random_arrivals": True,
            "units": {"time": "min", "energy": "kWh"},
            "nodes": [{"id": "a"}, {"id": "b"}],
            "edges": [{"id": "ab", "from": "a", "to": "b", "time": 10, "energy": 5}],
            "stations": [{"id": "hub", "node": "a", "modes": [mode]}],
            "vehicles": [{"id": v, "battery": size * minutes, "initial": 0} for v, size in BATTERIES.items()],
            "demand": [{"id": vehicle, "vehicle": vehicle, **trips} for vehicle in BATTERIES],
        }
    )


def simulated_peak(plugs, cars, minutes, seed):
    """The highest quarter-hour of 365 days."""
    random = np.random.default_rng(seed)
    counts = random.poisson(np.tile(60 * np.array(PROFILE.rates_of(cars)), 365))
    arrivals = np.sort(60 * (np.repeat(np.arange(len(counts)), counts) + random.random(counts.sum())))
    free, starts = [0.0] * plugs, []
    for arrival in arrivals.tolist():
        starts.append(max(arrival, free[0]))
        heapq.heapreplace(free, starts[-1] + minutes)
    power = 60 * random.choice(list(BATTERIES.values()), len(starts))
    begin = np.round(starts).astype(int)
    length = 15 * (begin.max() // 15 + 10)
    by_minute = np.cumsum(np.bincount(begin, power, length) - np.bincount(begin + minutes, power, length))
    return by_minute.reshape(-1, 15).mean(axis=1).max()


@pytest.mark.parametrize(
    ("plugs", "cars", "minutes"), [(4, 10, 30), (4, 80, 30), (12, 100, 10), (12, 250, 30), (40, 400, 20)]
)
def test_the_billed_peak_is_near_that_of_a_simulated_year(plugs, cars, minutes):
    case = evdash.appraise(evdash.solve(station(plugs, cars, minutes)))
    simulated = np.mean([simulated_peak(plugs, cars, minutes, seed) for seed in range(3)])
    assert case.total.peak_power == approx(simulated, rel=0.15)
    assert simulated > 1.5 * case._load.mean_peak[0]


def test_a_window_may_end_inside_a_bin():
    assert window_means(np.array([[0.0, 6, 3, 0]]), 1.5)[0] == approx([2, 5, 2, 0])

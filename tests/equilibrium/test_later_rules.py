"""Curves, reserves, rules by vehicle, restrictions and random arrivals, against results known beforehand."""

import heapq
from math import factorial

import numpy as np
import pytest

import evdash
from evdash.equilibrium.model.service import erlang_c
from evdash.equilibrium.result import traffic_of

UNITS = {"time": "min", "energy": "kWh", "money": "EUR"}
CURVE = [[0.4, 120], [0.8, 60], [1, 30]]


def road(vehicle, *, times=(0, 60), rates=(1,), mode=None, edge=None, **fields):
    """One road from a to b, and a station at its start if there is a mode."""
    return evdash.Scenario().replace(
        units=UNITS,
        nodes=[{"id": "a"}, {"id": "b"}],
        edges=[{"id": "ab", "from": "a", "to": "b", "time": 10, **(edge or {})}],
        stations=[{"id": "s", "node": "a", "modes": [{"id": "dc", **mode}]}] if mode else [],
        vehicles=[{"id": "v", **vehicle}],
        demand=[{"id": "d", "from": "a", "to": "b", "vehicle": "v", "times": times, "rates": rates}],
        **fields,
    )


def steps(result):
    return [walk["steps"] for walk in result.to_json()["walks"]]


def test_a_curve_by_hand():
    """From 10 kWh at 100 kW: 6 min to 20, 20 min at 60 kW to 40, and 4 min at 30 kW to 42."""
    mode = {"power": 100, "durations": [30], "tariff": {"per_energy": 0.5, "per_session": 1}}
    vehicle = {"battery": 50, "initial": 10, "curve": CURVE}
    result = evdash.solve(road(vehicle, mode=mode, edge={"energy": 42}))
    assert steps(result) == [["s/dc/30min", "ab"]]
    assert traffic_of(result).walk_totals.price == pytest.approx([1 + 0.5 * 32])
    assert steps(evdash.solve(road(vehicle, mode=mode, edge={"energy": 42.1}))) == [
        ["s/dc/30min", "s/dc/30min", "ab"]
    ]


@pytest.mark.parametrize(
    ("limits", "missing"), [({"reserve": 5}, None), ({"reserve": 6}, 1), ({"reserve": 2, "final": 8}, 3)]
)
def test_a_reserve_and_a_final_charge_strand_exactly(limits, missing):
    result = evdash.solve(road({"battery": 50, "initial": 25, **limits}, edge={"energy": 20}))
    assert [entry.missing_charge for entry in result.stranded] == ([missing] if missing else [])


def test_rules_by_vehicle_replace_energy_and_toll_and_ban():
    def solved(rule):
        edge = {"energy": 20, "price": 1, "by_vehicle": {"v": rule}}
        return evdash.solve(road({"battery": 10, "consumption": 2}, edge=edge))

    assert traffic_of(solved({"energy": 10, "price": 3})).walk_totals.price == pytest.approx([3])
    assert [entry.reason for entry in solved({"price": 3}).stranded] == ["out of range"]
    assert [entry.reason for entry in solved({"energy": 1, "enabled": False}).stranded] == ["no road"]


@pytest.mark.parametrize("method", ["march", "fixed-point"])
@pytest.mark.parametrize(
    ("capacity", "factor", "area"),
    # The queue grows for 10 minutes, and then drains at the capacity less the inflow of 1.
    [(3, 0, 10 * 15 / 2), (None, 0, 10 * 10 / 2), (2, 0.25, 5 * 15 / 2), (4, 0.5, 0)],
)
def test_a_closure_costs_the_area_between_arrivals_and_departures(method, capacity, factor, area):
    edge = {"capacity": capacity, "restrictions": [{"start": 20, "end": 30, "factor": factor}]}
    result = evdash.solve(road({}, edge=edge), method=method)
    assert result.converged
    departures = (np.arange(6000) + 0.5) / 100
    delays = traffic_of(result).travel_times(np.zeros(6000, int), departures) - 10
    assert 60 * delays.mean() == pytest.approx(area, rel=2e-3, abs=1e-6)
    assert result.mean_travel_time == pytest.approx(10 + area / 60, rel=5e-3)


def textbook_erlang_c(plugs, offered):
    last = offered**plugs / factorial(plugs) / (1 - offered / plugs)
    return last / (sum(offered**k / factorial(k) for k in range(plugs)) + last)


def charging(plugs, times, rates):
    """Everybody makes one stop of 20 minutes."""
    mode = {"plugs": plugs, "power": 150, "durations": [20]}
    vehicle = {"battery": 50, "initial": 1}
    return road(vehicle, times=times, rates=rates, mode=mode, edge={"energy": 20}, random_arrivals=True)


@pytest.mark.parametrize("plugs", [1, 2, 8, 40])
@pytest.mark.parametrize("load", [0.3, 0.6, 0.85])
def test_a_steady_wait_is_erlangs(plugs, load):
    share = textbook_erlang_c(plugs, plugs * load)
    assert erlang_c(plugs, load) == pytest.approx(share)
    traffic = traffic_of(evdash.solve(charging(plugs, [0, 6000], [load * plugs / 20])))
    wait = traffic.waits(np.array([1]), np.array([5500.0]))[0, 0]
    assert wait == pytest.approx(share * 10 / (plugs * (1 - load)), rel=0.02, abs=2e-3)


def simulated_wait(rng, plugs, times, rates, days):
    """Poisson arrivals take the plug that is free first."""
    waits = []
    for _ in range(days):
        counts = rng.poisson(rates * np.diff(times))
        free = [0.0] * plugs
        for arrival in np.sort(rng.uniform(times[:-1].repeat(counts), times[1:].repeat(counts))).tolist():
            start = max(arrival, free[0])
            heapq.heapreplace(free, start + 20)
            waits.append(start - arrival)
    return np.mean(waits)


@pytest.mark.parametrize("plugs", [2, 4, 8])
@pytest.mark.parametrize("peak", [0.5, 0.8, 1.0, 1.3])
def test_waits_over_a_day_match_a_simulation_of_single_plugs(plugs, peak):
    times = np.array([0, 6, 7, 9, 15, 18, 20, 24]) * 60.0
    rates = np.array([0.1, 0.5, 0.9, 0.6, 1.0, 0.6, 0.25]) * peak * plugs / 20
    wait = evdash.solve(charging(plugs, times.tolist(), rates.tolist())).mean_travel_time - 30
    simulated = simulated_wait(np.random.default_rng(plugs), plugs, times, rates, days=400)
    assert wait == pytest.approx(simulated, rel=0.2, abs=0.5)


def test_fixed_point_refuses_random_arrivals():
    with pytest.raises(evdash.InputError, match=r"only form under overload.*random_arrivals off.*march"):
        evdash.solve(charging(2, [0, 60], [0.01]), method="fixed-point")


def test_only_the_later_rules_make_converged_depend_on_the_charging_gap():
    result = evdash.solve(evdash.load("road-works"))
    assert result.converged
    assert max(result.gap, result.charging_gap) <= 1e-3
    early = evdash.solve(evdash.load("ireland"), time_limit=0)
    assert not (early.converged or early.charging_settled)


def test_a_competitor_makes_the_charging_gap_tighter():
    assert evdash.solve(evdash.load("ireland")).charging_gap < 1e-4


def test_a_solve_that_outgrows_its_memory_says_so():
    scenario = evdash.load("nguyen-c")
    result = evdash.solve(scenario, gap=1e-7, memory_limit=5e6)
    assert result.status == "memory_limit"
    assert result.gap > 1e-7
    with pytest.raises(evdash.InputError, match="MB of memory"):
        evdash.solve(scenario, memory_limit=1e3)


def test_random_arrivals_need_whole_plugs():
    with pytest.raises(evdash.InputError, match=r'station "s".*2\.5.*[Ww]hole'):
        charging(2.5, [0, 60], [0.01])

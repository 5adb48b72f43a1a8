import pytest

import evdash
from benchmarks.generator import random_scenario
from evdash.scenario.models import changed


def line(*, destination="c", **vehicle):
    """a → b → c uses 4 and 6 units of charge; b has a plug that costs 5; nothing leads to d."""
    option = {"id": "full", "duration": 1, "energy": "full", "price": 5}
    return evdash.Scenario().replace(
        nodes=[{"id": name} for name in "abcd"],
        edges=[
            {"id": "ab", "from": "a", "to": "b", "time": 1, "energy": 4},
            {"id": "bc", "from": "b", "to": "c", "time": 1, "energy": 6},
        ],
        stations=[
            {"id": "hub", "node": "b", "modes": [{"id": "ccs", "options": [option]}]},
            {"id": "far", "node": "d", "modes": [{"id": "chademo", "options": [option]}]},
        ],
        vehicles=[{"id": "ev", "battery": 8, **vehicle}, {"id": "car"}],
        demand=[
            {"id": "trip", "from": "a", "to": destination, "vehicle": "ev", "times": [0, 2], "rates": [3]},
            {"id": "other", "from": "a", "to": "c", "vehicle": "car", "times": [0, 2], "rates": [1]},
        ],
    )


@pytest.mark.parametrize(
    ("change", "reason", "missing"),
    [
        ({"destination": "d"}, "no road", None),
        ({"initial": 2.5}, "out of range", 1.5),
        ({"battery": 5}, "out of range", 1),
        ({"modes": ["chademo"]}, "no compatible plug", 2),
        ({"price_budget": 4.9}, "over budget", None),
    ],
)
def test_the_reason_is_named_and_the_rest_is_solved(change, reason, missing):
    result = evdash.solve(line(**change))
    assert result.stranded == (("trip", reason, 6, missing),)
    assert result.converged
    assert [walk["demand"] for walk in result.to_json()["walks"]] == ["other"]


@pytest.mark.parametrize("change", [{"initial": 4}, {"battery": 6}, {"price_budget": 5}, {"modes": ["ccs"]}])
def test_just_enough_is_enough(change):
    assert evdash.solve(line(**change)).stranded == ()


def test_the_missing_charge_is_the_least_that_helps():
    def stranded_with(scenario, entry, extra):
        trip = next(d for d in scenario.demand if d.id == entry.demand)
        old = next(v for v in scenario.vehicles if v.id == trip.vehicle)
        initial = (old.battery if old.initial is None else old.initial) + extra
        vehicle = changed(old, battery=old.battery + extra, initial=initial, price_budget=None)
        return bool(evdash.solve(scenario.replace(vehicles=[vehicle], demand=[trip]), gap=10).stranded)

    checked = 0
    for seed in range(25):
        scenario = random_scenario(seed, small=True)
        for entry in evdash.solve(scenario, gap=10).stranded:
            if entry.missing_charge:
                assert stranded_with(scenario, entry, 0.999 * entry.missing_charge)
                assert not stranded_with(scenario, entry, 1.001 * entry.missing_charge)
                checked += 1
    assert checked >= 10

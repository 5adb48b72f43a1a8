import numpy as np
import pytest

import evdash
from benchmarks.generator import random_day, random_scenario
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths import bounds
from evdash.equilibrium.result import traffic_of
from evdash.scenario.models import changed
from tests.equilibrium import oracles
from tests.equilibrium.paths.two_ways import excess_two_ways


def with_zones(scenario):
    """Every other origin, wherever it lies, is closed to through traffic."""
    zones = sorted({entry.origin for entry in scenario.demand})[::2]
    return scenario.replace(nodes=[changed(n, through=False) if n.id in zones else n for n in scenario.nodes])


@pytest.mark.parametrize("seed", range(24))
def test_the_bounds_hide_no_walk_that_beats_the_known_ones(seed):
    found, expected, rounding = excess_two_ways(
        with_zones((random_day if seed % 4 == 3 else random_scenario)(seed))
    )
    assert found == pytest.approx(expected, abs=rounding)


@pytest.mark.parametrize("seed", range(6))
def test_nor_do_they_where_stations_share_a_column(seed, monkeypatch):
    monkeypatch.setattr(bounds, "PARAMS", PARAMS._replace(search=PARAMS.search._replace(most_site_columns=1)))
    scenario = random_scenario(seed)
    end = scenario.demand[0].destination
    found, expected, rounding = excess_two_ways(
        scenario.replace(demand=[entry for entry in scenario.demand if entry.destination == end])
    )
    assert found == pytest.approx(expected, abs=rounding)


@pytest.mark.parametrize("seed", range(10))
def test_the_least_cost_among_zones_is_that_of_the_best_listed_walk(seed):
    scenario = with_zones(random_scenario(seed, small=True))
    scenario = scenario.replace(
        demand=[changed(d, rates=[1e-9 * r for r in d.rates]) for d in scenario.demand]
    )
    traffic = traffic_of(evdash.solve(scenario))
    steps = oracles.steps_of(scenario)
    for number, entry in enumerate(scenario.demand[:3]):
        vehicle = oracles.vehicle_of(scenario, entry)
        listed = [
            sum(steps[name].time for name in walk)
            + vehicle.price_weight * oracles.follow(vehicle, [steps[name] for name in walk])
            for walk in oracles.feasible_walks(scenario, entry, 6)
        ]
        assert traffic.least_costs([number], [0.0])[0] <= min(listed, default=np.inf) * (1 + 1e-9)


def test_a_walk_may_come_back_through_the_zone_that_it_left():
    """The direct road out of the station queues, so going back through the origin is found only later."""
    roads = [("o", "s", 1, None), ("s", "o", 1, None), ("o", "d", 5, None), ("s", "d", 5, 0.5)]
    scenario = evdash.Scenario().replace(
        nodes=[{"id": "o", "through": False}, {"id": "s"}, {"id": "d"}],
        edges=[
            {"id": a + b, "from": a, "to": b, "time": time, "energy": time, "capacity": capacity}
            for a, b, time, capacity in roads
        ],
        stations=[
            {
                "id": "s",
                "node": "s",
                "modes": [{"id": "m", "options": [{"id": "x", "duration": 2, "energy": "full"}]}],
            }
        ],
        vehicles=[{"id": "ev", "battery": 10, "initial": 2}],
        demand=[{"id": "od", "from": "o", "to": "d", "vehicle": "ev", "times": [0, 10], "rates": [1]}],
    )
    result = evdash.solve(scenario, gap=1e-4)
    assert result.converged
    # The queue grows for one time unit, until it takes as long as the detour.
    assert result.mean_travel_time == pytest.approx(0.1 * 8.5 + 0.9 * 9, rel=1e-3)

from itertools import pairwise

import pytest

import evdash
from benchmarks.generator import random_scenario
from evdash.equilibrium.loading.presolve import without_idle_queues
from evdash.equilibrium.model.network import build_network
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import traffic_of


def street(capacities, back=0.1, **fields):
    """Both ways along nodes 0, 1, 2 and so on. The trips go from end to end."""
    nodes = [str(i) for i in range(len(capacities) + 1)]
    edges = [
        {"id": f"{a}>{b}", "from": a, "to": b, "time": 0.37, "capacity": capacity, "energy": energy}
        for ends, capacity in zip(pairwise(nodes), capacities, strict=True)
        for (a, b), energy in ((ends, 0.1), (ends[::-1], back))
    ]
    trip = {"id": "d", "from": "0", "to": nodes[-1], "vehicle": "ev", "times": [0, 10], "rates": [6]}
    parts = {"nodes": [{"id": n} for n in nodes], "edges": edges, "demand": [trip], **fields}
    return evdash.Scenario().replace(vehicles=[{"id": "ev", "battery": 100}], **parts)


def may_queue(scenario):
    """Among the roads in the direction of travel."""
    return (without_idle_queues(build_network(scenario)).queue[: len(scenario.edges) : 2] >= 0).tolist()


def test_only_a_road_narrower_than_all_before_it_can_queue():
    assert may_queue(street([3, 3, 5, 4, 2, 2])) == [True, False, False, False, True, False]


def test_a_station_or_an_origin_can_overload_the_next_road():
    plain = street([3, 3, 3])
    joining = {"id": "j", "from": "2", "to": "3", "vehicle": "ev", "times": [0, 1], "rates": [1]}
    assert may_queue(plain.with_station("1")) == [True, True, False]
    assert may_queue(plain.replace(demand=[*plain.demand, joining])) == [True, False, True]


def test_a_turn_that_gains_charge_counts_as_inflow():
    assert may_queue(street([3, 3, 3], back=-0.2)) == [True, True, True]


def test_a_road_cut_into_many_pieces_is_exact():
    """Who leaves at θ waits θ, at the first piece alone."""
    result = evdash.solve(street([3] * 200))
    assert result.mean_travel_time == pytest.approx(200 * 0.37 + 5, rel=1e-6)


def test_dropping_the_queues_changes_no_travel_time(monkeypatch):
    dropped = 0
    for seed in range(12):
        scenario = random_scenario(seed, small=True)
        lean = evdash.solve(scenario, gap=1e-4)
        graph = traffic_of(lean).network.graph
        dropped += (without_idle_queues(traffic_of(lean).network).queue != graph.queue).sum()
        with monkeypatch.context() as patch:
            patch.setattr(Problem, "loaded_graph", graph)
            full = evdash.solve(scenario, gap=1e-4)
        assert lean.mean_travel_time == pytest.approx(full.mean_travel_time, rel=2e-3, nan_ok=True)
    assert dropped

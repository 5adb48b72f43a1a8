from itertools import pairwise

import numpy as np
import pytest

import evdash
from benchmarks.generator import random_scenario
from evdash.equilibrium.fixed_point.loading import TooManyEvents, load_exactly, travel_times
from evdash.equilibrium.fixed_point.walks import enumerate_walks
from evdash.equilibrium.model.network import build_network
from tests.equilibrium.oracles import drive


def test_example1_a_in_closed_form():
    """All on (e1, e3, e4) until time 2, then 2:1 with (e2, e3, e4): both take 3 + 2θ from then on."""
    network = build_network(evdash.load("example1-a"))
    walks = enumerate_walks(network)
    rates = np.array([[3, 2], [0, 0], [0, 1], [0, 0]], float)
    waits = load_exactly(network.graph, walks, np.array([0.0, 2, 10]), rates)
    at = np.array([0, 1, 2, 5, 10.0])
    times = travel_times(network.graph, waits, walks, at)
    assert times[0] == pytest.approx(3 + 2 * at)
    assert times[2] == pytest.approx([5, 6, 7, 13, 23])


def test_plugs_clear_work_and_the_queue_runs_empty():
    """Two plugs, stops of 4, one vehicle per time unit for 10: the wait grows to 10 and is gone at 20."""
    stop = {"id": "o", "duration": 4, "energy": "full"}
    scenario = evdash.Scenario().replace(
        nodes=[{"id": "a"}, {"id": "b"}],
        edges=[{"id": "ab", "from": "a", "to": "b", "time": 1, "energy": 1}],
        stations=[{"id": "s", "node": "a", "modes": [{"id": "m", "plugs": 2, "options": [stop]}]}],
        vehicles=[{"id": "ev", "battery": 1, "initial": 0}],
        demand=[{"id": "d", "from": "a", "to": "b", "vehicle": "ev", "times": [0, 10], "rates": [1]}],
    )
    network = build_network(scenario)
    walks, times, rates = enumerate_walks(network), np.array([0.0, 10]), np.ones((1, 1))
    waits = load_exactly(network.graph, walks, times, rates)
    at = np.array([0, 4, 10, 15, 20, 30.0])
    assert travel_times(network.graph, waits, walks, at)[0] - 5 == pytest.approx([0, 4, 10, 5, 0, 0])
    with pytest.raises(TooManyEvents):
        load_exactly(network.graph, walks, times, rates, max_events=1)


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 7, 8, 9, 11])
def test_random_flows_agree_with_vehicles_sent_one_by_one(seed):
    scenario, rng, drops = random_scenario(seed, small=True), np.random.default_rng(seed), 300
    network = build_network(scenario)
    walks, demand = enumerate_walks(network), network.commodities
    times = np.linspace(0, demand.times.max(), 4)
    used = rng.permutation(len(walks.commodity))[:5]
    rates = np.zeros((len(walks.commodity), 3))
    rates[used] = rng.choice([0, 1, 2], (len(used), 3)) / network.graph.service.max()
    waits = load_exactly(network.graph, walks, times, rates)

    width = times[1] / drops
    at = (np.arange(3 * drops) + 0.5) * width
    departures = [
        (time, [network.steps[arc] for arc in walks.arcs[walks.start[w] : walks.start[w + 1]]], rate * width)
        for w in used
        for time, rate in zip(at, np.repeat(rates[w], drops), strict=True)
    ]
    exact = travel_times(network.graph, waits, walks, at)[used].ravel()
    assert waits.wait.max() > 20 * width
    assert np.abs(exact - drive(scenario, departures)).mean() < 0.01 * exact.mean()
    for first, end in pairwise(waits.start):
        leaves = waits.time[first:end] + waits.wait[first:end]
        assert (np.diff(leaves) > -1e-9 * times[-1]).all(), "first in, first out"

import numpy as np
import pytest

import evdash
from evdash.equilibrium.model.origins import sort_trips
from evdash.equilibrium.model.trie import pruned, to_assignment, to_flow
from evdash.equilibrium.result import traffic_of


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 1])
def test_a_pruned_flow_has_the_kept_walks_and_no_other_step(share):
    traffic = traffic_of(evdash.solve(evdash.load("sioux-falls"), gap=0.02))
    trips, whole = sort_trips(traffic.network.commodities), traffic.assignment
    kept = np.random.default_rng(1).random(len(whole.tree.leaf)) < share
    expected = to_flow(trips, whole._replace(volume=whole.volume * kept))
    part, regrown = pruned(trips, whole, kept), to_assignment(traffic.network, trips, expected)
    assert all(map(np.array_equal, to_flow(trips, part), expected))
    assert np.array_equal(part.tree.start, regrown.tree.start)
    assert np.array_equal(part.tree.toll, regrown.tree.toll)

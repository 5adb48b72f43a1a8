import numpy as np
import pytest

import evdash
from evdash.equilibrium.model.origins import group_by_origin
from evdash.equilibrium.model.trie import pruned, to_assignment, to_flow
from evdash.equilibrium.result import traffic_of


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 1])
def test_a_pruned_flow_has_the_kept_walks_and_no_other_step(share):
    traffic = traffic_of(evdash.solve(evdash.load("sioux-falls"), gap=0.02))
    origins, whole = group_by_origin(traffic.network.commodities), traffic.assignment
    kept = np.random.default_rng(1).random(len(whole.trie.leaf)) < share
    expected = to_flow(origins, whole._replace(volume=whole.volume * kept))
    part, regrown = pruned(origins, whole, kept), to_assignment(traffic.network, origins, expected)
    assert all(map(np.array_equal, to_flow(origins, part), expected))
    assert np.array_equal(part.trie.start, regrown.trie.start)
    assert np.array_equal(part.trie.price_cost, regrown.trie.price_cost)

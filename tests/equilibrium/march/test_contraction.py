import numpy as np
import pytest

import evdash
from benchmarks.generator import random_day
from evdash.equilibrium.march.contraction import contracted
from evdash.equilibrium.model.origins import group_by_origin
from evdash.equilibrium.model.trie import walk_sums
from evdash.equilibrium.result import traffic_of


@pytest.mark.parametrize("seed", range(100, 104))
def test_every_walk_keeps_its_time_and_its_queues(seed):
    traffic = traffic_of(evdash.solve(random_day(seed), gap=0.1))
    flow, origins = traffic.assignment, group_by_origin(traffic.network.commodities)
    graph = traffic.network.graph
    graph = graph._replace(queue=np.where(graph.queue % 3 == 0, graph.queue, -1).astype(np.int32))
    short_graph, short = contracted(graph, origins, flow)
    assert len(short.trie.parent) < len(flow.trie.parent)

    def figures(graph, trie):
        time = walk_sums(origins, trie, graph.time) + trie.price_cost
        return np.array([time, walk_sums(origins, trie, np.sqrt(graph.queue + 1.0))])

    assert figures(short_graph, short.trie) == pytest.approx(figures(graph, flow.trie))

import numpy as np
import pytest

import evdash
from benchmarks.generator import random_day
from evdash.equilibrium.loading.contraction import packets_through
from evdash.equilibrium.model.origins import group_by_origin
from evdash.equilibrium.model.trie import walk_sums
from evdash.equilibrium.result import traffic_of


@pytest.mark.parametrize("seed", range(100, 104))
def test_every_walk_keeps_its_time_and_its_queues(seed):
    traffic = traffic_of(evdash.solve(random_day(seed), gap=0.1))
    flow, origins = traffic.assignment, group_by_origin(traffic.network.commodities)
    graph = traffic.network.graph
    graph = graph._replace(queue=np.where(graph.queue % 3 == 0, graph.queue, -1).astype(np.int32))
    short = packets_through(graph, origins, flow).trie
    assert short.start[-1] < len(flow.trie.parent)
    roots = np.repeat(short.start[:-1], np.diff(origins.start))[flow.trie.walk_commodity]

    def along(per_prefix):
        sums = np.zeros(len(roots))
        for walk, (root, prefix) in enumerate(zip(roots, short.leaf, strict=True)):
            while prefix:
                sums[walk] += per_prefix[root + prefix]
                prefix = short.parent[root + prefix]
        return sums

    costs = walk_sums(origins, flow.trie, graph.time) + flow.trie.price_cost
    assert along(short.approach) + short.fixed_cost == pytest.approx(costs)
    queues = walk_sums(origins, flow.trie, np.sqrt(graph.queue + 1.0))
    assert along(np.sqrt(short.queue + 1.0)) == pytest.approx(queues)

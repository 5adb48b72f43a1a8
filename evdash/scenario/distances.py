"""Plain shortest distances over a scenario's edges, for scales and drawings. The solver has its own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from evdash.scenario.fields import ScenarioFields


def adjacency(scenario: ScenarioFields, lengths: Sequence[float]) -> csr_matrix:
    """The length of the shortest edge from each node to each other, closed edges included."""
    node = {n.id: index for index, n in enumerate(scenario.nodes)}
    shortest: dict[tuple[int, int], float] = {}
    for edge, length in zip(scenario.edges, lengths, strict=True):
        ends = node[edge.source], node[edge.target]
        shortest[ends] = min(length, shortest.get(ends, length))
    tail, head = np.array(list(shortest), int).reshape(-1, 2).T
    return csr_matrix((np.array(list(shortest.values()), float), (tail, head)), shape=(len(node), len(node)))


def distances(
    scenario: ScenarioFields, lengths: Sequence[float], origins: Sequence[int]
) -> NDArray[np.float64]:
    """[origin, node] least sums of `lengths`, which holds one for each edge."""
    return np.asarray(dijkstra(adjacency(scenario, lengths), indices=origins))

"""Which nodes can be reached from which."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from evdash.formats.tabular.table import Flags


class Reach:
    """A node that allows no through traffic is split in two: one to start from, and one to arrive at."""

    def __init__(self, through: Any, source: Any, target: Any) -> None:
        through = np.asarray(through, bool)
        self.arrival = np.where(through, np.arange(len(through)), len(through) + np.cumsum(~through) - 1)
        self.size = len(through) + int((~through).sum())
        self.source, self.target = np.asarray(source, int), self.arrival[np.asarray(target, int)]
        self._graph = csr_matrix(
            (np.ones(len(self.source)), (self.source, self.target)), (self.size, self.size)
        )
        labels = connected_components(self._graph, connection="strong")[1]
        main = np.flatnonzero(labels == np.bincount(labels).argmax())[0]
        self._leads_in = self._visited(self._graph.T.tocsr(), main)
        self._reached = self._visited(self._graph, main)

    @property
    def core(self) -> Flags:
        """The nodes with a way to the largest connected part, and back."""
        return np.asarray(self._leads_in[: len(self.arrival)] & self._reached[self.arrival])

    def connected(self, origins: Any, destinations: Any) -> Flags:
        """Pairwise. Only pairs that cannot go by the largest part cost a search."""
        arrivals = self.arrival[destinations]
        found: Flags = self._leads_in[origins] & self._reached[arrivals]
        # Whoever starts within the largest part has had their search.
        open_pairs = np.flatnonzero(~found & ~(self._leads_in & self._reached)[origins])
        open_pairs = open_pairs[np.argsort(origins[open_pairs], kind="stable")]
        for pairs in np.split(open_pairs, np.flatnonzero(np.diff(origins[open_pairs])) + 1):
            if len(pairs):
                found[pairs] = self._visited(self._graph, origins[pairs[0]])[arrivals[pairs]]
        return found

    def _visited(self, graph: csr_matrix, start: Any) -> Flags:
        visited = np.zeros(self.size, bool)
        visited[breadth_first_order(graph, start, return_predecessors=False)] = True
        return visited

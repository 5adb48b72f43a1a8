"""The figures that a survey's samples give."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.gap.column_generation import Columns, Excess, Samples
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Trie, walk_sums
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags
from evdash.equilibrium.runtime.kernel import kernel

_LUMPY_SHARE = 0.3
_NEGLIGIBLE_GAP = 3e-6
_SMALL_GAP = 5e-3


class Estimate(NamedTuple):
    """`gap` is the mean of (c − c*)/c* over all vehicles; `qopi` adds that mean up over commodities (20)."""

    gap: float
    qopi: float
    missed: float  # the part of the gap that is due to unknown walks
    charging: float  # the gap among the trips that may charge

    @property
    def uncertain(self) -> bool:
        """A small gap from unknown walks often comes from one brief queue, which searches hit by luck."""
        return max(_LUMPY_SHARE * self.gap, _NEGLIGIBLE_GAP) < self.missed < _SMALL_GAP


def estimated(problem: Problem, found: Columns, samples: Samples) -> Estimate:
    """What the searched samples missed stands for the others too."""
    trie = found.assignment.trie
    searched = np.count_nonzero(samples.searched) / len(samples.searched)
    charged = np.empty(len(trie.parent), bool)
    return Estimate(
        *_add_up(problem.origins, trie, problem.network.graph.roads, found.by_commodity, searched, charged)
    )


def may_charge(problem: Problem, trie: Trie) -> Flags:
    """Whether each trip has a walk with a charging stop."""
    graph = problem.network.graph
    stops = walk_sums(problem.origins, trie, (np.arange(len(graph.head)) >= graph.roads).astype(float))
    return np.bincount(trie.walk_commodity, stops, len(problem.origins.entry)) > 0


@kernel
def _add_up(
    origins: Origins, trie: Trie, roads: int, sums: Excess, searched: float, charged: Flags
) -> tuple[float, float, float, float]:
    excess = qopi = missed = vehicles = chargers = chargers_excess = 0.0
    for origin in range(len(origins.node)):
        root = trie.start[origin]
        charged[0] = False
        for prefix in range(1, trie.start[origin + 1] - root):
            charged[prefix] = charged[trie.parent[root + prefix]] | (trie.arc[root + prefix] >= roads)
        for commodity in range(origins.start[origin], origins.start[origin + 1]):
            if sums.vehicles[commodity] <= 0:
                continue
            own = sums.known[commodity] + sums.missed[commodity] / searched
            excess += own
            qopi += own / sums.vehicles[commodity]
            missed += sums.missed[commodity] / searched
            vehicles += sums.vehicles[commodity]
            for walk in range(trie.first_walk[commodity], trie.first_walk[commodity + 1]):
                if charged[trie.leaf[walk]]:
                    chargers += sums.vehicles[commodity]
                    chargers_excess += own
                    break
    if vehicles == 0:
        return 0.0, 0.0, 0.0, 0.0
    return excess / vehicles, qopi, missed / vehicles, chargers_excess / chargers if chargers else 0.0

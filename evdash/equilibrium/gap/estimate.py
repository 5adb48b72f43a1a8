"""The figures that a survey's samples give."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.gap.column_generation import Excess, Samples, Survey
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.model.trie import Tree, walk_sums
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags
from evdash.equilibrium.runtime.kernel import kernel

_LUMPY_SHARE = 0.3
_NEGLIGIBLE_GAP, _SMALL_GAP = 3e-6, 5e-3


class Estimate(NamedTuple):
    """`gap` is the mean of (c − c*)/c* over all vehicles; `qopi` adds that mean up over commodities (20)."""

    gap: float
    qopi: float
    missed: float  # the part of the gap that is due to unknown walks
    charging: float  # the gap among the trips that may charge

    @property
    def lumpy(self) -> bool:
        """A small gap from unknown walks often comes from one brief queue, which searches hit by luck."""
        return max(_LUMPY_SHARE * self.gap, _NEGLIGIBLE_GAP) < self.missed < _SMALL_GAP


def estimated(problem: Problem, found: Survey, samples: Samples) -> Estimate:
    """What the searched samples missed stands for the others too."""
    tree, searched = found.assignment.tree, np.count_nonzero(samples.searched) / len(samples.searched)
    charged = np.empty(len(tree.parent), bool)
    return Estimate(
        *_add_up(problem.trips, tree, problem.network.graph.roads, found.by_trip, searched, charged)
    )


def may_charge(problem: Problem, tree: Tree) -> Flags:
    """Whether each trip has a walk with a charging stop."""
    graph = problem.network.graph
    stops = walk_sums(problem.trips, tree, (np.arange(len(graph.head)) >= graph.roads).astype(float))
    return np.bincount(tree.walk_trip, stops, len(problem.trips.commodity)) > 0


@kernel
def _add_up(
    trips: Trips, tree: Tree, roads: int, sums: Excess, searched: float, charged: Flags
) -> tuple[float, float, float, float]:
    excess = qopi = missed = vehicles = chargers = chargers_excess = 0.0
    for origin in range(len(trips.origin)):
        root = tree.start[origin]
        charged[0] = False
        for step in range(1, tree.start[origin + 1] - root):
            charged[step] = charged[tree.parent[root + step]] | (tree.arc[root + step] >= roads)
        for trip in range(trips.start[origin], trips.start[origin + 1]):
            if sums.vehicles[trip] <= 0:
                continue
            own = sums.known[trip] + sums.missed[trip] / searched
            excess, qopi = excess + own, qopi + own / sums.vehicles[trip]
            missed, vehicles = missed + sums.missed[trip] / searched, vehicles + sums.vehicles[trip]
            for walk in range(tree.first_walk[trip], tree.first_walk[trip + 1]):
                if charged[tree.leaf[walk]]:
                    chargers, chargers_excess = chargers + sums.vehicles[trip], chargers_excess + own
                    break
    if vehicles == 0:
        return 0.0, 0.0, 0.0, 0.0
    return excess / vehicles, qopi, missed / vehicles, chargers_excess / chargers if chargers else 0.0

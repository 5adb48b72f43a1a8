"""The figures that the samples of column generation give."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.gap.column_generation import Columns
from evdash.equilibrium.gap.pricing import Excess
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment, Trie, walk_sums
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags
from evdash.equilibrium.runtime.kernel import kernel


class Estimate(NamedTuple):
    """`gap` is the mean of (c − c*)/c* over all vehicles; `qopi` adds that mean up over commodities (20)."""

    gap: float
    qopi: float
    missed: float  # the part of the gap that is due to unknown walks
    charging: float  # the gap of the commodities that use a walk with a stop
    charging_missed: float
    charges: Flags  # per commodity: whether it is one of those
    sampling_error: float = 0.0  # of the gap, with fewer samples. Only a certificate knows it

    @property
    def hangs_on_few_samples(self) -> bool:
        """It does where most of the gap lies just past a jump in cost, as a closure causes."""
        certificate = PARAMS.certificate
        return self.sampling_error > max(
            certificate.most_sampling_error * self.gap, certificate.uncertain_gaps[0]
        )

    @property
    def uncertain(self) -> bool:
        """A small gap from unknown walks often comes from one brief queue, which searches hit by luck."""
        least, most = PARAMS.certificate.uncertain_gaps
        return max(PARAMS.certificate.uncertain_share * self.gap, least) < self.missed < most


NO_ESTIMATE = Estimate(np.inf, np.inf, np.inf, np.inf, np.inf, np.zeros(0, bool))


def estimated(problem: Problem, found: Columns) -> Estimate:
    """What the searched samples missed stands for the others too."""
    flow = found.assignment
    searched = np.count_nonzero(found.samples.searched) / len(found.samples.searched)
    charges = np.zeros(len(problem.origins.entry), bool)
    has_stop = np.empty(len(flow.trie.parent), bool)
    roads = problem.network.graph.roads
    return Estimate(
        *_add_up(problem.origins, flow, roads, found.by_commodity, searched, has_stop, charges), charges
    )


def may_charge(problem: Problem, trie: Trie) -> Flags:
    """Whether each commodity has a walk with a charging stop."""
    graph = problem.network.graph
    stops = walk_sums(problem.origins, trie, (np.arange(len(graph.head)) >= graph.roads).astype(float))
    return np.bincount(trie.walk_commodity, stops, len(problem.origins.entry)) > 0


@kernel
def _add_up(
    origins: Origins,
    flow: Assignment,
    roads: int,
    sums: Excess,
    searched: float,
    has_stop: Flags,
    charges: Flags,
) -> tuple[float, float, float, float, float]:
    trie = flow.trie
    excess = qopi = missed = vehicles = 0.0
    charging_excess = charging_missed = charging_vehicles = 0.0
    for origin in range(len(origins.node)):
        root = trie.start[origin]
        has_stop[0] = False
        for prefix in range(1, trie.start[origin + 1] - root):
            has_stop[prefix] = has_stop[trie.parent[root + prefix]] | (trie.arc[root + prefix] >= roads)
        for commodity in range(origins.start[origin], origins.start[origin + 1]):
            for walk in range(trie.first_walk[commodity], trie.first_walk[commodity + 1]):
                for interval in range(len(flow.volume) if has_stop[trie.leaf[walk]] else 0):
                    charges[commodity] |= flow.volume[interval, walk] > 0
            if sums.vehicles[commodity] <= 0:
                continue
            own_missed = sums.missed[commodity] / searched
            own = sums.known[commodity] + own_missed
            excess += own
            qopi += own / sums.vehicles[commodity]
            missed += own_missed
            vehicles += sums.vehicles[commodity]
            if charges[commodity]:
                charging_excess += own
                charging_missed += own_missed
                charging_vehicles += sums.vehicles[commodity]
    vehicles = vehicles or 1.0
    charging_vehicles = charging_vehicles or 1.0
    return (
        excess / vehicles,
        qopi,
        missed / vehicles,
        charging_excess / charging_vehicles,
        charging_missed / charging_vehicles,
    )

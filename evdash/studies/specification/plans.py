"""The plans that a siting study may choose from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import comb, floor

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats

Sites = tuple[int, ...]
"""Numbers of candidates, in rising order."""

Plan = tuple[tuple[int, int], ...]
"""Pairs of a candidate's number and its plugs, in rising order. 0 plugs stands for those of the design."""


def sites_of(plan: Plan) -> Sites:
    """Where a plan builds."""
    return tuple(site for site, _ in plan)


def as_designed(sites: Sequence[int]) -> Plan:
    """The plan that builds the design as it is."""
    return tuple((site, 0) for site in sorted(sites))


@dataclass(frozen=True)
class Space:
    """`plugs` maps each allowed number of sites to the plugs that they share, or to 0 if these are fixed."""

    candidates: int
    plugs: dict[int, int]

    @classmethod
    def affordable(cls, candidates: int, budget: float, site_cost: float, plug_cost: float) -> "Space":
        """The plans that have a plug at each site, and leave no money for another."""
        left = {k: floor((budget - k * site_cost) / plug_cost + 1e-9) for k in range(1, candidates + 1)}
        return cls(candidates, {k: plugs for k, plugs in left.items() if plugs >= k})

    @property
    def size(self) -> int:
        """The number of plans."""
        return sum(comb(self.candidates, k) * (comb(n - 1, k - 1) if n else 1) for k, n in self.plugs.items())

    def __contains__(self, plan: Plan) -> bool:
        return self.plugs.get(len(plan)) == sum(plugs for _, plugs in plan)

    def __iter__(self) -> Iterator[Plan]:
        for count, plugs in self.plugs.items():
            for sites in combinations(range(self.candidates), count):
                if not plugs:
                    yield as_designed(sites)
                for cuts in combinations(range(1, plugs), count - 1) if plugs else ():
                    yield tuple(zip(sites, (b - a for a, b in pairwise((0, *cuts, plugs))), strict=True))

    def equipped(self, sites: Sites, work: Floats) -> Plan:
        """Share out the plugs in proportion to each site's work, and give each at least one."""
        total = self.plugs[len(sites)]
        if not total:
            return as_designed(sites)
        weights = work + 1e-9 * (work.sum() or 1.0)
        wanted = np.maximum(total * weights / weights.sum() - 1, 1e-12)
        bounds = np.round(np.cumsum(wanted) / wanted.sum() * (total - len(sites))).astype(int)
        return tuple(zip(sites, (1 + np.diff(bounds, prepend=0)).tolist(), strict=True))

    def shifted(self, plan: Plan) -> Iterator[Plan]:
        """The plans that move one plug, or a third of a site's plugs, to another site."""
        for giver, (_, plugs) in enumerate(plan):
            for moved in sorted({1, max(1, plugs // 3)}) if plugs > 1 else ():
                for taker in set(range(len(plan))) - {giver}:
                    change = {giver: -moved, taker: moved}
                    yield tuple((site, had + change.get(i, 0)) for i, (site, had) in enumerate(plan))

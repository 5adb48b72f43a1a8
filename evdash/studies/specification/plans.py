"""The plans that a siting study may choose from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from math import comb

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
    """`plugs` maps each allowed number of sites to the most plugs that they share; 0 if these are fixed."""

    candidates: int
    plugs: dict[int, int]

    @cached_property
    def size(self) -> int:
        """The number of plans. Sharing at most n plugs among k sites is choosing k running totals."""
        return sum(comb(self.candidates, k) * (comb(n, k) if n else 1) for k, n in self.plugs.items())

    @property
    def chooses_plugs(self) -> bool:
        """Whether plans differ in their plugs too."""
        return any(self.plugs.values())

    def __contains__(self, plan: Plan) -> bool:
        most = self.plugs.get(len(plan))
        plugs = [each for _, each in plan]
        return most is not None and sum(plugs) <= most and (not most or min(plugs) > 0)

    def __iter__(self) -> Iterator[Plan]:
        for count, most in self.plugs.items():
            for sites in combinations(range(self.candidates), count):
                if not most:
                    yield as_designed(sites)
                for totals in combinations(range(1, most + 1), count) if most else ():
                    yield tuple(zip(sites, (b - a for a, b in pairwise((0, *totals))), strict=True))

    def equipped(self, sites: Sites, wanted: Floats) -> Plan:
        """Each site gets the plugs that it wants, or its share of what there is, and at least one.

        A part of a plan keeps a plug for each site that is still to come.
        """
        if not (sites and self.chooses_plugs):
            return as_designed(sites)
        count = max(len(sites), min(self.plugs))
        extra = np.maximum(np.ceil(wanted - 1e-6) - 1, 0.0)
        spare = self.plugs[count] - count
        if extra.sum() > spare:
            extra = np.diff(np.round(np.cumsum(extra) * spare / extra.sum()), prepend=0)
        return tuple(zip(sites, (1 + extra).astype(int).tolist(), strict=True))

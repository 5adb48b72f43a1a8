"""Choosing sites that cover every road that can be covered, as a set-cover problem.

A road is covered if b + a ≤ D, with b the drive from the nearest site behind, a that to the nearest ahead,
and D what the spacing leaves. That holds exactly if, for every distance r, a site is either nearer than r
behind or within D − r ahead. Each r at which a candidate lies gives one set, of which one site must be built.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, vstack

from evdash.analysis.corridors.coverage import SLACK_KM, RoadGraph
from evdash.analysis.corridors.rules import Rule
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints
from evdash.errors import InputError

MOST_PAIRS = 1_000_000
"""Of a road and a candidate within the spacing of it."""

_MOST_EXACT = 200_000  # entries of the cover's matrix, beyond which the greedy choice stands
_NODE_LIMIT = 200  # not a time limit, so that the answer repeats exactly
_ROUNDS = 8


class _Nearby:
    """For each road, the sites within the spacing on either side. Distances include the road."""

    def __init__(self, roads: RoadGraph, nodes: Sequence[str], rule: Rule) -> None:
        self.limit = rule.spacing_km + SLACK_KM + roads.length
        parts: tuple[list[csr_array], list[csr_array]] = [], []
        for sides in roads.reach(nodes, rule.access_km, rule.spacing_km + SLACK_KM):
            for part, distances in zip(parts, sides, strict=True):
                part.append(csr_array(np.nan_to_num(distances, posinf=0.0)))
            if sum(each.nnz for each in parts[0]) > MOST_PAIRS:
                raise InputError(
                    f"Over {MOST_PAIRS:,} pairs of a road and a candidate lie within {rule.spacing_km:g} km "
                    "of each other. Name fewer candidates, or use a network of main roads."
                )
        self._behind, self._ahead = (vstack(part).T.tocsr() for part in parts)
        self.roads_of = vstack(parts[0]).tocsr() + vstack(parts[1]).tocsr()

    def sides(self, road: int) -> list[tuple[Ints, Floats]]:
        """The sites behind and ahead, with their distances."""
        spans = ((side, slice(*side.indptr[road : road + 2])) for side in (self._behind, self._ahead))
        return [(side.indices[span], side.data[span]) for side, span in spans]

    def covers(self, road: int, built: Flags) -> bool:
        """Whether two different sites do."""
        (behind, back), (ahead, on) = ((s[built[s]], d[built[s]]) for s, d in self.sides(road))
        return bool(((back[:, None] + on <= self.limit[road]) & (behind[:, None] != ahead)).any())

    def sets(self, road: int) -> list[Ints]:
        """Those of the module's text."""
        (behind, back), (ahead, on) = self.sides(road)
        return [
            np.union1d(behind[back < r], ahead[on <= self.limit[road] - r])
            for r in (*np.unique(back), np.inf)
        ]


def cheapest_sites(roads: RoadGraph, nodes: Sequence[str], costs: Floats, rule: Rule) -> tuple[Flags, bool]:
    """Which nodes to build at, and whether that is proven cheapest. Sites that qualify already cost 0."""
    present = costs == 0
    if present.all():
        return ~present, True
    nearby = _Nearby(roads, nodes, rule)
    everything = np.ones(len(nodes), bool)
    wanted = {
        road
        for road in range(len(roads.length))
        if not nearby.covers(road, present) and nearby.covers(road, everything)
    }
    sets = {
        each.tobytes(): each
        for road in sorted(wanted)
        for each in nearby.sets(road)
        if not present[each].any()
    }
    built = present.copy()
    proven = True
    for attempt in range(1000):
        if attempt < _ROUNDS:
            chosen, proven = _cover(list(sets.values()), costs)
            built = present | chosen
        else:
            built |= _greedy([each for each in sets.values() if not built[each].any()], costs)
            proven = False
        # The sets do not know that a drive which ends at the site where it began covers nothing.
        missed = [road for road in sorted(wanted) if not nearby.covers(road, built)]
        if not missed:
            break
        for road in missed:
            sites = np.union1d(*(sites for sites, _ in nearby.sides(road)))
            sets[sites[~built[sites]].tobytes()] = sites[~built[sites]]
    for site in sorted(np.flatnonzero(built & ~present).tolist(), key=lambda site: -costs[site]):
        built[site] = False
        served = wanted.intersection(nearby.roads_of[[site]].indices.tolist())
        built[site] = not all(nearby.covers(road, built) for road in served)
    return built & ~present, proven


def _matrix(sets: list[Ints], sites: int) -> csr_array:
    starts = np.cumsum([0, *map(len, sets)])
    return csr_array(
        (np.ones(starts[-1]), np.concatenate([np.zeros(0, int), *sets]), starts), (len(sets), sites)
    )


def _cover(sets: list[Ints], costs: Floats) -> tuple[Flags, bool]:
    greedy = _greedy(sets, costs)
    if not sets or sum(map(len, sets)) > _MOST_EXACT:
        return greedy, not sets
    answer = milp(
        costs / costs.max(),
        constraints=LinearConstraint(_matrix(sets, len(costs)), lb=1),
        integrality=np.ones(len(costs)),
        bounds=Bounds(0, 1),
        options={"node_limit": _NODE_LIMIT},
    )
    if answer.x is None or costs[answer.x > 0.5].sum() > costs[greedy].sum():
        return greedy, False
    return answer.x > 0.5, answer.status == 0


def _greedy(sets: list[Ints], costs: Floats) -> Flags:
    """Again and again, the site that meets the most open sets for its cost."""
    matrix = _matrix(sets, len(costs))
    by_site = matrix.T.tocsr()
    chosen = np.zeros(len(costs), bool)
    is_open = np.ones(len(sets), bool)
    meets = matrix.sum(axis=0)
    while is_open.any():
        site = int((meets / np.maximum(costs, 1e-12)).argmax())
        chosen[site] = True
        closed = by_site[[site]].indices
        closed = closed[is_open[closed]]
        is_open[closed] = False
        meets -= matrix[closed].sum(axis=0)
    return chosen

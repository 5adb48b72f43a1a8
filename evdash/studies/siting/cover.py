"""Sites that leave the fewest trips stranded, by integer programming.

A trip that the chosen sites do not serve needs one more from those it can reach, and one more from those that
reach its destination. Such cuts are added until the model's choice holds, so it sees chains of any length.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, hstack

from evdash.equilibrium.runtime.arrays import Flags, Floats
from evdash.studies.siting.routing.itineraries import Itineraries
from evdash.studies.siting.surrogate import Surrogate
from evdash.studies.specification.plans import Sites

_ROUNDS = 40
_NODE_LIMIT = 300  # not a time limit, so that a study repeats exactly


class _Reach:
    """Which drives are possible for the stranded trips of one type of vehicle."""

    def __init__(self, table: Itineraries, surrogate: Surrogate) -> None:
        self.first = np.isfinite(table.first)
        self.last = np.isfinite(table.last).T
        self.hop = np.isfinite(table.hop).astype(np.float32)
        self.origin = table.trips.origin
        self.end = table.trips.destination
        built = np.zeros(len(self.hop), bool)
        built[surrogate.existing] = True
        forward, backward = self._frontiers(np.ones_like(built))
        self.useful = forward & backward
        kept = ~np.isfinite(table.direct) & self.useful.any(axis=1) & ~self.look(built)[0]
        self.origin = self.origin[kept]
        self.end = self.end[kept]
        self.useful = self.useful[kept]
        self.volume = table.trips.volume[kept]

    def look(self, built: Flags) -> tuple[Flags, Flags, Flags]:
        """Per trip: whether it is served, and the points that it lacks going forward and going backward."""
        forward, backward = self._frontiers(built)
        lacking = self.useful & ~built
        return np.asarray((forward & backward & built).any(axis=1)), forward & lacking, backward & lacking

    def _frontiers(self, built: Flags) -> tuple[Flags, Flags]:
        forward = _spread(self.first, self.hop, built)
        backward = _spread(self.last, self.hop.T, built)
        return forward[self.origin], backward[self.end]


def _spread(reached: Flags, hop: np.ndarray, built: Flags) -> Flags:
    while True:
        further: Flags = reached | (reached[:, built].astype(np.float32) @ hop[built] > 0)
        if np.array_equal(further, reached):
            return reached
        reached = further


class Cover:
    """The covering model of one study. Its cuts stay valid, and are kept from one call to the next."""

    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate
        self._reaches = [_Reach(table, surrogate) for table in surrogate.tables]
        self._volume = np.concatenate([np.zeros(0), *(reach.volume for reach in self._reaches)])
        self._cuts: dict[tuple[int, bytes], Flags] = {}

    def choices(self, count: int, wanted: int) -> Iterator[Sites]:
        """Up to `wanted` different best sets of at most `count` sites, none with a site that it can spare."""
        if not len(self._volume):
            return
        self._add_cuts((), np.ones(len(self._volume), bool))
        uses = np.ones(len(self._surrogate.points))
        seen = set()
        for _ in range(wanted):
            sites = self._best(count, uses)
            uses[list(sites)] += 1
            if sites not in seen:
                seen.add(sites)
                yield sites

    def _best(self, count: int, uses: Floats) -> Sites:
        best: tuple[float, Sites] = (-1.0, ())
        for _ in range(_ROUNDS):
            sites, claimed = self._solve(count, uses)
            served = self._add_cuts(sites, claimed)
            best = max(best, (float(self._volume[served].sum()), sites))
            if not (claimed & ~served).any():
                break
        return best[1]

    def _add_cuts(self, sites: Sites, claimed: Flags) -> Flags:
        built = np.zeros(len(self._surrogate.existing) + self._surrogate.points.size, bool)
        built[self._surrogate.opened(sites)] = True
        looks = [reach.look(built) for reach in self._reaches]
        served, forward, backward = (np.concatenate(part) for part in zip(*looks, strict=True))
        for trip in np.flatnonzero(claimed & ~served).tolist():
            for lacking in forward[trip], backward[trip]:
                needed = lacking[self._surrogate.points].any(axis=1)
                self._cuts[trip, needed.tobytes()] = needed
        return served

    def _solve(self, count: int, uses: Floats) -> tuple[Sites, Flags]:
        sites = len(uses)
        trips = len(self._volume)
        cuts = len(self._cuts)
        claims = csr_array((np.ones(cuts), (np.arange(cuts), [t for t, _ in self._cuts])), (cuts, trips))
        supply = csr_array(np.array(list(self._cuts.values()))).astype(float)
        is_site = np.arange(sites + trips) < sites
        worth = self._volume / max(self._volume.min(), 1e-6 * self._volume.max())
        answer = milp(
            # Sites cost too little to outweigh a trip, but enough to prefer few, and those not chosen before.
            np.concatenate([uses / (2 * count * uses.max()), -worth]),
            constraints=[
                LinearConstraint(hstack([-supply, claims]), ub=0),
                LinearConstraint(is_site, ub=count),
            ],
            integrality=is_site,
            bounds=Bounds(0, 1),
            options={"node_limit": _NODE_LIMIT, "mip_rel_gap": 1e-6},
        )
        chosen = np.zeros(sites + trips, bool) if answer.x is None else answer.x > 0.5
        return tuple(np.flatnonzero(chosen[:sites]).tolist()), chosen[sites:]

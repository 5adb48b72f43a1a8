"""Plans worth a solve, by the screen alone."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from evdash.studies.siting.cover import Cover
from evdash.studies.siting.surrogate import Screen
from evdash.studies.specification.plans import Plan, Sites, Space, sites_of

_SIZES_TRIED = 6
_COVERS = 8
_PLANS_KEPT = 240
_SWAPS_KEPT = 120


class Shortlist:
    """Searches the screen's model. `check` is called often, and raises to stop."""

    def __init__(self, screen: Screen, space: Space, check: Callable[[], None]) -> None:
        self._screen, self._space, self._check = screen, space, check
        self._additions: dict[Sites, list[tuple[float, float, Sites]]] = {}
        # The same among equals on every run, but with no liking for the first nodes of the file.
        self._shuffled = np.random.default_rng(0).permutation(space.candidates).tolist()

    def first(self) -> list[Plan]:
        """The best plans around the greedy one and around those that serve the most trips."""
        sizes = sorted(self._space.plugs)
        places = np.unique(np.geomspace(1, len(sizes), _SIZES_TRIED).round().astype(int)) - 1
        cover, plans = Cover(self._screen), list[Plan]()
        for place in places:
            seeds = [(), *cover.choices(sizes[place], max(2, _COVERS // len(places)))]
            found = self._explore([self._filled(seed, sizes[place]) for seed in seeds], len(places))
            plans += map(self._equipped, found)
        return plans

    def around(self, plan: Plan) -> Iterator[Plan]:
        """The most promising plans that move, add or drop one site, or move plugs."""
        sites = sites_of(plan)
        yield from self._space.shifted(plan)
        for i, (_, plugs) in enumerate(plan):
            rest = sites[:i] + sites[i + 1 :]
            if len(rest) in self._space.plugs:
                yield self._equipped(rest)
            for *_, swapped in self._added(rest)[: max(3, _SWAPS_KEPT // len(plan))]:
                yield tuple((site, dict(plan).get(site, plugs)) for site in swapped)
                yield self._equipped(swapped)
        if len(sites) + 1 in self._space.plugs:
            yield from (self._equipped(more) for *_, more in self._added(sites)[: _SWAPS_KEPT // 8])

    def _equipped(self, sites: Sites) -> Plan:
        shares_plugs = self._space.plugs[len(sites)]
        return self._space.equipped(sites, self._screen.work(sites) if shares_plugs else np.ones(len(sites)))

    def _added(self, sites: Sites) -> list[tuple[float, float, Sites]]:
        """Each way to add a site, with its stranded trips and value, best first."""
        if sites not in self._additions:
            self._check()
            stranded, value = (part.round(6).tolist() for part in self._screen.extended(sites))
            ways = [
                (stranded[c], value[c], tuple(sorted((*sites, c)))) for c in self._shuffled if c not in sites
            ]
            self._additions[sites] = sorted(ways, key=lambda way: way[:2])[:_SWAPS_KEPT]
        return self._additions[sites]

    def _filled(self, sites: Sites, count: int) -> Sites:
        while len(sites) < count:
            sites = self._added(sites)[0][2]
        return sites

    def _explore(self, seeds: list[Sites], shares: int) -> list[Sites]:
        """Descend from each seed by swaps, then widen best first. It covers a small space whole."""
        cells = (self._screen.trips + len(self._screen.existing) ** 2) * self._screen.points.size
        limit = len(self._additions) + int(np.clip(5e8 / max(cells, 1), 60, 600)) // shares
        scores: dict[Sites, tuple[float, float]] = {}
        frontier: list[tuple[float, float, int, Sites]] = []

        def swap(sites: Sites) -> Sites:
            ways = [way for i in range(len(sites)) for way in self._added(sites[:i] + sites[i + 1 :])]
            for stranded, value, other in ways:
                if other not in scores:
                    scores[other] = stranded, value
                    heapq.heappush(frontier, (stranded, value, len(scores), other))
            return min(ways, key=lambda way: (*way[:2], way[2] != sites))[2]

        bottoms = []
        for seed in seeds:
            visited = set()
            while seed not in visited and len(self._additions) < limit:
                visited.add(seed)
                seed = swap(seed)
            bottoms.append(seed)
        while frontier and len(self._additions) < limit:
            swap(heapq.heappop(frontier)[3])
        best = sorted(scores, key=scores.__getitem__)[: _PLANS_KEPT // shares]
        return list(dict.fromkeys([*bottoms, *best]))

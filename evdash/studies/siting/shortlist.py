"""Plans worth a solve, by the surrogate alone."""

from collections.abc import Callable, Iterator

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats
from evdash.studies.siting.cover import Cover
from evdash.studies.siting.surrogate import Estimate, Surrogate
from evdash.studies.specification.plans import Plan, Sites, Space, sites_of

Order = Callable[[Plan, Estimate], tuple[int, float]]
"""A sort key for plans with their figures."""

_SIZES_COVERED = 4
_COVERS = 8
_ADDITIONS = 3
"""Of the candidates that look best without a queue, so many are judged with one, where estimates are dear."""
_SHIFTS = 3
_FUTILE_ADDITIONS = 2


class Shortlist:
    """A local search on the surrogate. `check` is called often, and raises to stop."""

    def __init__(self, surrogate: Surrogate, space: Space, order: Order, check: Callable[[], None]) -> None:
        self._surrogate = surrogate
        self._space = space
        self._order = order
        self._check = check
        self._keys: dict[Plan, tuple[int, float]] = {}
        self._additions: dict[Plan, list[int]] = {}
        # The same among equals on every run, but with no liking for the first nodes of the file.
        self._shuffled = np.random.default_rng(0).permutation(space.candidates)
        self._width = _ADDITIONS * (1 if surrogate.trips > 200 else 3)

    def key(self, plan: Plan) -> tuple[int, float]:
        """Sorts plans by their estimates, best first."""
        if plan not in self._keys:
            self._check()
            self._keys[plan] = self._order(plan, self._surrogate.estimate(plan))
        return self._keys[plan]

    def best(self) -> list[Plan]:
        """All plans that have been estimated, best first."""
        return sorted((plan for plan in self._keys if plan in self._space), key=self.key)

    def grow(self, seed: Sites = ()) -> Plan:
        """Add the best site again and again. Returns the best plan on the way."""
        path = [self._equipped((), seed) if seed else ()]
        while len(path[-1]) < max(self._space.plugs):
            plan = path[-1]
            path.append(min((self._equipped(plan, (site,)) for site in self._added(plan)), key=self.key))
            earlier = [each for each in path[:-_FUTILE_ADDITIONS] if each in self._space]
            if earlier and self.key(earlier[-1]) <= min(map(self.key, path[-_FUTILE_ADDITIONS:])):
                break
        return min((plan for plan in path if plan in self._space), key=self.key)

    def grow_covers(self) -> None:
        """Start from the sets that serve the most trips too, whose sites may help only together."""
        sizes = sorted(size for size in self._space.plugs if size)
        if not sizes:
            return
        places = np.unique(np.geomspace(1, len(sizes), _SIZES_COVERED).round().astype(int)) - 1
        cover = Cover(self._surrogate)
        for place in places:
            for seed in cover.choices(sizes[place], _COVERS // len(places)):
                self.grow(seed)

    def descend(self, estimates: int) -> None:
        """Estimate the neighbours of the best plans, until there are that many estimates."""
        expanded: set[Plan] = set()
        while len(self._keys) < estimates:
            plan = next((plan for plan in self.best() if plan not in expanded), None)
            if plan is None:
                return
            expanded.add(plan)
            self.around(plan)

    def around(self, plan: Plan) -> list[Plan]:
        """The plans that move, add or drop one site, or change its plugs; best first."""
        found = {*self._other_sites(plan), *self._other_plugs(plan)} - {plan}
        return sorted((other for other in found if other in self._space), key=lambda p: (self.key(p), p))

    def _other_sites(self, plan: Plan) -> Iterator[Plan]:
        for i, (old, plugs) in enumerate(plan):
            rest = plan[:i] + plan[i + 1 :]
            yield rest
            if len(rest) in self._space.plugs:
                yield self._equipped(rest, ())
            for site in self._added(rest, but=old):
                yield tuple(sorted((*rest, (site, plugs))))
        if len(plan) + 1 in self._space.plugs:
            for site in self._added(plan):
                yield self._equipped(plan, (site,))
                yield tuple(sorted((*plan, (site, int(self._space.chooses_plugs)))))

    def _other_plugs(self, plan: Plan) -> Iterator[Plan]:
        if not (plan and self._space.chooses_plugs):
            return

        def changed(changes: dict[int, int]) -> Plan:
            return tuple((site, plugs + changes.get(site, 0)) for site, plugs in plan)

        spare = self._space.plugs[len(plan)] - sum(plugs for _, plugs in plan)
        for site, plugs in plan:
            for change in {-(plugs // 3), -1, 1, min(spare, plugs // 2)}:
                yield changed({site: change})
        if spare:
            return
        givers = sorted((s for s, plugs in plan if plugs > 1), key=lambda s: self.key(changed({s: -1})))
        takers = sorted(sites_of(plan), key=lambda site: self.key(changed({site: 1})))
        for giver in givers[:_SHIFTS]:
            for taker in [site for site in takers if site != giver][:_SHIFTS]:
                for moved in {1, dict(plan)[giver] // 3}:
                    yield changed({giver: -moved, taker: moved})

    def _added(self, plan: Plan, but: int | None = None) -> list[int]:
        """The most promising further sites."""
        if plan not in self._additions:
            self._check()
            stranded, value = (part.round(6)[self._shuffled] for part in self._surrogate.extended(plan))
            ranked = self._shuffled[np.lexsort((value, stranded))].tolist()
            self._additions[plan] = [site for site in ranked if site not in dict(plan)][: self._width + 1]
        return [site for site in self._additions[plan] if site != but][: self._width]

    def _equipped(self, plan: Plan, added: Sites) -> Plan:
        """The plan with more sites, and with the plugs shared out anew."""
        sites = np.array([*sites_of(plan), *added], np.int64)
        order = np.argsort(sites)
        if not self._space.chooses_plugs:
            return self._space.equipped(tuple(sites[order].tolist()), np.zeros(len(sites)))
        wanted: Floats = self._surrogate.wanted_plugs(plan, added)
        return self._space.equipped(tuple(sites[order].tolist()), wanted[order])

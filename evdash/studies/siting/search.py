"""The siting search: shortlist, improve on true equilibria, solve the finalists tightly, explain the best."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice, pairwise

import numpy as np

from evdash.equilibrium.model.network import build_network
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.solves import Solves
from evdash.studies.outcome import Roads
from evdash.studies.siting.evaluation import Outcomes, PlanEvaluation, with_measured_tolerance
from evdash.studies.siting.findings import Benefit, Findings, Solved, bought
from evdash.studies.siting.shortlist import Shortlist
from evdash.studies.siting.surrogate import Surrogate
from evdash.studies.specification.plans import Plan, as_designed, sites_of
from evdash.studies.specification.siting_spec import SitingSpec

MOST_CANDIDATES = 1000
_FINALISTS = 5
_BATCH = 8  # fixed, so that the answer does not depend on the number of cores
_PATIENCE = 4  # batches without a clear gain
_ESTIMATES = 250  # before the first batch
_TIGHTER = 10
_TIGHT_EFFORT = 4.0
_CITY_SIZE = 1_000_000  # demand entries × roads, beyond which tightening twice costs more than the search
_MOST_STEPS = 10


class Search:
    """One run of a siting study. `changed` is called whenever there are new `findings()`."""

    def __init__(
        self, scenario: Scenario, spec: SitingSpec, solves: Solves, changed: Callable[[], None]
    ) -> None:
        self._scenario = scenario
        self._spec = spec
        self._solves = solves
        self._changed = changed
        self._plans = PlanEvaluation(scenario, spec, solves, changed)
        self._finals: Outcomes = {}
        self._steps: Outcomes = {}
        self._left_out: Plan = ()
        self._savings: list[tuple[float, float]] = []
        self._complete = False

    def run(self) -> None:
        """Search to the end, unless `Stopped` is raised."""
        plans = self._plans
        limit = self._spec.max_solves
        tight_solves = min(plans.space.size, _FINALISTS) + min(max(plans.space.plugs), _MOST_STEPS)
        ending = [_TIGHT_EFFORT] * tight_solves
        surrogate = self._start([1.0] * self._spec.size + ending)
        # Each candidate's benefit is solved if that is cheap beside the search, and else estimated.
        solves_singles = len(plans.nodes) <= limit // 4 and not plans.space.chooses_plugs
        singles = [as_designed([site]) for site in range(len(plans.nodes))] if solves_singles else []
        if plans.space.size <= limit:
            unsolved = [plan for plan in dict.fromkeys([*plans.space, *singles]) if plan]
            self._announce("Trying every plan", len(unsolved), later=ending)
            plans.solve(unsolved)
        else:
            self._improve(surrogate, singles, ending)
        if not plans.ranking:
            cause = next((o.error for o in plans.rough.values() if o.failed), "none was solved")
            raise InputError(f"No plan could be solved: {cause}")
        self._explain(surrogate, self._settle_order())
        self._leave_out_what_buys_nothing()
        self._complete = True
        self._solves.expect("Finished", 0)

    def findings(self) -> Findings:
        """The present state. Once the finalists have been solved tightly, it has those figures."""
        plans = self._plans
        outcomes = self._finals or plans.rough
        ranked = plans.ranked(self._finals) or plans.ranking
        chosen = list(self._steps)[-1:]
        shown = list(dict.fromkeys([*chosen, *ranked[:_FINALISTS]]))[:_FINALISTS]
        tied = {below for above, below in pairwise(shown) if plans.tied(outcomes[above], outcomes[below])}
        before = outcomes.get(())
        solved = sum(plan in plans.space and not outcome.failed for plan, outcome in plans.rough.items())
        return Findings(
            tally=self._solves.tally,
            complete=self._complete,
            exhaustive=solved == plans.space.size and plans.nodes == self._spec.candidates,
            candidates=len(plans.nodes),
            plans_solved=solved,
            before=before and before.model_copy(update={"roads": None}),
            ranking=tuple(
                Solved(
                    sites=plans.named(p),
                    outcome=outcomes[p].model_copy(update={"roads": None}),
                    tied=p in tied,
                )
                for p in shown
            ),
            steps=tuple(Solved(sites=plans.named(p), outcome=outcome) for p, outcome in self._steps.items()),
            benefits=tuple(map(self._benefit, range(len(self._savings)))),
            left_out=plans.named(self._left_out),
        )

    def _start(self, later: list[float]) -> Surrogate:
        plans = self._plans
        self._announce("Solving the scenario as it is", 1, later=later)
        plans.solve([()])
        roads = plans.rough[()].roads
        if roads is None:
            raise InputError(f"The scenario could not be solved as it is: {plans.rough[()].error}")
        self._announce("Screening the candidates", 0, later=later)
        if len(plans.nodes) > max(MOST_CANDIDATES, self._spec.count or 0):
            plans.consider(_thinned(self._scenario, plans.nodes, roads))
        surrogate = Surrogate(self._scenario, self._spec, plans.nodes, roads)
        self._savings = np.round(surrogate.savings(), 6).T.tolist()
        return surrogate

    def _improve(self, surrogate: Surrogate, singles: list[Plan], ending: list[float]) -> None:
        plans = self._plans
        shortlist = Shortlist(surrogate, plans.space, plans.order, self._solves.check)

        def solve(proposed: list[Plan], most: int) -> int:
            left = self._spec.max_solves + 1 - len(plans.rough)
            batch = [plan for plan in dict.fromkeys(proposed) if plan not in plans.rough][: min(most, left)]
            self._announce("Improving the plan", left, later=ending)
            plans.solve(batch)
            smaller = dict.fromkeys(plans.in_use(plan, plans.rough[plan]) for plan in batch)
            plans.solve([plan for plan in smaller if plan not in plans.rough][: left - len(batch)])
            return len(batch)

        # The greedy plan is solved at once, so that there is an answer while the search goes on.
        solve([shortlist.grow()], 1)
        shortlist.grow_covers()
        shortlist.descend(_ESTIMATES)
        solve(_varied(shortlist.best()), _BATCH)
        solve(singles, len(singles))
        proposed: list[Plan] = []
        idle = 0
        while plans.ranking and idle < _PATIENCE and len(plans.rough) <= self._spec.max_solves:
            leader = plans.ranking[0]
            for plan in plans.ranking[:_FINALISTS]:
                unsolved = [other for other in shortlist.around(plan) if other not in plans.rough]
                # The surrogate may overrate one site in every plan, so sites that have proved good go first.
                proposed += [p for p in unsolved if dict(p).keys() <= dict(plan).keys()][: _BATCH // 2]
                proposed += unsolved
                if len(set(proposed)) >= _BATCH:
                    break
            if not solve(proposed + shortlist.best(), _BATCH):
                break
            idle = 0 if plans.is_clear_gain(leader, plans.ranking[0]) else idle + 1
            merged = _merged(leader, plans.ranking[: plans.ranking.index(leader)])
            proposed = [plan for plan in merged if plan in plans.space]

    def _settle_order(self) -> Outcomes:
        """Solve the finalists tightly, and more tightly still if some are too close to call.

        Returns the outcomes at the first of these two gaps.
        """
        plans = self._plans
        ranked = plans.ranking
        is_city = len(self._scenario.demand) * len(self._scenario.edges) > _CITY_SIZE
        first = self._tighten(ranked[:_FINALISTS], self._spec.gap / _TIGHTER, plans.rough)
        if not is_city and (more := plans.possibly_better(first)[: 2 * _FINALISTS]):
            self._announce("Checking the best plans closely", len(more), effort=_TIGHT_EFFORT)
            first = first | plans.tighten(more, self._spec.gap / _TIGHTER, plans.rough)
            self._finals = first = with_measured_tolerance(first, plans.rough)
        finalists = plans.ranked(first)[:_FINALISTS]
        gap = self._spec.gap / _TIGHTER**2
        unclear = (plans.tied(first[a], first[b]) and not first[b].meets(gap) for a, b in pairwise(finalists))
        if not is_city and any(unclear):
            self._tighten(finalists, gap, first)
        return first

    def _tighten(self, finalists: list[Plan], gap: float, earlier: Outcomes) -> Outcomes:
        """The best goes first. The others restart from it and share its intervals, so that they err alike."""
        steps = [_TIGHT_EFFORT] * (min(len(finalists[0]), _MOST_STEPS) - 1)
        solves = len({*finalists, ()})
        self._announce("Checking the best plans closely", solves, effort=_TIGHT_EFFORT, later=steps)
        outcomes = self._plans.tighten([finalists[0], ()], gap, earlier, lead=True)
        outcomes |= self._plans.tighten([p for p in finalists[1:] if p], gap, earlier)
        self._finals = with_measured_tolerance(outcomes, earlier)
        return self._finals

    def _explain(self, surrogate: Surrogate, tight: Outcomes) -> None:
        """Solve the best plan station by station, leaving for last those that are missed least."""
        steps = self._plans.ranked(self._finals)[:1]
        while plan := steps[0]:
            self._solves.check()
            steps.insert(0, min((plan[:i] + plan[i + 1 :] for i in range(len(plan))), key=surrogate.estimate))
        kept = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS + 1).round().astype(int))
        steps = [steps[i] for i in kept]
        unsolved = [plan for plan in steps if plan not in tight]
        self._announce("Solving station by station", len(unsolved), effort=_TIGHT_EFFORT)
        tight = (
            tight | self._plans.tighten(unsolved, self._spec.gap / _TIGHTER, self._plans.rough) | self._finals
        )
        self._steps = {plan: tight[plan].model_copy(update={"roads": None}) for plan in steps}

    def _leave_out_what_buys_nothing(self) -> None:
        """Stop at the first step that is as good as the whole plan, unless the study counts its sites."""
        plans = self._plans
        steps = list(self._steps)
        whole = self._steps[steps[-1]]
        for number, plan in enumerate(steps):
            outcome = self._steps[plan]
            if plan not in plans.space or not outcome.meets(self._spec.gap):
                continue
            if plans.tied(outcome, whole) or plans.ranked({plan: outcome, steps[-1]: whole})[0] == plan:
                self._left_out = tuple(site for site in steps[-1] if site not in plan)
                self._steps = dict(islice(self._steps.items(), number + 1))
                self._finals[plan] = outcome
                return

    def _announce(self, stage: str, count: int, *, effort: float = 1.0, later: Sequence[float] = ()) -> None:
        self._solves.expect(stage, count, effort=effort, later=later)
        self._changed()

    def _benefit(self, site: int) -> Benefit:
        node = self._plans.nodes[site]
        before = self._plans.rough[()]
        after = self._plans.rough.get(as_designed([site]))
        if after is None or not after.meets(self._spec.gap) or not before.meets(self._spec.gap):
            rescued, gain = self._savings[site]
            return Benefit(node=node, rescued=rescued, gain=gain, solved=False)
        rescued, gain = bought(before, after, self._spec.objective)
        return Benefit(node=node, rescued=rescued, gain=gain, solved=True)


def _varied(plans: list[Plan]) -> list[Plan]:
    """At most two of those that differ only in their plugs."""
    seen = Counter[tuple[int, ...]]()
    kept = []
    for plan in plans:
        seen[sites_of(plan)] += 1
        if seen[sites_of(plan)] <= 2:
            kept.append(plan)
    return kept


def _merged(plan: Plan, better: list[Plan]) -> list[Plan]:
    """The best of these changes to a plan, together with more and more of those that touch other sites."""
    touched: set[int] = set()
    merged = set(plan)
    found = []
    for other in better:
        change = set(plan) ^ set(other)
        if touched.isdisjoint(sites := {site for site, _ in change}):
            touched |= sites
            merged ^= change
            found.append(tuple(sorted(merged)))
    return found[:0:-1]


def _thinned(scenario: Scenario, nodes: tuple[str, ...], roads: Roads) -> tuple[str, ...]:
    """The busiest candidates, and as many from the rest: stranded trips load no road."""
    graph = build_network(scenario).graph
    passing = np.bincount(graph.head[: graph.roads], roads.trips, len(scenario.nodes))
    trips = dict(zip((node.id for node in scenario.nodes), passing.tolist(), strict=True))
    busiest = sorted(nodes, key=trips.__getitem__, reverse=True)
    half = MOST_CANDIDATES // 2
    kept = {*busiest[:half], *np.random.default_rng(0).choice(busiest[half:], half, replace=False).tolist()}
    return tuple(node for node in nodes if node in kept)

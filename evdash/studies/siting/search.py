"""The siting search: screen, improve on true equilibria, solve the finalists tightly, explain the best."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from evdash.equilibrium.model.network import build_network
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.solves import Solves
from evdash.studies.outcome import Roads
from evdash.studies.siting.acquisition import pick
from evdash.studies.siting.evaluation import Outcomes, Trials
from evdash.studies.siting.findings import Benefit, Findings, Solved, bought
from evdash.studies.siting.shortlist import Shortlist
from evdash.studies.siting.surrogate import Estimate, Screen
from evdash.studies.specification.plans import Plan, as_designed
from evdash.studies.specification.specs import SitingQuestion

MOST_CANDIDATES = 1000
_FINALISTS = 5
_BATCH = 8  # fixed, so that the answer does not depend on the number of cores
_LEADERS = 3  # whose neighbours are tried
_PATIENCE = 8  # batches without a clear gain
_TIGHTER = 10
_TIGHT_EFFORT = 4.0
_CITY_DEMAND = 1000  # with more demand entries, tightening twice would cost more than the search
_MOST_STEPS = 10


class Search:
    """One run of a siting study. `changed` is called whenever `findings()` has news."""

    def __init__(
        self, scenario: Scenario, question: SitingQuestion, solves: Solves, changed: Callable[[], None]
    ) -> None:
        self._scenario, self._question, self._solves, self._changed = scenario, question, solves, changed
        self._trials = Trials(scenario, question, solves, changed)
        self._finals: Outcomes = {}
        self._steps: Outcomes = {}
        self._estimates: list[tuple[float, float]] = []
        self._complete = False

    def run(self) -> None:
        """Search to the end, unless `Stopped` is raised."""
        trials, limit = self._trials, self._question.max_solves
        ending = [_TIGHT_EFFORT] * (
            min(trials.space.size, _FINALISTS) + min(max(trials.space.plugs), _MOST_STEPS)
        )
        screen = self._start([1.0] * self._question.size + ending)
        # Each candidate's benefit is solved if that is cheap beside the search, and else estimated.
        singles = [as_designed([site]) for site in range(len(trials.nodes))] * (
            len(trials.nodes) <= limit // 4
        )
        if trials.space.size <= limit:
            plans = list(dict.fromkeys([*trials.space, *singles]))
            self._announce("Trying every plan", len(plans), later=ending)
            trials.solve(plans)
        else:
            self._improve(screen, singles, ending)
        if not trials.ranking:
            cause = next((o.error for o in trials.rough.values() if o.failed), "none was solved")
            raise InputError(f"No plan could be solved: {cause}")
        self._explain(screen, self._settle_order())
        self._complete = True
        self._solves.expect("Finished", 0)

    def findings(self) -> Findings:
        """The present state. Once the finalists have been solved tightly, it has those figures."""
        trials = self._trials
        outcomes, solved = self._finals or trials.rough, len(trials.ranking)
        shown, before = (trials.ranked(self._finals) or trials.ranking)[:_FINALISTS], outcomes.get(())
        tied = {below for above, below in pairwise(shown) if trials.tied(outcomes[above], outcomes[below])}
        return Findings(
            tally=self._solves.tally,
            complete=self._complete,
            exhaustive=solved == self._question.space(len(self._question.candidates)).size,
            candidates=len(trials.nodes),
            plans_solved=solved,
            before=before and before.model_copy(update={"roads": None}),
            ranking=tuple(Solved(sites=trials.named(p), outcome=outcomes[p], tied=p in tied) for p in shown),
            steps=tuple(Solved(sites=trials.named(p), outcome=outcome) for p, outcome in self._steps.items()),
            benefits=tuple(map(self._benefit, range(len(self._estimates)))),
        )

    def _start(self, later: list[float]) -> Screen:
        trials, question = self._trials, self._question
        self._announce("Solving the scenario as it is", 1, later=later)
        trials.solve([()])
        roads = trials.rough[()].roads
        if roads is None:
            raise InputError(f"The scenario could not be solved as it is: {trials.rough[()].error}")
        self._announce("Screening the candidates", 0, later=later)
        if len(trials.nodes) > max(MOST_CANDIDATES, question.count or 0):
            trials.consider(_thinned(self._scenario, trials.nodes, roads))
        waits = np.array(roads.waits), trials.rough[()].figures.get("charger_wait", 0.0)
        screen = Screen(self._scenario, question.design, trials.nodes, question.objective, *waits)
        self._estimates = np.round(screen.savings(), 6).T.tolist()
        return screen

    def _improve(self, screen: Screen, singles: list[Plan], ending: list[float]) -> None:
        trials, rough = self._trials, self._trials.rough
        shortlist = Shortlist(screen, trials.space, self._solves.check)
        estimates: dict[Plan, Estimate] = {}
        proposed, expanded, idle = [(), *singles, *shortlist.first()], set[Plan](), 0
        while (left := self._question.max_solves + 1 - len(rough)) > 0 and idle < _PATIENCE:
            for plan in proposed:
                if plan not in estimates:
                    self._solves.check()
                    estimates[plan] = screen.estimate(plan)
            self._announce("Improving the plan", left, later=ending)
            open_plans = [plan for plan in estimates if plan not in rough and plan in trials.space]
            solved = {plan: trials.score(o) for plan, o in sorted(rough.items()) if not o.failed}
            batch = pick(open_plans, estimates, solved, min(_BATCH, left), trials.slack) if open_plans else []
            if not batch:
                break
            leader = trials.ranking[:1]
            trials.solve(batch + [plan for plan in singles if plan not in batch][: left - len(batch)])
            leaders, singles = trials.ranking[:_LEADERS], []
            idle = idle + 1 if leader and trials.tied(rough[leader[0]], rough[leaders[0]]) else 0
            proposed = [other for plan in leaders if plan not in expanded for other in shortlist.around(plan)]
            expanded.update(leaders)

    def _settle_order(self) -> Outcomes:
        """Solve the finalists tightly, and more tightly still if some are too close to call.

        Returns the outcomes at the first of these two gaps.
        """
        trials, ranked = self._trials, self._trials.ranking
        is_city = len(self._scenario.demand) > _CITY_DEMAND
        close = sum(trials.tied(trials.rough[ranked[0]], trials.rough[plan]) for plan in ranked)
        count = _FINALISTS if is_city else min(max(_FINALISTS, close), 2 * _FINALISTS)
        first = self._tighten(ranked[:count], self._question.gap / _TIGHTER, trials.rough)
        finalists, gap = trials.ranked(first)[:_FINALISTS], self._question.gap / _TIGHTER**2
        unclear = (
            trials.tied(first[a], first[b]) and not first[b].meets(gap) for a, b in pairwise(finalists)
        )
        if not is_city and any(unclear):
            self._tighten(finalists, gap, first)
        return first

    def _tighten(self, finalists: list[Plan], gap: float, earlier: Outcomes) -> Outcomes:
        """The best goes first. The others restart from it and share its intervals, so that they err alike."""
        steps = [_TIGHT_EFFORT] * (min(len(finalists[0]), _MOST_STEPS) - 1)
        self._announce("Solving the finalists tightly", len(finalists) + 1, effort=_TIGHT_EFFORT, later=steps)
        outcomes = self._trials.tighten([finalists[0], ()], gap, earlier, lead=True)
        self._finals = outcomes | self._trials.tighten(finalists[1:], gap, earlier)
        return self._finals

    def _explain(self, screen: Screen, tight: Outcomes) -> None:
        """Solve the best plan station by station, leaving for last those that are missed least."""
        steps = self._trials.ranked(self._finals)[:1]
        while plan := steps[0]:
            self._solves.check()
            steps.insert(0, min((plan[:i] + plan[i + 1 :] for i in range(len(plan))), key=screen.estimate))
        steps = [
            steps[i] for i in np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS + 1).round().astype(int))
        ]
        unsolved = [plan for plan in steps if plan not in tight]
        self._announce("Solving station by station", len(unsolved), effort=_TIGHT_EFFORT)
        tight = tight | self._trials.tighten(unsolved, self._question.gap / _TIGHTER, self._trials.rough)
        self._steps = {plan: tight[plan] for plan in steps}

    def _announce(self, stage: str, count: int, *, effort: float = 1.0, later: Sequence[float] = ()) -> None:
        self._solves.expect(stage, count, effort=effort, later=later)
        self._changed()

    def _benefit(self, site: int) -> Benefit:
        node, gap, rough = self._trials.nodes[site], self._question.gap, self._trials.rough
        before, after = rough[()], rough.get(as_designed([site]))
        if after is None or not after.meets(gap) or not before.meets(gap):
            rescued, gain = self._estimates[site]
            return Benefit(node=node, rescued=rescued, gain=gain, solved=False)
        rescued, gain = bought(before, after, self._question.objective)
        return Benefit(node=node, rescued=rescued, gain=gain, solved=True)


def _thinned(scenario: Scenario, nodes: tuple[str, ...], roads: Roads) -> tuple[str, ...]:
    """The busiest candidates, and as many from the rest: stranded trips load no road."""
    graph = build_network(scenario).graph
    passing = np.bincount(graph.head[: graph.roads], roads.trips, len(scenario.nodes))
    trips = dict(zip((node.id for node in scenario.nodes), passing.tolist(), strict=True))
    busiest, half = sorted(nodes, key=trips.__getitem__, reverse=True), MOST_CANDIDATES // 2
    kept = {*busiest[:half], *np.random.default_rng(0).choice(busiest[half:], half, replace=False).tolist()}
    return tuple(node for node in nodes if node in kept)

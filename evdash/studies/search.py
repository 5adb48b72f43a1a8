"""The siting search: screen, improve on true equilibria, solve the finalists tightly, explain the best."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median

import numpy as np

from evdash.equilibrium.network import build_network
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.findings import Benefit, Findings, Solved
from evdash.studies.guide import pick
from evdash.studies.jobs import Job
from evdash.studies.outcome import Outcome, Roads
from evdash.studies.plans import Plan, as_designed
from evdash.studies.questions import OBJECTIVES, SitingQuestion
from evdash.studies.screen import Estimate, Screen
from evdash.studies.shortlist import Shortlist
from evdash.studies.solves import Solves

MOST_CANDIDATES = 1000
FINALISTS = 5
_BATCH = 8  # fixed, so that the answer does not depend on the number of cores
_LEADERS = 3
_PATIENCE = 8
_TIGHTER = 10
_TIGHT_EFFORT = 5.0
_MOST_STEPS = 10
_LEAST_SECONDS, _HARDEST = 20.0, 100


class Search:
    """One run of a siting study. `changed` is called whenever `findings()` has news."""

    def __init__(
        self,
        scenario: Scenario,
        question: SitingQuestion,
        solves: Solves,
        time_limit: float | None,
        changed: Callable[[], None],
    ) -> None:
        self._scenario, self._question, self._solves = scenario, question, solves
        self._time_limit, self._changed = time_limit, changed
        self._figure = OBJECTIVES[question.objective]
        self._nodes = question.candidates
        self._space = question.space(len(self._nodes))
        self._outcomes: dict[Plan, Outcome] = {}
        self._tight: dict[Plan, Outcome] = {}
        self._jobs: dict[Plan, Job] = {}
        self._left_out: tuple[int, ...] = ()
        self._slack = 1e-9
        self._finalists: list[Plan] = []
        self._steps: list[Plan] = []
        self._benefits: list[Benefit] = []
        self._complete = False

    def run(self) -> None:
        """Search to the end, unless `Stopped` is raised."""
        limit, size = self._question.max_solves, self._space.size
        ending = [_TIGHT_EFFORT] * (min(size, FINALISTS) + min(max(self._space.plugs), _MOST_STEPS))
        screen = self._start([1.0] * min(size, limit) + ending)
        singles = [as_designed([site]) for site in range(len(self._nodes))]
        if size <= limit:
            plans = list(dict.fromkeys([*self._space, *(singles if len(singles) <= limit // 4 else ())]))
            self._solves.expect("Trying every plan", len(plans), later=ending)
            self._solve(plans)
        else:
            self._improve(screen, singles if len(singles) <= limit // 4 else [], ending)
        if not self._ranked():
            cause = next((o.error for o in self._outcomes.values() if o.failed), "none was solved")
            raise InputError(f"No plan could be solved: {cause}")
        self._settle_order()
        self._explain(screen)
        self._complete = True
        self._solves.expect("Finished", 0)

    def findings(self) -> Findings:
        """The present state. Plans that were solved tightly appear with those figures."""
        ranked = self._ranked()
        shown = self._finalists or ranked[:FINALISTS]
        outcomes = self._outcomes | self._tight if self._finalists else self._outcomes
        tied = [i > 0 and self._tied(outcomes[shown[i - 1]], outcomes[plan]) for i, plan in enumerate(shown)]
        before = outcomes.get(())
        return Findings(
            tally=self._solves.tally,
            complete=self._complete,
            exhaustive=len(ranked) == self._question.space(len(self._question.candidates)).size,
            candidates=len(self._nodes),
            plans_solved=len(ranked),
            before=before and before.model_copy(update={"roads": None}),
            ranking=tuple(
                Solved(sites=self._named(plan), outcome=outcomes[plan], tied=close)
                for plan, close in zip(shown, tied, strict=True)
            ),
            steps=tuple(Solved(sites=self._named(plan), outcome=self._tight[plan]) for plan in self._steps),
            benefits=tuple(map(self._benefit, range(len(self._benefits)))),
        )

    def _start(self, later: list[float]) -> Screen:
        self._solves.expect("Solving the scenario as it is", 1, later=later)
        self._changed()
        self._solve([()])
        before = self._outcomes[()]
        if before.roads is None:
            raise InputError(f"The scenario could not be solved as it is: {before.error}")
        self._left_out = tuple(before.roads.stranded)
        self._slack = 1e-9 * (before.figures["served"] + before.figures["stranded"])
        self._solves.expect("Screening the candidates", 0, later=later)
        self._changed()
        if len(self._nodes) > max(MOST_CANDIDATES, self._question.count or 0):
            self._nodes = _thinned(self._scenario, self._nodes, before.roads)
            self._space = self._question.space(len(self._nodes))
        waits = np.array(before.roads.waits)
        screen = Screen(self._scenario, self._question.design, self._nodes, waits, self._question.objective)
        self._benefits = [
            Benefit(node=node, rescued=round(rescued, 6), gain=round(gain, 6), solved=False)
            for node, rescued, gain in zip(self._nodes, *screen.savings(), strict=True)
        ]
        return screen

    def _improve(self, screen: Screen, singles: list[Plan], ending: list[float]) -> None:
        shortlist = Shortlist(screen, self._space, self._solves.check)
        estimates: dict[Plan, Estimate] = {}
        proposed = [(), *singles, *shortlist.first()]
        expanded: set[Plan] = set()
        idle = 0
        while (left := self._question.max_solves + 1 - len(self._outcomes)) > 0 and idle < _PATIENCE:
            for plan in proposed:
                if plan not in estimates:
                    self._solves.check()
                    estimates[plan] = screen.estimate(plan)
            self._solves.expect("Improving the plan", left, later=ending)
            open_plans = [plan for plan in estimates if plan not in self._outcomes and plan in self._space]
            solved = {plan: self._score(o) for plan, o in sorted(self._outcomes.items()) if not o.failed}
            batch = pick(open_plans, estimates, solved, min(_BATCH, left), self._slack) if open_plans else []
            if not batch:
                break
            leader = self._ranked()[:1]
            self._solve(batch + [plan for plan in singles if plan not in batch][: left - len(batch)])
            leaders, singles = self._ranked()[:_LEADERS], []
            idle = (
                idle + 1 if leader and self._tied(*(self._outcomes[p[0]] for p in (leader, leaders))) else 0
            )
            proposed = [other for plan in leaders if plan not in expanded for other in shortlist.around(plan)]
            expanded.update(leaders)

    def _settle_order(self) -> None:
        """Solve the finalists more tightly, and once more those still too close to call."""
        ranked = self._ranked()
        close = sum(self._tied(self._outcomes[ranked[0]], self._outcomes[plan]) for plan in ranked)
        finalists = ranked[: min(max(FINALISTS, close), FINALISTS if self._is_large() else 2 * FINALISTS)]
        unclear, gap = finalists, self._question.gap
        steps = [_TIGHT_EFFORT] * min(len(ranked[0]), _MOST_STEPS)
        for _ in range(1 if self._is_large() else 2):
            gap /= _TIGHTER
            self._solves.expect(
                "Solving the finalists tightly", len(unclear), effort=_TIGHT_EFFORT, later=steps
            )
            self._solve_tightly(unclear, gap)
            finalists = sorted(finalists, key=lambda plan: self._order(plan, self._tight[plan]))
            self._finalists = finalists[:FINALISTS]
            tight = {plan: self._tight[plan] for plan in finalists}
            unclear = [
                a for a in self._finalists if any(a != b and self._tied(tight[a], tight[b]) for b in tight)
            ]

    def _explain(self, screen: Screen) -> None:
        """Solve the best plan station by station, leaving for last those that are missed least."""
        steps = [self._finalists[0]]
        while plan := steps[0]:
            self._solves.check()
            steps.insert(0, min((plan[:i] + plan[i + 1 :] for i in range(len(plan))), key=screen.estimate))
        steps = [
            steps[i] for i in np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS + 1).round().astype(int))
        ]
        unsolved = [plan for plan in steps if plan not in self._tight]
        self._solves.expect("Solving station by station", len(unsolved), effort=_TIGHT_EFFORT)
        self._solve_tightly(unsolved, self._question.gap / _TIGHTER)
        self._steps = steps

    def _solve(self, plans: Sequence[Plan]) -> None:
        def take(plan: Plan, job: Job, outcome: Outcome) -> bool:
            self._outcomes[plan], self._jobs[plan] = outcome, job
            return not plan or self._ranked()[:1] == [plan]

        self._run(plans, self._question.gap, take)

    def _solve_tightly(self, plans: Sequence[Plan], gap: float) -> None:
        def take(plan: Plan, _job: Job, outcome: Outcome) -> bool:
            earlier = self._tight.get(plan) or self._outcomes.get(plan)
            closer = earlier is None or earlier.gap is None or outcome.meets(earlier.gap)
            self._tight[plan] = outcome if closer or earlier is None else earlier
            return False

        self._run(plans, gap, take)

    def _run(self, plans: Sequence[Plan], gap: float, take: Callable[[Plan, Job, Outcome], bool]) -> None:
        """Each solve restarts from the best plan so far, of which most are neighbours."""
        searching, limit = gap == self._question.gap, self._limit()
        by_key = {json.dumps([gap, self._named(plan)]): plan for plan in plans}
        jobs = [
            Job(
                key,
                partial(self._question.design.build, sites=self._named(plan)),
                gap,
                limit,
                detail="roads" if searching and not plan else None,
                left_out=self._left_out,
                returns_flow=searching,
            )
            for key, plan in by_key.items()
        ]

        def receive(job: Job, outcome: Outcome) -> bool:
            keep = take(by_key[job.key], job, outcome)
            self._changed()
            return keep

        self._solves.run(jobs, receive, self._jobs.get(next(iter(self._ranked()), ())))

    def _limit(self) -> float | None:
        """Seconds for a solve, so that one hard plan cannot hold up the study."""
        if not self._outcomes:
            return self._time_limit
        usual = max(self._outcomes[()].seconds, median(o.seconds for o in self._outcomes.values()))
        return min(self._time_limit or np.inf, max(_LEAST_SECONDS, _HARDEST * usual))

    def _ranked(self) -> list[Plan]:
        solved = (
            plan for plan, outcome in self._outcomes.items() if plan in self._space and not outcome.failed
        )
        return sorted(solved, key=lambda plan: self._order(plan, self._outcomes[plan]))

    def _order(self, plan: Plan, outcome: Outcome) -> tuple[int, float, Plan]:
        stranded, value = self._score(outcome)
        return round(stranded / self._slack), value, plan

    def _score(self, outcome: Outcome) -> Estimate:
        """A flow that missed the gap gets no benefit of the doubt."""
        value = outcome.figures[self._figure] * (-1 if self._figure == "revenue" else 1)
        doubt = 0.0 if outcome.meets(self._question.gap) else outcome.tolerance.get(self._figure, 0.0)
        return Estimate(outcome.figures["stranded"], value + doubt)

    def _tied(self, one: Outcome, other: Outcome) -> bool:
        stranded, value = np.abs(np.subtract(self._score(one), self._score(other)))
        return bool(stranded <= self._slack and value <= one.doubt(other, self._figure))

    def _is_large(self) -> bool:
        return len(self._scenario.demand) > 1000

    def _named(self, plan: Plan) -> tuple[tuple[str, int], ...]:
        return tuple((self._nodes[site], plugs) for site, plugs in plan)

    def _benefit(self, site: int) -> Benefit:
        before, after = self._outcomes[()], self._outcomes.get(as_designed([site]))
        if after is None or not after.meets(self._question.gap) or not before.meets(self._question.gap):
            return self._benefits[site]
        if self._figure == "revenue":
            gain = after.figures["revenue"] - before.figures["revenue"]
        else:
            gain = before.figures[self._figure] - after.figures[f"common_{self._question.objective}"]
        doubt = before.doubt(after, self._figure)
        rescued = before.figures["stranded"] - after.figures["stranded"]
        return Benefit(node=self._nodes[site], rescued=rescued, gain=gain * (abs(gain) > doubt), solved=True)


def _thinned(scenario: Scenario, nodes: tuple[str, ...], roads: Roads) -> tuple[str, ...]:
    """The busiest candidates, and as many from the rest: stranded trips load no road."""
    graph = build_network(scenario).graph
    passing = np.bincount(graph.head[: graph.roads], roads.trips, len(scenario.nodes))
    trips = dict(zip((node.id for node in scenario.nodes), passing.tolist(), strict=True))
    busiest, half = sorted(nodes, key=trips.__getitem__, reverse=True), MOST_CANDIDATES // 2
    kept = {*busiest[:half], *np.random.default_rng(0).choice(busiest[half:], half, replace=False).tolist()}
    return tuple(node for node in nodes if node in kept)

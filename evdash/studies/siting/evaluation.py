"""Solving the plans of a siting study, and comparing their outcomes."""

import json
import math
from bisect import insort
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median

from evdash.scenario.edits.demand import trips
from evdash.scenario.models import Scenario
from evdash.studies.execution.solves import Solves
from evdash.studies.execution.tasks import SolveTask
from evdash.studies.outcome import Outcome
from evdash.studies.siting.surrogate import Estimate
from evdash.studies.specification.plans import Plan
from evdash.studies.specification.specs import OBJECTIVES, SitingQuestion

Outcomes = dict[Plan, Outcome]

# One hard plan must not hold up the study: it gets this multiple of the usual time, or these seconds.
_HARDEST, _LEAST_SECONDS = 100, 20.0


class Trials:
    """`rough` holds the solves at the question's gap, and `ranking` orders them. Each calls `changed`."""

    def __init__(
        self, scenario: Scenario, question: SitingQuestion, solves: Solves, changed: Callable[[], None]
    ) -> None:
        self._question, self._solves, self._changed = question, solves, changed
        self._figure = OBJECTIVES[question.objective]
        self._leader: SolveTask | None = None
        self.rough: Outcomes = {}
        self.ranking: list[Plan] = []
        self.slack = 1e-9 * sum(map(trips, scenario.demand))
        """Stranded trips that differ by less are the same."""
        self.consider(question.candidates)

    def consider(self, nodes: tuple[str, ...]) -> None:
        """Set the candidates that plans number, before any plan with a site is solved."""
        self.nodes, self.space = nodes, self._question.space(len(nodes))

    def solve(self, plans: Sequence[Plan]) -> None:
        """Each restarts from the best plan so far, of which most are neighbours."""

        def take(plan: Plan, outcome: Outcome) -> bool:
            self.rough[plan] = outcome
            if plan in self.space and not outcome.failed:
                insort(self.ranking, plan, key=lambda plan: self._order(plan, self.rough[plan]))
            return not plan or self.ranking[:1] == [plan]

        self._run(plans, self._question.gap, take, may_lead=True)

    def tighten(
        self, plans: Sequence[Plan], gap: float, earlier: Outcomes, *, lead: bool = False
    ) -> Outcomes:
        """Solve again, but keep a closer `earlier` outcome. With `lead`, the first is the next restart."""
        outcomes: Outcomes = {}

        def take(plan: Plan, outcome: Outcome) -> bool:
            old = earlier.get(plan, outcome)
            outcomes[plan] = outcome if old.gap is None or outcome.meets(old.gap) else old
            return lead and plan == plans[0] and outcome.meets(gap)

        self._run(plans, gap, take, may_lead=lead)
        return outcomes

    def ranked(self, outcomes: Outcomes) -> list[Plan]:
        """The plans among these that answer the question, best first."""
        plans = (plan for plan, outcome in outcomes.items() if plan in self.space and not outcome.failed)
        return sorted(plans, key=lambda plan: self._order(plan, outcomes[plan]))

    def score(self, outcome: Outcome) -> Estimate:
        """A flow that missed the gap gets no benefit of the doubt."""
        value = outcome.figures[self._figure] * (-1 if self._figure == "revenue" else 1)
        doubt = 0.0 if outcome.meets(self._question.gap) else outcome.tolerance.get(self._figure, 0.0)
        return Estimate(outcome.figures["stranded"], value + doubt)

    def tied(self, one: Outcome, other: Outcome) -> bool:
        """Whether the solver's inaccuracy may have decided their order."""
        stranded, value = (abs(a - b) for a, b in zip(self.score(one), self.score(other), strict=True))
        return stranded <= self.slack and value <= one.doubt(other, self._figure)

    def named(self, plan: Plan) -> tuple[tuple[str, int], ...]:
        """The plan with node ids for numbers."""
        return tuple((self.nodes[site], plugs) for site, plugs in plan)

    def _order(self, plan: Plan, outcome: Outcome) -> tuple[int, float, Plan]:
        stranded, value = self.score(outcome)
        return round(stranded / self.slack), value, plan

    def _run(
        self, plans: Sequence[Plan], gap: float, take: Callable[[Plan, Outcome], bool], *, may_lead: bool
    ) -> None:
        """`take` says whether a plan is the new leader."""
        before, limit = self.rough.get(()), self._solves.time_limit
        left_out = tuple(before.roads.stranded) if before and before.roads else ()
        if before:
            usual = max(before.seconds, median(outcome.seconds for outcome in self.rough.values()))
            limit = min(limit or math.inf, max(_LEAST_SECONDS, _HARDEST * usual))
        by_key = {json.dumps([gap, self.named(plan)]): plan for plan in plans}
        jobs = [
            SolveTask(
                key,
                partial(self._question.design.build, sites=self.named(plan)),
                gap,
                limit,
                detail=None if before else "roads",
                left_out=left_out,
                returns_flow=may_lead,
            )
            for key, plan in by_key.items()
        ]

        def receive(job: SolveTask, outcome: Outcome) -> bool:
            if leads := take(by_key[job.key], outcome):
                self._leader = job
            self._changed()
            return leads

        self._solves.run(jobs, receive, self._leader)

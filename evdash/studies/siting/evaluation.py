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
from evdash.studies.outcome import NEGLIGIBLE, Outcome, with_new_stops, with_roads
from evdash.studies.siting.surrogate import Estimate
from evdash.studies.specification.plans import Plan
from evdash.studies.specification.siting_spec import SitingSpec

Outcomes = dict[Plan, Outcome]

# One hard plan must not hold up the study: it gets this multiple of the usual time, or these seconds.
_HARDEST = 100
_LEAST_SECONDS = 20.0
_CLEAR_GAIN = 0.005
"""A share of what the plan gains in all, or of the objective itself where that is less, as for a wait."""


def with_measured_tolerance(closer: Outcomes, earlier: Outcomes) -> Outcomes:
    """Solving closer moved the figures by about their earlier errors, which fall with the gap's root."""
    errors: dict[str, float] = {}
    for plan, new in closer.items():
        old = earlier.get(plan)
        if old and old.gap and new.gap is not None and new.gap < old.gap:
            left = math.sqrt(max(new.gap, 0.0) / old.gap)
            for name in new.tolerance.keys() & new.figures.keys() & old.figures.keys():
                errors[name] = max(errors.get(name, 0.0), left * abs(new.figures[name] - old.figures[name]))
    return {plan: outcome.with_tolerance(errors) for plan, outcome in closer.items()}


class PlanEvaluation:
    """`rough` holds the solves at the study's gap, and `ranking` orders them. Each calls `changed`."""

    def __init__(
        self, scenario: Scenario, spec: SitingSpec, solves: Solves, changed: Callable[[], None]
    ) -> None:
        self._spec = spec
        self._solves = solves
        self._changed = changed
        self._leader: SolveTask | None = None
        self._old_stations = len(scenario.stations)
        self._value_of_money = 0.0
        self.rough: Outcomes = {}
        self.ranking: list[Plan] = []
        self.slack = 1e-9 * sum(map(trips, scenario.demand)) or 1e-9
        """Stranded trips that differ by less are the same."""
        self.consider(spec.candidates)

    def consider(self, nodes: tuple[str, ...]) -> None:
        """Set the candidates that plans number, before any plan with a site is solved."""
        self.nodes = nodes
        self.space = self._spec.space(len(nodes))

    def solve(self, plans: Sequence[Plan]) -> None:
        """Each restarts from the best plan so far, of which most are neighbours."""

        def take(plan: Plan, outcome: Outcome) -> bool:
            self.rough[plan] = outcome
            if not plan and self._spec.budget and not outcome.failed:
                scale = "ev_trip_time" if self._spec.objective == "wait" else self._spec.goal.figure
                least_gain = NEGLIGIBLE * (abs(outcome.figures.get(scale, 0.0)) or 1.0)
                self._value_of_money = least_gain / self._spec.budget.plug_cost
            if self._is_eligible(plan, outcome):
                insort(self.ranking, plan, key=lambda plan: self._place(plan, self.rough[plan]))
            return not plan or self.ranking[:1] == [plan]

        self._run(plans, self._spec.gap, take, may_lead=True)

    def tighten(
        self, plans: Sequence[Plan], gap: float, earlier: Outcomes, *, lead: bool = False
    ) -> Outcomes:
        """Solve again, but keep a closer `earlier` outcome. With `lead`, the first is the next restart."""
        outcomes: Outcomes = {}

        def take(plan: Plan, outcome: Outcome) -> bool:
            old = earlier.get(plan, outcome)
            outcomes[plan] = outcome if old.gap is None or outcome.meets(old.gap) else old
            return lead and plan == plans[0] and outcome.meets(gap)

        self._run(list(dict.fromkeys(plans)), gap, take, may_lead=lead)
        return outcomes

    def in_use(self, plan: Plan, outcome: Outcome) -> Plan:
        """The plan without the stations at which nobody stops, which can gain only by the solver's noise."""
        if self._spec.count or not outcome.new_stops:
            return plan
        least = NEGLIGIBLE * outcome.figures["ev_served"]
        return tuple(site for site, stops in zip(plan, outcome.new_stops, strict=True) if stops > least)

    def ranked(self, outcomes: Outcomes) -> list[Plan]:
        """The plans among these that the study may choose, best first."""
        plans = (plan for plan, outcome in outcomes.items() if self._is_eligible(plan, outcome))
        return sorted(plans, key=lambda plan: self._place(plan, outcomes[plan]))

    def score(self, outcome: Outcome) -> Estimate:
        """A flow that missed the gap counts as worse by its tolerance. No stops mean no wait."""
        goal = self._spec.goal
        penalty = 0.0 if outcome.meets(self._spec.gap) else outcome.tolerance.get(goal.figure, 0.0)
        value = goal.sign * outcome.figures.get(goal.figure, 0.0) + penalty
        return Estimate(outcome.figures["stranded"] * goal.serves_first, value)

    def order(self, plan: Plan, score: Estimate) -> tuple[int, float]:
        """A sort key. Of plans that are as good, the cheaper comes first; `npv` counts the cost itself."""
        weight = 0.0 if self._spec.objective == "npv" else self._value_of_money
        spent = weight and self._spec.investment(plugs for _, plugs in plan)
        return round(score.stranded / self.slack), score.value + weight * spent

    def tied(self, one: Outcome, other: Outcome) -> bool:
        """Whether the solver's inaccuracy may have decided their order."""
        stranded, value = (abs(a - b) for a, b in zip(self.score(one), self.score(other), strict=True))
        return stranded <= self.slack and value <= one.joint_tolerance(other, self._spec.goal.figure)

    def is_clear_gain(self, old: Plan, new: Plan) -> bool:
        """Whether a new best plan is so much better that the search should go on."""
        before, was, now = (self.score(self.rough[plan]) for plan in ((), old, new))
        if was.stranded - now.stranded > self.slack:
            return True
        least = _CLEAR_GAIN * min(abs(now.value), abs(before.value - now.value))
        return was.value - now.value > max(
            least, self.rough[old].joint_tolerance(self.rough[new], self._spec.goal.figure)
        )

    def possibly_better(self, closer: Outcomes) -> list[Plan]:
        """The other plans that would be the best if a closer solve moved them as far as one of these."""
        finalists = self.ranked(closer)
        if not finalists:
            return []
        best = self.score(closer[finalists[0]])
        moved = max(abs(self.score(closer[p]).value - self.score(self.rough[p]).value) for p in finalists)
        others = ((plan, self.score(self.rough[plan])) for plan in self.ranking if plan not in closer)
        return [
            plan
            for plan, score in others
            if score.stranded <= best.stranded + self.slack and score.value - moved < best.value
        ]

    def named(self, plan: Plan) -> tuple[tuple[str, int], ...]:
        """The plan with node ids for numbers."""
        return tuple((self.nodes[site], plugs) for site, plugs in plan)

    def _is_eligible(self, plan: Plan, outcome: Outcome) -> bool:
        return plan in self.space and not outcome.failed and self.in_use(plan, outcome) == plan

    def _place(self, plan: Plan, outcome: Outcome) -> tuple[int, float, Plan]:
        return *self.order(plan, self.score(outcome)), plan

    def _run(
        self, plans: Sequence[Plan], gap: float, take: Callable[[Plan, Outcome], bool], *, may_lead: bool
    ) -> None:
        """`take` says whether a plan is the new leader."""
        before = self.rough.get(())
        limit = self._solves.time_limit
        left_out = tuple(before.roads.stranded) if before and before.roads else ()
        if before:
            usual = max(before.seconds, median(outcome.seconds for outcome in self.rough.values()))
            limit = min(limit or math.inf, max(_LEAST_SECONDS, _HARDEST * usual))
        by_key = {json.dumps([gap, self.named(plan)]): plan for plan in plans}
        tasks = [
            SolveTask(
                key,
                partial(self._spec.design.build, sites=self.named(plan)),
                gap,
                limit,
                detail=partial(with_new_stops, old_stations=self._old_stations) if before else with_roads,
                left_out=left_out,
                returns_flow=may_lead,
            )
            for key, plan in by_key.items()
        ]

        def receive(task: SolveTask, outcome: Outcome) -> bool:
            if leads := take(by_key[task.key], outcome):
                self._leader = task
            self._changed()
            return leads

        self._solves.run(tasks, receive, self._leader)

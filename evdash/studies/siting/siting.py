"""Where to build: the public face of the siting search."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from threading import Event
from typing import Any

import pandas as pd

from evdash.analysis import wording
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.resume import open_setting
from evdash.studies.execution.solves import Setting, Stopped, Tally, open_solves
from evdash.studies.outcome import COLUMNS
from evdash.studies.siting.findings import Findings, Solved, bought
from evdash.studies.siting.search import Search
from evdash.studies.specification.specs import SEARCH_SOLVES, SITING_GAP, SitingQuestion, ask_siting


@dataclass(frozen=True, eq=False)
class Siting:
    """The plans that a siting study has found. Figures are in the scenario's units."""

    _scenario: Scenario = field(repr=False)
    _question: SitingQuestion = field(repr=False)
    _findings: Findings = field(repr=False)

    @property
    def sites(self) -> tuple[str, ...]:
        """The nodes of the best plan so far; empty before the first."""
        return tuple(node for plan in self._findings.ranking[:1] for node, _ in plan.sites)

    @property
    def complete(self) -> bool:
        """Whether the study ran to its end."""
        return self._findings.complete

    @property
    def exhaustive(self) -> bool:
        """Whether every possible plan was solved."""
        return self._findings.exhaustive

    @property
    def solves(self) -> int:
        """The equilibria solved so far, of all kinds, those of earlier runs included."""
        return self._findings.tally.done

    @property
    def progress(self) -> str:
        """The stage, the solves done and the time left, in words."""
        return str(self._tally)

    def scenario(self, row: int = 0) -> Scenario:
        """The scenario with the new stations of a row of `table()`; by default the best."""
        if not 0 <= row < len(self._findings.ranking):
            raise InputError(
                f"There is no plan {row}: the table has {len(self._findings.ranking)}, counted from 0."
            )
        return self._question.design.build(self._scenario, self._findings.ranking[row].sites)

    def table(self) -> pd.DataFrame:
        """The best plan and the runners-up. `tied` marks one too close to the plan above to be ordered."""
        rows = [
            {"sites": self._label(plan.sites), **self._row(plan), "tied": plan.tied}
            for plan in self._findings.ranking
        ]
        return pd.DataFrame(rows, columns=["sites", *self._columns(), "tied"])

    def steps(self) -> pd.DataFrame:
        """The best plan, built station by station. `rescued` and `gain` are what each step buys.

        `gain` is the change in the objective, positive if welcome. Serving more trips must not look like a
        loss, so a step that rescues some counts the cost or time of only those served with no new station.
        """
        rows, steps = [], self._findings.steps
        for before, step in zip((*steps[:1], *steps), steps, strict=False):
            added = self._label([site for site in step.sites if site not in before.sites])
            rescued, gain = bought(before.outcome, step.outcome, self._question.objective)
            rows.append(
                {"stations": len(step.sites), "added": added, "rescued": rescued, "gain": gain}
                | self._row(step)
            )
        return pd.DataFrame(rows, columns=["stations", "added", "rescued", "gain", *self._columns()])

    def benefits(self) -> pd.DataFrame:
        """What one station at each candidate does alone, best first. Unless `solved`, it is an estimate."""
        rows = [benefit.model_dump() for benefit in self._findings.benefits]
        frame = pd.DataFrame(rows, columns=["node", "rescued", "gain", "solved"])
        return frame.sort_values(["rescued", "gain"], ascending=False, kind="stable", ignore_index=True)

    def __str__(self) -> str:
        ranking = self._findings.ranking
        if not ranking:
            return "No plan has been solved yet."
        best = f"Best plan{'' if self.complete else ' so far'}: build at {self._label(ranking[0].sites)}."
        return " ".join([best, *self._remarks()])

    @property
    def _tally(self) -> Tally:
        return self._findings.tally

    def _design(self) -> str:
        """What is built, in a sentence."""
        budget, design = self._question.budget, self._question.design.describe
        if budget is None:
            return f"Each new station is {design()}."
        money = partial(wording.quantity, unit=self._scenario.units.money, digits=6)
        spent = self._row(self._findings.ranking[0])["investment"]
        return f"The plugs are {design(with_size=False)}. It takes {money(spent)} of {money(budget.total)}."

    def _remarks(self) -> list[str]:
        """How far the best plan can be trusted."""
        found, asked = self._findings, len(self._question.candidates)
        possible = self._question.space(asked).size
        digits = len(str(possible)) - 1 if possible < 10**4000 else 4000
        total = f"{possible:,}" if digits < 15 else f"over 10^{digits}"
        plans = "plans that spend the budget" if self._question.budget else "possible plans"
        if found.exhaustive:
            remarks = [f"The search was exhaustive: all {total} {plans} were solved."]
        elif found.complete:
            remarks = [f"The search was not exhaustive: it solved {found.plans_solved} of {total} {plans}."]
        else:
            remarks = [f"The search is not exhaustive so far: {found.plans_solved} of {total} {plans}."]
        if 0 < found.candidates < asked:
            remarks.append(f"It looked at {found.candidates:,} of the {asked:,} candidates.")
        if found.tally.failed:
            remarks.append(f"{wording.counted(found.tally.failed, 'solve')} failed.")
        if found.ranking and (remark := found.ranking[0].outcome.remark(self._question.gap)):
            remarks.append(f"The figures of the best plan are uncertain. {remark}.")
        if found.before and found.ranking and self._question.objective != "revenue":
            rescued, _ = bought(found.before, found.ranking[0].outcome, self._question.objective)
            if rescued > 0:
                remarks.append(
                    f"Its cost and times include the {wording.counted(rescued, 'trip')} that it rescues."
                )
        if found.complete and len(found.ranking) > 1 and found.ranking[1].tied:
            remarks.append("The runner-up is as good, to within the solver's accuracy.")
        return remarks

    @cached_property
    def _names(self) -> dict[str, str]:
        return {node.id: wording.name(node) for node in self._scenario.nodes}

    def _label(self, sites: Iterable[tuple[str, int]]) -> str:
        return ", ".join(
            self._names[node] + (f" ({wording.counted(plugs, 'plug')})" if plugs else "")
            for node, plugs in sites
        )

    def _columns(self) -> list[str]:
        return [*(["investment"] if self._question.budget else []), *COLUMNS]

    def _row(self, plan: Solved) -> dict[str, Any]:
        row = plan.outcome.row(self._question.gap)
        if budget := self._question.budget:
            row["investment"] = sum(budget.site_cost + plugs * budget.plug_cost for _, plugs in plan.sites)
        return row


def site(
    scenario: Scenario,
    *,
    count: int | None = None,
    candidates: Iterable[str] | None = None,
    charger: str | None = None,
    plugs: int | None = None,
    objective: str = "cost",
    budget: float | None = None,
    site_cost: float | None = None,
    plug_cost: float | None = None,
    max_solves: int = SEARCH_SOLVES,
    gap: float = SITING_GAP,
    time_limit: float | None = None,
    scheduler: str | None = None,
    cores: int | None = None,
    resume: bool = False,
    on_progress: Callable[[Siting], None] | None = None,
    stop: Event | None = None,
) -> Siting:
    """Find where `count` new stations, or those that a `budget` buys, do most good.

    Plans are ranked by fewest stranded trips and then by `objective`: least "cost" to travellers, least
    travel "time" or most "revenue". `candidates` default to all nodes that traffic may pass. `charger` is a
    catalogue id; without it, new stations copy the scenario's most common one. With a `budget`, `site_cost`
    and `plug_cost`, the search chooses the plugs too.

    The search is exhaustive if there are at most `max_solves` plans, and else stops at that many solves.
    They reach `gap`, within `time_limit` seconds each; the finalists are solved again more tightly.
    The other options are those of `sweep`.
    """
    question = ask_siting(
        scenario,
        count=count,
        candidates=candidates,
        charger=charger,
        plugs=plugs,
        objective=objective,
        budget=budget,
        site_cost=site_cost,
        plug_cost=plug_cost,
        max_solves=max_solves,
        gap=gap,
    )
    with open_setting(
        scenario, question, time_limit=time_limit, scheduler=scheduler, cores=cores, resume=resume, stop=stop
    ) as setting:
        return run_siting(scenario, question, setting, on_progress)


def run_siting(
    scenario: Scenario,
    question: SitingQuestion,
    setting: Setting,
    on_progress: Callable[[Siting], None] | None,
) -> Siting:
    """Answer a checked question."""

    def changed() -> None:
        if on_progress:
            on_progress(Siting(scenario, question, search.findings()))

    with open_solves(scenario, setting) as solves:
        search = Search(scenario, question, solves, changed)
        with suppress(Stopped):
            search.run()
        return Siting(scenario, question, search.findings())

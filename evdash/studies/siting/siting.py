"""Where to build: the public face of the siting search."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import pandas as pd

from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.resume import open_setting
from evdash.studies.execution.solves import Setting, Stopped, Tally, open_solves
from evdash.studies.outcome import COLUMNS
from evdash.studies.siting.advice import Advice
from evdash.studies.siting.findings import Findings, Solved, bought
from evdash.studies.siting.search import Search
from evdash.studies.specification.siting_spec import SEARCH_SOLVES, SITING_GAP, SitingSpec, specify_siting


@dataclass(frozen=True, eq=False)
class Siting:
    """The plans that a siting study has found. Figures are in the scenario's units."""

    _scenario: Scenario = field(repr=False)
    _spec: SitingSpec = field(repr=False)
    _findings: Findings = field(repr=False)

    @property
    def sites(self) -> tuple[str, ...]:
        """The nodes of the best plan so far; empty before the first, and where it is to build nothing."""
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
        return self._spec.design.build(self._scenario, self._findings.ranking[row].sites)

    def table(self) -> pd.DataFrame:
        """The best plan and the runners-up. `tied` marks one too close to the plan above to be ordered."""
        rows = [
            {"sites": self._advice.label(plan.sites) or "nothing", **self._row(plan), "tied": plan.tied}
            for plan in self._findings.ranking
        ]
        return pd.DataFrame(rows, columns=["sites", *self._columns(), "tied"])

    def steps(self) -> pd.DataFrame:
        """The best plan, built station by station. `rescued` and `gain` are what each step buys.

        `gain` is the change in the objective, positive if welcome. Serving more trips must not look like a
        loss, so a step that rescues some counts the cost or time of only those served with no new station.
        """
        rows = []
        steps = self._findings.steps
        for before, step in zip((*steps[:1], *steps), steps, strict=False):
            added = self._advice.label([site for site in step.sites if site not in before.sites])
            rescued, gain = bought(before.outcome, step.outcome, self._spec.objective)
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
        what = f"at {self._advice.label(ranking[0].sites)}" if ranking[0].sites else "nothing"
        return " ".join(
            [f"Best plan{'' if self.complete else ' so far'}: build {what}.", *self._advice.remarks()]
        )

    @property
    def _tally(self) -> Tally:
        return self._findings.tally

    @property
    def _advice(self) -> Advice:
        return Advice(self._scenario, self._spec, self._findings)

    def _columns(self) -> list[str]:
        return [*["investment"] * self._advice.has_costs, *COLUMNS, "added_npv"]

    def _row(self, plan: Solved) -> dict[str, Any]:
        added = self._advice.added(plan)
        return plan.outcome.row(self._spec.gap) | {"investment": added.investment, "added_npv": added.npv}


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
    upkeep: float | None = None,
    max_solves: int = SEARCH_SOLVES,
    gap: float = SITING_GAP,
    time_limit: float | None = None,
    scheduler: str | None = None,
    cores: int | None = None,
    resume: bool = False,
    on_progress: Callable[[Siting], None] | None = None,
    stop: Event | None = None,
) -> Siting:
    """Find where new stations do most good, with the response of traffic.

    Args:
        scenario: The network with its present stations.
        count: How many stations to build. Without it the search chooses, and may build none.
        candidates: Ids or names of nodes. By default, all that traffic may pass.
        charger: A catalogue id, such as "dc150". By default, new stations copy the most common one.
        plugs: At each new station. Without it, the search chooses them under a budget or for "npv".
        objective: The shortest mean "wait" per stop, the highest "npv", the least "cost" to travellers, the
            least travel "time" or the most "revenue". Except for "npv", fewer stranded trips come first.
        budget: The most that may be invested, in the scenario's money.
        site_cost: Money per new station. By default that of the copied station or of the catalogue.
        plug_cost: Money per new plug, with the same default.
        upkeep: A share of the investment per year, with the same default.
        max_solves: The most plans to solve. If there are no more plans, the search is exhaustive.
        gap: The gap of the search's solves. The finalists get a tenth or a hundredth of it.
        time_limit: Seconds for each solve.
        scheduler: The address of a Dask cluster to solve on.
        cores: How many of this machine's to use; all by default.
        resume: Save finished solves until the study ends, and go on from those of the same call.
        on_progress: Gets the study as it stands after each solve.
        stop: Once it is set, the study ends with what is finished.
    """
    spec = specify_siting(
        scenario,
        count=count,
        candidates=candidates,
        charger=charger,
        plugs=plugs,
        objective=objective,
        budget=budget,
        site_cost=site_cost,
        plug_cost=plug_cost,
        upkeep=upkeep,
        max_solves=max_solves,
        gap=gap,
    )
    with open_setting(
        scenario, spec, time_limit=time_limit, scheduler=scheduler, cores=cores, resume=resume, stop=stop
    ) as setting:
        return run_siting(scenario, spec, setting, on_progress)


def run_siting(
    scenario: Scenario,
    spec: SitingSpec,
    setting: Setting,
    on_progress: Callable[[Siting], None] | None,
) -> Siting:
    """Run a checked study."""

    def changed() -> None:
        if on_progress:
            on_progress(Siting(scenario, spec, search.findings()))

    with open_solves(scenario, setting) as solves:
        search = Search(scenario, spec, solves, changed)
        with suppress(Stopped):
            search.run()
        return Siting(scenario, spec, search.findings())

"""How many plugs: the public face of the sizing search."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Event

import pandas as pd

from evdash.analysis import wording
from evdash.analysis.economics.accounts import rounded
from evdash.analysis.panels.blocks import Cell, Notes, Plan, Row, Table
from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import investment
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import station_names
from evdash.studies.effects import added_value, effects
from evdash.studies.execution.resume import open_setting
from evdash.studies.execution.solves import Setting, Stopped, Tally, open_solves
from evdash.studies.sizing.needs import meets
from evdash.studies.sizing.search import SizingFindings, SizingSearch
from evdash.studies.specification.sizing_spec import (
    SIZING_GAP,
    SIZING_SOLVES,
    SizingSpec,
    present_plugs,
    resized,
    sized_modes,
    specify_sizing,
)

_COLUMNS = ["station", "name", "plugs_before", "plugs", "worst_wait_before", "worst_wait", "meets_target"]


@dataclass(frozen=True, eq=False)
class Sizing:
    """The plugs that a sizing study has found. Figures are in the scenario's units."""

    _scenario: Scenario = field(repr=False)
    _spec: SizingSpec = field(repr=False)
    _findings: SizingFindings = field(repr=False)

    @property
    def complete(self) -> bool:
        """Whether the study ran to its end."""
        return self._findings.complete

    @property
    def solves(self) -> int:
        """The equilibria solved so far."""
        return self._tally.done

    @property
    def progress(self) -> str:
        """The stage, the solves done and the time left, in words."""
        return str(self._tally)

    def scenario(self) -> Scenario:
        """The scenario with the plugs found."""
        if not self._findings.plugs:
            raise InputError("Nothing has been solved yet, so there is no sized scenario.")
        return resized(self._scenario, self._findings.plugs)

    def table(self) -> pd.DataFrame:
        """A row per sized station: its plugs and the mean wait in its worst hour, before and after."""
        before = self._findings.before
        after = self._findings.after
        if not (before and before.queues and after and after.queues):
            return pd.DataFrame(columns=_COLUMNS)
        names = station_names(self._scenario)
        sized = self.scenario().stations
        rows = []
        for row in dict(sized_modes(self._scenario)):
            pair = self._scenario.stations[row], sized[row]
            plugs = (sum(mode.plugs or 0 for mode in station.modes) for station in pair)
            waits = before.queues.worst_waits[row], after.queues.worst_waits[row]
            rows.append([pair[0].id, names[pair[0].id], *plugs, *waits, meets(waits[1], self._spec.wait)])
        return pd.DataFrame(rows, columns=_COLUMNS)

    def __str__(self) -> str:
        if not self._findings.before:
            return "Nothing has been solved yet."
        return " ".join([f"{self._headline()}.", *self._effects(), *self._remarks()])

    @property
    def _tally(self) -> Tally:
        return self._findings.tally

    @property
    def _target(self) -> str:
        return wording.quantity(self._spec.wait, self._scenario.units.time)

    def _applied_to(self, edited: Scenario) -> Scenario:
        """Another scenario with the plugs found, for the chargers that it still has."""

        def names(scenario: Scenario) -> list[tuple[str, str]]:
            stations = scenario.stations
            return [
                (stations[row].id, stations[row].modes[column].id) for row, column in sized_modes(scenario)
            ]

        plugs = dict(zip(names(edited), present_plugs(edited), strict=True))
        found = dict(zip(names(self._scenario), self._findings.plugs, strict=False))
        return resized(edited, [found.get(name, present) for name, present in plugs.items()])

    def _headline(self) -> str:
        table = self.table()
        change = table["plugs"] - table["plugs_before"]
        parts = {"add": change[change > 0].sum(), "take away": -change[change < 0].sum()}
        what = " and ".join(f"{verb} {wording.counted(n, 'plug')}" for verb, n in parts.items() if n)
        return f"For a wait of at most {self._target}, {what or 'keep the plugs as they are'}"

    def _effects(self) -> list[str]:
        before = self._findings.before
        after = self._findings.after
        assert before and after
        pairs = list(zip(self._scenario.stations, self.scenario().stations, strict=True))
        costs = [investment(new) - investment(old) for old, new in pairs]
        lines = []
        money = self._scenario.units.money
        if spent := sum(cost for cost in costs if cost > 0):
            lines.append(f"The new plugs cost {rounded(spent, money)}.")
        if saved := -sum(cost for cost in costs if cost < 0):
            lines.append(f"Those taken away save {rounded(saved, money)}, if they are not built yet.")
        # The table has our worst waits. The worst of all may be a competitor's, which has no target.
        added = added_value(sum(costs), before, after)
        return lines + effects(self._scenario, before, after, added, ["charger_wait"])

    def _remarks(self) -> list[str]:
        table = self.table()
        found = self._findings
        remarks = []
        if found.complete and len(missing := table["name"][~table["meets_target"]]):
            cause = "the limit on solves was reached"
            if found.minimal:
                cause = "more plugs do not help there, as during an outage"
            remarks.append(f"The target is missed at {', '.join(missing)}: {cause}.")
        elif found.complete and not found.minimal:
            remarks.append("The limit on solves was reached, so a few more plugs may be spared.")
        if found.after and (remark := found.after.remark(self._spec.gap)):
            remarks.append(f"The figures are uncertain. {remark}.")
        elif found.complete:
            gap = wording.percent(self._spec.gap)
            remarks.append(f"The waits are those at a gap of {gap}. A rougher solve can show longer ones.")
        if any(station.enabled and station.competitor for station in self._scenario.stations):
            remarks.append("Competitors keep their plugs, and their waits may be longer.")
        return remarks

    def _block(self) -> Table:
        rows = [
            Row(
                [
                    row.name,
                    f"{wording.number(row.plugs_before)} → {wording.number(row.plugs)}",
                    wording.figure(row.worst_wait_before, 2),
                    _judged(wording.figure(row.worst_wait, 2), meets_target=row.meets_target),
                ],
                selection={"kind": "station", "id": row.station},
            )
            for row in self.table().sort_values("worst_wait_before", ascending=False).itertuples()
        ]
        note = wording.titled("mean wait in each one's worst hour", self._scenario.units.time)
        return Table("Our stations", note, ["Station", "Plugs", "Wait before", "Wait after"], rows)

    def _report_plan(self) -> Plan:
        pairs = zip(self._scenario.stations, self.scenario().stations, strict=True)
        nodes = list(dict.fromkeys(new.node for old, new in pairs if investment(new) > investment(old)))
        notes = Notes("", [*self._effects(), *self._remarks()])
        return Plan(f"{self._headline()}.", nodes, [notes, self._block()], aim="fewest plugs")


def _judged(wait: str, *, meets_target: bool) -> str | Cell:
    return wait if meets_target else Cell(wait, "worse")


def size(
    scenario: Scenario,
    wait: float,
    *,
    max_solves: int = SIZING_SOLVES,
    gap: float = SIZING_GAP,
    time_limit: float | None = None,
    scheduler: str | None = None,
    cores: int | None = None,
    resume: bool = False,
    on_progress: Callable[[Sizing], None] | None = None,
    stop: Event | None = None,
) -> Sizing:
    """Find the fewest plugs with which each of our stations meets a wait, with the response of drivers.

    Args:
        scenario: Its stations keep their places, and each charger at least one plug.
        wait: The longest mean wait in a station's worst hour, in the scenario's time.
        max_solves: The most equilibria to solve.
        gap: The gap that each solve aims for. Waits settle last, so it is tighter than that of `solve`.
        time_limit: Seconds for each solve.
        scheduler: The address of a Dask cluster to solve on.
        cores: How many of this machine's to use; all by default.
        resume: Save finished solves until the study ends, and go on from those of the same call.
        on_progress: Gets the study as it stands after each solve.
        stop: Once it is set, the study ends with what is finished.
    """
    spec = specify_sizing(scenario, wait, max_solves, gap)
    with open_setting(
        scenario, spec, time_limit=time_limit, scheduler=scheduler, cores=cores, resume=resume, stop=stop
    ) as setting:
        return run_sizing(scenario, spec, setting, on_progress)


def run_sizing(
    scenario: Scenario, spec: SizingSpec, setting: Setting, on_progress: Callable[[Sizing], None] | None
) -> Sizing:
    """Run a checked study."""

    def changed() -> None:
        if on_progress:
            on_progress(Sizing(scenario, spec, search.findings()))

    with open_solves(scenario, setting) as solves:
        search = SizingSearch(scenario, spec, solves, changed)
        with suppress(Stopped):
            search.run()
        return Sizing(scenario, spec, search.findings())

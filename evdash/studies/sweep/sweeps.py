"""One scenario solved for many values, or with every subset of some stations."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from threading import Event

import pandas as pd

from evdash.analysis import wording
from evdash.analysis.economics.panel import CAPTIVE
from evdash.analysis.plots.charts import Figure
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.resume import open_setting
from evdash.studies.execution.solves import Setting, Stopped, Tally, open_solves
from evdash.studies.execution.tasks import SolveTask
from evdash.studies.outcome import COLUMNS, Outcome, with_errors, with_profiles
from evdash.studies.specification.points import Point, points_of
from evdash.studies.specification.sweep_spec import SWEEP_GAP, SweepSpec, specify_sweep
from evdash.studies.sweep.figures import SweepPlots, measured_points


@dataclass(frozen=True, eq=False)
class Sweep:
    """The points of a sweep that have been solved. Figures are in the scenario's units."""

    _scenario: Scenario = field(repr=False)
    _spec: SweepSpec = field(repr=False)
    _outcomes: Mapping[int, Outcome] = field(repr=False)
    _tally: Tally = field(repr=False)

    @property
    def complete(self) -> bool:
        """Whether every point has been tried."""
        return len(self._outcomes) == len(self._points)

    @property
    def progress(self) -> str:
        """The solves done and the time left, in words."""
        return str(self._tally)

    def table(self) -> pd.DataFrame:
        """A row per point, indexed by its number. `note` says where a solve failed or missed the gap.

        Subsets are ranked by fewest stranded trips, then least cost to travellers.
        """
        numbers = sorted(self._outcomes)
        rows = [self._points[n].cells | self._outcomes[n].row(self._spec.gap) for n in numbers]
        frame = pd.DataFrame(rows, index=numbers, columns=[*self._points[0].cells, *COLUMNS])
        if self._spec.subsets:
            return frame.sort_values(["stranded", "total_cost"], kind="stable")
        return frame

    def scenario(self, point: int) -> Scenario:
        """The scenario of the point with this number in `table()`'s index."""
        if not 0 <= point < len(self._points):
            raise InputError(
                f"There is no point {point}: this sweep's are numbered 0 to {len(self._points) - 1}."
            )
        return self._points[point].apply(self._scenario)

    def figures(self) -> dict[str, Figure]:
        """Plotly figures as dictionaries, by title: the main measures, then the paper's profiles overlaid."""
        plots = self._plots
        return {title: plots.figure(name) for name, title in plots.titles().items() if plots.is_telling(name)}

    def __str__(self) -> str:
        doubtful = sum(not outcome.meets(self._spec.gap) for outcome in self._outcomes.values())
        solved = f"{len(self._outcomes) - doubtful} of {wording.counted(len(self._points), 'point')} solved"
        text = f"{solved} to a gap of {wording.percent(self._spec.gap)}."
        if doubtful:
            text += f" {doubtful} failed or missed it."
        if len({round(o.figures["stranded"], 6) for o in self._outcomes.values() if not o.failed}) > 1:
            text += (
                " The points strand different numbers of trips, and times and costs count only those served."
            )
        if "price" in dict(self._spec.vary):
            text += f" {CAPTIVE}"
        return text

    @cached_property
    def _points(self) -> list[Point]:
        return points_of(self._scenario, self._spec)

    @property
    def _plots(self) -> SweepPlots:
        return SweepPlots(self._scenario, self._spec, self._points, self._outcomes)


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[float] | str] | None = None,
    *,
    subsets: Iterable[str] | None = None,
    gap: float = SWEEP_GAP,
    time_limit: float | None = None,
    scheduler: str | None = None,
    cores: int | None = None,
    resume: bool = False,
    on_progress: Callable[[Sweep], None] | None = None,
    stop: Event | None = None,
) -> Sweep:
    """Solve every combination of the values in `vary`, or every subset of the stations in `subsets`.

    Args:
        scenario: What stays the same.
        vary: Values for one or two of price, price_weight, battery, initial, ev_share, demand and plugs, in
            the scenario's units: numbers, or a text such as "0:20:5".
        subsets: Up to 10 stations by id, name or node, in place of `vary`.
        gap: The gap that each solve aims for.
        time_limit: Seconds for each solve.
        scheduler: The address of a Dask cluster to solve on.
        cores: How many of this machine's to use; all by default.
        resume: Save finished solves until the study ends, and go on from those of the same call.
        on_progress: Gets the study as it stands after each solve.
        stop: Once it is set, the study ends with what is finished.
    """
    spec = specify_sweep(scenario, vary, subsets, gap)
    with open_setting(
        scenario, spec, time_limit=time_limit, scheduler=scheduler, cores=cores, resume=resume, stop=stop
    ) as setting:
        return run_sweep(scenario, spec, setting, on_progress)


def run_sweep(
    scenario: Scenario, spec: SweepSpec, setting: Setting, on_progress: Callable[[Sweep], None] | None
) -> Sweep:
    """Run a checked sweep. Each point starts from scratch, so that none depends on the others."""
    outcomes: dict[int, Outcome] = {}
    details = dict.fromkeys(measured_points(spec), with_errors)
    tasks = [
        SolveTask(str(number), point.apply, spec.gap, setting.time_limit, details.get(number, with_profiles))
        for number, point in enumerate(points_of(scenario, spec))
    ]

    def take(task: SolveTask, outcome: Outcome) -> bool:
        outcomes[int(task.key)] = outcome
        if on_progress:
            on_progress(Sweep(scenario, spec, dict(outcomes), solves.tally))
        return False

    with open_solves(scenario, setting) as solves:
        solves.expect("Sweeping", len(tasks))
        with suppress(Stopped):
            solves.run(tasks, take)
        return Sweep(scenario, spec, outcomes, solves.tally)

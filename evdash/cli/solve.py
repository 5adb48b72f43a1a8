"""`evdash solve`, and the options and progress bar that other commands share with it."""

import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evdash.errors import InputError
from evdash.textio.atomic import check_writable

if TYPE_CHECKING:
    from evdash.equilibrium.result import Progress, Result
    from evdash.scenario.models import Scenario


class MethodName(StrEnum):
    MARCH = "march"
    FIXED_POINT = "fixed-point"


class PresetName(StrEnum):
    PAPER = "paper"


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a bundled one such as sioux-falls.")
]
GapOption = Annotated[float, typer.Option(help="Target: the mean relative excess over the cheapest walk.")]
TimeLimitOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this long and keep the best flow.")
]


def _paper_option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Options of fixed-point")


def register(app: typer.Typer) -> None:
    app.command("solve")(_solve)


def _solve(
    scenario: ScenarioArgument,
    out: Annotated[Path | None, typer.Option(metavar="RESULT", help="Write the result to this file.")] = None,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
    method: Annotated[
        MethodName, typer.Option(case_sensitive=False, help="fixed-point is the paper's Algorithm 1.")
    ] = MethodName.MARCH,
    start: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="Start from the flow of an earlier result.")
    ] = None,
    start_scenario: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="The scenario of --start, if it is another one.")
    ] = None,
    cores: Annotated[int | None, typer.Option(help="Cores to use; all by default.")] = None,
    memory_limit: Annotated[
        float | None, typer.Option(metavar="MB", help="The most memory to use; what is free by default.")
    ] = None,
    preset: Annotated[PresetName | None, _paper_option("The paper's parameters and stopping rule.")] = None,
    intervals: Annotated[int | None, _paper_option("N, the number of departure intervals.")] = None,
    alpha: Annotated[float | None, _paper_option("α⁰, the first step size.")] = None,
    epsilon: Annotated[float | None, _paper_option("ε: stop once Δh is below this many vehicles.")] = None,
    max_iterations: Annotated[int | None, _paper_option("Stop after this many iterations.")] = None,
) -> None:
    """Compute the equilibrium of a scenario and certify its gap."""
    from evdash.scenario.files import load

    loaded = load(scenario)
    if out is not None:
        check_writable(out, inputs=[scenario, start_scenario])
    if start_scenario is not None and start is None:
        raise InputError("--start-scenario needs the result to start from. Add --start RESULT.")
    earlier = None
    if start is not None:
        from evdash.equilibrium.result_file import load_result

        solved = loaded if start_scenario is None else load(start_scenario)
        earlier = load_result(start, solved, as_start=True)
    result = solve_with_progress(
        loaded,
        gap=gap,
        time_limit=time_limit,
        method=method.value,
        start=earlier,
        cores=cores,
        memory_limit=None if memory_limit is None else memory_limit * 1e6,
        preset=preset and preset.value,
        intervals=intervals,
        alpha=alpha,
        epsilon=epsilon,
        max_iterations=max_iterations,
    )
    if out is not None:
        result.save(out)
    typer.echo(_summary(result))
    typer.echo(f"Wrote {out}" if out else "Add --out RESULT.json to keep the result.")


def solve_with_progress(scenario: "Scenario", **options: Any) -> "Result":
    """`solve`, with a bar on a terminal. A first Ctrl-C stops it and keeps the best flow."""
    with _progress_bar(options.get("gap", 1e-3)) as callbacks:
        from evdash.equilibrium.solve import solve

        with stop_on_interrupt() as stop:
            return solve(scenario, stop=stop, **callbacks, **options)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets. The second one ends the program."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, before)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress_bar(target: float) -> Iterator[dict[str, Any]]:
    if not sys.stderr.isatty():
        yield {}
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.SpinnerColumn(), bars.BarColumn(), bars.TimeElapsedColumn(), "{task.description}"
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting (the very first run compiles the solver)", total=None)

        def show(progress: "Progress") -> None:
            latest = progress.latest
            text = f"iteration {latest.number}, gap {latest.gap:.1e} (target {target:.1e})"
            bar.update(task, total=1, completed=_share_done(latest.gap, target), description=text)

        def show_activity(activity: str, share: float) -> None:
            bar.update(task, description=f"{activity} ({share:.0%})")

        yield {"on_progress": show, "on_activity": show_activity}


def _share_done(gap: float, target: float) -> float:
    """The gap falls by factors, so the bar counts digits. It is full only when the solve ends."""
    if not (gap < 1 and 0 < target < 1):
        return 0.0
    return 0.95 * math.log(max(gap, target)) / math.log(target)


def _summary(result: "Result") -> str:
    from evdash.analysis import wording
    from evdash.analysis.metrics.headline import FIGURES, headline

    scenario, figures = result.scenario, headline(result)
    midpoints = f"{wording.number(result.qopi_midpoint, 2)} at midpoints"
    if result.method == "fixed-point":
        from evdash.equilibrium.fixed_point.presets import paper_qopi

        if published := paper_qopi(scenario):
            midpoints += f"; the paper has {wording.number(published, 2)}"
    rows = {
        "Status": result.status,
        "Method": f"{result.method}, {wording.counted(len(result.history), 'iteration')}",
        "Solve time": wording.seconds(result.solve_seconds),
        "Charging gap": wording.number(result.charging_gap, 2),
        "QoPI": f"{wording.number(result.qopi, 2)} ({midpoints})",
        "Trips served": wording.number(figures.served),
    }
    for key, measure in FIGURES.items():
        if math.isfinite(value := getattr(figures, key)):
            rows[measure.label] = wording.quantity(value, wording.unit(scenario, measure.kind))
    width = max(map(len, rows))
    lines = [scenario.name, wording.verdict(result)]
    lines += [f"  {label:<{width}}  {text}" for label, text in rows.items()]
    for reason in dict.fromkeys(entry.reason for entry in result.stranded):
        entries = sorted((e for e in result.stranded if e.reason == reason), key=lambda e: -e.trips)
        trips = wording.counted(sum(entry.trips for entry in entries), "trip")
        more = f" and {len(entries) - 3:,} more" if len(entries) > 3 else ""
        lines.append(f"Stranded, {reason}: {trips} of {', '.join(e.demand for e in entries[:3])}{more}")
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in scenario.warnings)])

"""`evdash compare` and `evdash report`, and how a command comes by a result: from a file, or by solving."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evdash.cli.solve import GapOption, ScenarioArgument, TimeLimitOption, solve_with_progress
from evdash.errors import InputError
from evdash.textio.atomic import check_writable, write_atomic

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result
    from evdash.scenario.models import Scenario

ResultArgument = Annotated[
    Path | None,
    typer.Argument(metavar="[RESULT]", help="Its result from evdash solve. Without one, it is solved now."),
]
BaselineResultOption = Annotated[
    Path | None, typer.Option(metavar="RESULT", help="Take the baseline's result from this file.")
]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command("compare")(_compare)
    app.command("report")(_report)


def load_with_baseline(
    scenario: str, baseline: str | None, baseline_result: Path | None
) -> tuple["Scenario", "Scenario | None"]:
    """The scenario, and its baseline if one is named."""
    from evdash.scenario.files import load

    if baseline_result and not baseline:
        raise InputError("--baseline-result needs the scenario that it belongs to. Add --baseline SCENARIO.")
    return load(scenario), load(baseline) if baseline else None


def result_for(scenario: "Scenario", saved: Path | None, gap: float, time_limit: float | None) -> "Result":
    """The saved result, or a new one. One that has not settled gets a warning."""
    from evdash.analysis.metrics.validation import mismatch
    from evdash.analysis.wording import doubt
    from evdash.equilibrium.result_file import load_result

    if saved is None:
        result = solve_with_progress(scenario, gap=gap, time_limit=time_limit)
    else:
        result = load_result(saved, scenario)
        if cause := mismatch(result):
            raise InputError(
                f'{saved}: this is no result of "{scenario.name}" as it is now: {cause}. '
                "Leave the result out to solve the scenario again."
            )
    if warning := doubt(result):
        typer.echo(f"Warning: {scenario.name}. {warning}.", err=True)
    return result


def _saved(side: str) -> Any:
    return typer.Option(
        metavar="RESULT", help=f"Take the result of {side} from this file, and do not solve it."
    )


def _compare(
    before: Annotated[str, typer.Argument(help="The baseline: a scenario file, or a bundled one.")],
    after: Annotated[str, typer.Argument(help="The scenario to compare with it.")],
    before_result: Annotated[Path | None, _saved("BEFORE")] = None,
    after_result: Annotated[Path | None, _saved("AFTER")] = None,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the figures to this file.")] = None,
    winners: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write who gains and who loses to this file.")
    ] = None,
) -> None:
    """Show what changes between two scenarios, and for whom."""
    from evdash.analysis.comparison.compare import compare
    from evdash.analysis.same_units import check_units
    from evdash.scenario.files import load
    from evdash.textio.spreadsheet import csv_bytes

    old = load(before)
    new = load(after)
    check_units(old, new)
    if out and winners and out.resolve() == winners.resolve():
        raise InputError(f"{out}: both --out and --winners name this file. Give each its own.")
    for path in filter(None, (out, winners)):
        check_writable(path, inputs=[before, after, before_result, after_result])
    comparison = compare(
        result_for(old, before_result, gap, time_limit), result_for(new, after_result, gap, time_limit)
    )
    typer.echo(str(comparison))
    for target, frame in ((out, comparison.table), (winners, comparison.winners)):
        if target:
            write_atomic(target, csv_bytes(frame()))
            typer.echo(f"Wrote {target}")


def _report(
    scenario: ScenarioArgument,
    result: ResultArgument = None,
    out: Annotated[Path, typer.Option(metavar="HTML", help="The file to write.")] = Path("report.html"),
    baseline: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Compare with this scenario.")
    ] = None,
    baseline_result: BaselineResultOption = None,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
) -> None:
    """Write a report: one HTML file that opens offline."""
    from evdash.analysis.export.report import report
    from evdash.analysis.same_units import check_units

    loaded, pinned = load_with_baseline(scenario, baseline, baseline_result)
    if pinned:
        check_units(pinned, loaded)
    check_writable(out, inputs=[scenario, result, baseline, baseline_result])
    solved = result_for(loaded, result, gap, time_limit)
    before = result_for(pinned, baseline_result, gap, time_limit) if pinned else None
    write_atomic(out, report(solved, baseline=before))
    typer.echo(f"Wrote {out}")

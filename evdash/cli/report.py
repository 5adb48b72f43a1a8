"""`evdash report`."""

from pathlib import Path
from typing import Annotated

import typer

from evdash.cli.results import ResultArgument, result_for
from evdash.cli.solve import GapOption, ScenarioArgument, TimeLimitOption
from evdash.errors import InputError
from evdash.textio.atomic import check_writable, write_atomic


def register(app: typer.Typer) -> None:
    app.command("report")(_report)


def _report(
    scenario: ScenarioArgument,
    result: ResultArgument = None,
    out: Annotated[Path, typer.Option(metavar="HTML", help="The file to write.")] = Path("report.html"),
    baseline: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Compare with this scenario.")
    ] = None,
    baseline_result: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="Take the baseline's result from this file.")
    ] = None,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
) -> None:
    """Write a report: one HTML file that opens offline."""
    from evdash.analysis.comparison.compare import check_units
    from evdash.analysis.export.report import report
    from evdash.scenario.files import load

    if baseline_result and not baseline:
        raise InputError("--baseline-result needs the scenario that it belongs to. Add --baseline SCENARIO.")
    loaded, pinned = load(scenario), load(baseline) if baseline else None
    if pinned:
        check_units(pinned, loaded)
    check_writable(out, inputs=[scenario, result, baseline, baseline_result])
    solved = result_for(loaded, result, gap, time_limit)
    before = result_for(pinned, baseline_result, gap, time_limit) if pinned else None
    write_atomic(out, report(solved, baseline=before))
    typer.echo(f"Wrote {out}")

"""`evdash appraise`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evdash.cli import studies
from evdash.cli.results import BaselineResultOption, ResultArgument, load_with_baseline, result_for
from evdash.cli.solve import GapOption, ScenarioArgument, TimeLimitOption
from evdash.textio.atomic import check_writable, write_atomic

if TYPE_CHECKING:
    from evdash.analysis.economics.case import BusinessCase


def register(app: typer.Typer) -> None:
    app.command("appraise")(_appraise)


def _appraise(
    scenario: ScenarioArgument,
    result: ResultArgument = None,
    out: Annotated[
        Path | None, typer.Option(metavar="CASE.json", help="Write the case here; .xlsx gives a workbook.")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Also value the change from this scenario.")
    ] = None,
    baseline_result: BaselineResultOption = None,
    days_per_year: Annotated[
        float | None, typer.Option(metavar="N", help="How often the scenario's period recurs in a year.")
    ] = None,
    gap: GapOption = 1e-3,
    time_limit: TimeLimitOption = None,
) -> None:
    """Work out what the stations cost and earn."""
    from evdash.analysis.economics.case import appraise
    from evdash.analysis.economics.terms import terms_of
    from evdash.analysis.same_units import check_units

    loaded, pinned = load_with_baseline(scenario, baseline, baseline_result)
    terms_of(loaded, days_per_year)
    if pinned:
        check_units(pinned, loaded)
    if out:
        check_writable(out, inputs=[scenario, result, baseline, baseline_result])
    solved = result_for(loaded, result, gap, time_limit)
    before = result_for(pinned, baseline_result, gap, time_limit) if pinned else None
    case = appraise(solved, baseline=before, days_per_year=days_per_year)
    _print(case)
    if out:
        write_atomic(out, _content(case, out))
    typer.echo(f"Wrote {out}" if out else "Add --out CASE.json or --out CASE.xlsx to keep the figures.")


def _print(case: "BusinessCase") -> None:
    from evdash.analysis.economics.panel import tables
    from evdash.analysis.panels.blocks import View

    typer.echo(f"{case._result.scenario.name}\n{case}")
    for table in tables(View(case._result), case) if case.stations else ():
        studies.echo_table(table)
    typer.echo("\n".join(case._assumptions()))


def _content(case: "BusinessCase", out: Path) -> bytes:
    from evdash.analysis.economics.workbook import workbook

    if out.suffix.lower() == ".xlsx":
        return workbook(case)
    return json.dumps(case.to_json(), ensure_ascii=False, indent=1).encode() + b"\n"

"""`evdash compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from evdash.cli.results import result_for
from evdash.cli.solve import GapOption, TimeLimitOption
from evdash.errors import InputError
from evdash.textio.atomic import check_writable, write_atomic


def register(app: typer.Typer) -> None:
    app.command("compare")(_compare)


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
    from evdash.analysis.comparison.compare import check_units, compare
    from evdash.scenario.files import load
    from evdash.textio.spreadsheet import csv_bytes

    old, new = load(before), load(after)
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

"""What the commands of studies share: options, the progress bar, tables and output files."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evdash.cli.solve import stop_on_interrupt
from evdash.errors import InputError
from evdash.textio.atomic import check_writable, write_atomic

if TYPE_CHECKING:
    from evdash.analysis.panels.blocks import Table
    from evdash.studies.corridors.corridors import Corridors
    from evdash.studies.execution.solves import Tally
    from evdash.studies.siting.siting import Siting
    from evdash.studies.sizing.sizing import Sizing
    from evdash.studies.sweep.sweeps import Sweep

_LOG_SECONDS = 10


def _running(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Running the solves")


def money_option(text: str, metavar: str = "MONEY") -> Any:
    """An option that the help lists under Money."""
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Money")


GapOption = Annotated[float, _running("The gap that each solve aims for.")]
TimeLimitOption = Annotated[float | None, _running("The most that one solve may take.", "SECONDS")]
SchedulerOption = Annotated[str | None, _running("Solve on this Dask cluster instead of here.", "ADDRESS")]
CoresOption = Annotated[int | None, _running("Cores of this machine to use; all by default.")]
ResumeOption = Annotated[bool, _running("Save finished solves, and go on from those of a stopped run.")]
CandidatesOption = Annotated[
    str | None, typer.Option(metavar="NODES", help="Such as 3,6,10. By default, all that traffic may pass.")
]
SiteCostOption = Annotated[float | None, money_option("The cost of opening a site.")]
PlugCostOption = Annotated[float | None, money_option("The cost of each plug.")]


def check_outputs(scenario: str, first: Path | None, second: Path | None) -> None:
    """Refuse files that cannot be written before any solve begins."""
    for path in filter(None, (first, second)):
        check_writable(path, inputs=[scenario])
    if first and second and first.resolve() == second.resolve():
        raise InputError(f"{first} is named for two outputs. Give each a file of its own.")


def write_outputs(
    study: "Siting | Sizing | Corridors", out: Path | None, table: Path | None, example: str
) -> None:
    """Write a study's scenario and its table."""
    from evdash.textio.spreadsheet import csv_bytes

    if table:
        write_atomic(table, csv_bytes(study.table()))
        typer.echo(f"Wrote {table}")
    if out:
        study.scenario().save(out)
    typer.echo(f"Wrote {out}" if out else f"Add --out {example} to keep the scenario with these changes.")


@contextmanager
def watched() -> Iterator[dict[str, Any]]:
    """A study's `on_progress` and `stop`. A first Ctrl-C stops it and keeps what is finished."""
    with _display() as show, stop_on_interrupt() as stop:
        yield {"on_progress": lambda study: show(study._tally), "stop": stop}


def echo_ending(study: "Sweep | Siting | Sizing", *, resume: bool) -> None:
    """Say what was reused, and how to go on."""
    tally = study._tally
    if tally.reused:
        typer.echo(f"{tally.reused} of {tally.done} solves were kept from an earlier run.")
    if not study.complete:
        typer.echo("Stopped early." + " Run the same command again to resume." * resume)
    elif tally.failed and resume:
        typer.echo("Run the same command again to retry only the failed solves.")


def echo_table(table: "Table") -> None:
    """Print a table. Into a file or a pipe, its lines are as long as they need to be."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    title = Text(" · ".join(filter(None, (table.title, table.note))))
    grid = Grid(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for place, heading in enumerate(table.columns):
        grid.add_column(
            Text(heading), justify="right" if place and heading != "Note" else "left", overflow="fold"
        )
    for row in table.rows:
        first, *others = (cell if isinstance(cell, str) else cell.text for cell in row.cells)
        grid.add_row(Text(f"{first} ({row.detail})" if row.detail else first), *map(Text, others))
    Console(width=None if sys.stdout.isatty() else 400).print(grid)


@contextmanager
def _display() -> Iterator[Callable[["Tally"], None]]:
    if not sys.stderr.isatty():
        yield _logger()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.SpinnerColumn(), bars.BarColumn(), bars.TimeElapsedColumn(), "{task.description}"
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda tally: bar.update(task, total=tally.total, completed=tally.done, description=str(tally))


def _logger() -> Callable[["Tally"], None]:
    due = monotonic() + _LOG_SECONDS

    def log(tally: "Tally") -> None:
        nonlocal due
        if monotonic() > due:
            due = monotonic() + _LOG_SECONDS
            typer.echo(str(tally), err=True)

    return log

"""`evdash sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evdash.cli import studies
from evdash.cli.solve import ScenarioArgument
from evdash.errors import InputError
from evdash.textio.atomic import write_atomic

if TYPE_CHECKING:
    from evdash.studies.sweep.sweeps import Sweep

_PAPER_PLOTS = Path("paper-studies.html")


def register(app: typer.Typer) -> None:
    app.command("sweep")(_sweep)


def _sweep(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="Once or twice, such as price=0.3,0.5 or demand=0.5:2:0.25 (from, to, step). Names: price, "
            "price_weight, battery, initial, ev_share, demand, plugs. At most 1,024 points in all.",
        ),
    ] = None,
    subsets: Annotated[
        str | None,
        typer.Option(metavar="STATIONS", help="Try every subset of up to 10 stations, such as 6,8,9."),
    ] = None,
    paper: Annotated[
        bool, typer.Option("--paper", help="Plot the paper's price and placement studies, on Nguyen-C.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="TABLE.csv", help="Write the table to this file.")
    ] = None,
    plots: Annotated[
        Path | None, typer.Option(metavar="PLOTS.html", help="Write the plots to this page.")
    ] = None,
    gap: studies.GapOption = 1e-4,
    time_limit: studies.TimeLimitOption = None,
    scheduler: studies.SchedulerOption = None,
    cores: studies.CoresOption = None,
    resume: studies.ResumeOption = True,
) -> None:
    """Solve a scenario for many values, or with every subset of some stations."""
    from evdash.scenario.files import load

    if bool(vary) + (subsets is not None) + paper != 1:
        raise InputError("Say what to sweep with one of --vary NAME=VALUES, --subsets STATIONS and --paper.")
    loaded, axes = load(scenario), _axes(vary or [])
    plots = plots or (_PAPER_PLOTS if paper else None)
    studies.check_outputs(scenario, out, plots)
    options: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "scheduler": scheduler, "cores": cores}
    with studies.watched() as watching:
        from evdash.studies.sweep import paper as papers
        from evdash.studies.sweep.sweeps import sweep

        if paper:
            sweeps, figures = papers.paper_studies(loaded, resume=resume, **options, **watching)
        else:
            sweeps = {
                "Sweep": (only := sweep(loaded, axes, subsets=subsets, resume=resume, **options, **watching))
            }
            figures = {"Sweep": only.figures()}
    _print(loaded.name, sweeps, resume)
    if out:
        write_atomic(out, _csv(sweeps))
    if plots:
        from evdash.studies.plot_page import plot_page

        write_atomic(plots, plot_page(loaded.name, {t: (str(sweeps[t]), figures[t]) for t in sweeps}))
    written = " and ".join(str(path) for path in (out, plots) if path)
    typer.echo(
        f"Wrote {written}" if written else "Add --out TABLE.csv or --plots PLOTS.html to keep the results."
    )


def _axes(given: list[str]) -> dict[str, str]:
    axes: dict[str, str] = {}
    for text in given:
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(
                f'--vary "{text}" has no values. Write NAME=VALUES, such as price_weight=0,5,10.'
            )
        if name in axes:
            raise InputError(f"{name} is varied twice. Put its values into one list.")
        axes[name] = values
    return axes


def _print(name: str, sweeps: dict[str, "Sweep"], resume: bool) -> None:
    from evdash.studies.sweep.table import sweep_table

    typer.echo(name)
    for title, sweep in sweeps.items():
        typer.echo(f"{title}: {sweep}")
        studies.echo_table(sweep_table(sweep))
        studies.echo_ending(sweep, resume=resume)


def _csv(sweeps: dict[str, "Sweep"]) -> bytes:
    import pandas as pd

    from evdash.studies.outcome import COLUMNS
    from evdash.textio.spreadsheet import csv_bytes

    tables = [s.table().assign(**{"study": title} if len(sweeps) > 1 else {}) for title, s in sweeps.items()]
    joined = pd.concat(tables)
    return csv_bytes(joined[sorted(joined, key=lambda column: (column != "study", column in COLUMNS))])

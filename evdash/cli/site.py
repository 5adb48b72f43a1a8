"""`evdash site`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evdash.cli import studies
from evdash.cli.solve import ScenarioArgument
from evdash.textio.atomic import write_atomic

if TYPE_CHECKING:
    from evdash.studies.siting.siting import Siting


def _money(text: str) -> Any:
    return typer.Option(help=text, metavar="MONEY", rich_help_panel="A budget, which also chooses the plugs")


def register(app: typer.Typer) -> None:
    app.command("site")(_site)


def _site(
    scenario: ScenarioArgument,
    count: Annotated[int | None, typer.Option(metavar="K", help="How many stations to build.")] = None,
    candidates: Annotated[
        str | None,
        typer.Option(metavar="NODES", help="Such as 3,6,10. By default, all that traffic may pass."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="BEST.json", help="Write the scenario with the new stations here.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="PLANS.csv", help="Write the best plans and their figures here.")
    ] = None,
    objective: Annotated[
        str,
        typer.Option(metavar="cost|time|revenue", help="What decides among plans that strand fewest trips."),
    ] = "cost",
    charger: Annotated[
        str | None,
        typer.Option(help="ac11, ac22, dc50, dc150 or dc350. By default, like the existing stations."),
    ] = None,
    plugs: Annotated[int | None, typer.Option(help="Plugs at each new station.")] = None,
    budget: Annotated[float | None, _money("What may be spent.")] = None,
    site_cost: Annotated[float | None, _money("The cost of opening a site.")] = None,
    plug_cost: Annotated[float | None, _money("The cost of each plug.")] = None,
    max_solves: Annotated[
        int, typer.Option(help="Plans to solve at most. Up to this many, all are tried.")
    ] = 150,
    gap: studies.GapOption = 1e-3,
    time_limit: studies.TimeLimitOption = None,
    scheduler: studies.SchedulerOption = None,
    cores: studies.CoresOption = None,
    resume: studies.ResumeOption = True,
) -> None:
    """Find where new stations do most good, with traffic's response included."""
    from evdash.scenario.files import load

    loaded = load(scenario)
    studies.check_outputs(scenario, out, table)
    with studies.watched() as watching:
        from evdash.studies.siting.siting import site

        siting = site(
            loaded,
            count=count,
            candidates=candidates,
            charger=charger,
            plugs=plugs,
            objective=objective,
            budget=budget,
            site_cost=site_cost,
            plug_cost=plug_cost,
            max_solves=max_solves,
            gap=gap,
            time_limit=time_limit,
            scheduler=scheduler,
            cores=cores,
            resume=resume,
            **watching,
        )
    typer.echo(f"{loaded.name}\n{siting}")
    if siting.sites:
        _print(siting)
        _write(siting, out, table)
    studies.echo_ending(siting, resume=resume)


def _print(siting: "Siting") -> None:
    from evdash.studies.tables import plans_table, steps_table

    typer.echo(siting._design())
    studies.echo_table(plans_table(siting))
    if (steps := steps_table(siting)).rows:
        typer.echo("What each station buys:")
        studies.echo_table(steps)


def _write(siting: "Siting", out: Path | None, table: Path | None) -> None:
    from evdash.textio.spreadsheet import csv_bytes

    if table:
        write_atomic(table, csv_bytes(siting.table()))
        typer.echo(f"Wrote {table}")
    if out:
        siting.scenario().save(out)
    typer.echo(f"Wrote {out}" if out else "Add --out BEST.json to keep the scenario with the new stations.")

"""`evdash site`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evdash.cli import studies
from evdash.cli.solve import ScenarioArgument

if TYPE_CHECKING:
    from evdash.studies.siting.siting import Siting


def register(app: typer.Typer) -> None:
    app.command("site")(_site)


def _site(
    scenario: ScenarioArgument,
    count: Annotated[int | None, typer.Option(metavar="K", help="How many stations to build.")] = None,
    candidates: studies.CandidatesOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="BEST.json", help="Write the scenario with the new stations here.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="PLANS.csv", help="Write the best plans and their figures here.")
    ] = None,
    objective: Annotated[
        str,
        typer.Option(
            metavar="cost|time|wait|revenue|npv", help="Except for npv, fewer stranded trips come first."
        ),
    ] = "cost",
    charger: Annotated[
        str | None,
        typer.Option(help="ac11, ac22, dc50, dc150 or dc350. By default, like the existing stations."),
    ] = None,
    plugs: Annotated[int | None, typer.Option(help="Plugs at each new station.")] = None,
    budget: Annotated[float | None, studies.money_option("The most that may be invested.")] = None,
    site_cost: studies.SiteCostOption = None,
    plug_cost: studies.PlugCostOption = None,
    upkeep: Annotated[float | None, studies.money_option("Of the investment, per year.", "SHARE")] = None,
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
            upkeep=upkeep,
            max_solves=max_solves,
            gap=gap,
            time_limit=time_limit,
            scheduler=scheduler,
            cores=cores,
            resume=resume,
            **watching,
        )
    typer.echo(f"{loaded.name}\n{siting}")
    if siting._findings.ranking:
        _print(siting)
        studies.write_outputs(siting, out, table, "BEST.json")
    studies.echo_ending(siting, resume=resume)


def _print(siting: "Siting") -> None:
    from evdash.studies.siting.blocks import plans_table, steps_table

    typer.echo(" ".join([siting._advice.design(), *siting._advice.effects()]))
    studies.echo_table(plans_table(siting))
    if len(siting.steps()) > 1:
        studies.echo_table(steps_table(siting))

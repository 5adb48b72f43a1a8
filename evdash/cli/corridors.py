"""`evdash corridors`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from evdash.cli import studies
from evdash.cli.solve import ScenarioArgument


def _own(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="A rule of your own")


def register(app: typer.Typer) -> None:
    app.command("corridors")(_corridors)


def _corridors(
    scenario: ScenarioArgument,
    rule: Annotated[str, typer.Option(metavar="afir|afir-2027|nevi", help="The rule to check.")] = "afir",
    out: Annotated[
        Path | None, typer.Option(metavar="CLOSED.json", help="Write the scenario with the gaps closed here.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="ROADS.csv", help="Write each road's gap here.")
    ] = None,
    candidates: studies.CandidatesOption = None,
    site_cost: studies.SiteCostOption = None,
    plug_cost: studies.PlugCostOption = None,
    spacing: Annotated[float | None, _own("The longest drive between two sites.", "KM")] = None,
    access: Annotated[float | None, _own("How far a site may be from a junction.", "KM")] = None,
    site_power: Annotated[float | None, _own("What a site needs in all.", "KW")] = None,
    plugs: Annotated[int | None, _own("How many fast plugs it needs.", "N")] = None,
    plug_power: Annotated[float | None, _own("What makes a plug fast.", "KW")] = None,
) -> None:
    """Check the gaps between fast chargers against a rule, and find the cheapest sites that close them."""
    from evdash.scenario.files import load
    from evdash.studies.corridors.corridors import corridors

    loaded = load(scenario)
    studies.check_outputs(scenario, out, table)
    found = corridors(
        loaded,
        rule,
        spacing=spacing,
        access=access,
        site_power=site_power,
        plugs=plugs,
        plug_power=plug_power,
        candidates=candidates,
        site_cost=site_cost,
        plug_cost=plug_cost,
    )
    typer.echo(f"{loaded.name}\n{found}")
    typer.echo(" ".join(found._advice()))
    if (sites := found._block()).rows:
        studies.echo_table(sites)
    studies.write_outputs(found, out, table, "CLOSED.json")

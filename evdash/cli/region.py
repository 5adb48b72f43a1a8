"""`evdash region`."""

from pathlib import Path
from typing import Annotated

import typer

from evdash.errors import InputError
from evdash.textio.atomic import check_writable


def register(app: typer.Typer) -> None:
    app.command("region")(_region)


def _region(
    name: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME", help='A country or its ISO code, or a town such as "Perth, Australia".'
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="Write the scenario here; without it, only report."),
    ] = None,
    radius: Annotated[
        float | None, typer.Option(metavar="KM", help="How far it reaches around a town; 100 by default.")
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Bounds in degrees, in place of a name.")
    ] = None,
    towns: Annotated[
        int | None, typer.Option(help="How many towns have trips; by default it grows with the area.")
    ] = None,
    trips: Annotated[
        float | None, typer.Option(help="Trips a day; by default it grows with the population.")
    ] = None,
    ev_share: Annotated[
        float | None, typer.Option(help="The electric share of the trips, from 0 to 1; 0.2 by default.")
    ] = None,
) -> None:
    """Make a scenario of a real place from the installed data, with no files and no connection."""
    from evdash.regions.builder import region
    from evdash.scenario.catalogue.vehicles import ELECTRIC_SHARE

    if bool(name) == bool(box):
        raise InputError("Give either a name, as in: evdash region Portugal, or --box with coordinates.")
    if out is not None:
        check_writable(out)
    scenario = region(
        box or " ".join(name or ()),
        radius_km=radius,
        towns=towns,
        trips=trips,
        ev_share=ELECTRIC_SHARE if ev_share is None else ev_share,
    )
    if out is not None:
        scenario.save(out)
    typer.echo(
        f"{scenario.name}: {len(scenario.nodes):,} nodes, {len(scenario.edges):,} one-way roads, "
        f"{len(scenario.stations):,} stations, {len(scenario.demand):,} demand entries"
    )
    for heading, lines in (
        ("Real", [source.text for source in scenario.sources if not source.assumed]),
        ("Assumed", [source.text for source in scenario.sources if source.assumed]),
        ("Notes", scenario.notes),
        ("Warnings", scenario.warnings),
    ):
        if lines:
            typer.echo("\n  ".join([f"\n{heading}", *lines]))
    typer.echo(f"\nWrote {out}" if out else "\nNothing was written. Add --out SCENARIO.json to keep it.")

"""`evdash size`."""

from pathlib import Path
from typing import Annotated

import typer

from evdash.cli import studies
from evdash.cli.solve import ScenarioArgument


def register(app: typer.Typer) -> None:
    app.command("size")(_size)


def _size(
    scenario: ScenarioArgument,
    wait: Annotated[
        float, typer.Option(metavar="TIME", help="The longest mean wait in a station's worst hour.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="SIZED.json", help="Write the scenario with those plugs here.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="PLUGS.csv", help="Write each station's plugs and waits here.")
    ] = None,
    max_solves: Annotated[int, typer.Option(help="Equilibria to solve at most.")] = 150,
    gap: studies.GapOption = 1e-4,
    time_limit: studies.TimeLimitOption = None,
    scheduler: studies.SchedulerOption = None,
    cores: studies.CoresOption = None,
    resume: studies.ResumeOption = True,
) -> None:
    """Find the fewest plugs with which each station meets a wait, with drivers' response included."""
    from evdash.scenario.files import load

    loaded = load(scenario)
    studies.check_outputs(scenario, out, table)
    with studies.watched() as watching:
        from evdash.studies.sizing.sizing import size

        sizing = size(
            loaded,
            wait,
            max_solves=max_solves,
            gap=gap,
            time_limit=time_limit,
            scheduler=scheduler,
            cores=cores,
            resume=resume,
            **watching,
        )
    typer.echo(f"{loaded.name}\n{sizing}")
    if sizing._findings.before:
        studies.echo_table(sizing._block())
        studies.write_outputs(sizing, out, table, "SIZED.json")
    studies.echo_ending(sizing, resume=resume)

"""The `evdash` command. Each module here adds its commands, and imports heavy things only when one runs."""

import sys
from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from evdash.cli import (
    appraise,
    backup,
    corridors,
    export,
    importing,
    region,
    results,
    serve,
    site,
    size,
    solve,
    sweep,
    users,
)
from evdash.errors import InputError

BAD_INPUT = 2


def build_app() -> typer.Typer:
    """All commands."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for commands in (
        serve,
        solve,
        results,
        appraise,
        export,
        importing,
        region,
        sweep,
        site,
        size,
        corridors,
        backup,
        users,
    ):
        commands.register(app)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    try:
        build_app()(list(arguments), prog_name="evdash")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        return BAD_INPUT
    except SystemExit as end:
        if isinstance(end.code, str):
            raise
        return end.code or 0
    return 0


def main() -> None:
    """The console script."""
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks must not end a long solve in a traceback.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"evdash {metadata.version('evdash')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan electric-vehicle charging on a certified dynamic traffic equilibrium."""

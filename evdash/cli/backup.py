"""`evdash backup` and `evdash restore`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    """Add the commands."""

    @app.command()
    def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
        """Copy all saved work in EVDASH_DATA to one file. The server may keep running."""
        from evdash.runs.storage.backup import back_up
        from evdash.settings import load_settings

        typer.echo(f"Wrote {file}: {back_up(load_settings().data, file)}.")

    @app.command()
    def restore(
        file: Annotated[Path, typer.Argument(help="A file from `evdash backup`.")],
        replace: Annotated[
            bool, typer.Option("--replace", help="Set aside the work that the data folder already holds.")
        ] = False,
    ) -> None:
        """Put a backup into EVDASH_DATA. Stop the server first."""
        from evdash.runs.storage.backup import restore
        from evdash.settings import load_settings

        folder = load_settings().data
        contents, set_aside = restore(file, folder, replace=replace)
        typer.echo(f"Restored {contents} to {folder}.")
        if set_aside:
            typer.echo(f"What was there before is now {set_aside}.")

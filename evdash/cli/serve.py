"""`evdash serve`."""

from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    """Add the command."""

    @app.command()
    def serve(
        host: Annotated[
            str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
        ] = "127.0.0.1",
        port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    ) -> None:
        """Start the dashboard. EVDASH_* variables set the password, the data folder and the limits."""
        from evdash.server.serve import serve
        from evdash.settings import load_settings

        serve(load_settings(), host, port)

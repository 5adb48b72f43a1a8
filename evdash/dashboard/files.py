"""Opening and downloading a scenario file."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.dcc.express import send_bytes
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.wording import file_stem
from evdash.dashboard import ids, state, uploads
from evdash.dashboard.widgets import icon
from evdash.scenario.files import dumps


def menu_items() -> list[Component]:
    """The entries of the scenario menu."""
    return [
        dmc.MenuItem("Open a scenario file…", id="upload-scenario", leftSection=icon("upload")),
        dmc.MenuItem("Download this scenario", id="download-scenario", leftSection=icon("download")),
    ]


def layout() -> Component:
    """What must stay in the page while the menu is closed."""
    return html.Div([dcc.Download(id="download")], hidden=True)


def register(app: Dash) -> None:
    """Add the routes and callbacks."""
    uploads.register(app.server)

    @app.callback(
        Output("download", "data"),
        Input("download-scenario", "n_clicks"),
        State(ids.SCENARIO, "data"),
        prevent_initial_call=True,
    )
    def download_scenario(_: int, reference: state.Reference) -> Any:
        scenario = state.scenario_of(reference)
        if scenario is None or reference is None:
            raise PreventUpdate
        return send_bytes(
            dumps(scenario.replace(name=reference["name"])),
            f"{_stem(reference)}.json",
            type="application/json",
        )


def _stem(scenario: state.Reference) -> str:
    return file_stem(scenario["name"] if scenario else "")

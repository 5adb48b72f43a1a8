"""Opening and downloading a scenario file."""

from base64 import b64decode
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.dcc.express import send_bytes
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.wording import file_stem
from evdash.dashboard import commands, ids, state
from evdash.dashboard.widgets import icon, sends
from evdash.scenario.files import dumps, parse


def menu_items() -> list[Component]:
    """The entries of the scenario menu."""
    return [
        dmc.MenuItem("Open a scenario file…", leftSection=icon("upload"), **sends({"do": "choose_file"})),
        dmc.MenuItem("Download this scenario", id="download-scenario", leftSection=icon("download")),
    ]


def layout() -> Component:
    """What must stay in the page while the menu is closed."""
    return html.Div([dcc.Store("scenario-file"), dcc.Download(id="download")], hidden=True)


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(Input("scenario-file", "data"), prevent_initial_call=True)
    def upload(file: dict[str, str]) -> None:
        commands.open_scenario(parse(b64decode(file["contents"].partition(",")[2]), file["name"]))

    @app.callback(
        Output("download", "data"),
        Input("download-scenario", "n_clicks"),
        State(ids.SCENARIO, "data"),
        prevent_initial_call=True,
    )
    def download_scenario(_: int, reference: state.Reference) -> Any:
        scenario = state.scenario_of(reference)
        if scenario is None:
            raise PreventUpdate
        return send_bytes(dumps(scenario), f"{_stem(reference)}.json", type="application/json")


def _stem(scenario: state.Reference) -> str:
    return file_stem(scenario["name"] if scenario else "")

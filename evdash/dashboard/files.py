"""Opening and downloading a scenario file, and downloading the report."""

from base64 import b64decode
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.dcc.express import send_bytes, send_string
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.export.report import report
from evdash.analysis.wording import file_stem
from evdash.dashboard import commands, ids, state
from evdash.dashboard.results.shown import baseline_for
from evdash.dashboard.widgets import bar_button, icon, sends
from evdash.scenario.files import dumps, parse


def menu_items() -> list[Component]:
    """The entries of the scenario menu."""
    return [
        dmc.MenuItem("Open a scenario file…", leftSection=icon("upload"), **sends({"do": "choose_file"})),
        dmc.MenuItem("Download this scenario", id="download-scenario", leftSection=icon("download")),
    ]


def report_button() -> Component:
    """The top bar's button."""
    return bar_button("report", "Report", "report", title="Download a report that opens offline")


def layout() -> Component:
    """What must stay in the page while the menu is closed."""
    return html.Div([dcc.Store("scenario-file"), dcc.Download(id="download")], hidden=True)


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(Input("scenario-file", "data"), prevent_initial_call=True)
    def upload(file: dict[str, str]) -> None:
        commands.open_scenario(parse(b64decode(file["contents"].partition(",")[2]), file["name"]))

    @app.callback(
        Output("download", "data", allow_duplicate=True),
        Input("download-scenario", "n_clicks"),
        State(ids.SCENARIO, "data"),
        prevent_initial_call=True,
    )
    def download_scenario(_: int, reference: state.Reference) -> Any:
        scenario = state.scenario_of(reference)
        if scenario is None:
            raise PreventUpdate
        return send_bytes(dumps(scenario), f"{_stem(reference)}.json", type="application/json")

    @app.callback(
        Output("download", "data", allow_duplicate=True),
        Input("report", "n_clicks"),
        [State(store, "data") for store in (ids.SCENARIO, ids.RESULT, ids.BASELINE, ids.STALE)],
        prevent_initial_call=True,
    )
    def download_report(
        _: int, scenario: state.Reference, shown: state.Reference, pinned: state.Reference, stale: bool
    ) -> Any:
        result = state.finished_result(shown, stale=stale)
        page = report(result, baseline=baseline_for(result, shown, pinned))
        return send_string(page, f"{_stem(scenario)}-report.html", type="text/html")


def _stem(scenario: state.Reference) -> str:
    return file_stem(scenario["name"] if scenario else "")

"""The top bar's menu of tables and map layers."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html
from dash.dcc.express import send_bytes
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.analysis.comparison.compare import Comparison, compare
from evdash.analysis.export.downloads import FILES, gmns_files, result_files, zipped
from evdash.dashboard import commands, ids, state
from evdash.dashboard.widgets import bar_button
from evdash.equilibrium.result import Result
from evdash.errors import InputError
from evdash.textio.spreadsheet import csv_bytes

_MENU = {
    "Tables (CSV)": {
        "summary.csv": "Headline figures",
        "edges.csv": "Roads",
        "stations.csv": "Stations",
        "modes.csv": "Stations, by charger",
        "charging.csv": "Charging over time",
        "hours.csv": "Stations by the hour",
        "walks.csv": "Walks",
        "demand.csv": "Trips, served and stranded",
        "tables.zip": "All of these (zip)",
    },
    "Against the baseline (CSV)": {"comparison.csv": "Figures", "winners.csv": "Who gains and who loses"},
    "For other tools": {
        "edges.geojson": "Roads (GeoJSON)",
        "stations.geojson": "Stations (GeoJSON)",
        "gmns.zip": "Network (GMNS)",
    },
}
_COMPARED: dict[str, Callable[[Comparison], Any]] = {
    "comparison.csv": Comparison.table,
    "winners.csv": Comparison.winners,
}


def export_menu() -> Component:
    """The button with its menu."""
    items: list[Component] = []
    for title, files in _MENU.items():
        items.append(dmc.MenuLabel(title))
        items += [dmc.MenuItem(label, id={"results-file": name}, py=4) for name, label in files.items()]
    button = bar_button(
        "results-export", "Export", "table", title="Download results for a spreadsheet or a GIS"
    )
    menu = dmc.Menu([dmc.MenuTarget(button), dmc.MenuDropdown(items)], position="bottom-start", shadow="md")
    return html.Div([menu, dcc.Download(id="results-download")])


def register(app: Dash) -> None:
    """Add the callback."""

    @app.callback(
        Output("results-download", "data"),
        Input({"results-file": ALL}, "n_clicks"),
        [State(store, "data") for store in (ids.SCENARIO, ids.RESULT, ids.BASELINE, ids.STALE)],
        prevent_initial_call=True,
    )
    def download(
        _: list[int], edited: state.Reference, shown: state.Reference, pinned: state.Reference, stale: bool
    ) -> Any:
        scenario = state.scenario_of(edited)
        if not (edited and scenario and ctx.triggered_id and ctx.triggered[0]["value"]):
            raise PreventUpdate
        name, stem = ctx.triggered_id["results-file"], wording.file_stem(edited["name"])
        if name == "gmns.zip":
            return send_bytes(zipped(gmns_files(scenario)), f"{stem}-{name}")
        result = state.finished_result(shown, stale=stale)
        content = _content(name, result, pinned)
        if not result.converged:
            commands.notify(f"{wording.verdict(result)}. Use these figures with care.")
            stem += "-not-converged"
        return send_bytes(content, f"{stem}-{name}")


def _content(name: str, result: Result, pinned: state.Reference) -> bytes:
    if name in FILES:
        return FILES[name](result)
    if name not in _COMPARED:
        return zipped(result_files(result, "csv"))
    baseline = state.result_of(pinned)
    if baseline is None:
        raise InputError("There is no baseline to compare with. Pin a result, then change something.")
    return csv_bytes(_COMPARED[name](compare(baseline, result)))

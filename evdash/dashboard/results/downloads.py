"""The top bar's report button, and its menu of tables and map layers."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html
from dash.dcc.express import send_bytes, send_string
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.analysis.comparison.compare import Comparison, compare_with
from evdash.analysis.economics.case import appraise
from evdash.analysis.economics.workbook import workbook
from evdash.analysis.export.downloads import FILES, gmns_files, result_files, zipped
from evdash.analysis.export.report import report
from evdash.dashboard import commands, ids, state
from evdash.dashboard.results import checks
from evdash.dashboard.results.shown import baseline_for
from evdash.dashboard.studies.lookup import current_plan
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
        "convergence.csv": "Convergence (Δh, QoPI, gap)",
        "sources.csv": "Sources and credits",
        "tables.zip": "All of these (zip)",
    },
    "Against the baseline (CSV)": {"comparison.csv": "Figures", "winners.csv": "Who gains and who loses"},
    "For other tools": {
        "business-case.xlsx": "Business case (Excel)",
        "results.gpkg": "Roads and stations (GeoPackage)",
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
    return html.Div([menu, dcc.Store("results-wanted"), dcc.Download(id="results-download")])


def report_button() -> Component:
    """The button for the report, which opens with the brief."""
    return bar_button("report", "Report", "report", title="Download the one-page brief and the full report")


def register(app: Dash) -> None:
    """Add the callbacks."""
    shown_state = [State(store, "data") for store in (ids.SCENARIO, ids.RESULT, ids.BASELINE, ids.STALE)]

    @app.callback(
        Output("results-download", "data", allow_duplicate=True),
        Input("report", "n_clicks"),
        State(ids.WORKSPACE, "data"),
        shown_state,
        prevent_initial_call=True,
    )
    def download_report(
        _: int,
        workspace: state.Reference,
        edited: state.Reference,
        shown: state.Reference,
        pinned: state.Reference,
        stale: bool,
    ) -> Any:
        result = state.finished_result(shown, stale=stale)
        page = report(
            result,
            baseline=baseline_for(result, shown, pinned),
            plan=current_plan(workspace["id"] if workspace else None, result.scenario),
            errors_of=checks.measured,
        )
        stem = wording.file_stem(edited["name"] if edited else "")
        return send_string(page, f"{stem}-report.html", type="text/html")

    @app.callback(
        Output("results-download", "data"),
        Input({"results-file": ALL}, "n_clicks"),
        Input("results-wanted", "data"),
        shown_state,
        prevent_initial_call=True,
    )
    def download(
        _: list[int],
        wanted: dict[str, str],
        edited: state.Reference,
        shown: state.Reference,
        pinned: state.Reference,
        stale: bool,
    ) -> Any:
        scenario = state.scenario_of(edited)
        if not (edited and scenario and ctx.triggered_id and ctx.triggered[0]["value"]):
            raise PreventUpdate
        name = wanted["file"] if ctx.triggered_id == "results-wanted" else ctx.triggered_id["results-file"]
        stem = wording.file_stem(edited["name"])
        if name == "gmns.zip":
            return send_bytes(zipped(gmns_files(scenario)), f"{stem}-{name}")
        result = state.finished_result(shown, stale=stale)
        content = _content(name, result, shown, pinned)
        if doubt := wording.doubt(result):
            commands.notify(f"{doubt}. Use these figures with care.")
        if not result.converged:
            stem += "-not-converged"
        return send_bytes(content, f"{stem}-{name}")


def _content(name: str, result: Result, shown: state.Reference, pinned: state.Reference) -> bytes:
    if name in FILES:
        return FILES[name](result)
    if name == "business-case.xlsx":
        return workbook(appraise(result, baseline=baseline_for(result, shown, pinned)))
    if name not in _COMPARED:
        return zipped(result_files(result, "csv"))
    baseline = state.result_of(pinned)
    if baseline is None:
        raise InputError("There is no baseline to compare with. Pin a result, then change something.")
    return csv_bytes(_COMPARED[name](compare_with(baseline, result, checks.measured)))

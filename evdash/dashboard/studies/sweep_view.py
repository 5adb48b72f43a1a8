"""A sweep's points as a plot, as overlaid profiles and as a table. A click on any opens it as a variant."""

from typing import Any

import dash_ag_grid as ag
import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, no_update
from dash.development.base_component import Component

from evdash.analysis.plots.theme import Theme
from evdash.dashboard import ids, state
from evdash.dashboard.current import current_session
from evdash.dashboard.studies.lookup import sweep_of
from evdash.dashboard.widgets import graph
from evdash.studies.outcome import MEASURES
from evdash.studies.sweep.figures import PROFILES
from evdash.studies.sweep.sweeps import Sweep
from evdash.studies.sweep.table import sweep_headings

_NUMBER = {
    "function": "params.value == null ? '–' : d3.format(params.value >= 1e4 ? ',.0f' : ',.4~r')(params.value)"
}
_ROW_PIXELS = 30


def layout() -> Component:
    """Hidden until a sweep has a point."""
    measures = {name: measure.label for name, measure in MEASURES.items()}
    grid = ag.AgGrid(
        id="studies-grid",
        columnDefs=[],
        rowData=[],
        getRowId="params.data.point",
        defaultColDef={"width": 104, "wrapHeaderText": True, "autoHeaderHeight": True, "cellDataType": False},
        dashGridOptions={"rowHeight": _ROW_PIXELS, "animateRows": False},
        className="grid",
    )
    parts = [
        html.P(id="studies-verdict", className="note"),
        html.Div(
            [_plot("measure", measures, "ev_trip_time"), _plot("profile", PROFILES, "profile_energy")],
            className="studies-plots",
        ),
        grid,
    ]
    return html.Div(parts, id="studies-points", hidden=True)


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(
        Output("studies-points", "hidden"),
        Output("studies-verdict", "children"),
        Output("studies-measure-plot", "figure"),
        Output("studies-profile-plot", "figure"),
        *(Output("studies-grid", part) for part in ("columnDefs", "rowData", "style")),
        Input("studies-seen", "data"),
        Input("studies-measure", "value"),
        Input("studies-profile", "value"),
        Input(ids.THEME, "data"),
        prevent_initial_call=True,
    )
    def draw(seen: state.Reference, measure: str, profile: str, theme: Theme) -> Any:
        sweep = (
            sweep_of(current_session().studies.get(seen["id"])) if seen and seen["kind"] == "sweep" else None
        )
        if sweep is None or not sweep._outcomes:
            return True, *[no_update] * 6
        plots = sweep._plots
        figures = (plots.figure(name, theme) for name in (measure, profile))
        return False, f"{sweep} Click a point to open it as a variant.", *figures, *_grid(sweep)

    for source, event in (
        ("measure-plot", "clickData"),
        ("profile-plot", "clickData"),
        ("grid", "cellClicked"),
    ):
        app.clientside_callback(
            "(click, id) => { window.evdashStudies.openPoint(click, id); }",
            Input(f"studies-{source}", event),
            State("studies-open", "value"),
            prevent_initial_call=True,
        )


def _plot(name: str, labels: dict[str, str], first: str) -> Component:
    named: dict[str, Any] = {"aria-label": f"Plotted {name}"}
    options: list[Any] = [{"value": value, "label": label} for value, label in labels.items()]
    choice = dmc.Select(
        id=f"studies-{name}", data=options, value=first, allowDeselect=False, size="xs", **named
    )
    return html.Div([choice, graph(f"studies-{name}-plot", filename=f"sweep-{name}")])


def _grid(sweep: Sweep) -> tuple[Any, Any, Any]:
    table = sweep.table()
    columns: list[dict[str, Any]] = [
        {"field": field, "headerName": heading}
        | ({"width": 150} if field == "stations" else {"type": "rightAligned", "valueFormatter": _NUMBER})
        for field, heading in sweep_headings(sweep).items()
    ]
    if table["note"].any():
        columns.insert(1, {"field": "note", "headerName": "Note", "tooltipField": "note", "width": 200})
    opener = {"colId": "open", "valueGetter": {"function": "'Open'"}, "cellClass": "studies-opener"}
    columns.append(opener | {"headerName": "", "pinned": "right", "width": 68, "sortable": False})
    rows = table.assign(point=table.index.astype(str)).to_dict("records")
    return columns, rows, {"height": 84 + _ROW_PIXELS * min(len(rows), 10)}

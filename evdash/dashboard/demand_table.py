"""The demand as an editable table. Rows come from the server a block at a time, as cities have many."""

from typing import Any

import dash_ag_grid as ag
import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.wording import titled, unit
from evdash.dashboard import ids, state
from evdash.dashboard.forms.items import written
from evdash.dashboard.widgets import bar_button
from evdash.scenario.edits.demand import trips
from evdash.scenario.models import Demand, Scenario

_BLOCK = 100
_CELLS = {
    "origin": lambda entry: entry.origin,
    "destination": lambda entry: entry.destination,
    "vehicle": lambda entry: entry.vehicle,
    "trips": trips,
    "start": lambda entry: entry.times[0],
    "end": lambda entry: entry.times[-1],
}


def layout() -> Component:
    """The dialog."""
    grid = ag.AgGrid(
        id="demand-grid",
        rowModelType="infinite",
        columnDefs=[],
        defaultColDef={"editable": True, "flex": 1, "cellDataType": False},
        getRowId="params.data.id",
        dashGridOptions={
            "cacheBlockSize": _BLOCK,
            "maxConcurrentDatasourceRequests": 1,
            "rowSelection": {"mode": "multiRow", "headerCheckbox": False},
            "rowHeight": 32,
            "headerHeight": 36,
            "stopEditingWhenCellsLoseFocus": True,
        },
        className="grid",
        style={"height": "min(28rem, 56vh)"},
    )
    adding = [
        dmc.TextInput(id="demand-origin", label="From node", size="xs", w=90),
        dmc.TextInput(id="demand-destination", label="To node", size="xs", w=90),
        bar_button("demand-add", "Add a row", "plus", className="outlined"),
        html.Span(className="spacer"),
        bar_button("demand-remove", "Delete the ticked rows", "trash", className="outlined"),
    ]
    help_text = "Double-click a cell, or press Enter in it, to change it. Filter by column with its funnel."
    body = [
        html.P(help_text, className="note"),
        grid,
        html.Div(id="demand-error", className="error", role="alert"),
    ]
    dialog: Component = dmc.Modal(
        [*body, html.Div(adding, className="table-actions")],
        id="demand-dialog",
        title="Demand",
        size="56rem",
        closeButtonProps={"aria-label": "Close"},
    )
    return dialog


def rows(scenario: Scenario, request: dict[str, Any]) -> dict[str, Any]:
    """One block of the filtered and sorted table, as AG Grid asks for it."""
    entries = list(scenario.demand)
    names = {node.id: node.name for node in scenario.nodes if node.name}
    for column, condition in (request.get("filterModel") or {}).items():
        wanted = str(condition.get("filter", "")).strip().casefold()
        named = {node for node, name in names.items() if wanted in name.casefold() and column != "vehicle"}
        cells = map(_CELLS[column], entries)
        entries = [
            e for e, cell in zip(entries, cells, strict=True) if cell.casefold() == wanted or cell in named
        ]
    for order in reversed(request.get("sortModel") or []):
        cell = _CELLS[order["colId"]]
        entries.sort(key=lambda entry: _natural(cell(entry)), reverse=order["sort"] == "desc")
    block = entries[request["startRow"] : request["endRow"]]
    return {"rowData": [_row(entry, names) for entry in block], "rowCount": len(entries)}


def _natural(cell: str | float) -> tuple[float, str]:
    """Node 10 comes after node 9."""
    return (cell, "") if not isinstance(cell, str) else (len(cell) if cell.isdigit() else 1e9, cell)


def _row(entry: Demand, names: dict[str, str]) -> dict[str, str]:
    row = {column: written(cell(entry)) for column, cell in _CELLS.items()}
    for end in ("origin", "destination"):
        row[f"{end}_label"] = f"{row[end]} · {names[row[end]]}" if row[end] in names else row[end]
    return row | {"id": entry.id}


def _columns(scenario: Scenario) -> list[dict[str, Any]]:
    time = unit(scenario, "time")
    matching = {
        "filter": "agTextColumnFilter",
        "filterParams": {"filterOptions": ["equals"], "maxNumConditions": 1},
    }
    vehicles = {"values": [vehicle.id for vehicle in scenario.vehicles]}
    ends = [
        {
            "field": end,
            "headerName": title,
            "valueFormatter": {"function": f"params.data && params.data.{end}_label"},
        }
        for end, title in (("origin", "From"), ("destination", "To"))
    ]
    figures = {"trips": "Trips", "start": titled("Start", time), "end": titled("End", time)}
    return [
        *(column | matching | {"flex": 1.5} for column in ends),
        {"field": "vehicle", "cellEditor": "agSelectCellEditor", "cellEditorParams": vehicles, **matching},
        *({"field": key, "headerName": title, "type": "rightAligned"} for key, title in figures.items()),
    ]


def register(app: Dash) -> None:
    """Add the callbacks. Edits join the browser's queue directly, so that none is lost."""

    @app.callback(
        Output("demand-grid", "columnDefs"), Input("demand-dialog", "opened"), State(ids.SCENARIO, "data")
    )
    def columns(opened: bool, reference: state.Reference) -> Any:
        if not opened or not (scenario := state.scenario_of(reference)):
            raise PreventUpdate
        return _columns(scenario)

    @app.callback(
        Output("demand-grid", "getRowsResponse"),
        Input("demand-grid", "getRowsRequest"),
        State(ids.SCENARIO, "data"),
        prevent_initial_call=True,
    )
    def block(request: dict[str, Any] | None, reference: state.Reference) -> Any:
        if not request:
            raise PreventUpdate
        return rows(state.scenario_of(reference) or Scenario(), request)

    for inputs, handler in (
        ([Input("demand-grid", "cellValueChanged")], "changeCells"),
        ([Input("demand-remove", "n_clicks"), State("demand-grid", "selectedRows")], "removeRows"),
        (
            [
                Input("demand-add", "n_clicks"),
                State("demand-origin", "value"),
                State("demand-destination", "value"),
            ],
            "addRow",
        ),
    ):
        script = f"(...values) => {{ window.evdash.demandTable.{handler}(...values); }}"
        app.clientside_callback(script, *inputs, prevent_initial_call=True)

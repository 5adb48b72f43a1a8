"""The question of a sweep."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.dashboard import ids, state
from evdash.dashboard.studies.actions import start
from evdash.dashboard.studies.controls import edited_scenario, options, row, select
from evdash.dashboard.widgets import bar_button
from evdash.errors import InputError
from evdash.scenario.places.names import station_names
from evdash.studies.specification.parameters import PARAMETERS, parameter_label, usual_values
from evdash.studies.specification.sweep_spec import specify_sweep

_SUBSETS = "subsets"
_NOTHING = "nothing"
_FIELDS = ("first", "first-values", "second", "second-values", "stations")
_STATIONS_AT_FIRST = 4
# The measure that is plotted first, where that is not the trip time.
_TELLING = {"price": "revenue", "price_weight": "energy", "plugs": "charger_wait"}


def form() -> list[Component]:
    """One or two parameters with their values, or the stations to try in subsets."""
    parameters = {name: parameter.label for name, parameter in PARAMETERS.items()}
    # Without `data` and `value`, Mantine makes new empty lists at each render, and so renders for ever.
    stations = dmc.MultiSelect(id="studies-stations", label="Stations", data=[], value=[], size="xs")
    return [
        row(
            select("first", "Vary", parameters | {_SUBSETS: "Stations: every subset"}),
            html.Div(_values("first"), id="studies-first-box"),
            html.Div(stations, id="studies-stations-box", hidden=True),
        ),
        row(
            html.Div(select("second", "And", {_NOTHING: "Nothing else"} | parameters), id="studies-and-box"),
            html.Div(_values("second"), id="studies-second-box", hidden=True),
            bar_button("studies-sweep", "Run sweep", "play", className="primary"),
        ),
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""
    app.clientside_callback(
        f"""(first, second) => {{
            const subsets = first === "{_SUBSETS}";
            return [subsets, !subsets, subsets, subsets || second === "{_NOTHING}"];
        }}""",
        [Output(f"studies-{box}-box", "hidden") for box in ("first", "stations", "and", "second")],
        [Input(f"studies-{field}", "value") for field in ("first", "second")],
        prevent_initial_call=True,
    )

    @app.callback(
        Input("studies-sweep", "n_clicks"),
        State(ids.SCENARIO, "data"),
        State(ids.WORKSPACE, "data"),
        *(State(f"studies-{field}", "value") for field in _FIELDS),
        prevent_initial_call=True,
    )
    def run_sweep(_: int, reference: state.Reference, workspace: state.Reference, *values: Any) -> None:
        first, first_values, second, second_values, stations = values
        scenario = edited_scenario(reference)
        set_props("studies-measure", {"value": _TELLING.get(first, "ev_trip_time")})
        if first == _SUBSETS:
            start(specify_sweep(scenario, None, stations or []), scenario, workspace)
            return
        if first == second:
            raise InputError(
                "Both rows vary the same thing. Choose another in the second row, or nothing else."
            )
        vary = {first: first_values or ""} | ({} if second == _NOTHING else {second: second_values or ""})
        start(specify_sweep(scenario, vary, None), scenario, workspace)

    @app.callback(
        Output("studies-stations", "data"),
        Output("studies-stations", "value"),
        Input("studies-first", "value"),
        Input("studies-scenario", "data"),
        State("studies-stations", "value"),
        prevent_initial_call=True,
    )
    def offer_stations(first: str, reference: state.Reference, chosen: list[str] | None) -> Any:
        if first != _SUBSETS:
            raise PreventUpdate
        names = station_names(edited_scenario(reference))
        return options(names), [s for s in chosen or () if s in names] or list(names)[:_STATIONS_AT_FIRST]

    for place in "first", "second":

        @app.callback(
            Output(f"studies-{place}-values", "value"),
            Output(f"studies-{place}-values", "label"),
            Input(f"studies-{place}", "value"),
            Input("studies-workspace", "data"),
            State(ids.SCENARIO, "data"),
            prevent_initial_call=True,
        )
        def offer_values(name: str, _: str, reference: state.Reference) -> Any:
            scenario = state.scenario_of(reference)
            if name not in PARAMETERS or scenario is None:
                return no_update, no_update
            values = ", ".join(f"{value:g}" for value in usual_values(scenario, name))
            return values, wording.titled(*parameter_label(scenario, name))


def _values(place: str) -> Any:
    return dmc.TextInput(
        id=f"studies-{place}-values", label="Values", placeholder="0, 5, 10 or 0:20:5", size="xs"
    )

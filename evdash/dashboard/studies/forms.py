"""The two forms that ask a study's question, and start it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.dashboard import ids, state
from evdash.dashboard.studies.actions import start
from evdash.dashboard.widgets import bar_button
from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import CHARGERS
from evdash.scenario.models import Scenario
from evdash.studies.specification.parameters import PARAMETERS, parameter_label, usual_values
from evdash.studies.specification.specs import SEARCH_SOLVES, ask_siting, ask_sweep

_GOALS = {"cost": "Least cost to travellers", "time": "Least travel time", "revenue": "Most revenue"}
_USUAL, _SUBSETS, _NOTHING = "usual", "subsets", "nothing"
_SITING_FIELDS = (
    "count",
    "objective",
    "charger",
    "plugs",
    "candidates",
    "budget",
    "site_cost",
    "plug_cost",
    "max_solves",
)
_SWEEP_FIELDS = ("first", "first-values", "second", "second-values", "stations")
_STATIONS_AT_FIRST = 4
# The measure that is plotted first, where that is not the trip time.
_TELLING = {
    "price": "revenue",
    "price_weight": "energy",
    "plugs": "charger_wait",
}


def layout() -> list[Component]:
    """Both forms; the one for sweeps is hidden at first."""
    chargers = {_USUAL: "As usual here"} | {charger.id: charger.name for charger in CHARGERS.values()}
    more = [
        _row(_select("charger", "Charger", chargers), _number("plugs", "Plugs", placeholder="usual")),
        _row(
            dmc.TextInput(
                id="studies-candidates", label="Candidate nodes", placeholder="all, or 3, 6, 10", size="xs"
            ),
            _number("max_solves", "Most solves", value=SEARCH_SOLVES),
        ),
        _row(
            _money("budget", "Budget"),
            _money("site_cost", "Cost per site"),
            _money("plug_cost", "Cost per plug"),
        ),
        html.P(
            "A budget also chooses the plugs, and the number of sites if that is empty.", className="note"
        ),
    ]
    siting = [
        _row(
            _number("count", "Sites", value=3),
            _select("objective", "Fewest stranded trips, then", _GOALS),
            bar_button("studies-suggest", "Suggest sites", "pin", className="primary"),
        ),
        html.Details([html.Summary("Charger, candidates and budget"), *more]),
    ]
    parameters = {name: parameter.label for name, parameter in PARAMETERS.items()}
    # Without `data` and `value`, Mantine makes new empty lists at each render, and so renders for ever.
    stations = dmc.MultiSelect(id="studies-stations", label="Stations", data=[], value=[], size="xs")
    sweep = [
        _row(
            _select("first", "Vary", parameters | {_SUBSETS: "Stations: every subset"}),
            html.Div(_values("first"), id="studies-first-box"),
            html.Div(stations, id="studies-stations-box", hidden=True),
        ),
        _row(
            html.Div(_select("second", "And", {_NOTHING: "Nothing else"} | parameters), id="studies-and-box"),
            html.Div(_values("second"), id="studies-second-box", hidden=True),
            bar_button("studies-sweep", "Run sweep", "play", className="primary"),
        ),
    ]
    return [
        html.Div(siting, id="studies-siting-form", className="studies-form"),
        html.Div(sweep, id="studies-sweep-form", className="studies-form", hidden=True),
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""
    boxes = ("siting-form", "sweep-form", "first-box", "stations-box", "and-box", "second-box")
    app.clientside_callback(
        f"""(kind, first, second) => {{
            const subsets = first === "{_SUBSETS}";
            const alone = subsets || second === "{_NOTHING}";
            return [kind !== "siting", kind !== "sweep", subsets, !subsets, subsets, alone];
        }}""",
        [Output(f"studies-{box}", "hidden") for box in boxes],
        [Input(f"studies-{field}", "value") for field in ("kind", "first", "second")],
    )
    context = [State(ids.SCENARIO, "data"), State(ids.WORKSPACE, "data")]

    @app.callback(
        Input("studies-suggest", "n_clicks"),
        *context,
        *(State(f"studies-{field}", "value") for field in _SITING_FIELDS),
        running=[(Output("studies-suggest", "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def suggest_sites(_: int, reference: state.Reference, workspace: state.Reference, *values: Any) -> None:
        fields = zip(_SITING_FIELDS, values, strict=True)
        given = {
            name: value
            for name, value in fields
            if value is not None and str(value).strip() not in ("", _USUAL)
        }
        question = ask_siting(scenario := _scenario(reference), **given)
        size = [wording.counted(question.count, "site")] if question.count else []
        size += [f"budget {wording.number(question.budget.total)}"] if question.budget else []
        start(", ".join([*size, _GOALS[question.objective].lower()]), question, scenario, workspace)

    @app.callback(
        Input("studies-sweep", "n_clicks"),
        *context,
        *(State(f"studies-{field}", "value") for field in _SWEEP_FIELDS),
        running=[(Output("studies-sweep", "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def run_sweep(_: int, reference: state.Reference, workspace: state.Reference, *values: Any) -> None:
        first, first_values, second, second_values, stations = values
        scenario = _scenario(reference)
        set_props("studies-measure", {"value": _TELLING.get(first, "ev_trip_time")})
        if first == _SUBSETS:
            question = ask_sweep(scenario, None, stations or [])
            start(f"Subsets of {wording.counted(len(stations), 'station')}", question, scenario, workspace)
            return
        if first == second:
            raise InputError(
                "Both rows vary the same thing. Choose another in the second row, or nothing else."
            )
        vary = {first: first_values or ""} | ({} if second == _NOTHING else {second: second_values or ""})
        question = ask_sweep(scenario, vary, None)
        start(" × ".join(PARAMETERS[name].label for name in vary), question, scenario, workspace)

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
        names = {station.id: wording.name(station) for station in _scenario(reference).stations}
        return _options(names), [s for s in chosen or () if s in names] or list(names)[:_STATIONS_AT_FIRST]

    for row in "first", "second":

        @app.callback(
            Output(f"studies-{row}-values", "value"),
            Output(f"studies-{row}-values", "label"),
            Input(f"studies-{row}", "value"),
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


def _scenario(reference: state.Reference) -> Scenario:
    scenario = state.scenario_of(reference)
    if scenario is None:
        raise InputError("There is no scenario yet. Open one first.")
    return scenario


def _row(*fields: Component) -> Component:
    return html.Div(list(fields), className="studies-row")


def _options(labels: dict[str, str]) -> list[Any]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def _select(name: str, label: str, labels: dict[str, str]) -> Any:
    first = next(iter(labels))
    return dmc.Select(
        id=f"studies-{name}",
        label=label,
        data=_options(labels),
        value=first,
        allowDeselect=False,
        size="xs",
        maxDropdownHeight=300,
    )


def _values(row: str) -> Any:
    return dmc.TextInput(
        id=f"studies-{row}-values", label="Values", placeholder="0, 5, 10 or 0:20:5", size="xs"
    )


def _number(name: str, label: str, **settings: Any) -> Any:
    return dmc.NumberInput(
        id=f"studies-{name}",
        label=label,
        min=1,
        allowDecimal=False,
        size="xs",
        className="studies-short",
        **settings,
    )


def _money(name: str, label: str) -> Any:
    return dmc.NumberInput(id=f"studies-{name}", label=label, min=0, hideControls=True, size="xs")

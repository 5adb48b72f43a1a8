"""The question "Where to build"."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, set_props
from dash.development.base_component import Component

from evdash.analysis import wording
from evdash.dashboard import ids, state
from evdash.dashboard.studies.actions import start
from evdash.dashboard.studies.controls import amount, edited_scenario, filled, row, select, whole_number
from evdash.dashboard.widgets import bar_button, sends
from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import CHARGERS
from evdash.scenario.models import Scenario
from evdash.scenario.units import significant
from evdash.studies.specification.design import Costs, Design, choose_design
from evdash.studies.specification.objectives import OBJECTIVES
from evdash.studies.specification.siting_spec import SEARCH_SOLVES, specify_siting

_USUAL = "usual"
_FIELDS = (
    "budget",
    "count",
    "objective",
    "charger",
    "plugs",
    "candidates",
    "site_cost",
    "plug_cost",
    "max_solves",
)
_SITES_AT_FIRST = 3
_PLUGS_AT_FIRST = 5


def form() -> list[Component]:
    """The budget and the aim, and the rest folded away."""
    chargers = {_USUAL: "As usual here"} | {charger.id: charger.name for charger in CHARGERS.values()}
    aims = {name: objective.label for name, objective in OBJECTIVES.items()}
    pick = html.Button("Pick on the map", className="chip", **sends({"do": "tool", "tool": {"name": "pick"}}))
    candidates = dmc.TextInput(id="studies-candidates", label="Candidate nodes", placeholder="all", size="xs")
    more = [
        row(select("charger", "Charger", chargers), whole_number("plugs", "Plugs", placeholder="best")),
        row(candidates, pick),
        row(
            amount("site_cost", "Cost per site"),
            amount("plug_cost", "Cost per plug"),
            whole_number("max_solves", "Most solves"),
        ),
    ]
    return [
        row(
            amount("budget", "Budget", placeholder="no limit"),
            whole_number("count", "Sites", placeholder="best"),
        ),
        row(
            select("objective", "Aim", aims),
            bar_button("studies-suggest", "Suggest sites", "pin", className="primary"),
        ),
        html.Details([html.Summary("Charger, candidates and costs"), *more]),
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(
        Input("studies-suggest", "n_clicks"),
        State(ids.SCENARIO, "data"),
        State(ids.WORKSPACE, "data"),
        *(State(f"studies-{field}", "value") for field in _FIELDS),
        prevent_initial_call=True,
    )
    def suggest_sites(_: int, reference: state.Reference, workspace: state.Reference, *values: Any) -> None:
        given = filled(_FIELDS, values)
        if given.get("charger") == _USUAL:
            del given["charger"]
        scenario = edited_scenario(reference)
        start(specify_siting(scenario, **given), scenario, workspace)

    @app.callback(Input("studies-workspace", "data"), State(ids.SCENARIO, "data"), prevent_initial_call=True)
    def start_afresh(_: str, reference: state.Reference) -> None:
        """What was asked of one scenario means nothing for another."""
        scenario = edited_scenario(reference)
        values: dict[str, Any] = {
            "objective": "wait" if scenario.random_arrivals else "cost",
            "charger": _USUAL,
            "max_solves": SEARCH_SOLVES,
        }
        if scenario.economics and (design := _design(scenario, _USUAL)):
            values["budget"] = significant(_SITES_AT_FIRST * design.investment(_PLUGS_AT_FIRST), 1)
        else:
            values["count"] = min(_SITES_AT_FIRST, len(scenario.nodes))
        for field in _FIELDS:
            set_props(f"studies-{field}", {"value": values.get(field, "")})

    @app.callback(
        Output("studies-budget", "label"),
        Output("studies-site_cost", "placeholder"),
        Output("studies-plug_cost", "placeholder"),
        Input("studies-scenario", "data"),
        Input("studies-charger", "value"),
        prevent_initial_call=True,
    )
    def show_costs(reference: state.Reference, charger: str) -> tuple[str, str, str]:
        scenario = edited_scenario(reference)
        design = _design(scenario, charger)
        label = wording.titled("Budget", scenario.units.money)
        if design is None:
            return label, "", ""
        return label, wording.number(design.site_cost), wording.number(design.modes[0].plug_cost)


def _design(scenario: Scenario, charger: str) -> Design | None:
    """None where the user has yet to give the costs."""
    try:
        return choose_design(
            scenario, None if charger == _USUAL else charger, None, Costs(), needs_costs=True
        )
    except InputError:
        return None

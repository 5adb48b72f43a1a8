"""The question "How many plugs", and its answer."""

from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from evdash.analysis import wording
from evdash.dashboard import ids, state
from evdash.dashboard.current import current_session
from evdash.dashboard.studies.actions import start
from evdash.dashboard.studies.controls import amount, card, edited_scenario, next_step, row, table
from evdash.dashboard.studies.lookup import sizing_of
from evdash.dashboard.widgets import bar_button, sends
from evdash.errors import InputError
from evdash.runs.user.studies import Study
from evdash.scenario.units import minutes_per, significant
from evdash.studies.specification.sizing_spec import SIZING_SOLVES, specify_sizing

_USUAL_MINUTES = 5
_LABEL = "Longest wait in the worst hour"


def form() -> list[Component]:
    """The target."""
    return [
        row(
            amount("wait", _LABEL),
            bar_button("studies-size", "Size the stations", "bolt", className="primary"),
        )
    ]


def finding(study: Study, *, is_applied: bool) -> list[Component]:
    """Nothing until the scenario is solved as it is."""
    sizing = sizing_of(study)
    if not sizing._findings.before:
        return []
    step = next_step("Apply these plugs", is_applied=is_applied, action="apply_plugs", id=study.id)
    title = "Fewest plugs" if sizing.complete else "Plugs so far"
    last = [step] if sizing.complete or not is_applied else []
    if sizing.complete and is_applied:
        command = {"do": "set_solver", "field": "gap", "value": 100 * sizing._spec.gap}
        last.append(html.Button("Solve as closely as the study", className="chip", **sends(command)))
    return [
        card(title, sizing._headline(), sizing._effects(), sizing._remarks(), *last),
        table(sizing._block()),
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(
        Input("studies-size", "n_clicks"),
        State(ids.SCENARIO, "data"),
        State(ids.WORKSPACE, "data"),
        State("studies-wait", "value"),
        prevent_initial_call=True,
    )
    def size(
        _: int, reference: state.Reference, workspace: state.Reference, wait: float | str | None
    ) -> None:
        if wait is None or isinstance(wait, str):
            raise InputError("Say how long drivers may wait, such as 5.")
        scenario = edited_scenario(reference)
        solves = min(SIZING_SOLVES, current_session().settings.max_study_solves)
        start(specify_sizing(scenario, wait, solves), scenario, workspace)

    @app.callback(
        Output("studies-wait", "value"),
        Output("studies-wait", "label"),
        Input("studies-workspace", "data"),
        State(ids.SCENARIO, "data"),
        prevent_initial_call=True,
    )
    def start_afresh(_: str, reference: state.Reference) -> tuple[float | str, str]:
        unit = edited_scenario(reference).units.time
        minutes = minutes_per(unit)
        return significant(_USUAL_MINUTES / minutes, 3) if minutes else "", wording.titled(_LABEL, unit)

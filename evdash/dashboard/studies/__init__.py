"""The Plan tab: where to build, how many plugs, corridors and sweeps."""

from dash import Dash, Input, Output, html

from evdash.dashboard.studies import actions, corridors, siting_form, sizing, sweep_form, view
from evdash.dashboard.studies.actions import show_study
from evdash.dashboard.studies.controls import segments
from evdash.dashboard.studies.lookup import current_plan
from evdash.dashboard.widgets import Tab

__all__ = ["current_plan", "register", "show_study", "tabs"]

_KINDS = {"siting": "Where to build", "sizing": "Plugs", "corridors": "Corridors", "sweep": "Sweep"}
_FORMS = {"siting": siting_form, "sizing": sizing, "corridors": corridors, "sweep": sweep_form}


def tabs() -> list[Tab]:
    """The one tab."""
    forms = [
        html.Div(part.form(), id=f"studies-{kind}-form", className="studies-form", hidden=kind != "siting")
        for kind, part in _FORMS.items()
    ]
    parts = [segments("kind", _KINDS), *forms, corridors.layout(), *view.layout(), *actions.layout()]
    return [Tab("studies", "Plan", html.Div(parts, id="studies"))]


def register(app: Dash) -> None:
    """Add the callbacks."""
    app.clientside_callback(
        f"chosen => {list(_FORMS)}.map(kind => kind !== chosen)",
        [Output(f"studies-{kind}-form", "hidden") for kind in _FORMS],
        Input("studies-kind", "value"),
        prevent_initial_call=True,
    )
    for part in (*_FORMS.values(), view, actions):
        part.register(app)

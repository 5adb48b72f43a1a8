"""The Studies tab: "Suggest sites" and sweeps."""

import dash_mantine_components as dmc
from dash import Dash, html

from evdash.dashboard.studies import actions, forms, view
from evdash.dashboard.studies.actions import show_study
from evdash.dashboard.widgets import Tab

__all__ = ["register", "show_study", "tabs"]


def tabs() -> list[Tab]:
    """The one tab."""
    kinds = [{"value": "siting", "label": "Where to build"}, {"value": "sweep", "label": "Sweep"}]
    switch = dmc.SegmentedControl(id="studies-kind", data=kinds, value="siting", size="xs")
    parts = [html.Div([switch, view.chooser()], className="studies-row"), *forms.layout(), *view.layout()]
    return [Tab("studies", "Studies", html.Div([*parts, *actions.layout()], id="studies"))]


def register(app: Dash) -> None:
    """Add the callbacks."""
    for part in (forms, view, actions):
        part.register(app)

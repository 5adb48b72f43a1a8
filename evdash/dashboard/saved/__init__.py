"""The list of saved work, and share links."""

from dash import Dash, html
from dash.development.base_component import Component

from evdash.dashboard.saved import drawer, sharing


def button() -> Component:
    """The top bar's buttons."""
    return html.Div([drawer.button(), sharing.button()], className="saved-buttons")


def dialog() -> Component:
    """What the buttons open."""
    return html.Div([drawer.layout(), sharing.layout()])


def register(app: Dash) -> None:
    """Add the callbacks."""
    drawer.register(app)
    sharing.register(app)

"""The two ways into the dialog."""

import dash_mantine_components as dmc
from dash.development.base_component import Component

from evdash.dashboard.widgets import bar_button, icon, sends

_OPEN = {"do": "new_place"}


def button() -> Component:
    """For the top bar."""
    return bar_button("new-place", "New place", "map", title="New from a place", **sends(_OPEN))


def menu_item() -> Component:
    """For the scenario menu."""
    item: Component = dmc.MenuItem("New from a place…", leftSection=icon("map"), **sends(_OPEN))
    return item

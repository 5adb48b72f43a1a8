"""The top bar: which scenario is open, how its solve stands, and the ways in and out."""

from collections.abc import Sequence

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from evdash.dashboard import files, places
from evdash.dashboard.widgets import bar_button, icon, icon_button, labelled, sends
from evdash.scenario.bundled import instances

_PAPER_NOTES = {
    "example1": "The paper's Figure 4",
    "nguyen": "The paper's Nguyen network, with our own data: figures differ",
}


def layout(buttons: Sequence[Component]) -> Component:
    """The bar, with the other panels' `buttons` after the scenario menu."""
    return html.Header(
        [
            html.H1([html.Img(src="assets/icons/logo.svg", alt=""), "evdash"], className="brand"),
            _scenario_menu(),
            html.Div(list(buttons), id="bar-actions"),
            html.Span(className="spacer"),
            bar_button("show-charts", "Charts", "table", **sends({"do": "widen"})),
            html.Button(
                id="convergence",
                title="Change per iteration (Δh) and distance from equilibrium (QoPI). Click for the plots",
                **labelled("Convergence"),
                **sends({"do": "show_tab", "tab": "convergence"}),
            ),
            html.Div(id="status", role="status"),
            icon_button("solve", "Solve", "play", className="primary", **sends({"do": "solve"})),
            icon_button("stop", "Stop", "stop", className="primary", **sends({"do": "stop"})),
            icon_button("present", "Presentation view", "present", **sends({"do": "present"})),
            icon_button("switch-theme", "Switch between light and dark", "moon", **sends({"do": "theme"})),
            icon_button("start-tour", "Take the tour", "help", **sends({"do": "tour"})),
        ],
        id="top-bar",
    )


def _scenario_menu() -> Component:
    target = html.Button(
        [html.Span(id="scenario-name"), icon("chevron")], id="scenario-menu", title="Scenario"
    )
    items = [
        dmc.MenuLabel("Examples"),
        *(_example(name) for name in instances() if not name.startswith(tuple(_PAPER_NOTES))),
        *(part for prefix in _PAPER_NOTES for part in _paper_examples(prefix)),
        dmc.MenuDivider(),
        places.menu_item(),
        dmc.MenuItem("Start from a blank canvas", leftSection=icon("plus"), **sends({"do": "open_blank"})),
        *files.menu_items(),
    ]
    menu: Component = dmc.Menu(
        [dmc.MenuTarget(target), dmc.MenuDropdown(items)], position="bottom-start", shadow="md"
    )
    return menu


def _paper_examples(prefix: str) -> list[Component]:
    return [
        dmc.MenuLabel(_PAPER_NOTES[prefix]),
        *(_example(name) for name in instances() if name.startswith(prefix)),
    ]


def _example(name: str) -> Component:
    command = sends({"do": "open_instance", "name": name})
    item: Component = dmc.MenuItem(instances()[name], id=f"instance-{name}", **command)
    return item

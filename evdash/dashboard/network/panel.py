"""The layout around the network. The scripts fill the empty boxes."""

import dash_cytoscape as cytoscape
from dash import html
from dash.development.base_component import Component

from evdash.dashboard.widgets import bar_button, icon_button, labelled, sends

_TOOLS = (
    ("select", "pointer", "Select a node, road or station (Esc)"),
    ("erase", "trash", "Remove stations"),
    ("node", "node", "Add or move nodes"),
    ("road", "road", "Add roads"),
    ("trip", "trip", "Add trips"),
)


def layout() -> Component:
    """Toolbar, map, legend and time slider."""
    return html.Section(
        [_toolbar(), _map(), html.Div(id="legend"), _playback()],
        id="network-panel",
        className="card",
        **labelled("Network"),
    )


def _toolbar() -> Component:
    return html.Div(
        [
            html.Div(id="search"),
            icon_button("undo", "Undo", "undo", **sends({"do": "undo"})),
            icon_button("redo", "Redo", "redo", **sends({"do": "redo"})),
            html.Span(className="spacer"),
            html.Div(
                [
                    html.Button("Flow", id="show-flow", **sends({"do": "map", "map": "flow"})),
                    html.Button("Change", id="show-change", **sends({"do": "map", "map": "change"})),
                ],
                id="map-choice",
                className="segments",
                role="group",
                **labelled("What the map shows"),
            ),
            bar_button("pin", "Pin as baseline", "pin", **sends({"do": "pin"})),
            bar_button("unpin", "Unpin", "close", title="Stop comparing", **sends({"do": "unpin"})),
            bar_button("keep-variant", "Keep as variant", "layers", **sends({"do": "name_variant"})),
        ],
        className="map-toolbar",
    )


def _map() -> Component:
    tools = [
        icon_button(f"tool-{tool}", label, icon, **sends({"do": "tool", "tool": {"name": tool}}))
        for tool, icon, label in _TOOLS
    ]
    view = [
        icon_button("zoom-in", "Zoom in", "plus", **sends({"do": "zoom", "factor": 1.5})),
        icon_button("zoom-out", "Zoom out", "minus", **sends({"do": "zoom", "factor": 1 / 1.5})),
        icon_button("fit", "Show the whole network", "fit", **sends({"do": "fit"})),
        icon_button("tiles", "Show a street map, loaded from the internet", "map", **sends({"do": "tiles"})),
        icon_button("map-image", "Download the map as an image", "image", **sends({"do": "map_image"})),
    ]
    network = cytoscape.Cytoscape(
        id="network",
        elements=[],
        stylesheet=[],
        layout={"name": "preset", "fit": False},
        autoRefreshLayout=False,
        autounselectify=True,
        boxSelectionEnabled=False,
        minZoom=1e-3,
        maxZoom=1e3,
        style={"position": "absolute", "inset": 0},
    )
    return html.Div(
        [
            html.Canvas(id="basemap"),
            html.Canvas(id="under-network"),
            network,
            html.Canvas(id="over-network"),
            html.Div(tools, id="tools", className="floating", role="toolbar", **labelled("Tools")),
            html.Div(view, id="view-buttons", className="floating"),
            html.Div(
                [
                    html.Div(id="scale"),
                    html.Div(id="credits"),
                    html.Button(id="sources", **sends({"do": "sources"})),
                ],
                id="map-corner",
            ),
            html.Div(id="hint", role="status"),
            html.Div(id="tooltip", role="tooltip"),
        ],
        id="map",
    )


def _playback() -> Component:
    return html.Div(
        [
            icon_button("play", "Play the traffic over time", "play", **sends({"do": "play"})),
            html.Div([html.Div(id="ticks"), html.Div(id="closure-times")], id="slider"),
            html.Output(id="clock"),
            html.Button("Whole period", id="whole-period", className="chip", **sends({"do": "whole_period"})),
        ],
        id="playback",
    )

"""Small components that give every panel the same look."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import dcc, html
from dash.development.base_component import Component

from evdash.analysis.plots.charts import graph_config

ComponentId = str | dict[str, Any]


class Tab(NamedTuple):
    """A page of the results panel."""

    value: str
    label: str
    body: Component


def icon(name: str) -> Component:
    """The file assets/icons/<name>.svg, in the colour of the text around it."""
    # The address is relative to the page, so it holds under any URL prefix.
    return html.Span(className="icon", style={"maskImage": f"url(assets/icons/{name}.svg)"})


def sends(command: Mapping[str, Any]) -> dict[str, Any]:
    """Properties that make a click queue a command in the browser, with no callback in between."""
    return {"data-command": json.dumps(command)}


def labelled(label: str) -> dict[str, Any]:
    """The property that names a control or region for screen readers."""
    return {"aria-label": label}


def bar_button(id: ComponentId, label: str, icon: str, **properties: Any) -> Component:
    """A button with an icon, and a label that gives way on narrow screens."""
    return _button(id, label, icon, "bar-button", properties)


def icon_button(id: ComponentId, label: str, icon: str, **properties: Any) -> Component:
    """A button that shows only its icon, and its label as a tooltip."""
    return _button(id, label, icon, "bar-button icon-only", properties)


def _button(id: ComponentId, label: str, name: str, classes: str, properties: dict[str, Any]) -> Component:
    properties = {"title": label, "aria-label": label, **properties}
    classes = f"{classes} {properties.pop('className', '')}".strip()
    return html.Button(
        [icon(name), html.Span(label, className="label")], id=id, className=classes, **properties
    )


def section(title: str, *children: Any) -> Component:
    """A group of controls under a small heading."""
    return html.Section([html.H3(title, className="section-title"), *children], className="section")


def empty_state(title: str, hint: str) -> Component:
    """What a panel shows while it has nothing to show, and what to do about it."""
    return html.Div([html.Strong(title), html.P(hint)], className="empty-state")


def graph(id: ComponentId, *, filename: str) -> Component:
    """A plot that fills its box, and downloads as `filename`.png."""
    blank = {"xaxis": {"visible": False}, "yaxis": {"visible": False}}
    clear = {"paper_bgcolor": "rgba(0,0,0,0)", "plot_bgcolor": "rgba(0,0,0,0)"}
    config: Any = graph_config(filename)
    return dcc.Graph(
        id=id, figure={"data": [], "layout": blank | clear}, config=config, responsive=True, className="graph"
    )

"""The result tabs. The browser asks one question, about the open tab alone, and puts the answer in place."""

from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from evdash.analysis.metrics.selection import GROUPS
from evdash.dashboard import ids
from evdash.dashboard.results.rendering import PANELS, Panel, answer
from evdash.dashboard.widgets import Tab, icon_button

_CONFIG: Any = {"displayModeBar": False, "showTips": False}
_ASKED_WITH = (
    ids.RESULT,
    ids.BASELINE,
    ids.SELECTION,
    ids.THEME,
    ids.PROGRESS,
    ids.VARIANTS,
    ids.STALE,
    ids.PRESENTING,
    "results-choices",
)


def tabs() -> list[Tab]:
    """One tab per panel. The first also holds the stores that all of them share."""
    stores = [dcc.Store(f"results-{name}") for name in ("choices", "question", "answer")]
    return [
        Tab(name, panel.label, _body(name, panel, stores if number == 0 else []))
        for number, (name, panel) in enumerate(PANELS.items())
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""
    app.clientside_callback(
        "(...inputs) => evdashResults.question(...inputs)",
        Output("results-question", "data"),
        Input(ids.TAB, "value"),
        *(Input(store, "data") for store in _ASKED_WITH),
    )

    app.callback(
        Output("results-answer", "data"), Input("results-question", "data"), prevent_initial_call=True
    )(answer)

    app.clientside_callback(
        "answer => { evdashResults.show(answer); }",
        Input("results-answer", "data"),
        prevent_initial_call=True,
    )


def _body(name: str, panel: Panel, stores: list[dcc.Store]) -> Component:
    controls = [_choices(name, panel)] * bool(panel.measures) + [_groups()] * panel.grouped
    parts = [
        html.Div(controls, className="results-controls", hidden=not controls),
        html.Div(className="results-focus"),
        *(_plot(f"results-{name}-plot-{slot}") for slot in range(panel.plots)),
        html.Div(id=f"results-{name}-text", className="results-text"),
    ]
    return html.Div([*parts, *stores], className="results-panel")


def _choices(name: str, panel: Panel) -> Component:
    def button(measure: str, label: str) -> Component:
        first = measure == next(iter(panel.measures))
        marks: Any = {"data-tab": name, "data-choice": measure, "aria-pressed": str(first).lower()}
        return html.Button(label, **marks)

    labelled: Any = {"aria-label": "What to show"}
    return html.Div(
        [button(*each) for each in panel.measures.items()], className="segments", role="group", **labelled
    )


def _groups() -> Component:
    labelled: Any = {"aria-label": "Which vehicles"}
    options = [html.Option(label, value=group) for group, label in GROUPS.items()]
    return html.Select(options, className="results-group", **labelled)


def _plot(id: str) -> Component:
    save = icon_button(f"{id}-save", "Download this plot as an image", "image", className="results-save")
    graph = dcc.Graph(id=id, config=_CONFIG, responsive=True, className="graph")
    heading, legend = html.Div(className="results-heading"), html.Div(className="results-legend")
    return html.Div([heading, save, graph, legend], className="results-plot")

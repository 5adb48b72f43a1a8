"""The result tabs. The browser asks one question, about the open tab alone, and puts the answer in place."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from evdash.analysis.metrics.selection import GROUPS
from evdash.dashboard import ids
from evdash.dashboard.results.rendering import PANELS, Panel, answer
from evdash.dashboard.widgets import Tab, icon_button, labelled, sends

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


_QUESTIONS = {
    "stations": "How busy are the stations, and how long do drivers wait?",
    "money": "What does it cost, and what does it earn?",
    "drivers": "Which way do drivers go, how long do they take, and who is stranded?",
    "compare": "What did my change do?",
    "studies": "What should we build?",
    "convergence": "Has the traffic settled?",
}
"""The tabs in their order, each with the question that it answers."""
_DRIVER_PAGES = ("walks", "energy", "times", "stranded")


def layout(others: list[Tab]) -> Component:
    """The results card. `others` are the tabs of other packages, such as "studies"."""
    own = [
        Tab(name, panel.label, _body(name, panel))
        for name, panel in PANELS.items()
        if name not in _DRIVER_PAGES
    ]
    given = {tab.value: tab for tab in (*own, Tab("drivers", "Drivers", _drivers()), *others)}
    tabs = [given[value] for value in _QUESTIONS if value in given]
    labels = [
        dmc.TabsTab(html.Span(tab.label, title=_QUESTIONS[tab.value]), value=tab.value, id=f"tab-{tab.value}")
        for tab in tabs
    ]
    widen = icon_button("widen", "Widen or narrow the results", "widen", **sends({"do": "widen"}))
    bar = html.Div([dmc.TabsList(labels), widen], className="tab-bar")
    bodies = [
        dmc.TabsPanel(tab.body, value=tab.value, className=f"tab-body body-{tab.value}") for tab in tabs
    ]
    stores = [dcc.Store(f"results-{name}") for name in ("choices", "question", "answer")]
    return html.Section(
        [dmc.Tabs([bar, *bodies], id=ids.TAB, value=tabs[0].value), *stores],
        id="results",
        className="card",
        **labelled("Results"),
    )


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


def _drivers() -> Component:
    """A row of pages, and the pages. assets/results.js shows one at a time."""
    buttons: list[Component] = []
    pages: list[Component] = []
    for name in _DRIVER_PAGES:
        first = name == _DRIVER_PAGES[0]
        marks: Any = {"data-page": name, "aria-pressed": str(first).lower()}
        buttons.append(html.Button(PANELS[name].label, id=f"tab-{name}", **marks))
        pages.append(
            html.Div(_body(name, PANELS[name]), className=f"results-page body-{name}", hidden=not first)
        )
    row = html.Div(buttons, className="results-pages", role="group", **labelled("About drivers"))
    return html.Div([row, *pages], className="results-panel")


def _body(name: str, panel: Panel) -> Component:
    controls = [_choices(name, panel)] * bool(panel.measures) + [_groups()] * panel.grouped
    parts = [
        html.Div(controls, className="results-controls", hidden=not controls),
        html.Div(className="results-focus"),
        *(_plot(f"results-{name}-plot-{slot}") for slot in range(panel.plots)),
        html.Div(id=f"results-{name}-text", className="results-text"),
    ]
    return html.Div(parts, className="results-panel")


def _choices(name: str, panel: Panel) -> Component:
    def button(measure: str, label: str) -> Component:
        first = measure == next(iter(panel.measures))
        marks: Any = {"data-tab": name, "data-choice": measure, "aria-pressed": str(first).lower()}
        return html.Button(label, **marks)

    return html.Div(
        [button(*each) for each in panel.measures.items()],
        className="segments",
        role="group",
        **labelled("What to show"),
    )


def _groups() -> Component:
    options = [html.Option(label, value=group) for group, label in GROUPS.items()]
    return html.Select(options, className="results-group", **labelled("Which vehicles"))


def _plot(id: str) -> Component:
    save = icon_button(f"{id}-save", "Download this plot as an image", "image", className="results-save")
    graph = dcc.Graph(id=id, config=_CONFIG, responsive=True, className="graph")
    heading = html.Div(className="results-heading")
    legend = html.Div(className="results-legend")
    return html.Div([heading, save, graph, legend], className="results-plot")

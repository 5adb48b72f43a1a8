"""From the browser's question about one tab to its plots and markup."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.analysis.economics import panel as money
from evdash.analysis.export.markup import blocks_html, focus_html, legends_html
from evdash.analysis.metrics.selection import narrowed_to
from evdash.analysis.panels import commodities, convergence, stations, stranded, walks
from evdash.analysis.panels.blocks import Block, Colours, Notes, Nothing, Plot, View
from evdash.dashboard import state
from evdash.dashboard.results import comparing
from evdash.dashboard.results.shown import baseline_for

Question = Mapping[str, Any]

_NO_RESULT = Nothing("No result yet", "Results appear here once the scenario has trips and is solved.")


class Panel(NamedTuple):
    """`plots` is the most that it shows at once. A `grouped` one has the filter by vehicle."""

    label: str
    plots: int
    measures: Mapping[str, str]
    grouped: bool = False
    draw: Callable[[View, str], list[Block]] | None = None


PANELS = {
    "convergence": Panel("Solver", 2, {}),
    "walks": Panel("Walks", 2, walks.MEASURES, True, walks.panel),
    "energy": Panel("Energy", 2, commodities.ENERGY_MEASURES, True, commodities.energy_panel),
    "times": Panel("Times", 2, commodities.TIME_MEASURES, True, commodities.time_panel),
    "stations": Panel("Stations", 1, stations.MEASURES, draw=stations.panel),
    "stranded": Panel("Stranded", 1, stranded.MEASURES, draw=stranded.panel),
    "money": Panel("Money", 1, money.MEASURES, draw=money.panel),
    "compare": Panel("Compare", 1, comparing.MEASURES),
}


def answer(question: Question) -> dict[str, Any]:
    """What the tab shows, and the colours given out so far, which the next question brings back."""
    result = state.result_of(question["result"])
    colours = Colours(dict(question["colours"]))
    if question["result"] and result is None:
        # A snapshot that a newer one has replaced.
        raise PreventUpdate
    view = None
    if result:
        baseline = baseline_for(result, question["result"], question["baseline"])
        view = View(
            result, baseline, question["selection"], question["group"], question["theme"], colours=colours
        )
    blocks = _blocks(question, view)
    plots = [block for block in blocks if isinstance(block, Plot)]
    focus = narrowed_to(result, question["selection"]) if result and PANELS[question["tab"]].grouped else ""
    return {
        "tab": question["tab"],
        "plots": [
            {"title": plot.title, "caption": blocks_html([plot]), "figure": plot.figure, "legend": legend}
            for plot, legend in zip(plots, legends_html(plots), strict=True)
        ],
        "text": blocks_html([block for block in blocks if not isinstance(block, Plot)]),
        "focus": focus_html(focus),
        "colours": list(colours.known.items()),
    }


def _blocks(question: Question, view: View | None) -> list[Block]:
    tab = question["tab"]
    panel = PANELS[question["tab"]]
    measure = question.get("measure") or next(iter(panel.measures), "")
    if tab == "convergence":
        return _convergence(question, view)
    if view is None:
        return [_NO_RESULT]
    if panel.draw is None:
        return comparing.panel(view, measure, question)
    caveat = wording.unsettled(view.result) if tab in ("stations", "money") else ""
    return [*[Notes("", [f"{caveat}."], warning=True)] * bool(caveat), *panel.draw(view, measure)]


def _convergence(question: Question, view: View | None) -> list[Block]:
    """A running solve's iterations, which come before its first flow does; else those of the result."""
    progress = question["progress"]
    live = state.history_of(progress) if progress and progress["running"] else []
    if view is None:
        return convergence.panel(live, None, question["theme"]) if live else [_NO_RESULT]
    return convergence.panel(live or view.result.history, view.result.target_gap, view.theme)

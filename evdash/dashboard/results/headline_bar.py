"""The strip of headline figures. assets/workbench/headline.js fills it."""

from dash import html
from dash.development.base_component import Component

from evdash.analysis.comparison.compare import compare
from evdash.analysis.export.markup import tiles_html
from evdash.analysis.panels.tiles import tiles
from evdash.dashboard import state
from evdash.dashboard.results.shown import baseline_for
from evdash.dashboard.widgets import labelled
from evdash.runs.errors import Missing


def headline() -> Component:
    """The empty strip."""
    return html.Div(
        id="results-headline", className="results-tiles", role="group", **labelled("Headline figures")
    )


def headline_markup(shown: state.Reference, pinned: state.Reference) -> str:
    """The figures of a result with their changes; without a result, only their labels."""
    result = state.result_of(shown)
    if shown and result is None:
        raise Missing("result")
    # A flow without a certificate has no accuracy by which to judge a change.
    baseline = baseline_for(result, shown, pinned) if result and result.status != "running" else None
    return tiles_html(tiles(result, compare(baseline, result) if result and baseline else None))

"""The headline bar. assets/workbench/headline.js fills it."""

from dash import html
from dash.development.base_component import Component

from evdash.analysis.export.markup import overview_html
from evdash.analysis.summary.overview import overview
from evdash.dashboard import state
from evdash.dashboard.results import checks
from evdash.dashboard.results.shown import baseline_for
from evdash.dashboard.widgets import labelled
from evdash.runs.errors import Missing


def headline() -> Component:
    """The empty bar."""
    return html.Div(id="results-headline", role="group", **labelled("Headline figures"))


def headline_markup(shown: state.Reference, pinned: state.Reference) -> str:
    """The sentence and the figures of a result, with their changes; without a result, only their labels."""
    result = state.result_of(shown)
    if shown and result is None:
        raise Missing("result")
    # A flow without a certificate has no accuracy by which to judge a change.
    baseline = baseline_for(result, shown, pinned) if result and result.status != "running" else None
    return overview_html(overview(result, baseline, checks.known))

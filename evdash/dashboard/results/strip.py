"""The strip of headline figures."""

from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.compare import compare
from evdash.analysis.markup import tiles_html
from evdash.analysis.panels.tiles import tiles
from evdash.dashboard import ids, state
from evdash.dashboard.results.shown import baseline_for


def headline() -> Component:
    """The strip, with labels but no figures yet."""
    labelled: Any = {"aria-label": "Headline figures"}
    box = html.Div(id="results-headline", className="results-tiles", role="group", **labelled)
    return html.Div([box, dcc.Store("results-tiles", data=tiles_html(tiles(None)))])


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(
        Output("results-tiles", "data"),
        Input(ids.RESULT, "data"),
        Input(ids.BASELINE, "data"),
        prevent_initial_call=True,
    )
    def fill(shown: state.Reference, pinned: state.Reference) -> str:
        result = state.result_of(shown)
        if shown and result is None:
            raise PreventUpdate
        # A flow without a certificate has no accuracy by which to judge a change.
        baseline = baseline_for(result, shown, pinned) if result and result.status != "running" else None
        return tiles_html(tiles(result, compare(baseline, result) if result and baseline else None))

    app.clientside_callback(
        "markup => { evdashResults.showHeadline(markup); }", Input("results-tiles", "data")
    )

"""Choosing a saved study, and following it while it runs."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.analysis.plots.theme import Theme
from evdash.dashboard import commands, ids, state
from evdash.dashboard.current import current_session
from evdash.dashboard.studies import siting_view, sizing, sweep_view
from evdash.dashboard.studies.controls import button
from evdash.dashboard.studies.lookup import is_applied, is_current
from evdash.dashboard.widgets import empty_state, icon, labelled
from evdash.runs.errors import Missing
from evdash.runs.user.studies import Study
from evdash.studies.saved import stored_spec, stored_tally

_OUTDATED = {
    "siting": "The scenario has been edited since this study. Applying a plan keeps those edits.",
    "sizing": "The scenario has been edited since this study. Applying the plugs keeps those edits.",
    "sweep": "This sweep is of the scenario as it was, not as it is now.",
}
_HINTS = {
    "siting": (
        "Where should new stations go?",
        "Set a budget and an aim. Each plan is judged with the drivers' response, and the budget is a limit: "
        "what buys nothing is not built.",
    ),
    "sizing": (
        "How many plugs does each station need?",
        "Set the longest mean wait that you accept in a station's worst hour.",
    ),
    "sweep": ("What if a price or the fleet changed?", "A sweep solves the scenario once for each value."),
}


def layout() -> list[Component]:
    """The place of the findings, and what keeps them fresh."""
    chooser = dmc.Select(
        id="studies-open", data=[], allowDeselect=False, size="xs", **labelled("Saved studies")
    )
    return [
        html.Div(chooser, id="studies-chooser", hidden=True),
        html.Div(id="studies-status", role="status"),
        html.Div(id="studies-plans"),
        sweep_view.layout(),
        *(dcc.Store(f"studies-{name}") for name in ("changed", "workspace", "scenario", "tick", "seen")),
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""
    # Only while the tab is open, so that a closed one costs an edit no request.
    app.clientside_callback(
        """(tab, workspace, scenario, oldWorkspace, oldScenario) => [
            tab === "studies" && workspace?.id !== oldWorkspace ? workspace?.id : dash_clientside.no_update,
            tab === "studies" && scenario?.key !== oldScenario?.key ? scenario : dash_clientside.no_update,
        ]""",
        Output("studies-workspace", "data"),
        Output("studies-scenario", "data"),
        Input(ids.TAB, "value"),
        Input(ids.WORKSPACE, "data"),
        Input(ids.SCENARIO, "data"),
        State("studies-workspace", "data"),
        State("studies-scenario", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("studies-open", "data"),
        Output("studies-open", "value"),
        Output("studies-chooser", "hidden"),
        Input("studies-kind", "value"),
        Input("studies-workspace", "data"),
        Input("studies-changed", "data"),
        prevent_initial_call=True,
    )
    def list_studies(kind: str, workspace: str | None, changed: state.Reference) -> Any:
        wanted = changed["id"] if changed else None
        asked = "studies-changed.data" in ctx.triggered_prop_ids
        studies = [
            study
            for study in current_session().studies.all()
            if study.kind == kind and (study.workspace_id == workspace or (asked and study.id == wanted))
        ]
        options = [{"value": s.id, "label": f"#{len(studies) - i} · {s.name}"} for i, s in enumerate(studies)]
        listed = [study.id for study in studies]
        return options, wanted if wanted in listed else next(iter(listed), None), not listed

    @app.callback(
        Output("studies-status", "children"),
        Output("studies-plans", "children"),
        Output("studies-seen", "data"),
        Input("studies-open", "value"),
        Input(ids.TAB, "value"),
        Input("studies-scenario", "data"),
        Input(ids.THEME, "data"),
        Input("studies-tick", "data"),
        State("studies-kind", "value"),
        State("studies-seen", "data"),
        prevent_initial_call=True,
    )
    def follow(
        study_id: str | None,
        tab: str,
        edited: state.Reference,
        theme: Theme,
        _: float,
        kind: str,
        seen: state.Reference,
    ) -> Any:
        study = _find(study_id) if tab == "studies" else None
        version = study and {
            "id": study.id,
            "kind": study.kind,
            "at": [study.updated, study.state, study.message],
        }
        if version == seen and (tab != "studies" or list(ctx.triggered_prop_ids) == ["studies-tick.data"]):
            raise PreventUpdate
        if seen and seen["kind"] == "siting" and kind != "corridors":
            commands.mark_nodes({})
        if study is None:
            return empty_state(*_HINTS[kind]) if kind in _HINTS else None, None, None if seen else no_update
        return _status(study), _finding(study, edited, theme), no_update if version == seen else version

    sweep_view.register(app)


def _find(study_id: str | None) -> Study | None:
    try:
        return current_session().studies.get(study_id) if study_id else None
    except Missing:
        return None


def _finding(study: Study, edited: state.Reference, theme: Theme) -> list[Component]:
    stored_spec(study.kind, study.spec)
    scenario = state.scenario_of(edited)
    applied = scenario is not None and is_applied(study, scenario)
    parts: list[Component] = []
    if scenario and not applied and not is_current(study, scenario):
        parts.append(html.P(_OUTDATED[study.kind], className="note studies-warning"))
    if study.kind == "siting":
        parts += siting_view.finding(study, theme, is_applied=applied)
    if study.kind == "sizing":
        parts += sizing.finding(study, is_applied=applied)
    return parts


def _status(study: Study) -> list[Component]:
    tally = stored_tally(study.summary)
    done = wording.counted(tally.done, "solve")
    text = {
        "running": str(tally) if tally.total else "Starting…",
        "done": f"Finished after {done}" + (f", of which {tally.failed} failed" if tally.failed else ""),
        "stopped": f"Stopped after {done}" + (f". {study.message}" if study.message else ""),
    }.get(study.state, study.message)
    if study.active:
        buttons = [button([icon("stop"), "Stop"], "stop", id=study.id)]
    else:
        again = "Resume" if study.state != "done" else "Retry" if tally.failed else None
        buttons = [button([icon("play"), again], "resume", id=study.id)] if again else []
        buttons.append(
            button([icon("download"), "CSV"], "download", title="Download the table as CSV", id=study.id)
        )
    words = html.Span(text, className="error" if study.state == "failed" else None)
    # assets/studies.mjs polls for as long as this bar is on screen.
    bar = [html.Progress(value=str(tally.done), max=max(tally.total, 1))] if study.active else []
    return [html.Div([words, *buttons], className="studies-line", key=study.state), *bar]

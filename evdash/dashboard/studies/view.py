"""Choosing a saved study, and following it while it runs."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis import wording
from evdash.dashboard import commands, ids, state
from evdash.dashboard.current import current_session
from evdash.dashboard.studies import siting_view, sweep_view
from evdash.dashboard.studies.actions import button, is_current, siting_of
from evdash.dashboard.widgets import empty_state, icon
from evdash.runs.errors import Missing
from evdash.runs.user.studies import Study
from evdash.studies.saved import stored_tally

_POLL_MS = 600
_OUTDATED = {
    "siting": "The scenario has been edited since this study. Applying a plan keeps those edits.",
    "sweep": "This sweep is of the scenario as it was, not as it is now.",
}
_HINTS = {
    "siting": (
        "Where should new stations go?",
        "Each plan is judged with traffic's response.",
    ),
    "sweep": ("What if a price or the fleet changed?", "A sweep solves the scenario once for each value."),
}


def chooser() -> Any:
    """The list of this scenario's studies."""
    named: dict[str, Any] = {"aria-label": "Saved studies"}
    return dmc.Select(
        id="studies-open", data=[], placeholder="No study yet", allowDeselect=False, size="xs", **named
    )


def layout() -> list[Component]:
    """The place of the results, and what keeps them fresh."""
    stores = ("changed", "workspace", "scenario", "tick", "busy", "drawing", "seen")
    return [
        html.Div(id="studies-status", role="status"),
        html.Div(id="studies-plans"),
        sweep_view.layout(),
        dcc.Interval(id="studies-timer", interval=_POLL_MS, disabled=True),
        *(dcc.Store(f"studies-{name}") for name in stores),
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
    # Dash drops an answer when its input changes again, so a tick waits for the one before.
    app.clientside_callback(
        "(tick, busy, drawing) => busy || drawing ? dash_clientside.no_update : tick",
        Output("studies-tick", "data"),
        Input("studies-timer", "n_intervals"),
        State("studies-busy", "data"),
        State("studies-drawing", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("studies-open", "data"),
        Output("studies-open", "value"),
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
        return options, wanted if wanted in listed else next(iter(listed), None)

    @app.callback(
        Output("studies-status", "children"),
        Output("studies-plans", "children"),
        Output("studies-timer", "disabled"),
        Output("studies-seen", "data"),
        Input("studies-open", "value"),
        Input(ids.TAB, "value"),
        Input("studies-scenario", "data"),
        Input("studies-tick", "data"),
        State("studies-kind", "value"),
        State("studies-seen", "data"),
        running=[(Output("studies-busy", "data"), True, False)],
        prevent_initial_call=True,
    )
    def follow(
        study_id: str | None,
        tab: str,
        edited: state.Reference,
        _: int,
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
        siting = siting_of(study) if study and study.kind == "siting" else None
        if siting:
            siting_view.mark_benefits(siting)
        elif seen and seen["kind"] == "siting":
            commands.mark_nodes({})
        if study is None:
            return empty_state(*_HINTS[kind]), None, True, None if seen else no_update
        plans = siting_view.plans(study, siting) if siting else []
        scenario = state.scenario_of(edited)
        if scenario and not is_current(study, scenario):
            plans.insert(0, html.P(_OUTDATED[study.kind], className="note studies-warning"))
        return _status(study), plans, not study.active, no_update if version == seen else version

    sweep_view.register(app)


def _find(study_id: str | None) -> Study | None:
    try:
        return current_session().studies.get(study_id) if study_id else None
    except Missing:
        return None


def _status(study: Study) -> list[Component]:
    tally = stored_tally(study.summary)
    done = wording.counted(tally.done, "solve")
    text = {
        "running": str(tally) if tally.total else "Starting…",
        "done": f"Finished after {done}" + (f", of which {tally.failed} failed" if tally.failed else ""),
        "stopped": f"Stopped after {done}",
    }.get(study.state, study.message)
    if study.active:
        buttons = [button([icon("stop"), "Stop"], "stop", study.id)]
    else:
        again = "Resume" if study.state != "done" else "Retry" if tally.failed else None
        buttons = [button([icon("play"), again], "resume", study.id)] if again else []
        buttons.append(
            button([icon("download"), "CSV"], "download", study.id, title="Download the table as CSV")
        )
    words = html.Span(text, className="error" if study.state == "failed" else None)
    bar = [html.Progress(value=str(tally.done), max=max(tally.total, 1))] if study.active else []
    return [html.Div([words, *buttons], className="studies-line", key=study.state), *bar]

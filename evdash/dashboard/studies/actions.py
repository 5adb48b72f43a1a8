"""What the panel's buttons do: start, stop, resume, download, and take a result to the workbench."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from dash import Dash, Input, State, dcc, html, set_props
from dash.dcc.express import send_bytes
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.wording import file_stem
from evdash.dashboard import commands, ids, state
from evdash.dashboard.current import current_session
from evdash.errors import InputError
from evdash.runs.names import new_id
from evdash.runs.user.studies import Study
from evdash.scenario.models import Scenario
from evdash.studies.background import run_saved
from evdash.studies.saved import stored_siting, stored_sweep
from evdash.studies.siting.siting import Siting
from evdash.studies.specification.specs import SitingQuestion, SweepQuestion
from evdash.studies.sweep.sweeps import Sweep
from evdash.textio.spreadsheet import csv_bytes

Request = dict[str, Any]


def layout() -> list[Component]:
    """The unseen parts."""
    return [dcc.Store("studies-request"), dcc.Download("studies-download")]


def button(
    label: Any, action: str, study_id: str, classes: str = "chip", title: str | None = None, **more: Any
) -> Component:
    """A button that assets/studies.js turns into a request. It needs no id, so redrawing loses no click."""
    request: dict[str, Any] = {"data-study": json.dumps({"do": action, "id": study_id, **more})}
    named: dict[str, Any] = {"title": title, "aria-label": title} if title else {}
    return html.Button(label, className=classes, **request, **named)


def siting_of(study: Study) -> Siting:
    """A saved siting study as it stands."""
    return stored_siting(current_session().scenarios.get(study.scenario_id), study.spec, study.summary)


def sweep_of(study: Study) -> Sweep:
    """A saved sweep as it stands."""
    session = current_session()
    return stored_sweep(
        session.scenarios.get(study.scenario_id), study.spec, study.summary, session.studies.rows(study.id)
    )


def start(
    name: str, question: SitingQuestion | SweepQuestion, scenario: Scenario, workspace: state.Reference
) -> None:
    """Save a study, run it in the background and show it."""
    session = current_session()
    if question.size > (most := session.settings.max_study_solves):
        raise InputError(
            f"This study may need {question.size:,} solves, and this server allows {most:,}. Ask for fewer."
        )
    kind, spec = (
        "sweep" if isinstance(question, SweepQuestion) else "siting",
        question.model_dump(mode="json"),
    )
    study = session.studies.create(
        kind, name, state.key_of(scenario), spec, workspace_id=(workspace and workspace["id"]) or None
    )
    _run(study)


def register(app: Dash) -> None:
    """Add the callback."""

    @app.callback(Input("studies-request", "data"), State(ids.SCENARIO, "data"), prevent_initial_call=True)
    def act(request: Request, edited: state.Reference) -> None:
        if request["do"] not in _ACTIONS:
            raise PreventUpdate
        study = current_session().studies.get(request["id"])
        _ACTIONS[request["do"]](study, request | {"edited": edited})


def show_study(study_id: str) -> None:
    """From any server callback: open the tab on this study."""
    set_props("studies-kind", {"value": current_session().studies.get(study_id).kind})
    commands.show_tab("studies")
    _show(study_id)


def _run(study: Study) -> None:
    session = current_session()
    session.studies.run(study.id, partial(run_saved, settings=session.settings))
    _show(study.id)


def _show(study_id: str) -> None:
    set_props("studies-changed", {"data": {"id": study_id, "change": new_id()}})


def _apply(study: Study, request: Request) -> None:
    """A plan takes the place of another plan of the same study, and keeps any other edit."""
    siting, edited = siting_of(study), state.scenario_of(request["edited"])
    sites = [(str(node), int(plugs)) for node, plugs in request["sites"]]
    built = siting._question.design.build(_without_plan(siting, edited or siting._scenario), sites)
    commands.replace_scenario(built, "Apply the suggested sites")


def is_current(study: Study, edited: Scenario) -> bool:
    """Whether the edited scenario is the study's own, or that with one of its plans applied."""
    if study.kind == "siting":
        edited = _without_plan(siting_of(study), edited)
    return edited._fingerprint == current_session().scenarios.get(study.scenario_id)._fingerprint


def _without_plan(siting: Siting, edited: Scenario) -> Scenario:
    old, design = {station.id for station in siting._scenario.stations}, siting._question.design
    return edited.replace(stations=[s for s in edited.stations if s.id in old or not design.made(s)])


def _open(study: Study, request: Request) -> None:
    sweep, point = sweep_of(study), int(request["point"])
    scenario, name = sweep.scenario(point), sweep._points[point].title
    commands.add_variant(name, scenario, show=True)
    commands.notify(f'Opened as the variant "{name}". Undo goes back.')


def _download(study: Study, _: Request) -> None:
    table = (sweep_of if study.kind == "sweep" else siting_of)(study).table()
    set_props(
        "studies-download",
        {"data": send_bytes(csv_bytes(table), f"{file_stem(study.name)}.csv", type="text/csv")},
    )


_ACTIONS: dict[str, Callable[[Study, Request], None]] = {
    "stop": lambda study, _: current_session().studies.stop(study.id),
    "resume": lambda study, _: _run(study),
    "apply": _apply,
    "open": _open,
    "download": _download,
}

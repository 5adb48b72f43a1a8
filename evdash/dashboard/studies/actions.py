"""What the panel's buttons do: start, stop, resume, download, and take a finding to the workbench."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from dash import Dash, Input, State, dcc, set_props
from dash.dcc.express import send_bytes
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from evdash.analysis.wording import file_stem
from evdash.dashboard import commands, ids, state
from evdash.dashboard.current import current_session
from evdash.dashboard.studies.controls import edited_scenario
from evdash.dashboard.studies.lookup import siting_of, sizing_of, sweep_of, without_plan
from evdash.errors import InputError
from evdash.runs.names import new_id
from evdash.runs.user.studies import Study
from evdash.scenario.models import Scenario
from evdash.studies.background import run_saved
from evdash.studies.corridors.corridors import corridors
from evdash.studies.saved import KINDS, Spec, name_of
from evdash.studies.specification.parameters import usual_values
from evdash.studies.specification.sweep_spec import parameter_name, specify_sweep
from evdash.textio.spreadsheet import csv_bytes

Request = dict[str, Any]
"""A button's command, with the `edited` scenario and the `workspace` at the time of the click."""


def layout() -> list[Component]:
    """The unseen parts."""
    return [dcc.Store("studies-request"), dcc.Download("studies-download")]


def start(spec: Spec, scenario: Scenario, workspace: state.Reference) -> None:
    """Save a study, run it in the background and show it."""
    session = current_session()
    if spec.size > (most := session.settings.max_study_solves):
        raise InputError(
            f"This study may need {spec.size:,} solves, and this server allows {most:,}. Ask for fewer."
        )
    study = session.studies.create(
        next(kind for kind, model in KINDS.items() if isinstance(spec, model)),
        name_of(spec, scenario),
        state.key_of(scenario),
        spec.model_dump(mode="json"),
        workspace_id=(workspace and workspace["id"]) or None,
    )
    _run(study)


def register(app: Dash) -> None:
    """Add the callback."""

    @app.callback(
        Input("studies-request", "data"),
        State(ids.SCENARIO, "data"),
        State(ids.WORKSPACE, "data"),
        prevent_initial_call=True,
    )
    def act(request: Request, edited: state.Reference, workspace: state.Reference) -> None:
        if request.get("action") not in _ACTIONS:
            raise PreventUpdate
        _ACTIONS[request["action"]](request | {"edited": edited, "workspace": workspace})


def show_study(study_id: str) -> None:
    """From any server callback: open the tab on this study."""
    set_props("studies-kind", {"value": current_session().studies.get(study_id).kind})
    commands.show_tab("studies")
    _show(study_id)


def _study(request: Request) -> Study:
    return current_session().studies.get(request["id"])


def _run(study: Study) -> None:
    session = current_session()
    session.studies.run(study.id, partial(run_saved, settings=session.settings))
    _show(study.id)


def _show(study_id: str) -> None:
    set_props("studies-changed", {"data": {"id": study_id, "change": new_id()}})


def _pin(request: Request) -> None:
    """The result before a plan becomes the baseline, so that the page and the brief say what changes."""
    with suppress(InputError):  # it is not solved yet
        current_session().workspaces.pin(request["workspace"]["id"])


def _apply_sites(request: Request) -> None:
    """A plan takes the place of another plan of the same study, and keeps any other edit."""
    siting = siting_of(_study(request))
    edited = edited_scenario(request["edited"])
    before = without_plan(siting, edited)
    if before.stations == edited.stations:
        _pin(request)
    sites = [(str(node), int(plugs)) for node, plugs in request["sites"]]
    commands.replace_scenario(siting._spec.design.build(before, sites), "Apply the suggested sites")


def _apply_plugs(request: Request) -> None:
    sized = sizing_of(_study(request))._applied_to(edited_scenario(request["edited"]))
    _pin(request)
    commands.replace_scenario(sized, "Apply the suggested plugs")


def _close_gaps(request: Request) -> None:
    closed = corridors(edited_scenario(request["edited"]), **request["terms"]).scenario()
    _pin(request)
    commands.replace_scenario(closed, "Close the corridors' gaps")


def _sweep_value(request: Request) -> None:
    scenario = edited_scenario(request["edited"])
    name = parameter_name(request["parameter"])
    set_props("studies-measure", {"value": "npv"})
    start(specify_sweep(scenario, {name: usual_values(scenario, name)}, None), scenario, request["workspace"])


def _open(request: Request) -> None:
    sweep = sweep_of(_study(request))
    point = int(request["point"])
    scenario = sweep.scenario(point)
    name = sweep._points[point].title
    commands.add_variant(name, scenario, show=True)
    commands.notify(f'Opened as the variant "{name}". Undo goes back.')


def _download(request: Request) -> None:
    study = _study(request)
    read: Any = {"siting": siting_of, "sizing": sizing_of, "sweep": sweep_of}[study.kind]
    file = send_bytes(csv_bytes(read(study).table()), f"{file_stem(study.name)}.csv", type="text/csv")
    set_props("studies-download", {"data": file})


_ACTIONS: dict[str, Callable[[Request], None]] = {
    "stop": lambda request: current_session().studies.stop(request["id"]),
    "resume": lambda request: _run(_study(request)),
    "apply_sites": _apply_sites,
    "apply_plugs": _apply_plugs,
    "close_gaps": _close_gaps,
    "sweep_value": _sweep_value,
    "open": _open,
    "download": _download,
}

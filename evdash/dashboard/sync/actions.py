"""What each command from the browser does to the user's workspace."""

from collections.abc import Callable
from typing import Any, NamedTuple

from evdash.dashboard.forms.solver import changed_options, kept_options
from evdash.errors import InputError
from evdash.runs.errors import Conflict, Missing
from evdash.runs.user.session import UserSession
from evdash.runs.user.workspaces import Workspace
from evdash.scenario.bundled import DEFAULT_INSTANCE, instance_paths
from evdash.scenario.edits import apply_edit
from evdash.scenario.edits.assumptions import is_simplified, restored, simplified
from evdash.scenario.edits.roads import blank_scenario
from evdash.scenario.files import load
from evdash.scenario.models import Scenario

Command = dict[str, Any]

_FULL_MODEL = "Full model"


class Seen(NamedTuple):
    """What the browser tab showed when the user gave the command."""

    workspace: str
    revision: int
    scenario: str
    run: str | None


class Outcome(NamedTuple):
    """The workspace after a command. With `options`, even empty ones, it is to be solved."""

    workspace: Workspace
    options: dict[str, Any] | None = None
    made: tuple[str, str] | None = None
    notice: str | None = None
    retry: bool = False
    resume: bool = False


def _start(session: UserSession, seen: Seen, command: Command) -> Outcome:
    """On loading the page: the work or example in its address, else the last work, else the first example."""
    notice = None
    try:
        if command.get("id"):
            return Outcome(session.workspaces.open(command["id"]), {})
        if command.get("example"):
            return _open_instance(session, seen, {"name": command["example"]})
    except Missing as error:
        notice = str(error)
    return Outcome(session.workspaces.resume(), {}, notice=notice)


def _open_instance(session: UserSession, seen: Seen, command: Command) -> Outcome:
    path = instance_paths().get(command.get("name", DEFAULT_INSTANCE))
    if path is None:
        raise Missing("example")
    scenario = load(path)
    options = kept_options(session.workspaces.get(seen.workspace).options) if seen.workspace else {}
    if scenario.random_arrivals and options.get("method") == "fixed-point":
        notice = "The paper's method takes no random arrivals, so this scenario is solved with march."
        return Outcome(session.workspaces.create(scenario), {"method": "march"}, notice=notice)
    return Outcome(session.workspaces.create(scenario), options)


def _open_blank(session: UserSession, _: Seen, __: Command) -> Outcome:
    return Outcome(session.workspaces.create(blank_scenario()), {})


def _edit(session: UserSession, seen: Seen, command: Command) -> Outcome:
    edited = apply_edit(session.scenarios.get(seen.scenario), command["edit"])
    _pin_first_result(session, seen)
    return _commit(session, seen, edited.scenario, edited.label)._replace(made=edited.made)


def _pin_first_result(session: UserSession, seen: Seen) -> None:
    """Before the first edit, so that the headline says what it changes without being asked."""
    if seen.revision == 0:
        workspace = session.workspaces.get(seen.workspace)
        if workspace.revision == 0 and not workspace.baseline and _is_solved(session, workspace):
            session.workspaces.pin(workspace.id)


def _is_solved(session: UserSession, workspace: Workspace) -> bool:
    if not workspace.result_id or workspace.stale:
        return False
    try:
        return session.solves.result(workspace.result_id).converged
    except InputError:
        return False


def _simplify(session: UserSession, seen: Seen, command: Command) -> Outcome:
    """Switch to the paper's assumptions with the full model as the baseline, or back."""
    scenario = session.scenarios.get(seen.scenario)
    workspace = session.workspaces.get(seen.workspace)
    full = next((variant for variant in reversed(workspace.variants) if variant.name == _FULL_MODEL), None)
    if bool(command["value"]) == is_simplified(scenario):
        return Outcome(workspace)
    if command["value"]:
        if not _is_solved(session, workspace):
            raise InputError("There is no equilibrium to compare with yet. Try again once it is solved.")
        if not (full and full.scenario_id == seen.scenario):
            full = session.workspaces.add_variant(workspace.id, _FULL_MODEL).variants[-1]
        session.workspaces.pin(workspace.id, full.id)
        return _commit(session, seen, simplified(scenario), "Take the paper's simple assumptions")
    if full is None:
        raise InputError(
            f'The variant "{_FULL_MODEL}" is gone. Undo, or take cars from the fleet\'s catalogue.'
        )
    original = session.scenarios.get(full.scenario_id)
    after = original if simplified(original) == scenario else restored(scenario, original)
    return _commit(session, seen, after, "Go back to the full model")


def _replace(session: UserSession, seen: Seen, command: Command) -> Outcome:
    return _commit(session, seen, session.scenarios.get(command["scenario"]), str(command["label"]))


def _open_variant(session: UserSession, seen: Seen, command: Command) -> Outcome:
    workspace = session.workspaces.get(seen.workspace)
    for variant in filter(None, (*workspace.variants, workspace.baseline)):
        if variant.id == command["id"]:
            return _commit(session, seen, session.scenarios.get(variant.scenario_id), f"Open {variant.name}")
    raise Missing("variant")


def _commit(session: UserSession, seen: Seen, scenario: Scenario, label: str) -> Outcome:
    try:
        return Outcome(session.workspaces.commit(seen.workspace, seen.revision, scenario, label), {})
    except Conflict:
        current = session.workspaces.get(seen.workspace)
    # A request that is sent again, because its reply was lost, finds its own edit there.
    if current.scenario_id == session.scenarios.put(scenario):
        return Outcome(current, {})
    copy = session.workspaces.copy(seen.workspace, scenario=scenario)
    notice = f'Another tab has changed "{current.name}". Both are kept: this tab now edits "{copy.name}".'
    return Outcome(copy, {}, notice=notice)


def _step(session: UserSession, seen: Seen, command: Command) -> Outcome:
    step = session.workspaces.undo if command["do"] == "undo" else session.workspaces.redo
    try:
        return Outcome(step(seen.workspace, seen.revision), {})
    except Conflict:
        notice = "Another tab has changed this scenario. This tab now shows that version."
        return Outcome(session.workspaces.get(seen.workspace), {}, notice=notice)


def _solve(session: UserSession, seen: Seen, _: Command) -> Outcome:
    return Outcome(session.workspaces.get(seen.workspace), {}, retry=True)


def _set_solver(session: UserSession, seen: Seen, command: Command) -> Outcome:
    workspace = session.workspaces.get(seen.workspace)
    return Outcome(workspace, changed_options(workspace.options, command["field"], command["value"]))


def _finish_with_march(session: UserSession, seen: Seen, _: Command) -> Outcome:
    workspace = session.workspaces.get(seen.workspace)
    return Outcome(workspace, changed_options(workspace.options, "method", "march"), resume=True)


def _stop(session: UserSession, seen: Seen, _: Command) -> Outcome:
    if seen.run:
        session.solves.cancel(seen.run)
    return Outcome(session.workspaces.get(seen.workspace))


def _refresh(session: UserSession, seen: Seen, _: Command) -> Outcome:
    return Outcome(session.workspaces.get(seen.workspace))


def _keep_variant(session: UserSession, seen: Seen, command: Command) -> Outcome:
    workspace = session.workspaces.add_variant(seen.workspace, command["name"])
    return Outcome(workspace, notice=f'Kept as "{workspace.variants[-1].name}". Compare lists the variants.')


ACTIONS: dict[str, Callable[[UserSession, Seen, Command], Outcome]] = {
    "open_workspace": _start,
    "open_instance": _open_instance,
    "open_blank": _open_blank,
    "edit": _edit,
    "replace": _replace,
    "simplify": _simplify,
    "undo": _step,
    "redo": _step,
    "solve": _solve,
    "set_solver": _set_solver,
    "finish_with_march": _finish_with_march,
    "stop": _stop,
    "refresh": _refresh,
    "keep_variant": _keep_variant,
    "open_variant": _open_variant,
    "pin": lambda session, seen, command: Outcome(session.workspaces.pin(seen.workspace, command.get("id"))),
    "unpin": lambda session, seen, _: Outcome(session.workspaces.unpin(seen.workspace)),
    "remove_variant": lambda session, seen, command: Outcome(
        session.workspaces.remove_variant(seen.workspace, command["id"])
    ),
}

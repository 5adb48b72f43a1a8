"""One exchange with a browser tab: at most one command in, the state of its workspace and solve out.

A tab has one exchange under way at a time, so commands apply in order and a slow reply delays the next
poll instead of being dropped. A reply holds keys and the new iterations, whatever the scenario's size.
"""

from typing import Any

from evdash.dashboard.sync.actions import ACTIONS, Outcome, Seen
from evdash.dashboard.sync.notices import notices
from evdash.dashboard.sync.status import of_result, of_run, status
from evdash.equilibrium.result import Result
from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.runs.user.session import UserSession
from evdash.runs.user.solves import RunStatus
from evdash.runs.user.workspaces import Variant, Workspace

Reply = dict[str, Any]


def exchange(session: UserSession, request: dict[str, Any]) -> Reply:
    """Apply the request's command, if any, and report. A refused command raises InputError."""
    seen = Seen(*(request.get(field) for field in Seen._fields))  # type: ignore[arg-type]
    command = request.get("command") or {"do": "refresh"}
    if command["do"] not in ACTIONS:
        raise InputError(f'There is no command "{command["do"]}". Reload the page and try again.')
    outcome = ACTIONS[command["do"]](session, seen, command)
    workspace = outcome.workspace
    run, failure = None, None
    try:
        run = _run(session, seen, outcome)
    except InputError as error:
        # The edit is saved by now, so the tab must hear of it although it cannot be solved.
        failure = str(error)
    if run and not run.active:
        workspace = session.workspaces.get(workspace.id)
    return {
        **_describe(workspace),
        "run": run and _progress(run, request.get("cursor", -1) if run.id == seen.run else -1),
        **(_unsolved(session, workspace, failure) if run is None else _solved(session, workspace, run)),
        "notices": notices(session.scenarios.get(workspace.scenario_id), _finished(session, run)),
        "made": outcome.made and {"kind": outcome.made[0], "id": outcome.made[1]},
        "notice": outcome.notice or (run and run.warning),
    }


def _run(session: UserSession, seen: Seen, outcome: Outcome) -> RunStatus | None:
    workspace = outcome.workspace
    if outcome.options is None and workspace.scenario_id == seen.scenario:
        try:
            # The workspace's run, not the tab's: another tab may have started a newer one.
            run = session.solves.poll(workspace.run_id) if workspace.run_id else None
            if run and run.scenario_id == workspace.scenario_id:
                return run
        except Missing:
            pass
    if session.scenarios.get(workspace.scenario_id).demand or outcome.options:
        return session.solves.start(
            workspace.id, retry=outcome.retry, resume=outcome.resume, **outcome.options or {}
        )
    if seen.run and seen.workspace == workspace.id:
        session.solves.cancel(seen.run)
    return None


def _finished(session: UserSession, run: RunStatus | None) -> Result | None:
    return session.solves.result(run.result_id) if run and run.state == "done" and run.result_id else None


def _describe(workspace: Workspace) -> Reply:
    return {
        "workspace": {
            "id": workspace.id,
            "name": workspace.name,
            "revision": workspace.revision,
            "snapshot": workspace.snapshot,
        },
        "scenario": {"key": workspace.scenario_id, "name": workspace.name},
        "steps": {"undo": workspace.undo_label, "redo": workspace.redo_label},
        "baseline": workspace.baseline and _variant(workspace.baseline),
        "variants": [_variant(variant) for variant in workspace.variants],
    }


def _variant(variant: Variant) -> Reply:
    return {"id": variant.id, "name": variant.name, "scenario": variant.scenario_id, "key": variant.result_id}


def _progress(run: RunStatus, cursor: int) -> Reply:
    rows = [tuple(row) for row in run.history if row.number > cursor or not run.active]
    return {"id": run.id, "active": run.active, "seconds": round(run.seconds, 3), "rows": rows}


def _unsolved(session: UserSession, workspace: Workspace, failure: str | None) -> Reply:
    if failure:
        return {"status": status("failed", "Not solved", failure), "result": _last_result(session, workspace)}
    return {"status": status("empty", "Nothing to solve yet"), "result": None}


def _solved(session: UserSession, workspace: Workspace, run: RunStatus) -> Reply:
    if run.result_id and (result := _finished(session, run)):
        return {
            "status": of_result(result),
            "result": _reference(run.result_id, run.scenario_id, result.status),
        }
    if run.active and run.result_id:
        return {"status": of_run(run), "result": _reference(run.result_id, run.scenario_id, "running")}
    return {"status": of_run(run), "result": _last_result(session, workspace)}


def _last_result(session: UserSession, workspace: Workspace) -> Reply | None:
    if not workspace.result_id:
        return None
    try:
        result = session.solves.result(workspace.result_id)
    except InputError:
        return None
    scenario_id = None if workspace.stale else workspace.scenario_id
    return _reference(workspace.result_id, scenario_id, result.status)


def _reference(key: str, scenario_id: str | None, status: str) -> Reply:
    return {"key": key, "scenario": scenario_id, "status": status}

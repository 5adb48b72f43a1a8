"""A workspace as its callers see it, and the statements that several kinds of change share."""

import json
import time
from dataclasses import dataclass
from typing import Any, Literal

from evdash.runs.errors import Missing
from evdash.runs.names import as_id, copy_name, new_id
from evdash.runs.storage.database import Connection, Row
from evdash.runs.storage.results import Stored, keep_result, release_result
from evdash.runs.storage.scenarios import allow

Kind = Literal["opened", "snapshot", "own", "frozen"]


@dataclass(frozen=True)
class Variant:
    """A named state of a workspace."""

    id: str
    name: str
    scenario_id: str
    result_id: str | None


@dataclass(frozen=True)
class Workspace:
    """A scenario being edited, with its history, latest result, baseline and variants.

    `stale` says that the result is of another scenario; `snapshot`, that it came from a share link and
    has not been changed. A missing undo or redo label means that there is no such step.
    """

    id: str
    name: str
    revision: int
    scenario_id: str
    undo_label: str | None
    redo_label: str | None
    options: dict[str, Any]
    run_id: str | None
    result_id: str | None
    stale: bool
    baseline: Variant | None
    variants: tuple[Variant, ...]
    snapshot: bool
    updated: float


def owned(connection: Connection, workspace_id: object, user: str) -> Row:
    """The user's workspace, with `solved`, the scenario that its result belongs to."""
    row: Row | None = connection.execute(
        """SELECT workspaces.*, results.scenario AS solved
        FROM workspaces LEFT JOIN results ON results.id = result
        WHERE workspaces.id = ? AND user = ? AND kind != 'frozen' AND deleted IS NULL""",
        (as_id(workspace_id), user),
    ).fetchone()
    if row is None:
        raise Missing("scenario")
    return row


def describe(connection: Connection, row: Row, run_id: str | None) -> Workspace:
    """The workspace of a row from `owned`."""
    position = row["position"]
    labels = dict(
        connection.execute(
            "SELECT position, label FROM steps WHERE workspace = ? AND position BETWEEN ? AND ?",
            (row["id"], position - 1, position + 1),
        ).fetchall()
    )
    entries = _variant_rows(connection, row["id"])
    variants = {v["id"]: Variant(v["id"], v["name"], v["scenario"], v["result"]) for v in entries}
    return Workspace(
        id=row["id"],
        name=row["name"],
        revision=row["revision"],
        scenario_id=row["scenario"],
        undo_label=labels[position] if position - 1 in labels else None,
        redo_label=labels.get(position + 1),
        options=json.loads(row["options"]),
        run_id=run_id,
        result_id=row["result"],
        stale=row["solved"] not in (None, row["scenario"]),
        baseline=variants.get(row["baseline"]),
        variants=tuple(variants[entry["id"]] for entry in entries if entry["listed"]),
        snapshot=row["kind"] == "snapshot",
        updated=row["updated"],
    )


def insert(connection: Connection, user: str, name: str, kind: Kind, scenario_id: str) -> str:
    """Add a workspace with no history."""
    workspace_id, now = new_id(), time.time()
    connection.execute(
        """INSERT INTO workspaces (id, user, name, kind, scenario, opened, updated)
        VALUES (?, ?, ?, ?, ?, ?, ?)""",
        (workspace_id, user, name, kind, scenario_id, now, now),
    )
    connection.execute("INSERT INTO steps VALUES (?, 0, ?, NULL)", (workspace_id, scenario_id))
    return workspace_id


def duplicate(connection: Connection, source: Row, user: str, name: str, kind: Kind) -> str:
    """Give a user a copy of a workspace, with its result, baseline and variants but not its history."""
    workspace_id = insert(connection, user, name, kind, source["scenario"])
    baseline = None
    scenarios = {source["scenario"]}
    for variant in _variant_rows(connection, source["id"]):
        copied = insert_variant(
            connection, workspace_id, *(variant[key] for key in ("name", "scenario", "result", "listed"))
        )
        baseline = copied if variant["id"] == source["baseline"] else baseline
        scenarios.add(variant["scenario"])
    # A stale result stays behind: it would show the receiver a scenario that was not shared.
    connection.execute(
        """UPDATE workspaces SET options = ?, baseline = ?,
        result = (SELECT id FROM results WHERE id = ? AND scenario = ?) WHERE id = ?""",
        (source["options"], baseline, source["result"], source["scenario"], workspace_id),
    )
    for scenario_id in scenarios:
        allow(connection, scenario_id, user)
    return workspace_id


def insert_variant(
    connection: Connection,
    workspace_id: str,
    name: str,
    scenario_id: str,
    result_id: str | None,
    listed: bool,
) -> str:
    """Add a variant after the others."""
    variant_id = new_id()
    connection.execute(
        """INSERT INTO variants SELECT :id, :workspace, :name, :scenario, :result, :listed,
        coalesce(max(position) + 1, 0), NULL FROM variants WHERE workspace = :workspace""",
        {
            "id": variant_id,
            "workspace": workspace_id,
            "name": name,
            "scenario": scenario_id,
            "result": result_id,
            "listed": listed,
        },
    )
    return variant_id


def mark_changed(connection: Connection, row: Row) -> None:
    """Make a workspace the user's own work, which is kept until they delete it."""
    now = time.time()
    name = copy_name(row["name"]) if row["kind"] == "snapshot" else row["name"]
    connection.execute(
        "UPDATE workspaces SET kind = 'own', name = ?, opened = ?, updated = ? WHERE id = ?",
        (name, now, now, row["id"]),
    )


def attach_result(connection: Connection, workspace_id: str, stored: Stored) -> None:
    """Save a finished solve with its workspace, unless that has been edited meanwhile."""
    row = connection.execute(
        "SELECT result FROM workspaces WHERE id = ? AND scenario = ?", (workspace_id, stored.scenario_id)
    ).fetchone()
    if row is None:
        return
    keep_result(connection, stored)
    connection.execute("UPDATE workspaces SET result = ? WHERE id = ?", (stored.id, workspace_id))
    if stored.request_key:
        connection.execute(
            "UPDATE variants SET result = ? WHERE workspace = ? AND scenario = ? AND result IS NULL",
            (stored.id, workspace_id, stored.scenario_id),
        )
    release_result(connection, row["result"])


def _variant_rows(connection: Connection, workspace_id: str) -> list[Row]:
    return connection.execute(
        """SELECT * FROM variants WHERE workspace = :id
        AND (listed OR id = (SELECT baseline FROM workspaces WHERE id = :id)) ORDER BY position""",
        {"id": workspace_id},
    ).fetchall()

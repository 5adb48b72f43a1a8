"""One user's workspaces. Every change is on the disk when its call returns."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from evdash.errors import InputError
from evdash.runs.errors import Conflict, Missing
from evdash.runs.names import as_id, as_name, copy_name
from evdash.runs.storage import workspace_rows as rows
from evdash.runs.storage.database import Connection, Row
from evdash.runs.storage.folder import Storage
from evdash.runs.storage.results import keep_result, release_result
from evdash.runs.storage.workspace_rows import Variant, Workspace
from evdash.scenario.bundled import DEFAULT_INSTANCE, instance_paths
from evdash.scenario.files import load
from evdash.scenario.models import Scenario

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

__all__ = ["Entry", "Variant", "Workspace", "Workspaces"]

UNDO_STEPS = 200


class Entry(NamedTuple):
    """A line of the list of saved work."""

    id: str
    name: str
    edits: int
    variants: int
    solved: bool
    updated: float


class Workspaces:
    """Another user's id raises Missing everywhere."""

    def __init__(self, storage: Storage, user: str) -> None:
        self._storage = storage
        self._saved = storage.saved
        self._user = user

    def create(self, scenario: Scenario, *, name: str | None = None) -> Workspace:
        """Start on a scenario. Opening the same one twice without a change leaves one workspace."""
        packed = self._storage.scenarios.pack(scenario)
        name = as_name(name or scenario.name.strip() or "Untitled")
        with self._saved.writing() as connection:
            self._storage.scenarios.write(connection, packed, self._user)
            untouched = connection.execute(
                """UPDATE workspaces SET opened = ? WHERE user = ? AND scenario = ? AND name = ?
                AND kind = 'opened' AND deleted IS NULL RETURNING id""",
                (time.time(), self._user, packed.id, name),
            ).fetchall()
            workspace_id = (
                untouched[0]["id"]
                if untouched
                else rows.insert(connection, self._user, name, "opened", packed.id)
            )
        return self.get(workspace_id)

    def get(self, workspace_id: str) -> Workspace:
        """The workspace as it is now."""
        with self._saved.reading() as connection:
            return self._describe(connection, workspace_id)

    def open(self, workspace_id: str) -> Workspace:
        """The workspace, which becomes the one that a new tab shows."""
        workspace = self.get(workspace_id)
        with self._storage.if_possible():
            self._saved.change("UPDATE workspaces SET opened = ? WHERE id = ?", time.time(), workspace.id)
        return workspace

    def latest(self) -> Workspace | None:
        """The workspace that was last opened or changed."""
        row = self._saved.one(
            """SELECT id FROM workspaces WHERE user = ? AND kind != 'frozen' AND deleted IS NULL
            ORDER BY opened DESC LIMIT 1""",
            self._user,
        )
        return self.get(row["id"]) if row else None

    def resume(self) -> Workspace:
        """The latest workspace, or for a new user the default instance."""
        return self.latest() or self.create(load(instance_paths()[DEFAULT_INSTANCE]))

    def all(self, *, deleted: bool = False) -> list[Entry]:
        """The user's workspaces, or their deleted ones, newest first."""
        found = self._saved.all(
            """SELECT id, name, position,
                (SELECT count(*) FROM variants WHERE workspace = w.id AND listed),
                EXISTS (SELECT 1 FROM results WHERE id = w.result AND scenario = w.scenario),
                coalesce(deleted, updated) AS time
            FROM workspaces w WHERE user = ? AND kind IN ('opened', 'own') AND (deleted IS NOT NULL) = ?
            ORDER BY time DESC""",
            self._user,
            deleted,
        )
        return [Entry(row[0], row[1], row[2], row[3], bool(row[4]), row[5]) for row in found]

    def commit(self, workspace_id: str, revision: int, scenario: Scenario, label: str) -> Workspace:
        """Save an edit of that revision as one undo step."""
        packed = self._storage.scenarios.pack(scenario)
        with self._saved.writing() as connection:
            row = self._at_revision(connection, workspace_id, revision)
            if packed.id != row["scenario"]:
                self._storage.scenarios.write(connection, packed, self._user)
                _add_step(connection, row, packed.id, label)
            return self._describe(connection, workspace_id)

    def undo(self, workspace_id: str, revision: int) -> Workspace:
        """Go one step back, if there is one."""
        return self._step(workspace_id, revision, -1)

    def redo(self, workspace_id: str, revision: int) -> Workspace:
        """Go one step forward, if there is one."""
        return self._step(workspace_id, revision, 1)

    def pin(self, workspace_id: str, variant_id: str | None = None) -> Workspace:
        """Make the current result, or a variant's, the baseline."""
        with self._changing(workspace_id) as (connection, row):
            if variant_id is not None:
                if _variant(connection, row, variant_id)["result"] is None:
                    raise InputError("That variant has no result yet. Open it, and pin it once it is solved.")
            elif row["solved"] != row["scenario"]:
                raise InputError("This scenario has no result yet. Pin it once it is solved.")
            else:
                variant_id = rows.insert_variant(
                    connection, row["id"], "Baseline", row["scenario"], row["result"], listed=False
                )
            _set_baseline(connection, row, variant_id)
        return self.get(workspace_id)

    def unpin(self, workspace_id: str) -> Workspace:
        """Compare with nothing."""
        with self._changing(workspace_id) as (connection, row):
            _set_baseline(connection, row, None)
        return self.get(workspace_id)

    def add_variant(
        self,
        workspace_id: str,
        name: str,
        *,
        scenario: Scenario | None = None,
        result: "Result | None" = None,
    ) -> Workspace:
        """Keep a scenario and its result under a name: by default the current ones."""
        name = as_name(name)
        scenario = result.scenario if scenario is None and result is not None else scenario
        packed = None if scenario is None else self._storage.scenarios.pack(scenario)
        stored = self._storage.results.put(result, packed.id) if result is not None and packed else None
        with self._changing(workspace_id) as (connection, row):
            scenario_id = packed.id if packed else row["scenario"]
            result_id = row["result"] if row["solved"] == scenario_id else None
            if packed:
                self._storage.scenarios.write(connection, packed, self._user)
            if stored:
                keep_result(connection, stored)
                result_id = stored.id
            rows.insert_variant(connection, row["id"], name, scenario_id, result_id, listed=True)
        return self.get(workspace_id)

    def rename_variant(self, workspace_id: str, variant_id: str, name: str) -> Workspace:
        """Give a variant another name."""
        with self._changing(workspace_id) as (connection, row):
            _variant(connection, row, variant_id)
            connection.execute("UPDATE variants SET name = ? WHERE id = ?", (as_name(name), variant_id))
        return self.get(workspace_id)

    def copy_variant(self, workspace_id: str, variant_id: str) -> Workspace:
        """Add a variant with the same scenario and result."""
        with self._changing(workspace_id) as (connection, row):
            source = _variant(connection, row, variant_id)
            name = copy_name(source["name"])
            rows.insert_variant(
                connection, row["id"], name, source["scenario"], source["result"], listed=True
            )
        return self.get(workspace_id)

    def remove_variant(self, workspace_id: str, variant_id: str) -> Workspace:
        """Take a variant off the list. If it is the baseline, it stays that."""
        return self._list_variant(workspace_id, variant_id, listed=False)

    def removed_variants(self, workspace_id: str) -> list[Variant]:
        """The variants that `restore_variant` can bring back, the last removed first."""
        found = self._saved.all(
            """SELECT id, name, scenario, result FROM variants WHERE workspace = ? AND deleted IS NOT NULL
            ORDER BY deleted DESC""",
            self.get(workspace_id).id,
        )
        return [Variant(*row) for row in found]

    def restore_variant(self, workspace_id: str, variant_id: str) -> Workspace:
        """Undo `remove_variant`."""
        return self._list_variant(workspace_id, variant_id, listed=True)

    def copy(
        self, workspace_id: str, *, scenario: Scenario | None = None, name: str | None = None
    ) -> Workspace:
        """A new workspace with the same variants and baseline, and the same scenario or the given one."""
        packed = None if scenario is None else self._storage.scenarios.pack(scenario)
        with self._saved.writing() as connection:
            source = rows.owned(connection, workspace_id, self._user)
            name = as_name(name or copy_name(source["name"]))
            copy_id = rows.duplicate(connection, source, self._user, name, "own")
            if packed and packed.id != source["scenario"]:
                self._storage.scenarios.write(connection, packed, self._user)
                _add_step(
                    connection, rows.owned(connection, copy_id, self._user), packed.id, "Keep my version"
                )
            return self._describe(connection, copy_id)

    def rename(self, workspace_id: str, name: str) -> Workspace:
        """Give the workspace another name."""
        with self._changing(workspace_id) as (connection, row):
            connection.execute("UPDATE workspaces SET name = ? WHERE id = ?", (as_name(name), row["id"]))
        return self.get(workspace_id)

    def delete(self, workspace_id: str) -> None:
        """Move the workspace to the bin, from which `restore` brings it back."""
        with self._saved.writing() as connection:
            row = rows.owned(connection, workspace_id, self._user)
            connection.execute("UPDATE workspaces SET deleted = ? WHERE id = ?", (time.time(), row["id"]))

    def restore(self, workspace_id: str) -> Workspace:
        """Undo `delete`."""
        sql = "UPDATE workspaces SET deleted = NULL WHERE id = ? AND user = ?"
        self._saved.change(sql, as_id(workspace_id), self._user)
        return self.get(workspace_id)

    @contextmanager
    def _changing(self, workspace_id: str) -> Iterator[tuple[Connection, Row]]:
        with self._saved.writing() as connection:
            row = rows.owned(connection, workspace_id, self._user)
            rows.mark_changed(connection, row)
            yield connection, row

    def _list_variant(self, workspace_id: str, variant_id: str, *, listed: bool) -> Workspace:
        with self._changing(workspace_id) as (connection, row):
            _variant(connection, row, variant_id)
            connection.execute(
                "UPDATE variants SET listed = ?, deleted = ? WHERE id = ?",
                (listed, None if listed else time.time(), variant_id),
            )
        return self.get(workspace_id)

    def _step(self, workspace_id: str, revision: int, direction: int) -> Workspace:
        with self._saved.writing() as connection:
            row = self._at_revision(connection, workspace_id, revision)
            _go_to(connection, row, row["position"] + direction)
            return self._describe(connection, workspace_id)

    def _at_revision(self, connection: Connection, workspace_id: str, revision: int) -> Row:
        row = rows.owned(connection, workspace_id, self._user)
        if row["revision"] != revision:
            raise Conflict
        return row

    def _describe(self, connection: Connection, workspace_id: str) -> Workspace:
        row = rows.owned(connection, workspace_id, self._user)
        job = self._storage.queue.latest(row["id"])
        return rows.describe(connection, row, job.id if job else None)


def _add_step(connection: Connection, row: Row, scenario_id: str, label: str) -> None:
    position = row["position"] + 1
    connection.execute(
        "DELETE FROM steps WHERE workspace = ? AND (position >= ? OR position < ?)",
        (row["id"], position, position - UNDO_STEPS),
    )
    connection.execute(
        "INSERT INTO steps VALUES (?, ?, ?, ?)", (row["id"], position, scenario_id, as_name(label or "Edit"))
    )
    _go_to(connection, row, position)


def _go_to(connection: Connection, row: Row, position: int) -> None:
    sql = "SELECT scenario FROM steps WHERE workspace = ? AND position = ?"
    if step := connection.execute(sql, (row["id"], position)).fetchone():
        rows.mark_changed(connection, row)
        connection.execute(
            "UPDATE workspaces SET position = ?, scenario = ?, revision = revision + 1 WHERE id = ?",
            (position, step["scenario"], row["id"]),
        )


def _variant(connection: Connection, row: Row, variant_id: str) -> Row:
    sql = "SELECT * FROM variants WHERE id = ? AND workspace = ?"
    variant: Row | None = connection.execute(sql, (as_id(variant_id), row["id"])).fetchone()
    if variant is None:
        raise Missing("variant")
    return variant


def _set_baseline(connection: Connection, row: Row, variant_id: str | None) -> None:
    connection.execute("UPDATE workspaces SET baseline = ? WHERE id = ?", (variant_id, row["id"]))
    for dropped in connection.execute(
        """DELETE FROM variants WHERE id = ? AND id IS NOT ? AND NOT listed AND deleted IS NULL
        RETURNING result""",
        (row["baseline"], variant_id),
    ).fetchall():
        release_result(connection, dropped["result"])

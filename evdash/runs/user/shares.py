"""Links to fixed snapshots of workspaces."""

import time
from typing import NamedTuple

from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.runs.names import as_id, new_id
from evdash.runs.storage import workspace_rows as rows
from evdash.runs.storage.database import Connection, Database, Row


class Share(NamedTuple):
    """A link that the user has made. Its id is the secret part of the address."""

    id: str
    name: str
    created: float


class Shares:
    """One user's side of sharing. A snapshot outlives every edit and the deletion of its source."""

    def __init__(self, saved: Database, user: str) -> None:
        self._saved = saved
        self._user = user

    def create(self, workspace_id: str) -> str:
        """Freeze a workspace with its result, baseline and variants. An unchanged one keeps its link."""
        with self._saved.writing() as connection:
            source = rows.owned(connection, workspace_id, self._user)
            for share in connection.execute(
                """SELECT shares.id AS link, workspaces.*
                FROM shares JOIN workspaces ON workspaces.id = frozen
                WHERE source = ? AND updated >= ? AND deleted IS NULL""",
                (source["id"], source["updated"]),
            ).fetchall():
                result = source["result"] if source["solved"] == source["scenario"] else None
                if (share["scenario"], share["result"]) == (source["scenario"], result):
                    return str(share["link"])
            frozen = rows.duplicate(connection, source, self._user, source["name"], "frozen")
            share_id = new_id()
            connection.execute(
                "INSERT INTO shares VALUES (?, ?, ?, ?)", (share_id, self._user, source["id"], frozen)
            )
            return share_id

    def open(self, share_id: str) -> str:
        """The id of a workspace of this user that shows the snapshot. Its first edit makes it their copy."""
        with self._saved.writing() as connection:
            frozen = _frozen(connection, share_id)
            return rows.duplicate(connection, frozen, self._user, frozen["name"], "snapshot")

    def all(self, *, deleted: bool = False) -> list[Share]:
        """The user's links, or those that are switched off, newest first."""
        found = self._saved.all(
            """SELECT shares.id, name, updated FROM shares JOIN workspaces ON workspaces.id = frozen
            WHERE shares.user = ? AND (deleted IS NOT NULL) = ? ORDER BY updated DESC""",
            self._user,
            deleted,
        )
        return [Share(*row) for row in found]

    def delete(self, share_id: str) -> None:
        """Switch a link off. Copies that others have made stay theirs."""
        self._set_deleted(share_id, time.time())

    def restore(self, share_id: str) -> None:
        """Undo `delete`."""
        self._set_deleted(share_id, None)

    def _set_deleted(self, share_id: str, deleted: float | None) -> None:
        sql = """UPDATE workspaces SET deleted = ?
            WHERE id = (SELECT frozen FROM shares WHERE id = ? AND user = ?)"""
        if not self._saved.change(sql, deleted, as_id(share_id), self._user):
            raise Missing("link")


def _frozen(connection: Connection, share_id: str) -> Row:
    row: Row | None = connection.execute(
        "SELECT * FROM workspaces WHERE id = (SELECT frozen FROM shares WHERE id = ?) AND deleted IS NULL",
        (as_id(share_id),),
    ).fetchone()
    if row is None:
        raise InputError("This link is incomplete, or its owner has switched it off. Ask them for a new one.")
    return row

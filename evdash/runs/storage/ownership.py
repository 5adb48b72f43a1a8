"""Handing a browser's work to an account."""

from typing import NamedTuple

from evdash.runs.storage.folder import Storage


class Holdings(NamedTuple):
    """How much a user has saved."""

    scenarios: int
    studies: int
    links: int


def holdings(storage: Storage, user: str) -> Holdings:
    """What the user's list of saved work shows."""
    (row,) = storage.saved.all(
        """SELECT count(*) FILTER (WHERE kind IN ('opened', 'own')),
        (SELECT count(*) FROM studies WHERE user = ?1 AND deleted IS NULL),
        count(*) FILTER (WHERE kind = 'frozen') FROM workspaces WHERE user = ?1 AND deleted IS NULL""",
        user,
    )
    return Holdings(*row)


def transfer(storage: Storage, giver: str, receiver: str) -> None:
    """Move all of a user's work, whole or not at all. Its links keep their addresses."""
    with storage.saved.writing() as connection:
        for table in ("workspaces", "shares", "studies", "readers"):
            # Both may be readers of one scenario.
            connection.execute(f"UPDATE OR REPLACE {table} SET user = ? WHERE user = ?", (receiver, giver))
    with storage.if_possible():
        storage.transient.change("UPDATE jobs SET user = ? WHERE user = ?", receiver, giver)

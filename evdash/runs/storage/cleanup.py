"""Removes what nobody can reach any more, so that a term of use does not fill the disk."""

import time

from evdash.runs.storage.folder import Storage

BIN_DAYS = 30
_LAST_JOB_DAYS = 400
_DAY = 86_400

_SAVED = (
    *(
        f"DELETE FROM {table} WHERE user IN (SELECT id FROM accounts WHERE removed < :binned)"
        for table in ("workspaces", "studies", "readers")
    ),
    "DELETE FROM workspaces WHERE deleted < :binned",
    # Only a view of a link: the snapshot itself stays. An untouched upload is work, and is kept.
    "DELETE FROM workspaces WHERE kind = 'snapshot' AND opened < :binned",
    "DELETE FROM studies WHERE deleted < :binned",
    """DELETE FROM variants WHERE deleted < :binned
    AND id NOT IN (SELECT baseline FROM workspaces WHERE baseline IS NOT NULL)""",
    """DELETE FROM results WHERE id NOT IN (
        SELECT result FROM workspaces WHERE result IS NOT NULL
        UNION SELECT result FROM variants WHERE result IS NOT NULL)""",
    """DELETE FROM scenarios WHERE id NOT IN (
        SELECT scenario FROM steps UNION SELECT scenario FROM workspaces UNION SELECT scenario FROM variants
        UNION SELECT scenario FROM results UNION SELECT scenario FROM studies
        UNION SELECT scenario FROM readers WHERE updated > :recent)""",
    """DELETE FROM parts WHERE id NOT IN (
        SELECT nodes FROM scenarios UNION SELECT edges FROM scenarios
        UNION SELECT demand FROM scenarios UNION SELECT rest FROM scenarios)""",
)


def clean_up(storage: Storage, now: float | None = None) -> None:
    """Empty the bin of old entries, drop what they alone referred to, and forget old jobs."""
    now = time.time() if now is None else now
    with storage.saved.writing() as connection:
        for statement in _SAVED:
            connection.execute(statement, {"binned": now - BIN_DAYS * _DAY, "recent": now - 7 * _DAY})
    # The last solve of each scenario is remembered, so that opening its page does not repeat a failure.
    storage.transient.change(
        """DELETE FROM jobs WHERE max(watched, coalesce(heartbeat, 0))
        < iif(number IN (SELECT max(number) FROM jobs GROUP BY subject), ?, ?)""",
        *(now - _LAST_JOB_DAYS * _DAY, now - _DAY),
    )
    storage.cache.trim()

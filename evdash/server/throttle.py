"""The limit on failed logins, counted across workers."""

import ipaddress
import time

from evdash.runs.storage.database import Database

WINDOW_SECONDS = 300


class Throttle:
    """Counting and refusing are one transaction, so that parallel guesses cannot slip through."""

    def __init__(self, database: Database, attempts: int) -> None:
        self._database = database
        self._attempts = attempts

    def attempt(self, address: str, *, right: bool) -> float:
        """Record an attempt and return 0, or return the seconds until the address may try again."""
        now, source = time.time(), _source(address)
        with self._database.writing() as connection:
            connection.execute("DELETE FROM logins WHERE time < ?", (now - WINDOW_SECONDS,))
            sql = "SELECT count(*), min(time) FROM logins WHERE address = ? AND NOT succeeded"
            count, first = connection.execute(sql, (source,)).fetchone()
            if count >= self._attempts:
                return max(1.0, float(first) + WINDOW_SECONDS - now)
            # A success is written too: a full disk must not allow guesses that nobody counts.
            connection.execute("INSERT INTO logins VALUES (?, ?, ?)", (source, now, right))
        return 0.0


def _source(address: str) -> str:
    """An IPv6 host owns a whole /64, and could change its address with every guess."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))

"""The limit on failed logins, counted across workers."""

import ipaddress
import threading
import time
from collections import deque

from evdash.runs.errors import StorageError
from evdash.runs.storage.database import Database

WINDOW_SECONDS = 300
_MOST_UNSTORED = 10_000


class Throttle:
    """Counting and refusing are one transaction, so that parallel guesses cannot slip through.

    On a full disk each worker counts in its memory, and the right password still signs in.
    """

    def __init__(self, database: Database, attempts: int) -> None:
        self._database = database
        self._attempts = attempts
        self._unstored: deque[tuple[str, float]] = deque(maxlen=_MOST_UNSTORED)
        self._lock = threading.Lock()

    def wait(self, address: str) -> float:
        """The seconds until the address may try again, or 0."""
        now, source = time.time(), _source(address)
        sql = "SELECT time FROM logins WHERE address = ? AND NOT succeeded"
        failures = [row["time"] for row in self._database.all(sql, source)]
        failures += [moment for other, moment in self._unstored.copy() if other == source]
        recent = [moment for moment in failures if moment > now - WINDOW_SECONDS]
        return max(1.0, min(recent) + WINDOW_SECONDS - now) if len(recent) >= self._attempts else 0.0

    def attempt(self, address: str, *, right: bool) -> float:
        """Record an attempt and return 0, or return the seconds until the address may try again."""
        failure = (_source(address), time.time())
        with self._lock:
            try:
                with self._database.writing() as connection:
                    wait = self.wait(address)
                    if not (wait or right):
                        connection.execute(
                            "DELETE FROM logins WHERE time < ?", (time.time() - WINDOW_SECONDS,)
                        )
                        connection.execute("INSERT INTO logins VALUES (?, ?, FALSE)", failure)
            except StorageError:
                wait = self.wait(address)
                if not (wait or right):
                    self._unstored.append(failure)
        return wait


def _source(address: str) -> str:
    """An IPv6 host owns a whole /64, and could change its address with every guess."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))

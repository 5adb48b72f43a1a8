"""Everything in a data folder, opened."""

import logging
import secrets
import sqlite3
import tempfile
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from evdash.runs.errors import StorageError
from evdash.runs.storage import schema
from evdash.runs.storage.accounts import Accounts
from evdash.runs.storage.cache import Cache
from evdash.runs.storage.database import Database
from evdash.runs.storage.queue import Queue
from evdash.runs.storage.results import ResultStore
from evdash.runs.storage.scenarios import ScenarioStore
from evdash.settings import Settings

log = logging.getLogger(__name__)

_PROBE_BYTES = 256_000


class Storage:
    """Only `saved` matters for good. The queue and the cache may be deleted."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.saved = Database(settings.data / schema.SAVED_FILE, schema.SAVED, durable=True)
        self.transient = _open_transient(settings.data / schema.QUEUE_FILE)
        self.cache = Cache(settings.data / "cache", settings.cache_mb * 1e6)
        self.accounts = Accounts(self.saved)
        self.queue = Queue(self.transient, settings)
        self.scenarios = ScenarioStore(self.saved, settings)
        self.results = ResultStore(self.saved, self.cache, self.scenarios)
        # Kept with the saved work, because the cookies that it signs are the only way back to that work.
        self.saved.change("INSERT OR IGNORE INTO secrets VALUES ('cookies', ?)", secrets.token_hex(32))
        self.secret: str = self.saved.all("SELECT value FROM secrets WHERE name = 'cookies'")[0]["value"]
        self.close()

    def check(self) -> None:
        """Raise StorageError unless saved work can be read, and there is room for an edit."""
        self.saved.check()
        try:
            with tempfile.TemporaryFile(dir=self.settings.data) as probe:
                probe.write(bytes(_PROBE_BYTES))
        except OSError as error:
            raise StorageError(f"The server's data folder cannot be written ({error.strerror}).") from None

    def if_possible(self) -> AbstractContextManager[None]:
        """For bookkeeping that must not keep anybody from reading their work when the disk is full."""
        return suppress(StorageError)

    def close(self) -> None:
        """Close the idle connections."""
        self.saved.close()
        self.transient.close()


def _open_transient(path: Path) -> Database:
    try:
        return Database(path, schema.QUEUE, durable=False)
    except StorageError as error:
        code = getattr(error.__cause__, "sqlite_errorcode", None)
        if code not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise
    log.warning("%s is damaged, and is made anew. It held no saved work.", path)
    for file in path.parent.glob(f"{path.name}*"):
        file.unlink(missing_ok=True)
    return Database(path, schema.QUEUE, durable=False)

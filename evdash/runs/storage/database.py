"""A versioned SQLite file that many threads and processes share."""

import logging
import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from evdash.runs.errors import StorageError

log = logging.getLogger(__name__)

Row = sqlite3.Row
Connection = sqlite3.Connection

_BUSY_SECONDS = 20.0
_UNWRITABLE = "cannot be written. Give the server's user write access, or set EVDASH_DATA to another folder"
_DAMAGED = "holds a damaged file, {file}. Stop the server and restore a backup with `evdash restore`"
_FAULTS = {
    sqlite3.SQLITE_FULL: "is on a disk that is full. Free some space there, then try again",
    sqlite3.SQLITE_IOERR: "is on a disk that is full or failing. Free some space there, then try again",
    sqlite3.SQLITE_READONLY: _UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: _UNWRITABLE,
    sqlite3.SQLITE_PERM: _UNWRITABLE,
    sqlite3.SQLITE_BUSY: "is locked by another program. Close that program, then try again",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


class Database:
    """`migrations[n]` is the SQL that takes the file from version n to n + 1.

    With `durable`, a commit is on the disk when it returns; without, it survives only a killed process.
    """

    def __init__(self, path: Path, migrations: Sequence[str], *, durable: bool) -> None:
        self.path = path
        self._durable = durable
        self._folder = f"data folder {path.parent}"
        self._idle: list[Connection] = []
        # Threads wait here, in order; SQLite's own waiting sleeps for up to 100 ms at a time.
        self._writing = threading.Lock()
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Never open an existing file here: closing it would drop this process's SQLite locks.
            if not path.exists():
                path.touch(mode=0o600)
        except OSError as error:
            raise StorageError(f"The data folder {path.parent} {_UNWRITABLE} ({error.strerror}).") from None
        try:
            self._use_write_ahead_log()
            self._migrate(migrations)
        finally:
            # A connection must not cross a fork, and gunicorn may fork after this.
            self.close()
        # From here on, messages reach visitors. The path is for the operator, and goes to the log.
        self._folder = "server's data folder"

    def one(self, sql: str, *values: Any) -> Row | None:
        """The first row of a query."""
        rows = self.all(sql, *values)
        return rows[0] if rows else None

    def all(self, sql: str, *values: Any) -> list[Row]:
        """The rows of a query."""
        with self._connection() as connection:
            return connection.execute(sql, values).fetchall()

    def change(self, sql: str, *values: Any) -> int:
        """Commit one statement, and count the rows that it changed."""
        with self.writing() as connection:
            return connection.execute(sql, values).rowcount

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Several queries that see one state."""
        with self._connection() as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that excludes every other writer, and is stored whole or not at all."""
        with self._writing, self._connection("Not saved: the") as connection:
            self._require_file("Not saved: ")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def check(self) -> None:
        """Raise StorageError unless the file is there and can be read."""
        self._require_file()
        self.one("SELECT 1 FROM sqlite_master")

    def close(self) -> None:
        """Close the idle connections. Later calls open new ones."""
        idle, self._idle = self._idle, []
        for connection in idle:
            connection.close()

    @contextmanager
    def _connection(self, lead: str = "The") -> Iterator[Connection]:
        try:
            try:
                connection = self._idle.pop()
            except IndexError:
                connection = self._connect()
            try:
                yield connection
            finally:
                if connection.in_transaction:
                    connection.rollback()
                self._idle.append(connection)
        except sqlite3.Error as error:
            fault = _FAULTS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
            if fault is None:
                raise
            log.error("%s: %s", self.path, error)
            cause = fault.format(file=self.path.name)
            raise StorageError(f"{lead} {self._folder} {cause}.") from error

    def _require_file(self, lead: str = "") -> None:
        # SQLite would go on committing to a file that no longer has a name.
        if not os.access(self.path, os.F_OK):
            raise StorageError(
                f"{lead}{self.path.name} has been removed from the {self._folder}, or cannot be reached. "
                "Put it back or restore a backup, then restart the server."
            )

    def _connect(self) -> Connection:
        existing = f"{self.path.absolute().as_uri()}?mode=rw"
        connection = sqlite3.connect(
            existing, uri=True, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        connection.row_factory = Row
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA synchronous = {'FULL' if self._durable else 'NORMAL'}")
        connection.execute("PRAGMA journal_size_limit = 16000000")
        connection.execute("PRAGMA cache_size = -500")
        return connection

    def _use_write_ahead_log(self) -> None:
        deadline = time.monotonic() + _BUSY_SECONDS
        with self._connection() as connection:
            while True:
                try:
                    connection.execute("PRAGMA journal_mode = WAL").fetchall()
                    return
                except sqlite3.OperationalError as error:
                    # When two workers start on a new file, SQLite refuses one instead of waiting.
                    if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

    def _migrate(self, migrations: Sequence[str]) -> None:
        with self._connection() as connection:
            connection.execute("BEGIN IMMEDIATE")
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > len(migrations):
                raise StorageError(
                    f"{self.path} was written by a newer evdash (format {version}; this one reads up to "
                    f"{len(migrations)}). Upgrade evdash, or set EVDASH_DATA to another folder."
                )
            for script in migrations[version:]:
                # executescript would commit, and a migration must happen whole or not at all.
                for statement in script.split(";"):
                    connection.execute(statement)
            # Written even if unchanged, so that a read-only folder shows at the start.
            connection.execute(f"PRAGMA user_version = {len(migrations)}")
            connection.execute("COMMIT")

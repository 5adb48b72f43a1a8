"""A backup is a consistent copy of the one SQLite file that holds all saved work."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from portalocker import AlreadyLocked, LockFlags

from evdash.errors import InputError
from evdash.runs.locks import file_lock
from evdash.runs.names import new_id
from evdash.runs.storage import schema

_NO_INDEX = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR)
_COUNTS = {
    "scenario": "SELECT count(*) FROM workspaces WHERE kind IN ('opened', 'own') AND deleted IS NULL",
    "variant": """SELECT count(*) FROM variants JOIN workspaces w ON w.id = workspace
        WHERE listed AND kind = 'own' AND w.deleted IS NULL""",
    "result": "SELECT count(*) FROM results",
    "study": "SELECT count(*) FROM studies WHERE deleted IS NULL",
}


def back_up(folder: Path, target: Path) -> str:
    """Write a checked copy of a data folder's work, and say what it holds."""
    source = folder / schema.SAVED_FILE
    if not os.path.isfile(source):  # noqa: PTH113 (Path.is_file raises on a folder that we may not read)
        raise InputError(
            f"{folder} holds no saved work that this user can read. Set EVDASH_DATA as for the server."
        )
    if target.resolve().parent == folder.resolve() and target.name.startswith(
        (source.name, schema.QUEUE_FILE)
    ):
        raise InputError(f"{target} is one of the server's own files. Choose another name for the backup.")
    with _copy(source, target) as (draft, contents):
        draft.replace(target)
    return contents


def restore(backup: Path, folder: Path, *, replace: bool) -> tuple[str, Path | None]:
    """Make a backup the folder's saved work. Say what it holds, and where any earlier work went."""
    if not backup.is_file():
        raise InputError(f"{backup}: there is no such file. Give a file that `evdash backup` wrote.")
    target, set_aside = folder / schema.SAVED_FILE, None
    with _copy(backup, target) as (draft, contents), _no_server(folder):
        if target.exists() and not replace:
            raise InputError(
                f"{folder} already holds saved work. Add --replace to set that aside, "
                "or point EVDASH_DATA to an empty folder."
            )
        if target.exists():
            set_aside = folder / f"replaced-{time.strftime('%Y%m%d-%H%M%S')}-{new_id()[:4]}.sqlite3"
        # The write-ahead log holds the last commits of the old file, and would damage the new one.
        for suffix in ("", "-wal", "-shm"):
            (folder / (schema.QUEUE_FILE + suffix)).unlink(missing_ok=True)
            old = folder / (schema.SAVED_FILE + suffix)
            if set_aside and old.exists():
                old.replace(f"{set_aside}{suffix}")
            old.unlink(missing_ok=True)
        draft.replace(target)
    return contents, set_aside


@contextmanager
def _no_server(folder: Path) -> Iterator[None]:
    try:
        with file_lock(folder / schema.SERVING_LOCK, LockFlags.EXCLUSIVE | LockFlags.NON_BLOCKING):
            yield
    except AlreadyLocked:
        raise InputError(f"A server is using {folder}. Stop it, restore, and start it again.") from None


@contextmanager
def _copy(source: Path, target: Path) -> Iterator[tuple[Path, str]]:
    """A checked copy beside the target, for the caller to move into place."""
    draft = target.parent / f".{new_id()}.tmp"
    try:
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # It holds every user's work and the secret that signs their cookies.
        draft.touch(mode=0o600)
        try:
            _vacuum_into(source, draft)
            contents = _check(draft, source)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            yield draft, contents
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another place.") from None
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF in (
            sqlite3.SQLITE_NOTADB,
            sqlite3.SQLITE_CORRUPT,
            sqlite3.SQLITE_ERROR,
        ):
            raise InputError(_unusable(source, str(error))) from None
        raise InputError(
            f"Could not copy {source} to {target} ({error}). Check the free space and the permissions."
        ) from None


def _vacuum_into(source: Path, draft: Path) -> None:
    def vacuum(file: Path) -> None:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as connection:
            connection.execute("VACUUM INTO ?", (str(draft),))

    try:
        return vacuum(source)
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF not in _NO_INDEX:
            raise
    # SQLite reads a write-ahead log through an index file, which a running server would have made.
    # This folder has none and takes none, so read a copy that includes the log.
    before = _versions(source)
    with tempfile.TemporaryDirectory(prefix=".", dir=draft.parent) as folder:
        for file in before:
            shutil.copyfile(file, Path(folder, file.name))
        if _versions(source) != before:
            raise InputError(f"{source} changed while it was copied, so a server has started. Try again.")
        return vacuum(Path(folder, source.name))


def _versions(source: Path) -> dict[Path, tuple[int, int]]:
    files = (file for file in (source, Path(f"{source}-wal")) if file.exists())
    return {file: (file.stat().st_mtime_ns, file.stat().st_size) for file in files}


def _check(copy: Path, source: Path) -> str:
    with closing(sqlite3.connect(copy)) as connection:
        (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise InputError(_unusable(source, verdict))
        if connection.execute("PRAGMA user_version").fetchone()[0] > len(schema.SAVED):
            raise InputError(f"{source} was written by a newer evdash. Upgrade evdash, then try again.")
        counts = {what: connection.execute(sql).fetchone()[0] for what, sql in _COUNTS.items()}
    plural = {"study": "studies"}
    return ", ".join(
        f"{n:,} {what if n == 1 else plural.get(what, what + 's')}" for what, n in counts.items()
    )


def _unusable(file: Path, cause: str) -> str:
    return f"{file} is damaged, or is not evdash's saved work ({cause}). Use another backup."

"""The flask-caching store through which workers publish progress, snapshots and recent results."""

import logging
import os
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO

from flask_caching.backends import FileSystemCache

from evdash.runs.errors import StorageError

log = logging.getLogger(__name__)

_ABANDONED_SECONDS = 60


class _CheckedBytes:
    """Bytes behind a checksum, in place of pickle: a damaged entry is a miss, and no entry can run code."""

    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(zlib.crc32(value).to_bytes(4))
        file.write(value)

    def load(self, file: IO[bytes]) -> bytes | None:
        checksum, value = file.read(4), file.read()
        if value and checksum == zlib.crc32(value).to_bytes(4):
            return value
        log.warning("The cache entry %s is damaged, and is ignored.", file.name)
        return None


def _in_plain_words(record: logging.LogRecord) -> bool:
    """The backend logs a traceback, on the root logger, for an empty entry or a full disk."""
    if record.exc_info and Path(record.pathname).parent.name == "cachelib":
        error = record.exc_info[1]
        cause = f"cannot be used ({error.strerror})" if isinstance(error, OSError) else "is damaged"
        record.msg, record.args, record.exc_info = f"A cache entry {cause}, and is ignored.", (), None
    return True


class Cache:
    """Bytes by key, seen by every worker and bounded on disk. Any entry may vanish at any time."""

    def __init__(self, folder: Path, limit_bytes: float) -> None:
        self._folder = folder
        self._limit = limit_bytes
        self._written = 0
        logging.getLogger().addFilter(_in_plain_words)
        try:
            self._files = FileSystemCache(str(folder), threshold=0, default_timeout=0)
        except OSError as error:
            raise StorageError(
                f"The cache folder {folder} cannot be made ({error.strerror}). Give the server's user "
                "write access, or set EVDASH_DATA to another folder."
            ) from None
        self._files.serializer = _CheckedBytes()  # type: ignore[assignment]

    def get(self, key: str) -> bytes | None:
        """The entry, unless it is missing or damaged."""
        value: bytes | None = self._files.get(key)
        return value

    def set(self, key: str, value: bytes) -> bool:
        """Replace the entry atomically, and say whether that worked."""
        if len(value) > self._limit / 2:
            return False
        with suppress(OSError):
            self._folder.mkdir()
            log.warning(
                "The cache folder %s has vanished, and is made anew. No saved work was in it.", self._folder
            )
        # The backend would retry an unwritable folder for ten seconds.
        stored = os.access(self._folder, os.W_OK) and bool(self._files.set(key, value))
        self._written += len(value)
        if self._written > self._limit / 20 or not stored:
            self.trim()
        return stored

    def delete(self, key: str) -> None:
        """Drop the entry."""
        self._files.delete(key)

    def trim(self) -> None:
        """Drop the oldest entries, leaving room for what the workers write before they next trim."""
        self._written = 0
        entries = []
        for path in self._folder.glob("*"):
            with suppress(OSError):
                status = path.stat()
                # Entries have no suffix. A file with one is being written, or its writer failed.
                if not path.suffix:
                    entries.append((status.st_mtime, status.st_size, path))
                elif time.time() - status.st_mtime > _ABANDONED_SECONDS:
                    path.unlink()
        total = 0
        for _, size, path in sorted(entries, reverse=True):
            total += size
            if total > 0.8 * self._limit:
                with suppress(OSError):
                    path.unlink()

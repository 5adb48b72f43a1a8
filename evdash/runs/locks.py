"""Locks between processes, which the system releases when their holder dies."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from portalocker import AlreadyLocked, LockException, LockFlags, lock


@contextmanager
def file_lock(path: Path, flags: LockFlags = LockFlags.EXCLUSIVE) -> Iterator[None]:
    """Hold the lock, where the file system has locks.

    It ends by closing the file: unlocking would also release it for the other workers of a fork.
    """
    with ExitStack() as held:
        try:
            lock(held.enter_context(path.open("a")), flags)
        except AlreadyLocked:
            raise
        except (OSError, LockException):
            pass
        yield

"""Locks between processes, which the system releases when their holder dies. Windows goes without."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def file_lock(path: Path, *, shared: bool = False, wait: bool = True) -> Iterator[None]:
    """Hold the lock, where the file system has locks. Unless it may `wait`, it raises BlockingIOError."""
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            mode = (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB)
            try:
                fcntl.flock(held.enter_context(path.open("a")), mode)
            except BlockingIOError:
                raise
            except OSError:
                pass
        yield

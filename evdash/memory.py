"""How much memory this process may still take, and how its threads share it."""

import ctypes
import gc
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# A container's limit, under versions 2 and 1 of Linux's control groups.
_CONTROL_GROUPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_M_ARENA_MAX = -8


def available_memory() -> int:
    """Bytes, under the tightest of the machine's free memory, a container's limit and `ulimit -v`."""
    used = psutil.Process().memory_info()
    headrooms = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                headrooms.append(limit - used.vms)
        for file in _CONTROL_GROUPS:
            # Without a limit the file says "max".
            with suppress(OSError, ValueError):
                headrooms.append(int(Path(file).read_text()) - used.rss)
    return max(0, int(min(headrooms)))


@contextmanager
def no_collection() -> Iterator[None]:
    """For making many objects without cycles. The collector would walk those made so far again and again."""
    if enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def share_one_heap() -> None:
    """glibc gives each thread a heap that keeps what it frees, so a server would hold each one's peak."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)

"""Keep the memory that one step of a solve frees at hand for the next."""

import numpy as np

_LARGEST_REUSED_BYTES = 30 * 2**20


def keep_freed_memory() -> None:
    """Spare the page faults of fresh memory, which take up to a fifth of a small solve.

    glibc hands freed memory back to the system, unless it is less than twice the largest block (of up to
    32 MiB) that was ever freed: see M_MMAP_THRESHOLD in mallopt(3). So free one. It is never touched.
    """
    np.empty(_LARGEST_REUSED_BYTES, np.uint8)

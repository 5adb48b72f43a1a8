"""The open items of a label-correcting search, which are taken in batches of the least keys.

Unlike a heap's, its steps do not wait for each other, which makes a search about three times as fast. A few
items are taken too early, and have to be corrected.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats, Indices
from evdash.equilibrium.runtime.kernel import routine

_LEAST_SHARE = 16
"""A batch of less than one in this many items is not worth a look at all of them."""


class Frontier(NamedTuple):
    """The caller keeps its size."""

    key: Floats
    item: Indices
    batch_key: Floats
    batch: Indices


def new_frontier(capacity: int) -> Frontier:
    """Room for `capacity` items."""
    key, batch_key = np.empty((2, capacity + 1))
    item, batch = np.empty((2, capacity + 1), np.int32)
    return Frontier(key, item, batch_key, batch)


@routine
def add(frontier: Frontier, size: int, key: float, item: int, wanted: bool) -> int:
    """Add an item if it is `wanted`, without a branch. Returns the new size."""
    frontier.key[np.uint64(size)] = key
    frontier.item[np.uint64(size)] = item
    return size + wanted


@routine
def take_batch(frontier: Frontier, size: int, width: float) -> tuple[int, int]:
    """Move the items within about `width` of the least key to `batch`. Returns their number, and the size."""
    least = np.inf
    for i in range(np.uint64(size)):
        least = frontier.key[i] if frontier.key[i] < least else least
    taken = np.uint64(0)
    while size and _LEAST_SHARE * np.int64(taken) < size:
        kept = np.uint64(0)
        for i in range(np.uint64(size)):
            key = frontier.key[i]
            item = frontier.item[i]
            frontier.batch_key[taken] = frontier.key[kept] = key
            frontier.batch[taken] = frontier.item[kept] = item
            later = key > least + width
            kept += np.uint64(later)
            taken += np.uint64(not later)
        size = int(np.int64(kept))
        width = 4 * width if width else np.inf
    return int(np.int64(taken)), size

"""A binary heap of numbered items in arrays that the caller owns. The caller also keeps its size."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats, Indices
from evdash.equilibrium.runtime.kernel import routine


class Heap(NamedTuple):
    """The least key is at index 1."""

    key: Floats
    item: Indices


def new_heap(capacity: int) -> Heap:
    """Room for `capacity` items."""
    return Heap(np.empty(capacity + 2), np.empty(capacity + 2, np.int32))


@routine
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    _rise(heap, size + 1, key, item)
    return size + 1


@routine
def pop(heap: Heap, size: int) -> tuple[float, int, int]:
    """Take out the least item. Returns its key, the item and the new size."""
    key = heap.key[1]
    item = heap.item[1]
    # Sinking the hole to the bottom first needs no branch that the processor could guess wrong.
    hole = 1
    while 2 * hole < size:
        child = 2 * hole + (heap.key[2 * hole + 1] < heap.key[2 * hole])
        heap.key[hole] = heap.key[child]
        heap.item[hole] = heap.item[child]
        hole = child
    _rise(heap, hole, heap.key[size], heap.item[size])
    return key, item, size - 1


@routine
def _rise(heap: Heap, hole: int, key: float, item: int) -> None:
    while hole > 1 and key < heap.key[hole >> 1]:
        heap.key[hole] = heap.key[hole >> 1]
        heap.item[hole] = heap.item[hole >> 1]
        hole >>= 1
    heap.key[hole] = key
    heap.item[hole] = item

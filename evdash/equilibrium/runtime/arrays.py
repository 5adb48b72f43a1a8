"""Array types, and helpers for ragged arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
Number = TypeVar("Number", np.float64, np.int64)

unsigned = cast(Callable[[Any], int], np.uint32)
"""In a kernel, an index that is known not to count from the end needs no test for that."""


def starts(lengths: Ints) -> Ints:
    """Where each of consecutive runs begins, and where the last one ends."""
    bounds = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, out=bounds[1:])
    return bounds


def gaps(bounds: NDArray[Number]) -> NDArray[Number]:
    """From each bound to the next. `np.diff` does the same, but on short arrays takes five times as long."""
    return bounds[1:] - bounds[:-1]


def ranges(first: Ints, lengths: Ints) -> Ints:
    """All of `first[i] .. first[i] + lengths[i] - 1`, run after run."""
    bounds = starts(lengths)
    return np.repeat(first - bounds[:-1], lengths) + np.arange(bounds[-1])

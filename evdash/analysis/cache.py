"""Work that is done once per result, and forgotten with it."""

from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import TypeVar
from weakref import WeakKeyDictionary

from evdash.equilibrium.result import Result

T = TypeVar("T")


def per_result(compute: Callable[[Result], T]) -> Callable[[Result], T]:
    """Remember `compute(result)`. The value must not refer to the result, or neither is ever freed."""
    known: WeakKeyDictionary[Result, T] = WeakKeyDictionary()
    locks: WeakKeyDictionary[Result, Lock] = WeakKeyDictionary()

    @wraps(compute)
    def remembered(result: Result) -> T:
        if result not in known:
            # The map, the headline and a panel all ask about a new result at the same moment.
            with locks.setdefault(result, Lock()):
                if result not in known:
                    known[result] = compute(result)
        return known[result]

    return remembered

"""A per-process memory of things that are slow to parse."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Keeps the most recently used values up to a total weight, and always the last one."""

    def __init__(self, budget: float, weigh: Callable[[Value], float]) -> None:
        self._budget = budget
        self._weigh = weigh
        self._weight = 0.0
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._loading: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
        self._lock = threading.Lock()

    def find(self, key: Hashable) -> Value | None:
        """The value, if it is still here."""
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def keep(self, key: Hashable, value: Value) -> None:
        """Remember a value, and forget the oldest ones past the budget."""
        with self._lock:
            if key in self._values:
                self._weight -= self._weigh(self._values.pop(key))
            self._values[key] = value
            self._weight += self._weigh(value)
            while self._weight > self._budget and len(self._values) > 1:
                self._weight -= self._weigh(self._values.popitem(last=False)[1])

    def get(self, key: Hashable, load: Callable[[], Value]) -> Value:
        """The value, loaded once even when several panels ask for it at the same moment."""
        with self._lock:
            loading = self._loading.setdefault(key, threading.Lock())
        with loading:
            value = self.find(key)
            if value is None:
                value = load()
                self.keep(key, value)
            return value

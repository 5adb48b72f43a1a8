"""The threads of one solve, and the flag that stops their kernels."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self, TypeVar

import numpy as np

from evdash.equilibrium.arrays import Floats, Ints

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_POLL_SECONDS = 0.02


class Halted(Exception):
    """The kernels were stopped, and what they computed is incomplete."""


class Workers:
    """Runs serial kernels side by side. How work is cut does not depend on `cores`, so no result does."""

    def __init__(self, cores: int | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.cores = min(cores or usable, usable)
        self.halt = np.zeros(1, np.bool_)
        self._pool = ThreadPoolExecutor(max(1, self.cores - 1), "evdash-kernel")
        self._closed, self._deciding = threading.Event(), threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self.halt[0] = True
        self._pool.shutdown(cancel_futures=True)

    def halt_when(self, due: Callable[[], bool]) -> None:
        """Set `halt` as soon as `due()`, also while a kernel is running."""

        def watch() -> None:
            while not self._closed.wait(_POLL_SECONDS):
                with self._deciding:
                    self.halt[0] |= due()

        threading.Thread(target=watch, name="evdash-watch", daemon=True).start()

    def resume(self) -> None:
        """Let kernels run again, until a halt is due once more."""
        with self._deciding:
            self.halt[0] = False

    def map(self, work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
        """The answers in the order of the tasks. Raises Halted if they were cut short."""
        waiting = deque(enumerate(tasks))
        answers: dict[int, Answer] = {}

        def take_tasks() -> None:
            while waiting:
                try:
                    number, task = waiting.popleft()
                except IndexError:  # another thread was quicker
                    return
                answers[number] = work(task)

        # The caller works too: waking a thread takes as long as a small task.
        helpers = [self._pool.submit(take_tasks) for _ in range(min(self.cores, len(waiting)) - 1)]
        take_tasks()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        if self.halt[0]:
            raise Halted
        return [answers[number] for number in range(len(answers))]


def shares(effort: Floats | Ints, parts: int) -> list[tuple[int, int]]:
    """At most `parts` ranges of consecutive items, of about equal effort."""
    if parts < 2 or len(effort) < 2:
        return [(0, len(effort))]
    middles = np.cumsum(effort) - effort / 2
    cuts = np.searchsorted(middles, np.sum(effort) * np.arange(1, parts) / parts)
    return list(pairwise(sorted({0, *cuts.tolist(), len(effort)})))

"""The threads of one solve, and the flag that stops their kernels."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self, TypeVar

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats, Ints

Task = TypeVar("Task")
Answer = TypeVar("Answer")

OnActivity = Callable[[str, float], None]

_POLL_SECONDS = 0.02


class Halted(Exception):
    """The kernels were stopped, and what they computed is incomplete."""


class _Watch:
    """One thread that runs the checks of all solves. Starting one per solve would slow small ones by 5 %."""

    def __init__(self) -> None:
        self._reset()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._checks: dict[object, Callable[[], None]] = {}
        self._lock = threading.Lock()
        self._running = False

    def add(self, owner: object, check: Callable[[], None]) -> None:
        with self._lock:
            self._checks[owner] = check
            if not self._running:
                threading.Thread(target=self._poll, name="evdash-watch", daemon=True).start()
                self._running = True

    def remove(self, owner: object) -> None:
        with self._lock:
            self._checks.pop(owner, None)

    def _poll(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            with self._lock:
                if not (checks := list(self._checks.values())):
                    self._running = False
                    return
            for check in checks:
                check()


_watch = _Watch()


class Workers:
    """Runs serial kernels side by side. How work is cut does not depend on `cores`, so no result does."""

    def __init__(self, cores: int | None = None, on_activity: OnActivity | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.cores = min(cores or usable, usable)
        self.halt = np.zeros(1, np.bool_)
        self.on_activity = on_activity
        self._activity = ""
        self._pool: ThreadPoolExecutor | None = None
        self._deciding = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _watch.remove(self)
        self.halt[0] = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def halt_when(self, due: Callable[[], bool]) -> None:
        """Set `halt` as soon as `due()`, also while a kernel is running."""

        def check() -> None:
            with self._deciding:
                self.halt[0] |= due()

        _watch.add(self, check)

    def resume(self) -> None:
        """Let kernels run again, until a halt is due once more."""
        with self._deciding:
            self.halt[0] = False

    def announce(self, activity: str) -> None:
        """Name what the next tasks are for."""
        self._activity = activity
        self._report(0.0)

    def _report(self, share: float) -> None:
        if self.on_activity is not None:
            self.on_activity(self._activity, share)

    def map(self, work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
        """The answers in the order of the tasks. Raises Halted if they were cut short."""
        tasks = list(tasks)
        answers = [work(task) for task in tasks] if len(tasks) < 2 else self._side_by_side(work, tasks)
        self.check()
        return answers

    def check(self) -> None:
        """Raise Halted if the kernels have been told to stop."""
        if self.halt[0]:
            raise Halted

    def _side_by_side(self, work: Callable[[Task], Answer], tasks: list[Task]) -> list[Answer]:
        self._pool = self._pool or ThreadPoolExecutor(max(1, self.cores - 1), "evdash-kernel")
        waiting = deque(enumerate(tasks))
        answers: dict[int, Answer] = {}

        def take_tasks(reporting: bool = False) -> None:
            while waiting:
                try:
                    number, task = waiting.popleft()
                except IndexError:  # another thread was quicker
                    return
                answers[number] = work(task)
                if reporting:
                    self._report(len(answers) / len(tasks))

        # The caller works too: waking a thread takes as long as a small task.
        helpers = [self._pool.submit(take_tasks) for _ in range(min(self.cores, len(waiting)) - 1)]
        take_tasks(reporting=True)
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [answers[number] for number in range(len(answers))]


def shares(effort: Floats | Ints, parts: int, *, tapered: bool = False) -> list[tuple[int, int]]:
    """At most `parts` ranges of consecutive items, of about equal effort.

    If `tapered`, they get smaller instead, so that the threads end together though the effort is a guess.
    """
    if parts < 2 or len(effort) < 2:
        return [(0, len(effort))]
    ends = effort.cumsum()
    done = np.arange(1, parts) / parts
    cuts = (ends - effort / 2).searchsorted(ends[-1] * (done * (2 - done) if tapered else done))
    return list(pairwise(sorted({0, *cuts.tolist(), len(effort)})))

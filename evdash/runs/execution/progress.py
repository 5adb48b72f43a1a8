"""How a running solve tells every worker where it stands."""

import json
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from evdash.runs.storage.folder import Storage

if TYPE_CHECKING:
    from evdash.equilibrium.result import Progress

Point = TypeVar("Point")

HISTORY_POINTS = 400
_HISTORY_SECONDS = 0.08
_ACTIVITY_SECONDS = 0.5
"""A solve that gets further within this time has no need to say what it is doing."""
# A solve that ends sooner is better off without a snapshot: drawing one would delay the answer.
_FIRST_SNAPSHOT_SECONDS = 0.7
_SNAPSHOT_SECONDS = 0.6
_SNAPSHOT_SHARE = 0.03
"""Of the solve's time, for packing them. Drawing one takes about five times as long."""


class ProgressUpdate(NamedTuple):
    """What a running solve last published. `snapshot` names its newest flow."""

    compiling: bool = False
    history: Sequence[Sequence[Any]] = ()
    snapshot: str | None = None
    activity: str = ""  # before the first iteration


def thinned(history: Sequence[Point]) -> tuple[Point, ...]:
    """At most HISTORY_POINTS points, with the first and the last. A doubling stride keeps a plot still."""
    stride = 1
    while len(history) > stride * (HISTORY_POINTS - 1):
        stride *= 2
    return (*history[:-1:stride], *history[-1:])


def read_progress(storage: Storage, run_id: str) -> ProgressUpdate:
    """What the solve last published, or nothing."""
    entry = storage.cache.get(f"progress/{run_id}")
    return ProgressUpdate(*json.loads(entry)) if entry else ProgressUpdate()


class Publisher:
    """The only writer of one solve's cache entries."""

    def __init__(self, storage: Storage, run_id: str) -> None:
        self._storage = storage
        self._run_id = run_id
        self._update = ProgressUpdate()
        self._next_activity = 0.0
        self._next_history = 0.0
        self._next_snapshot = 0.0

    def compiling(self) -> None:
        """Say that the solver is not ready yet."""
        self._publish(self._update._replace(compiling=True))

    def starting(self) -> None:
        """Say that the solve begins now."""
        if self._update.compiling:
            self._publish(ProgressUpdate())
        self._next_activity = time.monotonic() + _ACTIVITY_SECONDS
        self._next_snapshot = time.monotonic() + _FIRST_SNAPSHOT_SECONDS

    def busy_with(self, activity: str, share: float) -> None:
        """Say what a large solve is doing before its first iteration."""
        if time.monotonic() >= self._next_activity:
            self._publish(ProgressUpdate(activity=f"{activity} ({share:.0%})" if share else activity))

    def __call__(self, progress: "Progress") -> None:
        now = time.monotonic()
        if now < self._next_history:
            return
        snapshot = self._update.snapshot
        # A restart's first iteration looks like the result on the screen, and is often its last.
        if now >= self._next_snapshot and len(progress.history) > 1:
            if self._storage.results.put_snapshot(self._run_id, progress.snapshot()):
                snapshot = f"{self._run_id}.{time.time_ns():x}"
            cost = time.monotonic() - now
            self._next_snapshot = now + max(_SNAPSHOT_SECONDS, cost / _SNAPSHOT_SHARE)
        self._publish(ProgressUpdate(False, thinned(progress.history), snapshot))
        self._next_history = time.monotonic() + _HISTORY_SECONDS

    def withdraw(self) -> None:
        """Remove the history. The last snapshot stays, for pages that are still drawing it."""
        self._storage.cache.delete(f"progress/{self._run_id}")

    def _publish(self, update: ProgressUpdate) -> None:
        self._update = update
        # numpy's scalars give their Python value through item().
        entry = json.dumps(update, default=lambda scalar: scalar.item())
        self._storage.cache.set(f"progress/{self._run_id}", entry.encode())

"""A copy of the queues for each of two threads, kept alike by passing on the work that either has gained.

No thread ever touches the other's copy: that would move it between the cores' caches, which costs a third of
a pass. What is passed on when does not depend on which thread is faster, so no result does.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import Queues, blank_queues, settle
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints
from evdash.equilibrium.runtime.kernel import kernel
from evdash.equilibrium.runtime.workers import Workers


class _Gain(NamedTuple):
    """Per queue: the bins whose work has changed, and from `work[0]` on the changes, queue after queue."""

    span: Ints
    work: Floats


class Replicas:
    """`queues[0]` holds all the work, and the waits that follow from it, after `settle`."""

    def __init__(self, graph: Graph, like: Queues, workers: Workers, *, threads: int) -> None:
        count = graph.queues
        grid = like.grid
        residual = like.residual.copy()
        self.queues = [blank_queues(count, grid, like.service, residual) for _ in range(threads)]
        self._workers = workers
        if threads == 1:
            return
        self._in_use = np.bincount(graph.queue[graph.queue >= 0], minlength=count) > 0
        self._shared = np.zeros((threads, count, len(grid.width)))
        # While a thread writes this wave's gain, the other may still be reading that of the last.
        self._last, self._next = (
            [_Gain(np.zeros((count, 2), np.int64), np.empty(count * len(grid.width))) for _ in range(threads)]
            for _ in range(2)
        )

    def change(self, tasks: Sequence[Callable[[int], None]]) -> None:
        """Run a task on each of the first copies, side by side. A task gets its copy's number."""
        if not self.queues[1:]:
            self._workers.map(tasks[0], [0])
            return

        def run(thread: int) -> None:
            _take_in(self._last[1 - thread], self.queues[thread], self._shared[thread])
            if thread < len(tasks):
                tasks[thread](thread)
            _pass_on(self._in_use, self.queues[thread].work, self._shared[thread], self._next[thread])

        self._workers.map(run, range(2))
        self._last, self._next = self._next, self._last

    def settle(self) -> None:
        """Bring every copy's work and waits up to date."""
        self.change([lambda thread: settle(self.queues[thread])] * len(self.queues))


@kernel
def _pass_on(in_use: Flags, work: Floats, shared: Floats, gain: _Gain) -> None:
    """`shared` is the part of `work` that the other thread has been told of."""
    written = 0
    for queue in range(len(work)):
        if not in_use[queue]:
            continue
        now = work[queue]
        before = shared[queue]
        first = work.shape[1]
        end = 0
        for b in range(len(now)):
            changed = now[b] != before[b]
            first = min(first, b if changed else len(now))
            end = max(end, b + 1 if changed else 0)
        gain.span[queue, 0] = first
        gain.span[queue, 1] = end
        now = now[first:end]
        before = before[first:end]
        change = gain.work[written:]
        for b in range(len(now)):
            change[b] = now[b] - before[b]
            before[b] = now[b]
        written += len(now)


@kernel
def _take_in(gain: _Gain, queues: Queues, shared: Floats) -> None:
    read = 0
    for queue in range(len(shared)):
        first, end = gain.span[queue]
        work = queues.work[queue, first:end]
        told = shared[queue, first:end]
        width = queues.grid.width[first:end]
        change = gain.work[read:]
        overloaded = 0
        for b in range(len(work)):
            work[b] = told[b] = work[b] + change[b]
            overloaded += work[b] > width[b]
        if len(work) and (overloaded or queues.busy[queue]):
            queues.busy[queue] = True
            queues.fresh[queue] = min(queues.fresh[queue], max(0, first - 1))
        read += len(work)

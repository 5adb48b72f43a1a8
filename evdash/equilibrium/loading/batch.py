"""Network loading on a grid: from a flow to the waits that it causes.

Each interval's vehicles are followed in a few equal slices, and a slice adds its work evenly to the bins
between its first and its last vehicle. Where they arrive depends on the waits, so this is repeated.

A pass takes a batch of consecutive intervals through each queue at once, and notes only where its inflow
changes. That needs no loop over the bins, and few branches.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.contraction import Packets, QueueTrie, packets_through
from evdash.equilibrium.loading.presolve import with_only_road_queues
from evdash.equilibrium.loading.queues import (
    Queues,
    blank_queues,
    new_grid,
    place_of,
    refresh,
    regridded,
    wait_at,
    wait_at_end,
)
from evdash.equilibrium.model.intervals import departure_at
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, gaps
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers, shares

_SHORTEST_SLICE = 1e-5
"""In bins. A draining queue lets a slice out all at once."""
_ROUNDING = 1e-9


class Resolution(NamedTuple):
    """Of a loading, per departure interval."""

    slices: int
    bins: int


FIRST_RESOLUTION = Resolution(slices=1, bins=4)


class _Batch(NamedTuple):
    """Working memory for one origin's packets of consecutive intervals."""

    load: Floats  # [prefix, interval]: the vehicles that take it
    clocks: Floats  # [prefix, bound of a slice]
    arrivals: Floats  # [interval, walk]: of a packet's middle in the last pass; all threads share it


class _Inflows(NamedTuple):
    """Per thread and queue."""

    change: Floats  # of the work from one bin to the next
    span: Ints  # the first bin with a change, and the one after the last


def load(
    graph: Graph,
    origins: Origins,
    flow: Assignment,
    guess: Queues,
    slices: int,
    tolerance: float,
    workers: Workers,
) -> Queues:
    """Repeat until a pass changes travel times by the share `tolerance` at most. It changes `guess`.

    The grid is that of `guess`, and grows as needed. Most passes of a large flow skip the roads that have had
    no wait so far. The last one takes all roads, or follows one that did.
    """
    grid = guess.grid
    large = len(flow.trie.parent) * len(flow.volume) >= PARAMS.threads.loading
    passes = _Passes(flow, guess, slices, 2 if large else 1, workers)
    all_roads = busy_roads = packets_through(graph, origins, flow)
    followed = np.zeros_like(guess.busy)
    skipping = large and bool(guess.busy.any())
    skipped_before = True
    blend = PARAMS.loading.blend if large else 1.0
    change = np.inf
    for done in range(PARAMS.loading.most_passes):
        if skipping and (guess.busy > followed).any():
            followed |= guess.busy
            busy_roads = packets_through(with_only_road_queues(graph, followed), origins, flow)
        moved = passes.propagate(busy_roads if skipping else all_roads)
        before = change
        change = moved / blend if done else np.inf
        settled = change <= tolerance
        if settled and not large:
            blend = 1.0
        elif change > PARAMS.loading.slow_fall * before and (large or done > 2):
            blend = (
                min(blend, PARAMS.loading.blend)
                if change < before
                else max(PARAMS.loading.least_blend, min(PARAMS.loading.blend, 0.9 * blend))
            )
        if (overrun := passes.update_waits(settled, blend)) >= 0:
            end = grid.start + 1.5 * (grid.width.sum() + overrun)
            longer = regridded(
                guess, new_grid(grid.start, grid.width[0], int(grid.stretch), end, graph.queues)
            )
            return load(graph, origins, flow, longer, slices, tolerance, workers)
        # A queue that this pass is the first to find has yet to show how much it changes.
        if settled and not (skipped_before and (skipping or (guess.busy > followed).any())):
            break
        skipped_before = skipping
        skipping = large and not (skipping and change * (1 - blend) <= tolerance)
    return guess


class _Passes:
    """The memory of one loading, and the two halves of a pass, each cut into `parts` tasks."""

    def __init__(self, flow: Assignment, guess: Queues, slices: int, parts: int, workers: Workers) -> None:
        self._guess = guess
        self._workers = workers
        self._price_cost = flow.trie.price_cost
        self._origins = shares(gaps(flow.trie.start), parts)
        self._queues = shares(1 + 3 * guess.busy, parts)
        prefixes = flow.trie.widest
        arrivals = np.zeros(flow.volume.shape)
        self._batches = [
            _Batch(
                np.empty((prefixes, PARAMS.loading.batch)),
                np.empty((prefixes, PARAMS.loading.batch * slices + 1)),
                arrivals,
            )
            for _ in self._origins
        ]
        shape = len(self._origins), len(guess.busy)
        bins = len(guess.grid.width)
        self._inflows = _Inflows(np.zeros((*shape, bins + 2)), np.empty((*shape, 2), np.int64))
        self._inflows.span[:] = bins, 0
        rows = guess.service.special + len(self._queues)
        self._scratch = blank_queues(rows, guess.grid, guess.service, guess.residual)

    def propagate(self, packets: Packets) -> float:
        """Note the inflows. Returns how far arrivals have moved, as a share of the travel times."""

        def task(part: int) -> tuple[float, float]:
            mine = self._batches[part], _Inflows(self._inflows.change[part], self._inflows.span[part])
            given = packets, self._price_cost, self._guess, self._origins[part]
            return _propagate(*given, *mine, self._workers.halt)

        moved, travelling = map(sum, zip(*self._workers.map(task, range(len(self._origins))), strict=True))
        return float(moved / (travelling or 1.0))

    def update_waits(self, last: bool, blend: float) -> float:
        """See `_update_waits`."""

        def task(part: int) -> float:
            own_row = self._guess.service.special + part
            given = self._inflows, self._queues[part], self._scratch, own_row
            return _update_waits(*given, self._guess, last, blend)

        return max(self._workers.map(task, range(len(self._queues))))


@kernel
def _propagate(
    packets: Packets,
    price_cost: Floats,
    queues: Queues,
    share: tuple[int, int],
    batch: _Batch,
    inflows: _Inflows,
    halt: Flags,
) -> tuple[float, float]:
    """Returns how far arrivals have moved since the last pass, and the travel times, over all vehicles."""
    origins = packets.origins
    trie = packets.trie
    slices = batch.clocks.shape[1] // PARAMS.loading.batch
    moved = 0.0
    travelling = 0.0
    for origin in range(share[0], share[1]):
        root = trie.start[origin]
        end = trie.start[origin + 1]
        for first in range(0, len(packets.volume), PARAMS.loading.batch):
            if halt[0]:
                return moved, travelling
            count = min(PARAMS.loading.batch, len(packets.volume) - first)
            _start_batch(packets, origin, first, count, batch)
            for prefix in range(1, end - root):
                early = 0
                late = count
                vehicles = batch.load[prefix]
                while early < late and vehicles[early] <= 0:
                    early += 1
                while early < late and vehicles[late - 1] <= 0:
                    late -= 1
                if early < late:
                    before = batch.clocks[trie.parent[root + prefix], early * slices : late * slices + 1]
                    after = batch.clocks[prefix, early * slices : late * slices + 1]
                    _pass_queue(trie, root + prefix, queues, vehicles[early:late], before, after, inflows)
            for j in range(count):
                volume = packets.volume[first + j]
                arrivals = batch.arrivals[first + j]
                clock = batch.clocks[:, j * slices + (slices + 1) // 2]
                for walk in range(
                    trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]
                ):
                    if volume[walk] > 0:
                        arrival = clock[trie.leaf[walk]] + trie.fixed_cost[walk] - price_cost[walk]
                        moved += volume[walk] * abs(arrival - arrivals[walk])
                        arrivals[walk] = arrival
                        travelling += volume[walk] * (arrival - clock[0])
    return moved, travelling


@routine
def _start_batch(packets: Packets, origin: int, first: int, count: int, batch: _Batch) -> None:
    """Count the vehicles on each prefix, and set the clocks at the origin."""
    origins = packets.origins
    trie = packets.trie
    load = batch.load
    slices = batch.clocks.shape[1] // PARAMS.loading.batch
    parent = trie.parent[trie.start[origin] : trie.start[origin + 1]]
    walks = trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]
    for prefix in range(len(parent)):
        for j in range(PARAMS.loading.batch):
            load[prefix, j] = 0.0
    for j in range(count):
        for bound in range(slices + 1):
            batch.clocks[0, j * slices + bound] = departure_at(packets.times, first + j, bound / slices)
        for walk in range(np.uint64(walks[0]), np.uint64(walks[1])):
            load[trie.leaf[walk], j] += packets.volume[first + j, walk]
    for prefix in range(len(parent) - 1, 0, -1):
        before = load[parent[prefix]]
        after = load[prefix]
        for j in range(PARAMS.loading.batch):
            before[j] += after[j]


@routine
def _pass_queue(
    trie: QueueTrie,
    prefix: int,
    queues: Queues,
    vehicles: Floats,
    before: Floats,
    after: Floats,
    inflows: _Inflows,
) -> None:
    """Take a batch from the end of the parent's queue to the end of the prefix's.

    A slice that joins between the places p and q adds its work W at the rate W / (q − p) per bin, so only
    the difference to the rate of the slice before it is noted, at p.
    """
    queue = trie.queue[prefix]
    slices = (len(before) - 1) // len(vehicles)
    change = inflows.change[queue]
    span = inflows.span[queue]
    busy = queues.busy[queue]
    service = trie.service[prefix] / slices
    approach = trie.approach[prefix]
    rate = 0.0
    joins = before[0] + approach
    place = place_of(queues.grid, joins)
    span[0] = min(span[0], int(place))
    after[0] = joins + wait_at(queues, queue, place, joins) if busy else joins
    for j in range(len(vehicles)):
        for bound in range(np.uint64(j * slices + 1), np.uint64((j + 1) * slices + 1)):
            joins = before[bound] + approach
            reached = place_of(queues.grid, joins)
            after[bound] = joins + wait_at(queues, queue, reached, joins) if busy else joins
            reached = max(reached, place + _SHORTEST_SLICE)
            following = vehicles[j] * service / (reached - place)
            _add_rate_change(change, place, following - rate)
            place = reached
            rate = following
    _add_rate_change(change, place, -rate)
    span[1] = max(span[1], int(place) + 2)


@routine
def _add_rate_change(change: Floats, place: float, rise: float) -> None:
    """From `place` on, each bin gets `rise` more work."""
    bin_ = np.uint32(place)
    later = rise * (place - bin_)
    change[bin_] += rise - later
    change[np.uint32(bin_ + 1)] += later


@kernel
def _update_waits(
    inflows: _Inflows,
    share: tuple[int, int],
    scratch: Queues,
    own_row: int,
    guess: Queues,
    last: bool,
    blend: float,
) -> float:
    """Move the guess towards the waits that the inflows cause.

    They are worked out in `scratch`: a special queue's in its row, the others' in `own_row`.
    Returns the longest wait at the grid's end, or -1 if no traffic gets there.
    """
    bins = len(scratch.grid.width)
    overrun = -1.0
    for queue in range(share[0], share[1]):
        special = queue < scratch.service.special
        row = queue if special else own_row
        work = scratch.work[row]
        waits = scratch.wait[row]
        first, end, overloaded = _collect_work(inflows, queue, work, scratch.grid.width)
        overloaded |= special and first < end
        scratch.fresh[row] = max(0, first - 1)
        if overloaded:
            refresh(scratch, row, min(end, bins))
            while scratch.fresh[row] < bins and waits[scratch.fresh[row]] > 0:
                refresh(scratch, row, min(scratch.fresh[row] + 32, bins))
        if end > bins or waits[bins - 1] > 0:
            overrun = max(overrun, 0.0, wait_at_end(scratch, row))
        if overloaded or guess.busy[queue]:
            # The last pass leaves no remains of a queue that was only guessed.
            guessed = guess.wait[queue]
            taken = 1.0 if last and not overloaded else blend
            for bound in range(len(waits)):
                guessed[bound] = (1 - taken) * guessed[bound] + taken * waits[bound]
                waits[bound] = 0.0
            guess.busy[queue] = overloaded or taken < 1 or special
        for b in range(np.uint64(first), np.uint64(min(end, bins))):
            work[b] = 0.0
    return overrun


@routine
def _collect_work(inflows: _Inflows, queue: int, work: Floats, width: Floats) -> tuple[int, int, bool]:
    """Add up and clear a queue's changes of inflow. Returns their span, and whether it is ever overloaded."""
    change = inflows.change[0, queue]
    first, end = inflows.span[0, queue]
    for other in range(1, len(inflows.change)):
        more = inflows.change[other, queue]
        span = inflows.span[other, queue]
        first = min(first, span[0])
        end = max(end, span[1])
        for b in range(np.uint64(span[0]), np.uint64(span[1])):
            change[b] = change[b] + more[b]
            more[b] = 0.0
    level = 0.0
    overloaded = False
    for b in range(np.uint64(first), np.uint64(min(end, len(work)))):
        level += change[b]
        change[b] = 0.0
        work[b] = level
        # An inflow of exactly the capacity must not leave a trace of a queue.
        overloaded |= level > width[b] * (1 + _ROUNDING)
    return first, end, overloaded

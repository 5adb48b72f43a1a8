"""Network loading on a grid: from a flow to the waits that it causes.

Each interval's vehicles are followed in a few equal slices, and a slice adds its work evenly to the bins
between its first and its last vehicle. Where they arrive depends on the waits, so this is repeated.

A pass takes a convoy of consecutive intervals along each step at once, and notes only where the inflow of a
queue changes. That needs no loop over the bins, and few branches.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import (
    Queues,
    empty_queues,
    new_grid,
    place_of,
    refresh,
    regridded,
    wait_at,
)
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, gaps
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers, shares

_MOST_PASSES = 500
_STEPS_FOR_TWO_THREADS = 30_000
_CONVOY = 16
# Taken whole, a pass's error grows along a row of queues before it dies out. Small flows seldom have one.
_BLEND, _LEAST_BLEND = 0.5, 0.2
_SLOW_FALL = 0.6
_SHORTEST_SLICE = 1e-5
"""In bins. A draining queue lets a slice out all at once."""
_ROUNDING = 1e-9


class Fineness(NamedTuple):
    """Of a loading, per departure interval."""

    slices: int
    bins: int


FIRST_FINENESS = Fineness(slices=1, bins=4)


class _Convoy(NamedTuple):
    """Working memory for one origin's packets of consecutive intervals."""

    load: Floats  # [step, interval]: the vehicles that take it
    clocks: Floats  # [step, bound of a slice]
    arrivals: Floats  # [interval, walk]: of a packet's middle in the last pass; all threads share it


class _Inflows(NamedTuple):
    """Per thread and queue."""

    change: Floats  # of the work from one bin to the next
    span: Ints  # the first bin with a change, and the one after the last


def load(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    guess: Queues,
    slices: int,
    tolerance: float,
    workers: Workers,
) -> Queues:
    """Repeat until a pass changes travel times by the share `tolerance` at most. It changes `guess`.

    The grid is that of `guess`, and grows as needed.
    """
    tree, grid = flow.tree, guess.grid
    large = len(tree.parent) * len(flow.volume) >= _STEPS_FOR_TWO_THREADS
    origins = shares(gaps(tree.start), 2 if large else 1)
    queues = shares(1 + 3 * guess.busy, 2 if large else 1)
    steps, bins = tree.widest, len(grid.width)
    arrivals = np.zeros(flow.volume.shape)
    convoys = [
        _Convoy(np.empty((steps, _CONVOY)), np.empty((steps, _CONVOY * slices + 1)), arrivals)
        for _ in origins
    ]
    inflows = _Inflows(
        np.zeros((len(origins), graph.queues, bins + 2)), np.empty((len(origins), graph.queues, 2), np.int64)
    )
    inflows.span[:] = bins, 0
    desk, blend, change = empty_queues(len(queues), grid), _BLEND if large else 1.0, np.inf

    def send(part: int) -> tuple[float, float]:
        mine = _Inflows(inflows.change[part], inflows.span[part])
        return _send(graph, trips, flow, guess, origins[part], convoys[part], mine, workers.halt)

    def queue_up(part: int) -> float:
        return _queue_up(inflows, queues[part], desk, part, guess, change <= tolerance, blend)

    for done in range(_MOST_PASSES):
        moved, travelling = map(sum, zip(*workers.map(send, range(len(origins))), strict=True))
        before, change = change, moved / (blend * travelling or 1.0) if done else np.inf
        if change <= tolerance and not large:
            blend = 1.0
        elif change > _SLOW_FALL * before and (large or done > 2):
            blend = min(blend, _BLEND) if change < before else max(_LEAST_BLEND, min(_BLEND, 0.9 * blend))
        if (overrun := max(workers.map(queue_up, range(len(queues))))) >= 0:
            end = grid.start + 1.5 * (grid.width.sum() + overrun)
            longer = regridded(guess, new_grid(grid.start, grid.width[0], int(grid.stretch), end))
            return load(graph, trips, flow, longer, slices, tolerance, workers)
        if change <= tolerance:
            break
    return guess


@kernel
def _send(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    queues: Queues,
    origins: tuple[int, int],
    convoy: _Convoy,
    inflows: _Inflows,
    halt: Flags,
) -> tuple[float, float]:
    """Returns how far arrivals have moved since the last pass, and the travel times, over all vehicles."""
    tree, slices, moved, travelling = flow.tree, convoy.clocks.shape[1] // _CONVOY, 0.0, 0.0
    for origin in range(origins[0], origins[1]):
        root, end = tree.start[origin], tree.start[origin + 1]
        for first in range(0, len(flow.volume), _CONVOY):
            if halt[0]:
                return moved, travelling
            count = min(_CONVOY, len(flow.volume) - first)
            _line_up(trips, flow, origin, first, count, convoy)
            for step in range(1, end - root):
                early, late, vehicles = 0, count, convoy.load[step]
                while early < late and vehicles[early] <= 0:
                    early += 1
                while early < late and vehicles[late - 1] <= 0:
                    late -= 1
                if early < late:
                    joins = convoy.clocks[tree.parent[root + step], early * slices : late * slices + 1]
                    ends = convoy.clocks[step, early * slices : late * slices + 1]
                    _pass(graph, queues, tree.arc[root + step], vehicles[early:late], joins, ends, inflows)
            for j in range(count):
                volume, arrivals = flow.volume[first + j], convoy.arrivals[first + j]
                clock = convoy.clocks[:, j * slices + (slices + 1) // 2]
                for walk in range(
                    tree.first_walk[trips.start[origin]], tree.first_walk[trips.start[origin + 1]]
                ):
                    if volume[walk] > 0:
                        arrival = clock[tree.leaf[walk]]
                        moved, arrivals[walk] = moved + volume[walk] * abs(arrival - arrivals[walk]), arrival
                        travelling += volume[walk] * (arrival - clock[0])
    return moved, travelling


@routine
def _line_up(trips: Trips, flow: Assignment, origin: int, first: int, count: int, convoy: _Convoy) -> None:
    """Count the vehicles on each step, and set the clocks at the origin."""
    tree, load, slices = flow.tree, convoy.load, convoy.clocks.shape[1] // _CONVOY
    parent = tree.parent[tree.start[origin] : tree.start[origin + 1]]
    walks = tree.first_walk[trips.start[origin]], tree.first_walk[trips.start[origin + 1]]
    for step in range(len(parent)):
        for j in range(_CONVOY):
            load[step, j] = 0.0
    for j in range(count):
        departure, width = flow.times[first + j], flow.times[first + j + 1] - flow.times[first + j]
        for bound in range(slices + 1):
            convoy.clocks[0, j * slices + bound] = departure + width * bound / slices
        for walk in range(np.uint64(walks[0]), np.uint64(walks[1])):
            load[tree.leaf[walk], j] += flow.volume[first + j, walk]
    for step in range(len(parent) - 1, 0, -1):
        before, after = load[parent[step]], load[step]
        for j in range(_CONVOY):
            before[j] += after[j]


@routine
def _pass(
    graph: Graph, queues: Queues, arc: int, vehicles: Floats, joins: Floats, ends: Floats, inflows: _Inflows
) -> None:
    """Take a convoy along one arc."""
    queue, time, slices = graph.queue[arc], graph.time[arc], (len(joins) - 1) // len(vehicles)
    for i in range(len(joins)):
        ends[i] = joins[i] + time
    if queue < 0:
        return
    change, span, busy = inflows.change[queue], inflows.span[queue], queues.busy[queue]
    service, rate = graph.service[arc] / slices, 0.0
    place = place_of(queues.grid, joins[0])
    span[0] = min(span[0], int(place))
    if busy:
        ends[0] += wait_at(queues, queue, place)
    for j in range(len(vehicles)):
        for bound in range(np.uint64(j * slices + 1), np.uint64((j + 1) * slices + 1)):
            reached = place_of(queues.grid, joins[bound])
            if busy:
                ends[bound] += wait_at(queues, queue, reached)
            reached = max(reached, place + _SHORTEST_SLICE)
            following = vehicles[j] * service / (reached - place)
            _note(change, place, following - rate)
            place, rate = reached, following
    _note(change, place, -rate)
    span[1] = max(span[1], int(place) + 2)


@routine
def _note(change: Floats, place: float, rise: float) -> None:
    """From `place` on, each bin gets `rise` more work."""
    bin_ = np.uint32(place)
    later = rise * (place - bin_)
    change[bin_] += rise - later
    change[np.uint32(bin_ + 1)] += later


@kernel
def _queue_up(
    inflows: _Inflows, share: tuple[int, int], desk: Queues, row: int, guess: Queues, last: bool, blend: float
) -> float:
    """Move the guess towards the waits that the inflows cause. They are worked out in one row of `desk`.

    Returns the longest wait at the grid's end, or -1 if no traffic gets there.
    """
    work, waits, bins, overrun = desk.work[row], desk.wait[row], len(desk.grid.width), -1.0
    for queue in range(share[0], share[1]):
        first, end, overloaded = _collect_work(inflows, queue, work, desk.grid.width)
        desk.fresh[row] = max(0, first - 1)
        if overloaded:
            refresh(desk, row, min(end, bins))
            while desk.fresh[row] < bins and waits[desk.fresh[row]] > 0:
                refresh(desk, row, min(desk.fresh[row] + 32, bins))
        if end > bins or waits[bins - 1] > 0:
            overrun = max(overrun, 0.0, waits[bins])
        if overloaded or guess.busy[queue]:
            # The last pass leaves no remains of a queue that was only guessed.
            guessed, taken = guess.wait[queue], 1.0 if last and not overloaded else blend
            for bound in range(len(waits)):
                guessed[bound], waits[bound] = (1 - taken) * guessed[bound] + taken * waits[bound], 0.0
            guess.busy[queue] = overloaded or taken < 1
        for b in range(np.uint64(first), np.uint64(min(end, bins))):
            work[b] = 0.0
    return overrun


@routine
def _collect_work(inflows: _Inflows, queue: int, work: Floats, width: Floats) -> tuple[int, int, bool]:
    """Add up and clear a queue's changes of inflow. Returns their span, and whether it is ever overloaded."""
    change, (first, end) = inflows.change[0, queue], inflows.span[0, queue]
    for other in range(1, len(inflows.change)):
        more, span = inflows.change[other, queue], inflows.span[other, queue]
        first, end = min(first, span[0]), max(end, span[1])
        for b in range(np.uint64(span[0]), np.uint64(span[1])):
            change[b], more[b] = change[b] + more[b], 0.0
    level, overloaded = 0.0, False
    for b in range(np.uint64(first), np.uint64(min(end, len(work)))):
        level, change[b] = level + change[b], 0.0
        work[b] = level
        # An inflow of exactly the capacity must not leave a trace of a queue.
        overloaded |= level > width[b] * (1 + _ROUNDING)
    return first, end, overloaded

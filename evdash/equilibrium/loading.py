"""Network loading on a grid: from a flow to the waits that it causes.

Each interval's vehicles are followed in a few equal slices, and a slice adds its work evenly to the bins
between its first and its last vehicle. Where they arrive depends on the waits, so this is repeated.

A pass takes a convoy of consecutive intervals along each step at once, and notes only where the inflow of a
queue changes. That needs no loop over the bins, and few branches.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.arrays import Flags, Floats, Ints, gaps
from evdash.equilibrium.kernel import kernel, routine
from evdash.equilibrium.network import Graph
from evdash.equilibrium.queues import (
    Queues,
    clearing_time,
    empty_queues,
    new_grid,
    place_of,
    refresh,
    regridded,
    wait_at,
)
from evdash.equilibrium.tree import Assignment, walk_sums
from evdash.equilibrium.trips import Trips
from evdash.equilibrium.workers import Workers, shares

_MOST_PASSES = 500
_STEPS_FOR_TWO_THREADS = 30_000
_CONVOY = 16
# Taken whole, a pass's error grows from queue to queue along a road before it dies out.
_BLEND, _LEAST_BLEND = 0.7, 0.2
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
    """Repeat until a pass changes travel times by the share `tolerance` at most. It uses `guess` up.

    The grid is that of `guess`, and grows as needed.
    """
    tree, grid, blend, change = flow.tree, guess.grid, _BLEND, np.inf
    parts = shares(gaps(tree.start), 2 if len(tree.parent) * len(flow.volume) >= _STEPS_FOR_TWO_THREADS else 1)
    driving = float(walk_sums(trips, tree, graph.time) @ flow.volume.sum(axis=0))
    service = np.full(graph.queues + 1, np.inf)
    np.minimum.at(service, graph.queue, graph.service)
    steps, bins = tree.widest, len(grid.width)
    convoys = [_Convoy(np.empty((steps, _CONVOY)), np.empty((steps, _CONVOY * slices + 1))) for _ in parts]
    inflows = _Inflows(
        np.zeros((len(parts), graph.queues, bins + 2)), np.empty((len(parts), graph.queues, 2), np.int64)
    )
    inflows.span[:] = bins, 0
    caused = empty_queues(graph.queues, grid)

    def send(part: int) -> None:
        mine = _Inflows(inflows.change[part], inflows.span[part])
        _send(graph, trips, flow, guess, parts[part], convoys[part], mine, workers.halt)

    for _ in range(_MOST_PASSES):
        workers.map(send, range(len(parts)))
        if not _queue_up(inflows, caused):
            end = grid.start + 1.5 * (clearing_time(caused) - grid.start)
            longer = regridded(caused, new_grid(grid.start, grid.width[0], int(grid.stretch), end))
            return load(graph, trips, flow, longer, slices, tolerance, workers)
        moved, waiting = _blend(guess, caused, inflows.span[0], blend, service)
        before, change = change, moved / (driving + waiting or 1.0)
        if change <= tolerance:
            break
        blend = max(_LEAST_BLEND, 0.9 * blend) if change > before else blend
    return caused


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
) -> None:
    tree, slices = flow.tree, convoy.clocks.shape[1] // _CONVOY
    for origin in range(origins[0], origins[1]):
        root, end = tree.start[origin], tree.start[origin + 1]
        for first in range(0, len(flow.volume), _CONVOY):
            if halt[0]:
                return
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
    for bound in range(len(joins)):
        ends[bound] = joins[bound] + time
    if queue < 0:
        return
    change, span, busy, one = inflows.change[queue], inflows.span[queue], queues.busy[queue], np.uint64(1)
    service, bound, rate = graph.service[arc] / slices, np.uint64(0), 0.0
    place = place_of(queues.grid, joins[0])
    span[0] = min(span[0], int(place))
    if busy:
        ends[0] += wait_at(queues, queue, place)
    for j in range(len(vehicles)):
        for _ in range(slices):
            bound += one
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
def _queue_up(inflows: _Inflows, queues: Queues) -> bool:
    """Turn the inflows into work and waits, and clear them. Returns whether the grid is long enough."""
    bins, fits = len(queues.grid.width), True
    for queue in range(len(queues.busy)):
        change, span = inflows.change[0, queue], inflows.span[0, queue]
        for other in range(1, len(inflows.change)):
            more, (first, end) = inflows.change[other, queue], inflows.span[other, queue]
            span[0], span[1] = min(span[0], first), max(span[1], end)
            for b in range(np.uint64(first), np.uint64(end)):
                change[b], more[b] = change[b] + more[b], 0.0
        work, waits, level, overloaded = queues.work[queue], queues.wait[queue], 0.0, False
        for b in range(np.uint64(span[0]), np.uint64(min(span[1], bins))):
            level, change[b], width = level + change[b], 0.0, queues.grid.width[b]
            # An inflow of exactly the capacity must not leave a trace of a queue.
            beyond = level > width * (1 + _ROUNDING)
            work[b], overloaded = level if beyond else min(max(level, 0.0), width), overloaded | beyond
        if overloaded or queues.busy[queue]:
            for b in range(bins + 1):
                waits[b] = 0.0
        queues.busy[queue] = overloaded
        if overloaded:
            queues.fresh[queue] = max(0, span[0] - 1)
            refresh(queues, queue, min(span[1], bins))
            while queues.fresh[queue] < bins and waits[queues.fresh[queue]] > 0:
                refresh(queues, queue, min(queues.fresh[queue] + 32, bins))
            queues.fresh[queue] = bins
        fits &= span[1] <= bins and waits[bins - 1] <= 0
    return fits


@kernel
def _blend(old: Queues, new: Queues, span: Ints, share: float, service: Floats) -> tuple[float, float]:
    """Move the old waits towards the new. Returns their distance and the new ones, over all vehicles."""
    moved = waiting = 0.0
    for queue in range(len(old.busy)):
        old.busy[queue] |= new.busy[queue]
        if not old.busy[queue]:
            continue
        before, after, work = old.wait[queue], new.wait[queue], new.work[queue]
        per_work, one = 1 / service[queue], np.uint64(1)
        for b in range(np.uint64(span[queue, 0]), np.uint64(span[queue, 1])):
            vehicles, wait = work[b] * per_work, max(0.0, after[b + one])
            moved += vehicles * abs(wait - max(0.0, before[b + one]))
            waiting += vehicles * wait
        for bound in range(len(before)):
            before[bound] += share * (after[bound] - before[bound])
    return moved, waiting

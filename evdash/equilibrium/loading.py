"""Network loading on a grid: from a flow to the waits that it causes.

A packet is followed at the bounds of a few equal slices, and each slice adds its work evenly to the bins
between its first and its last vehicle. Where they arrive depends on the waits, so this is repeated.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.arrays import Flags, Floats
from evdash.equilibrium.kernel import kernel, routine
from evdash.equilibrium.network import Graph
from evdash.equilibrium.queues import (
    Queues,
    clearing_time,
    empty_queues,
    new_grid,
    outgrown,
    place_of,
    refresh,
    regridded,
    settle,
    spread,
    wait_at,
)
from evdash.equilibrium.tree import Assignment, Tree, free_flow_times
from evdash.equilibrium.trips import Trips
from evdash.equilibrium.workers import Workers, shares

Visits = NDArray[np.float32]
"""A row per visit of packets to a queue: the queue, the work per slice, and the slices' bounds as places."""
QUEUE, WORK, PLACES = 0, 1, 2

_MOST_PASSES = 300


class Tracks(NamedTuple):
    """Working memory for following one origin's packets of one interval."""

    load: Floats  # per step: the vehicles that take it
    clocks: Floats  # [step, bound of a slice]


def new_tracks(tree: Tree, slices: int) -> Tracks:
    """Room for the largest tree."""
    return Tracks(np.empty(tree.widest), np.empty((tree.widest, slices + 1)))


def load(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    guess: Queues,
    slices: int,
    tolerance: float,
    workers: Workers,
) -> Queues:
    """Improve `guess` on its grid, which grows as needed, until a pass moves travel times by `tolerance`."""
    queues, blend, change = guess, 1.0, np.inf
    effort = np.count_nonzero(flow.volume, axis=1) + 1
    parts = shares(effort, min(2, len(flow.tree.parent) * len(effort) * slices // 100_000))

    driving = float((free_flow_times(graph, trips, flow.tree) * flow.volume.sum(axis=0)).sum())

    def send(share: tuple[int, int]) -> Floats:
        work = np.zeros_like(queues.work)
        visits = np.empty((flow.tree.widest, PLACES + slices + 1), np.float32)
        _send(graph, trips, flow, queues, share, new_tracks(flow.tree, slices), visits, work, workers.halt)
        return work

    for _ in range(_MOST_PASSES):
        work, *others = workers.map(send, parts)
        for other in others:
            work += other
        caused = empty_queues(graph.queues, queues.grid)._replace(work=work)
        settle(caused)
        if outgrown(caused):
            grid = queues.grid
            end = grid.start + 1.5 * (clearing_time(caused) - grid.start)
            queues = regridded(caused, new_grid(grid.start, grid.width[0], int(grid.stretch), end))
            continue
        before, change = change, _change(graph, queues, caused, driving)
        if change <= tolerance:
            return caused
        # Queues that feed each other within one bin can swing for ever.
        blend = max(0.3, 0.8 * blend) if change > 0.9 * before else blend
        if blend < 1:
            caused.wait[:] = queues.wait + blend * (caused.wait - queues.wait)
            caused.busy[:] |= queues.busy
        queues = caused
    return queues


def _change(graph: Graph, old: Queues, new: Queues, driving: float) -> float:
    """By how much the waits of all vehicles differ between two loadings, as a share of all travel time."""
    service = np.full(graph.queues + 1, np.inf)
    np.minimum.at(service, graph.queue, graph.service)
    rows = np.flatnonzero(old.busy | new.busy)
    vehicles, wait = new.work[rows] / service[rows, None], new.wait[rows]

    def total(waits: Floats) -> float:
        return float(((waits[:, 1:] + waits[:, :-1]) * vehicles).sum() / 2)

    return total(np.abs(wait - old.wait[rows])) / (driving + total(wait) or 1.0)


@kernel
def follow(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    queues: Queues,
    interval: int,
    origin: int,
    tracks: Tracks,
    visits: Visits,
) -> int:
    """Send one origin's packets of one interval through the queues. Returns how many visits it wrote."""
    root, end = flow.tree.start[origin], flow.tree.start[origin + 1]
    parent, arcs, clocks = flow.tree.parent[root:end], flow.tree.arc[root:end], tracks.clocks
    _count_vehicles(trips, flow, interval, origin, parent, tracks.load)
    bounds, count = np.uint64(clocks.shape[1]), 0
    for bound in range(bounds):
        share = bound / (bounds - 1.0)
        clocks[0, bound] = (1 - share) * flow.times[interval] + share * flow.times[interval + 1]
    for step in range(np.uint64(1), np.uint64(end - root)):
        if tracks.load[step] <= 0:
            continue
        arc, before = arcs[step], parent[step]
        queue, time = graph.queue[arc], graph.time[arc]
        for bound in range(bounds):
            clocks[step, bound] = clocks[before, bound] + time
        if queue < 0:
            continue
        visit = visits[np.uint64(count)]
        visit[QUEUE], visit[WORK] = queue, tracks.load[step] * graph.service[arc] / (bounds - 1.0)
        count += 1
        for bound in range(bounds):
            place = place_of(queues.grid, clocks[before, bound])
            visit[np.uint64(PLACES) + bound] = place
            if queues.busy[np.uint32(queue)]:
                if place >= queues.fresh[np.uint32(queue)]:
                    refresh(queues, queue, int(place) + 1)
                clocks[step, bound] += wait_at(queues, queue, place)
    return count


@routine
def add_work(work: Floats, visit: Visits, sign: float) -> None:
    """Add one visit's work to its queue's bins, or with `sign` -1 take it back."""
    bins, amount = work[np.uint64(visit[QUEUE])], sign * visit[WORK]
    for bound in range(np.uint64(PLACES), np.uint64(len(visit) - 1)):
        spread(bins, np.float64(visit[bound]), np.float64(visit[bound + np.uint64(1)]), amount)


@routine
def _count_vehicles(
    trips: Trips, flow: Assignment, interval: int, origin: int, parent: NDArray[np.uint32], load: Floats
) -> None:
    first, last = flow.tree.first_walk[trips.start[origin]], flow.tree.first_walk[trips.start[origin + 1]]
    for step in range(len(parent)):
        load[step] = 0.0
    for walk in range(np.uint64(first), np.uint64(last)):
        load[flow.tree.leaf[walk]] += flow.volume[interval, walk]
    for step in range(len(parent) - 1, 0, -1):
        load[parent[np.uint64(step)]] += load[np.uint64(step)]


@kernel
def _send(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    queues: Queues,
    intervals: tuple[int, int],
    tracks: Tracks,
    visits: Visits,
    work: Floats,
    halt: Flags,
) -> None:
    for interval in range(intervals[0], intervals[1]):
        for origin in range(len(trips.origin)):
            if halt[0]:
                return
            for visit in range(follow(graph, trips, flow, queues, interval, origin, tracks, visits)):
                add_work(work, visits[visit], 1.0)

"""Follow one origin's packets of one interval through the queues, and note each visit.

A packet is followed at the bounds of a few equal slices, and each slice adds its work evenly to the bins
between its first and its last vehicle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues, fresh_wait_at, place_of, spread
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.kernel import routine

Visits = NDArray[np.float32]
"""A row per visit of packets to a queue: the queue, the work per slice, and the slices' bounds as places."""
QUEUE, WORK, PLACES = 0, 1, 2


class Tracks(NamedTuple):
    """Working memory for following one origin's packets of one interval."""

    load: Floats  # per step: the vehicles that take it
    clocks: Floats  # [step, bound of a slice]
    last_place: Floats  # per step: where the last vehicle joins its queue; empty unless the caller traces it


def new_tracks(steps: int, slices: int) -> Tracks:
    """Room for a tree of that many steps."""
    return Tracks(np.empty(steps), np.empty((steps, slices + 1)), np.empty(0))


def new_visits(count: int, slices: int) -> Visits:
    """Room for that many visits."""
    return np.empty((count, PLACES + slices + 1), np.float32)


@routine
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
    bounds, per_slice, count = np.uint64(clocks.shape[1]), 1 / (clocks.shape[1] - 1), 0
    untraced = np.uint64(clocks.shape[1] - (len(tracks.last_place) > 0))
    for bound in range(bounds):
        share = bound / (bounds - 1.0)
        clocks[0, bound] = (1 - share) * flow.times[interval] + share * flow.times[interval + 1]
    for step in range(np.uint64(1), np.uint64(end - root)):
        if tracks.load[step] <= 0:
            continue
        arc, before = arcs[step], parent[step]
        queue, time = graph.queue[arc], graph.time[arc]
        busy, visit = queue >= 0 and queues.busy[np.uint32(queue)], visits[np.uint64(count)]
        visit[QUEUE], visit[WORK] = queue, tracks.load[step] * graph.service[arc] * per_slice
        count += queue >= 0
        if untraced < bounds:
            visit[np.uint64(PLACES) + untraced] = tracks.last_place[step]
        for bound in range(untraced):
            joins = clocks[before, bound]
            place, clocks[step, bound] = place_of(queues.grid, joins), joins + time
            visit[np.uint64(PLACES) + bound] = place
            if busy:
                clocks[step, bound] += fresh_wait_at(queues, queue, place)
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

"""Follow one origin's packets of one interval through the queues, and log where they join.

A packet is followed at the bounds of a few equal slices, and each slice adds its work evenly to the bins
between its first and its last vehicle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues, fresh_wait_at, place_of, spread
from evdash.equilibrium.model.network import Graph, exit_time
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.runtime.arrays import Floats, unsigned
from evdash.equilibrium.runtime.kernel import routine
from evdash.equilibrium.runtime.vectors import WINDOW, add_to_window

Entries = NDArray[np.float32]
"""A row for each joining of a queue: the queue, the work per slice, and the slices' bounds as places."""
QUEUE = 0
WORK = 1
PLACES = 2


class Tracks(NamedTuple):
    """Working memory for following one origin's packets of one interval."""

    load: Floats  # per prefix: the vehicles that take it
    clocks: Floats  # [prefix, bound of a slice]
    last_place: (
        Floats  # per prefix: where the last vehicle joins its queue; empty unless the caller traces it
    )


def new_tracks(prefixes: int, slices: int) -> Tracks:
    """Room for a trie of that many prefixes."""
    return Tracks(np.empty(prefixes), np.empty((prefixes, slices + 1)), np.empty(0))


def new_entries(count: int, slices: int) -> Entries:
    """Room for that many entries."""
    return np.empty((count, PLACES + slices + 1), np.float32)


@routine
def follow(
    graph: Graph,
    origins: Origins,
    flow: Assignment,
    queues: Queues,
    interval: int,
    origin: int,
    tracks: Tracks,
    entries: Entries,
) -> int:
    """Send one origin's packets of one interval through the queues. Returns how many entries it wrote."""
    root = flow.trie.start[origin]
    end = flow.trie.start[origin + 1]
    parent = flow.trie.parent[root:end]
    arcs = flow.trie.arc[root:end]
    clocks = tracks.clocks
    _count_vehicles(origins, flow, interval, origin, parent, tracks.load)
    bounds = np.uint64(clocks.shape[1])
    per_slice = 1 / (clocks.shape[1] - 1)
    count = 0
    untraced = np.uint64(clocks.shape[1] - (len(tracks.last_place) > 0))
    for bound in range(bounds):
        share = bound / (bounds - 1.0)
        clocks[0, bound] = (1 - share) * flow.times[interval] + share * flow.times[interval + 1]
    for prefix in range(np.uint64(1), np.uint64(end - root)):
        if tracks.load[prefix] <= 0:
            continue
        arc = arcs[prefix]
        before = parent[prefix]
        queue = graph.queue[arc]
        busy = queue >= 0 and queues.busy[np.uint32(queue)]
        entry = entries[np.uint64(count)]
        entry[QUEUE] = queue
        entry[WORK] = tracks.load[prefix] * graph.service[arc] * per_slice
        count += queue >= 0
        if untraced < bounds:
            entry[np.uint64(PLACES) + untraced] = tracks.last_place[prefix]
        for bound in range(untraced):
            joins = clocks[before, bound]
            place = place_of(queues.grid, joins)
            entry[np.uint64(PLACES) + bound] = place
            wait = fresh_wait_at(queues, queue, place, joins) if busy else 0.0
            clocks[prefix, bound] = exit_time(graph, arc, joins, wait)
    return count


@routine
def add_work(queues: Queues, entry: Entries, sign: float) -> bool:
    """Add one entry's work to its queue's bins, or with `sign` -1 take it back.

    Returns whether the queue is then overloaded at about that time.
    """
    bins = queues.work[np.uint32(entry[QUEUE])]
    width = queues.grid.width
    amount = sign * entry[WORK]
    overloaded = False
    for bound in range(np.uint64(PLACES), np.uint64(len(entry) - 1)):
        first = np.float64(entry[bound])
        last = np.float64(entry[bound + np.uint64(1)])
        start = min(int(first), len(bins) - WINDOW)
        if start >= 0 and last < start + WINDOW:
            slope = 1 / max(last - first, 1e-9)
            overloaded |= add_to_window(bins, width, start, (start - first) * slope, slope, amount)
        else:
            spread(bins, first, last, amount)
            for b in range(int(first), int(max(first, last)) + 1):
                overloaded |= bins[unsigned(b)] > width[unsigned(b)]
    return overloaded


@routine
def _count_vehicles(
    origins: Origins, flow: Assignment, interval: int, origin: int, parent: NDArray[np.uint32], load: Floats
) -> None:
    first = flow.trie.first_walk[origins.start[origin]]
    last = flow.trie.first_walk[origins.start[origin + 1]]
    for prefix in range(len(parent)):
        load[prefix] = 0.0
    for walk in range(np.uint64(first), np.uint64(last)):
        load[flow.trie.leaf[walk]] += flow.volume[interval, walk]
    for prefix in range(len(parent) - 1, 0, -1):
        load[parent[np.uint64(prefix)]] += load[np.uint64(prefix)]

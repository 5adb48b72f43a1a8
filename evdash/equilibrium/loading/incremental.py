"""Follow one origin's packets of one interval through the queues, and log where they join.

A packet is followed at the bounds of a few equal slices, and each slice adds its work evenly to the bins
between its first and its last vehicle.

A longer wait delays the packets behind it, which shortens the waits further on, but only once each packet
has been followed again. Along a row of queues these late answers and the moves drive each other to swing.
With a `Lag`, packets therefore join where an average of the last passes' waits would take them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.contraction import Packets
from evdash.equilibrium.loading.queues import Queues, backlog_at, fresh_wait_at, place_of, spread
from evdash.equilibrium.model.intervals import departure_at
from evdash.equilibrium.model.trie import count_vehicles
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
    clocks: Floats  # [bound of a slice, prefix]: when they leave its queue
    places: Floats  # the same: where they join it
    delay: Floats  # per prefix: how much later they would leave its queue under the average


class Lag(NamedTuple):
    """A running average of the waits."""

    weight: float  # of the earlier passes. With 0, `average` is not read
    average: Floats  # as `Queues.wait`


def new_tracks(prefixes: int, slices: int) -> Tracks:
    """Room for a trie of that many prefixes."""
    load, delay = np.empty((2, prefixes))
    clocks, places = np.empty((2, slices + 1, prefixes))
    return Tracks(load, clocks, places, delay)


def new_entries(count: int, slices: int) -> Entries:
    """Room for that many entries."""
    return np.empty((count, PLACES + slices + 1), np.float32)


@routine
def follow(
    packets: Packets, queues: Queues, lag: Lag, interval: int, origin: int, tracks: Tracks, bound: int
) -> None:
    """Send the vehicle at one bound of the slices through an origin's trie."""
    trie = packets.trie
    root = trie.start[origin]
    parent = trie.parent[root : trie.start[origin + 1]]
    queue = trie.queue[root:]
    approach = trie.approach[root:]
    clock = tracks.clocks[bound]
    places = tracks.places[bound]
    clock[0] = departure_at(packets.times, interval, bound / (len(tracks.clocks) - 1))
    tracks.delay[0] = 0.0
    for prefix in range(np.uint64(1), np.uint64(len(parent))):
        joins = clock[parent[prefix]] + approach[prefix]
        places[prefix] = place = place_of(queues.grid, joins)
        clock[prefix] = joins + fresh_wait_at(queues, queue[prefix], place, joins)
        if lag.weight:
            delay = tracks.delay[parent[prefix]]
            places[prefix] = place_of(queues.grid, joins + lag.weight * delay)
            if queues.busy[queue[prefix]]:
                delay += backlog_at(lag.average, queue[prefix], place)
                delay -= backlog_at(queues.wait, queue[prefix], place)
            tracks.delay[prefix] = delay


@routine
def update_average(lag: Lag, queues: Queues) -> None:
    """Take in the waits that a pass has left."""
    for queue in range(len(queues.busy) if lag.weight else 0):
        average = lag.average[queue]
        waits = queues.wait[queue]
        for bound in range(len(waits) if queues.busy[queue] else 0):
            average[bound] = lag.weight * average[bound] + (1 - lag.weight) * waits[bound]


@routine
def write_entries(packets: Packets, interval: int, origin: int, tracks: Tracks, entries: Entries) -> int:
    """Log the packets, once all bounds have been followed. Returns how many entries that takes."""
    trie = packets.trie
    root = trie.start[origin]
    parent = trie.parent[root : trie.start[origin + 1]]
    first = trie.first_walk[packets.origins.start[origin]]
    last = trie.first_walk[packets.origins.start[origin + 1]]
    count_vehicles(parent, trie.leaf[first:last], packets.volume[interval, first:last], tracks.load)
    per_slice = 1 / (len(tracks.places) - 1)
    count = np.uint64(0)
    for prefix in range(np.uint64(1), np.uint64(len(parent))):
        entry = entries[count]
        entry[QUEUE] = trie.queue[np.uint64(root) + prefix]
        entry[WORK] = tracks.load[prefix] * trie.service[np.uint64(root) + prefix] * per_slice
        entry[PLACES] = tracks.places[0, prefix]
        entry[PLACES + 1] = tracks.places[1, prefix]
        for bound in range(np.uint64(2), np.uint64(len(tracks.places))):
            entry[np.uint64(PLACES) + bound] = tracks.places[bound, prefix]
        count += np.uint64(tracks.load[prefix] > 0)
    return int(np.int64(count))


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

"""A trie without the prefixes on which nobody can wait. A pass gives the same on it, in fewer steps."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.network import Graph, exit_time
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment, Trie, Unsigned
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.equilibrium.runtime.kernel import kernel


class QueueTrie(NamedTuple):
    """As a `Trie`, but a prefix ends where its vehicles leave a queue."""

    start: Ints
    parent: Unsigned
    queue: Unsigned
    service: Floats
    approach: Floats  # the time from the parent's queue to this one
    first_walk: Ints
    leaf: Unsigned
    fixed_cost: Floats  # per walk: its price, and the time after its last queue


class Packets(NamedTuple):
    """A flow on a contracted trie."""

    origins: Origins
    times: Floats
    trie: QueueTrie
    volume: Floats  # [interval, walk]


def packets_through(graph: Graph, origins: Origins, flow: Assignment) -> Packets:
    """The same flow, through the queues that `graph` has."""
    trie = flow.trie
    # Only the part that gets written takes up memory.
    parent, queue, anchor = np.empty((3, len(trie.parent)), np.uint32)
    service, approach, since = np.empty((3, len(trie.parent)))
    walks = trie.first_walk, np.empty_like(trie.leaf), np.empty_like(trie.price_cost)
    short = QueueTrie(np.empty_like(trie.start), parent, queue, service, approach, *walks)
    _contract(graph, origins, trie, anchor, since, short)
    return Packets(origins, flow.times, short, flow.volume)


@kernel
def _contract(
    graph: Graph, origins: Origins, old: Trie, anchor: Unsigned, since: Floats, new: QueueTrie
) -> None:
    """Per old prefix, `anchor` is the last new one on its way, and `since` the time from there."""
    new.start[0] = 0
    for origin in range(len(origins.node)):
        parent = old.parent[old.start[origin] : old.start[origin + 1]]
        arcs = old.arc[old.start[origin] :]
        root = new.start[origin]
        anchor[0] = 0
        since[0] = 0.0
        size = 1
        for prefix in range(np.uint64(1), np.uint64(len(parent))):
            before = parent[prefix]
            arc = arcs[prefix]
            queued = graph.queue[arc] >= 0
            # Without a queue, the next prefix overwrites this.
            place = np.uint64(root + size)
            new.parent[place] = anchor[before]
            new.queue[place] = graph.queue[arc]
            new.service[place] = graph.service[arc]
            new.approach[place] = since[before]
            anchor[prefix] = size if queued else anchor[before]
            since[prefix] = exit_time(graph, arc, 0.0 if queued else since[before], 0.0)
            size += queued
        for walk in range(old.first_walk[origins.start[origin]], old.first_walk[origins.start[origin + 1]]):
            new.leaf[walk] = anchor[old.leaf[walk]]
            new.fixed_cost[walk] = old.price_cost[walk] + since[old.leaf[walk]]
        new.start[origin + 1] = root + size

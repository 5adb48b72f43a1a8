"""The known walks, as one prefix tree (trie) per origin.

Vehicles that leave an origin together stay together for as long as their walks agree, whatever their
destination or type. Tracing a trie therefore takes a fraction of the steps that its walks have.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.model.flow import Flow, walk_prices
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, gaps, ranges, starts
from evdash.equilibrium.runtime.kernel import kernel, routine

Unsigned = NDArray[np.uint32]


class Trie(NamedTuple):
    """Origin o has the prefixes `start[o]:start[o + 1]`, which count from its root, 0. Parents come first.

    Commodity i has the walks `first_walk[i]:first_walk[i + 1]`. A walk is the way from the root to its leaf.
    """

    start: Ints
    parent: Unsigned
    arc: Unsigned
    first_walk: Ints
    leaf: Unsigned
    price_cost: Floats  # per walk: what its price adds to its cost, λ̃ × price in (22)

    @property
    def walk_commodity(self) -> Ints:
        """The commodity of each walk."""
        return np.repeat(np.arange(len(self.first_walk) - 1), gaps(self.first_walk))

    @property
    def widest(self) -> int:
        """The most prefixes that one origin has."""
        return int(gaps(self.start).max(initial=1))


class Assignment(NamedTuple):
    """A flow in the form that the kernels work on."""

    times: Floats
    trie: Trie
    volume: Floats  # [interval, walk]


class TrieBuilder(NamedTuple):
    """One origin's trie while it grows. A prefix's children are a linked list; 0 ends it."""

    parent: Unsigned
    arc: Unsigned
    child: Unsigned
    sibling: Unsigned


def new_builder(capacity: int) -> TrieBuilder:
    """Room for `capacity` prefixes."""
    return TrieBuilder(*np.empty((4, capacity), np.uint32))


@routine
def clear(builder: TrieBuilder) -> int:
    """Start again with only the root. Returns the size."""
    builder.parent[0] = builder.arc[0] = builder.child[0] = 0
    return 1


@routine
def extend(builder: TrieBuilder, size: int, prefix: int, arc: int) -> tuple[int, int]:
    """The prefix that follows `prefix` along `arc`, which is added if it is new, and the size."""
    child = int(builder.child[prefix])
    while child and builder.arc[child] != arc:
        child = int(builder.sibling[child])
    if child:
        return child, size
    builder.parent[size] = prefix
    builder.arc[size] = arc
    builder.sibling[size] = builder.child[prefix]
    builder.child[size] = 0
    builder.child[prefix] = size
    return size, size + 1


@routine
def write_out(builder: TrieBuilder, size: int, parent: Unsigned, arc: Unsigned, leaves: Unsigned) -> None:
    """Write the prefixes out level by level, and renumber `leaves`. This uses the builder up.

    In that order a prefix seldom depends on the one before it, and the processor traces several at once.
    """
    # Until a prefix is reached, `parent` holds its old number; then `builder.parent` holds its new one.
    parent[0] = 0
    written = 1
    for prefix in range(size):
        old = parent[prefix]
        parent[prefix] = builder.parent[builder.parent[old]]
        arc[prefix] = builder.arc[old]
        builder.parent[old] = prefix
        child = builder.child[old]
        while child:
            parent[written] = child
            written += 1
            child = builder.sibling[child]
    for walk in range(len(leaves)):
        leaves[walk] = builder.parent[leaves[walk]]


@routine
def count_vehicles(parent: Unsigned, leaves: Unsigned, volume: Floats, load: Floats) -> None:
    """Set `load` to the vehicles that take each prefix of one origin's trie."""
    for prefix in range(len(parent)):
        load[prefix] = 0.0
    for walk in range(len(leaves)):
        load[leaves[walk]] += volume[walk]
    for prefix in range(len(parent) - 1, 0, -1):
        load[parent[np.uint64(prefix)]] += load[np.uint64(prefix)]


def walk_sums(origins: Origins, trie: Trie, per_arc: Floats) -> Floats:
    """Add up a figure along each walk."""
    sums = np.empty(len(trie.leaf))
    _add_along(origins, trie, per_arc, np.zeros(trie.widest), sums)
    return sums


def arc_sums(origins: Origins, trie: Trie, per_walk: Floats, arcs: int) -> Floats:
    """Add up a figure of the walks on each arc, once for each time that they take it."""
    sums = np.zeros(arcs)
    _add_onto_arcs(origins, trie, per_walk, np.zeros(trie.widest), sums)
    return sums


def bare_assignment(origins: Origins, times: Floats) -> Assignment:
    """No walks at all."""
    roots = np.zeros(len(origins.node), np.uint32)
    no_walks = np.zeros(len(origins.entry) + 1, np.int64), np.zeros(0, np.uint32), np.zeros(0)
    trie = Trie(np.arange(len(roots) + 1), roots, roots.copy(), *no_walks)
    return Assignment(times, trie, np.zeros((len(times) - 1, 0)))


def walk_order(origins: Origins, flow: Flow) -> Ints:
    """The flow's walks in the order in which its tries have them."""
    return np.argsort(origins.of_entry[flow.walk_commodity], kind="stable")


def to_assignment(network: Network, origins: Origins, flow: Flow) -> Assignment:
    """Gather a flow's walks into tries."""
    commodity = origins.of_entry[flow.walk_commodity]
    order = walk_order(origins, flow)
    room = len(flow.walk_arcs) + len(origins.node)
    trie = Trie(
        np.zeros(len(origins.node) + 1, np.int64),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        first_walk=starts(np.bincount(commodity, minlength=len(origins.entry))),
        leaf=np.empty(len(commodity), np.uint32),
        price_cost=np.empty(len(commodity)),
    )
    _grow(origins, flow, order, new_builder(room), trie)
    weight = network.fleet.price_weight[origins.vehicle[commodity]]
    trie.price_cost[:] = (weight * walk_prices(network, flow.walks))[order]
    volume = np.zeros((len(flow.times) - 1, len(commodity)))
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    volume[flow.packet_interval, place[flow.packet_walk]] = flow.packet_volume
    size = trie.start[-1]
    return Assignment(flow.times, trie._replace(parent=trie.parent[:size], arc=trie.arc[:size]), volume)


def pruned(origins: Origins, flow: Assignment, kept: Flags) -> Assignment:
    """The part of a flow on these walks, without the prefixes that only the others take."""
    old = flow.trie
    parent, arc = np.empty((2, len(flow.trie.parent)), np.uint32)
    first_walk = starts(kept.astype(np.int64))[old.first_walk]
    trie = Trie(np.zeros_like(old.start), parent, arc, first_walk, old.leaf[kept], old.price_cost[kept])
    _prune(origins, old, np.empty(old.widest, np.uint32), trie)
    trie = trie._replace(parent=parent[: trie.start[-1]], arc=arc[: trie.start[-1]])
    return Assignment(flow.times, trie, flow.volume.compress(kept, axis=1))


def to_flow(origins: Origins, assignment: Assignment) -> Flow:
    """Write out the walks in use, in the order of their commodities."""
    times, trie, volume = assignment
    in_order = origins.of_entry
    walks = ranges(trie.first_walk[in_order], gaps(trie.first_walk)[in_order])
    walks = walks[volume.sum(axis=0)[walks] > 0]
    commodity = trie.walk_commodity[walks]
    root = np.repeat(trie.start[:-1], gaps(origins.start))[commodity]
    walk_start = np.zeros(len(walks) + 1, np.int64)
    packets = _measure(trie, root, walks, volume, walk_start)
    flow = Flow(
        times,
        origins.entry[commodity],
        walk_start,
        np.empty(walk_start[-1], np.int32),
        packet_walk=np.empty(packets, np.int32),
        packet_interval=np.empty(packets, np.int32),
        packet_volume=np.empty(packets),
    )
    _unfold(trie, root, walks, volume, flow)
    return flow


@kernel
def _grow(origins: Origins, flow: Flow, order: Ints, builder: TrieBuilder, trie: Trie) -> None:
    for origin in range(len(origins.node)):
        first = trie.first_walk[origins.start[origin]]
        last = trie.first_walk[origins.start[origin + 1]]
        size = clear(builder)
        for walk in range(first, last):
            prefix = 0
            for arc in flow.walk_arcs[flow.walk_start[order[walk]] : flow.walk_start[order[walk] + 1]]:
                prefix, size = extend(builder, size, prefix, arc)
            trie.leaf[walk] = prefix
        root = trie.start[origin]
        write_out(builder, size, trie.parent[root:], trie.arc[root:], trie.leaf[first:last])
        trie.start[origin + 1] = root + size


@kernel
def _prune(origins: Origins, old: Trie, number: Unsigned, new: Trie) -> None:
    """`number` first marks the prefixes to keep, and then holds their new numbers."""
    for origin in range(len(origins.node)):
        root = old.start[origin]
        end = old.start[origin + 1]
        new_root = new.start[origin]
        leaves = new.leaf[new.first_walk[origins.start[origin]] : new.first_walk[origins.start[origin + 1]]]
        for prefix in range(end - root):
            number[prefix] = 0
        for leaf in leaves:
            number[leaf] = 1
        for prefix in range(end - root - 1, 0, -1):
            number[old.parent[root + prefix]] |= number[prefix]
        number[0] = 0
        new.parent[new_root] = 0
        new.arc[new_root] = 0
        size = 1
        for prefix in range(1, end - root):
            if number[prefix]:
                new.parent[new_root + size] = number[old.parent[root + prefix]]
                new.arc[new_root + size] = old.arc[root + prefix]
                number[prefix] = size
                size += 1
        for walk in range(len(leaves)):
            leaves[walk] = number[leaves[walk]]
        new.start[origin + 1] = new_root + size


@kernel
def _measure(trie: Trie, root: Ints, walks: Ints, volume: Floats, walk_start: Ints) -> int:
    """Fill `walk_start`, and count the packets."""
    for i, walk in enumerate(walks):
        prefix = trie.leaf[walk]
        length = 0
        while prefix:
            prefix = trie.parent[root[i] + prefix]
            length += 1
        walk_start[i + 1] = walk_start[i] + length
    packets = 0
    for interval in range(len(volume)):
        for walk in range(volume.shape[1]):
            packets += volume[interval, walk] > 0
    return packets


@kernel
def _unfold(trie: Trie, root: Ints, walks: Ints, volume: Floats, flow: Flow) -> None:
    for i, walk in enumerate(walks):
        prefix = trie.leaf[walk]
        for place in range(flow.walk_start[i + 1] - 1, flow.walk_start[i] - 1, -1):
            flow.walk_arcs[place] = trie.arc[root[i] + prefix]
            prefix = trie.parent[root[i] + prefix]
    packet = 0
    for interval in range(len(volume)):
        for i, walk in enumerate(walks):
            if volume[interval, walk] > 0:
                flow.packet_walk[packet] = i
                flow.packet_interval[packet] = interval
                flow.packet_volume[packet] = volume[interval, walk]
                packet += 1


@kernel
def _add_along(origins: Origins, trie: Trie, per_arc: Floats, so_far: Floats, sums: Floats) -> None:
    for origin in range(len(origins.node)):
        root = trie.start[origin]
        for prefix in range(1, trie.start[origin + 1] - root):
            so_far[prefix] = so_far[trie.parent[root + prefix]] + per_arc[trie.arc[root + prefix]]
        for walk in range(trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]):
            sums[walk] = so_far[trie.leaf[walk]]


@kernel
def _add_onto_arcs(origins: Origins, trie: Trie, per_walk: Floats, below: Floats, sums: Floats) -> None:
    for origin in range(len(origins.node)):
        root = trie.start[origin]
        for walk in range(trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]):
            below[trie.leaf[walk]] += per_walk[walk]
        for prefix in range(trie.start[origin + 1] - root - 1, 0, -1):
            sums[trie.arc[root + prefix]] += below[prefix]
            below[trie.parent[root + prefix]] += below[prefix]
            below[prefix] = 0.0

"""The known walks, as one prefix tree per origin.

Vehicles that leave an origin together stay together for as long as their walks agree, whatever their
destination or type. Tracing a tree therefore takes a fraction of the steps that its walks have.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.model.flow import Flow
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, gaps, ranges, starts
from evdash.equilibrium.runtime.kernel import kernel, routine

Unsigned = NDArray[np.uint32]


class Tree(NamedTuple):
    """Origin o has the steps `start[o]:start[o + 1]`, which count from its root, 0. Parents come first.

    Trip i has the walks `first_walk[i]:first_walk[i + 1]`. A walk is the way from the root to its leaf.
    """

    start: Ints
    parent: Unsigned
    arc: Unsigned
    first_walk: Ints
    leaf: Unsigned
    toll: Floats  # per walk: what its price adds to its cost, λ̃ × price in (22)

    @property
    def walk_trip(self) -> Ints:
        """The trip of each walk."""
        return np.repeat(np.arange(len(self.first_walk) - 1), gaps(self.first_walk))

    @property
    def widest(self) -> int:
        """The most steps that one origin has."""
        return int(gaps(self.start).max(initial=1))


class Assignment(NamedTuple):
    """A flow in the form that the kernels work on."""

    times: Floats
    tree: Tree
    volume: Floats  # [interval, walk]


class Sapling(NamedTuple):
    """One origin's tree while it grows. A step's children are a linked list; 0 ends it."""

    parent: Unsigned
    arc: Unsigned
    child: Unsigned
    sibling: Unsigned


def new_sapling(capacity: int) -> Sapling:
    """Room for `capacity` steps."""
    return Sapling(*np.empty((4, capacity), np.uint32))


@routine
def plant(sapling: Sapling) -> int:
    """Start again with only the root. Returns the size."""
    sapling.parent[0] = sapling.arc[0] = sapling.child[0] = 0
    return 1


@routine
def extend(sapling: Sapling, size: int, step: int, arc: int) -> tuple[int, int]:
    """The step that follows `step` along `arc`, which is added if it is new, and the size."""
    child = int(sapling.child[step])
    while child and sapling.arc[child] != arc:
        child = int(sapling.sibling[child])
    if child:
        return child, size
    sapling.parent[size], sapling.arc[size] = step, arc
    sapling.child[size], sapling.sibling[size] = 0, sapling.child[step]
    sapling.child[step] = size
    return size, size + 1


@routine
def harvest(sapling: Sapling, size: int, parent: Unsigned, arc: Unsigned, leaves: Unsigned) -> None:
    """Write the steps out level by level, and renumber `leaves`. This uses the sapling up.

    In that order a step seldom depends on the one before it, and the processor traces several at once.
    """
    # Until a step is reached, `parent` holds its old number; once it is, `sapling.parent` holds its new one.
    parent[0], written = 0, 1
    for step in range(size):
        old = parent[step]
        parent[step], arc[step] = sapling.parent[sapling.parent[old]], sapling.arc[old]
        sapling.parent[old] = step
        child = sapling.child[old]
        while child:
            parent[written] = child
            written += 1
            child = sapling.sibling[child]
    for walk in range(len(leaves)):
        leaves[walk] = sapling.parent[leaves[walk]]


def walk_sums(trips: Trips, tree: Tree, per_arc: Floats) -> Floats:
    """Add up a figure along each walk."""
    sums = np.empty(len(tree.leaf))
    _add_along(trips, tree, per_arc, np.zeros(tree.widest), sums)
    return sums


def bare_assignment(trips: Trips, times: Floats) -> Assignment:
    """No walks at all."""
    roots = np.zeros(len(trips.origin), np.uint32)
    no_walks = np.zeros(len(trips.commodity) + 1, np.int64), np.zeros(0, np.uint32), np.zeros(0)
    tree = Tree(np.arange(len(roots) + 1), roots, roots.copy(), *no_walks)
    return Assignment(times, tree, np.zeros((len(times) - 1, 0)))


def to_assignment(network: Network, trips: Trips, flow: Flow) -> Assignment:
    """Gather a flow's walks into trees."""
    trip = trips.of_commodity[flow.walk_commodity]
    order = np.argsort(trip, kind="stable")
    room = len(flow.walk_arcs) + len(trips.origin)
    tree = Tree(
        np.zeros(len(trips.origin) + 1, np.int64),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        first_walk=starts(np.bincount(trip, minlength=len(trips.commodity))),
        leaf=np.empty(len(trip), np.uint32),
        toll=np.empty(len(trip)),
    )
    _grow(trips, flow, order, new_sapling(room), tree)
    weight = network.fleet.price_weight[trips.vehicle[trip[order]]]
    tree.toll[:] = weight * walk_sums(trips, tree, network.graph.price)
    volume, place = np.zeros((len(flow.times) - 1, len(trip))), np.empty_like(order)
    place[order] = np.arange(len(order))
    volume[flow.packet_interval, place[flow.packet_walk]] = flow.packet_volume
    size = tree.start[-1]
    return Assignment(flow.times, tree._replace(parent=tree.parent[:size], arc=tree.arc[:size]), volume)


def pruned(trips: Trips, flow: Assignment, kept: Flags) -> Assignment:
    """The part of a flow on these walks, without the steps that only the others take."""
    old, (parent, arc) = flow.tree, np.empty((2, len(flow.tree.parent)), np.uint32)
    first_walk = starts(kept.astype(np.int64))[old.first_walk]
    tree = Tree(np.zeros_like(old.start), parent, arc, first_walk, old.leaf[kept], old.toll[kept])
    _prune(trips, old, np.empty(old.widest, np.uint32), tree)
    tree = tree._replace(parent=parent[: tree.start[-1]], arc=arc[: tree.start[-1]])
    return Assignment(flow.times, tree, flow.volume.compress(kept, axis=1))


def to_flow(trips: Trips, assignment: Assignment) -> Flow:
    """Write out the walks in use, in the order of their commodities."""
    times, tree, volume = assignment
    in_order = trips.of_commodity
    walks = ranges(tree.first_walk[in_order], gaps(tree.first_walk)[in_order])
    walks = walks[volume.sum(axis=0)[walks] > 0]
    trip = tree.walk_trip[walks]
    root = np.repeat(tree.start[:-1], gaps(trips.start))[trip]
    walk_start = np.zeros(len(walks) + 1, np.int64)
    packets = _measure(tree, root, walks, volume, walk_start)
    flow = Flow(
        times,
        trips.commodity[trip],
        walk_start,
        np.empty(walk_start[-1], np.int32),
        packet_walk=np.empty(packets, np.int32),
        packet_interval=np.empty(packets, np.int32),
        packet_volume=np.empty(packets),
    )
    _unfold(tree, root, walks, volume, flow)
    return flow


@kernel
def _grow(trips: Trips, flow: Flow, order: Ints, sapling: Sapling, tree: Tree) -> None:
    for origin in range(len(trips.origin)):
        first, last = tree.first_walk[trips.start[origin]], tree.first_walk[trips.start[origin + 1]]
        size = plant(sapling)
        for walk in range(first, last):
            step = 0
            for arc in flow.walk_arcs[flow.walk_start[order[walk]] : flow.walk_start[order[walk] + 1]]:
                step, size = extend(sapling, size, step, arc)
            tree.leaf[walk] = step
        root = tree.start[origin]
        harvest(sapling, size, tree.parent[root:], tree.arc[root:], tree.leaf[first:last])
        tree.start[origin + 1] = root + size


@kernel
def _prune(trips: Trips, old: Tree, number: Unsigned, new: Tree) -> None:
    """`number` first marks the steps to keep, and then holds their new numbers."""
    for origin in range(len(trips.origin)):
        root, end, new_root = old.start[origin], old.start[origin + 1], new.start[origin]
        leaves = new.leaf[new.first_walk[trips.start[origin]] : new.first_walk[trips.start[origin + 1]]]
        for step in range(end - root):
            number[step] = 0
        for leaf in leaves:
            number[leaf] = 1
        for step in range(end - root - 1, 0, -1):
            number[old.parent[root + step]] |= number[step]
        number[0], new.parent[new_root], new.arc[new_root], size = 0, 0, 0, 1
        for step in range(1, end - root):
            if number[step]:
                new.parent[new_root + size] = number[old.parent[root + step]]
                new.arc[new_root + size], number[step], size = old.arc[root + step], size, size + 1
        for walk in range(len(leaves)):
            leaves[walk] = number[leaves[walk]]
        new.start[origin + 1] = new_root + size


@kernel
def _measure(tree: Tree, root: Ints, walks: Ints, volume: Floats, walk_start: Ints) -> int:
    """Fill `walk_start`, and count the packets."""
    for i, walk in enumerate(walks):
        step, length = tree.leaf[walk], 0
        while step:
            step, length = tree.parent[root[i] + step], length + 1
        walk_start[i + 1] = walk_start[i] + length
    packets = 0
    for interval in range(len(volume)):
        for walk in range(volume.shape[1]):
            packets += volume[interval, walk] > 0
    return packets


@kernel
def _unfold(tree: Tree, root: Ints, walks: Ints, volume: Floats, flow: Flow) -> None:
    for i, walk in enumerate(walks):
        step = tree.leaf[walk]
        for place in range(flow.walk_start[i + 1] - 1, flow.walk_start[i] - 1, -1):
            flow.walk_arcs[place], step = tree.arc[root[i] + step], tree.parent[root[i] + step]
    packet = 0
    for interval in range(len(volume)):
        for i, walk in enumerate(walks):
            if volume[interval, walk] > 0:
                flow.packet_walk[packet], flow.packet_interval[packet] = i, interval
                flow.packet_volume[packet] = volume[interval, walk]
                packet += 1


@kernel
def _add_along(trips: Trips, tree: Tree, per_arc: Floats, so_far: Floats, sums: Floats) -> None:
    for origin in range(len(trips.origin)):
        root = tree.start[origin]
        for step in range(1, tree.start[origin + 1] - root):
            so_far[step] = so_far[tree.parent[root + step]] + per_arc[tree.arc[root + step]]
        for walk in range(tree.first_walk[trips.start[origin]], tree.first_walk[trips.start[origin + 1]]):
            sums[walk] = so_far[tree.leaf[walk]]

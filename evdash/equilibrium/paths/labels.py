"""What the walk searches read, and the memory that they work in."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.model.battery import Fleet
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.paths.bounds import Bounds
from evdash.equilibrium.paths.station_tables import StationTables
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices
from evdash.equilibrium.runtime.heap import Heap, new_heap
from evdash.equilibrium.runtime.kernel import routine

NONE = -1


class Labels(NamedTuple):
    """The ends of partial walks. The first ones, one per node, are the fastest paths."""

    time: Floats
    charge: Floats
    paid: Floats
    node: Indices
    parent: Indices
    arc: Indices
    next_at_node: Indices  # the next label at the same node
    target_index: Indices  # the first target that it may still improve; between stations, its goal


class Search(NamedTuple):
    """One thread's working memory. The caller lists `targets` and sets `to_beat` for them."""

    labels: Labels
    heap: Heap
    targets: Indices
    to_beat: Floats  # per node; the search lowers it. -inf where the node is no target
    winner: Indices  # per target node: the label that beat it, or NONE
    to_beat_before: Floats  # per target node: before the labels; -inf if the fastest path has settled it
    newest: Indices  # per node: the first of its labels
    settled: Indices  # the nodes in the order in which the fastest paths reach them
    path: Indices
    halt: Flags


class SearchInput(NamedTuple):
    """All that a search reads."""

    graph: Graph
    fleet: Fleet
    bounds: Bounds
    stations: StationTables
    queues: Queues


def new_search(graph: Graph, labels: int, halt: Flags) -> Search:
    """Memory for searches of up to about that many labels."""
    nodes = len(graph.through)
    room = labels + nodes + len(graph.head)
    targets, winner, newest, settled = np.empty((4, nodes), np.int32)
    return Search(
        Labels(*np.empty((3, room)), *np.empty((5, room), np.int32)),
        new_heap(room),
        targets,
        np.full(nodes, -np.inf),
        winner,
        np.empty(nodes),
        newest,
        settled,
        np.empty(room, np.int32),
        halt,
    )


@routine
def unwind(search: Search, label: int) -> int:
    """Write a label's arcs into `search.path`, last first, and return their number."""
    length = 0
    while search.labels.parent[label] != NONE:
        search.path[length] = search.labels.arc[label]
        label = search.labels.parent[label]
        length += 1
    return length

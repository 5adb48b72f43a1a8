"""What the walk searches read, and the memory that they work in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.model.battery import Fleet
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.paths.bounds import Bounds
from evdash.equilibrium.paths.station_tables import StationTables
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices
from evdash.equilibrium.runtime.heap import Heap, new_heap
from evdash.equilibrium.runtime.kernel import routine

NONE = -1
_ROUNDED_UP = 1 + 1e-5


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
    lower_bound: Floats  # per target node: of the least cost, where the search was cut off; else inf
    newest: Indices  # per node: the first of its labels
    slack: NDArray[np.float32]  # per node: a label that costs more there can beat no target
    origin: Indices  # one value
    path: Indices
    halt: Flags


class SearchInput(NamedTuple):
    """All that a search reads."""

    graph: Graph
    fleet: Fleet
    bounds: Bounds
    stations: StationTables
    queues: Queues
    most_labels: int  # for one destination between stations. Then it settles for a good walk and a bound


def new_search(graph: Graph, labels: int, halt: Flags) -> Search:
    """Memory for searches of up to about that many labels."""
    nodes = len(graph.through)
    room = labels + nodes + len(graph.head)
    targets, winner, newest = np.empty((3, nodes), np.int32)
    return Search(
        Labels(*np.empty((3, room)), *np.empty((5, room), np.int32)),
        new_heap(room),
        targets,
        np.full(nodes, -np.inf),
        winner,
        np.empty(nodes),
        np.empty(nodes),
        newest,
        np.empty(nodes, np.float32),
        np.empty(1, np.int32),
        np.empty(room, np.int32),
        halt,
    )


@routine
def set_slack(bounds: Bounds, search: Search, targets: int) -> None:
    """slack[v] = the most, over the first `targets`, of `to_beat` less the free-flow time from v."""
    slack = search.slack
    for node in range(len(slack)):
        slack[node] = -np.inf
    for target in search.targets[:targets]:
        ahead = bounds.ahead[0, bounds.column[target]]
        to_beat = np.float32(min(search.to_beat[target] * _ROUNDED_UP, 1e38))
        for node in range(len(slack)):
            left = to_beat - ahead[node]
            slack[node] = left if left > slack[node] else slack[node]


@routine
def unwind(search: Search, label: int) -> int:
    """Write a label's arcs into `search.path`, last first, and return their number."""
    length = 0
    while search.labels.parent[label] != NONE:
        search.path[length] = search.labels.arc[label]
        label = search.labels.parent[label]
        length += 1
    return length

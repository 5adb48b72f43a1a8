"""What the walk searches read, and the memory that they work in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.model.battery import Fleet
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.bounds import Bounds
from evdash.equilibrium.paths.profiles import Profiles, new_profiles
from evdash.equilibrium.paths.station_tables import StationTables
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices
from evdash.equilibrium.runtime.frontier import Frontier, new_frontier
from evdash.equilibrium.runtime.heap import Heap, new_heap
from evdash.equilibrium.runtime.kernel import routine
from evdash.equilibrium.runtime.vectors import larger

NONE = -1
_ROUNDED_UP = 1 + 1e-5


class Labels(NamedTuple):
    """The ends of partial walks. The first ones, one per node, are the fastest paths."""

    time: Floats  # between stations, where `profiles` has the times: the `least_rest`
    charge: Floats
    paid: Floats
    node: Indices
    parent: Indices
    arc: Indices
    next_at_node: Indices  # the next label at the same node
    target_index: Indices  # the first target that it may still improve; between stations, its goal
    stopped: Flags  # whether it has charged


class FirstStops(NamedTuple):
    """The sites that a vehicle may reach without charging. Between stations, `node` lists a label's goals."""

    node: Indices
    cost: Floats  # at least, from the departure to the end of the stop
    slack: Floats  # a walk that costs more by then can beat no target


class Search(NamedTuple):
    """One thread's working memory. The caller lists `targets` and sets `to_beat` for them."""

    labels: Labels
    heap: Heap
    frontier: Frontier
    targets: Indices
    to_beat: Floats  # per node; the search lowers it. -inf where the node is no target
    winner: Indices  # per target node: the label that beat it, or NONE
    to_beat_before: Floats  # per target node: before the labels; -inf if the fastest path has settled it
    needs_stations: Flags  # per target node: whether it is left to `station_search`
    newest: Indices  # per node: the first of its labels
    slack: NDArray[np.float32]  # per node: a label that costs more there can beat no target
    first_slack: NDArray[np.float32]  # per node: nor can one that takes longer there and has yet to stop
    first_need: NDArray[np.float32]  # per node: or has less charge there, counted at consumption 1
    first_stops: FirstStops
    profiles: Profiles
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
    room = labels + nodes + 3 * len(graph.head)
    targets, winner, newest = np.empty((3, nodes), np.int32)
    slack, first_slack, first_need = np.empty((3, nodes), np.float32)
    to_beat_before, stop_cost, stop_slack = np.empty((3, nodes))
    time, charge, paid = np.empty((3, room))
    node, parent, arc, next_at_node, target_index, path = np.empty((6, room), np.int32)
    return Search(
        Labels(time, charge, paid, node, parent, arc, next_at_node, target_index, np.empty(room, bool)),
        new_heap(room),
        new_frontier(room),
        targets,
        np.full(nodes, -np.inf),
        winner,
        to_beat_before,
        np.empty(nodes, bool),
        newest,
        slack,
        first_slack,
        first_need,
        FirstStops(np.empty(nodes + 1, np.int32), stop_cost, stop_slack),
        new_profiles(room),
        np.empty(1, np.int32),
        path,
        halt,
    )


@routine
def set_slack(bounds: Bounds, search: Search, targets: int) -> None:
    """slack[v] = the most, over the first `targets`, of `to_beat` less the free-flow time from v."""
    slack = search.slack
    few = targets <= PARAMS.search.most_slack_targets
    most = -np.inf
    for target in search.targets[: 0 if few else targets]:
        most = max(most, search.to_beat[target] * _ROUNDED_UP)
    for node in range(len(slack)):
        slack[node] = most
    for target in search.targets[: targets if few else 0]:
        widen(bounds, slack, target, search.to_beat[target])


@routine
def widen(bounds: Bounds, slack: NDArray[np.float32], end: int, limit: float) -> None:
    """Let `slack` admit the labels that may reach `end` within `limit`."""
    ahead = bounds.ahead[0, bounds.column[end]]
    rounded = np.float32(min(limit * _ROUNDED_UP, 1e38))
    for node in range(len(slack)):
        slack[node] = larger(slack[node], rounded - ahead[node])


@routine
def unwind(search: Search, label: int) -> int:
    """Write a label's arcs into `search.path`, last first, and return their number."""
    length = 0
    while search.labels.parent[label] != NONE:
        search.path[length] = search.labels.arc[label]
        label = search.labels.parent[label]
        length += 1
    return length

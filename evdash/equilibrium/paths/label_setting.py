"""The cheapest feasible walks from one origin at one time, charging stops and cycles included.

Three searches of rising effort settle the destinations. Each solves a relaxation of the next, so a walk
that it finds is the cheapest of all if it turns out to be feasible:

1. the fastest paths, which ignore charge and price, and serve every vehicle type;
2. labels (time, charge, price paid), where one charging stop lasts for ever;
3. the same labels, exactly.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import Queues, wait_for
from evdash.equilibrium.model.network import CHARGE_TOLERANCE, Fleet, Graph
from evdash.equilibrium.paths.bounds import Bounds
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, unsigned
from evdash.equilibrium.runtime.heap import Heap, new_heap, pop, push
from evdash.equilibrium.runtime.kernel import kernel, routine

NONE = -1
_DOMINATED = -2


class Labels(NamedTuple):
    """The ends of partial walks. The first ones, one per node, are the fastest paths."""

    time: Floats
    charge: Floats
    paid: Floats
    node: Indices
    parent: Indices
    arc: Indices
    rival: Indices  # the next label at the same node
    hope: Indices  # the first target that it may still improve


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


class World(NamedTuple):
    """All that a search reads."""

    graph: Graph
    fleet: Fleet
    bounds: Bounds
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


@kernel
def fastest_paths(world: World, search: Search, origin: int, departure: float, latest: float) -> int:
    """Dijkstra's search, up to the time `latest`. Returns how many nodes it settled."""
    graph, labels = world.graph, search.labels
    for node in range(len(graph.through)):
        labels.time[node] = np.inf
    labels.time[origin], labels.parent[origin] = departure, NONE
    size, count = push(search.heap, 0, departure, origin), 0
    while size:
        time, node, size = pop(search.heap, size)
        if time > labels.time[node]:
            continue
        search.settled[count] = node
        count += 1
        if node != origin and not graph.through[node]:
            continue
        for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
            head, arrival = unsigned(graph.head[unsigned(arc)]), time + graph.time[unsigned(arc)]
            if arrival < labels.time[head]:
                arrival += wait_for(world.queues, graph.queue[unsigned(arc)], time)
                if arrival < labels.time[head] and arrival <= latest:
                    labels.time[head], labels.parent[head], labels.arc[head] = arrival, node, arc
                    size = push(search.heap, size, arrival, graph.head[arc])
    return count


@kernel
def cheapest_walks(world: World, search: Search, vehicle: int, settled: int, targets: int) -> bool:
    """After `fastest_paths`, find each target's cheapest walk, if it beats `to_beat`.

    Returns False if the labels ran out of room or the search was halted. Reorders the targets.
    """
    targets = _try_fastest(world, search, vehicle, settled, targets)
    used = len(world.graph.through)
    for relaxed in (True, False):
        if targets == 0:
            break
        used = _set_labels(world, search, vehicle, targets, used, relaxed)
        if used < 0:
            return False
        targets = _reopen_infeasible(world, search, vehicle, targets) if relaxed else 0
    return True


@routine
def unwind(search: Search, label: int) -> int:
    """Write a label's arcs into `search.path`, last first, and return their number."""
    length = 0
    while search.labels.parent[label] != NONE:
        search.path[length] = search.labels.arc[label]
        label, length = search.labels.parent[label], length + 1
    return length


@routine
def _try_fastest(world: World, search: Search, vehicle: int, settled: int, targets: int) -> int:
    """Settle the targets that the fastest path serves best. The others come first; returns their number."""
    fleet, labels, origin = world.fleet, search.labels, search.settled[0]
    labels.charge[origin], labels.paid[origin] = fleet.initial[vehicle], 0.0
    for node in search.settled[1:settled]:
        parent, arc = labels.parent[node], labels.arc[node]
        charge = min(fleet.battery[vehicle], labels.charge[parent] - fleet.energy[vehicle, arc])
        labels.charge[node] = charge if charge >= -CHARGE_TOLERANCE else -np.inf
        labels.paid[node] = labels.paid[parent] + world.graph.price[arc]
    still_open = 0
    for i in range(targets):
        node = search.targets[i]
        search.winner[node], search.to_beat_before[node] = NONE, -np.inf
        travel = labels.time[node] - labels.time[origin]
        if labels.time[node] < np.inf and labels.charge[node] > -np.inf:
            cost = travel + fleet.price_weight[vehicle] * labels.paid[node]
            if cost < search.to_beat[node] and labels.paid[node] <= fleet.budget[vehicle] + CHARGE_TOLERANCE:
                search.to_beat[node], search.winner[node] = cost, node
        if travel < search.to_beat[node]:
            search.targets[i], search.targets[still_open] = search.targets[still_open], node
            search.to_beat_before[node] = search.to_beat[node]
            still_open += 1
    return still_open


@routine
def _reopen_infeasible(world: World, search: Search, vehicle: int, targets: int) -> int:
    """Take back the wins of relaxed walks that run empty. Those targets come first; returns their number."""
    fleet, still_open = world.fleet, 0
    for i in range(targets):
        node, charge = search.targets[i], fleet.initial[vehicle]
        if search.winner[node] < len(world.graph.through):
            continue
        for step in range(unwind(search, search.winner[node]) - 1, -1, -1):
            charge = min(fleet.battery[vehicle], charge - fleet.energy[vehicle, search.path[step]])
            if charge < -CHARGE_TOLERANCE:
                # The fastest path may have been the winner before: it must be able to win again.
                search.to_beat[node] = search.to_beat_before[node] * (1 + 1e-12)
                search.winner[node] = NONE
                search.targets[i], search.targets[still_open] = search.targets[still_open], node
                still_open += 1
                break
    return still_open


@routine
def _set_labels(world: World, search: Search, vehicle: int, targets: int, used: int, relaxed: bool) -> int:
    """Extend every label that may yet win a target. Returns how many are in use, or -1 on failure."""
    graph, fleet, labels = world.graph, world.fleet, search.labels
    origin, energy = search.settled[0], fleet.energy[vehicle]
    departure, weight, budget = labels.time[origin], fleet.price_weight[vehicle], fleet.budget[vehicle]
    minds_price = weight > 0 or budget < np.inf
    for node in range(len(graph.through)):
        search.newest[node] = NONE
    _admit(search, used, origin, departure, fleet.initial[vehicle], 0.0)
    labels.parent[used], labels.hope[used] = NONE, 0
    size, used = push(search.heap, 0, 0.0, used), used + 1
    while size:
        _, item, size = pop(search.heap, size)
        label = unsigned(item)
        node, time = unsigned(labels.node[label]), labels.time[label]
        if labels.rival[label] == _DOMINATED or (node != origin and not graph.through[node]):
            continue
        cost = time - departure + weight * labels.paid[label]
        hope, rank = _first_hope(
            world.bounds, search, vehicle, labels.hope[label], targets, node, cost, labels.charge[label]
        )
        if hope != labels.hope[label]:
            labels.hope[label] = hope
            if hope < targets:
                size = push(search.heap, size, rank, label)
            continue
        if used + graph.out_start[node + 1] - graph.out_start[node] > len(labels.time) or search.halt[0]:
            return -1
        before = unsigned(label if labels.parent[label] == NONE else labels.parent[label])
        for place in range(np.uint64(graph.out_start[node]), np.uint64(graph.out_start[node + 1])):
            arc = unsigned(graph.out_arcs[place])
            head, charge = unsigned(graph.head[arc]), labels.charge[label]
            if charge < np.inf:
                charge = min(fleet.battery[vehicle], charge - energy[arc])
            if (head == labels.node[before]) & (charge <= labels.charge[before]):
                continue  # a turn back
            if arc >= graph.roads:
                if charge <= labels.charge[label]:
                    continue
                charge = np.inf if relaxed else charge
            paid = labels.paid[label] + graph.price[arc] if minds_price else 0.0
            if charge < -CHARGE_TOLERANCE or paid > budget + CHARGE_TOLERANCE:
                continue
            arrival = time + graph.time[arc] + wait_for(world.queues, graph.queue[arc], time)
            if _is_dominated(search, head, arrival, charge, paid):
                continue
            cost = arrival - departure + weight * paid
            hope, rank = _first_hope(
                world.bounds, search, vehicle, labels.hope[label], targets, head, cost, charge
            )
            if hope == targets:
                continue
            _admit(search, used, head, arrival, charge, paid)
            labels.parent[used], labels.arc[used], labels.hope[used] = label, arc, hope
            if cost < search.to_beat[head] and search.to_beat_before[head] > -np.inf:
                search.to_beat[head], search.winner[head] = cost, used
            size, used = push(search.heap, size, rank, used), used + 1
    return used


@routine
def _is_dominated(search: Search, node: int, time: float, charge: float, paid: float) -> bool:
    labels, rival = search.labels, search.newest[node]
    while rival != NONE:
        other = unsigned(rival)
        as_full = labels.charge[other] >= charge - CHARGE_TOLERANCE
        if (labels.time[other] <= time) & as_full & (labels.paid[other] <= paid + CHARGE_TOLERANCE):
            return True
        rival = labels.rival[other]
    return False


@routine
def _admit(search: Search, label: int, node: int, time: float, charge: float, paid: float) -> None:
    """Put a label first at its node, and retire those that it dominates."""
    labels = search.labels
    labels.time[label], labels.charge[label], labels.paid[label], labels.node[label] = (
        time,
        charge,
        paid,
        node,
    )
    kept, rival = label, search.newest[node]
    while rival != NONE:
        following = labels.rival[rival]
        if (time <= labels.time[rival]) & (charge >= labels.charge[rival]) & (paid <= labels.paid[rival]):
            labels.rival[rival] = _DOMINATED
        else:
            labels.rival[kept], kept = rival, rival
        rival = following
    labels.rival[kept], search.newest[node] = NONE, label


@routine
def _first_hope(
    bounds: Bounds,
    search: Search,
    vehicle: int,
    first: int,
    targets: int,
    node: int,
    cost: float,
    charge: float,
) -> tuple[int, float]:
    """The first target from `first` on that a label may yet win, else `targets`; and the label's heap key."""
    ahead = bounds.ahead[node]
    for i in range(first, targets):
        target = unsigned(search.targets[unsigned(i)])
        column = unsigned(bounds.column[target])
        least = cost + ahead[column, 0]
        if least < search.to_beat[target]:
            missing = bounds.consumption[vehicle] * ahead[column, 1] - charge
            if missing > CHARGE_TOLERANCE:
                least += max(bounds.stop_cost[vehicle], bounds.charge_cost[vehicle] * missing)
            if least < search.to_beat[target]:
                # Target by target, each by A*. In the order of cost, a loose `to_beat` would prune nothing.
                return i, i - 1 / (1 + least)
    return targets, 0.0

"""Label setting along the roads, for several destinations at once.

A label is the end of a partial walk: its time, charge and price paid. Queues are first in, first out, and
`traverse` is monotone, so a label that is as early, as full and as cheap as another makes that one needless.

The search first runs relaxed, as if one charging stop lasted for ever, which leaves few labels. A walk that
it finds is the cheapest of all if it turns out to be feasible. The other destinations are searched exactly.
"""

import numpy as np

from evdash.equilibrium.loading.queues import leave_at
from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, may_end, may_go_on, may_pay, traverse
from evdash.equilibrium.paths.bounds import energy_ahead, time_ahead
from evdash.equilibrium.paths.first_stop import drop_settled_targets
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput, allow_a_return, set_slack, unwind
from evdash.equilibrium.runtime.arrays import unsigned
from evdash.equilibrium.runtime.heap import pop, push
from evdash.equilibrium.runtime.kernel import routine

_DOMINATED = -2


@routine
def search_roads(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> bool:
    """Lower `to_beat` and set `winner` for the first `targets`. False if it could not finish."""
    used = len(search_input.graph.through)
    for relaxed in (True, False):
        targets = drop_settled_targets(search_input, search, vehicle, targets) if targets else 0
        if targets == 0:
            break
        used = _set_labels(search_input, search, vehicle, targets, used, relaxed)
        if used < 0:
            return False
        targets = _reopen_infeasible(search_input, search, vehicle, targets) if relaxed else 0
    return True


@routine
def _reopen_infeasible(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> int:
    """Take back the wins of relaxed walks that run empty. Those targets come first; returns their number."""
    fleet = search_input.fleet
    still_open = 0
    for i in range(targets):
        node = search.targets[i]
        charge = fleet.initial[vehicle]
        if search.winner[node] < len(search_input.graph.through):
            continue
        for step in range(unwind(search, search.winner[node]) - 1, -1, -1):
            charge, _ = traverse(fleet, vehicle, search.path[step], charge)
            if not may_go_on(fleet, vehicle, charge):
                break
        if not may_end(fleet, vehicle, charge):
            # The fastest path may have been the winner before: it must be able to win again.
            search.to_beat[node] = search.to_beat_before[node] * (1 + 1e-12)
            search.winner[node] = NONE
            search.targets[i] = search.targets[still_open]
            search.targets[still_open] = node
            still_open += 1
    return still_open


@routine
def _set_labels(
    search_input: SearchInput, search: Search, vehicle: int, targets: int, used: int, relaxed: bool
) -> int:
    """Extend every label that may yet win a target. Returns how many are in use, or -1 on failure."""
    graph = search_input.graph
    fleet = search_input.fleet
    labels = search.labels
    origin = search.origin[0]
    departure = labels.time[origin]
    weight = fleet.price_weight[vehicle]
    minds_price = weight > 0 or fleet.budget[vehicle] < np.inf
    for node in range(len(graph.through)):
        search.newest[node] = NONE
    set_slack(search_input.bounds, search, targets)
    allow_a_return(search_input, search, search.slack)
    allow_a_return(search_input, search, search.first_slack)
    _admit(search, used, origin, departure, fleet.initial[vehicle], 0.0)
    labels.parent[used] = NONE
    labels.target_index[used] = 0
    labels.stopped[used] = False
    size = push(search.heap, 0, 0.0, used)
    used += 1
    while size:
        _, item, size = pop(search.heap, size)
        label = unsigned(item)
        node = unsigned(labels.node[label])
        time = labels.time[label]
        if labels.next_at_node[label] == _DOMINATED or (node != origin and not graph.through[node]):
            continue
        cost = time - departure + weight * labels.paid[label]
        target_index, rank = _first_winnable(
            search_input,
            search,
            vehicle,
            labels.target_index[label],
            targets,
            node,
            cost,
            labels.charge[label],
        )
        if target_index != labels.target_index[label]:
            labels.target_index[label] = target_index
            if target_index < targets:
                size = push(search.heap, size, rank, label)
            continue
        if used + graph.out_start[node + 1] - graph.out_start[node] > len(labels.time) or search.halt[0]:
            return -1
        before = unsigned(label if labels.parent[label] == NONE else labels.parent[label])
        for place in range(np.uint64(graph.out_start[node]), np.uint64(graph.out_start[node + 1])):
            arc = unsigned(graph.out_arcs[place])
            head = unsigned(graph.head[arc])
            charge, price = traverse(fleet, vehicle, arc, min(labels.charge[label], fleet.battery[vehicle]))
            if labels.charge[label] == np.inf and charge > -np.inf:
                charge = np.inf
            if (head == labels.node[before]) & (charge <= labels.charge[before]):
                continue  # a turn back
            if arc >= graph.roads:
                if charge <= labels.charge[label]:
                    continue
                charge = np.inf if relaxed else charge
            paid = labels.paid[label] + price if minds_price else 0.0
            if not (may_go_on(fleet, vehicle, charge) and may_pay(fleet, vehicle, paid)):
                continue
            arrival = leave_at(graph, search_input.queues, arc, time)
            cost = arrival - departure + weight * paid
            stopped = labels.stopped[label] | (arc >= graph.roads)
            if (cost > search.slack[head]) | (~stopped & (arrival - departure > search.first_slack[head])):
                continue
            if _is_dominated(search, head, arrival, charge, paid):
                continue
            target_index, rank = _first_winnable(
                search_input, search, vehicle, labels.target_index[label], targets, head, cost, charge
            )
            if target_index == targets:
                continue
            _admit(search, used, head, arrival, charge, paid)
            labels.parent[used] = label
            labels.arc[used] = arc
            labels.stopped[used] = stopped
            labels.target_index[used] = target_index
            if (
                cost < search.to_beat[head]
                and search.to_beat_before[head] > -np.inf
                and may_end(fleet, vehicle, charge)
            ):
                search.to_beat[head] = cost
                search.winner[head] = used
            size = push(search.heap, size, rank, used)
            used += 1
    return used


@routine
def _is_dominated(search: Search, node: int, time: float, charge: float, paid: float) -> bool:
    labels = search.labels
    next_at_node = search.newest[node]
    while next_at_node != NONE:
        other = unsigned(next_at_node)
        as_full = labels.charge[other] >= charge - CHARGE_TOLERANCE
        if (labels.time[other] <= time) & as_full & (labels.paid[other] <= paid + CHARGE_TOLERANCE):
            return True
        next_at_node = labels.next_at_node[other]
    return False


@routine
def _admit(search: Search, label: int, node: int, time: float, charge: float, paid: float) -> None:
    """Put a label first at its node, and retire those that it dominates."""
    labels = search.labels
    labels.time[label] = time
    labels.charge[label] = charge
    labels.paid[label] = paid
    labels.node[label] = node
    kept = label
    next_at_node = search.newest[node]
    while next_at_node != NONE:
        following = labels.next_at_node[next_at_node]
        if (
            (time <= labels.time[next_at_node])
            & (charge >= labels.charge[next_at_node])
            & (paid <= labels.paid[next_at_node])
        ):
            labels.next_at_node[next_at_node] = _DOMINATED
        else:
            labels.next_at_node[kept] = next_at_node
            kept = next_at_node
        next_at_node = following
    labels.next_at_node[kept] = NONE
    search.newest[node] = label


@routine
def _first_winnable(
    search_input: SearchInput,
    search: Search,
    vehicle: int,
    first: int,
    targets: int,
    node: int,
    cost: float,
    charge: float,
) -> tuple[int, float]:
    """The first target from `first` on that a label may yet win, else `targets`; and the label's heap key."""
    graph = search_input.graph
    bounds = search_input.bounds
    origin = search.origin[0]
    for i in range(first, targets):
        target = unsigned(search.targets[unsigned(i)])
        least = cost + time_ahead(graph, bounds, origin, node, target)
        if least < search.to_beat[target]:
            needed = energy_ahead(graph, bounds, vehicle, origin, node, target) if charge < np.inf else 0.0
            missing = needed + bounds.spare[vehicle] - charge
            if missing > CHARGE_TOLERANCE:
                least += max(
                    bounds.stop_cost[vehicle] + bounds.unit_cost[vehicle] * missing,
                    bounds.charge_cost[vehicle] * missing,
                )
            if least < search.to_beat[target]:
                # Target by target, each by A*. In the order of cost, a loose `to_beat` would prune nothing.
                return i, i - 1 / (1 + least)
    return targets, 0.0

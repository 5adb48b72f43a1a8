"""Label setting along the roads, for several destinations at once.

A label is the end of a partial walk: its time, charge and price paid. Queues are first in, first out, and
`traverse` is monotone, so a label that is as early, as full and as cheap as another makes that one needless.

`first_stop` settles the destinations that bounds can. The rest go through up to three stages. The first two
overrate the charge, which leaves few labels, so a walk that they find is the cheapest of all if it turns out
to be feasible:

1. Any stop lasts for ever. This is only tried where even the shortest may be enough.
2. A charge lasts for ever once it is enough for the most frugal way to the label's target.
3. Every charge is exact.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import leave_at
from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, Fleet, may_end, may_go_on, may_pay, traverse
from evdash.equilibrium.model.network import Graph, exit_time
from evdash.equilibrium.paths.bounds import energy_ahead, missing_charge, time_ahead
from evdash.equilibrium.paths.first_stop import any_stop_may_do, drop_settled_targets
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput, set_slack, unwind, widen
from evdash.equilibrium.runtime.arrays import unsigned
from evdash.equilibrium.runtime.frontier import add, take_batch
from evdash.equilibrium.runtime.heap import pop, push
from evdash.equilibrium.runtime.kernel import routine

_DOMINATED = -2
_RELAXED = 0
_IF_ENOUGH = 1
_EXACT = 2


class _Step(NamedTuple):
    """A label that has no number yet."""

    node: int
    time: float
    charge: float
    paid: float
    cost: float
    stopped: bool
    target_index: int


@routine
def search_roads(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> bool:
    """Lower `to_beat` and set `winner` for the first `targets`. False if it could not finish."""
    used = len(search_input.graph.through)
    skipped = False
    for stage in (_RELAXED, _IF_ENOUGH, _EXACT):
        if targets and not skipped:
            targets = drop_settled_targets(search_input, search, vehicle, targets)
        if targets == 0:
            break
        skipped = stage == _RELAXED and not any_stop_may_do(search_input, search, vehicle, targets)
        if skipped:
            continue
        _begin(search_input, search, vehicle, targets, used)
        if stage == _RELAXED:
            used = _search_relaxed(search_input, search, vehicle, targets, used)
        else:
            _sort_by_need(search_input, search, vehicle, targets)
            used = _search_by_target(search_input, search, vehicle, targets, used, stage == _EXACT)
        if used < 0:
            return False
        targets = _reopen_infeasible(search_input, search, vehicle, targets) if stage != _EXACT else 0
    return True


@routine
def _sort_by_need(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> None:
    """The target that takes the most charge comes first. What is enough for one mostly is for the next."""
    origin = search.origin[0]
    given = search_input.graph, search_input.bounds, vehicle, origin, origin
    for i in range(1, targets):
        target = search.targets[i]
        while i and energy_ahead(*given, search.targets[i - 1]) < energy_ahead(*given, target):
            search.targets[i] = search.targets[i - 1]
            i -= 1
        search.targets[i] = target


@routine
def _reopen_infeasible(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> int:
    """Take back the wins of relaxed walks that run empty. Those targets come first; returns their number."""
    still_open = 0
    for i in range(targets):
        node = search.targets[i]
        if _is_feasible(search_input, search, vehicle, search.winner[node]):
            # A later stage must not take it for a walk that is cheaper by rounding, and runs empty.
            search.to_beat_before[node] = -np.inf
            continue
        # The fastest path may have been the winner before: it must be able to win again.
        search.to_beat[node] = search.to_beat_before[node] * (1 + 1e-12)
        search.winner[node] = NONE
        search.targets[i] = search.targets[still_open]
        search.targets[still_open] = node
        still_open += 1
    return still_open


@routine
def _is_feasible(search_input: SearchInput, search: Search, vehicle: int, winner: int) -> bool:
    """No winner at all counts as feasible, and so does a fastest path, which has been checked."""
    fleet = search_input.fleet
    if winner < len(search_input.graph.through):
        return True
    charge = fleet.initial[vehicle]
    for step in range(unwind(search, winner) - 1, -1, -1):
        charge, _ = traverse(fleet, vehicle, search.path[step], charge)
        if not may_go_on(fleet, vehicle, charge):
            return False
    return may_end(fleet, vehicle, charge)


@routine
def _begin(search_input: SearchInput, search: Search, vehicle: int, targets: int, root: int) -> None:
    labels = search.labels
    origin = search.origin[0]
    for node in range(len(search.newest)):
        search.newest[node] = NONE
    set_slack(search_input.bounds, search, targets)
    if not search_input.graph.through[origin]:
        # After a stop, a walk may come back to its origin and pass through it.
        widen(search_input.bounds, search.slack, origin, search.slack[origin])
    start = _Step(origin, labels.time[origin], search_input.fleet.initial[vehicle], 0.0, 0.0, False, 0)
    _admit(search_input.fleet, search, vehicle, root, start)
    labels.parent[root] = NONE


@routine
def _search_relaxed(search_input: SearchInput, search: Search, vehicle: int, targets: int, root: int) -> int:
    """Extend the labels in the order of their cost. Returns how many are in use, or -1 on failure."""
    graph = search_input.graph
    labels = search.labels
    frontier = search.frontier
    size = add(frontier, 0, 0.0, root, True)
    used = root + 1
    dearest = np.inf
    while size:
        count, size = take_batch(frontier, size, search_input.bounds.batch_width)
        won = False
        for i in range(np.uint64(count)):
            label = unsigned(frontier.batch[i])
            if (labels.next_at_node[label] == _DOMINATED) | (frontier.batch_key[i] >= dearest):
                continue
            node = unsigned(labels.node[label])
            if used + graph.out_start[node + 1] - graph.out_start[node] > len(labels.time) or search.halt[0]:
                return -1
            for place in range(np.uint64(graph.out_start[node]), np.uint64(graph.out_start[node + 1])):
                arc = unsigned(graph.out_arcs[place])
                useful, step = _take(search_input, search, vehicle, label, arc, True)
                if useful:
                    won |= _admit(search_input.fleet, search, vehicle, used, step)
                    labels.parent[used] = label
                    labels.arc[used] = arc
                    size = add(frontier, size, step.cost, used, _is_passable(graph, search, step.node))
                    used += 1
        if won:
            dearest = 0.0
            for target in search.targets[:targets]:
                dearest = max(dearest, search.to_beat[target])
    return used


@routine
def _search_by_target(
    search_input: SearchInput, search: Search, vehicle: int, targets: int, root: int, exact: bool
) -> int:
    """Extend every label that may yet win a target. Returns how many are in use, or -1 on failure."""
    graph = search_input.graph
    fleet = search_input.fleet
    labels = search.labels
    departure = labels.time[root]
    size = push(search.heap, 0, 0.0, root)
    used = root + 1
    while size:
        _, item, size = pop(search.heap, size)
        label = unsigned(item)
        node = unsigned(labels.node[label])
        if labels.next_at_node[label] == _DOMINATED:
            continue
        first = labels.target_index[label]
        cost = labels.time[label] - departure + fleet.price_weight[vehicle] * labels.paid[label]
        target_index, rank, _ = _first_winnable(
            search_input, search, vehicle, first, targets, node, cost, labels.charge[label]
        )
        if target_index != first:
            labels.target_index[label] = target_index
            if target_index < targets:
                size = push(search.heap, size, rank, label)
            continue
        if used + graph.out_start[node + 1] - graph.out_start[node] > len(labels.time) or search.halt[0]:
            return -1
        for place in range(np.uint64(graph.out_start[node]), np.uint64(graph.out_start[node + 1])):
            arc = unsigned(graph.out_arcs[place])
            useful, step = _take(search_input, search, vehicle, label, arc, False)
            if not useful:
                continue
            target_index, rank, enough = _first_winnable(
                search_input, search, vehicle, first, targets, step.node, step.cost, step.charge
            )
            if target_index < targets:
                charge = np.inf if enough and step.stopped and not exact else step.charge
                step = _Step(step.node, step.time, charge, step.paid, step.cost, step.stopped, target_index)
                _admit(fleet, search, vehicle, used, step)
                labels.parent[used] = label
                labels.arc[used] = arc
                if _is_passable(graph, search, step.node):
                    size = push(search.heap, size, rank, used)
                used += 1
    return used


@routine
def _is_passable(graph: Graph, search: Search, node: int) -> bool:
    return bool(graph.through[unsigned(node)] | (node == search.origin[0]))


@routine
def _take(
    search_input: SearchInput, search: Search, vehicle: int, label: int, arc: int, relaxed: bool
) -> tuple[bool, _Step]:
    """Where an arc takes a label, and whether that is feasible, within the slack and not dominated."""
    graph = search_input.graph
    fleet = search_input.fleet
    labels = search.labels
    head = unsigned(graph.head[arc])
    departure = labels.time[unsigned(search.origin[0])]
    weight = fleet.price_weight[unsigned(vehicle)]
    before = labels.charge[label]
    first = int(labels.target_index[label])
    charge, price = traverse(fleet, vehicle, arc, min(before, fleet.battery[unsigned(vehicle)]))
    charges = arc >= graph.roads
    stopped = labels.stopped[label] | charges
    useful = ~charges | (charge > before)
    charge = np.inf if (relaxed | (before == np.inf)) & stopped & (charge > -np.inf) else charge
    minds_price = (weight > 0) | (fleet.budget[unsigned(vehicle)] < np.inf)
    paid = labels.paid[label] + price if minds_price else 0.0
    spare = charge - search_input.bounds.consumption[unsigned(vehicle)] * search.first_need[head]
    useful &= may_go_on(fleet, vehicle, charge) & may_pay(fleet, vehicle, paid)
    useful &= stopped | may_go_on(fleet, vehicle, spare)
    latest = min(search.slack[head] - weight * paid, np.inf if stopped else search.first_slack[head])
    time = exit_time(graph, arc, labels.time[label], 0.0)
    # Most arcs fail even without a wait, which is dearer to look up.
    useful &= time - departure <= latest
    if useful:
        time = leave_at(graph, search_input.queues, arc, labels.time[label])
        useful = time - departure <= latest and not _is_dominated(search, head, time, charge, paid, first)
    return useful, _Step(head, time, charge, paid, time - departure + weight * paid, stopped, first)


@routine
def _as_full(charge: float, target_index: int, other_charge: float, other_index: int) -> bool:
    """A charge that lasts for ever only counts for the targets from its label's on."""
    return (charge >= other_charge) & ((charge < np.inf) | (target_index <= other_index))


@routine
def _is_dominated(
    search: Search, node: int, time: float, charge: float, paid: float, target_index: int
) -> bool:
    labels = search.labels
    next_at_node = search.newest[node]
    while next_at_node != NONE:
        other = unsigned(next_at_node)
        as_full = _as_full(
            labels.charge[other], labels.target_index[other], charge - CHARGE_TOLERANCE, target_index
        )
        if (labels.time[other] <= time) & as_full & (labels.paid[other] <= paid + CHARGE_TOLERANCE):
            return True
        next_at_node = labels.next_at_node[other]
    return False


@routine
def _admit(fleet: Fleet, search: Search, vehicle: int, label: int, step: _Step) -> bool:
    """Put a label first at its node, and retire those that it dominates. Returns whether it wins a target."""
    labels = search.labels
    node = unsigned(step.node)
    _, time, charge, paid, cost, stopped, target_index = step
    labels.time[label] = time
    labels.charge[label] = charge
    labels.paid[label] = paid
    labels.node[label] = node
    labels.stopped[label] = stopped
    labels.target_index[label] = target_index
    kept = label
    next_at_node = search.newest[node]
    while next_at_node != NONE:
        following = labels.next_at_node[next_at_node]
        if (
            (time <= labels.time[next_at_node])
            & _as_full(charge, target_index, labels.charge[next_at_node], labels.target_index[next_at_node])
            & (paid <= labels.paid[next_at_node])
        ):
            labels.next_at_node[next_at_node] = _DOMINATED
        else:
            labels.next_at_node[kept] = next_at_node
            kept = next_at_node
        next_at_node = following
    labels.next_at_node[kept] = NONE
    search.newest[node] = label
    if (
        cost < search.to_beat[node]
        and search.to_beat_before[node] > -np.inf
        and may_end(fleet, vehicle, charge)
    ):
        for passed in search.targets[:target_index]:
            if passed == node:
                return False
        search.to_beat[node] = cost
        search.winner[node] = label
        return True
    return False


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
) -> tuple[int, float, bool]:
    """The first target from `first` on that a label may yet win, else `targets`.

    Also the label's heap key, and whether its charge may be enough for that target.
    """
    graph = search_input.graph
    bounds = search_input.bounds
    origin = search.origin[0]
    for i in range(first, targets):
        target = unsigned(search.targets[unsigned(i)])
        least = cost + time_ahead(graph, bounds, origin, node, target)
        if least < search.to_beat[target]:
            missing = missing_charge(graph, bounds, vehicle, origin, node, target, charge)
            if missing > 0:
                least += max(
                    bounds.stop_cost[vehicle] + bounds.unit_cost[vehicle] * missing,
                    bounds.charge_cost[vehicle] * missing,
                )
            if least < search.to_beat[target]:
                # Target by target, each by A*. In the order of cost, a loose `to_beat` would prune nothing.
                return i, i - 1 / (1 + least), missing <= 0
    return targets, 0.0, False

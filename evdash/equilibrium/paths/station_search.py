"""A* from stop to stop, for one destination at a time.

Under a curve no two ways to charge end equally full, so labels seldom dominate each other, and along the
roads each of them would spread over a whole corridor. Here a label that leaves the origin or a stop picks
its goal: the site of its next stop, or the destination. `station_tables` then bounds the rest of the walk
closely. Where one path to the goal is the fastest, the most frugal and the cheapest, and has no queue at
that time, no other can be better, and the label jumps along it. Elsewhere it goes road by road.

A trip of twenty stops has more nearly equal walks than can be listed. Its search is cut off, and the least
key that is left bounds the cost from below. A coarse search, which counts similar labels as equal, then
finds a good walk.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import wait_for
from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, Fleet, may_end, may_go_on, may_pay, traverse
from evdash.equilibrium.model.network import exit_time
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput
from evdash.equilibrium.paths.station_tables import (
    COST,
    ENERGY,
    ROUNDING,
    SPAN,
    TIME,
    TOLL,
    Table,
    level_of,
    piece_of,
    pieces_of,
)
from evdash.equilibrium.runtime.arrays import unsigned
from evdash.equilibrium.runtime.heap import pop, push
from evdash.equilibrium.runtime.kernel import routine

# In place of a label's arc.
_PICKED = -1
_JUMPED = -2
# In place of a winner.
_FAILED = -2
_CUT_OFF = -3
_UNLIMITED = 1 << 40
_ROUNDED_DOWN = 1 - 2e-6
"""The tables add up in single precision."""


class _Query(NamedTuple):
    vehicle: int
    row: int
    origin: int
    departure: float
    destination: int  # its number in the tables
    last_goal: int  # the same among the goals
    minds_price: bool
    levels_per_charge: float


class _State(NamedTuple):
    node: int
    time: float
    charge: float
    paid: float


@routine
def search_stations(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> bool:
    """Lower `to_beat` and set `winner` for the first `targets`. False if it could not finish."""
    tables = search_input.stations
    fleet = search_input.fleet
    origin = np.int64(search.origin[0])
    minds_price = fleet.price_weight[vehicle] > 0 or fleet.budget[vehicle] < np.inf
    used = len(search_input.graph.through)
    for target in search.targets[:targets]:
        destination = np.int64(tables.destination[target])
        query = _Query(
            vehicle,
            tables.row[vehicle],
            int(origin),
            search.labels.time[origin],
            int(destination),
            tables.sites + int(destination),
            minds_price,
            (tables.stopping.shape[4] - 1) / fleet.battery[vehicle],
        )
        winner = _CUT_OFF
        for attempt in range(3):
            # A coarse search can miss the only feasible walks, and stranding must be exact.
            if winner == _CUT_OFF or (winner == NONE and attempt == 2 and search.to_beat[target] == np.inf):
                most = _UNLIMITED if attempt else search_input.most_labels
                winner = _search(search_input, search, query, target, used, used + most, attempt == 1)
        if winner >= 0:
            used = _write_walk(search_input, search, query, winner, used)
            search.winner[target] = used - 1
        if winner == _FAILED or used < 0:
            return False
    return True


@routine
def _search(
    search_input: SearchInput, search: Search, query: _Query, target: int, used: int, most: int, coarse: bool
) -> int:
    """The label that beats `to_beat`, or NONE. It is cut off once `most` labels are in use."""
    graph = search_input.graph
    fleet = search_input.fleet
    tables = search_input.stations
    labels = search.labels
    vehicle = query.vehicle
    weight = fleet.price_weight[vehicle]
    to_beat = search.to_beat[target]
    for node in range(len(graph.through)):
        search.newest[node] = NONE
    _write(
        search, used, NONE, _PICKED, NONE, _State(query.origin, query.departure, fleet.initial[vehicle], 0.0)
    )
    size = push(search.heap, 0, 0.0, used)
    used += 1
    while size:
        key, label, size = pop(search.heap, size)
        if used > most:
            search.lower_bound[target] = key
            return _CUT_OFF
        goal = labels.target_index[label]
        at = _State(int(labels.node[label]), labels.time[label], labels.charge[label], labels.paid[label])
        arcs = graph.out_arcs[graph.out_start[at.node] : graph.out_start[at.node + 1]]
        if used + len(arcs) + tables.sites + 2 > len(labels.time) or search.halt[0]:
            return _FAILED
        if goal == NONE:
            for site in range(tables.sites + 1):
                picked = site if site < tables.sites else query.last_goal
                least = _least_cost(search_input, query, picked, at)
                if least < to_beat and site < tables.sites:
                    least += _least_wait(search_input, query, site, at)
                if least < to_beat:
                    _write(search, used, label, _PICKED, picked, at)
                    size = push(search.heap, size, least, used)
                    used += 1
            continue
        jumped, end = _jump(search_input, query, goal, at)
        if jumped:
            _write(search, used, label, _JUMPED, goal, end)
            label = used
            used += 1
            at = end
            arcs = graph.out_arcs[graph.out_start[at.node] : graph.out_start[at.node + 1]]
            if used + len(arcs) > len(labels.time):
                return _FAILED
        arrived = at.node == tables.goal_node[goal]
        if arrived and goal == query.last_goal:
            # Its bound is its cost, and no other label's is lower.
            search.to_beat[target] = at.time - query.departure + weight * at.paid
            return label
        if not (graph.through[at.node] or at.node == query.origin):
            continue
        queue = NONE
        wait = 0.0
        for arc in arcs:
            if (arc >= graph.roads) != arrived:
                continue
            if graph.queue[arc] != queue:  # the options of a mode share theirs
                queue = graph.queue[arc]
                wait = wait_for(search_input.queues, queue, at.time)
            feasible, after = _take(search_input, query, arc, at, wait)
            onward = NONE if arrived else goal
            if not feasible or (arrived and after.charge <= at.charge):
                continue
            least = _least_cost(search_input, query, onward, after, goal)
            if least < to_beat and not _is_dominated(fleet, search, vehicle, onward, after, coarse):
                _write(search, used, label, arc, onward, after)
                labels.next_at_node[used] = search.newest[after.node]
                search.newest[after.node] = used
                size = push(search.heap, size, least, used)
                used += 1
    return NONE


@routine
def _take(search_input: SearchInput, query: _Query, arc: int, at: _State, wait: float) -> tuple[bool, _State]:
    """Whether the vehicle may take an arc, and its state after it."""
    graph = search_input.graph
    charge, price = traverse(search_input.fleet, query.vehicle, arc, at.charge)
    time = exit_time(graph, arc, at.time, wait)
    after = _State(int(graph.head[unsigned(arc)]), time, charge, at.paid + price * query.minds_price)
    return may_go_on(search_input.fleet, query.vehicle, charge), after


@routine
def _jump(search_input: SearchInput, query: _Query, goal: int, start: _State) -> tuple[bool, _State]:
    """Whether the vehicle reaches the goal as well as the tables' bounds allow, and its state there."""
    graph = search_input.graph
    tables = search_input.stations
    next_arc = tables.next_arc[query.row, goal]
    if next_arc[start.node] < 0:
        return False, start
    at = start
    while next_arc[unsigned(at.node)] >= 0:
        arc = next_arc[unsigned(at.node)]
        feasible, after = _take(search_input, query, arc, at, 0.0)
        passable = graph.through[unsigned(at.node)] or at.node == query.origin
        if (
            not (feasible and passable)
            or wait_for(search_input.queues, graph.queue[unsigned(arc)], at.time) > 0
        ):
            return False, start
        at = after
    # A full battery may have lost some recuperation.
    most = start.charge - tables.legs[query.row, ENERGY, start.node, goal]
    return at.charge >= min(most, search_input.fleet.battery[query.vehicle]) - 5 * ROUNDING, at


@routine
def _least_cost(search_input: SearchInput, query: _Query, goal: int, at: _State, site: int = NONE) -> float:
    """A bound on the whole walk's cost; inf if it cannot be feasible. Without a goal it is leaving `site`."""
    fleet = search_input.fleet
    tables = search_input.stations
    vehicle = query.vehicle
    cost = at.time - query.departure + fleet.price_weight[vehicle] * at.paid
    if goal == NONE:
        return float(cost + _ahead(search_input, query, tables.leaving, site, at.charge, at.paid))
    legs = tables.legs[query.row]
    charge = at.charge - legs[ENERGY, unsigned(at.node), unsigned(goal)]
    if not may_go_on(fleet, vehicle, charge):
        return np.inf
    paid = at.paid + (legs[TOLL, at.node, goal] if fleet.budget[vehicle] < np.inf else 0.0)
    span = legs[SPAN, unsigned(at.node), unsigned(goal)]
    pieces = pieces_of(span * query.levels_per_charge)
    least = np.inf
    for piece in range(pieces):
        dearer, more = piece_of(span, tables.energy_weight[query.row], piece, pieces)
        if goal == query.last_goal:
            if may_end(fleet, vehicle, charge - more) and may_pay(fleet, vehicle, paid):
                least = dearer
        elif may_go_on(fleet, vehicle, charge - more):
            least = min(
                least, dearer + _ahead(search_input, query, tables.stopping, goal, charge - more, paid)
            )
    return float(cost + legs[COST, unsigned(at.node), unsigned(goal)] + least)


@routine
def _least_wait(search_input: SearchInput, query: _Query, site: int, at: _State) -> float:
    """What the next stop's queue adds to `_least_cost`. Nobody starts to charge sooner by arriving later.

    A leg whose bound is more than its least time gets 0: a slower path may find a shorter wait.
    """
    graph = search_input.graph
    legs = search_input.stations.legs[query.row, :, at.node, site]
    if legs[COST] > legs[TIME] or pieces_of(legs[SPAN] * query.levels_per_charge) > 1:
        return 0.0
    node = search_input.stations.goal_node[site]
    least = np.inf
    queue = NONE - 1
    for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
        if arc >= graph.roads and graph.queue[arc] != queue:
            queue = graph.queue[arc]
            least = min(least, wait_for(search_input.queues, queue, at.time + legs[TIME]))
    return _ROUNDED_DOWN * least


@routine
def _ahead(
    search_input: SearchInput, query: _Query, table: Table, site: int, charge: float, paid: float
) -> float:
    fleet = search_input.fleet
    level = unsigned(level_of(charge * query.levels_per_charge, table.shape[4] - 1))
    if fleet.budget[query.vehicle] < np.inf:
        price = _ROUNDED_DOWN * table[query.row, 1, query.destination, site, level]
        if not may_pay(fleet, query.vehicle, paid + price):
            return np.inf
    return float(_ROUNDED_DOWN * table[query.row, 0, query.destination, unsigned(site), level])


@routine
def _is_dominated(fleet: Fleet, search: Search, vehicle: int, goal: int, at: _State, coarse: bool) -> bool:
    """A `coarse` search compares costs in place of times and prices, and overlooks a little charge."""
    labels = search.labels
    weight = fleet.price_weight[vehicle] * coarse
    latest = at.time + weight * at.paid + ROUNDING
    emptiest = at.charge - CHARGE_TOLERANCE - coarse * PARAMS.search.coarse_charge * fleet.battery[vehicle]
    dearest = np.inf if coarse and fleet.budget[vehicle] == np.inf else at.paid + CHARGE_TOLERANCE
    other = search.newest[at.node]
    while other != NONE:
        if (
            (labels.target_index[other] == goal)
            & (labels.time[other] + weight * labels.paid[other] <= latest)
            & (labels.charge[other] >= emptiest)
            & (labels.paid[other] <= dearest)
        ):
            return True
        other = labels.next_at_node[other]
    return False


@routine
def _write(search: Search, label: int, parent: int, arc: int, goal: int, at: _State) -> None:
    labels = search.labels
    labels.parent[label] = parent
    labels.arc[label] = arc
    labels.target_index[label] = goal
    labels.node[label] = at.node
    labels.time[label] = at.time
    labels.charge[label] = at.charge
    labels.paid[label] = at.paid


@routine
def _write_walk(search_input: SearchInput, search: Search, query: _Query, winner: int, used: int) -> int:
    """Replace the labels from `used` on by one for each arc of the winner. Returns their end, or -1."""
    labels = search.labels
    paid = labels.paid[winner]
    length = 0
    label = winner
    while labels.parent[label] != NONE:
        search.path[length] = label
        length += 1
        label = labels.parent[label]
    # The heap is free now, and holds the arcs while the labels are still needed.
    arcs = search.heap.item
    count = 0
    for place in range(length - 1, -1, -1):
        label = search.path[place]
        if used + count + len(search.newest) + 1 > len(labels.time):
            return -1
        if labels.arc[label] >= 0:
            arcs[count] = labels.arc[label]
            count += 1
        elif labels.arc[label] == _JUMPED:
            next_arc = search_input.stations.next_arc[query.row, labels.target_index[label]]
            node = labels.node[labels.parent[label]]
            while next_arc[node] >= 0:
                arcs[count] = next_arc[node]
                node = search_input.graph.head[next_arc[node]]
                count += 1
    for step in range(count):
        labels.parent[used + step + 1] = used + step
        labels.arc[used + step + 1] = arcs[step]
    labels.paid[used + count] = paid
    return used + count + 1

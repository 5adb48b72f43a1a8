"""A* from stop to stop, for one trip at several departure times.

Under a curve no two ways to charge end equally full, so labels seldom dominate each other, and along the
roads each of them would spread over a whole corridor. Here a label that leaves the origin or a stop picks
its goal: the site of its next stop, or the destination. `station_tables` then bounds the rest of the walk
closely. Where one path to the goal is the fastest, the most frugal and the cheapest, and has no queue at
that time, no other can be better, and the label jumps along it. Elsewhere it goes road by road.

A trip of twenty stops has more nearly equal walks than can be listed. Its departures are then searched one
by one. Such a search is cut off too, and the least key that is left bounds the cost from below. A coarse
search, which counts similar labels as equal, then finds a good walk.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import wait_for
from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, may_go_on, traverse
from evdash.equilibrium.model.network import exit_time
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput
from evdash.equilibrium.paths.profiles import (
    beat_rival,
    enter_as_rival,
    extend_clocks,
    keep_held_up,
    keep_unbeaten,
    keep_winnable,
    look_up_waits,
    set_waits,
    start_clocks,
)
from evdash.equilibrium.paths.station_bounds import (
    State,
    Trip,
    least_rest,
    list_goals,
    new_trip,
    time_to_queue,
)
from evdash.equilibrium.paths.station_tables import ENERGY, ROUNDING
from evdash.equilibrium.runtime.arrays import unsigned
from evdash.equilibrium.runtime.heap import pop, push
from evdash.equilibrium.runtime.kernel import routine

# In place of a label's arc.
_PICKED = -1
_JUMPED = -2
# How a search ends.
_DONE = 0
_CUT_OFF = 1
_FAILED = 2
_UNLIMITED = 1 << 40


class _Used(NamedTuple):
    """Of the working memory."""

    labels: int
    clocks: int
    heap: int


@routine
def search_stations(
    search_input: SearchInput, search: Search, vehicle: int, origin: int, destination: int, count: int
) -> bool:
    """Find the cheapest walks at the first `count` departures. False if it could not finish."""
    departures = search.profiles.departures
    trip = new_trip(search_input, vehicle, origin, destination)
    for departure in range(count):
        departures.lower_bound[departure] = np.inf
        departures.winner[departure] = NONE
        departures.walk[departure, 0] = departures.walk[departure, 1] = 0
    written = first = attempt = 0
    together = count
    while first < count:
        allowed = search_input.most_labels * min(together, PARAMS.search.labels_together)
        most = _UNLIMITED if attempt else allowed
        outcome = _search(search_input, search, trip, first, first + together, most, attempt == 1)
        written = _write_walks(search_input, search, trip, first, first + together, written)
        if outcome == _FAILED or written < 0:
            return False
        if outcome == _CUT_OFF and together > 1:
            together = 1
        elif outcome == _CUT_OFF or (attempt == 1 and departures.to_beat[first] == np.inf):
            # A coarse search can miss the only feasible walks, and stranding must be exact.
            attempt += 1
        else:
            first += together
            attempt = 0
    return True


@routine
def _search(
    search_input: SearchInput, search: Search, trip: Trip, first: int, last: int, most: int, coarse: bool
) -> int:
    """Lower `to_beat` and set `winner` for these departures. It is cut off once `most` labels are in use."""
    graph = search_input.graph
    labels = search.labels
    profiles = search.profiles
    clocks = profiles.clocks
    for node in range(len(graph.through)):
        search.newest[node] = NONE
    start_clocks(profiles, first, last)
    start = State(trip.origin, search_input.fleet.initial[trip.vehicle], 0.0)
    _write(search, 0, NONE, _PICKED, NONE, start, 0.0)
    alone = last - first == 1
    used = _Used(1, last - first, push(search.heap, 0, 0.0, 0))
    dearest = np.inf
    while used.heap:
        key, item, size = pop(search.heap, used.heap)
        used = _Used(used.labels, used.clocks, size)
        label = unsigned(item)
        if key >= dearest:
            break
        if used.labels > most:
            profiles.departures.lower_bound[first] = key if alone else np.inf
            return _CUT_OFF
        if search.halt[0] or not _has_room(search_input, search, label, used):
            return _FAILED if alone else _CUT_OFF
        slack = keep_winnable(profiles, label, labels.time[label])
        if slack == -np.inf or (
            labels.arc[label] >= 0 and _is_dominated(search_input, search, trip, label, coarse)
        ):
            continue
        goal = labels.target_index[label]
        if goal == NONE:
            used = _pick_goals(search_input, search, trip, label, slack, used)
            continue
        landed = used.labels
        used = _jump(search_input, search, trip, label, used)
        for turn in range(1 + used.labels - landed):
            current = unsigned(landed if turn else label)
            node = labels.node[current]
            if clocks.first[current] == clocks.end[current]:
                continue
            if goal == trip.last_goal and node == search_input.stations.goal_node[goal]:
                dearest = _arrive(search_input, search, trip, current, first, last)
            elif graph.through[node] or node == trip.origin:
                used = _take_arcs(search_input, search, trip, current, slack, used)
    return _DONE


@routine
def _has_room(search_input: SearchInput, search: Search, label: int, used: _Used) -> bool:
    """For a child at each goal, or on each arc from the label's node and from its goal."""
    out_start = search_input.graph.out_start
    labels = search.labels
    clocks = search.profiles.clocks
    children = search_input.stations.sites + 2
    for node in labels.node[label], search_input.stations.goal_node[labels.target_index[label]]:
        children += out_start[node + 1] - out_start[node]
    each = np.int64(clocks.end[label] - clocks.first[label])
    return bool(
        used.labels + children <= len(labels.time) and used.clocks + children * each <= len(clocks.time)
    )


@routine
def _state(search: Search, label: int) -> State:
    labels = search.labels
    return State(int(labels.node[label]), labels.charge[label], labels.paid[label])


@routine
def _pick_goals(
    search_input: SearchInput, search: Search, trip: Trip, label: int, slack: float, used: _Used
) -> _Used:
    graph = search_input.graph
    clocks = search.profiles.clocks
    at = _state(search, label)
    goals = search.first_stops.node
    for goal in goals[: list_goals(search_input, trip, at, slack, goals)]:
        rest = least_rest(search_input, trip, goal, at, NONE)
        if rest >= slack:
            continue
        # Nobody starts to charge sooner by arriving later, so the next stop's wait adds to the bound.
        travel = time_to_queue(search_input, trip, goal, at)
        set_waits(clocks, label, np.inf if travel >= 0 else 0.0)
        node = search_input.stations.goal_node[goal]
        queue = NONE - 1
        for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + (travel >= 0)]]:
            if arc >= graph.roads and graph.queue[arc] != queue:
                queue = graph.queue[arc]
                look_up_waits(clocks, label, search_input.queues, queue, travel, True)
        key = extend_clocks(search.profiles, label, used.labels, used.clocks, 0.0, rest, False)
        if key < np.inf:
            _write(search, used.labels, label, _PICKED, goal, at, rest)
            used = _open(search, used, key)
    return used


@routine
def _take_arcs(
    search_input: SearchInput, search: Search, trip: Trip, label: int, slack: float, used: _Used
) -> _Used:
    """The options at the label's goal, or else the roads."""
    graph = search_input.graph
    at = _state(search, label)
    goal = search.labels.target_index[label]
    arrived = at.node == search_input.stations.goal_node[goal]
    onward = NONE if arrived else goal
    queue = NONE - 1
    for arc in graph.out_arcs[graph.out_start[at.node] : graph.out_start[at.node + 1]]:
        if (arc >= graph.roads) != arrived:
            continue
        feasible, after = _take(search_input, trip, arc, at)
        if not feasible or (arrived and after.charge <= at.charge):
            continue
        duration = exit_time(graph, arc, 0.0, 0.0)
        rest = least_rest(search_input, trip, onward, after, goal)
        if duration + rest >= slack:
            continue
        if graph.queue[arc] != queue:  # the options of a mode share theirs
            queue = graph.queue[arc]
            look_up_waits(search.profiles.clocks, label, search_input.queues, queue, 0.0, False)
        key = extend_clocks(search.profiles, label, used.labels, used.clocks, duration, rest, True)
        if key < np.inf:
            _write(search, used.labels, label, arc, onward, after, rest)
            used = _open(search, used, key)
    return used


@routine
def _take(search_input: SearchInput, trip: Trip, arc: int, at: State) -> tuple[bool, State]:
    """Whether the vehicle may take an arc, and its state after it."""
    charge, price = traverse(search_input.fleet, trip.vehicle, arc, at.charge)
    after = State(int(search_input.graph.head[unsigned(arc)]), charge, at.paid + price * trip.minds_price)
    return may_go_on(search_input.fleet, trip.vehicle, charge), after


@routine
def _jump(search_input: SearchInput, search: Search, trip: Trip, label: int, used: _Used) -> _Used:
    """Hand the clocks that reach the goal as well as the tables' bounds allow to a new label there."""
    graph = search_input.graph
    queues = search_input.queues
    tables = search_input.stations
    clocks = search.profiles.clocks
    goal = search.labels.target_index[label]
    next_arc = tables.next_arc[trip.row, goal]
    at = start = _state(search, label)
    first = np.uint64(clocks.first[label])
    count = np.uint64(clocks.end[label]) - first
    unhindered = np.int64(count) * (next_arc[start.node] >= 0)
    set_waits(clocks, label, 0.0)
    duration = 0.0
    while unhindered and next_arc[unsigned(at.node)] >= 0:
        arc = next_arc[unsigned(at.node)]
        passable = graph.through[unsigned(at.node)] or at.node == trip.origin
        feasible, at = _take(search_input, trip, arc, at)
        if not (feasible and passable):
            return used
        queue = graph.queue[unsigned(arc)]
        for i in range(count if queue >= 0 and queues.busy[unsigned(queue)] else np.uint64(0)):
            if clocks.wait[i] == 0 and wait_for(queues, queue, clocks.time[first + i] + duration) > 0:
                clocks.wait[i] = np.inf
                unhindered -= 1
        duration = exit_time(graph, arc, duration, 0.0)
    # A full battery may have lost some recuperation.
    most = start.charge - tables.legs[trip.row, ENERGY, start.node, goal]
    if not unhindered or at.charge < min(most, search_input.fleet.battery[trip.vehicle]) - 5 * ROUNDING:
        return used
    extend_clocks(search.profiles, label, used.labels, used.clocks, duration, 0.0, True)
    keep_held_up(clocks, label)
    _write(search, used.labels, label, _JUMPED, goal, at, 0.0)
    return _Used(used.labels + 1, int(np.int64(clocks.end[used.labels])), used.heap)


@routine
def _arrive(
    search_input: SearchInput, search: Search, trip: Trip, label: int, first: int, last: int
) -> float:
    """Let a label at the destination win where it can. Returns the highest cost that is left to beat."""
    departures = search.profiles.departures
    clocks = search.profiles.clocks
    price_cost = search_input.fleet.price_weight[trip.vehicle] * search.labels.paid[label]
    for clock in range(clocks.first[label], clocks.end[label]):
        departure = clocks.departure[clock]
        cost = clocks.time[clock] - departures.time[departure] + price_cost
        if cost < departures.to_beat[departure]:
            departures.to_beat[departure] = cost
            departures.winner[departure] = label
    dearest = 0.0
    for departure in range(first, last):
        dearest = max(dearest, departures.to_beat[departure])
    return dearest


@routine
def _is_dominated(search_input: SearchInput, search: Search, trip: Trip, label: int, coarse: bool) -> bool:
    """Drop the clocks that a label before it dominates, and list it at its node if any is left.

    A `coarse` search compares costs in place of times and prices, and overlooks a little charge.
    """
    fleet = search_input.fleet
    labels = search.labels
    clocks = search.profiles.clocks
    at = _state(search, label)
    goal = labels.target_index[label]
    weight = fleet.price_weight[trip.vehicle] * coarse
    emptiest = (
        at.charge - CHARGE_TOLERANCE - coarse * PARAMS.search.coarse_charge * fleet.battery[trip.vehicle]
    )
    dearest = np.inf if coarse and fleet.budget[trip.vehicle] == np.inf else at.paid + CHARGE_TOLERANCE
    left = enter_as_rival(clocks, label)
    next_at_node = search.newest[at.node]
    while next_at_node != NONE and left:
        other = unsigned(next_at_node)
        if (
            (labels.target_index[other] == goal)
            & (labels.charge[other] >= emptiest)
            & (labels.paid[other] <= dearest)
        ):
            left -= beat_rival(clocks, other, weight * (labels.paid[other] - at.paid) - ROUNDING)
        next_at_node = labels.next_at_node[other]
    keep_unbeaten(clocks, label)
    if left:
        labels.next_at_node[label] = search.newest[at.node]
        search.newest[at.node] = label
    return left == 0


@routine
def _write(search: Search, label: int, parent: int, arc: int, goal: int, at: State, rest: float) -> None:
    labels = search.labels
    labels.parent[label] = parent
    labels.arc[label] = arc
    labels.target_index[label] = goal
    labels.node[label] = at.node
    labels.time[label] = rest
    labels.charge[label] = at.charge
    labels.paid[label] = at.paid


@routine
def _open(search: Search, used: _Used, key: float) -> _Used:
    """Put the label that was just written on the heap."""
    size = push(search.heap, used.heap, key, used.labels)
    return _Used(used.labels + 1, int(np.int64(search.profiles.clocks.end[used.labels])), size)


@routine
def _write_walks(
    search_input: SearchInput, search: Search, trip: Trip, first: int, last: int, written: int
) -> int:
    """Append the winners' arcs to `search.path`. Returns its new length, or -1 if it has no room."""
    labels = search.labels
    departures = search.profiles.departures
    path = search.path
    for departure in range(first, last):
        label = departures.winner[departure]
        if label == NONE:
            continue
        departures.winner[departure] = NONE
        departures.paid[departure] = labels.paid[label]
        departures.walk[departure, 0] = written
        while labels.parent[label] != NONE:
            if written + len(search.newest) >= len(path):
                return -1
            path[written] = labels.arc[label]
            start = written
            written += labels.arc[label] >= 0
            next_arc = search_input.stations.next_arc[trip.row, labels.target_index[label]]
            node = labels.node[labels.parent[label]]
            while labels.arc[label] == _JUMPED and next_arc[node] >= 0:
                path[written] = next_arc[node]
                node = search_input.graph.head[next_arc[node]]
                written += 1
            for i in range((written - start) // 2):
                path[start + i], path[written - 1 - i] = path[written - 1 - i], path[start + i]
            label = labels.parent[label]
        departures.walk[departure, 1] = written
    return written

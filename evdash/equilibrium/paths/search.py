"""The cheapest feasible walks from one origin at one time, charging stops and cycles included.

The fastest paths ignore charge and price, and serve every vehicle type. Where one is feasible and free of
tolls, nothing is cheaper. The other destinations go to `label_setting`, unless the trips to them are
long. Those are left to `station_search`, which takes several departure times at once.
"""

import numpy as np

from evdash.equilibrium.loading.queues import leave_at
from evdash.equilibrium.model.battery import Fleet, may_end, may_go_on, may_pay, traverse
from evdash.equilibrium.model.network import exit_time
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.bounds import time_ahead
from evdash.equilibrium.paths.first_stop import lacking, may_win_without_a_stop
from evdash.equilibrium.paths.label_setting import search_roads
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput, set_slack
from evdash.equilibrium.runtime.arrays import unsigned
from evdash.equilibrium.runtime.frontier import add, take_batch
from evdash.equilibrium.runtime.kernel import routine


@routine
def fastest_paths(
    search_input: SearchInput, search: Search, origin: int, departure: float, targets: int
) -> None:
    """Label correcting, on the paths that can reach one of the first `targets` within its `to_beat`."""
    graph = search_input.graph
    search.origin[0] = origin
    labels = search.labels
    if targets:
        set_slack(search_input.bounds, search, targets)
        for node in range(len(graph.through)):
            labels.time[node] = np.inf
    labels.time[origin] = departure
    labels.parent[origin] = NONE
    frontier = search.frontier
    size = add(frontier, 0, departure, origin, targets > 0)
    while size:
        # A batch adds one item per arc at most. Taking all of them empties the frontier.
        roomy = size + len(graph.head) < len(frontier.key) - len(graph.head)
        count, size = take_batch(frontier, size, search_input.bounds.batch_width if roomy else np.inf)
        for i in range(np.uint64(count)):
            node = unsigned(frontier.batch[i])
            time = frontier.batch_key[i]
            first = np.uint64(graph.out_start[node])
            last = np.uint64(graph.out_start[node + 1]) if time <= labels.time[node] else first
            for place in range(first, last):
                arc = unsigned(graph.out_arcs[place])
                head = unsigned(graph.head[arc])
                latest = departure + search.slack[head]
                arrival = exit_time(graph, arc, time, 0.0)
                if (arrival < labels.time[head]) & (arrival <= latest):
                    arrival = leave_at(graph, search_input.queues, arc, time)
                    if (arrival < labels.time[head]) & (arrival <= latest):
                        labels.time[head] = arrival
                        labels.parent[head] = node
                        labels.arc[head] = arc
                        size = add(frontier, size, arrival, head, graph.through[head])


@routine
def cheapest_walks(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> bool:
    """Find each target's cheapest walk, if it beats `to_beat`, or mark it in `needs_stations`.

    `fastest_paths` must have had the targets that `may_win_without_a_stop`.
    Returns False if the labels ran out of room or the search was halted. Reorders the targets.
    """
    targets = _try_fastest(search_input, search, vehicle, targets)
    if search_input.stations.row[vehicle] >= 0:
        targets = _leave_to_stations(search_input, search, vehicle, targets)
    return targets == 0 or search_roads(search_input, search, vehicle, targets)


@routine
def _leave_to_stations(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> int:
    """Mark the targets that are better searched one by one. The others come first; returns their number."""
    every = search_input.stations.serves_all[vehicle] or targets <= PARAMS.search.few_targets
    much = PARAMS.search.long_trip * search_input.fleet.battery[vehicle]
    left = 0
    for node in search.targets[:targets]:
        search.needs_stations[node] = every or lacking(search_input, vehicle, search.origin[0], node) > much
        if search.needs_stations[node]:
            search.to_beat_before[node] = -np.inf
        else:
            search.targets[left] = node
            left += 1
    return left


@routine
def _try_fastest(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> int:
    """Settle the targets that the fastest path serves best. The others come first; returns their number."""
    fleet = search_input.fleet
    labels = search.labels
    origin = search.origin[0]
    followed = False
    still_open = 0
    for i in range(targets):
        node = search.targets[i]
        search.winner[node] = NONE
        search.needs_stations[node] = False
        search.to_beat_before[node] = -np.inf
        direct = may_win_without_a_stop(search_input, vehicle, origin, node, search.to_beat[node])
        travel = labels.time[node] - labels.time[origin]
        if not direct:
            travel = time_ahead(search_input.graph, search_input.bounds, origin, origin, node)
        elif travel < search.to_beat[node]:
            for other in range(0 if followed else len(search.slack)):
                labels.paid[other] = -1.0
            followed = True
            labels.charge[origin] = fleet.initial[vehicle]
            labels.paid[origin] = 0.0
            _follow_fastest(fleet, search, vehicle, node)
            cost = travel + fleet.price_weight[vehicle] * labels.paid[node]
            allowed = may_end(fleet, vehicle, labels.charge[node]) and may_pay(
                fleet, vehicle, labels.paid[node]
            )
            if allowed and cost < search.to_beat[node]:
                search.to_beat[node] = cost
                search.winner[node] = node
        if travel < search.to_beat[node]:
            search.targets[i] = search.targets[still_open]
            search.targets[still_open] = node
            search.to_beat_before[node] = search.to_beat[node]
            still_open += 1
    return still_open


@routine
def _follow_fastest(fleet: Fleet, search: Search, vehicle: int, target: int) -> None:
    """Set the charge and the price along the fastest path. Where the price is below 0, that is to do."""
    labels = search.labels
    length = 0
    node = unsigned(target)
    while labels.paid[node] < 0:
        search.path[length] = node
        length += 1
        node = unsigned(labels.parent[node])
    charge = labels.charge[node]
    paid = labels.paid[node]
    for place in range(length - 1, -1, -1):
        node = unsigned(search.path[place])
        charge, price = traverse(fleet, vehicle, labels.arc[node], charge)
        charge = charge if may_go_on(fleet, vehicle, charge) else -np.inf
        paid += price
        labels.charge[node] = charge
        labels.paid[node] = paid

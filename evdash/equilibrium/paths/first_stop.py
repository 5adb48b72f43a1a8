"""Bounds that come from where a walk can make its first stop, and from the queue there.

A walk that stops first at a site is done there no sooner than after the free-flow time to it, as queues are
first in, first out. Where no walk meets a queue on the roads, that proves the known one to be the cheapest.
"""

import numpy as np

from evdash.equilibrium.loading.queues import leave_at
from evdash.equilibrium.model.battery import may_go_on
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.bounds import Bounds, energy_ahead, missing_charge, time_ahead
from evdash.equilibrium.paths.labels import Search, SearchInput, widen
from evdash.equilibrium.runtime.kernel import routine
from evdash.equilibrium.runtime.vectors import larger


@routine
def may_win_without_a_stop(
    search_input: SearchInput, vehicle: int, origin: int, target: int, to_beat: float
) -> bool:
    """False if the bounds rule that out."""
    graph = search_input.graph
    bounds = search_input.bounds
    if time_ahead(graph, bounds, origin, origin, target) >= to_beat:
        return False
    return lacking(search_input, vehicle, origin, target) <= 0


@routine
def drop_settled_targets(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> int:
    """Put the targets that a walk may yet win first, and return their number. Sets the first leg's bounds."""
    graph = search_input.graph
    bounds = search_input.bounds
    stops = search.first_stops
    origin = search.origin[0]
    count = _list_first_stops(search_input, search, vehicle)
    still_open = 0
    for i in range(targets):
        target = search.targets[i]
        to_beat = search.to_beat[target]
        is_open = may_win_without_a_stop(search_input, vehicle, origin, target, to_beat)
        energy_cost = bounds.unit_cost[vehicle] * max(0.0, lacking(search_input, vehicle, origin, target))
        for stop in range(count):
            slack = to_beat - time_ahead(graph, bounds, origin, stops.node[stop], target)
            if stops.cost[stop] + energy_cost < slack:
                stops.slack[stop] = max(stops.slack[stop], slack - energy_cost)
                is_open = True
        if is_open:
            search.targets[i] = search.targets[still_open]
            search.targets[still_open] = target
            still_open += 1
        else:
            search.to_beat_before[target] = -np.inf
    if still_open:
        _set_first_slack(search_input, search, vehicle, still_open, count)
    return still_open


@routine
def any_stop_may_do(search_input: SearchInput, search: Search, vehicle: int, targets: int) -> bool:
    """Whether no target lacks more charge than the vehicle's smallest option offers."""
    for target in search.targets[:targets]:
        if lacking(search_input, vehicle, search.origin[0], target) > search_input.bounds.least_gain[vehicle]:
            return False
    return True


@routine
def lacking(search_input: SearchInput, vehicle: int, origin: int, target: int) -> float:
    """The least charge that a walk must gain. At most 0 if it may need none."""
    initial = search_input.fleet.initial[vehicle]
    return missing_charge(search_input.graph, search_input.bounds, vehicle, origin, origin, target, initial)


@routine
def _list_first_stops(search_input: SearchInput, search: Search, vehicle: int) -> int:
    graph = search_input.graph
    bounds = search_input.bounds
    stops = search.first_stops
    origin = search.origin[0]
    count = 0
    for site in bounds.sites:
        left = search_input.fleet.initial[vehicle] - energy_ahead(
            graph, bounds, vehicle, origin, origin, site
        )
        if site == origin or (graph.through[site] and may_go_on(search_input.fleet, vehicle, left)):
            travel = time_ahead(graph, bounds, origin, origin, site)
            stops.node[count] = site
            stops.cost[count] = _cost_after_a_stop(search_input, search, vehicle, site, travel)
            stops.slack[count] = -np.inf
            count += stops.cost[count] < np.inf
    return count


@routine
def _cost_after_a_stop(
    search_input: SearchInput, search: Search, vehicle: int, site: int, travel: float
) -> float:
    """For a vehicle that has travelled that long to the site, without what it pays per unit of energy."""
    graph = search_input.graph
    fleet = search_input.fleet
    departure = search.labels.time[search.origin[0]]
    least = np.inf
    for arc in graph.out_arcs[graph.out_start[site] : graph.out_start[site + 1]]:
        if arc >= graph.roads and fleet.energy[vehicle, arc] < 0 and travel < np.inf:
            done = leave_at(graph, search_input.queues, arc, departure + travel)
            least = min(least, done - departure + fleet.price_weight[vehicle] * fleet.price[vehicle, arc])
    return least


@routine
def _set_first_slack(
    search_input: SearchInput, search: Search, vehicle: int, targets: int, count: int
) -> None:
    graph = search_input.graph
    bounds = search_input.bounds
    stops = search.first_stops
    origin = search.origin[0]
    for node in range(len(search.first_slack)):
        search.first_slack[node] = -np.inf
        search.first_need[node] = np.inf
    for target in search.targets[:targets]:
        if lacking(search_input, vehicle, origin, target) <= 0:
            _head_for(bounds, search, target, search.to_beat[target])
    for stop in range(count):
        site = stops.node[stop]
        if stops.slack[stop] == -np.inf:
            continue
        early = time_ahead(graph, bounds, origin, origin, site)
        late = stops.slack[stop]
        # Mostly the wait hardly changes, and the latest arrival is about as much later as the slack allows.
        middle = min(late, early + 1.5 * (late - stops.cost[stop]))
        for _ in range(PARAMS.search.halvings if late < np.inf else 0):
            if _cost_after_a_stop(search_input, search, vehicle, site, middle) < stops.slack[stop]:
                early = middle
            else:
                late = middle
            middle = (early + late) / 2
        _head_for(bounds, search, site, late)
    if not graph.through[origin] and bounds.recuperates:  # a round trip may gain charge
        _head_for(bounds, search, origin, search.first_slack[origin])


@routine
def _head_for(bounds: Bounds, search: Search, end: int, latest: float) -> None:
    widen(bounds, search.first_slack, end, latest)
    needed = bounds.ahead[1, bounds.column[end]]
    least = search.first_need
    for node in range(len(least)):
        least[node] = -larger(-least[node], -needed[node])

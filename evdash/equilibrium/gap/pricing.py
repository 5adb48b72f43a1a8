"""The kernel of column generation: cost each origin's walks at its samples, and search for cheaper ones."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import Queues, leave_at
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment, TrieBuilder, Unsigned, clear, extend, write_out
from evdash.equilibrium.paths.first_stop import may_win_without_a_stop
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput, unwind
from evdash.equilibrium.paths.search import cheapest_walks, fastest_paths
from evdash.equilibrium.paths.station_search import search_stations
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints
from evdash.equilibrium.runtime.kernel import kernel, routine

LEAST_COST = 1e-12
"""Stands in for a cost of 0 where a cost divides."""

DONE = 0
OUT_OF_LABELS = 1
OUT_OF_PREFIXES = 2
_LEEWAY = 1.001
"""Waits on a grid are first in, first out only up to rounding."""


class Samples(NamedTuple):
    """When to look. Where `searched` is False, the flow is only held against the known walks."""

    interval: Indices  # [origin, sample]
    departure: Floats  # [origin, sample]
    searched: Flags


class Excess(NamedTuple):
    """Sums over the samples.

    `known` is vehicles times (c − c*)/c*, with c* over the known walks; `missed` is what a search adds.
    `unproven` is the most that searches which were cut off might still add.
    """

    known: Floats
    missed: Floats
    unproven: Floats
    vehicles: Floats


class NewTries(NamedTuple):
    """The new tries of some origins. `source` is a walk's old number, or NONE."""

    prefixes: Ints  # per origin
    parent: Unsigned
    arc: Unsigned
    commodity: Indices
    leaf: Unsigned
    price_cost: Floats
    source: Indices


class Costs(NamedTuple):
    """As [row, commodity of one origin]. A searched sample keeps its row until its batch is done."""

    spent: Floats  # by all of its vehicles
    best_known: Floats
    best: Floats  # with the new walks
    lower_bound: Floats  # where a search was cut off; else inf
    deferred: Flags  # to the search between stations
    sample: Indices  # per row


class Memory(NamedTuple):
    """One task's working memory."""

    search: Search
    builder: TrieBuilder
    clock: Floats
    renumbered: Unsigned  # per old prefix: its number in the builder, or 0
    costs: Costs


class Request(NamedTuple):
    """What all tasks read, and the sums that they write."""

    search_input: SearchInput
    origins: Origins
    assignment: Assignment
    demand: Floats  # [interval, commodity]
    samples: Samples
    kept: Flags
    counted: Flags
    margin: float
    tie: float
    by_commodity: Excess
    by_sample: Floats  # [origin, sample]: `known` of the counted commodities


class _Filled(NamedTuple):
    """How much has been written."""

    outcome: int
    room: int  # for this origin's prefixes
    prefixes: int  # in the builder
    walks: int  # in the new tries


@kernel
def price_walks(
    request: Request, share: tuple[int, int], memory: Memory, new: NewTries, by_interval: Excess
) -> tuple[int, int, int]:
    """Returns how it ended, and the prefixes and walks that it wrote."""
    samples = len(request.samples.searched)
    prefixes = walks = 0
    for origin in range(share[0], share[1]):
        first_walk = walks
        size, walks = _copy_kept_walks(request, origin, memory, new, walks)
        if prefixes + size > len(new.parent):
            return OUT_OF_PREFIXES, 0, 0
        filled = _Filled(DONE, len(new.parent) - prefixes, size, walks)
        rows = 0
        for sample in range(samples):
            if memory.search.halt[0]:
                return DONE, 0, 0
            memory.costs.sample[rows] = sample
            _cost_walks(request, origin, rows, memory, filled, new, first_walk)
            _add_known(request, origin, rows, memory.costs, by_interval)
            if request.samples.searched[sample]:
                filled = _search(request, origin, rows, memory, filled, new)
                rows += 1
            if rows == len(memory.costs.sample) or (rows and sample == samples - 1):
                filled = _search_deferred(request, origin, rows, memory, filled, new)
                for row in range(rows):
                    _add_missed(request, origin, row, memory.costs, by_interval)
                rows = 0
            if filled.outcome != DONE:
                return filled.outcome, 0, 0
        size, walks = filled.prefixes, filled.walks
        write_out(memory.builder, size, new.parent[prefixes:], new.arc[prefixes:], new.leaf[first_walk:walks])
        new.prefixes[origin - share[0]] = size
        prefixes += size
    return DONE, prefixes, walks


@routine
def _copy_kept_walks(
    request: Request, origin: int, memory: Memory, new: NewTries, walks: int
) -> tuple[int, int]:
    """Copy the origin's kept walks into the builder. Returns its size, and the walks written so far."""
    trie = request.assignment.trie
    origins = request.origins
    renumbered = memory.renumbered
    root = trie.start[origin]
    prefixes = trie.start[origin + 1] - trie.start[origin]
    for prefix in range(prefixes):
        renumbered[prefix] = 0
    for walk in range(trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]):
        renumbered[trie.leaf[walk]] |= request.kept[walk]
    for prefix in range(prefixes - 1, 0, -1):
        renumbered[trie.parent[root + prefix]] |= renumbered[prefix]
    size = clear(memory.builder)
    renumbered[0] = 0
    for prefix in range(1, prefixes):
        if renumbered[prefix]:
            renumbered[prefix], size = extend(
                memory.builder, size, renumbered[trie.parent[root + prefix]], trie.arc[root + prefix]
            )
    for commodity in range(origins.start[origin], origins.start[origin + 1]):
        for walk in range(trie.first_walk[commodity], trie.first_walk[commodity + 1]):
            if request.kept[walk]:
                new.commodity[walks] = commodity
                new.leaf[walks] = renumbered[trie.leaf[walk]]
                new.price_cost[walks] = trie.price_cost[walk]
                new.source[walks] = walk
                walks += 1
    return size, walks


@routine
def _cost_walks(
    request: Request, origin: int, row: int, memory: Memory, filled: _Filled, new: NewTries, first_walk: int
) -> None:
    """Per commodity: the least cost of a walk at hand, and what its vehicles spend."""
    costs = memory.costs
    departure = request.samples.departure[origin, costs.sample[row]]
    volume = request.assignment.volume[request.samples.interval[origin, costs.sample[row]]]
    parent = memory.builder.parent[: filled.prefixes]
    search_input = request.search_input
    trace(search_input.graph, search_input.queues, parent, memory.builder.arc, departure, memory.clock)
    first = request.origins.start[origin]
    for own in range(request.origins.start[origin + 1] - first):
        costs.best[row, own] = costs.best_known[row, own] = costs.lower_bound[row, own] = np.inf
        costs.spent[row, own] = 0.0
        costs.deferred[row, own] = False
    for walk in range(first_walk, filled.walks):
        column = np.uint64(new.commodity[walk] - first)
        cost = memory.clock[new.leaf[walk]] - departure + new.price_cost[walk]
        costs.best[row, column] = min(costs.best[row, column], cost)
        if new.source[walk] != NONE:
            costs.best_known[row, column] = min(costs.best_known[row, column], cost)
            costs.spent[row, column] += volume[new.source[walk]] * cost


@routine
def _search(
    request: Request, origin: int, row: int, memory: Memory, filled: _Filled, new: NewTries
) -> _Filled:
    """Lower `best` to the cost of the cheapest walk of all, or defer that."""
    search_input = request.search_input
    origins = request.origins
    search = memory.search
    sample = memory.costs.sample[row]
    own = slice(origins.start[origin], origins.start[origin + 1])
    demand = request.demand[request.samples.interval[origin, sample], own]
    destination = origins.destination[own]
    vehicles = origins.vehicle[own]
    best = memory.costs.best[row]
    tied = 1 - request.tie
    start = origins.node[origin]
    targets = 0
    for i, node in enumerate(destination):
        if demand[i] <= 0 or search.to_beat[node] > -np.inf:
            continue
        if may_win_without_a_stop(search_input, vehicles[i], start, node, best[i] * tied):
            search.targets[targets] = node
            search.to_beat[node] = np.inf
            targets += 1
    # No fastest path takes longer than the cheapest walk of any vehicle type costs.
    for i, node in enumerate(destination):
        search.to_beat[node] = min(search.to_beat[node], best[i] * _LEEWAY)
    fastest_paths(search_input, search, start, request.samples.departure[origin, sample], targets)
    for node in search.targets[:targets]:
        search.to_beat[node] = -np.inf
    first = 0
    while first < len(destination):
        vehicle = vehicles[first]
        last = first
        targets = 0
        while last < len(destination) and vehicles[last] == vehicle:
            node = destination[last]
            if demand[last] > 0:
                if search.to_beat[node] == -np.inf:
                    search.targets[targets] = node
                    targets += 1
                search.to_beat[node] = max(search.to_beat[node], best[last] * tied)
            last += 1
        if not cheapest_walks(search_input, search, vehicle, targets):
            return _Filled(OUT_OF_LABELS, 0, 0, 0)
        for i in range(first, last):
            node = destination[i]
            if demand[i] <= 0:
                continue
            memory.costs.deferred[row, i] = search.needs_stations[node]
            if search.winner[node] == NONE:
                continue
            if _is_worth_adding(request, search.to_beat[node], best[i]):
                arcs = search.path[: unwind(search, search.winner[node])]
                paid = search.labels.paid[search.winner[node]]
                filled = _add_walk(request, own.start + i, arcs, paid, memory, filled, new, filled.walks)
            best[i] = min(best[i], search.to_beat[node])
        for i in range(first, last):
            search.to_beat[destination[i]] = -np.inf
        first = last
    return filled


@routine
def _search_deferred(
    request: Request, origin: int, rows: int, memory: Memory, filled: _Filled, new: NewTries
) -> _Filled:
    """Search between stations, for each commodity at all the batch's samples at once."""
    origins = request.origins
    search = memory.search
    costs = memory.costs
    departures = search.profiles.departures
    first = origins.start[origin]
    for commodity in range(
        first, origins.start[origin + 1] if len(request.search_input.stations.legs) else 0
    ):
        own = commodity - first
        count = 0
        for row in range(rows):
            departures.time[count] = request.samples.departure[origin, costs.sample[row]]
            departures.to_beat[count] = costs.best[row, own] * (1 - request.tie)
            count += costs.deferred[row, own]
        if not count or filled.outcome != DONE:
            continue
        trip = origins.vehicle[commodity], origins.node[origin], origins.destination[commodity]
        if not search_stations(request.search_input, search, *trip, count):
            return _Filled(OUT_OF_LABELS, 0, 0, 0)
        since = filled.walks
        departure = -1
        for row in range(rows):
            if not costs.deferred[row, own]:
                continue
            departure += 1
            costs.lower_bound[row, own] = departures.lower_bound[departure]
            arcs = search.path[departures.walk[departure, 0] : departures.walk[departure, 1]]
            if not len(arcs):
                continue
            if _is_worth_adding(request, departures.to_beat[departure], costs.best[row, own]):
                paid = departures.paid[departure]
                filled = _add_walk(request, commodity, arcs, paid, memory, filled, new, since)
            costs.best[row, own] = departures.to_beat[departure]
    return filled


@routine
def _is_worth_adding(request: Request, cost: float, best: float) -> bool:
    return cost < best * (1 - max(request.margin, request.tie))


@routine
def _add_walk(
    request: Request,
    commodity: int,
    arcs: Indices,
    paid: float,
    memory: Memory,
    filled: _Filled,
    new: NewTries,
    since: int,
) -> _Filled:
    """Add a walk, given last arc first, unless it is among those from `since` on."""
    outcome, room, size, walks = filled
    if size + len(arcs) > room:
        return _Filled(outcome or OUT_OF_PREFIXES, room, size, walks)
    prefix = 0
    for place in range(len(arcs) - 1, -1, -1):
        prefix, size = extend(memory.builder, size, prefix, arcs[place])
    for walk in range(since, walks):
        if new.leaf[walk] == prefix:
            return filled
    new.commodity[walks] = commodity
    new.leaf[walks] = prefix
    new.source[walks] = NONE
    new.price_cost[walks] = request.search_input.fleet.price_weight[request.origins.vehicle[commodity]] * paid
    return _Filled(outcome, room, size, walks + 1)


@routine
def _add_known(request: Request, origin: int, row: int, costs: Costs, by_interval: Excess) -> None:
    interval = request.samples.interval[origin, costs.sample[row]]
    first = request.origins.start[origin]
    all_known = all_vehicles = 0.0
    for own in range(request.origins.start[origin + 1] - first):
        commodity = np.uint64(first + own)
        vehicles = request.demand[interval, commodity]
        if vehicles > 0 and costs.best_known[row, own] < np.inf:
            known = _excess(costs.spent[row, own], vehicles, costs.best_known[row, own])
            request.by_commodity.known[commodity] += known
            request.by_commodity.vehicles[commodity] += vehicles
            all_known += request.counted[commodity] * known
            all_vehicles += request.counted[commodity] * vehicles
    by_interval.known[interval] += all_known
    by_interval.vehicles[interval] += all_vehicles
    request.by_sample[origin, costs.sample[row]] = all_known


@routine
def _add_missed(request: Request, origin: int, row: int, costs: Costs, by_interval: Excess) -> None:
    interval = request.samples.interval[origin, costs.sample[row]]
    first = request.origins.start[origin]
    for own in range(request.origins.start[origin + 1] - first):
        commodity = np.uint64(first + own)
        vehicles = request.demand[interval, commodity]
        known = costs.best_known[row, own]
        least = min(costs.best[row, own], costs.lower_bound[row, own])
        if vehicles > 0 and least < known < np.inf:
            spent = costs.spent[row, own]
            found = _excess(spent, vehicles, costs.best[row, own])
            missed = found - _excess(spent, vehicles, known)
            unproven = _excess(spent, vehicles, least) - found
            request.by_commodity.missed[commodity] += missed
            request.by_commodity.unproven[commodity] += unproven
            by_interval.missed[interval] += request.counted[commodity] * missed
            by_interval.unproven[interval] += request.counted[commodity] * unproven


@routine
def _excess(spent: float, vehicles: float, least: float) -> float:
    return max(0.0, spent - vehicles * least) / max(least, LEAST_COST)


@routine
def trace(
    graph: Graph, queues: Queues, parent: Unsigned, arc: Unsigned, departure: float, clock: Floats
) -> None:
    """Set `clock[prefix]` to the time at which a vehicle that departs then has done each prefix."""
    clock[0] = departure
    for prefix in range(np.uint64(1), np.uint64(len(parent))):
        clock[prefix] = leave_at(graph, queues, arc[prefix], clock[parent[prefix]])

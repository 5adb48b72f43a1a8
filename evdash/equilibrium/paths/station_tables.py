"""Lower bounds for long trips: on each leg between two stops, and on all that is left after a stop.

A site is a node with a station. A leg ends at a goal, which is a site or the destination. For one
destination and each level k of charge (at most k / levels of the battery), without any waits:

    stopping[s, k] = min over the options at s of: duration + λ̃ price + leaving[s, level after the stop]
    leaving[s, k]  = min over the goals g in range of: leg's cost + stopping[g, level after the leg]

with 0 in place of `stopping` at the destination. Levels round up, so these are lower bounds. Value
iteration solves the equations.

A leg's cheapest path need not be its most frugal, as beside a ferry. With c the least cost, e the least
energy and B the least of cost + μ × energy, a path that uses x ≥ e costs at least max(c, B − μx). That falls
to c over a span of x, which is cut into pieces. Each piece counts as a leg with its least cost and energy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.model.battery import Fleet, may_end, may_go_on, traverse
from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.bounds import Bounds, backward_frontier, search_backwards
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints, starts, unsigned
from evdash.equilibrium.runtime.frontier import Frontier
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.vectors import larger
from evdash.equilibrium.runtime.workers import Workers

COST = 0
ENERGY = 1
SPAN = 2
TIME = 3
TOLL = 4
_FIGURES = 5
ROUNDING = 1e-10

Table = NDArray[np.float32]


class StationTables(NamedTuple):
    """Vehicle types that differ only in their initial charge or the size of their budget share a row."""

    row: Indices  # per vehicle type; -1 where the search along the roads serves it
    serves_all: Flags  # per vehicle type with a row: its short trips too
    goal_node: Indices  # the sites, then the destinations
    destination: Indices  # per node: its number among the destinations
    energy_weight: Floats  # per row: μ
    legs: Floats  # [row, figure, node, goal]: the span, and the least of each other figure on its own
    next_arc: Indices  # [row, goal, node]: of a path that has the least of all figures, else -1
    stopping: Table  # [row, measure, destination, site, level]. Measure 0 is the cost, 1 the price alone
    leaving: Table
    sites: int


class _Options(NamedTuple):
    """The charging arcs by site, and for the tables per level on arrival."""

    start: Ints  # per site: its first option
    stop: Ints
    level: Indices  # after the stop
    value: Table


def station_tables(network: Network, bounds: Bounds, workers: Workers) -> StationTables:
    """The tables of the vehicle types with long trips, if they are worth their time and memory."""
    graph = network.graph
    fleet = network.fleet
    row = np.full(len(fleet.battery), -1, np.int32)
    some, mostly = with_long_trips(network, bounds)
    types = _rows(network, some, row)
    if not types:
        return _blank(row, row[:0], row[:0], (0, 0, 0, 0))
    sites, site_of_stop = np.unique(graph.tail[graph.roads :], return_inverse=True)
    destinations = np.unique(network.commodities.destination[row[network.commodities.vehicle] >= 0])
    measures = 2 if np.isfinite(fleet.budget[types]).any() else 1
    most = PARAMS.search.most_values
    levels = min(PARAMS.search.levels, most // (len(types) * measures * len(destinations) * len(sites)))
    leg_values = _FIGURES * len(types) * len(graph.through) * (len(sites) + len(destinations))
    if levels < PARAMS.search.least_levels or leg_values > most:
        return _blank(np.full_like(row, -1), sites, destinations[:0], (0, len(graph.through), 0, 0))
    tables = _blank(row, sites, destinations, (len(types), len(graph.through), measures, levels))
    tables.serves_all[:] = mostly
    tables.energy_weight[:] = PARAMS.search.energy_weight * bounds.charge_cost[types]

    by_site = starts(np.bincount(site_of_stop)), site_of_stop.argsort(kind="stable")

    def fill(number: int) -> bool:
        vehicle = types[number]
        if not _fill_legs_of(network, vehicle, tables, number, workers.halt):
            return False
        weights = (1.0, float(fleet.price_weight[vehicle])), (0.0, 1.0)
        for measure in range(2 if np.isfinite(fleet.budget[vehicle]) else 1):
            shape = len(site_of_stop), levels + 1
            options = _Options(*by_site, np.empty(shape, np.int32), np.empty(shape, np.float32))
            _fill_options(graph, fleet, vehicle, weights[measure], options)
            for destination in range(len(destinations)):
                order = tables.legs[number, COST, sites, len(sites) + destination].argsort()
                _iterate(
                    fleet, vehicle, tables, measure, destination, order, options, order.copy(), workers.halt
                )
        return True

    for number, complete in enumerate(workers.map(fill, range(len(types)))):
        if not complete:  # a round trip gains charge
            row[row == number] = -1
    return tables


def with_long_trips(network: Network, bounds: Bounds) -> tuple[Flags, Flags]:
    """Per vehicle type: whether the search between stations suits some of its trips, and whether all."""
    fleet = network.fleet
    demand = network.commodities
    has_curve = np.asarray(fleet.plug[..., 0].any(axis=1))
    suits = has_curve | (network.graph.roads >= PARAMS.search.least_roads)
    suits &= (fleet.energy[:, fleet.roads :] < 0).any(axis=1)
    if not suits.any():
        return suits, suits
    asked = suits[demand.vehicle]
    vehicle = demand.vehicle[asked]
    needed = bounds.ahead[1, bounds.column[demand.destination[asked]], demand.origin[asked]]
    share = needed * bounds.consumption[vehicle] / fleet.battery[vehicle]
    long = (share >= PARAMS.search.long_trip) & (share < np.inf)
    trips, long_trips = (np.bincount(chosen, minlength=len(suits)) for chosen in (vehicle, vehicle[long]))
    mostly = long_trips > PARAMS.search.long_trips * trips
    return mostly | (has_curve & (long_trips > 0)), mostly


def _rows(network: Network, chosen: Flags, row: Indices) -> list[int]:
    """Fill in `row`, and return one vehicle type for each."""
    fleet = network.fleet
    figures = fleet.battery, fleet.reserve, fleet.final, fleet.price_weight, np.isfinite(fleet.budget)
    per_arc = fleet.energy, fleet.price, fleet.plug, fleet.curve
    first: dict[bytes, int] = {}
    for vehicle in np.flatnonzero(chosen).tolist():
        key = b"".join(array[vehicle].tobytes() for array in (*figures, *per_arc))
        first.setdefault(key, vehicle)
        row[vehicle] = list(first).index(key)
    return list(first.values())


def _blank(
    row: Indices, sites: Indices, destinations: Indices, size: tuple[int, int, int, int]
) -> StationTables:
    rows, nodes, measures, levels = size
    goals = np.concatenate([sites, destinations]).astype(np.int32)
    number = np.zeros(nodes, np.int32)
    number[destinations] = np.arange(len(destinations))
    shape = rows, measures, len(destinations), len(sites), levels + 1
    return StationTables(
        row,
        np.zeros(len(row), bool),
        goals,
        number,
        energy_weight=np.empty(rows),
        legs=np.empty((rows, _FIGURES, nodes, len(goals))),
        next_arc=np.empty((rows, len(goals), nodes), np.int32),
        stopping=np.full(shape, np.inf, np.float32),
        leaving=np.full(shape, np.inf, np.float32),
        sites=len(sites),
    )


def _fill_legs_of(network: Network, vehicle: int, tables: StationTables, row: int, halt: Flags) -> bool:
    graph = network.graph
    fleet = network.fleet
    weight = fleet.price_weight[vehicle]
    energy = fleet.energy[vehicle, : graph.roads]
    time = graph.time[: graph.roads]
    toll = fleet.price[vehicle, : graph.roads] * (weight > 0 or fleet.budget[vehicle] < np.inf)
    cost = time + weight * toll
    lengths = np.array([cost, energy, cost + tables.energy_weight[row] * energy, time, toll])
    lengths[:, np.isinf(energy)] = np.inf
    nodes = len(graph.through)
    memory = backward_frontier(graph), np.zeros((_FIGURES, nodes)), np.empty(nodes, np.int32)
    # The legs serve every origin, and a walk may pass through its own.
    graph = graph._replace(through=np.ones(nodes, bool))
    return _fill_legs(graph, lengths, _FIGURES if toll.any() else TIME, tables, row, *memory, halt)


@kernel
def _fill_legs(
    graph: Graph,
    lengths: Floats,
    searched: int,
    tables: StationTables,
    row: int,
    frontier: Frontier,
    least: Floats,
    reached: Indices,
    halt: Flags,
) -> bool:
    """Without tolls only the first three figures are `searched`: the time is the cost."""
    for goal, end in enumerate(tables.goal_node):
        ends = tables.goal_node[goal : goal + 1]
        for figure in range(searched):
            if halt[0] or not search_backwards(
                graph, lengths[figure], -np.inf, ends, frontier, least[figure]
            ):
                return False
        next_arc = tables.next_arc[row, goal]
        for node in range(len(next_arc)):
            least[TIME, node] = least[TIME if searched > TIME else COST, node]
            next_arc[node] = -1
            for figure in range(_FIGURES):
                tables.legs[row, figure, node, goal] = least[figure, node]
            span = (least[SPAN, node] - least[COST, node]) / tables.energy_weight[row] - least[ENERGY, node]
            tables.legs[row, SPAN, node, goal] = span if span > 0 else 0.0
        # Backwards from the goal, along the roads that lie on a best path by every figure.
        reached[0] = end
        taken = 0
        count = 1
        while taken < count:
            node = reached[taken]
            taken += 1
            for arc in graph.in_arcs[graph.in_start[node] : graph.in_start[node + 1]]:
                tail = graph.tail[arc]
                best = arc < graph.roads and tail != end and next_arc[tail] < 0
                for figure in (COST, ENERGY, TIME, TOLL):
                    if not best:
                        break
                    best &= least[figure, node] + lengths[figure, arc] < least[figure, tail] + ROUNDING
                if best:
                    next_arc[tail] = arc
                    reached[count] = tail
                    count += 1
    return True


@routine
def level_of(charge: float, levels: int) -> int:
    """The lowest level that holds this charge, which is given in levels."""
    return int(min(levels, max(0.0, charge + (1 - 1e-7))))


@routine
def pieces_of(span: float) -> int:
    """Into how many pieces a leg's span is cut, which is given in levels."""
    return int(min(PARAMS.search.most_pieces, 1 + span * (1 / PARAMS.search.levels_per_piece)))


@routine
def piece_of(span: float, weight: float, piece: int, pieces: int) -> tuple[float, float]:
    """What a piece adds to the leg's least cost and to its least energy."""
    if pieces == 1:
        return 0.0, 0.0
    return weight * span * (pieces - 1 - piece) / pieces, span * piece / pieces


@kernel
def _fill_options(
    graph: Graph, fleet: Fleet, vehicle: int, weights: tuple[float, float], options: _Options
) -> None:
    levels = options.level.shape[1] - 1
    for stop in range(len(options.stop)):
        arc = graph.roads + options.stop[stop]
        for level in range(levels + 1):
            after, price = traverse(fleet, vehicle, arc, level * fleet.battery[vehicle] / levels)
            value = weights[0] * graph.time[arc] + weights[1] * price
            options.level[stop, level] = level_of(after / fleet.battery[vehicle] * levels, levels)
            options.value[stop, level] = value if after > -np.inf else np.inf


@kernel
def _iterate(
    fleet: Fleet,
    vehicle: int,
    tables: StationTables,
    measure: int,
    destination: int,
    order: Ints,
    options: _Options,
    fell: Ints,
    halt: Flags,
) -> None:
    """Solve the module's equations, with the sites in this order: the nearest to the destination first."""
    row = tables.row[vehicle]
    stopping = tables.stopping[row, measure, destination]
    leaving = tables.leaving[row, measure, destination]
    levels = leaving.shape[1] - 1
    unit = fleet.battery[vehicle] / levels
    # A site is only offered the goals whose values have fallen since its last turn.
    for site in order:
        fell[site] = -1
    turn = latest = 0
    while turn < latest + tables.sites and not halt[0]:
        site = order[turn % tables.sites]
        legs = tables.legs[row, :, tables.goal_node[site]]
        for place in range(tables.sites + (turn < tables.sites)):
            goal = place if place < tables.sites else tables.sites + destination
            least = legs[ENERGY, goal]
            if place < tables.sites and (fell[goal] < 0 or fell[goal] <= turn - tables.sites):
                continue
            if goal == site or not may_go_on(fleet, vehicle, fleet.battery[vehicle] + ROUNDING - least):
                continue
            span = 0.0 if measure else legs[SPAN, goal]
            pieces = pieces_of(span / unit)
            for piece in range(pieces):
                dearer, more = piece_of(span, tables.energy_weight[row], piece, pieces)
                value = np.float32(legs[TOLL if measure else COST, goal] + dearer)
                energy = least + more
                if place < tables.sites:
                    first = level_of((fleet.reserve[vehicle] + energy) / unit - 1e-6, levels)
                    _lower(leaving[site], stopping[goal], value, first, int(np.floor(energy / unit + 1e-8)))
                    continue
                for level in range(levels + 1):
                    if may_end(fleet, vehicle, (level + 1e-6) * unit - energy):
                        leaving[site, level] = min(leaving[site, level], value)
        if _add_stops(options, site, stopping[site], leaving[site]):
            fell[site] = latest = turn
        turn += 1


@routine
def _lower(leaving: Table, stopping: Table, value: np.float32, first: int, drop: int) -> None:
    """Offer a leg that takes `drop` levels to all levels from `first` on. Recuperation ends at the top."""
    first = max(first, drop)
    end = max(first, len(leaving) + min(drop, 0))
    mine = leaving[first:end]
    onward = stopping[first - drop :]
    for level in range(len(mine)):
        mine[level] = -larger(-mine[level], -(value + onward[level]))
    for level in range(end, len(leaving)):
        leaving[level] = min(leaving[level], value + stopping[len(leaving) - 1])


@routine
def _add_stops(options: _Options, site: int, stopping: Table, leaving: Table) -> bool:
    """A stop may follow another at the same site, so this repeats. Returns whether a value has fallen."""
    fallen = False
    changed = True
    while changed:
        changed = False
        for stop in range(options.start[site], options.start[site + 1]):
            level_after = options.level[stop]
            own = options.value[stop]
            for level in range(len(leaving) - 1, -1, -1):
                value = own[unsigned(level)] + leaving[unsigned(level_after[unsigned(level)])]
                if value < stopping[unsigned(level)]:
                    stopping[unsigned(level)] = value
                    if value < leaving[unsigned(level)]:
                        leaving[unsigned(level)] = value
                        changed = True
                    fallen = True
    return fallen

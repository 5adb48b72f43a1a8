"""Lower bounds on what is left of a walk, with which the walk search drops hopeless labels."""

from collections import deque
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE
from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints, gaps, unsigned
from evdash.equilibrium.runtime.frontier import Frontier, add, new_frontier, take_batch
from evdash.equilibrium.runtime.kernel import kernel, routine, shared_routine
from evdash.equilibrium.runtime.workers import Workers, shares

_ROUNDED_DOWN = 1 - 2e-7
# Recuperation can lower a node's need again and again. Past this many tries per arc, 0 is bound enough.
_TRIES_PER_ARC = 20


class Bounds(NamedTuple):
    """A destination, a site or an origin that is a zone has the column `column[node]` of the tables.

    A site is a node with a station. The tables' paths pass through no zone, but a walk may pass through
    its own origin: `time_ahead` and `energy_ahead` allow for that.
    """

    column: Indices
    ahead: NDArray[np.float32]  # [(free-flow time, charge needed at consumption 1), column, node]
    sites: Indices
    recuperates: bool
    batch_width: float  # for a search by time
    consumption: Floats  # per vehicle, as the rest
    spare: Floats  # the charge that it needs on top
    least_gain: Floats  # that a stop offers it
    stop_cost: Floats  # of its cheapest stop, without the price of the energy under a curve
    unit_cost: Floats  # that price, at best
    charge_cost: Floats  # of one unit of charge, at best


class _Tables(NamedTuple):
    """`Bounds.ahead`, and all that it follows from."""

    roads: tuple[NDArray[Any], ...]
    ends: list[bytes]  # per column
    ahead: NDArray[np.float32]


_latest: deque[_Tables] = deque(maxlen=1)
"""An edit seldom touches the roads, and a result's panels ask for the same tables again."""


def lower_bounds(network: Network, workers: Workers, reuse: bool) -> Bounds:
    """Search backwards from every destination and site, unless it may `reuse` the latest tables."""
    graph = network.graph
    fleet = network.fleet
    road_energy = fleet.energy[:, : graph.roads]
    recuperates = bool((road_energy < 0).any())
    sites = np.bincount(graph.tail[graph.roads :]).nonzero()[0].astype(np.int32)
    column, ends, end_start = _columns(network, sites)
    consumption = np.array([v.consumption if v.battery else 0.0 for v in network.scenario.vehicles], float)
    using = consumption > 0
    energy = (road_energy[using] / consumption[using, None]).min(axis=0, initial=np.inf if using.any() else 0)
    energy[np.isinf(energy)] = 0.0
    if not reuse:
        _latest.clear()
    ahead = _ahead(graph, energy, recuperates, ends, end_start, workers)
    gain = -fleet.energy[:, graph.roads :]
    cost = graph.time[graph.roads :] + fleet.price_weight[:, None] * fleet.price[:, graph.roads :]
    cost[gain <= 0] = np.inf
    unit_cost = fleet.price_weight[:, None] * fleet.plug[..., 1]
    return Bounds(
        column,
        ahead,
        sites,
        recuperates,
        batch_width(graph.time[: graph.roads]),
        consumption,
        # Recuperation on the last roads may bring a vehicle from its reserve up to its final charge.
        spare=np.where(recuperates, fleet.reserve, fleet.final),
        least_gain=gain.min(axis=1, initial=np.inf, where=gain > 0),
        stop_cost=cost.min(axis=1, initial=np.inf),
        unit_cost=unit_cost.min(axis=1, initial=1e300, where=gain > 0),
        charge_cost=(cost / np.where(gain > 0, gain, 1.0) + unit_cost).min(axis=1, initial=np.inf),
    )


def _ahead(
    graph: Graph, energy: Floats, recuperates: bool, ends: Ints, end_start: Ints, workers: Workers
) -> NDArray[np.float32]:
    roads = *(array[: graph.roads] for array in (graph.tail, graph.head, graph.time)), graph.through, energy
    roads += (np.array(recuperates),)
    keys = [ends[first:last].tobytes() for first, last in pairwise(end_start.tolist())]
    ahead = np.zeros((2, len(keys), len(graph.through)), np.float32)
    missing = np.ones(len(keys), bool)
    for earlier in tuple(_latest):
        if not all(map(np.array_equal, roads, earlier.roads)):
            break
        if keys == earlier.ends:
            return earlier.ahead
        known = {key: column for column, key in enumerate(earlier.ends)}
        for column, key in enumerate(keys):
            if key in known:
                ahead[:, column] = earlier.ahead[:, known[key]]
                missing[column] = False
    columns = missing.nonzero()[0]

    def fill(share: tuple[int, int]) -> None:
        memory = backward_frontier(graph), np.empty(len(graph.through))
        # A round trip through the origin may gain charge.
        passable = graph.through, graph.through | recuperates
        for figure, length in enumerate((graph.time, energy)):
            if length.any():
                given = graph._replace(through=passable[figure]), length, ends, end_start
                _fill(*given, columns[slice(*share)], *memory, ahead[figure], workers.halt)

    workers.map(fill, shares(np.ones(len(columns)), min(32, 2 * (len(columns) * graph.roads // 15_000))))
    if ahead.nbytes <= PARAMS.search.most_kept_bytes:
        _latest.append(_Tables(roads, keys, ahead))
    return ahead


def _columns(network: Network, sites: Indices) -> tuple[Indices, Ints, Ints]:
    """Each node's column, and the nodes at which each column's paths end. Very many sites share theirs."""
    graph = network.graph
    demand = network.commodities
    has_own = np.zeros(len(graph.through), bool)
    has_own[demand.origin] = True
    has_own &= ~graph.through
    has_own[demand.destination] = True
    own = has_own.nonzero()[0]
    others = sites[~has_own[sites]]
    together = 1 + len(others) // max(len(own), PARAMS.search.most_site_columns)
    end_start = np.concatenate([np.arange(len(own)), len(own) + np.arange(0, len(others), together), [0]])
    ends = np.concatenate([own, others])
    end_start[-1] = len(ends)
    column = np.zeros(len(graph.through), np.int32)
    column[ends] = np.arange(len(end_start) - 1).repeat(gaps(end_start))
    return column, ends, end_start


@routine
def time_ahead(graph: Graph, bounds: Bounds, origin: int, node: int, end: int) -> float:
    """The least free-flow time from `node` to `end`, on a walk from `origin`."""
    return _least_ahead(graph, bounds, 0, origin, node, end)


@routine
def energy_ahead(graph: Graph, bounds: Bounds, vehicle: int, origin: int, node: int, end: int) -> float:
    """The least charge above its reserve that a vehicle needs for that way."""
    return float(bounds.consumption[unsigned(vehicle)] * _least_ahead(graph, bounds, 1, origin, node, end))


@routine
def missing_charge(
    graph: Graph, bounds: Bounds, vehicle: int, origin: int, node: int, end: int, charge: float
) -> float:
    """The least that it must gain to end its walk at `end`. At most 0 if it may need none."""
    needed = energy_ahead(graph, bounds, vehicle, origin, node, end) + bounds.spare[vehicle]
    return float(needed - charge - CHARGE_TOLERANCE)


@routine
def _least_ahead(graph: Graph, bounds: Bounds, figure: int, origin: int, node: int, end: int) -> float:
    column = unsigned(bounds.column[unsigned(end)])
    least = np.float64(bounds.ahead[figure, column, unsigned(node)])
    if graph.through[unsigned(origin)]:
        return least
    back = np.float64(bounds.ahead[figure, unsigned(bounds.column[unsigned(origin)]), unsigned(node)])
    return min(least, back + bounds.ahead[figure, column, unsigned(origin)])


def backward_frontier(graph: Graph) -> Frontier:
    """Room for `search_backwards`."""
    return new_frontier((_TRIES_PER_ARC + 1) * len(graph.head) + len(graph.through))


@shared_routine
def batch_width(length: Floats) -> float:
    """For a search's `Frontier`: about a usual road's length, whatever a few very long ones are."""
    total = count = 0.0
    for value in length[:: 1 + len(length) // 64]:
        if 0 < abs(value) < np.inf:
            total += np.log(abs(value))
            count += 1
    return float(PARAMS.search.batch_width * np.exp(total / count)) if count else 0.0


@kernel
def _fill(
    graph: Graph,
    length: Floats,
    ends: Ints,
    end_start: Ints,
    columns: Ints,
    frontier: Frontier,
    least: Floats,
    ahead: NDArray[np.float32],
    halt: NDArray[np.bool_],
) -> None:
    for column in columns:
        if halt[0]:
            return
        complete = search_backwards(
            graph, length, 0.0, ends[end_start[column] : end_start[column + 1]], frontier, least
        )
        for node in range(len(least)):
            ahead[column, node] = least[node] * _ROUNDED_DOWN if complete else 0.0


@routine
def search_backwards(
    graph: Graph, length: Floats, floor: float, ends: Ints | Indices, frontier: Frontier, least: Floats
) -> bool:
    """The least sum of `length` from each node to one of `ends`, with no partial sum below `floor`.

    With a floor of 0, that is what a vehicle must have to pay for every road. False if it had to give up.
    """
    for node in range(len(least)):
        least[node] = np.inf
    size = 0
    for end in ends:
        least[end] = 0.0
        size = add(frontier, size, 0.0, end, True)
    width = batch_width(length)
    tries = _TRIES_PER_ARC * graph.roads
    while size:
        count, size = take_batch(frontier, size, width)
        for i in range(np.uint64(count)):
            node = unsigned(frontier.batch[i])
            needed = least[node]
            first = np.uint64(graph.in_start[node])
            last = np.uint64(graph.in_start[node + 1]) if frontier.batch_key[i] <= needed else first
            for place in range(first, last):
                arc = unsigned(graph.in_arcs[place])
                if arc >= graph.roads:
                    break
                tail = unsigned(graph.tail[arc])
                before = max(floor, needed + length[arc])
                lower = before < least[tail]
                least[tail] = before if lower else least[tail]
                size = add(frontier, size, before, tail, lower & graph.through[tail])
                tries -= lower
            if tries < 0:
                return False
    return True

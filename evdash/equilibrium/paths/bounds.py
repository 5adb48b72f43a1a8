"""Lower bounds on what is left of a walk, with which the walk search drops hopeless labels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints
from evdash.equilibrium.runtime.heap import Heap, new_heap, pop, push
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers, shares

_ROUNDED_DOWN = 1 - 2e-7
# Recuperation can lower a node's need again and again. Past this many tries per arc, 0 is bound enough.
_TRIES_PER_ARC = 20


class Bounds(NamedTuple):
    """Destination d has the column `column[d]` of the tables."""

    column: Indices
    ahead: NDArray[np.float32]  # [(free-flow time, charge needed at consumption 1), column, node]
    consumption: Floats  # per vehicle, as the rest
    spare: Floats  # the charge that it needs on top
    stop_cost: Floats  # of its cheapest stop, without the price of the energy under a curve
    unit_cost: Floats  # that price, at best
    charge_cost: Floats  # of one unit of charge, at best


def lower_bounds(network: Network, workers: Workers) -> Bounds:
    """Search backwards from every destination."""
    graph = network.graph
    fleet = network.fleet
    demand = network.commodities
    road_energy = fleet.energy[:, : graph.roads]
    destinations = np.bincount(demand.destination).nonzero()[0]
    column = np.zeros(len(graph.through), np.int32)
    column[destinations] = np.arange(len(destinations))
    ahead = np.zeros((2, len(destinations), len(graph.through)), np.float32)
    consumption = np.array([v.consumption if v.battery else 0.0 for v in network.scenario.vehicles], float)
    using = consumption > 0
    energy = (road_energy[using] / consumption[using, None]).min(axis=0, initial=np.inf if using.any() else 0)
    energy[np.isinf(energy)] = 0.0

    def fill(share: tuple[int, int]) -> None:
        heap = backward_heap(graph)
        least = np.empty(len(graph.through))
        for figure, length in enumerate((graph.time, energy)):
            if length.any():
                _fill(graph, length, destinations, share, heap, least, ahead[figure], workers.halt)

    workers.map(
        fill, shares(np.ones(len(destinations)), min(8, 2 * (len(destinations) * graph.roads // 15_000)))
    )
    gain = -fleet.energy[:, graph.roads :]
    cost = graph.time[graph.roads :] + fleet.price_weight[:, None] * fleet.price[:, graph.roads :]
    cost[gain <= 0] = np.inf
    unit_cost = fleet.price_weight[:, None] * fleet.plug[..., 1]
    return Bounds(
        column,
        ahead,
        consumption,
        # Recuperation on the last roads may bring a vehicle from its reserve up to its final charge.
        spare=np.where((road_energy < 0).any(), fleet.reserve, fleet.final),
        stop_cost=cost.min(axis=1, initial=np.inf),
        unit_cost=unit_cost.min(axis=1, initial=1e300, where=gain > 0),
        charge_cost=(cost / np.where(gain > 0, gain, 1.0) + unit_cost).min(axis=1, initial=np.inf),
    )


def backward_heap(graph: Graph) -> Heap:
    """Room for `search_backwards`."""
    return new_heap(_TRIES_PER_ARC * graph.roads + 1)


@kernel
def _fill(
    graph: Graph,
    length: Floats,
    destinations: Ints,
    share: tuple[int, int],
    heap: Heap,
    least: Floats,
    ahead: NDArray[np.float32],
    halt: NDArray[np.bool_],
) -> None:
    for column in range(share[0], share[1]):
        if halt[0]:
            return
        complete = search_backwards(graph, length, 0.0, destinations[column], heap, least)
        for node in range(len(least)):
            ahead[column, node] = least[node] * _ROUNDED_DOWN if complete else 0.0


@routine
def search_backwards(
    graph: Graph, length: Floats, floor: float, destination: int, heap: Heap, least: Floats
) -> bool:
    """The least sum of `length` from each node to the destination, with no partial sum below `floor`.

    With a floor of 0, that is what a vehicle must have to pay for every road. False if it had to give up.
    """
    for node in range(len(least)):
        least[node] = np.inf
    least[destination] = 0.0
    size = push(heap, 0, 0.0, destination)
    pushed = 0
    while size:
        needed, node, size = pop(heap, size)
        if needed > least[node]:
            continue
        for arc in graph.in_arcs[graph.in_start[node] : graph.in_start[node + 1]]:
            before = max(floor, needed + length[arc]) if arc < graph.roads else np.inf
            if before < least[graph.tail[arc]]:
                pushed += 1
                if pushed > _TRIES_PER_ARC * graph.roads:
                    return False
                least[graph.tail[arc]] = before
                size = push(heap, size, before, graph.tail[arc])
    return True

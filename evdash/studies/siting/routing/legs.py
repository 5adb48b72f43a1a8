"""Drives without a charging stop, under fixed road costs: what they cost and what charge they need."""

import heapq
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, Fleet, traverse
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints
from evdash.equilibrium.runtime.kernel import allocating_kernel

ROUTES = 4
"""Routes kept per pair of nodes. The cheapest and the most frugal are always among them."""


class Legs(NamedTuple):
    """Both are [source, target, route]: cost rises and need falls with the route; unused ones are inf."""

    cost: Floats
    need: Floats


def find_legs(
    graph: Graph,
    fleet: Fleet,
    vehicle: int,
    road_cost: Floats,
    sources: Indices,
    targets: Indices,
    arrival_charges: Floats,
) -> Legs:
    """Search backwards from each target and its least charge, which is exact where roads recuperate."""
    legs = Legs(*np.empty((2, len(sources), len(targets), ROUTES)))
    nodes = len(graph.through)
    for column, (target, charge) in enumerate(zip(targets.tolist(), arrival_charges.tolist(), strict=True)):
        costs, needs = np.full((2, nodes, ROUTES), np.inf)
        _search(graph, fleet, vehicle, road_cost, target, charge, costs, needs, np.full(nodes, -1))
        legs.cost[:, column] = costs[sources]
        legs.need[:, column] = needs[sources]
    return legs


@allocating_kernel
def _search(
    graph: Graph,
    fleet: Fleet,
    vehicle: int,
    road_cost: Floats,
    target: int,
    arrival_charge: float,
    costs: Floats,
    needs: Floats,
    newest: Ints,
) -> None:
    """Label setting on (cost, need): labels come in rising cost, so only one that needs less is kept.

    `newest` is each node's most frugal route so far; at first -1, which reads an unused one.
    """
    heap = [(0.0, arrival_charge, np.int64(target))]
    while heap:
        cost, need, node = heapq.heappop(heap)
        if need >= needs[node, newest[node]] - 1e-12:
            continue
        newest[node] += newest[node] < ROUTES - 1
        costs[node, newest[node]] = cost
        needs[node, newest[node]] = need
        if node != target and not graph.through[node]:
            continue
        for place in range(graph.in_start[node], graph.in_start[node + 1]):
            arc = graph.in_arcs[place]
            if arc >= graph.roads or road_cost[arc] == np.inf:
                continue
            tail = np.int64(graph.tail[arc])
            # From an empty battery a road's whole energy shows, as no recuperation is lost to a full one.
            before = max(fleet.reserve[vehicle], need - traverse(fleet, vehicle, arc, 0.0)[0])
            if before <= fleet.battery[vehicle] + CHARGE_TOLERANCE and before < needs[tail, newest[tail]]:
                heapq.heappush(heap, (cost + road_cost[arc], before, tail))

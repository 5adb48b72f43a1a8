"""Drives without a charging stop, under fixed road costs: what they cost and what charge they need."""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints

ROUTES = 4
"""Routes kept per pair of nodes. The cheapest and the most frugal are always among them."""


class Legs(NamedTuple):
    """Both are [source, target, route]: cost rises and need falls with the route; unused ones are inf."""

    cost: Floats
    need: Floats


def find_legs(
    graph: Graph, road_cost: Floats, energy: Floats, battery: float, sources: Indices, targets: Indices
) -> Legs:
    """Search backwards from each target, which makes the need exact where roads recuperate."""
    legs = Legs(*np.empty((2, len(sources), len(targets), ROUTES)))
    for column, target in enumerate(targets.tolist()):
        costs, needs = np.full((2, len(graph.through), ROUTES), np.inf)
        _search(graph, road_cost, energy, battery, target, costs, needs, np.full(len(graph.through), -1))
        legs.cost[:, column], legs.need[:, column] = costs[sources], needs[sources]
    return legs


@njit(cache=True, nogil=True)
def _search(
    graph: Graph,
    road_cost: Floats,
    energy: Floats,
    battery: float,
    target: int,
    costs: Floats,
    needs: Floats,
    newest: Ints,
) -> None:
    """`newest` is each node's most frugal route so far; at first -1, which reads an unused one."""
    heap = [(0.0, 0.0, np.int64(target))]
    while heap:
        cost, need, node = heapq.heappop(heap)
        if need >= needs[node, newest[node]] - 1e-12:
            continue
        newest[node] += newest[node] < ROUTES - 1
        costs[node, newest[node]], needs[node, newest[node]] = cost, need
        if node != target and not graph.through[node]:
            continue
        for place in range(graph.in_start[node], graph.in_start[node + 1]):
            arc = graph.in_arcs[place]
            tail, before = np.int64(graph.tail[arc]), max(0.0, need + energy[arc])
            if (
                arc < graph.roads
                and before <= battery + CHARGE_TOLERANCE
                and before < needs[tail, newest[tail]]
            ):
                heapq.heappush(heap, (cost + road_cost[arc], before, tail))

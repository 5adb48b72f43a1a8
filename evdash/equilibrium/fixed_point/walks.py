"""Line 1 of Algorithm 1: list every feasible walk."""

from collections.abc import Iterable

import numpy as np

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, Fleet, may_end, may_go_on, may_pay, traverse
from evdash.equilibrium.model.flow import Walks
from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.runtime.arrays import Indices, Ints, starts
from evdash.equilibrium.runtime.kernel import allocating_kernel
from evdash.errors import InputError

MAX_WALKS = 200_000

# Dead ends and very long walks cost time and memory without adding to the count of walks.
_MAX_TRIES = 100_000_000
_MAX_LENGTH = 2_000
_MAX_STEPS = 50 * MAX_WALKS


def enumerate_walks(network: Network, commodities: Iterable[int] | None = None) -> Walks:
    """The feasible walks of these commodities (default: all) that revisit a node only with more charge.

    Queues are first in, first out, so any other walk costs at least as much as one of these.
    """
    demand = network.commodities
    chosen = range(len(demand.origin)) if commodities is None else commodities
    owner = np.empty(MAX_WALKS, np.int32)
    start = starts(np.zeros(MAX_WALKS, np.int64))
    arcs = np.empty(_MAX_STEPS, np.int32)
    found = 0
    tries = _MAX_TRIES
    for i in chosen:
        commodity = int(demand.origin[i]), int(demand.destination[i]), int(demand.vehicle[i])
        before = found
        found, tries = _depth_first(network.graph, network.fleet, commodity, start, arcs, found, tries)
        if tries < 0:
            raise InputError(
                f"fixed-point lists every feasible walk, and this scenario has too many: it stops at "
                f"{MAX_WALKS:,} walks, or when the search for them takes as long. "
                'Use the method "march", which needs no list.'
            )
        owner[before:found] = i
    return Walks(owner[:found].copy(), start[: found + 1].copy(), arcs[: start[found]].copy())


@allocating_kernel
def _depth_first(
    graph: Graph,
    fleet: Fleet,
    commodity: tuple[int, int, int],
    start: Ints,
    arcs: Indices,
    found: int,
    tries: int,
) -> tuple[int, int]:
    """Append one commodity's walks. Returns the count so far and the tries left, negative past any limit."""
    origin, destination, vehicle = commodity
    battery = fleet.battery[vehicle]
    path = np.empty(_MAX_LENGTH, np.int32)
    untried = np.empty(_MAX_LENGTH, np.int64)
    charge = np.empty(_MAX_LENGTH)
    paid = np.empty(_MAX_LENGTH)
    earlier_charge = np.empty(_MAX_LENGTH)
    last_charge = np.full(len(graph.through), -np.inf)  # at each node's latest visit on the path

    depth = 0
    node = origin
    charge[0] = fleet.initial[vehicle]
    paid[0] = 0.0
    untried[0] = graph.out_start[origin]
    last_charge[origin] = charge[0]
    while True:
        arrived = node == destination and may_end(fleet, vehicle, charge[depth])
        if arrived:
            if found + 1 == len(start) or start[found] + depth > len(arcs):
                return found, -1
            start[found + 1] = start[found] + depth
            arcs[start[found] : start[found + 1]] = path[:depth]
            found += 1
        if (
            arrived
            or untried[depth] == graph.out_start[node + 1]
            or not (graph.through[node] or node == origin)
        ):
            if depth == 0:
                return found, tries
            last_charge[node] = earlier_charge[depth]
            depth -= 1
            node = graph.tail[path[depth]]
            continue

        arc = graph.out_arcs[untried[depth]]
        untried[depth] += 1
        tries -= 1
        if tries < 0 or depth + 1 == _MAX_LENGTH:
            return found, -1
        head = graph.head[arc]
        left, price = traverse(fleet, vehicle, arc, charge[depth])
        spent = paid[depth] + price
        if not (may_go_on(fleet, vehicle, left) and may_pay(fleet, vehicle, spent)):
            continue
        if left <= last_charge[head] + max(CHARGE_TOLERANCE, 1e-12 * battery):
            continue
        path[depth] = arc
        depth += 1
        node = head
        charge[depth] = left
        paid[depth] = spent
        untried[depth] = graph.out_start[head]
        earlier_charge[depth] = last_charge[head]
        last_charge[head] = left

"""Line 1 of Algorithm 1: list every feasible walk."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.network import CHARGE_TOLERANCE, Fleet, Graph, Network
from evdash.equilibrium.runtime.arrays import Indices, Ints, starts
from evdash.equilibrium.runtime.kernel import allocating_kernel
from evdash.errors import InputError

MAX_WALKS = 200_000

# Dead ends and very long walks cost time and memory without adding to the count of walks.
_MAX_TRIES = 100_000_000
_MAX_LENGTH = 2_000
_MAX_STEPS = 50 * MAX_WALKS


class Walks(NamedTuple):
    """Walk w has the arcs `arcs[start[w]:start[w + 1]]`. A commodity's walks are next to each other."""

    commodity: Indices
    start: Ints
    arcs: Indices


def enumerate_walks(network: Network, commodities: Iterable[int] | None = None) -> Walks:
    """The feasible walks of these commodities (default: all) that revisit a node only with more charge.

    Queues are first in, first out, so any other walk costs at least as much as one of these.
    """
    demand = network.commodities
    chosen = range(len(demand.origin)) if commodities is None else commodities
    owner = np.empty(MAX_WALKS, np.int32)
    start, arcs = starts(np.zeros(MAX_WALKS, np.int64)), np.empty(_MAX_STEPS, np.int32)
    found, tries = 0, _MAX_TRIES
    for i in chosen:
        trip = int(demand.origin[i]), int(demand.destination[i]), int(demand.vehicle[i])
        before = found
        found, tries = _depth_first(network.graph, network.fleet, trip, start, arcs, found, tries)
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
    graph: Graph, fleet: Fleet, trip: tuple[int, int, int], start: Ints, arcs: Indices, found: int, tries: int
) -> tuple[int, int]:
    """Append one trip's walks. Returns the count so far and the tries left, negative past any limit."""
    origin, destination, vehicle = trip
    battery, budget, energy = fleet.battery[vehicle], fleet.budget[vehicle], fleet.energy[vehicle]
    path, untried = np.empty(_MAX_LENGTH, np.int32), np.empty(_MAX_LENGTH, np.int64)
    charge, paid, earlier_charge = np.empty(_MAX_LENGTH), np.empty(_MAX_LENGTH), np.empty(_MAX_LENGTH)
    last_charge = np.full(len(graph.through), -np.inf)  # at each node's latest visit on the path

    depth, node = 0, origin
    charge[0], paid[0], untried[0] = fleet.initial[vehicle], 0.0, graph.out_start[origin]
    last_charge[origin] = charge[0]
    while True:
        if node == destination:
            if found + 1 == len(start) or start[found] + depth > len(arcs):
                return found, -1
            start[found + 1] = start[found] + depth
            arcs[start[found] : start[found + 1]] = path[:depth]
            found += 1
        if node == destination or untried[depth] == graph.out_start[node + 1]:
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
        left, spent = min(battery, charge[depth] - energy[arc]), paid[depth] + graph.price[arc]
        if left < -CHARGE_TOLERANCE or spent > budget + CHARGE_TOLERANCE:
            continue
        if left <= last_charge[head] + max(CHARGE_TOLERANCE, 1e-12 * battery):
            continue
        if not (graph.through[head] or head in (origin, destination)):
            continue
        path[depth] = arc
        depth += 1
        node = head
        charge[depth], paid[depth], untried[depth] = left, spent, graph.out_start[head]
        earlier_charge[depth], last_charge[head] = last_charge[head], left

"""Which demand has no feasible walk, why, and how much charge it lacks."""

from typing import Literal, NamedTuple

import numpy as np

from evdash.equilibrium.model.network import CHARGE_TOLERANCE, Graph, Network, open_to_all_plugs
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices
from evdash.equilibrium.runtime.heap import Heap, new_heap, pop, push
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers, shares

Reason = Literal["no road", "out of range", "no compatible plug", "over budget"]

_TRIES_PER_ARC = 10_000


class Stranded(NamedTuple):
    """A demand entry without a feasible walk.

    `missing_charge` is the least that battery and initial charge must both grow by for it to arrive
    (None where there is no road, or only money is lacking); `trips` is its volume.
    """

    demand: str
    reason: Reason
    trips: float
    missing_charge: float | None


class _Reach(NamedTuple):
    """Working memory. `charge` is the most that a vehicle can have at a node, and may be negative."""

    charge: Floats
    lack: Floats
    wanted: Flags
    waiting: Flags
    line: Indices
    blocked: Heap


def lacking_charge(network: Network, trips: Trips, asked: Flags, workers: Workers) -> Floats:
    """Per trip that is `asked`: the charge it lacks if money is no object. 0 if none, inf with no road."""
    graph, fleet, lack = network.graph, network.fleet, np.zeros(len(asked))
    nodes = len(graph.through)

    def fill(share: tuple[int, int]) -> None:
        reach = _Reach(
            charge=np.empty(nodes),
            lack=np.empty(nodes),
            wanted=np.zeros(nodes, bool),
            waiting=np.zeros(nodes, bool),
            line=np.empty(nodes + 1, np.int32),
            blocked=new_heap(50 * len(graph.head) + 1000),
        )
        vehicles = fleet.battery, fleet.initial, fleet.energy
        _fill(graph, vehicles, trips, asked, share, reach, lack, workers.halt)

    if asked.any():
        effort = np.add.reduceat(asked, trips.start[:-1]).astype(bool) * len(graph.head)
        workers.map(fill, shares(effort, min(8, 2 * (effort.sum() // 20_000))))
    return lack


def explain(
    network: Network, trips: Trips, unserved: Flags, lack: Floats, workers: Workers
) -> tuple[Stranded, ...]:
    """Name the first thing that would have to give: the budget, the plugs, the range or the roads."""
    if not unserved.any():
        return ()
    out_of_range = unserved & (lack > 0) & (lack < np.inf)
    picky = np.array([vehicle.modes is not None for vehicle in network.scenario.vehicles], bool)
    wrong_plug = out_of_range & picky[trips.vehicle]
    if wrong_plug.any():
        wrong_plug &= lacking_charge(open_to_all_plugs(network), trips, wrong_plug, workers) == 0
    entries = []
    for trip in trips.of_commodity[unserved[trips.of_commodity]].tolist():
        commodity = trips.commodity[trip]
        reason: Reason = "no road" if lack[trip] else "over budget"
        if out_of_range[trip]:
            reason = "no compatible plug" if wrong_plug[trip] else "out of range"
        missing = float(lack[trip]) if out_of_range[trip] else None
        volume = float(network.commodities.volume[commodity])
        entries.append(Stranded(network.scenario.demand[commodity].id, reason, volume, missing))
    return tuple(entries)


@kernel
def _fill(
    graph: Graph,
    vehicles: tuple[Floats, Floats, Floats],
    trips: Trips,
    asked: Flags,
    origins: tuple[int, int],
    reach: _Reach,
    lack: Floats,
    halt: Flags,
) -> None:
    battery, initial, energy = vehicles
    for origin in range(origins[0], origins[1]):
        first, end = trips.start[origin], trips.start[origin + 1]
        while first < end and not halt[0]:
            vehicle, last, wanted = trips.vehicle[first], first, 0
            while last < end and trips.vehicle[last] == vehicle:
                if asked[last] and not reach.wanted[trips.destination[last]]:
                    reach.wanted[trips.destination[last]], wanted = True, wanted + 1
                last += 1
            if wanted:
                _spread(
                    graph,
                    battery[vehicle],
                    initial[vehicle],
                    energy[vehicle],
                    trips.origin[origin],
                    wanted,
                    reach,
                )
            for trip in range(first, last):
                lack[trip] = reach.lack[trips.destination[trip]] if asked[trip] else 0.0
                reach.wanted[trips.destination[trip]] = False
            first = last


@routine
def _spread(
    graph: Graph, battery: float, initial: float, energy: Floats, origin: int, wanted: int, reach: _Reach
) -> None:
    """Reach as far as the charge allows; then lend the least that opens one more road, and go on."""
    for node in range(len(reach.charge)):
        reach.charge[node], reach.lack[node], reach.waiting[node] = -np.inf, np.inf, False
    reach.charge[origin], reach.line[0] = initial, origin
    taken, added, blocked, lent = 0, 1, 0, 0.0
    for _ in range(_TRIES_PER_ARC * (len(graph.head) + 1)):
        if taken == added:
            if blocked == 0:
                return
            debt, node, blocked = pop(reach.blocked, blocked)
            if -debt <= reach.charge[node]:
                continue
            reach.charge[node], lent = -debt, max(lent, debt)
        else:
            node, taken = reach.line[taken % len(reach.line)], taken + 1
            reach.waiting[node] = False
        if reach.lack[node] == np.inf:
            reach.lack[node], wanted = lent, wanted - reach.wanted[node]
            if wanted == 0:
                return
        if node != origin and not graph.through[node]:
            continue
        arcs = graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]
        for arc in arcs:
            if arc >= graph.roads and energy[arc] < 0:
                reach.charge[node] = battery
        for arc in arcs:
            head, left = graph.head[arc], min(battery, reach.charge[node] - energy[arc])
            if arc >= graph.roads or left <= reach.charge[head] + CHARGE_TOLERANCE:
                continue
            if left >= -lent - CHARGE_TOLERANCE:
                reach.charge[head] = left
                if not reach.waiting[head]:
                    reach.waiting[head], reach.line[added % len(reach.line)], added = True, head, added + 1
            elif blocked + 2 < len(reach.blocked.key):
                blocked = push(reach.blocked, blocked, -left, head)

"""Which demand has no feasible walk, why, and how much charge it lacks."""

from typing import Literal, NamedTuple

import numpy as np

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, Fleet, may_end, may_go_on, traverse
from evdash.equilibrium.model.network import Graph, Network, open_to_all_plugs
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices
from evdash.equilibrium.runtime.heap import Heap, new_heap, pop, push
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers, shares

Reason = Literal["no road", "out of range", "no compatible plug", "over budget"]

_TRIES_PER_ARC = 10_000
"""Only a round trip that gains very little charge needs more."""


class Stranded(NamedTuple):
    """A demand entry without a feasible walk.

    Attributes:
        demand: The entry's id.
        reason: "no road" (a ban counts), "out of range", "no compatible plug" or "over budget".
        trips: Its number of vehicles.
        missing_charge: The least that battery and initial charge must both grow by for it to arrive, in the
            unit of energy. None where there is no road, or only money is lacking.
    """

    demand: str
    reason: Reason
    trips: float
    missing_charge: float | None


class _Reach(NamedTuple):
    """Working memory, per node but for the last two."""

    charge: Floats  # the most that a vehicle can have there, without the extra charge
    lack: Floats
    wanted: Flags
    waiting: Flags
    line: Indices  # the waiting nodes, as a ring
    blocked: Heap  # nodes that more extra charge would reach


def lacking_charge(network: Network, origins: Origins, asked: Flags, workers: Workers) -> Floats:
    """Per commodity that is `asked`: the charge it lacks if money is no object; inf with no road."""
    graph = network.graph
    lack = np.zeros(len(asked))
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
        _fill(graph, network.fleet, origins, asked, share, reach, lack, workers.halt)

    if asked.any():
        effort = np.add.reduceat(asked, origins.start[:-1]).astype(bool) * len(graph.head)
        workers.map(fill, shares(effort, min(32, 2 * (effort.sum() // 20_000))))
    return lack


def explain(
    network: Network, origins: Origins, unserved: Flags, lack: Floats, workers: Workers
) -> tuple[Stranded, ...]:
    """Name the first thing that would have to give: the budget, the plugs, the range or the roads."""
    if not unserved.any():
        return ()
    out_of_range = unserved & (lack > 0) & (lack < np.inf)
    has_modes = np.array([vehicle.modes is not None for vehicle in network.scenario.vehicles], bool)
    wrong_plug = out_of_range & has_modes[origins.vehicle]
    if wrong_plug.any():
        wrong_plug &= lacking_charge(open_to_all_plugs(network), origins, wrong_plug, workers) == 0
    stranded = []
    for commodity in origins.of_entry[unserved[origins.of_entry]].tolist():
        entry = origins.entry[commodity]
        reason: Reason = "no road" if lack[commodity] else "over budget"
        if out_of_range[commodity]:
            reason = "no compatible plug" if wrong_plug[commodity] else "out of range"
        missing = float(lack[commodity]) if out_of_range[commodity] else None
        volume = float(network.commodities.volume[entry])
        stranded.append(Stranded(network.scenario.demand[entry].id, reason, volume, missing))
    return tuple(stranded)


@kernel
def _fill(
    graph: Graph,
    fleet: Fleet,
    origins: Origins,
    asked: Flags,
    share: tuple[int, int],
    reach: _Reach,
    lack: Floats,
    halt: Flags,
) -> None:
    for origin in range(share[0], share[1]):
        first = origins.start[origin]
        end = origins.start[origin + 1]
        while first < end and not halt[0]:
            vehicle = origins.vehicle[first]
            last = first
            wanted = 0
            while last < end and origins.vehicle[last] == vehicle:
                if asked[last] and not reach.wanted[origins.destination[last]]:
                    reach.wanted[origins.destination[last]] = True
                    wanted += 1
                last += 1
            if wanted:
                _find_lack(graph, fleet, vehicle, origins.node[origin], wanted, reach)
            for commodity in range(first, last):
                lack[commodity] = reach.lack[origins.destination[commodity]] if asked[commodity] else 0.0
            for commodity in range(first, last):
                reach.wanted[origins.destination[commodity]] = False
            first = last


@routine
def _find_lack(graph: Graph, fleet: Fleet, vehicle: int, origin: int, wanted: int, reach: _Reach) -> None:
    """Label correcting on the charge alone: time and money do not matter, and stops repeat until full.

    Battery and initial charge that grow by x raise every charge by x. So the search reaches as far as it
    can, then adds the least `extra` charge that opens one more road, and goes on from where it was.
    """
    for node in range(len(reach.charge)):
        reach.charge[node] = -np.inf
        reach.lack[node] = np.inf
        reach.waiting[node] = False
    reach.charge[origin] = fleet.initial[vehicle]
    reach.line[0] = origin
    taken = 0
    added = 1
    blocked = 0
    extra = 0.0
    for _ in range(_TRIES_PER_ARC * (len(graph.head) + 1)):
        if taken == added:
            if blocked == 0:
                return
            key, node, blocked = pop(reach.blocked, blocked)
            if -key <= reach.charge[node]:
                continue
            reach.charge[node] = -key
            extra = max(extra, fleet.reserve[vehicle] + key)
        else:
            node = reach.line[taken % len(reach.line)]
            taken += 1
            reach.waiting[node] = False
        passable = node == origin or graph.through[node]
        arcs = graph.out_arcs[graph.out_start[node] : graph.out_start[node + passable]]
        for arc in arcs:
            if arc >= graph.roads and fleet.energy[vehicle, arc] < 0:
                reach.charge[node] = fleet.battery[vehicle]
        if not may_end(fleet, vehicle, reach.charge[node] + extra):
            reach.lack[node] = min(reach.lack[node], fleet.final[vehicle] - reach.charge[node])
        else:
            reach.lack[node] = min(reach.lack[node], extra)
            wanted -= reach.wanted[node]
            reach.wanted[node] = False
            if wanted == 0:
                return
        for arc in arcs:
            if arc >= graph.roads:
                continue
            head = graph.head[arc]
            left, _ = traverse(fleet, vehicle, arc, reach.charge[node])
            if left <= reach.charge[head] + CHARGE_TOLERANCE:
                continue
            if may_go_on(fleet, vehicle, left + extra):
                reach.charge[head] = left
                if not reach.waiting[head]:
                    reach.waiting[head] = True
                    reach.line[added % len(reach.line)] = head
                    added += 1
            elif blocked + 2 < len(reach.blocked.key):
                blocked = push(reach.blocked, blocked, -left, head)

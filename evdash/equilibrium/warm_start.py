"""Carry the flow and the waits of one scenario over to another, by the ids of their parts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues, empty_queues
from evdash.equilibrium.model.flow import Flow
from evdash.equilibrium.model.network import CHARGE_TOLERANCE, Commodities, Fleet, Graph, Network
from evdash.equilibrium.runtime.arrays import Flags, Indices, ranges, starts
from evdash.equilibrium.runtime.kernel import kernel
from evdash.equilibrium.traffic import Traffic


class Carried(NamedTuple):
    """An earlier flow on those of its walks that are still feasible, and its waits."""

    flow: Flow
    queues: Queues | None
    only_chargers_affected: bool  # only stations differ, and nobody has lost a walk


def carried_over(earlier: Traffic, network: Network) -> Carried:
    """What a solve of `network` can take from an earlier one."""
    old, flow = earlier.network, earlier.flow
    arc = _renumbering(old.steps, network.steps)
    flow = flow._replace(walk_arcs=arc[flow.walk_arcs])
    if old.commodities is not network.commodities:
        commodity = _renumbering([d.id for d in old.scenario.demand], [d.id for d in network.scenario.demand])
        flow = flow._replace(walk_commodity=commodity[flow.walk_commodity])
    feasible = feasible_walks(network, flow)
    if not feasible.all():
        flow = _only(flow, feasible)
    if (waits := earlier.loaded_queues) is None:
        return Carried(flow, None, False)
    queues = empty_queues(network.graph.queues, waits.grid)
    pairs = np.stack([old.graph.queue[arc >= 0], network.graph.queue[arc[arc >= 0]]])
    source, target = pairs[:, (pairs >= 0).all(axis=0)]
    source, target = source[waits.busy[source]], target[waits.busy[source]]
    queues.wait[target], queues.busy[target] = waits.wait[source], True
    return Carried(flow, queues, bool(feasible.all()) and _same_but_for_stations(old, network))


def feasible_walks(network: Network, flow: Flow) -> Flags:
    """Whether each walk leads from its origin to its destination within charge and budget. -1 is unknown."""
    feasible = np.zeros(len(flow.walk_commodity), bool)
    _check(network.graph, network.fleet, network.commodities, flow, feasible)
    return feasible


def _same_but_for_stations(old: Network, new: Network) -> bool:
    def figures(network: Network) -> list[NDArray[Any]]:
        graph, fleet = network.graph, network.fleet
        per_arc = graph.tail, graph.head, graph.time, graph.price, graph.service, fleet.energy.T
        per_vehicle = fleet.battery, fleet.initial, fleet.budget, fleet.price_weight
        return [
            *(array[: graph.roads] for array in per_arc),
            graph.through,
            *per_vehicle,
            *network.commodities,
        ]

    return all(map(np.array_equal, figures(old), figures(new)))


def _renumbering(old: list[str], new: list[str]) -> Indices:
    if old == new:
        return np.arange(len(old), dtype=np.int32)
    number = {name: i for i, name in enumerate(new)}
    return np.array([number.get(name, -1) for name in old], np.int32)


def _only(flow: Flow, kept: Flags) -> Flow:
    lengths, packets = np.diff(flow.walk_start)[kept], kept[flow.packet_walk]
    return Flow(
        flow.times,
        flow.walk_commodity[kept],
        starts(lengths),
        flow.walk_arcs[ranges(flow.walk_start[:-1][kept], lengths)],
        (np.cumsum(kept, dtype=np.int32) - 1)[flow.packet_walk[packets]],
        flow.packet_interval[packets],
        flow.packet_volume[packets],
    )


@kernel
def _check(graph: Graph, fleet: Fleet, commodities: Commodities, flow: Flow, feasible: Flags) -> None:
    for walk, commodity in enumerate(flow.walk_commodity):
        if commodity < 0:
            continue
        origin, vehicle = commodities.origin[commodity], commodities.vehicle[commodity]
        node, charge, paid = origin, fleet.initial[vehicle], 0.0
        for arc in flow.walk_arcs[flow.walk_start[walk] : flow.walk_start[walk + 1]]:
            if arc < 0 or graph.tail[arc] != node or not (graph.through[node] or node == origin):
                break
            charge = min(fleet.battery[vehicle], charge - fleet.energy[vehicle, arc])
            node, paid = graph.head[arc], paid + graph.price[arc]
            if charge < -CHARGE_TOLERANCE:
                break
        else:
            affordable = paid <= fleet.budget[vehicle] + CHARGE_TOLERANCE
            feasible[walk] = affordable and node == commodities.destination[commodity]

"""Carry the flow and the waits of one scenario over to another, by the ids of their parts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues, empty_queues
from evdash.equilibrium.model.flow import Flow, feasible_walks
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.runtime.arrays import Flags, Indices, ranges, starts
from evdash.equilibrium.traffic import Traffic


class WarmStart(NamedTuple):
    """An earlier flow on those of its walks that are still feasible, and its waits."""

    flow: Flow
    queues: Queues | None
    only_chargers_affected: bool  # only stations differ, and nobody has lost a walk


def warm_start(earlier: Traffic, network: Network) -> WarmStart:
    """What a solve of `network` can take from an earlier one."""
    old = earlier.network
    flow = earlier.flow
    arc = _renumbering(old.steps, network.steps)
    flow = flow._replace(walk_arcs=arc[flow.walk_arcs])
    if old.commodities is not network.commodities:
        commodity = _renumbering([d.id for d in old.scenario.demand], [d.id for d in network.scenario.demand])
        flow = flow._replace(walk_commodity=commodity[flow.walk_commodity])
    feasible = feasible_walks(network, flow.walks)
    if not feasible.all():
        flow = _only(flow, feasible)
    if (waits := earlier.loaded_queues) is None:
        return WarmStart(flow, None, False)
    queues = empty_queues(network, waits.grid)
    pairs = np.stack([old.graph.queue[arc >= 0], network.graph.queue[arc[arc >= 0]]])
    source, target = pairs[:, (pairs >= 0).all(axis=0)]
    target = target[waits.busy[source]]
    source = source[waits.busy[source]]
    queues.wait[target] = waits.wait[source]
    queues.busy[target] = True
    return WarmStart(flow, queues, bool(feasible.all()) and _same_but_for_stations(old, network))


def _same_but_for_stations(old: Network, new: Network) -> bool:
    def figures(network: Network) -> list[NDArray[Any]]:
        graph = network.graph
        fleet = network.fleet
        road_queues = graph.queue[: graph.roads]
        restricted = np.count_nonzero((road_queues >= 0) & (road_queues < network.service.special))
        per_arc = graph.tail, graph.head, graph.time, graph.service, fleet.energy.T, fleet.price.T
        per_vehicle = (
            fleet.battery,
            fleet.initial,
            fleet.reserve,
            fleet.final,
            fleet.budget,
            fleet.price_weight,
            fleet.curve,
        )
        return [
            *(array[: graph.roads] for array in per_arc),
            graph.through,
            network.service.windows[: network.service.window_start[restricted]],
            road_queues < restricted,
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
    lengths = np.diff(flow.walk_start)[kept]
    packets = kept[flow.packet_walk]
    return Flow(
        flow.times,
        flow.walk_commodity[kept],
        starts(lengths),
        flow.walk_arcs[ranges(flow.walk_start[:-1][kept], lengths)],
        (np.cumsum(kept, dtype=np.int32) - 1)[flow.packet_walk[packets]],
        flow.packet_interval[packets],
        flow.packet_volume[packets],
    )

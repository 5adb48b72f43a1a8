"""The roads that can never have a queue, because what feeds them cannot exceed their capacity.

A map cuts one road into many of equal capacity. Only the first can queue, but on a grid each would seem to,
a little, and the solver would chase that noise.
"""

import numpy as np

from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Flags, Floats
from evdash.equilibrium.runtime.kernel import kernel


def without_idle_queues(network: Network) -> Graph:
    """The graph with no queue on those roads. The other queues keep their numbers."""
    graph = network.graph
    source = np.zeros(len(network.graph.through), bool)
    source[network.commodities.origin] = source[graph.tail[graph.roads :]] = True
    lean = graph._replace(queue=graph.queue.copy())
    _drop(lean, network.service.special, network.fleet.energy, source, np.full(graph.roads, np.inf))
    return lean


def with_only_road_queues(graph: Graph, kept: Flags) -> Graph:
    """The graph with no queue on the roads whose queue is not `kept`. The stations keep theirs."""
    queue = graph.queue.copy()
    roads = np.flatnonzero(queue[: graph.roads] >= 0)
    queue[roads[~kept[queue[roads]]]] = -1
    return graph._replace(queue=queue)


@kernel
def _drop(graph: Graph, special: int, energy: Floats, source: Flags, outflow: Floats) -> None:
    """`outflow` falls from inf to the most that can leave each road: its capacity, or what feeds it."""
    for _ in range(PARAMS.loading.presolve_passes):
        lowered = False
        for road in range(graph.roads):
            node = graph.tail[road]
            # What a restriction has held back leaves at full capacity, whatever feeds the road.
            restricted = 0 <= graph.queue[road] < special
            inflow = np.inf if source[node] or restricted else 0.0
            for feeder in graph.in_arcs[graph.in_start[node] : graph.in_start[node + 1]]:
                if inflow == np.inf:
                    break
                # Nobody turns back without charging, unless the two roads together gain charge.
                turn = graph.tail[feeder] == graph.head[road]
                for vehicle in range(len(energy) if turn else 0):
                    turn &= energy[vehicle, feeder] + energy[vehicle, road] >= 0
                inflow += 0.0 if turn else outflow[feeder]
            capacity = 1 / graph.service[road] if graph.service[road] else np.inf
            if inflow <= capacity * (1 + 1e-12) and not restricted:
                graph.queue[road] = -1
            lowered |= min(inflow, capacity) < outflow[road]
            outflow[road] = min(inflow, capacity)
        if not lowered:
            return

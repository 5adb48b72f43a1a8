"""A shortcut for a restart after a small edit of the stations: only the trips that may charge move.

The others keep their walks, so the roads' waits hardly change and the certificate can start from the earlier
ones. It also keeps the solver's own progress out of a comparison of the two results.
"""

import numpy as np

from evdash.equilibrium.gap.estimate import may_charge
from evdash.equilibrium.loading.queues import Queues, regridded
from evdash.equilibrium.march.flow_shift import Pace, first_boldness
from evdash.equilibrium.march.gauss_seidel import Marcher
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.trie import Assignment, pruned
from evdash.equilibrium.problem import Problem


def sweep_chargers(
    problem: Problem, flow: Assignment, marcher: Marcher, pace: Pace, count: int
) -> tuple[Assignment, Queues, float]:
    """The new flow, its waits and the vehicles moved. `marcher` holds the flow, and has not swept yet."""
    moving = may_charge(problem, flow.tree)[flow.tree.walk_trip]
    part, volume = pruned(problem.trips, flow, moving), flow.volume.copy()
    marcher.narrow_to(part)
    swept = marcher.sweep(part, pace, first_boldness(problem.trips, flow), count, enough=0.0)
    volume[:, moving] = part.volume
    return flow._replace(volume=volume), marcher.queues, swept.moved


def without_new_jams(graph: Graph, earlier: Queues) -> Graph:
    """The graph with queues only on the roads that had one. Booking the others would slow the sweeps down."""
    queue = graph.queue.copy()
    roads = np.flatnonzero(queue[: graph.roads] >= 0)
    queue[roads[~earlier.busy[queue[roads]]]] = -1
    return graph._replace(queue=queue)


def with_road_waits(graph: Graph, queues: Queues, earlier: Queues) -> Queues:
    """The stations' waits from `queues`, and the roads' from `earlier`."""
    joined, roads = regridded(queues, earlier.grid), graph.queue[: graph.roads]
    roads = roads[roads >= 0]
    roads = roads[joined.busy[roads] | earlier.busy[roads]]
    joined.wait[roads], joined.busy[roads] = earlier.wait[roads], earlier.busy[roads]
    return joined

"""A shortcut for a restart after a small edit of the stations: only the trips that may charge move.

The others keep their walks, so the roads' waits hardly change and the certificate can start from the earlier
ones. It also keeps the solver's own progress out of a comparison of the two results.
"""

from evdash.equilibrium.estimate import may_charge
from evdash.equilibrium.network import Graph
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.queues import Queues, regridded
from evdash.equilibrium.shift import Pace, first_boldness
from evdash.equilibrium.sweep import Marcher
from evdash.equilibrium.tree import Assignment


def sweep_chargers(
    problem: Problem, flow: Assignment, marcher: Marcher, pace: Pace, count: int
) -> tuple[Assignment, Queues, float]:
    """The new flow, its waits and the vehicles moved. `marcher` holds the flow, and has not swept yet."""
    part = flow._replace(volume=flow.volume * may_charge(problem, flow.tree)[flow.tree.walk_trip])
    others = flow.volume - part.volume
    marcher.narrow_to(part)
    swept = marcher.sweep(part, pace, first_boldness(problem.trips, flow), count, enough=0.0)
    return flow._replace(volume=others + part.volume), marcher.queues, swept.moved


def with_road_waits(graph: Graph, queues: Queues, earlier: Queues) -> Queues:
    """The stations' waits from `queues`, and the roads' from `earlier`."""
    joined, roads = regridded(queues, earlier.grid), graph.queue[: graph.roads]
    roads = roads[roads >= 0]
    roads = roads[joined.busy[roads] | earlier.busy[roads]]
    joined.wait[roads], joined.busy[roads] = earlier.wait[roads], earlier.busy[roads]
    return joined

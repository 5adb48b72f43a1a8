"""A shortcut for a restart after a small edit of the stations: only the commodities that may charge move.

The others keep their walks, so the roads' waits hardly change and the certificate can start from the earlier
ones. It also keeps the solver's own progress out of a comparison of the two results.
"""

import numpy as np

from evdash.equilibrium.gap.estimate import may_charge
from evdash.equilibrium.loading.queues import Queues, regridded
from evdash.equilibrium.march.flow_shift import StepSize, first_multipliers
from evdash.equilibrium.march.gauss_seidel import GaussSeidel
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.trie import Assignment, pruned
from evdash.equilibrium.problem import Problem


def move_charging_vehicles(
    problem: Problem, flow: Assignment, gauss_seidel: GaussSeidel, step_size: StepSize, count: int
) -> tuple[Assignment, Queues, float]:
    """The new flow, its waits and the vehicles moved. `gauss_seidel` holds the flow, and is unused so far."""
    moving = may_charge(problem, flow.trie)[flow.trie.walk_commodity]
    part = pruned(problem.origins, flow, moving)
    volume = flow.volume.copy()
    gauss_seidel.narrow_to(part)
    everybody = np.ones(len(problem.origins.entry), bool)
    outcome = gauss_seidel.run(
        part, step_size, first_multipliers(problem.origins, flow), everybody, count, 0.0
    )
    volume[:, moving] = part.volume
    return flow._replace(volume=volume), gauss_seidel.queues, outcome.moved


def with_road_waits(graph: Graph, queues: Queues, earlier: Queues) -> Queues:
    """The stations' waits from `queues`, and the roads' from `earlier`."""
    joined = regridded(queues, earlier.grid)
    roads = graph.queue[: graph.roads]
    roads = roads[roads >= 0]
    roads = roads[joined.busy[roads] | earlier.busy[roads]]
    joined.wait[roads] = earlier.wait[roads]
    joined.busy[roads] = earlier.busy[roads]
    return joined

"""The flow that a solve begins with, and a flow on other intervals."""

import math

import numpy as np

from evdash.equilibrium.gap.column_generation import generate_columns
from evdash.equilibrium.gap.sampling import at_midpoints
from evdash.equilibrium.model.intervals import even_times
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.reachability import Stranded, explain, lacking_charge
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats, gaps
from evdash.equilibrium.runtime.kernel import kernel


def first_times(network: Network, start: Result | None, target_gap: float) -> Floats:
    """Few intervals from scratch. On a restart the earlier ones, unless the target is far looser."""
    # Many commodities even each other out.
    needed = PARAMS.intervals.at_gap_1 / math.sqrt(target_gap * max(1, len(network.commodities.origin)))
    least = min(max(round(needed), PARAMS.intervals.least_first), PARAMS.intervals.most_first)
    if start is None or not np.isfinite(start.gap):
        return even_times(network, least)
    times = traffic_of(start).flow.times
    share = np.sqrt(max(start.gap, start.target_gap) / target_gap)
    if share > PARAMS.intervals.kept_on_restart and len(times) <= PARAMS.intervals.most_on_restart:
        return even_times(network, len(times) - 1, like=times)
    return even_times(
        network, int(np.clip(1.3 * share * len(times), least, PARAMS.intervals.most_on_restart / 2))
    )


def with_a_walk_for_all(problem: Problem, flow: Assignment) -> tuple[Assignment, tuple[Stranded, ...]]:
    """Give each commodity without a walk its cheapest in the empty network, or call it stranded."""
    network = problem.network
    origins = problem.origins
    workers = problem.workers
    without = gaps(flow.trie.first_walk) == 0
    # Reach is far quicker to find than cost, and a search for what cannot be reached would try everything.
    has_battery = network.fleet.battery[origins.vehicle] > 0
    workers.announce("Checking ranges")
    lack = lacking_charge(network, origins, without & has_battery, workers)
    workers.announce("Measuring distances")
    _ = problem.stations
    workers.announce("Finding routes")
    if (wanted := without & (lack == 0)).any():
        samples = at_midpoints(flow.times[:2], len(origins.node))
        all_walks = np.ones(len(flow.trie.leaf), bool)
        demand = wanted[None].astype(float)
        flow = generate_columns(
            problem, problem.no_queues(), flow, demand, samples, margin=0.0, kept=all_walks
        ).assignment
    unserved = gaps(flow.trie.first_walk) == 0
    lack += lacking_charge(network, origins, unserved & ~has_battery, workers)
    return flow, explain(network, origins, unserved, lack, workers)


def spread_over(flow: Assignment, times: Floats, demand: Floats) -> Assignment:
    """Send `demand` [interval, commodity] in the shares that the flow's walks have at about that time."""
    middles = (times[1:] + times[:-1]) / 2
    nearest = (np.searchsorted(flow.times, middles) - 1).clip(0, len(flow.volume) - 1)
    spread = Assignment(times, flow.trie, flow.volume[nearest])
    _rescale(spread, flow.volume.sum(axis=0), demand)
    return spread


@kernel
def _rescale(flow: Assignment, overall: Floats, demand: Floats) -> None:
    for interval in range(len(demand)):
        volume = flow.volume[interval]
        for commodity in range(demand.shape[1]):
            first = flow.trie.first_walk[commodity]
            last = flow.trie.first_walk[commodity + 1]
            sent = 0.0
            favourite = first  # of unused walks, the last found is the cheapest
            for walk in range(first, last):
                sent += volume[walk]
                favourite = walk if overall[walk] >= overall[favourite] else favourite
            if sent > 0:
                for walk in range(first, last):
                    volume[walk] = volume[walk] / sent * demand[interval, commodity]
            elif first < last:
                volume[favourite] = demand[interval, commodity]

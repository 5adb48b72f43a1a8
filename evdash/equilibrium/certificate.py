"""How far a flow is from equilibrium, measured on a loading of its own and against all feasible walks."""

import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from evdash.equilibrium.arrays import Floats
from evdash.equilibrium.loading import load
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.queues import Queues
from evdash.equilibrium.samples import at_midpoints, within_each_interval
from evdash.equilibrium.survey import Samples, Survey, survey
from evdash.equilibrium.tree import Assignment
from evdash.equilibrium.workers import Workers

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

# Small flows get more slices and samples than they need, because there they cost next to nothing.
_SLICED_STEPS = 100_000
_SAMPLED_STEPS = 200_000
_SEARCHED_ARCS = 50_000
_LOADING_ERROR = 0.03
"""What the loading's last pass may move, as a share of the excess cost that is to be measured."""


class Certificate(NamedTuple):
    """`gap` is the mean of (c − c*)/c* over all vehicles; `qopi` adds that mean up over commodities (20)."""

    gap: float
    qopi: float


UNCERTIFIED = Certificate(np.inf, np.inf)


def measured(found: Survey, samples: Samples) -> Certificate:
    """The figures that a survey's samples give."""
    sums = found.by_trip
    excess = sums.known + sums.missed / samples.searched.mean()
    seen = sums.vehicles > 0
    gap = excess.sum() / sums.vehicles.sum() if seen.any() else 0.0
    return Certificate(float(gap), float((excess[seen] / sums.vehicles[seen]).sum()))


def load_finely(
    problem: Problem, flow: Assignment, guess: Queues, gap: float, least_slices: int = 4
) -> Queues:
    """The flow's waits, exact enough to tell a gap of about `gap`."""
    if not flow.volume.any():
        return problem.no_queues()
    slices = max(least_slices, _affordable(_SLICED_STEPS, len(flow.tree.parent) * len(flow.volume), 64))
    graph, tolerance = problem.network.graph, _LOADING_ERROR * min(gap, 1e-2)
    return load(
        graph, problem.trips, flow, problem.fitted(guess, flow, slices), slices, tolerance, problem.workers
    )


def certify(problem: Problem, flow: Assignment, queues: Queues, margin: float) -> tuple[Certificate, Survey]:
    """Sample every origin in every interval. The survey also holds the walks that save more than `margin`."""
    origins, intervals = len(problem.trips.origin), len(flow.volume)
    count = max(4, _affordable(_SAMPLED_STEPS, len(flow.tree.parent) * intervals, 16))
    searched = _affordable(_SEARCHED_ARCS, origins * intervals * len(problem.network.graph.head), count)
    samples = within_each_interval(flow.times, origins, count, searched)
    found = _survey(problem, flow, queues, samples, margin)
    return measured(found, samples), found


def midpoint_qopi(problem: Problem, flow: Assignment, queues: Queues) -> float:
    """QoPI at the intervals' midpoints alone, as the paper's tables give it."""
    samples = at_midpoints(flow.times, len(problem.trips.origin))
    return measured(_survey(problem, flow, queues, samples, 1.0), samples).qopi


def work_floor(result: "Result") -> float:
    """Seconds for the least that a solver could do: one search per origin and interval, and one loading."""
    traffic = result._traffic
    with Workers() as workers:
        problem, flow = Problem(traffic.network, workers), traffic.assignment
        _ = problem.bounds, problem.trips
        guess = problem.fitted(traffic.queues, flow, 1)
        began = time.perf_counter()
        load(problem.network.graph, problem.trips, flow, guess, 1, np.inf, workers)
        midpoint_qopi(problem, flow, traffic.queues)
        return time.perf_counter() - began


def _survey(problem: Problem, flow: Assignment, queues: Queues, samples: Samples, margin: float) -> Survey:
    demand: Floats = problem.demand(flow.times) * (np.diff(flow.tree.first_walk) > 0)
    return survey(problem.world(queues), problem.trips, flow, demand, samples, problem.workers, margin=margin)


def _affordable(budget: int, each: int, most: int) -> int:
    """The largest power of two, from 1 to `most`, whose multiple of `each` is within the budget."""
    return min(most, 1 << max(0, (budget // max(each, 1)).bit_length() - 1))

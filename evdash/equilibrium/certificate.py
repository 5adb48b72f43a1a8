"""How far a flow is from equilibrium, measured on a loading of its own and against all feasible walks."""

import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from evdash.equilibrium.loading import FIRST_FINENESS, Fineness, load
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.queues import Queues
from evdash.equilibrium.samples import at_midpoints, within_each_interval
from evdash.equilibrium.survey import Excess, Samples, Survey, survey
from evdash.equilibrium.tree import Assignment
from evdash.equilibrium.workers import Workers

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

# Small flows get more slices, bins and samples: they have too few streams for errors to cancel out.
_FEW_INTERVALS = 100
_SLICED_STEPS = 400_000
_BINNED_QUEUES = 800_000
_SAMPLED_STEPS = 300_000
_SEARCHED_ARCS = 600_000

_SINGLE_PRECISION = 3e-7


class Certificate(NamedTuple):
    """`gap` is the mean of (c − c*)/c* over all vehicles; `qopi` adds that mean up over commodities (20)."""

    gap: float
    qopi: float


UNCERTIFIED = Certificate(np.inf, np.inf)


def measured(sums: Excess, samples: Samples) -> Certificate:
    """The figures that a survey's samples give."""
    excess = sums.known + sums.missed / samples.searched.mean()
    seen = sums.vehicles > 0
    gap = excess.sum() / sums.vehicles.sum() if seen.any() else 0.0
    return Certificate(float(gap), float((excess[seen] / sums.vehicles[seen]).sum()))


def load_finely(
    problem: Problem, flow: Assignment, guess: Queues, gap: float, solver: Fineness | None
) -> Queues:
    """The flow's waits, exact enough to tell a gap of about `gap`."""
    if not flow.volume.any():
        return problem.no_queues()
    graph, solver = problem.network.graph, solver or FIRST_FINENESS
    # Neither is a multiple of the solver's: on shared bounds, the errors that it has adapted to would hide.
    intervals = max(_FEW_INTERVALS, len(flow.volume))
    slices = max(2 * solver.slices + 1, _affordable(_SLICED_STEPS, len(flow.tree.parent) * intervals, 16) - 1)
    bins = max(3 * solver.bins - 1, _affordable(_BINNED_QUEUES, graph.queues * intervals, 32) - 1)
    tolerance = min(gap, 1e-2) * (0.3 if slices < 7 else 0.03)
    guess = problem.fitted(guess, flow, bins)
    queues = load(graph, problem.trips, flow, guess, slices, tolerance, problem.workers)
    return _without_rounding_waits(queues)


def certify(problem: Problem, flow: Assignment, queues: Queues, margin: float) -> tuple[Certificate, Survey]:
    """Sample every origin in every interval. The survey also holds the walks that save more than `margin`."""
    origins, intervals = len(problem.trips.origin), len(flow.volume)
    count = max(4, _affordable(_SAMPLED_STEPS, len(flow.tree.parent) * intervals, 32))
    searched = _affordable(
        _SEARCHED_ARCS, origins * intervals * len(problem.network.graph.head), min(count, 16)
    )
    samples = within_each_interval(flow.times, origins, count, searched)
    found = _survey(problem, flow, queues, samples, margin)
    return measured(found.by_trip, samples), found


def midpoint_qopi(problem: Problem, flow: Assignment, queues: Queues) -> float:
    """QoPI at the intervals' midpoints alone, as the paper's tables give it."""
    samples = at_midpoints(flow.times, len(problem.trips.origin))
    return measured(_survey(problem, flow, queues, samples, 1.0).by_trip, samples).qopi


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
    demand = problem.served_demand(flow)
    return survey(problem.world(queues), problem.trips, flow, demand, samples, problem.workers, margin=margin)


def _affordable(budget: int, each: int, most: int) -> int:
    """The largest power of two, from 1 to `most`, whose multiple of `each` is within the budget."""
    return min(most, 1 << max(0, (budget // max(each, 1)).bit_length() - 1))


def _without_rounding_waits(queues: Queues) -> Queues:
    """Places have single precision, so an inflow of exactly the capacity leaves a trace of a queue."""
    trace = queues.wait.max(axis=1) < _SINGLE_PRECISION * queues.grid.stretch / queues.grid.bins_per_time
    queues.wait[trace], queues.busy[trace] = 0.0, False
    return queues

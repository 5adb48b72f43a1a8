"""How far a flow is from equilibrium, measured on a loading of its own and against all feasible walks."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.gap.column_generation import MAX_LABELS, Columns, generate_columns
from evdash.equilibrium.gap.estimate import Estimate, estimated
from evdash.equilibrium.gap.jumps import scatter
from evdash.equilibrium.gap.pricing import Samples
from evdash.equilibrium.gap.sampling import at_midpoints, within_each_interval
from evdash.equilibrium.loading.batch import FIRST_RESOLUTION, Resolution, load
from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import gaps


class Certificate(NamedTuple):
    """`gap` is the mean of (c − c*)/c* over all vehicles; `qopi` adds that mean up over commodities (20)."""

    gap: float
    qopi: float
    charging: float  # the gap of the commodities that use a walk with a stop


UNCERTIFIED = Certificate(np.inf, np.inf, np.inf)


def load_finely(
    problem: Problem, flow: Assignment, guess: Queues, gap: float, solver: Resolution | None
) -> Queues:
    """The flow's waits, exact enough to tell a gap of about `gap`."""
    if not flow.volume.any():
        return problem.no_queues()
    graph = problem.loaded_graph
    solver = solver or FIRST_RESOLUTION
    # Neither is a multiple of the solver's: on shared bounds, the errors that it has adapted to would hide.
    intervals = max(PARAMS.certificate.few_intervals, len(flow.volume))
    slices = max(
        2 * solver.slices + 1,
        _affordable(
            PARAMS.certificate.sliced_size, len(flow.trie.parent) * intervals, PARAMS.certificate.most_slices
        )
        - 1,
    )
    widths = gaps(flow.times)[flow.volume.any(axis=1)]
    wanted = min(
        PARAMS.certificate.most_bins,
        int(PARAMS.certificate.bins_per_narrowest * widths.mean() / widths.min()),
        PARAMS.certificate.binned_queues // (max(graph.queues, 1) * intervals),
    )
    if len(problem.network.service.windows):
        wanted *= PARAMS.certificate.finer_under_restrictions
    bins = max(3 * solver.bins - 1, wanted | 1)
    tolerance = min(gap, 1e-2) * (0.3 if slices < 7 else 0.1)
    guess = problem.fitted(guess, flow, bins)
    return load(graph, problem.origins, flow, guess, slices, tolerance, problem.workers)


def certify(
    problem: Problem, flow: Assignment, queues: Queues, margin: float, target: float = np.inf
) -> tuple[Estimate, Columns]:
    """Sample every origin in every interval. The columns hold the walks that save more than `margin`.

    Where a search is cut off, its lower bound counts, so the gaps can only be too high. The searches go
    further if that alone keeps a gap from the `target`.
    """
    origin_count = len(problem.origins.node)
    intervals = len(flow.volume)
    certificate = PARAMS.certificate
    finer = certificate.finer_under_restrictions if len(problem.network.service.windows) else 1
    size = len(flow.trie.parent) * intervals
    count = max(4, _affordable(finer**2 * certificate.sampled_size, size, finer * certificate.most_samples))
    usual = min(count, certificate.most_samples)
    affordable = _affordable(
        PARAMS.certificate.searched_arcs, origin_count * intervals * len(problem.network.graph.head), usual
    )

    labels = PARAMS.search.labels_in_a_certificate

    def sampled(searched: int) -> tuple[Estimate, Columns]:
        nonlocal labels
        samples = within_each_interval(flow.times, origin_count, count, searched)
        while True:
            found = _compare(problem, flow, queues, samples, margin, labels)
            proven = estimated(problem, _with_unproven(found))
            if max(proven.gap, proven.charging) <= target or not found.by_commodity.unproven.any():
                return proven, found
            hoped = estimated(problem, found)
            if max(hoped.gap, hoped.charging) > target or 8 * labels > MAX_LABELS:
                return proven, found
            labels *= 8

    estimate, found = sampled(min(affordable, PARAMS.certificate.usual_searches))
    if (
        affordable > PARAMS.certificate.usual_searches
        and estimate.uncertain
        and _missed_by_few(problem.origins, found)
    ):
        estimate, found = sampled(affordable)
    # The variance of evenly spaced samples is about half of their squared successive differences.
    vehicles = found.by_interval.vehicles.sum() * usual / count
    return estimate._replace(sampling_error=np.sqrt(scatter(found).sum() / 2) / (vehicles or 1.0)), found


def midpoint_qopi(problem: Problem, flow: Assignment, queues: Queues) -> float:
    """QoPI at the intervals' midpoints alone, as the paper's tables give it."""
    samples = at_midpoints(flow.times, len(problem.origins.node))
    found = _compare(problem, flow, queues, samples, 1.0, PARAMS.search.labels_in_a_certificate)
    return estimated(problem, _with_unproven(found)).qopi


def _with_unproven(found: Columns) -> Columns:
    sums = found.by_commodity
    return found._replace(by_commodity=sums._replace(missed=sums.missed + sums.unproven))


def _missed_by_few(origins: Origins, found: Columns) -> bool:
    missed = np.add.reduceat(found.by_commodity.missed, origins.start[:-1])
    return bool(missed.sum() ** 2 < PARAMS.certificate.few_origins * (missed**2).sum())


def _compare(
    problem: Problem, flow: Assignment, queues: Queues, samples: Samples, margin: float, labels: int
) -> Columns:
    demand = problem.served_demand(flow)
    return generate_columns(problem, queues, flow, demand, samples, margin=margin, most_labels=labels)


def _affordable(budget: int, each: int, most: int) -> int:
    """The largest power of two, from 1 to `most`, whose multiple of `each` is within the budget."""
    return min(most, 1 << max(0, (budget // max(each, 1)).bit_length() - 1))

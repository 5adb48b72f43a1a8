"""Algorithm 1 of Graf, Harks and Palkar (2022), as its text gives it."""

from functools import partial
from math import inf

import numpy as np

from evdash.equilibrium.fixed_point.discretised import Discretised
from evdash.equilibrium.fixed_point.loading import MAX_EVENTS, TooManyEvents
from evdash.equilibrium.fixed_point.update import next_step_size, project
from evdash.equilibrium.result import Result, Status
from evdash.equilibrium.run import Run
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.traffic import Traffic
from evdash.errors import InputError

INTERVALS = 40
MAX_ITERATIONS = 10_000

# The default ε is this share of the vehicles times the target gap: the paper's 0.01 in 10,000 at 1e-3.
_EPSILON_SHARE = 1e-3
# The steps see only midpoints. This often, costs are also sampled between them.
_SAMPLE_EVERY = 20
_SAMPLES = 4


def iterate(
    run: Run,
    *,
    intervals: int | None,
    alpha: float | None,
    epsilon: float | None,
    max_iterations: int | None,
) -> Result:
    """Step until the certified gap meets the target, Δh falls below ε, or a limit is reached."""
    problem = Discretised(run.network, run.served, intervals or INTERVALS)
    rates = best = problem.all_or_nothing()
    volume = float(problem.volume.sum())
    if epsilon is None:
        epsilon = _EPSILON_SHARE * run.target_gap * volume

    def traffic(rates: Floats) -> Traffic:
        return Traffic(run.network, problem.flow(rates))

    status: Status = "iteration_limit"
    last = max_iterations or MAX_ITERATIONS
    best_gap = inf
    worth_certifying = run.target_gap
    between_midpoints = np.zeros_like(problem.volume)
    for number in range(1, last + 1):
        try:
            waits = problem.load(rates)
        except TooManyEvents:
            if number == 1:
                raise InputError(
                    f"fixed-point follows every change of a flow rate, and this scenario has over "
                    f'{MAX_EVENTS:,}. Use fewer intervals, or the method "march".'
                ) from None
            status = "stalled"
            break
        costs = problem.costs(waits)
        alpha = alpha or _first_step_size(problem, rates, costs)
        updated = project(rates, costs, alpha, problem.inflow, problem.first_walk)
        change = float((np.abs(updated - rates) @ problem.widths).sum())

        at_midpoints = problem.excess(rates, costs)
        if number % _SAMPLE_EVERY == 1 or change < epsilon or number == last:
            between_midpoints = np.maximum(
                problem.excess_throughout(rates, waits, _SAMPLES) - at_midpoints, 0
            )
        excess = at_midpoints + between_midpoints
        gap = float(excess.sum()) / volume
        qopi = float((excess / problem.volume).sum())
        run.record(change, change / volume, gap, qopi, partial(traffic, rates))

        if gap < best_gap:
            best = rates
            best_gap = gap
        if gap <= worth_certifying:
            if run.meets_target(run.certify(problem.flow(rates))):
                break
            worth_certifying = 0.95 * gap
        if change < epsilon or run.interrupted():
            status = "stalled"
            break
        rates = updated
        alpha = next_step_size(alpha, change, volume)
    return run.finish(status, problem.flow(best))


def _first_step_size(problem: Discretised, rates: Floats, costs: Floats) -> float:
    """α⁰ in the scenario's own units: a multiple of a typical inflow over a typical cost.

    The γ rule only ever shrinks α, so it pays to start large. But if a step moves every vehicle, γ is 0 and
    α stays for ever. The first interval's waits are about 1/N of the mean, which bounds the multiple.
    """
    inflow = np.average(problem.inflow.max(axis=1), weights=problem.volume)
    cost = np.average(costs, weights=rates * problem.widths)
    return float(min(len(problem.widths), INTERVALS) / 4 * inflow / (cost or 1.0))

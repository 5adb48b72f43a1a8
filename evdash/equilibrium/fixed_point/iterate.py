"""Algorithm 1 of Graf, Harks and Palkar (2022), as its text gives it."""

from functools import partial
from math import inf

import numpy as np

from evdash.equilibrium.fixed_point.discretised import Discretised
from evdash.equilibrium.fixed_point.loading import MAX_EVENTS, TooManyEvents
from evdash.equilibrium.fixed_point.presets import Options, Parameters, parameters
from evdash.equilibrium.fixed_point.update import next_step_size, project
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.result import Result, Status
from evdash.equilibrium.run import Run
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.traffic import Traffic
from evdash.errors import InputError


def iterate(run: Run, options: Options) -> Result:
    """Step until Δh falls below ε or a limit is reached.

    The paper's runs end only so, with their last flow. Without that preset, a certified gap that meets the
    target ends it too, and the best flow is returned.
    """
    problem = Discretised(run.network, run.served, options.intervals)
    try:
        chosen = parameters(problem, run.target_gap, options)
        return _iterate(run, problem, chosen, as_published=options.preset == "paper")
    except TooManyEvents:
        raise InputError(
            f"fixed-point follows every change of a flow rate, and this scenario has over "
            f'{MAX_EVENTS:,}. Use fewer intervals, or the method "march".'
        ) from None


def _iterate(run: Run, problem: Discretised, chosen: Parameters, *, as_published: bool) -> Result:
    rates = best = problem.all_or_nothing()
    volume = float(problem.volume.sum())
    alpha = chosen.alpha

    def traffic(rates: Floats) -> Traffic:
        return Traffic(run.network, problem.flow(rates))

    status: Status = "iteration_limit"
    best_gap = inf
    worth_certifying = -inf if as_published else run.target_gap
    between_midpoints = np.zeros_like(problem.volume)
    for number in range(1, chosen.max_iterations + 1):
        try:
            loading = problem.load(rates)
        except TooManyEvents:
            if number == 1:
                raise
            status = "stalled"
            break
        costs = problem.costs(loading)
        updated = project(rates, costs, alpha, problem.inflow, problem.first_walk)
        change = float((np.abs(updated - rates) @ problem.widths).sum())

        at_midpoints = problem.excess(rates, costs)
        is_last = change < chosen.epsilon or number == chosen.max_iterations
        if is_last or number % PARAMS.fixed_point.sample_every == 1:
            throughout = problem.excess_throughout(rates, loading, PARAMS.fixed_point.samples)
            between_midpoints = np.maximum(throughout - at_midpoints, 0)
        excess = at_midpoints + between_midpoints
        gap = float(excess.sum()) / volume
        qopi = float((excess / problem.volume).sum())
        run.record(change, change / volume, gap, qopi, partial(traffic, rates))

        if as_published or gap < best_gap:
            best = rates
            best_gap = gap
        if gap <= worth_certifying:
            if run.meets_target(run.certify(problem.flow(rates))):
                break
            worth_certifying = 0.95 * gap
        if change < chosen.epsilon or run.interrupted():
            status = "stalled"
            break
        rates = updated
        alpha = next_step_size(alpha, change, volume)
    return run.finish(status, problem.flow(best))

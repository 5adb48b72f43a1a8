"""Line 5 of Algorithm 1, (FP-Update), and the measures of the paper's section 5.3."""

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.equilibrium.runtime.kernel import allocating_kernel


@allocating_kernel
def project(rates: Floats, costs: Floats, alpha: float, inflow: Floats, first_walk: Ints) -> Floats:
    """The next rates [h − α·c + v]₊, with v such that each commodity's add up to its inflow u.

    Newton's method on v, started above the root, is exact after at most one step per walk.
    """
    updated = np.zeros_like(rates)
    for commodity in range(len(inflow)):
        walks = slice(first_walk[commodity], first_walk[commodity + 1])
        for j in range(rates.shape[1]):
            if inflow[commodity, j] <= 0:
                continue
            # Costs count from the least, which v absorbs, so that a large α does not drown h in rounding.
            aims = rates[walks, j] - alpha * (costs[walks, j] - costs[walks, j].min())
            shift = inflow[commodity, j] - aims.max()
            used_before = len(aims) + 1
            while True:
                total = 0.0
                used = 0
                for aim in aims:
                    if aim + shift > 0:
                        total += aim
                        used += 1
                if used == 0 or used >= used_before:
                    break
                shift = (inflow[commodity, j] - total) / used
                used_before = used
            updated[walks, j] = np.maximum(aims + shift, 0.0)
    return updated


def next_step_size(alpha: float, change: float, volume: float) -> float:
    """The γ rule. Both flows carry `volume` and neither is negative, so ‖h' + h‖ is twice that."""
    gamma = 1 - change / (2 * volume)
    return gamma * (gamma * alpha) + (1 - gamma) * alpha


@allocating_kernel
def excess(rates: Floats, costs: Floats, widths: Floats, first_walk: Ints) -> Floats:
    """Per commodity, the numerator of (20): its vehicles times their relative excess cost."""
    total = np.zeros(len(first_walk) - 1)
    for commodity in range(len(total)):
        walks = range(first_walk[commodity], first_walk[commodity + 1])
        least = np.full(len(widths), np.inf)
        for walk in walks:
            np.minimum(least, costs[walk], least)
        for walk in walks:
            for j in range(len(widths)):
                relative = (costs[walk, j] - least[j]) / max(least[j], 1e-12)
                total[commodity] += rates[walk, j] * widths[j] * relative
    return total

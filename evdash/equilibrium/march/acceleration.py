"""Anderson acceleration of passes that circle an equilibrium.

Where later departures overtake earlier ones, the flow circles at any step size. The combination of its
positions whose moves cancel out best lies nearer to the centre.
"""

from itertools import pairwise

import numpy as np

from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Floats


def anderson_weights(positions: list[Floats]) -> Floats:
    """For all positions but the first, each of which follows from the one before it. They add up to 1."""
    moves = np.array([(after - before).ravel() for before, after in pairwise(positions)], np.float32)
    # Not by BLAS, whose sums depend on the number of its threads.
    products = np.einsum("ik,jk->ij", moves, moves, dtype=float)
    ridge = PARAMS.shift.anderson_ridge * products.diagonal().mean() or 1.0
    weights = np.linalg.solve(products + ridge * np.eye(len(moves)), np.ones(len(moves)))
    return np.asarray(weights / weights.sum())


def combine(weights: Floats, arrays: list[Floats], combined: Floats) -> None:
    """Write the weighted sum into `combined`, which is none of the arrays."""
    combined[:] = 0.0
    for weight, array in zip(weights, arrays, strict=True):
        combined += weight * array

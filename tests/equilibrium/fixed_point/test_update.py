import numpy as np
import pytest
from scipy.optimize import brentq

from evdash.equilibrium.fixed_point.update import excess, next_step_size, project


@pytest.mark.parametrize("seed", range(10))
def test_the_projection_solves_fp_update(seed):
    rng = np.random.default_rng(seed)
    rates, costs = rng.random((7, 3)), rng.integers(1, 6, (7, 3)).astype(float)
    inflow, alpha = rng.uniform(0.1, 4, (2, 3)), 10 ** rng.uniform(-2, 1)
    updated = project(rates, costs, alpha, inflow, np.array([0, 2, 7]))
    for commodity, walks in enumerate((slice(0, 2), slice(2, 7))):
        for j in range(3):
            aims, u = rates[walks, j] - alpha * costs[walks, j], inflow[commodity, j]
            v = brentq(lambda v, aims, u: np.maximum(aims + v, 0).sum() - u, -100, 100, (aims, u))
            assert updated[walks, j] == pytest.approx(np.maximum(aims + v, 0), abs=1e-9)


def test_an_equilibrium_is_a_fixed_point():
    rates, costs = np.array([[2.0, 0], [1, 0], [0, 0]]), np.array([[5.0, 1], [5, 2], [6, 3]])
    assert project(rates, costs, 0.7, np.array([[3.0, 0]]), np.array([0, 3])) == pytest.approx(rates)


def test_the_gamma_rule():
    # h = (3, 0) and h' = (2, 1): γ = 1 - 2/6, and α shrinks by γ² + 1 - γ.
    assert next_step_size(0.9, change=2, volume=3) == pytest.approx(0.7)


def test_the_excess_is_the_numerator_of_qopi():
    rates, costs = np.array([[2.0], [1]]), np.array([[4.0], [5]])
    assert excess(rates, costs, np.array([10.0]), np.array([0, 2])) == pytest.approx([10 * 1 * 0.25])

import pytest

from evdash.equilibrium.march.step_control import StepControl


def step_size_after(residuals):
    control = StepControl()
    for residual in residuals:
        control.note(residual)
    return control.step_size(gap=0.01)


def test_a_quick_descent_keeps_the_first_step():
    assert step_size_after([0.8**turn for turn in range(12)]) == step_size_after([])


def test_a_slow_descent_gets_a_shorter_step_and_a_lag_but_no_restraint():
    first, slow = step_size_after([]), step_size_after([0.98**turn for turn in range(4)])
    assert slow.step == pytest.approx(0.6 * first.step)
    assert slow.lag > first.lag == 0
    assert not slow.restrained


def test_a_flow_that_circles_is_restrained_and_stays_so():
    circling = step_size_after([1, 1.2, 0.95, 1.1, 0.5, 0.2])
    assert circling.restrained
    assert 0 < circling.lag < step_size_after([0.98**turn for turn in range(4)]).lag


def test_the_step_has_a_floor():
    assert step_size_after([1] * 100).step == 0.05

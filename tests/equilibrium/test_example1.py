"""Both methods on the paper's toy network, whose equilibria its section 5.4.1 describes."""

import numpy as np
import pytest

import evdash

W0, W1, W2 = ("e1", "e3", "e4"), ("e1", "e3", "e5"), ("e2", "e3", "e4")
W4 = ("e1", "e3", "v/m1/full", "e4")

pytestmark = pytest.mark.parametrize("method", ["march", "fixed-point"])


def inflows(result):
    """The intervals' bounds, and each walk's rates."""
    content = result.to_json()
    rates = {}
    for walk in content["walks"]:
        row = rates[tuple(walk["steps"])] = np.zeros(len(content["times"]) - 1)
        row[walk["first"] : walk["first"] + len(walk["rates"])] = walk["rates"]
    return np.array(content["times"]), rates


def test_a_is_all_on_w0_until_time_2_and_then_two_to_one(method):
    result = evdash.solve(evdash.load("example1-a"), method=method, gap=1e-6)
    times, rates = inflows(result)
    assert result.converged
    on_w2 = np.diff(np.maximum(times - 2, 0))
    assert rates[W2] * np.diff(times) == pytest.approx(on_w2, abs=5e-3)
    assert rates[W0] * np.diff(times) == pytest.approx(3 * np.diff(times) - on_w2, abs=5e-3)
    assert result.mean_travel_time == pytest.approx(13, rel=1e-4)


@pytest.mark.parametrize(("variant", "used"), [("a", {W0, W2}), ("b", {W1, W2}), ("c", {W1, W2, W4})])
def test_the_used_walks_are_those_of_table_2(method, variant, used):
    options = {"max_iterations": 3000} if method == "fixed-point" else {"gap": 1e-4}
    times, rates = inflows(evdash.solve(evdash.load(f"example1-{variant}"), method=method, **options))
    assert {walk for walk, row in rates.items() if row @ np.diff(times) > 1e-6} == used

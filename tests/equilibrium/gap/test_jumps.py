import numpy as np
import pytest

import evdash


@pytest.mark.parametrize("closes", [3.37, 5.91, 8.13])
def test_a_closure_gets_bounds_around_it_and_few_more_intervals(closes):
    """Everybody takes the short road until it closes, and the long one from then on."""
    closure = [{"start": closes, "end": 40}]
    scenario = evdash.Scenario().replace(
        nodes=[{"id": "a"}, {"id": "b"}],
        edges=[
            {"id": "short", "from": "a", "to": "b", "time": 1, "restrictions": closure},
            {"id": "long", "from": "a", "to": "b", "time": 2},
        ],
        vehicles=[{"id": "car"}],
        demand=[{"id": "ab", "from": "a", "to": "b", "vehicle": "car", "times": [0, 10], "rates": [1]}],
    )
    result = evdash.solve(scenario, gap=0.02)
    times = np.array(result.to_json()["times"])
    assert result.converged
    assert np.abs(times - closes).min() < 1e-3
    assert len(times) < 40
    assert result.mean_travel_time == pytest.approx(2 - closes / 10, abs=1e-4)

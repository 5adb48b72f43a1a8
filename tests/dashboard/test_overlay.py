import pytest

import evdash
from evdash.dashboard.network.overlay import frames, picture


def solved(far_rate):
    """An hour of short trips, and some that set out on a last road ten hours later."""
    roads = [("a", "b", 5), ("a", "c", 600), ("c", "d", 5)]
    scenario = evdash.Scenario().replace(
        units={"time": "min"},
        nodes=[{"id": node} for node in "abcd"],
        edges=[{"id": a + b, "from": a, "to": b, "time": time} for a, b, time in roads],
        vehicles=[{"id": "car"}],
        demand=[
            {"id": end, "from": "a", "to": end, "vehicle": "car", "times": [0, 60], "rates": [rate]}
            for end, rate in (("b", 10), ("d", far_rate))
        ],
    )
    return evdash.solve(scenario)


@pytest.mark.parametrize(("far_rate", "end"), [(0.01, 60), (5, 665)])
def test_the_slider_ends_before_a_few_late_trips_but_not_before_many(far_rate, end):
    result = solved(far_rate)
    played = frames(result)
    assert picture(result, None)["slider"]["period"] == played["period"] == [0, end]
    assert played["times"][-1] == end - played["times"][0]

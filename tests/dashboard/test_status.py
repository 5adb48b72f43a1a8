import evdash
from evdash.dashboard.sync.status import of_result


def among_many_cars(**electric):
    """Example 1 C beside a busy road of its own, whose exact trips make the mean gap small at once."""
    file = evdash.load("example1-c").to_json()
    (vehicle,) = file["vehicles"]
    cars = {"id": "cars", "from": "a", "to": "b", "vehicle": "car", "times": [0, 10], "rates": [1000]}
    return evdash.load("example1-c").replace(
        nodes=[*file["nodes"], {"id": "a", "x": 0, "y": 2}, {"id": "b", "x": 3, "y": 2}],
        edges=[*file["edges"], {"id": "ab", "from": "a", "to": "b", "time": 1, "energy": 0}],
        vehicles=[vehicle | electric, {"id": "car"}],
        demand=[*file["demand"], cars],
    )


def test_a_converged_result_whose_charging_has_not_settled_is_marked():
    result = evdash.solve(among_many_cars(), method="fixed-point")
    assert result.gap <= result.target_gap < result.charging_gap
    shown = of_result(result)
    assert (shown["state"], shown["text"]) == ("unsettled", "Charging not settled")


def test_a_solve_that_missed_only_the_charging_gap_names_it():
    result = evdash.solve(among_many_cars(reserve=0.01), method="fixed-point", max_iterations=30)
    assert result.gap <= result.target_gap < result.charging_gap
    shown = of_result(result)
    assert shown["state"] == "missed"
    assert "for the trips that charge" in shown["detail"]

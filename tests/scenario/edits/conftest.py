import pytest

from evdash.scenario.edits import apply_edit
from evdash.scenario.files import parse


@pytest.fixture
def town():
    """Three nodes in a row, 3 and 4 km apart, with one station and 120 trips of which 30 are electric."""
    road = {"capacity": 20}
    return parse(
        {
            "units": {"time": "min", "energy": "kWh", "money": "EUR"},
            "coordinates": "plane",
            "nodes": [
                {"id": "a", "name": "Airport", "x": 0, "y": 0},
                {"id": "b", "x": 3, "y": 0},
                {"id": "c", "name": "Hospital", "x": 3, "y": 4},
            ],
            "edges": [
                {"id": "ab", "from": "a", "to": "b", "time": 6, "energy": 0.6, **road},
                {"id": "ba", "from": "b", "to": "a", "time": 6, "energy": 0.6, **road},
                {"id": "bc", "from": "b", "to": "c", "time": 8, "energy": 0.8, **road},
            ],
            "stations": [
                {
                    "id": "hub",
                    "node": "b",
                    "modes": [{"id": "dc50", "plugs": 2, "power": 60, "durations": [10, 20]}],
                }
            ],
            "vehicles": [{"id": "car"}, {"id": "ev", "battery": 60, "initial": 30}],
            "demand": [
                {"id": "cars", "from": "a", "to": "c", "vehicle": "car", "times": [0, 60], "rates": [1]},
                {
                    "id": "evs",
                    "from": "a",
                    "to": "c",
                    "vehicle": "ev",
                    "times": [0, 20, 60],
                    "rates": [1, 0.25],
                },
                {"id": "back", "from": "b", "to": "a", "vehicle": "car", "times": [30, 60], "rates": [1]},
            ],
        }
    )


@pytest.fixture
def edit():
    """Apply an edit as the dashboard sends it, and give the new scenario."""
    return lambda scenario, op, /, **arguments: apply_edit(scenario, {"op": op, **arguments}).scenario

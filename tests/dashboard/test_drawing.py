import pytest

from evdash.dashboard.network.drawing import drawing
from evdash.scenario.files import load


def test_parallel_roads_are_drawn_apart():
    first, second = drawing(load("example1-a"))["roads"]["edges"][:2]
    assert (first["source"], first["target"]) == (second["source"], second["target"])
    assert first["bends"] == []
    # Eastwards, the right-hand side is south.
    assert second["bends"][3] == pytest.approx([0.5, -0.16])


def test_roads_are_sent_again_only_if_they_changed():
    scenario = load("example1-b")
    known = drawing(scenario)["roadsKey"]
    with_station = drawing(scenario.with_station("u"), known_roads=known)
    assert (with_station["roads"], with_station["stations"][0]["node"]) == (None, "u")
    assert len(drawing(scenario.replace(edges=scenario.edges[1:]), known_roads=known)["roads"]["edges"]) == 4


def test_a_new_clock_redraws_the_times_of_a_closure():
    scenario = load("road-works")
    before = drawing(scenario)
    after = drawing(scenario.replace(start_clock="03:21"), known_roads=before["roadsKey"])
    assert after["roads"]["edges"] != before["roads"]["edges"]

import numpy as np
import pytest

from evdash.scenario.edits.roads import blank_scenario
from evdash.scenario.places.positions import positions


def test_a_new_road_is_like_the_others_for_its_length(town, edit):
    added = edit(town, "add_edge", source="a", target="c").edges[3:]
    assert [(edge.source, edge.target) for edge in added] == [("a", "c"), ("c", "a")]
    assert {(edge.time, edge.energy, edge.capacity) for edge in added} == {(10, 1, 20)}


def test_a_parallel_road_gets_an_id_of_its_own(town, edit):
    for _ in range(2):
        town = edit(town, "add_edge", source="a", target="b", both_ways=False)
    assert [edge.id for edge in town.edges[3:]] == ["a-b", "a-b-2"]


def test_a_network_grows_from_a_blank_canvas(edit):
    drawn = edit(edit(blank_scenario(), "add_node", x=0, y=0), "add_node", x=6, y=8)
    drawn = edit(edit(drawn, "add_edge", source="1", target="2"), "add_demand", origin="1", destination="2")
    # Ten kilometres at 50 km/h.
    assert (drawn.edges[0].time, drawn.edges[0].energy) == (12, 1.8)
    assert drawn.demand[0].times == (0, 60)


@pytest.mark.parametrize(
    ("field", "typed", "value"),
    [
        ("time", "0", 0),
        ("capacity", "", None),
        ("energy", "−1,5", -1.5),
        ("price", "2", 2),
        ("enabled", False, False),
    ],
)
def test_a_road_changes_in_its_own_direction_only(town, edit, field, typed, value):
    edges = edit(town, "set_edge", edge="ab", field=field, value=typed).edges
    assert getattr(edges[0], field) == value
    assert edges[1:] == town.edges[1:]


def test_closing_both_ways(town, edit):
    assert [edge.enabled for edge in edit(town, "set_both_ways", edge="ba", value=False).edges] == [
        False,
        False,
        True,
    ]


def test_a_deleted_node_takes_its_roads_stations_and_trips(town, edit):
    rest = edit(town, "remove_node", node="b")
    assert (rest.edges, rest.stations, [entry.id for entry in rest.demand]) == ((), (), ["cars", "evs"])


@pytest.mark.parametrize(
    ("op", "arguments"),
    [
        ("add_edge", {"source": "a", "target": "c"}),
        ("remove_edge", {"edge": "bc"}),
        ("add_node", {"x": 9, "y": 9}),
    ],
)
def test_nodes_without_coordinates_stay_where_they_were_drawn(town, edit, op, arguments):
    unplaced = town.replace(nodes=[{"id": node.id} for node in town.nodes], coordinates=None)
    np.testing.assert_allclose(positions(edit(unplaced, op, **arguments))[:3], positions(unplaced), atol=1e-9)


def test_a_node_on_a_map_is_stored_as_longitude_and_latitude(town, edit):
    nodes = [{"id": name, "x": 13 + east, "y": 60} for name, east in zip("abc", (-0.1, 0, 0.1), strict=True)]
    moved = edit(town.replace(nodes=nodes, coordinates="lonlat"), "move_node", node="b", x=1.11195, y=1.11195)
    # At 60° north, a degree of longitude is half as long as one of latitude.
    assert (moved.nodes[1].x, moved.nodes[1].y) == pytest.approx((13.02, 60.01))

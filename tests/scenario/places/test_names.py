from evdash.scenario.models import Scenario, changed
from evdash.scenario.places.names import located, node_names, road_name, station_names

REAL = {"time": "min", "energy": "kWh"}
ATHLONE = (-7.937, 53.422)


def network(nodes, edges=(), **fields):
    edges = [{"id": f"{a}{b}", "from": a, "to": b, "time": 1, "name": name} for a, b, name in edges]
    return Scenario().replace(nodes=nodes, edges=edges, **fields)


def around_athlone(*offsets, units=REAL):
    nodes = [{"id": f"n{i}", "x": ATHLONE[0] + x, "y": ATHLONE[1] + y} for i, (x, y) in enumerate(offsets)]
    return network(nodes, units=units, coordinates="lonlat")


def test_a_node_goes_by_its_name_its_streets_or_its_id():
    nodes = [{"id": "1", "name": "Airport"}, {"id": "2"}, {"id": "3"}, {"id": "4"}, {"id": "Depot"}]
    scenario = network(nodes, [("1", "2", "Elm Street"), ("2", "3", "5th Avenue"), ("3", "Depot", None)])
    names = ["Airport", "Elm Street & 5th Avenue", "5th Avenue", "4", "Depot"]
    assert list(node_names(scenario).values()) == names
    assert road_name(scenario, scenario.edges[2]) == "5th Avenue → Depot"


def test_a_node_on_the_map_goes_by_the_nearest_town():
    assert list(node_names(around_athlone((0, 0.027))).values()) == ["near Athlone"]
    both = node_names(around_athlone((0, 0.027), (-0.03, 0)))
    assert list(both.values()) == ["3 km N of Athlone", "2 km W of Athlone"]
    assert node_names(around_athlone((0, 0.027), (0, 0)))["n1"] == "near Athlone"


def test_networks_with_abstract_units_keep_their_numbers():
    assert node_names(around_athlone((0, 0.027), units={})) == {"n0": "n0"}


def test_no_two_nodes_share_a_name():
    assert len(set(node_names(around_athlone(*[(0, 0.027)] * 3)).values())) == 3


def test_a_station_goes_by_its_node():
    scenario = around_athlone((0, 0.027)).with_station("n0")
    assert list(station_names(scenario).values()) == ["near Athlone"]
    assert [located("near Athlone"), located("Athlone")] == ["near Athlone", "at Athlone"]
    assert located("3 km N of Athlone") == "at a site 3 km N of Athlone"


def test_a_second_station_is_numbered_and_an_id_made_from_the_node_is_no_name():
    scenario = network([{"id": "Cork"}, {"id": "s"}]).with_station("Cork")
    (first,) = scenario.stations
    others = [changed(first, id="new-Cork"), changed(first, id="harbours", node="s")]
    names = station_names(scenario.replace(stations=[first, *others]))
    assert list(names.values()) == ["Cork", "Cork (2)", "harbours"]

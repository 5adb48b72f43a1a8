import pytest
from pytest import approx

from evdash import InputError
from evdash.formats.export.gmns import gmns_tables
from evdash.textio.spreadsheet import csv_bytes
from tests.formats.helpers import SAMPLES, edges, finding, pairs, plugs, read, sample, warnings

FILES = sample("gmns")
MILE = 1.609344


def changed(stem, old, new):
    assert old in FILES[stem]
    return read(**FILES | {stem: FILES[stem].replace(old, new)})


def test_lanes_multiply_the_capacity_and_an_undirected_link_is_two_edges():
    roads = edges(read(**FILES))
    assert list(roads) == ["10", "10-back", "20", "21", "30", "30-back"]
    for name, ends in (("10", ("1", "2")), ("10-back", ("2", "1"))):
        assert (roads[name].source, roads[name].target) == ends
        assert (roads[name].capacity, roads[name].time, roads[name].length_km) == approx((30, 2, MILE))


def test_the_config_gives_name_money_and_coordinate_system():
    imported = read(**FILES)
    scenario = imported.scenario
    assert (scenario.name, scenario.units.money, edges(imported)["20"].price) == ("Riverton", "USD", 1.5)
    # UTM zone 32 has its false easting of 500 km on the ninth meridian.
    assert (scenario.nodes[0].x, scenario.nodes[0].y) == approx((9, 50.0123), abs=1e-4)
    assert warnings(imported) == []


def test_shapes_run_from_source_to_target_whatever_the_flag_says():
    line = "LINESTRING (503200 5540000, 502800 5540300, 502000 5540300, 501600 5540000)"
    for flag in ("1", "-1"):
        link = f"link_id,from_node_id,to_node_id,directed,geometry_id,dir_flag\n1,2,3,false,g,{flag}\n"
        geometry = f'geometry_id,geometry\ng,"{line}"\n'
        there, back = read(
            node=FILES["node"], config=FILES["config"], link=link, geometry=geometry
        ).scenario.edges
        assert 9.02 < there.shape[0][0] < there.shape[1][0] < 9.05
        assert back.shape == there.shape[::-1]
        assert there.length_km == approx(0.5 + 0.8 + 0.5, rel=1e-3)


def test_elevations_cost_energy_uphill_and_return_some_downhill():
    roads = edges(read(**FILES))
    flat, potential = 0.18 * 1.25 * MILE, 1900 * 9.81 * 328.5 * 0.3048 / 3.6e6
    assert roads["20"].energy == approx(flat + potential / 0.9)
    assert roads["21"].energy == approx(flat - potential * 0.6)


def test_a_grade_stands_in_for_elevations_and_turns_with_the_direction():
    up, down = read(link="from,to,length,grade,directed\na,b,1,10,false\n").scenario.edges
    potential = 1900 * 9.81 * 100 / 3.6e6
    assert (up.energy, down.energy) == approx((0.18 + potential / 0.9, 0.18 - potential * 0.6))
    assert down.energy < 0


def test_links_closed_to_cars_are_dropped_with_their_nodes():
    imported = read(**FILES)
    assert "line 6" in finding(imported, "dropped", "closed to cars").text
    assert [node.id for node in imported.scenario.nodes] == ["1", "2", "3", "4"]
    grouped = FILES | {"link": FILES["link"].replace('"walk, bike"', "active")}
    assert finding(read(**grouped), "warning", "uses that are not known (active)")
    assert "40" not in edges(read(**grouped, groups='use_group,uses\nactive,"walk, bike"\n'))
    assert "40" in edges(read(**grouped, groups='use_group,uses\nactive,"walk, sov"\n'))


def test_demand_goes_between_zones_and_a_centroid_cannot_be_passed():
    imported = read(**FILES)
    assert pairs(imported) == approx({("1", "3"): 1400, ("3", "1"): 350.5, ("4", "3"): 120})
    assert [node.id for node in imported.scenario.nodes if not node.through] == ["1"]


def test_a_zone_of_several_nodes_shares_its_trips_among_them():
    trips = pairs(changed("node", "2,Bridge,501600,5540000,100,,", "2,Bridge,501600,5540000,100,,103"))
    assert (trips["2", "3"], trips["4", "3"]) == approx((60, 60))


def test_zone_boundaries_place_zones_that_no_node_names():
    square = "POLYGON ((501000 5541000, 502000 5541000, 502000 5542000, 501000 5542000, 501000 5541000))"
    files = {"node": FILES["node"].replace(",103", ","), "zone": f'zone_id,boundary\n103,"{square}"\n'}
    assert pairs(read(**FILES | files))["4", "3"] == approx(120)


def test_a_zone_is_never_taken_for_the_node_of_the_same_number():
    imported = changed("demand", "103,102", "2,102")
    assert finding(imported, "dropped", "origin is on no road").trips == 120


def test_lengths_that_contradict_the_config_follow_the_coordinates():
    feet = FILES["link"].replace(",1,1,", ",1,5280,").replace("1.25", "6600")
    imported = read(**FILES | {"link": feet})
    assert edges(imported)["10"].time == approx(2)
    assert finding(imported, "warning", "read as ft").count == 6
    forced = read(**FILES | {"link": feet}, options={"length_unit": "mi"})
    assert edges(forced)["10"].length_km == approx(5280 * MILE)
    assert finding(forced, "warning", "implausible in mi")


def test_without_a_config_the_usual_units_are_named():
    imported = read(link=FILES["link"])
    assert edges(imported)["10"].time == approx(2)
    assert finding(imported, "assumed", "read as mi") and finding(imported, "assumed", "read as mph")


def test_broken_rules_are_named_with_their_lines():
    link = (
        "link_id,from_node_id,to_node_id,length,parent_link_id,bike_facility,grade,row_width\n"
        "1,1,2,1,,none,0,30\n2,2,3,1,77,bikelane,40,6\n2,3,9,1,1,none,0,30\n"
    )
    imported = read(node=FILES["node"], link=link)
    for words in ('bike_facility "bikelane"', 'grade "40"', 'row_width "6"', 'parent_link_id "77"'):
        assert "link.csv, line 3" in finding(imported, "warning", words).text
    for words in ("id of another link", "missing from node.csv: 9"):
        assert "link.csv, line 4" in finding(imported, "warning", words).text


def test_an_unknown_unit_or_system_is_named():
    with pytest.raises(InputError, match=r'config\.csv, line 2: "furlong" in column "long_length"'):
        changed("config", "mile", "furlong")
    imported = changed("config", "32632", "local grid")
    assert finding(imported, "warning", '"local grid" is unknown')
    assert imported.scenario.coordinates == "plane"


@pytest.mark.parametrize("name", ["gmns", "plain", "tntp", "village.osm"])
def test_what_is_written_as_gmns_reads_back(name):
    before = read(SAMPLES / name)
    after = read(**{stem: csv_bytes(table) for stem, table in gmns_tables(before.scenario).items()})
    assert after.scenario.nodes == before.scenario.nodes
    for old, new in zip(before.scenario.edges, after.scenario.edges, strict=True):
        numbers = {"time", "capacity", "energy", "price", "length_km"}
        assert new.model_dump(include=numbers) == approx(old.model_dump(include=numbers))
        assert new.model_dump(exclude=numbers) == old.model_dump(exclude=numbers)
    assert pairs(after) == approx(pairs(before))
    assert plugs(after) == plugs(before)
    assert warnings(after) == []

import bz2
import json
import socket

import osmium
import pytest
from pytest import approx

from evdash import InputError, solve
from evdash.formats import limits
from evdash.formats.osm.tags import directions, is_drivable
from tests.formats.helpers import SAMPLES, edges, finding, pairs, plugs, read

VILLAGE = SAMPLES / "village.osm"
XML = VILLAGE.read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("an import opened a connection"))


def test_only_connected_public_roads_are_kept_between_their_junctions():
    imported = read(VILLAGE)
    assert list(edges(imported)) == ["1-3", "3-1", "3-4", "3-6", "4-3", "4-5", "5-1", "5-4", "6-3"]
    for words, count in (("not open to all cars", 2), ("not connected", 1), ("leave the extract", 1)):
        assert finding(imported, "dropped", words).count == count
    assert "OpenStreetMap contributors" in imported.scenario.description


def test_speeds_lanes_shapes_and_elevations():
    roads = edges(read(VILLAGE))
    speeds = {name: roads[name].length_km / roads[name].time * 60 for name in ("1-3", "3-4", "3-6", "5-1")}
    assert speeds == approx({"1-3": 48.28032, "3-4": 30, "3-6": 100, "5-1": 50})
    assert (roads["1-3"].capacity, roads["3-1"].capacity) == approx((40, 20))
    assert (roads["1-3"].name, roads["1-3"].shape) == ("Main Street", ((10.005, 50.001),))
    assert roads["3-4"].length_km == approx(0.005 * 111.195, rel=1e-3)
    assert roads["1-3"].energy - roads["3-1"].energy == approx(1900 * 9.81 * 20 / 3.6e6 * (1 / 0.9 + 0.6))


def test_a_mapped_station_gets_a_node_of_its_own_and_serves_its_capacity():
    imported = read(VILLAGE)
    assert plugs(imported) == {("4", 150): 2, ("4", 22): 1}
    assert (
        finding(imported, "dropped", "private:").count
        == finding(imported, "dropped", "other fuels").count
        == 1
    )


def test_the_synthetic_demand_can_be_solved_and_gives_way_to_a_table():
    scenario = read(VILLAGE).scenario
    assert scenario.name == "village (synthetic demand)"
    result = solve(scenario, gap=1e-2)
    assert result.converged and result.to_json()["unserved"] == []
    assert pairs(read(VILLAGE, demand="origin,destination,trips\n2,6,50\n")) == approx({("2", "6"): 50})


def test_pbf_overpass_json_and_compressed_files_read_like_xml(tmp_path):
    elements = []
    with osmium.SimpleWriter(tmp_path / "village.osm.pbf") as writer:
        for item in osmium.FileProcessor(VILLAGE):
            writer.add(item)
            own = (
                {"lat": item.lat, "lon": item.lon}
                if item.is_node()
                else {"nodes": [n.ref for n in item.nodes]}
            )
            elements.append(
                {"type": "node" if item.is_node() else "way", "id": item.id, "tags": dict(item.tags), **own}
            )
    expected = read(VILLAGE).scenario
    pbf = (tmp_path / "village.osm.pbf").read_bytes()
    latin = XML.replace("UTF-8", "ISO-8859-1").encode("latin-1")
    for content in (pbf, json.dumps({"elements": elements}), bz2.compress(XML.encode()), latin):
        assert read(village=content).scenario == expected
    with pytest.raises(InputError, match="PBF file is damaged"):
        read(village=pbf[:-40])


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"lanes": "4"}, [(True, None, 2), (False, None, 2)]),
        ({"oneway": "yes", "lanes": "2;3"}, [(True, None, 2)]),
        ({"junction": "roundabout"}, [(True, None, None)]),
        ({"highway": "motorway", "maxspeed": "none"}, [(True, 130, None)]),
        ({"highway": "motorway", "oneway": "no", "lanes": "1"}, [(True, None, 0.5), (False, None, 0.5)]),
        ({"maxspeed": "70", "maxspeed:backward": "50"}, [(True, 70, None), (False, 50, None)]),
        ({"lanes": "4", "busway": "lane"}, [(True, None, 1), (False, None, 1)]),
        ({"oneway": "yes", "lanes": "3", "motor_vehicle:lanes": "yes|yes|no"}, [(True, None, 2)]),
        ({"motor_vehicle:backward": "no"}, [(True, None, None)]),
        ({"oneway": "-1", "maxspeed": "signals"}, [(False, None, None)]),
    ],
)
def test_directions_of_a_way(tags, expected):
    assert directions({"highway": "primary"} | tags) == expected


def test_the_most_specific_access_tag_decides():
    assert is_drivable({"highway": "primary_link", "access": "no", "motorcar": "yes"})
    assert not is_drivable({"highway": "primary", "access": "yes", "motor_vehicle": "agricultural;forestry"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (XML[: XML.index('<way id="102"') + 9], "map.csv, line 24: .* cut short"),
        (XML.replace('lat="50.0010"', 'lat="north"'), "map.csv, line 4"),
        (XML.replace("<osm ", '<!DOCTYPE osm [<!ENTITY a "b">]><osm '), "declares entities"),
        (XML.replace('"highway"', '"waterway"'), "no road that is open to cars"),
    ],
)
def test_a_damaged_extract_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        read(map=text)


def test_too_many_road_points_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROAD_POINTS", 5)
    with pytest.raises(InputError, match="more points than the limit of 5"):
        read(VILLAGE)

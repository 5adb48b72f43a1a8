import json
import re

import pytest
from pytest import approx

from evdash import InputError, solve
from tests.formats.helpers import SAMPLES, accounted, edges, finding, pairs, read, sample, warnings

FILES = sample("tntp")
NET, TRIPS = FILES["Lakeside_net"], FILES["Lakeside_trips"]


def net(*rows, header=""):
    lines = "".join("\t" + "\t".join(row.split()) + "\t;\n" for row in rows)
    return f"<NUMBER OF LINKS> {len(rows)}\n{header}\n<END OF METADATA>\n{lines}"


def test_links_come_in_minutes_kilometres_and_vehicles_per_minute():
    imported = read(SAMPLES / "tntp")
    road = edges(imported)["5"]
    assert (road.source, road.target, road.time, road.capacity, road.price) == ("5", "6", 3.5, 20, 1.5)
    assert (road.length_km, road.energy) == approx((3.218688, 3.218688 * 0.18))
    assert finding(imported, "assumed", "read as mi,").count == 10
    assert (imported.scenario.name, imported.scenario.coordinates) == ("Lakeside", "lonlat")
    assert warnings(imported) == []


def test_no_walk_passes_a_node_below_first_thru_node():
    def used(text):
        walks = solve(read(net=text, trips="Origin 1\n2 : 10;").scenario, gap=1e-2).to_json()["walks"]
        return {tuple(walk["steps"]) for walk in walks}

    assert used(NET) == {("1", "3", "5", "7")}
    assert used(NET.replace("NODE> 4", "NODE> 1")) == {("1", "9", "10", "7")}


def test_trips_within_a_zone_and_origins_without_trips_are_counted():
    imported = read(SAMPLES / "tntp")
    assert pairs(imported) == approx({("1", "2"): 1500.5, ("1", "3"): 250, ("2", "1"): 800})
    assert finding(imported, "dropped", "to itself").trips == 12
    assert finding(imported, "dropped", "without trips: 3").count == 1
    assert accounted(imported) == approx(2562.5)


@pytest.mark.parametrize("comments", ["~", "nothing"])
def test_metadata_may_be_missing(comments):
    bare = [
        re.sub(r"(?m)^<.*\n" if comments == "~" else r"(?m)^[<~].*\n|;$", "", text) for text in (NET, TRIPS)
    ]
    imported, whole = read(a=bare[0], b=bare[1]), read(a=NET, b=TRIPS)
    assert (imported.scenario.edges, pairs(imported)) == (whole.scenario.edges, pairs(whole))
    assert finding(imported, "assumed", "FIRST THRU NODE is missing").count == 6


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(".", ","),
        lambda text: text.replace("\t", "  \t "),
        lambda text: text.replace("\t", " "),
        lambda text: text.replace("\t;", ";").lower(),
        lambda text: "A study network\n\n" + text.replace("\n", "\r\n\r\n"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_other_spellings_give_the_same_scenario(change):
    assert read(**{name: change(text) for name, text in FILES.items()}).scenario == read(**FILES).scenario


def test_trips_may_be_written_with_commas_as_in_the_specification():
    assert pairs(read(net=NET, trips="Origin 1\n2 , 7.5; 3 , 2;")) == approx({("1", "2"): 7.5, ("1", "3"): 2})


def test_nodes_come_from_geojson_or_a_file_without_a_header():
    point = {"type": "Point", "coordinates": [9.5, 50.25]}
    features = [{"type": "Feature", "properties": {"id": 4.0}, "geometry": point}]
    for text in (
        json.dumps({"type": "FeatureCollection", "features": features}),
        "4 9.5 50.25\n5 9.6 50.3\n",
    ):
        node = read(net=NET, nodes=text).scenario.nodes[0]
        assert (node.id, node.x, node.y) == ("4", 9.5, 50.25)


def test_units_come_from_the_user_then_the_header():
    header = "<ORIGINAL HEADER>~\tTail\tHead\tCapacity\tLength (ft)\tFree Flow Time (min)\tToll (cents)"
    text = net("1 2 600 5280 2 0.15 4 0 250", header=header)
    road = read(net=text).scenario.edges[0]
    assert (road.length_km, road.time, road.price) == approx((1.609344, 2, 2.5))
    overruled = read(net=text, options={"length_unit": "m", "time_unit": "h"})
    assert (overruled.scenario.edges[0].length_km, overruled.scenario.edges[0].time) == approx((5.28, 120))
    assert finding(overruled, "warning", "in m, as you asked")


def test_implausible_speeds_are_warned_of_with_units_that_fit():
    text = net("1 2 600 16 0.25", "2 1 600 15 0.25")
    assert "mi and h would give 100 km/h" in finding(read(net=text), "warning", "implausible speed").text
    assert warnings(read(net=text, options={"time_unit": "h"})) == []


def test_a_dummy_capacity_is_recovered_from_the_delay_function():
    imported = read(net=net(f"1 2 1 1 1 {0.15 / 1200**4} 4", "2 1 1 1 1 0 0"))
    assert [edge.capacity for edge in imported.scenario.edges] == [approx(20), None]


def test_an_infinite_time_closes_a_link_unless_it_has_no_length():
    imported = read(net=net("1 2 600 0 inf", "2 3 600 1 1", "3 1 600 1 inf"))
    assert [edge.time for edge in imported.scenario.edges] == [0, 1]


def test_files_that_were_cut_short_are_warned_of():
    cut = read(net=NET.rsplit("\t3\t6", 1)[0], trips=TRIPS.split("Origin 2")[0])
    assert "holds 9 links" in finding(cut, "warning", "<NUMBER OF LINKS> says 10").text
    assert "holds 1,762.5 trips" in finding(cut, "warning", "<TOTAL OD FLOW>").text


def test_flow_files_are_left_out():
    flows = "From \tTo \tVolume \tCost \n1 \t4 \t5.5 \t1\n"
    imported = read(
        net=NET, trips=TRIPS, flow=flows, tagged=f"<NUMBER OF LINKS> 1\n<END OF METADATA>\n{flows}"
    )
    assert finding(imported, "dropped", "no use for").count == 2
    assert accounted(imported) == approx(2562.5)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"net": NET.replace("1800", "many", 1)},
            'net.csv, line 10: "many" in column "capacity" is not a number',
        ),
        ({"net": NET.replace("3.5", "-3.5", 1)}, "line 12: .* is negative"),
        ({"net": NET + "7 8 100\n"}, "line 18: it has 3 values"),
        ({"net": NET, "trips": TRIPS.replace("800.0", "8oo")}, 'trips.csv, line 9: "1 : 8oo"'),
        ({"net": NET, "trips": TRIPS.replace("250.0", "-250")}, "trips.csv, line 6"),
        ({"trips": TRIPS}, "no road network.*trips.csv"),
        ({"a": NET, "b": NET + "\n"}, "2 road networks: a.csv, b.csv"),
    ],
)
def test_a_fault_names_its_file_and_line(files, message):
    with pytest.raises(InputError, match=message):
        read(**files)

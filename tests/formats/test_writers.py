"""Files that the real programs write, against the values that those programs report.

All but OSMnx are skipped unless installed: uv pip install osm2gmns aequilibrae openmatrix uxsim path4gmns
AequilibraE also needs SpatiaLite.
"""

import bz2
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec

import numpy as np
import osmnx
import pandas as pd
import pytest
from pytest import approx

from evdash import load
from evdash.analysis.export.downloads import gmns_files
from tests.formats.helpers import SAMPLES, edges, pairs, read, warnings

pytestmark = pytest.mark.filterwarnings("ignore")

AEQUILIBRAE = """
import sys
from aequilibrae.examples.create_example import create_example
project = create_example("project", sys.argv[1])
project.tables.links.data.to_csv("links.csv")
project.close()
"""


@pytest.fixture(params=["village", "West-Oakland"])
def extract(request, tmp_path):
    path = tmp_path / "map.osm"
    if request.param == "village":
        # OSMnx refuses a way that leaves the extract.
        path.write_bytes((SAMPLES / "village.osm").read_bytes().replace(b'<nd ref="999"/>', b""))
    else:
        packed = request.getfixturevalue("shared") / "networks" / "osm" / "West-Oakland.osm.bz2"
        path.write_bytes(bz2.decompress(packed.read_bytes()))
    return path


def assert_same_roads(imported, expected):
    """`expected` has the ends of each one-way road, then its metres, seconds and perhaps vehicles an hour."""
    expected = sorted((str(a), str(b), *values) for a, b, *values in expected if a != b)
    roads = sorted(
        (road.source, road.target, road.length_km * 1000, road.time * 60, (road.capacity or 0) * 60)
        for road in imported.scenario.edges
    )
    assert Counter(road[:2] for road in roads) == Counter(road[:2] for road in expected)
    for road, values in zip(roads, expected, strict=True):
        assert road[2 : len(values)] == approx(values[2:], rel=1e-5)


@pytest.mark.parametrize("form", ["graphml", "projected", "csv", "gpkg", "undirected gpkg", "shp"])
def test_osmnx(extract, form, tmp_path):
    graph = osmnx.graph_from_xml(extract, simplify=False, retain_all=True)
    streets = ("primary", "secondary", "tertiary", "residential", "unclassified")
    graph = graph.edge_subgraph(
        key for key, way in graph.edges.items() if way.get("highway") in streets and "access" not in way
    )
    graph = osmnx.add_edge_travel_times(
        osmnx.add_edge_speeds(osmnx.simplify_graph(graph.copy()), fallback=40)
    )
    folder = tmp_path / "out"
    folder.mkdir()
    if form in ("graphml", "projected"):
        osmnx.save_graphml(graph if form == "graphml" else osmnx.project_graph(graph), folder / "g.graphml")
    elif "gpkg" in form:
        osmnx.save_graph_geopackage(graph, folder / "g.gpkg", directed=form == "gpkg")
    else:
        for name, frame in zip(("nodes", "edges"), osmnx.graph_to_gdfs(graph), strict=True):
            (frame.to_csv if form == "csv" else frame.to_file)(folder / f"{name}.{form}")
    imported = read(folder)
    assert_same_roads(imported, [(u, v, e["length"], e["travel_time"]) for u, v, e in graph.edges(data=True)])
    assert (imported.scenario.coordinates, warnings(imported)) == ("lonlat", [])


@pytest.mark.parametrize("filled", [True, False])
def test_osm2gmns(extract, filled, tmp_path):
    osm2gmns = pytest.importorskip("osm2gmns")
    network = osm2gmns.getNetFromFile(str(extract))
    osm2gmns.fillLinkAttributesWithDefaultValues(network, filled, default_speed=True, default_capacity=filled)
    osm2gmns.outputNetToCSV(network, str(tmp_path))
    links = pd.read_csv(tmp_path / "link.csv")
    kmh = links["free_speed"]
    columns = [links["from_node_id"], links["to_node_id"], links["length"], links["length"] / kmh * 3.6]
    imported = read(tmp_path / "link.csv", tmp_path / "node.csv")
    assert_same_roads(imported, zip(*columns, *[links["capacity"]] * filled, strict=True))
    assert warnings(imported) == []


@pytest.mark.parametrize("example", ["sioux_falls", "nauru", "coquimbo"])
def test_aequilibrae(example, tmp_path):
    if not find_spec("aequilibrae"):
        pytest.skip("aequilibrae is not installed")
    # In a process of its own, which keeps SpatiaLite's libraries apart from those in pyogrio's wheel.
    subprocess.run([sys.executable, "-c", AEQUILIBRAE, example], cwd=tmp_path, check=True)
    links = pd.read_csv(tmp_path / "links.csv")
    imported = read(tmp_path / "project" / "project_database.sqlite")
    found = edges(imported)
    links = links[links["modes"].str.contains("c") & (links["a_node"] != links["b_node"])]
    assert len(found) == len(links) + (links["direction"] == 0).sum()
    for link in links.to_dict("records"):
        for side in {1: ["ab"], -1: ["ba"], 0: ["ab", "ba"]}[link["direction"]]:
            road = found[f"{link['link_id']}{'-back' * (side == 'ba' and link['direction'] == 0)}"]
            assert (road.source, road.target) == tuple(str(link[f"{end}_node"]) for end in side)
            assert road.length_km * 1000 == approx(link["distance"])
            minutes = link.get(f"travel_time_{side}", link.get("free_flow_time", 0))
            kmh, capacity = link[f"speed_{side}"], link[f"capacity_{side}"]
            if minutes > 0 or kmh > 0:
                assert road.time == approx(minutes if minutes > 0 else link["distance"] / kmh * 0.06)
            if capacity > 0:
                assert road.capacity * 60 == approx(capacity)


def test_openmatrix(tmp_path):
    openmatrix = pytest.importorskip("openmatrix")
    with openmatrix.open_file(str(tmp_path / "trips.omx"), "w") as file:
        file["SOV_AM"] = np.array([[0, 30.5], [12, 0]])
        file["WALK_AM"] = np.array([[0, 900.0], [900, 0]])
        file.create_mapping("taz", [7, 3])
    imported = read(tmp_path / "trips.omx", edges="from,to,time,two_way\n3,7,5,yes\n")
    assert pairs(imported) == approx({("7", "3"): 30.5, ("3", "7"): 12})


def test_uxsim(tmp_path):
    world = pytest.importorskip("uxsim").World(print_mode=0, save_mode=0)
    nodes = "name,x,y\na,0,0\nb,2000,0\n"
    links = "name,start,end,length,u,kappa,merge_priority\nl,a,b,2000,20,0.2,1\n"
    for name, text in (("nodes", nodes), ("links", links)):
        (tmp_path / f"{name}.csv").write_text(text)
    world.generate_Nodes_from_csv(tmp_path / "nodes.csv")
    world.generate_Links_from_csv(tmp_path / "links.csv")
    link = world.get_link("l")
    assert_same_roads(read(tmp_path), [("a", "b", link.length, link.length / link.u, link.capacity * 3600)])


@pytest.mark.parametrize("name", ["sioux-falls", "ireland"])
def test_path4gmns_loads_and_assigns_the_export(name, tmp_path):
    path4gmns = pytest.importorskip("path4gmns")
    scenario = load(name)
    for file, content in gmns_files(scenario).items():
        (tmp_path / file).write_bytes(content)
    network = path4gmns.read_network("km", "kph", input_dir=str(tmp_path))
    path4gmns.read_demand(network, input_dir=str(tmp_path))
    periods = [link.vdfperiods[0] for link in network._base_assignment.get_links()]
    assert [period.fftt for period in periods] == approx([road.time for road in scenario.edges])
    assert [period.capacity for period in periods] == approx([road.capacity * 60 for road in scenario.edges])
    assert path4gmns.find_ue(network, 2, 2) < 1

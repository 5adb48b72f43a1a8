"""GIS layers, matrices and graphs in, and a GeoPackage out."""

import io
import shutil

import geopandas
import h5py
import numpy as np
import pytest
import shapely
from pytest import approx

from evdash import InputError, solve, table
from evdash.cli import run
from tests.formats.helpers import SAMPLES, finding, pairs, plugs, read, warnings

X, Y = 570_000, 5_540_000


def layers():
    """A street with a one-way side road at its middle, a zone at two ends, and a station. In UTM."""
    lines = [[(X, Y), (X + 1000, Y), (X + 2000, Y)], [(X + 1000, Y), (X + 1000, Y + 500)]]
    contents = {
        "roads": ({"speed": [60, 30], "oneway": ["no", "yes"]}, map(shapely.LineString, lines)),
        "zones": ({"zone_id": [1, 2]}, (shapely.Point(x, Y).buffer(200) for x in (X, X + 2000))),
        "sites": ({"plugs": [4], "power_kw": [150]}, [shapely.Point(X + 1010, Y + 5)]),
    }
    return {
        name: geopandas.GeoDataFrame(values, geometry=list(shapes), crs=25832)
        for name, (values, shapes) in contents.items()
    }


def omx(**matrices):
    with h5py.File(content := io.BytesIO(), "w") as file:
        for name, values in matrices.items():
            file.create_dataset(f"data/{name}", **values)
    return content.getvalue()


@pytest.fixture(params=["gpkg", "zip"])
def town(request, tmp_path):
    (tmp_path / "town").mkdir()
    for name, layer in layers().items():
        layer.to_file(tmp_path / "town.gpkg", layer=name)
        layer.to_file(tmp_path / "town" / f"{name}.shp")
    shutil.make_archive(tmp_path / "town", "zip", tmp_path / "town")
    return tmp_path / f"town.{request.param}"


def test_roads_zones_and_stations_as_layers_with_matrices_by_period(town):
    one_way = np.array([[0, 1], [0, 0]])
    trips = omx(car_AM={"data": 90 * one_way}, car_PM={"data": 40 * one_way.T}, time={"data": 2 * one_way})
    imported = read(town, trips=trips)
    scenario = imported.scenario
    assert [road.time for road in scenario.edges] == approx([1] * 5, rel=1e-3)
    assert (scenario.coordinates, warnings(imported)) == ("lonlat", [])
    west, *_, east = (node.id for node in sorted(scenario.nodes, key=lambda node: node.x))
    assert pairs(imported) == approx({(west, east): 90, (east, west): 40})
    assert plugs(imported) == {(scenario.edges[0].target, 150): 4}
    assert finding(imported, "assumed", "AM 06:00 to 09:00, PM 15:00 to 19:00")


def test_a_damaged_or_partial_file_is_refused(town):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(town=town.read_bytes()[:600])
    with pytest.raises(InputError, match=r"\.dbf is missing"):
        read(*(town.parent / "town" / f"roads.{part}" for part in ("shp", "shx")))


def test_a_huge_matrix_is_refused_unread():
    with pytest.raises(InputError, match="exceeds the limit"):
        read(trips=omx(a={"shape": (60_000, 60_000), "dtype": "f8", "chunks": (10, 10)}))


def test_matsim():
    imported = read(SAMPLES / "graphs" / "matsim.xml")
    (road,) = imported.scenario.edges
    assert (road.length_km, road.time * 60, road.capacity * 60) == approx((1, 80, 3600))
    assert (imported.scenario.coordinates, warnings(imported)) == ("lonlat", [])


def test_results_as_a_geopackage(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = read(SAMPLES / "village.osm").scenario
    scenario.save("village.json")
    assert run(["export", "village.json", "--out", "village.gpkg"]) == 0
    roads, stations = (geopandas.read_file("village.gpkg", layer=name) for name in ("edges", "stations"))
    assert list(roads["vehicles"]) == approx(list(table(solve(scenario), "edges")["vehicles"]))
    assert list(roads.to_crs(25832).length / 1000) == approx([e.length_km for e in scenario.edges], rel=0.01)
    assert (list(stations["name"]), roads.crs) == (["Kirchplatz Süd"], "EPSG:4326")
    assert geopandas.read_file("village.gpkg", layer="summary")["status"][0] == "converged"

import csv
import io
import json

import pandas as pd
import pytest
from pytest import approx

import evdash
from evdash.analysis.export.downloads import FILES, gmns_files
from evdash.textio.spreadsheet import as_text, csv_bytes, from_text
from tests.analysis import cases


def cells(content):
    return [cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) for cell in row]


def test_geojson_has_shapes_figures_and_nulls(town):
    layer = json.loads(FILES["edges.geojson"](town))
    closed, _, bent, _ = layer["features"]
    assert bent["geometry"] == {"type": "LineString", "coordinates": [[10.1, 48], [10.2, 48], [10.2, 48.1]]}
    assert bent["properties"]["vehicles"] == approx(20)
    assert (closed["properties"]["enabled"], closed["properties"]["mean_delay"]) == (False, None)
    assert layer["summary"]["status"] == "converged"
    assert "crs" not in layer


def test_a_gis_library_reads_the_layers(town):
    geopandas = pytest.importorskip("geopandas")
    stations = geopandas.read_file(io.BytesIO(FILES["stations.geojson"](town)))
    assert stations.crs.to_epsg() == 4326
    assert (stations.geometry[0].x, stations.geometry[0].y, stations.energy[0]) == approx((10.1, 48, 220))


def test_geojson_needs_coordinates(fork):
    with pytest.raises(evdash.InputError, match="no coordinates"):
        FILES["edges.geojson"](fork)


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1+1", "\r=1+1", "＝1"])
def test_no_cell_of_any_csv_is_a_formula(solved, name):
    result = solved(cases.named(name))
    comparison = evdash.compare(result, result)
    files = [write(result) for file, write in FILES.items() if file.endswith(".csv")]
    files += [
        csv_bytes(comparison.table()),
        csv_bytes(comparison.winners()),
        *gmns_files(result.scenario).values(),
    ]
    named = [cell for content in files for cell in cells(content) if cell.removeprefix("'").startswith(name)]
    assert len(named) > 50
    assert all(cell.startswith(f"'{name}") for cell in named)


def test_csv_keeps_numbers_and_other_text_as_they_are():
    text = ["<script>alert(1)</script>", 'Straße, "Nord"\n2', "a=b"]
    content = csv_bytes(pd.DataFrame({"name": text, "=change": [-1.5, None, 2.0]}))
    assert content.startswith(b"\xef\xbb\xbf")
    assert cells(content) == ["name", "'=change", text[0], "-1.5", text[1], "", text[2], "2.0"]


@pytest.mark.parametrize("text", ["=1+1", "'=1+1", "''-x", "'plain", "plain", ""])
def test_escaping_can_be_undone(text):
    assert from_text(as_text(text)) == text

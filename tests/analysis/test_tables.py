import csv
import io
import json

import pandas as pd
import pytest
from pytest import approx

import evdash
from evdash.analysis.export.downloads import FILES, gmns_files
from evdash.analysis.metrics.tables import TABLES
from evdash.textio.spreadsheet import as_text, csv_bytes, from_text
from tests.analysis import cases

ROWS = {
    ("edges", "ad"): {"vehicles": 60, "mean_delay": 5, "peak_delay": 10, "mean_time": 10, "toll_revenue": 0},
    ("edges", "ab"): {"vehicles": 25, "mean_delay": 0, "toll_revenue": 25},
    ("stations", "hub"): {"plugs": 2, "stops": 20, "mean_wait": 10, "peak_queue": 10, "peak_power": 330},
    ("modes", "hub"): {"stops": 20, "use": 1, "energy": 220, "revenue": 120},
    ("walks", "far"): {
        "trips": 20,
        "mean_time": 44,
        "free_flow_time": 34,
        "mean_cost": 58,
        "energy_used": 14,
    },
    ("demand", "far"): {"stranded": 0, "mean_wait": 10, "mean_price": 7, "mean_energy_charged": 11},
    ("demand", "short"): {"trips": 5, "stranded": 5, "missing_charge": 1},
    ("summary", "Town"): {"trip_time": 18, "stranded": 5, "target_gap": 1e-5},
}


def cells(content):
    return [cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) for cell in row]


@pytest.mark.parametrize(("name", "key"), ROWS)
def test_rows_match_the_closed_form(town, name, key):
    frame, expected = evdash.table(town, name), ROWS[name, key]
    row = frame[frame.iloc[:, 0] == key].iloc[0]
    assert {column: row[column] for column in expected} == approx(expected, rel=0.03)


def test_words_in_the_tables(town):
    assert evdash.table(town, "walks").steps.tolist() == ["ad", "ab > hub/dc/4min > bc", "ab"]
    assert evdash.table(town, "demand").reason.dropna().tolist() == ["out of range"]
    assert evdash.table(town, "summary").status.tolist() == ["converged"]


def test_changing_a_frame_leaves_the_result_alone(town):
    for name in TABLES:
        frame = evdash.table(town, name)
        original = frame.copy()
        frame.loc[:, frame.select_dtypes("float").columns] = -1.0
        pd.testing.assert_frame_equal(evdash.table(town, name), original)


def test_an_unknown_table_gets_a_hint(town):
    with pytest.raises(evdash.InputError, match='Did you mean "edges"'):
        evdash.table(town, "edge")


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

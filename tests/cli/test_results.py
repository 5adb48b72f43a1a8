import json
from zipfile import ZipFile

import pandas as pd
import pytest

import evdash
from evdash.cli import run
from evdash.scenario.files import parse
from tests.analysis import cases


@pytest.fixture(scope="module")
def town():
    return evdash.solve(parse(cases.town()), gap=1e-5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {
        "a": cases.town(),
        "b": cases.town(plugs=8, low_initial=4),
        "fork": cases.fork(),
    }.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    return tmp_path


def test_compare_gives_the_figures_of_the_function(capsys):
    assert run(["compare", "a.json", "b.json", "--out", "figures.csv", "--winners", "winners.csv"]) == 0
    expected = evdash.compare(*(evdash.solve(evdash.load(name)) for name in ("a.json", "b.json")))
    assert str(expected) in capsys.readouterr().out
    pd.testing.assert_frame_equal(pd.read_csv("figures.csv").fillna({"unit": ""}), expected.table())
    pd.testing.assert_frame_equal(pd.read_csv("winners.csv"), expected.winners())


def test_saved_results_give_the_same_comparison(town):
    all_served = evdash.solve(evdash.load("b.json"), gap=1e-5)
    town.save("old.json"), all_served.save("new.json")
    saved = ["--before-result", "old.json", "--after-result", "new.json"]
    assert run(["compare", "a.json", "b.json", *saved, "--out", "figures.csv"]) == 0
    expected = evdash.compare(town, all_served).table()
    assert pd.read_csv("figures.csv").change.tolist() == pytest.approx(expected.change.tolist(), rel=1e-4)


def test_report(folder):
    assert run(["report", "b.json", "--baseline", "a.json"]) == 0
    assert "Newly served: 5 trips" in (folder / "report.html").read_text("utf-8")


def test_export_to_a_folder_and_a_zip(folder, town):
    town.save("result.json")
    assert run(["export", "a.json", "result.json", "--out", "tables"]) == 0
    assert pd.read_csv("tables/edges.csv").vehicles.tolist() == pytest.approx([0, 25, 20, 60])
    assert run(["export", "a.json", "--format", "GeoJSON", "--out", "map.ZIP"]) == 0
    assert ZipFile("map.ZIP").namelist() == ["edges.geojson", "stations.geojson"]
    assert run(["export", "a.json", "--format", "gmns", "--out", "gmns"]) == 0
    assert pd.read_csv("gmns/link.csv").link_id.tolist() == ["ab", "bc", "ad"]


def test_a_missed_target_is_warned_of_and_recorded(capsys):
    assert run(["export", "nguyen-c", "--gap", "1e-9", "--time-limit", "0.05", "--out", "tables"]) == 0
    assert "Not an equilibrium" in capsys.readouterr().err
    assert pd.read_csv("tables/summary.csv").status[0] == "time_limit"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("compare a.json fork.json", "units of time differ"),
        ("compare a.json missing.json", "missing.json"),
        ("compare a.json b.json --out b.json", "also an input"),
        ("compare a.json b.json --out x.csv --winners x.csv", "Give each its own"),
        ("report a.json --baseline-result b.json", "Add --baseline"),
        ("report a.json --out a.json", "also an input"),
        ("report a.json b.json", "b.json"),
        ("export fork.json --format geojson --out map", "no coordinates"),
        ("export a.json --out b.json", "b.json is a file"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(folder, capsys, command, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert run(command.split()) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("part", "index", "edit"),
    [
        ("demand", 0, {"rates": [4]}),
        ("demand", 3, {"id": "renamed"}),
        ("vehicles", 2, {"initial": 4}),
        ("edges", 0, {"from": "a", "to": "d", "enabled": True}),
    ],
)
def test_a_result_from_before_an_edit_is_refused(folder, capsys, town, part, index, edit):
    town.save("old.json")
    content = cases.town()
    content[part][index] |= edit
    (folder / "edited.json").write_text(json.dumps(content))
    assert run(["report", "edited.json", "old.json"]) == 2
    assert "old.json" in capsys.readouterr().err
    assert not (folder / "report.html").exists()

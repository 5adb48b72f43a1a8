import gzip
import json
import os
from pathlib import Path

import jsonschema
import pytest

import evdash
from evdash.scenario.bundled import instance_paths
from evdash.scenario.files import parse
from evdash.scenario.schema import schema
from evdash.textio.atomic import check_writable, write_atomic

SCHEMA_FILE = Path(__file__).parents[2] / "docs" / "scenario.schema.json"


def test_the_stored_scenario_of_version_1_opens(samples):
    scenario = evdash.load(samples / "scenario-v1.json")
    assert scenario.name == "Zwei Städte"
    assert [node.through for node in scenario.nodes] == [False, True, True]
    assert [
        (e.source, e.target, e.time, e.capacity, e.energy, e.price, e.enabled) for e in scenario.edges
    ] == [
        ("a", "m", 20, 30, 8, 0, True),
        ("m", "b", 30, None, 12, 1.5, True),
        ("b", "a", 45, None, -2, 0, False),
    ]
    options = [(o.id, o.duration, o.energy, o.price) for m in scenario.stations[0].modes for o in m.options]
    assert options == [("10min", 10, 25, 16.75), ("20min", 20, 50, 32.5), ("full", 5, "full", 40)]
    ev = scenario.vehicles[1]
    assert (ev.battery, ev.initial, ev.consumption, ev.price_budget, ev.price_weight) == (60, 10, 1.1, 30, 3)
    assert (scenario.demand[1].times, scenario.demand[1].rates) == ((0, 30, 60), (0.2, 0.5))


@pytest.mark.parametrize("name", ["town.json", "new folder/town.JSON.GZ"])
def test_a_saved_scenario_loads_as_it_was(content, tmp_path, name):
    scenario = parse(content)
    scenario.save(tmp_path / name)
    assert evdash.load(tmp_path / name).to_json() == scenario.to_json()
    assert evdash.load(tmp_path / name) == scenario
    assert ((tmp_path / name).read_bytes()[:2] == b"\x1f\x8b") == name.endswith("GZ")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_other_encodings_and_line_ends_read_alike(content, encoding):
    text = json.dumps(content, indent="\t", ensure_ascii=False).replace("\n", "\r\n")
    assert parse(text.encode(encoding)) == parse(content)
    assert parse(gzip.compress(text.encode(encoding))) == parse(content)


def test_a_guessed_code_page_is_reported(content, caplog):
    parse(json.dumps(content, ensure_ascii=False).encode("cp1252"), "town.json")
    assert "town.json is not UTF-8 and was read as cp1252" in caplog.text


def test_numbers_serve_as_ids(content):
    content["nodes"].append({"id": 7})
    content["edges"].append({"id": 1, "from": 7, "to": "b", "time": 1})
    assert parse(content).edges[-1].source == "7"


def test_the_published_schema_is_up_to_date():
    assert json.loads(SCHEMA_FILE.read_bytes()) == schema(), (
        "run: python -m evdash.scenario.schema > docs/scenario.schema.json"
    )


def test_the_schema_accepts_good_files_and_rejects_bad_ones(content):
    validator = jsonschema.Draft202012Validator(schema())
    for good in (content, parse(content).to_json(), json.loads(instance_paths()["nguyen-c"].read_bytes())):
        validator.validate(good)
    for fault in ({"capacity": -1}, {"capcity": 1}, {"time": "20"}):
        assert not validator.is_valid(content | {"edges": [content["edges"][0] | fault]})


def test_every_shared_scenario_loads_with_all_its_entries(shared):
    for path in (shared / "scenarios").glob("*.json"):
        given, loaded = json.loads(path.read_bytes()), evdash.load(path).to_json()
        for part in ("nodes", "edges", "vehicles", "demand"):
            assert [entry["id"] for entry in loaded[part]] == [entry["id"] for entry in given[part]]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "town.json"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(evdash.InputError, match=r"town\.json: cannot be written \(no space left"):
        write_atomic(target, "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("town.json", "old")]


def test_outputs_that_cannot_be_written_are_refused_early(tmp_path):
    file = tmp_path / "town.json"
    file.touch()
    check_writable(tmp_path / "new" / "result.json", inputs=[file])
    for path, cause in (tmp_path, "is a folder"), (file / "x.json", "is a file"), (file, "also an input"):
        with pytest.raises(evdash.InputError, match=cause):
            check_writable(path, inputs=[file])


def test_half_a_character_is_replaced_and_whole_ones_stay():
    content = evdash.load("example1-a").to_json() | {"name": "\ud83d 😀 \\ud83d \ude00"}
    assert parse(json.dumps(content)).name == "� 😀 \\ud83d �"

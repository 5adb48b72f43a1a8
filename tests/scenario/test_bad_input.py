"""Bad input ends `evdash solve` with 2, and its message names the file, the place, the cause and the fix."""

import gzip
import json

import pytest

from evdash.cli import run

GONE = object()
MODE = "stations/0/modes/0"
OVERLAPPING = [{"start": 10, "end": 30}, {"start": 5, "end": 20}]
OPTION = "stations/0/modes/1/options/0"

# The path of a field and its new value; then the place, the cause and the fix that the message must have.
BAD_VALUES = [
    ("edges/0/to", "mm", 'edge "am", to', 'no node "mm"', 'Did you mean "m"?'),
    ("stations/0/node", "zzz", 'station "hub", node', 'no node "zzz"', 'Use one of "a", "m", "b"'),
    ("demand/1/from", "A", 'demand "evs", from', 'no node "A"', 'Did you mean "a"?'),
    ("demand/1/vehicle", "evs", 'demand "evs", vehicle', 'no vehicle "evs"', 'Did you mean "ev"?'),
    ("edges/1/id", "am", "edges: entries 1 and 2", 'duplicate id "am"', "an id of its own"),
    ("demand/2/id", "cars", "demand: entries 1 and 3", 'duplicate id "cars"', "an id of its own"),
    (f"{MODE}/id", "swap", 'station "hub", modes', 'duplicate id "swap"', "an id of its own"),
    ("edges/1/id", "hub/swap/full", 'station "hub"', "same name as an edge", "Rename one"),
    ("edges/0/id", "", "edge number 1, id", '"" is not allowed', "at least one character"),
    ("edges/0/capacity", -3, 'edge "am", capacity', "-3 is negative", "above 0, or null for unlimited"),
    ("edges/0/capacity", 0, 'edge "am", capacity', "0 is not allowed", "above 0, or null for unlimited"),
    ("edges/0/time", -1, 'edge "am", time', "-1 is negative", "Use 0 or more"),
    ("edges/1/price", -1, 'edge "mb", price', "-1 is negative", "Use 0 or more"),
    ("edges/0/time", float("nan"), 'edge "am", time', "NaN is not a number", "Use a finite number"),
    ("edges/0/capacity", float("inf"), 'edge "am", capacity', "Infinity is not", "null for unlimited"),
    ("edges/0/time", 1e300, 'edge "am", time', "out of range", "Check its unit"),
    ("edges/0/time", "20", 'edge "am", time', '"20" is not allowed', "a number without quotes"),
    ("edges/0/time", "n/a", 'edge "am", time', '"n/a" is not allowed', "Use a number."),
    ("edges/0/time", True, 'edge "am", time', "true is not allowed", "Use a number"),
    ("edges/0/time", None, 'edge "am", time', "null is not allowed", "Use a number"),
    ("edges/0/time", GONE, 'edge "am"', '"time" is missing', "Add it"),
    ("edges/0/enabled", "maybe", 'edge "am", enabled', '"maybe" is not allowed', "true or false"),
    ("edges/0/shape", [[1]], 'edge "am", shape', "two numbers", "[x, y]"),
    ("edges/0/capcity", 3, 'edge "am"', 'no field "capcity"', 'Did you mean "capacity"?'),
    ("edges/0/toll", 3, 'edge "am"', 'no field "toll"', 'Did you mean "price"?'),
    ("edges/0/zzz", 3, 'edge "am"', 'no field "zzz"', "Remove it"),
    ("edges/0", 7, "edge number 1", "7 is not allowed", "an object in { }"),
    ("edges", {}, "edges", "an object is not allowed", "a list in [ ]"),
    ("statoins", [], "bad.json", 'no field "statoins"', 'Did you mean "stations"?'),
    ("demand", GONE, "bad.json", '"demand" is missing', "Add it"),
    ("nodes/1/y", GONE, 'node "m"', 'only one of "x" and "y"', "Give both"),
    ("nodes/1/y", 120, 'node "m"', "no longitude and latitude", '"plane"'),
    (f"{MODE}/capacity", 2, 'station "hub", mode "dc150"', 'both "capacity" and "plugs"', "Keep one"),
    (f"{MODE}/plugs", 0, 'mode "dc150", plugs', "0 is not allowed", "above 0"),
    (f"{MODE}/power", GONE, 'mode "dc150"', 'no "power"', "Add the power"),
    (f"{MODE}/durations", GONE, 'mode "dc150"', "no way to charge", 'Give "power" and "durations"'),
    (f"{MODE}/durations", [10, 10], 'mode "dc150"', "repeats a value", "once"),
    (f"{MODE}/options", [{"id": "x", "duration": 1, "energy": 1}], 'mode "dc150"', "do not follow", "Remove"),
    (f"{OPTION}/duration", 0, 'option "full", duration', "0 is not allowed", "above 0"),
    (f"{OPTION}/energy", "ful", 'option "full", energy', '"ful" is not allowed', 'or "full"'),
    ("vehicles/1/initial", 70, 'vehicle "ev"', "70 is more than the battery's 60", 'Lower "initial"'),
    ("vehicles/1/battery", 0, 'vehicle "ev", battery', "0 is not allowed", "null for no energy limit"),
    ("demand/1/rates", [1], 'demand "evs"', '"times" has 3 values and "rates" has 1', "one more time"),
    ("demand/1/times", [0, 40, 30], 'demand "evs"', "from 40 to 30", "later than the one before"),
    ("demand/1/rates/1", -2, 'demand "evs", rates, value 2', "-2 is negative", "Use 0 or more"),
    ("start_clock", "25:00", "start_clock", '"25:00" is not allowed', '"07:30"'),
    ("vehicles/1/curve", [[0.5, 50], [1, 80]], 'vehicle "ev", curve', "rises from 50 to 80", "mean power"),
    ("vehicles/1/curve", [[80, 50], [100, 20]], 'vehicle "ev", curve', "share 1", "not percent"),
    ("vehicles/1/curve", [[1, 50], [0.5, 20]], 'vehicle "ev", curve', "0.5 follows 1", "rising shares"),
    ("vehicles/1/curve", [[1]], 'vehicle "ev", curve', "two numbers", "[share of the battery, power]"),
    ("vehicles/1/curve", [[1, 5]] * 101, 'vehicle "ev", curve', "too many", "at most 100"),
    ("vehicles/1/reserve", 59, 'vehicle "ev"', "reserve 59 is above the initial", 'Lower "reserve"'),
    ("vehicles/1/final", 61, 'vehicle "ev"', "61 is more than the battery's 60", 'Lower "final"'),
    ("vehicles/0/reserve", 5, 'vehicle "car"', "no battery", 'remove "reserve"'),
    ("edges/0/by_vehicle", {"evs": {}}, 'edge "am", by_vehicle', 'no vehicle "evs"', 'Did you mean "ev"?'),
    ("edges/0/by_vehicle", {"ev": {"price": -1}}, 'by_vehicle "ev", price', "negative", "0 or more"),
    ("edges/0/by_vehicle", {"ev": {"toll": 1}}, 'by_vehicle "ev"', 'no field "toll"', 'mean "price"?'),
    ("edges/0/restrictions", OVERLAPPING, 'edge "am", restrictions', "5 to 20 and 10 to 30 overlap", "merge"),
    ("stations/0/restrictions", [{"start": 5, "end": 5}], "restriction number 1", "ends at 5", "later"),
    ("edges/0/restrictions", [{"start": 0, "end": 5, "factor": 50}], "factor", "out of range", "at most 1"),
    ("economics", {"discount_rate": 7}, "economics, discount_rate", "out of range", "at most 1"),
    ("economics", {"electricity_price": {"times": [0], "prices": ["x"]}}, "prices", '"x"', "a number"),
    ("version", 3, "version 3", "newer than this release", "Upgrade evdash"),
    ("version", "1", "version", '"1" is not allowed', "Use the number 1"),
]

BAD_FILES = [
    (b"", "the file is empty", "saved or copied whole"),
    (b'{"nodes": [\n{"id": "a"},]}', "line 2, column", "Remove the comma"),
    (b'{"nodes": [{"id": "a"', "not valid JSON", "ends too early"),
    (b"{'nodes': []}", "line 1, column 2", "straight double quotes"),
    (b'{\n// roads\n"nodes": []}', "line 2, column 1", "Remove the comment"),
    (b'// roads\n{"nodes": []}', "line 1, column 1", "Remove the comment"),
    (b'```json\n{"nodes": []}\n```', "line 1, column 1", "Remove the lines of backticks"),
    (b'{"nodes": [] "edges": []}', "line 1, column 14", "check the commas"),
    (b'{"nodes": [{"id": "a", "x": 1, "x": 2}]}', '"x" appears twice in the entry "a"', "Keep one"),
    (b"from,to,time\na,b,3", "not valid JSON", "evdash import"),
    (b'{"type": "FeatureCollection", "features": []}', "not a scenario", "evdash import"),
    (b'{"version": 1, "walks": []}', "a result, not a scenario", "Name the scenario"),
    (b"[1, 2]", "it holds a list", "one object"),
    (b"[" * 100_000, "nested too deeply", "the file you meant"),
    (gzip.compress(b'{"nodes": []}')[:-6], "damaged or cut short", "again"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file", "the file you meant"),
]


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """Runs `evdash solve` in an empty folder, and gives the message with which it refuses."""
    monkeypatch.chdir(tmp_path)

    def refuse(name, data=None):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        assert run(["solve", name, "--out", "result.json"]) == 2
        assert not (tmp_path / "result.json").exists()
        message = capsys.readouterr().err
        assert message.startswith(f"Error: {name}")
        return message

    return refuse


@pytest.mark.parametrize(("path", "value", "place", "cause", "fix"), BAD_VALUES, ids=lambda v: str(v)[:20])
def test_bad_value(refusal, content, path, value, place, cause, fix):
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("/"))
    owner = content
    for step in parents:
        owner = owner[step]
    if value is GONE:
        del owner[last]
    else:
        owner[last] = value
    message = refusal("bad.json", json.dumps(content).encode())
    assert [part for part in (place, cause, fix) if part not in message] == [], message
    assert message.count("\n") == 1


@pytest.mark.parametrize(("data", "cause", "fix"), BAD_FILES, ids=[cause for _, cause, _ in BAD_FILES])
def test_bad_file(refusal, data, cause, fix):
    message = refusal("bad.json", data)
    assert cause in message
    assert fix in message


def test_a_misspelt_required_field_is_one_problem(refusal, content):
    content["edges"][0]["tme"] = content["edges"][0].pop("time")
    assert refusal("bad.json", json.dumps(content).encode()) == (
        'Error: bad.json: edge "am": there is no field "tme". Did you mean "time"?\n'
    )


def test_many_problems_are_cut_short(refusal, content):
    content["edges"] = [{"id": f"e{i}", "from": "a", "to": "b", "time": -1} for i in range(1000)]
    lines = refusal("bad.json", json.dumps(content).encode()).splitlines()
    assert lines[0] == "Error: bad.json has more than 5 problems:"
    assert len(lines) == 6


def test_missing_files_get_a_suggestion(refusal, tmp_path):
    (tmp_path / "town.json").touch()
    (tmp_path / "plans").mkdir()
    assert 'no such file. Did you mean "town.json"?' in refusal("twon.json")
    assert 'Did you mean "sioux-falls"?' in refusal("siouxfalls")
    assert "this is a folder" in refusal("plans")

"""A damaged scenario or result file is read, or refused with a message. Nothing else may happen."""

import json
import random

import evdash
from evdash.equilibrium.result_file import parse_result
from evdash.scenario.edits.weekday import with_weekday
from evdash.scenario.files import dumps, parse, parse_json
from tests.scenario.mutations import ROUNDS, mutated


def share_refused(data, read):
    chance, refused = random.Random(1), 0
    for _ in range(ROUNDS):
        try:
            read(mutated(data, chance))
        except evdash.InputError as error:
            assert str(error).startswith("file"), error
            assert len(str(error).encode()) < 3000
            refused += 1
    return refused / ROUNDS


def test_scenarios():
    content = evdash.load("example1-c").to_json() | {
        "units": {"time": "min", "energy": "kWh", "money": "EUR"}
    }
    content = with_weekday(parse(content).with_station("s")).to_json()
    content["demand"] = content["demand"][:2]
    content["edges"][0] |= {"restrictions": [{"start": 1, "end": 2}], "by_vehicle": {"car": {"price": 1}}}
    content["edges"][1] |= {"shape": [[0, 1]]}

    def read(data):
        scenario = parse(data, "file")
        assert parse(dumps(scenario)) == scenario

    assert 0.5 < share_refused(json.dumps(content).encode(), read) < 1


def test_results():
    scenario = evdash.load("example1-c")
    data = json.dumps(evdash.solve(scenario).to_json()).encode()

    def read(data):
        assert parse_result(parse_json(data, "file"), "file", scenario).to_json()["version"] >= 1

    assert 0.2 < share_refused(data, read) < 1

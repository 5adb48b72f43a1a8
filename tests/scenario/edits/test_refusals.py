import random
from contextlib import suppress

import pytest

from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.files import dumps, parse

MODE = {"station": "hub", "mode": "dc50"}
FIELDS = [
    *(("set_mode", MODE, field) for field in ("plugs", "capacity", "power", "durations", "per_energy")),
    *(
        ("set_vehicle", {"vehicle": "ev"}, field)
        for field in ("battery", "initial", "consumption", "price_budget")
    ),
    *(("set_edge", {"edge": "ab"}, field) for field in ("time", "capacity", "energy", "price", "name")),
    *(("set_demand", {"demand": "evs"}, field) for field in ("trips", "start", "end", "origin", "vehicle")),
    *((op, {}, None) for op in ("scale_demand", "set_total_trips", "set_period", "set_profile")),
    ("set_electric_share", {}, None),
    ("set_value_of_time", {"vehicle": "ev"}, None),
]


@pytest.mark.parametrize(
    ("op", "arguments", "message"),
    [
        ("set_mode", MODE | {"field": "plugs", "value": "2.5"}, "whole number"),
        ("set_mode", MODE | {"field": "per_energy", "value": "-1"}, "0 or more"),
        ("set_mode", MODE | {"field": "power", "value": "50 kW"}, "without a unit"),
        ("set_edge", {"edge": "ab", "field": "capacity", "value": "0"}, "above 0"),
        ("set_edge", {"edge": "ab", "field": "time", "value": "nan"}, "not a number"),
        ("set_edge", {"edge": "ab", "field": "capacity", "value": "1,800"}, "Write 1800 or 1.800"),
        ("set_vehicle", {"vehicle": "ev", "field": "initial", "value": "61"}, "battery holds 60"),
        ("set_vehicle", {"vehicle": "car", "field": "initial", "value": "5"}, "battery first"),
        ("set_electric_share", {"value": "101"}, "0 to 100"),
        ("set_demand", {"demand": "evs", "field": "start", "value": "60"}, "end must follow"),
        ("set_demand", {"demand": "evs", "field": "origin", "value": "c"}, "another node"),
        ("set_profile", {"value": "0, 0"}, "above 0"),
        ("move_station", {"station": "hub", "node": "Hospitl"}, 'Did you mean "Hospital"'),
        ("remove_mode", MODE, "Delete the station instead"),
        ("add_mode", {"station": "hub", "charger": "dc50"}, "Raise its plugs"),
        ("add_edge", {"source": "a", "target": "Airport"}, "two different nodes"),
        ("clear_node", {"node": "a"}, "no station at Airport"),
        ("add_station", {}, "incomplete"),
        ("pave", {}, 'no edit called "pave"'),
    ],
)
def test_a_refusal_says_what_to_do(town, edit, op, arguments, message):
    with pytest.raises(InputError, match=message):
        edit(town, op, **arguments)


def test_two_nodes_of_one_name_are_told_apart_by_id(town, edit):
    twins = edit(town, "set_node", node="b", field="name", value="Hospital")
    with pytest.raises(InputError, match='Enter an id: "b", "c"'):
        edit(twins, "move_station", station="hub", node="Hospital")


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("10, 20", (10, 20)), ("10,20", (10, 20)), ("7,5; 15", (7.5, 15)), ("1.5 3", (1.5, 3))],
)
def test_lists_are_read_with_either_decimal_sign(text, numbers):
    assert typed.several(typed.positive)(text) == numbers


@pytest.mark.parametrize("seed", range(5))
def test_whatever_is_typed_is_refused_or_leaves_a_valid_scenario(town, edit, seed):
    chance = random.Random(seed)
    texts = [
        "",
        " ",
        "0",
        "1",
        "-3",
        "0,5",
        "40",
        "1e-320",
        "1e-9",
        "1e11",
        "1e999",
        "nan",
        "b",
        "1 2",
        "<b>",
        "²",
    ]
    accepted = 0
    for _ in range(300):
        op, target, field = chance.choice(FIELDS)
        with suppress(InputError):
            town = edit(town, op, **target, **({"field": field} if field else {}), value=chance.choice(texts))
            accepted += 1
    assert accepted > 50
    assert parse(dumps(town)).to_json() == town.to_json()

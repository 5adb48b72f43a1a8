import re

import pytest

from evdash import InputError
from tests.formats.helpers import edges, finding, read, sample

FILES = sample("paper")


def test_numbers_stay_as_they_are_and_self_loops_become_stations():
    imported = read(**FILES)
    scenario = imported.scenario
    roads = [(e.id, e.capacity, e.time, e.energy, e.price) for e in scenario.edges]
    assert roads == [("a-b", 2.5, 3, 4, 0), ("a-b-2", 1, 4.5, 2, 0.5), ("b-c", 2, 2, 3, 0)]
    ((mode,),) = [station.modes for station in scenario.stations]
    assert (scenario.stations[0].node, mode.capacity) == ("b", 8)
    assert [(o.duration, o.energy, o.price) for o in mode.options] == [(1.5, "full", 4)]
    assert [(v.battery, v.price_budget, v.price_weight) for v in scenario.vehicles] == [(6, 20, 0)]
    assert [(d.times, d.rates) for d in scenario.demand] == [((0, 5, 10), (2, 3.5)), ((0, 10), (1,))]
    assert scenario.units.time is None


def test_a_loop_that_gives_less_than_a_battery_is_no_full_charge():
    scenario = read(**FILES | {"edges": FILES["edges"].replace("-10", "-2")}).scenario
    assert scenario.stations[0].modes[0].options[0].energy == 2


def test_the_files_are_told_apart_without_their_comments():
    bare = {name: re.sub("#.*\n", "", text) for name, text in FILES.items()}
    assert read(**bare).scenario == read(**FILES).scenario


def test_the_older_layouts_without_energy_and_budgets():
    imported = read(edges="1 2 3 60\n2 3 3 60\n", commodities="1 3 0 240 0.5\n", options={"time_unit": "s"})
    assert (edges(imported)["1-2"].energy, imported.scenario.units.time) == (0, "s")
    assert [(v.battery, v.price_budget) for v in imported.scenario.vehicles] == [(None, None)]
    assert finding(imported, "assumed", "without budgets").count == 1


def test_edges_alone_get_a_synthetic_demand():
    scenario = read(edges=FILES["edges"]).scenario
    assert {(d.origin, d.destination) for d in scenario.demand} == {("a", "b"), ("a", "c"), ("b", "c")}
    assert "synthetic" in scenario.name


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("edges", "5/2", "5/0", 'edges.csv, line 2: "5/0" is not a number'),
        ("edges", "b c 2", "b c 0", "edges.csv, line 4: the capacity"),
        ("edges", "3/2", "0", "edges.csv, line 5: a self-loop"),
        ("commodities", "a b", "a z", 'commodities.csv, line 3: node "z"'),
        ("commodities", "0 10 1", "0 10", "commodities.csv, line 3: after the two nodes"),
    ],
)
def test_a_fault_names_its_line(name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(**FILES | {name: FILES[name].replace(old, new)})

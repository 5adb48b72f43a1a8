import pytest

import evdash
from benchmarks.generator import random_scenario
from evdash.equilibrium.fixed_point.walks import enumerate_walks
from evdash.equilibrium.model.network import build_network
from tests.equilibrium.oracles import feasible_walks


def listed(scenario):
    network = build_network(scenario)
    walks = enumerate_walks(network)
    return [
        (scenario.demand[commodity].id, tuple(network.steps[arc] for arc in walks.arcs[first:end]))
        for commodity, first, end in zip(walks.commodity, walks.start[:-1], walks.start[1:], strict=True)
    ]


def test_example1_has_4_3_and_7_walks():
    a, b, c = ([steps for _, steps in listed(evdash.load(f"example1-{v}"))] for v in "abc")
    assert sorted(a) == [(first, "e3", last) for first in ("e1", "e2") for last in ("e4", "e5")]
    assert sorted(b) == sorted(set(a) - {("e1", "e3", "e4")})
    assert sorted(c) == sorted([*b, *((first, "e3", "v/m1/full", last) for first, _, last in a)])
    assert (len(a), len(b), len(c)) == (4, 3, 7)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *zip((f"nguyen-a-{n}" for n in (4, 8, 12, 16, 20)), (25, 35, 44, 58, 67), strict=True),
        *zip((f"nguyen-b-{n}" for n in (4, 8, 12, 16, 20)), (17, 27, 36, 49, 58), strict=True),
        ("sioux-a", 14_843),
        ("sioux-b-10", 90),
        ("sioux-b-6", 0),
    ],
)
def test_the_papers_counts(shared, name, count):
    network = build_network(evdash.load(shared / "scenarios" / f"{name}.json"))
    assert len(enumerate_walks(network).commodity) == count


@pytest.mark.parametrize("seed", range(25))
def test_the_list_is_feasible_and_leaves_out_only_worse_walks(seed):
    scenario, longest = random_scenario(seed, small=True), 6
    found = listed(scenario)
    assert len(set(found)) == len(found)
    for entry in scenario.demand:
        every = feasible_walks(scenario, entry, longest)
        kept = [steps for demand, steps in found if demand == entry.id and len(steps) <= longest]
        assert set(kept) <= set(every)
        for steps in set(every) - set(kept):
            assert any(is_shortcut(short, steps) for short in kept), steps


def is_shortcut(short, long):
    rest = iter(long)
    return all(step in rest for step in short)


def test_a_detour_to_a_charger_is_a_walk():
    roads = [("am", "a", "m", 3), ("ms", "m", "s", 1), ("sm", "s", "m", 1), ("mb", "m", "b", 4)]
    scenario = evdash.Scenario().replace(
        nodes=[{"id": name} for name in "amsb"],
        edges=[{"id": name, "from": a, "to": b, "time": 1, "energy": use} for name, a, b, use in roads],
        stations=[
            {
                "id": "s",
                "node": "s",
                "modes": [{"id": "m", "options": [{"id": "o", "duration": 1, "energy": "full"}]}],
            }
        ],
        vehicles=[{"id": "ev", "battery": 5}],
        demand=[{"id": "d", "from": "a", "to": "b", "vehicle": "ev", "times": [0, 1], "rates": [1]}],
    )
    assert listed(scenario) == [("d", ("am", "ms", "s/m/o", "sm", "mb"))]

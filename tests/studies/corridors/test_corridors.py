from itertools import combinations, pairwise

import numpy as np
import pytest
from pytest import approx

import evdash
from evdash.cli import run
from evdash.scenario.files import parse


def charger(node, plugs=4, power=150, **more):
    mode = {"id": "dc150", "plugs": plugs, "power": power, "durations": [10], "plug_cost": 10}
    return {"id": f"s{node}", "node": str(node), "modes": [mode], **more}


def network(links, stations):
    """Links are (one end, the other, km), and go both ways."""
    roads = [(str(a), str(b), km) for one, other, km in links for a, b in ((one, other), (other, one))]
    return parse(
        {
            "version": 2,
            "name": "Highway",
            "units": {"time": "min", "energy": "kWh", "money": "EUR"},
            "nodes": [{"id": node} for node in dict.fromkeys(road[0] for road in roads)],
            "edges": [
                {"id": f"{a}-{b}", "from": a, "to": b, "time": km, "length_km": km} for a, b, km in roads
            ],
            "stations": stations,
            "vehicles": [{"id": "ev", "battery": 60}],
            "demand": [],
        }
    )


def highway(marks, stations):
    """Its nodes are named by their kilometre."""
    return network([(a, b, b - a) for a, b in pairwise(marks)], stations)


def test_the_gaps_of_a_highway_by_hand():
    scenario = highway([0, 20, 50, 90, 125, 140], [charger(0), charger(50), charger(125, competitor=True)])
    found = evdash.corridors(scenario)
    gaps = found.table().set_index("edge")["gap_km"]
    assert gaps[["0-20", "50-20", "50-90", "125-90"]].tolist() == approx([50, 50, 75, 75])
    assert np.isnan(gaps["125-140"])
    assert found.share == approx(50 / 140)
    assert evdash.corridors(scenario, "nevi").share == approx(125 / 140)
    assert evdash.corridors(scenario, spacing=49).share == 0
    assert "not a legal finding" in str(found)


@pytest.mark.parametrize(
    ("rule", "plugs", "power", "counts"),
    [
        ("afir", 3, 150, True),
        ("afir", 2, 150, False),
        ("afir", 9, 50, False),
        ("afir-2027", 3, 150, False),
        ("nevi", 2, 350, False),
    ],
)
def test_a_site_counts_only_with_the_rules_power(rule, plugs, power, counts):
    scenario = highway([0, 50], [charger(0), charger(50, plugs, power)])
    assert evdash.corridors(scenario, rule).share == counts


def test_a_weak_station_of_ours_gets_plugs_in_place_of_a_new_site():
    scenario = highway([0, 45, 55, 100], [charger(0), charger(55, plugs=2), charger(100)])
    found = evdash.corridors(scenario, site_cost=100, plug_cost=10)
    assert found.sites()[["node", "plugs", "investment", "new"]].to_numpy().tolist() == [["55", 1, 10, False]]
    assert evdash.corridors(found.scenario()).share == 1


@pytest.mark.parametrize("seed", range(6))
def test_no_cheaper_set_of_sites_covers_as_much(seed):
    random = np.random.default_rng(seed)
    pairs = {(int(random.integers(node)), node) for node in range(1, 7)} | {(0, 6), (2, 5)}
    links = [(a, b, int(random.integers(10, 45))) for a, b in sorted(pairs)]

    def share(nodes):
        return evdash.corridors(network(links, [charger(node) for node in (0, *nodes)])).share

    found = evdash.corridors(network(links, [charger(0)]))
    sites = found.sites()["node"].tolist()
    assert share(sites) == approx(share(range(1, 7)))
    assert max(map(share, combinations(range(1, 7), len(sites) - 1))) < share(sites) - 1e-9


def test_the_command_closes_the_gaps_and_refuses_roads_without_lengths(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    highway([0, 50, 100], [charger(0), charger(100)]).save("road.json")
    assert run(["corridors", "road.json", "--out", "closed.json"]) == 0
    assert [station.node for station in evdash.load("closed.json").stations] == ["0", "100", "50"]
    assert run(["corridors", "road.json", "--rule", "afri"]) == 2
    assert 'Did you mean "afir"' in capsys.readouterr().err
    assert run(["corridors", "example1-c"]) == 2

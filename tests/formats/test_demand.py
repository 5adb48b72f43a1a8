from collections import Counter
from itertools import product

import numpy as np
import pytest
from pytest import approx

from evdash import InputError, solve
from evdash.formats.reach import Reach
from tests.formats.helpers import LINE, accounted, finding, pairs, read, warnings

HEADER = "origin,destination,trips"


def ring(nodes, capacity=""):
    return "from,to,time,two_way,capacity\n" + "".join(
        f"{n},{(n + 1) % nodes},1,yes,{capacity}\n" for n in range(nodes)
    )


def every_pair(nodes):
    volumes = np.random.default_rng(1).lognormal(0, 1.5, (nodes, nodes)).round(4) + 0.01
    trips = {(str(a), str(b)): volumes[a, b] for a, b in product(range(nodes), repeat=2) if a != b}
    return trips, HEADER + "\n" + "".join(f"{a},{b},{volume:.4f}\n" for (a, b), volume in trips.items())


def test_trips_get_the_documented_fleet_and_peak():
    scenario = read(edges=LINE, demand=f"{HEADER}\na,c,600\n").scenario
    assert scenario.units.model_dump() == {"time": "min", "energy": "kWh", "money": "EUR"}
    assert [(v.id, v.battery, v.initial) for v in scenario.vehicles] == [
        ("car", None, None),
        ("ev", 60, 40),
        ("ev-low", 60, 4),
    ]
    for entry, share in zip(scenario.demand, (0.8, 0.18, 0.02), strict=True):
        assert entry.times == (0, 15, 45, 60)
        assert entry.rates == approx((8 * share, 12 * share, 8 * share))
    assert any("80% combustion cars" in note for note in scenario.notes)


def test_rows_may_name_their_vehicle_and_clock_times():
    scenario = read(
        edges=LINE, demand=f"{HEADER},vehicle,start,end\na,c,60,EV,6:30,07:00\na,c,30,car,7:00,8:00\n"
    ).scenario
    assert scenario.start_clock == "06:30"
    assert [(d.vehicle, d.times, d.rates) for d in scenario.demand] == [
        ("ev", (0, 30), (2,)),
        ("car", (30, 90), (0.5,)),
    ]


def test_every_trip_is_kept_or_reported():
    imported = read(
        edges=LINE + "x,y,5\nzone,nowhere,0\nlone,lone,1\n",
        demand=f"{HEADER}\na,c,100\na,c,20\nb,b,3\nc,a,5\na,y,7\nzone,c,11\nlone,a,13\na,q,17\nx,y,19\nb,c,0\n",
    )
    assert pairs(imported) == approx({("a", "c"): 120, ("x", "y"): 19})
    cut_off = finding(imported, "dropped", "disconnected parts: c → a, a → y, zone → c")
    assert (cut_off.count, cut_off.trips) == (3, 23)
    assert "demand.csv, line 5" in cut_off.text
    for words, trips in (("to itself", 3), ("origin is on no road", 13), ("destination is on no road", 17)):
        assert finding(imported, "dropped", words).trips == trips
    assert (
        finding(imported, "dropped", "without trips").count
        == finding(imported, "merged", "same pair").count
        == 1
    )
    assert accounted(imported) == approx(195)
    assert solve(imported.scenario, gap=1e-2).to_json()["unserved"] == []


def test_a_zone_whose_only_connector_leads_to_another_zone_is_cut_off():
    imported = read(edges=LINE, nodes="id,through\na,no\nb,no\nc,yes\n", demand=f"{HEADER}\na,c,5\nb,c,1\n")
    assert pairs(imported) == approx({("b", "c"): 1})
    assert finding(imported, "dropped", "no route").trips == 5


def test_demand_of_another_network_is_refused():
    with pytest.raises(InputError, match=r"demand\.csv, line 2 .* none of the trips can be driven"):
        read(edges=LINE, demand=f"{HEADER}\n1,2,5\n")


def test_a_days_trips_are_warned_of():
    assert (
        finding(read(edges=ring(3, 500), demand=f"{HEADER}\n0,1,9000\n"), "warning", "whole day").count == 1
    )
    assert warnings(read(edges=ring(3, 500), demand=f"{HEADER}\n0,1,900\n")) == []


@pytest.mark.parametrize("seed", range(20))
def test_reach_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    through, links = rng.random(9) < 0.7, rng.integers(0, 9, (rng.integers(5, 25), 2))
    expected = np.zeros((9, 9), bool)
    expected[tuple(links.T)] = True
    for via in np.flatnonzero(through):
        expected |= np.outer(expected[:, via], expected[via])
    origins, destinations = np.nonzero(~np.eye(9, dtype=bool))
    assert (
        Reach(through, *links.T).connected(origins, destinations) == expected[origins, destinations]
    ).all()


def test_a_large_matrix_keeps_every_pair_and_the_fleets_shares():
    trips, table = every_pair(100)
    imported = read(edges=ring(100), demand=table)
    assert pairs(imported) == approx(trips)
    assert len(imported.scenario.demand) == 9900 + 2 * 5000
    electric = sum(np.diff(d.times) @ d.rates for d in imported.scenario.demand if d.vehicle != "car")
    assert electric / sum(trips.values()) == approx(0.2, abs=1e-3)


def test_pooling_keeps_each_origins_trips_and_the_large_pairs():
    def by_origin(trips):
        totals = Counter()
        for (origin, _), volume in trips.items():
            totals[origin] += volume
        return dict(totals)

    trips, table = every_pair(40)
    imported = read(edges=ring(40), demand=table, options={"max_pairs": 400})
    kept = pairs(imported)
    assert 300 < len(kept) <= 400
    assert by_origin(kept) == approx(by_origin(trips))
    assert all(kept[pair] == approx(volume) for pair, volume in trips.items() if volume > 20)
    assert finding(imported, "merged", "pooled").count > 1000


def test_a_synthetic_demand_is_labelled_repeatable_and_fits_the_roads():
    imported = read(edges=ring(80, 30))
    scenario = imported.scenario
    assert scenario == read(edges=ring(80, 30)).scenario
    assert "synthetic" in scenario.name and any("synthetic" in note for note in scenario.notes)
    load = Counter()
    for (a, b), trips in pairs(imported).items():
        steps = (int(b) - int(a)) % 80
        for node in range(int(a), int(a) + steps) if steps < 40 else ():
            load[node % 80] += trips
    assert 15 < max(load.values()) < 35


def test_pooling_does_not_pass_over_the_first_and_last_destinations():
    table = "".join(f"{a},{b},1\n" for a, b in product(range(60), repeat=2) if a != b)
    arriving = Counter()
    imported = read(edges=ring(60), demand=f"{HEADER}\n{table}", options={"max_pairs": 360})
    for (_, destination), trips in pairs(imported).items():
        arriving[destination] += trips
    assert [arriving[str(node)] for node in range(60)] == approx([59] * 60, rel=0.5)


def test_a_given_number_of_synthetic_trips_starts_at_every_place_and_falls_off_with_time():
    trips = pairs(read(edges=ring(80, 30), options={"synthetic_trips": 8000}))
    assert [sum(trips[a, b] for a, b in trips if a == str(node)) for node in range(80)] == approx([100] * 80)
    assert trips["0", "7"] / trips["0", "1"] == approx(np.exp(-1))


@pytest.mark.parametrize(
    ("tables", "count", "said"),
    [({}, 0, "must number 1 to"), ({"demand": f"{HEADER}\na,c,600\n"}, 50, "comes without trips")],
)
def test_a_number_of_synthetic_trips_that_cannot_apply_is_refused(tables, count, said):
    with pytest.raises(InputError, match=said):
        read(edges=LINE, **tables, options={"synthetic_trips": count})

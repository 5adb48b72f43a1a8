"""Small ordinary files that are easy to misread. Each folder of samples/cases holds one import."""

import pytest
from pytest import approx

from evdash import load, solve, table
from evdash.analysis.export.downloads import gmns_files
from tests.formats.helpers import SAMPLES, finding, pairs, plugs, read, warnings

CASES = SAMPLES / "cases"
BOTH_WAYS = ("1>2", "2>1")

# Of each road by its ends: km, minutes, vehicles an hour, kWh and toll, or as many of them as matter.
ROADS = {
    "aequilibrae-link-columns": {"1>2": (0.15, 0.3, 900), "2>1": (0.15, 0.3, 600), "3>2": (0.1, 0.2, 600)},
    "excel-duration-refused": {"a>b": (None, 5.5)},
    "excel-percent-grade": {"a>b": (5, None, None, 2.338)},
    "gmns-uses": dict.fromkeys(BOTH_WAYS, (None, None, 1000)),
    "header-units-edges": {"a>b": (50, None, 5400, 10, 1.5)},
    "metres-on-projected-plane": {"1>2": (0.12, 0.144), "2>3": (0.09, 0.108)},
    "oneway-minus-one-table": dict.fromkeys(("a>b", "b>a", "c>b"), (1,)),
    "osm-bus-lanes": dict.fromkeys(BOTH_WAYS, (None, None, 1200)),
    "osm-reversible": {"1>2": (1.001,)},
    "osm-single-lane-two-way": dict.fromkeys(BOTH_WAYS, (None, None, 600)),
    "osm2gmns-capacity-times-lanes": {"1>2": (1, 1, 5400)},
    "osm2gmns-mph-in-raw": {"1>2": (1, 0.932)},
    "osmnx-lanes-both-directions": dict.fromkeys(BOTH_WAYS, (1, None, 1200)),
    "start-end-columns-refused": {"a>b": (2,)},
    "tntp-km-header-ignored": {"1>2": (10, None, None, 1.8)},
    "tntp-tolls-in-cents": {"1>2": (None, None, None, None, 0.8)},
}
# The power of each plug.
PLUGS = {
    "bnetza-device-power": [5.5] * 4,
    "irve-register-refused": [22] * 2,
    "ocm-csv-export": [50] * 6,
    "ocm-geojson-compact": [50],
    "ocpi-register-refused": [150],
    "osm-charger-vehicles": [3.7] * 2 + [250] * 8,
    "osm-household-socket": [3.7] * 2,
    "osm-output-list": [7, 7, 7, 22],
    "overpass-center": [11] * 32,
    "stations-row-per-charger": [22] * 4,
}
# The trips, their origin, the clock at the start, and the minutes over which they leave.
TRIPS = {
    "demand-ends-at-midnight": (100, "a", "23:00", 60),
    "demand-hhmm": (100, "a", "07:00", 60),
    "demand-mode-column": (100, "a", "07:30", 60),
    "gmns-zone-centroid": (900, "500", "07:30", 60),
    "header-units-demand": (1200, "a", "07:00", 120),
    "id-letter-case": (1000, "West", "07:30", 60),
}
WARNINGS = {
    "id-letter-case": "letter case",
    "metres-on-projected-plane": "read as m",
    "osm-reversible": "direction changes",
    "register-prices": "NOK",
}


def imported(case):
    result = read(CASES / case)
    assert [WARNINGS.get(case, "?!") in text for text in warnings(result)] == [True] * (case in WARNINGS)
    return result


@pytest.mark.parametrize("case", ROADS)
def test_roads(case):
    roads = imported(case).scenario.edges
    assert sorted(f"{road.source}>{road.target}" for road in roads) == sorted(ROADS[case])
    for road in roads:
        values = (road.length_km, road.time, (road.capacity or 0) * 60, road.energy, road.price)
        for value, right in zip(values, ROADS[case][f"{road.source}>{road.target}"], strict=False):
            assert right is None or value == approx(right, rel=1e-3)


@pytest.mark.parametrize("case", PLUGS)
def test_plugs(case):
    found = plugs(imported(case))
    assert sorted(power for (_, power), count in found.items() for _ in range(int(count))) == PLUGS[case]


@pytest.mark.parametrize(
    "case", ["irve-register-refused", "ocm-csv-export", "ocm-geojson-compact", "ocpi-register-refused"]
)
def test_a_register_reads_the_same_when_it_is_named_as_stations(case):
    register = next((CASES / case).glob(f"{case.partition('-')[0]}.*"))
    assert read(CASES / case, options={"stations": register}).scenario == imported(case).scenario


@pytest.mark.parametrize("case", TRIPS)
def test_trips(case):
    found = imported(case)
    trips, origin, clock, minutes = TRIPS[case]
    assert sum(pairs(found).values()) == approx(trips)
    assert found.scenario.start_clock == clock
    assert {(d.origin, d.times[0], d.times[-1]) for d in found.scenario.demand} == {(origin, 0, minutes)}


def test_geojson_is_in_degrees():
    scenario = imported("geojson-degrees").scenario
    road = scenario.edges[0]
    assert (scenario.coordinates, road.source, road.target) == ("lonlat", "Lisbon", "Madrid")
    assert (road.length_km, road.energy) == approx((503, 91), rel=0.01)


def test_no_loop_gains_energy_where_an_elevation_is_missing():
    energy = {road.source + road.target: road.energy for road in imported("partial-elevation").scenario.edges}
    assert (
        energy["AB"]
        < 0
        < min(energy["AB"] + energy["BC"] + energy["CA"], energy["BA"] + energy["AC"] + energy["CB"])
    )


def test_a_register_has_a_price_for_each_level_and_none_in_a_foreign_currency():
    found = imported("register-prices")
    modes = [mode for station in found.scenario.stations for mode in station.modes]
    assert {mode.power: mode.tariff.per_energy for mode in modes} == {7.2: 0.2, 50: 0.56, 150: 0.59}
    assert finding(found, "assumed", "without a price").count == 1


def test_the_gmns_export_has_no_byte_order_mark_and_lists_its_zones():
    files = gmns_files(imported("gmns-export-bom").scenario)
    assert all(content.isascii() for content in files.values())
    assert files["node.csv"].startswith(b"node_id,")
    assert [line.split(b",")[0] for line in files["zone.csv"].split()] == [b"zone_id", b"1", b"2"]


def test_a_scenarios_unit_may_be_spelled_with_a_full_stop():
    summary = table(solve(load(CASES / "json-unit-spelling" / "two.json")), "summary").iloc[0]
    assert (summary["energy"], summary["revenue"]) == approx((525, 310), rel=0.01)

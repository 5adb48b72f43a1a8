"""Columns that the user assigns, units, periods, and the checks of the data against itself."""

import json

import pytest
from pytest import approx

from evdash import InputError, load
from evdash.cli import run
from evdash.formats import limits
from evdash.formats.report import sizes
from evdash.formats.stations.common import kilowatts
from evdash.scenario.files import parse
from evdash.scenario.options import unit_doubts
from evdash.scenario.units import kwh_per, minutes_per
from tests.formats.helpers import LINE, SAMPLES, finding, pairs, plugs, read, warnings

GERMAN = "Von;Nach;Strecke_m;Baujahr\na;b;1200;1999\nb;c;800;2004\n"


def test_an_assigned_column_keeps_the_unit_of_its_title_unless_it_is_given_one():
    ends = {"Von": "from", "e.csv:Nach": "to"}
    imported = read(e=GERMAN, options={"columns": ends | {"Strecke_m": "length"}})
    assert [road.length_km for road in imported.scenario.edges] == [1.2, 0.8]
    assert '"Baujahr" (such as "1999")' in warnings(imported)[0]
    imported = read(e=GERMAN, options={"columns": ends | {"Strecke_m": "length (ft)", "Baujahr": "ignore"}})
    assert (imported.scenario.edges[0].length_km, warnings(imported)) == (approx(0.36576), [])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"tme": "time"}, 'no table has it.*"time"'),
        ({"time": "lenght"}, "no field"),
        ({"time": "time (kg)"}, "no unit"),
    ],
)
def test_a_wrong_assignment_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read(e=LINE, options={"columns": columns})


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        ({"e": "from,to,length_km,energy\na,b,50,18\nb,c,10,18\n"}, "whatever their length"),
        ({"e": "from,to,time,energy\na,b,5,-3\nb,a,5,1\n"}, "gains energy"),
        ({"e": "from,to,time,lanes,capacity\na,b,5,2,40000\n"}, "no road passes"),
        ({"e": "from,to,length_km,toll\na,b,2,150\n"}, "cents"),
        ({"e": LINE, "s": "node,plugs,power\na,4,0.35\n"}, "MW"),
        ({"e": LINE, "d": "origin,destination,trips,name\na,b,1,base\na,b,2,future\n"}, '"name"'),
        ({"e": LINE, "d": "origin,destination,start,end,trips\na,b,25200,28800,9\n"}, "seconds"),
        ({"e": LINE, "d": "origin,destination,persons\na,b,9\n"}, '"persons"'),
        (
            {"e": LINE, "d1": "origin,destination,trips\na,b,9\n", "d2": "origin,destination,trips\na,b,8\n"},
            "alternatives",
        ),
    ],
)
def test_a_doubt_that_makes_the_result_nonsense_stays_with_the_scenario(files, doubt):
    assert [doubt in text for text in read(**files).scenario.warnings] == [True]


def test_a_single_time_is_held_against_length_and_speed():
    assert (
        "line 3"
        in warnings(read(e="from,to,length_km,time,speed\na,b,5,6,50\nb,c,5,600,50\nc,d,5,6,50\n"))[0]
    )


@pytest.mark.parametrize(
    "files",
    [
        {"d": "origin,destination,period,trips\na,b,07:00-08:00,120\na,b,0800_0900,60\n"},
        {"d": "origin,destination,hour,trips\na,b,7,120\na,b,8,60\n"},
        {"d": "origin,destination,h07,h08,total\na,b,120,60,180\n"},
        {"d": "origin,destination,07:00,08:00\na,b,120,60\n"},
        {"d": "origin,destination,start,end,trips (veh/min)\na,b,7:00 AM,8:00 AM,2\na,b,8:00 AM,9:00 AM,1\n"},
        {"od_7-8": "origin,destination,trips\na,b,120\n", "od_8-9": "origin,destination,trips\na,b,60\n"},
    ],
)
def test_trips_by_period_become_a_profile(files):
    imported = read(e=LINE, **files)
    demand = imported.scenario.demand
    assert (imported.scenario.start_clock, demand[0].times, warnings(imported)) == ("07:00", (0, 60, 120), [])
    assert [sum(entry.rates[hour] for entry in demand) for hour in (0, 1)] == approx([2, 1])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("node,plugs,power (MW)\na,4,0.35", {350: 4}),
        ("node,n_evse,total_power_kw\na,4,600", {150: 4}),
        ("node,power\na,2x150 kW; 22 kW", {150: 2, 22: 1}),
        ("node,plugs,connector_type\na,4,CCS", {50: 4}),
    ],
)
def test_plugs_and_power_as_planners_list_them(table, expected):
    assert {power: count for (_, power), count in plugs(read(e=LINE, s=table)).items()} == expected


@pytest.mark.parametrize("cell", ["22,5", "2.25E+01", "２２．５", "22500 W"])
def test_a_registers_power_in_any_spelling(cell):
    assert kilowatts(cell) == 22.5


def test_a_price_has_the_currency_of_its_row():
    imported = read(e=LINE, s="node,power,price,currency\na,50,0.7,GBP\nb,50,0.6,£\nc,50,5.9,NOK\n")
    assert imported.scenario.units.money == "GBP"
    assert [station.modes[0].tariff.per_energy for station in imported.scenario.stations] == [0.7, 0.6, 0.49]
    assert finding(imported, "warning", "NOK").count == 1


def test_the_weekday_takes_trips_as_the_busiest_hour_or_as_the_day():
    files = {"e": LINE, "d": "origin,destination,trips\na,c,600\n"}
    day = read(**files, options={"preset": "weekday"}).scenario
    hours = [60 * sum(rates) for rates in zip(*(entry.rates for entry in day.demand), strict=True)]
    assert (day.start_clock, len(hours), max(hours)) == ("00:00", 24, approx(600, rel=1e-4))
    assert day.random_arrivals and any(vehicle.curve for vehicle in day.vehicles)
    daily = read(**files, options={"preset": "weekday", "trips_per": "day"})
    assert sizes(daily.scenario)["trip"] == approx(600, rel=1e-4)
    assert read(**files).scenario.version == 1


def test_a_registers_stations_are_competitors_and_a_planners_own_are_not():
    imported = read(SAMPLES / "village.osm", s="id,node,plugs\nown,1,2\n", options={"preset": "weekday"})
    assert {s.id: s.competitor for s in imported.scenario.stations} == {"own": False, "node-30": True}


def test_the_command_adds_stations_and_trips_to_a_region(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = load("ireland")
    before.save("before.json")
    (tmp_path / "s.csv").write_text("name,lat,lon,Anzahl,power\nHub,53.42,-7.94,8,150\n")
    (tmp_path / "d.csv").write_text("origin,destination,trips\nDUBLIN,Cork,900\n")
    command = ["import", "before.json", "s.csv", "d.csv", "--column", "Anzahl=plugs", "--out", "after.json"]
    assert run(command) == 0
    after = load("after.json")
    assert (after.edges, after.vehicles, after.demand[0].times) == (
        before.edges,
        before.vehicles,
        before.demand[0].times,
    )
    assert [sizes(after)[noun] for noun in ("station", "plug", "trip")] == approx([1, 8, 900], rel=1e-4)
    assert not any(source.assumed for source in after.sources if source.part == "stations")
    assert run([*command, "--keep-stations"]) == 0
    assert len(load("after.json").stations) == len(before.stations) + 1


@pytest.mark.parametrize(
    ("limit", "files"),
    [
        ("MAX_LINES", {"e": LINE + "\n" * 5}),
        ("MAX_FEATURES", {"e": LINE + "c,d,1\n" * 5}),
        ("MAX_FEATURES", {"e": "a b 1 1 1 1\n" * 6}),
        ("MAX_FEATURES", {"e": "<graphml><graph>" + "<node id='a'/>" * 6 + "</graph></graphml>"}),
        ("MAX_STATIONS", {"e": LINE, "s": "node,plugs\n" + "a,1\n" * 6}),
        ("MAX_TRIP_ROWS", {"e": LINE, "d": "origin,destination,trips\n" + "a,b,1\n" * 6}),
    ],
)
def test_a_file_past_a_limit_is_refused(limit, files, monkeypatch):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match="exceeds the limit of 5 "):
        read(**files)


def test_empty_rows_do_not_count_against_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", 5)
    assert pairs(read(e=LINE + ",,\n" * 50))


def test_a_scenarios_units_in_other_spellings():
    assert [minutes_per(unit) for unit in ("Min.", "Minuten", "minutes (min)", "Std.", "ticks")] == [
        1,
        1,
        1,
        60,
        None,
    ]
    assert [kwh_per(unit) for unit in ("kW·h", "kilowatt-hours", "kW/h")] == [1, 1, None]


def test_options_that_were_saved_with_a_misread_unit_open_with_a_doubt():
    content = json.loads((SAMPLES / "cases" / "json-unit-spelling" / "two.json").read_text())
    abstract = parse(content | {"units": content["units"] | {"time": "ticks"}})
    assert '"ticks" is not known' in unit_doubts(abstract.stations, abstract.units)[0]
    saved = parse(abstract.to_json() | {"units": content["units"]})
    assert saved.stations == abstract.stations
    assert "saved" in unit_doubts(saved.stations, saved.units)[0]
    assert unit_doubts(parse(content).stations, saved.units) == []
    with pytest.raises(InputError, match="do not follow"):
        parse(abstract.to_json() | {"units": content["units"] | {"time": "min"}})

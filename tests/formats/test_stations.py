import json

import pytest
from pytest import approx

from evdash import InputError
from evdash.formats.sources import Source
from evdash.scenario.files import dumps
from tests.formats.helpers import LINE, finding, plugs, read, sample

TOWN = {name: text for name, text in sample("plain").items() if name != "stations"}
REGISTERS = sample("registers")


def with_list(text, **files):
    return read(**TOWN | files, options={"stations": Source("list.csv", text.encode())})


def test_afdc_counts_ports_by_level_and_reports_the_rest():
    imported = with_list(REGISTERS["afdc"])
    assert plugs(imported) == {("1", 1.9): 1, ("1", 7.2): 4, ("1", 50): 2, ("3", 150): 8}
    for words in (
        "private: Depot",
        "out of service: New Mall",
        "vehicles: Gas Works",
        "network: Next County",
    ):
        assert finding(imported, "dropped", words).count == 1
    assert finding(imported, "merged", "listed twice").count == 1
    assert finding(imported, "assumed", "without a stated power").count == 2
    assert (imported.scenario.units.money, imported.scenario.stations[0].modes[0].tariff.per_energy) == (
        "USD",
        0.31,
    )


def test_afdc_units_and_json_keep_their_stated_power():
    units = (
        "Fuel Type Code,ID,Latitude,Longitude,EV Level2 EVSE Num,EV DC Fast Count,"
        "EV J1772 Power Output (kW),EV CCS Power Output (kW),EV CHAdeMO Power Output (kW)\n"
        + "ELEC,5,50.0013,9.9015,1,2,,350,50\n" * 2
        + "ELEC,5,50.0013,9.9015,1,2,6.5,,\n"
    )
    station = {"fuel_type_code": "ELEC", "id": 5, "latitude": 50.0013, "longitude": 9.9015}
    station |= {"ev_level2_evse_num": 1, "ev_dc_fast_num": 2}
    station["ev_charging_units"] = [
        {"port_count": 2, "connectors": {"J1772COMBO": {"power_kw": 350}, "CHADEMO": {"power_kw": 50}}},
        {"port_count": 1, "connectors": {"J1772": {"power_kw": 6.5}, "TESLA": {"power_kw": None}}},
    ]
    for text in (units, json.dumps({"fuel_stations": [station]})):
        assert plugs(with_list(text)) == {("1", 6.5): 1, ("1", 350): 2}


def test_bnetza_has_one_plug_per_charge_point_and_equal_devices_add_up():
    imported = with_list(REGISTERS["bnetza"])
    assert plugs(imported) == {("1", 14.7): 2, ("1", 7.3): 2, ("3", 150): 2}
    assert finding(imported, "dropped", "out of service").count == 1
    assert finding(imported, "merged", "sharing a node").count == 2
    for mode in (mode for station in imported.scenario.stations for mode in station.modes):
        assert [option.energy / option.duration * 60 for option in mode.options] == approx([mode.power] * 3)


def test_two_editions_of_a_register_count_each_device_once():
    imported = read(**TOWN, old=REGISTERS["bnetza"].encode("cp1252"), new=REGISTERS["bnetza"])
    assert plugs(imported) == plugs(with_list(REGISTERS["bnetza"]))


def test_bnetzas_earlier_layout_and_a_garbled_position():
    imported = with_list(
        "Betreiber;Breitengrad;Längengrad;Anschlussleistung;Anzahl Ladepunkte;P1 [kW];P2 [kW]\n"
        "Werk;50,0013;9,9015;93;2;50;43\nAmt;50,00.13;9,9015;22;1;22;\n"
    )
    assert plugs(imported) == {("1", 50): 1, ("1", 43): 1}
    assert finding(imported, "dropped", "readable position: Amt").count == 1


def test_open_charge_map_limits_plugs_to_its_points():
    imported = with_list(REGISTERS["ocm"])
    assert plugs(imported) == {("1", 50): 1, ("1", 43): 1, ("2", 11): 4, ("2", 22.2): 1}
    assert finding(imported, "dropped", "private: Office") and finding(
        imported, "dropped", "service: Next year"
    )
    assert imported.scenario.stations[0].modes[0].tariff.per_energy == 0.45


def test_open_charge_map_in_its_other_forms():
    places = json.loads(REGISTERS["ocm"])
    features = [{"type": "Feature", "properties": {"poi": place}} for place in places]
    forms = ("\n".join(map(json.dumps, places)), json.dumps({"features": features}), REGISTERS["ocm"].lower())
    for text in forms:
        assert plugs(with_list(text)) == plugs(with_list(REGISTERS["ocm"]))


def test_a_station_in_two_registers_counts_once():
    imported = read(**TOWN, ocm=REGISTERS["ocm"], bnetza=REGISTERS["bnetza"])
    assert ("1", 50) not in plugs(imported) and plugs(imported)["2", 11] == 4
    assert finding(imported, "merged", "another list").count == 1


def test_a_plain_list_with_all_its_oddities():
    imported = with_list(
        "name,node,plugs,power,status,access\n"
        "Hall,1,4,,open,\nHall,1,4,,open,\nMall,2,,50 kW,,public\n"
        "Soon,2,2,22,Planned,\nYard,2,2,22,,private\nLost,99,2,22,,\n"
    )
    assert plugs(imported) == {("1", 11): 4, ("2", 50): 1}
    assert "list.csv, line 7" in finding(imported, "dropped", '"99"').text
    for kind, words in (
        ("merged", "twice"),
        ("dropped", "planned"),
        ("dropped", "private"),
        ("assumed", "stated power"),
    ):
        assert finding(imported, kind, words).count == 1


def test_stations_snap_within_a_kilometre_of_a_road_and_never_to_a_centroid():
    nodes = "id,lon,lat,through\nzone,10,50,no\na,10.005,50,yes\nb,10.2,50,yes\n"
    roads = "from,to,two_way\nzone,a,yes\na,b,yes\n"
    places = "name,lon,lat\nAt zone,10,50\nRoadside,10.15,50.0085\nField,10.15,50.0095\n"
    imported = read(nodes=nodes, edges=roads, options={"stations": Source("list.csv", places.encode())})
    assert [(s.name, s.node) for s in imported.scenario.stations] == [("At zone", "a"), ("Roadside", "b")]
    assert finding(imported, "dropped", "too far away").text.endswith("Field.")


def test_a_register_reaches_a_projected_network():
    imported = read(**sample("gmns"), list="name,plugs,lon,lat\nMill,2,9.0224,50.0267\n")
    assert plugs(imported) == {("4", 11): 2}


def test_a_register_can_be_added_to_a_scenario_file():
    before = read(**TOWN).scenario
    imported = read(town=dumps(before), list=REGISTERS["bnetza"])
    assert imported.scenario.demand == before.demand
    assert plugs(imported) == plugs(with_list(REGISTERS["bnetza"]))
    assert not any("no charging stations" in note for note in imported.scenario.notes)


def test_a_list_that_cannot_be_used_is_refused():
    with pytest.raises(InputError, match="no longitude and latitude"):
        read(edges=LINE, list=REGISTERS["afdc"])
    with pytest.raises(InputError, match=r"list\.csv.*no list of stations"):
        with_list("colour,size\nred,3\n")
    with pytest.raises(InputError, match=r'list\.csv, line 2: "2\.5" in column "plugs"'):
        with_list("node,plugs\n1,2.5\n")

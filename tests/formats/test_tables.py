import io
import json

import openpyxl
import pytest
from pytest import approx

from evdash import InputError, solve
from evdash.formats.export.templates import template_files, template_workbook, template_zip
from tests.formats.helpers import LINE, SAMPLES, edges, finding, pairs, read, sample, warnings

FILES = sample("plain")


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


HABITS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands points": lambda text: text.replace(",", ";").replace(".", ",").replace("2500,5", "2.500,5"),
    "upper case": header(str.upper),
    "words": header(lambda titles: titles.title().replace("_", " ")),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "title": lambda text: "Survey, 2024\nby the county\n\n" + text,
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: text.replace(",", " , "),
    "padding": lambda text: text.replace("Street", "Street\0") + "\x1a",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "units in cells": lambda text: text.replace(",4.25,", ",4.25 km,"),
    "floats as ids": lambda text: text.replace("\n1,", "\n1.0,").replace(",3,", ",3.00,"),
}


@pytest.mark.parametrize("habit", HABITS)
def test_files_as_people_save_them_give_the_same_scenario(habit):
    assert (
        read(**{name: HABITS[habit](text) for name, text in FILES.items()}).scenario == read(**FILES).scenario
    )


def test_plain_tables_keep_their_values():
    imported = read(**FILES)
    assert list(edges(imported)) == ["1-2", "2-1", "2-3", "3-2", "1-3"]
    road = edges(imported)["3-2"]
    assert (road.name, road.length_km, road.time, road.capacity) == ("Café Row", 4.5, 6, 20)
    assert pairs(imported) == approx({("1", "3"): 2500.5, ("3", "1"): 900, ("2", "3"): 40})
    (station,) = imported.scenario.stations
    modes = [(mode.id, mode.plugs, mode.power, mode.tariff.per_energy) for mode in station.modes]
    assert (station.id, modes) == ("market", [("ac22", 6, 22, 0.39), ("dc150", 2, 150, 0.59)])


def test_a_guessed_code_page_is_reported():
    assert (
        finding(read(**FILES | {"nodes": FILES["nodes"].encode("cp1252")}), "warning", "nodes.csv").count == 1
    )


@pytest.mark.parametrize(
    "matrix",
    [
        (SAMPLES / "matrix.csv").read_text(),
        ",1,2,3\n1,,,2500.5\n2,,,40\n3,900,,\n",
        "Morning "
        "peak\nfrom/to;1;3;Total\n1;0;2500,5;2500,5\n2;0;40;40\n3;900;0;900\nTotal;900;2540,5;3440,5\n",
    ],
)
def test_a_matrix_reads_like_the_list(matrix):
    assert pairs(read(**FILES | {"demand": matrix})) == approx(pairs(read(**FILES)))


def test_a_workbook_reads_like_csv_files():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    for name, text in FILES.items():
        sheet = book.create_sheet(name)
        sheet.append(["A title"])
        for line in text.splitlines():
            sheet.append([None, *(float(cell) if cell[0].isdigit() else cell for cell in line.split(","))])
    book.save(file := io.BytesIO())
    assert read(edges=file.getvalue()).scenario == read(**FILES).scenario


def test_the_templates_import_without_a_warning_and_their_stations_are_used():
    files = {name.removesuffix(".csv"): data for name, data in template_files().items()}
    imports = [read(**files), read(edges=template_workbook()), read(edges=template_zip())]
    assert [warnings(imported) for imported in imports] == [[], [], []]
    assert imports[0].scenario == imports[1].scenario == imports[2].scenario
    result = solve(imports[0].scenario, gap=1e-2)
    assert result.converged
    assert any("/" in step for walk in result.to_json()["walks"] for step in walk["steps"])


def test_zero_times_short_links_parallel_links_and_self_loops_are_solved_right():
    imported = read(
        edges="from,to,length (m),time (s),capacity\n"
        "a,b,0,0,6000\nb,c,3,0.2,6000\nc,d,5000,300,600\nc,d,5000,300,600\nc,c,100,10,600\n",
        demand="origin,destination,trips,start,end,vehicle\na,d,1800,0,60,car\n",
    )
    assert list(edges(imported)) == ["a-b", "b-c", "c-d", "c-d-2"]
    assert "line 6" in finding(imported, "dropped", "self-loop").text
    assert (
        finding(imported, "assumed", "time of 0").count == finding(imported, "assumed", "parallel").count == 1
    )
    # 30 vehicles a minute meet a capacity of 20, so the wait grows evenly from 0 to 30 minutes.
    assert solve(imported.scenario).mean_travel_time == approx(5 + 0.2 / 60 + 15, rel=5e-3)


@pytest.mark.parametrize(
    "ids",
    [
        ("3", "70", "9001"),
        ("9007199254740993", "9007199254740992", "123456789012345678901234567890"),
        ("Nord Tor", "007", "7"),
        ("NA", "1e3", "=A1"),
    ],
)
def test_ids_stay_as_they_are(ids):
    a, b, c = ids
    imported = read(
        edges=f"from,to,time\n{a},{b},1\n{b},{c},1\n", demand=f"origin,destination,trips\n{a},{c},5\n"
    )
    assert tuple(node.id for node in imported.scenario.nodes) == ids
    assert pairs(imported) == approx({(a, c): 5})


def test_a_huge_id_written_as_a_float_loses_no_digit():
    imported = read(edges="from,to,time\n1,9007199254740993.0,1\n9007199254740993,2,1\n")
    assert [node.id for node in imported.scenario.nodes] == ["1", "9007199254740993", "2"]


@pytest.mark.parametrize(
    ("written", "kmh"),
    [
        ("80", 80),
        ("30 mph", 48.28032),
        ("60km/h", 60),
        ("10 knots", 18.52),
        ("40;60", 50),
        ("['30 mph', '50 mph']", 64.37376),
        ("DE:urban", 50),
        ("DE:zone30", 30),
        ("walk", 7),
        ("none", 130),
        ("signals", 50),
        ("", 50),
    ],
)
def test_speed_limits_with_units_lists_and_words(written, kmh):
    imported = read(edges=f'from,to,length,maxspeed\na,b,10,"{written}"\n')
    assert imported.scenario.edges[0].time == approx(600 / kmh)
    assert bool(warnings(imported)) == (written == "signals")


def test_missing_lengths_are_measured_on_the_globe():
    imported = read(edges="from,to\na,b\n", nodes="id,lon,lat\na,0,0\nb,0.1,0\n")
    assert imported.scenario.edges[0].length_km == approx(40075.017 / 3600)


def test_a_network_without_coordinates_is_left_to_be_laid_out():
    imported = read(edges=LINE)
    assert finding(imported, "assumed", "laid out").count == 3
    assert imported.scenario.edges[0].length_km == approx(50 / 12)


def test_lines_in_geojson_give_edges_shapes_and_node_positions():
    line = {"type": "LineString", "coordinates": [[9.91, 50.01], [9.92, 50.02], [9.93, 50.01]]}
    feature = {"type": "Feature", "properties": {"from": 1, "to": 2}, "geometry": line}
    scenario = read(roads=json.dumps({"type": "FeatureCollection", "features": [feature]})).scenario
    assert [(node.x, node.y) for node in scenario.nodes] == [(9.91, 50.01), (9.93, 50.01)]
    assert (scenario.edges[0].shape, scenario.coordinates) == (((9.92, 50.02),), "lonlat")


def test_rows_listed_twice_are_merged():
    imported = read(
        edges="id,from,to,time\n1,a,b,5\n1,a,b,5\n2,a,b,5\n", nodes="id,x,y\na,0,0\nb,1,0\na,0,0\n"
    )
    assert list(edges(imported)) == ["1", "2"]
    assert "line 3" in finding(imported, "merged", "link listed twice").text
    assert "line 4" in finding(imported, "merged", "node listed twice").text


def test_a_file_that_is_not_understood_is_named():
    assert '"wer,wohin"' in finding(read(edges=LINE, odd="wer,wohin\nx,y\n"), "warning", "odd.csv").text


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"e": 'from,to,time\na,b,2\nb,c,"1,250"\n'}, 'e.csv, line 3: "1,250" in column "time" is ambiguous'),
        ({"e": "from;to;time\na;b;1.250\n"}, "e.csv, line 2: .* is ambiguous"),
        ({"e": "from,to,time\na,b,2,5\n"}, "e.csv, line 2: it has 4 values"),
        ({"e": 'from,to,time\na,"b,2\nb,c,1\n'}, "e.csv, line 2: a quote"),
        ({"e": "from,to,time,Time\na,b,1,2\n"}, "columns 3 and 4"),
        ({"e": "from,to,time\n\na,,2\n"}, 'line 3: the empty cell in column "to"'),
        ({"e": "from,to,time\na,b,\n"}, "line 2: the link has no time, no length"),
        ({"e": "from,to,length_km\na,b,3 kg\n"}, 'line 2: "3 kg"'),
        ({"e": "from,to,time\n"}, "e.csv: it holds no link"),
        ({"e": ""}, r"e.csv \(empty\)"),
        ({"e": b"\xd0\xcf\x11\xe0\0\0"}, "save it as .xlsx"),
        ({"e": LINE, "n": "id,x,y\na,0,0\na,1,1\n"}, 'n.csv, line 3: "a" .* duplicate of the id in line 2'),
        ({"e": LINE, "n": "id,lon,lat\na,42,-120\n"}, "n.csv, line 2: .* swapped"),
        ({"e": LINE, "n": "id,x,y\nq,0,0\n"}, "n.csv: none of its nodes"),
        ({"e": LINE, "d": "origin,destination,trips\na,c,-4\n"}, "d.csv, line 2: .* negative"),
        ({"e": LINE, "d": "zone,a,b\na,0,1\nb,lots,0\n"}, 'd.csv, line 3: "lots" in column "a"'),
    ],
)
def test_an_unclear_file_names_its_line_and_the_cause(files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


def test_a_third_column_of_any_name_holds_the_trips():
    imported = read(edges=LINE, demand="from,to,commuters\na,c,5\n")
    assert pairs(imported) == approx({("a", "c"): 5})
    assert finding(imported, "assumed", '"commuters"').count == 1


def test_a_street_listed_in_both_directions_is_not_doubled():
    imported = read(edges="u,v,oneway,length\n1,2,False,1\n2,1,False,1\n2,3,False,1\n")
    assert list(edges(imported)) == ["1-2", "2-1", "2-3", "3-2"]

"""Real files as their publishers wrote them. Skipped where the reference data is absent."""

import csv

import pytest
from pytest import approx

from evdash import load, solve
from tests.formats.helpers import accounted, finding, plugs, read, warnings

# Source, options, edges, and the trips that its own metadata or column sum gives.
NETWORKS = [
    ("tntp/SiouxFalls", {}, 76, 360_600),
    ("tntp/Anaheim", {"length_unit": "ft"}, 914, 104_694.4),
    ("tntp/Berlin-Friedrichshain", {"length_unit": "m"}, 523, 11_205.1),
    ("tntp/Braess-Example", {}, 5, 6),
    ("tntp/Eastern-Massachusetts", {"time_unit": "h"}, 258, 65_576.375431),
    ("tntp/Winnipeg", {}, 2836, 64_784),
    ("tntp/Chicago-Sketch", {}, 2950, 1_260_907.44),
    ("gmns/path4gmns_Sioux_Falls", {}, 76, 360_600),
    ("gmns/path4gmns_Braess_Paradox", {}, 4, 4000),
    ("gmns/path4gmns_Two_Corridor", {}, 4, 7000),
    ("gmns/spec_Lima", {}, 6095, 32_041),
    ("gmns/spec_Freeway_Interchange", {}, 12, None),
    ("osm/West-Oakland.osm.bz2", {}, 55, None),
    ("osm/bavaria_village.osm", {}, 6, None),
]
_MOST_EDGES_TO_SOLVE = 100


@pytest.mark.parametrize(("source", "options", "edges", "trips"), NETWORKS, ids=[row[0] for row in NETWORKS])
def test_counts_and_totals_and_small_networks_pass_the_referee(
    shared, referee, source, options, edges, trips
):
    imported = read(shared / "networks" / source, options=options)
    assert len(imported.scenario.edges) == edges
    if trips:
        assert accounted(imported) == approx(trips)
    else:
        assert finding(imported, "assumed", "synthetic")
    if edges <= _MOST_EDGES_TO_SOLVE:
        result = solve(imported.scenario, gap=1e-2)
        assert result.converged
        assert referee.judge(imported.scenario.to_json(), result.to_json(), 2, 300)["gap"] < 1.25e-2


@pytest.mark.parametrize(
    ("edges", "commodities", "scenario"),
    [
        ("nguyenEdgesWR1Price", "nguyenComm4", "nguyen-c-4"),
        ("siouxEdgesWRTest1", "siouxComm4", "sioux-c-10"),
        ("evExample6EdgesWR", "evExample6Comm", "example1-c"),
    ],
)
def test_the_papers_files_give_the_equilibrium_of_the_matching_scenario(shared, edges, commodities, scenario):
    imported = read(
        *(shared / "networks" / "paper" / f"{name}.txt" for name in (edges, commodities))
    ).scenario
    matching = load(shared / "scenarios" / f"{scenario}.json")
    assert len(imported.edges) == len(matching.edges)
    assert solve(imported).mean_travel_time == approx(solve(matching).mean_travel_time, rel=2e-3)


def test_the_gmns_sample_with_errors_has_them_named(shared):
    told = "\n".join(warnings(read(shared / "networks" / "gmns" / "spec_Arlington_Signals_Errors")))
    for words in (
        '"offstreet path", "bikelane"',
        "ped_facility",
        'parent_link_id "NULL"',
        "row_width",
        "as ft",
    ):
        assert words in told


def at_every_station(shared, name, points):
    """The register on a chain of nodes, one at each of its stations."""
    nodes = "id,lon,lat\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(points))
    edges = "from,to,two_way\n" + "".join(f"{n},{n + 1},yes\n" for n in range(len(points) - 1))
    counts = {}
    register = shared / "networks" / "stations" / name
    for (_, power), count in plugs(read(nodes=nodes, edges=edges, options={"stations": register})).items():
        counts[power] = counts.get(power, 0) + count
    return counts


def test_afdc(shared):
    with (shared / "networks" / "stations" / "afdc_sample.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    counts = at_every_station(
        shared, "afdc_sample.csv", [(row["Longitude"], row["Latitude"]) for row in rows]
    )
    usable = [
        r
        for r in rows
        if (r["Fuel Type Code"], r["Status Code"], r["Access Code"]) == ("ELEC", "E", "public")
    ]
    assert counts[7.2] == sum(int(row["EV Level2 EVSE Num"] or 0) for row in usable)
    assert counts[50] + counts[150] == sum(int(row["EV DC Fast Count"] or 0) for row in usable)


@pytest.mark.parametrize(
    ("name", "encoding"), [("bnetza_sample_1.csv", "utf-8"), ("bnetza_sample_2.csv", "cp1252")]
)
def test_bnetza(shared, name, encoding):
    lines = (shared / "networks" / "stations" / name).read_text(encoding=encoding).splitlines()
    rows = list(csv.DictReader(lines[10:], delimiter=";"))
    points = [[row[column].replace(",", ".") for column in ("Längengrad", "Breitengrad")] for row in rows]
    counts = at_every_station(shared, name, points)
    assert sum(counts.values()) == sum(int(row["Anzahl Ladepunkte"]) for row in rows)
    ratings = sum(float(row["Nennleistung Ladeeinrichtung [kW]"]) for row in rows)
    assert sum(power * count for power, count in counts.items()) == approx(ratings)


def test_open_charge_map(shared):
    assert at_every_station(shared, "ocm_LU_148475_trimmed.json", [(5.988, 49.644), (6, 49.65)]) == {22: 2}

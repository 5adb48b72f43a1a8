"""One network in many units, column names and formats comes back the same, or with its doubt named."""

import io
import json
import random

import geopandas
import pandas as pd
import pyproj
import pytest
import shapely
from pytest import approx

from tests.formats.helpers import read, warnings

PLACES = {"a": (10.0, 50.0), "b": (10.02, 50.001), "c": (10.05, 50.02), "d": (10.01, 50.04)}
# Ends, km/h, lanes, vehicles per hour and lane, kWh per km, toll.
LINKS = [
    ("a", "b", 50, 1, 900, 0.15, 0.0),
    ("b", "c", 100, 3, 1800, 0.22, 1.5),
    ("c", "d", 70, 2, 1500, 0.18, 0.4),
    ("d", "a", 30, 1, 600, 0.14, 0.0),
    ("b", "a", 50, 2, 1200, 0.16, 2.25),
]
MILE = 1.609344
TITLES = {
    "from": ["from", "From Node", "source", "A_NODE", "tail"],
    "to": ["to", "To Node", "target", "B_NODE", "head"],
    "length": ["length", "Distance", "LEN"],
    "time": ["time", "Travel time", "free_flow_time"],
    "speed": ["speed", "Speed limit", "free_speed"],
    "capacity": ["capacity", "CAP"],
    "energy": ["energy", "Consumption"],
    "toll": ["toll", "Price"],
}
# From the first unit to each other: a factor, or the column to divide by.
UNITS = {
    "length": {"km": 1, "m": 1000, "metres": 1000, "miles": 1 / MILE, "ft": 5280 / MILE},
    "time": {"min": 1, "s": 60, "hours": 1 / 60},
    "speed": {"km/h": 1, "mph": 1 / MILE, "m/s": 1 / 3.6},
    "capacity": {"veh/h": 1, "veh/min": 1 / 60, "per hour per lane": "lanes", "vphpl": "lanes"},
    "energy": {"kWh": 1, "Wh": 1000, "kWh/km": "km", "kWh per km": "km"},
    "toll": {"EUR": 1, "cents": 100, "EUR/km": "km"},
}


def network():
    links = pd.DataFrame(LINKS, columns=["from", "to", "speed", "lanes", "capacity", "energy", "toll"])
    earth = pyproj.Geod(ellps="WGS84")
    km = pd.Series([1.05 * earth.inv(*PLACES[a], *PLACES[b])[2] / 1000 for a, b, *_ in LINKS])
    return links.assign(
        length=km,
        km=km,
        time=km / links["speed"] * 60,
        capacity=links["capacity"] * links["lanes"],
        energy=links["energy"] * km,
    )


def spelled(links, draw):
    """The table, the user's assignments, and whether a unit is left unsaid."""
    table, assigned = {"lanes": links["lanes"]}, {}
    unsaid = draw.choice(["length", "time", "energy", "toll", None, None, None, None])
    naming = draw.randrange(5)
    for end in ("from", "to"):
        table[TITLES[end][naming]] = links[end]
    for field in (
        "length",
        "time" if unsaid == "time" else draw.choice(["time", "speed"]),
        "capacity",
        "energy",
        "toll",
    ):
        title, (unit, factor) = draw.choice(TITLES[field]), draw.choice(list(UNITS[field].items()))
        # Bare numbers per km cannot be told from those per link.
        if field == unsaid and factor == "km":
            unit, factor = next(iter(UNITS[field].items()))
        values = (links[field] / links[factor] if isinstance(factor, str) else links[field] * factor).round(8)
        style = (
            "{0}" if field == unsaid else draw.choice(["{0} ({1})", "{0} [{1}]", "{0}_{1}", "cell", "user"])
        )
        if style == "cell":
            table[title] = [f"{value:.8f} {unit}" for value in values]
        elif style == "user":
            table[f"Spalte {field[::-1]}"] = values
            assigned[f"Spalte {field[::-1]}"] = f"{field} ({unit})"
        else:
            table[style.format(title, unit)] = values
    return pd.DataFrame(table)[draw.sample(list(table), len(table))], assigned, unsaid


def written(table, form, folder):
    nodes = "id,lon,lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in PLACES.items())
    if form == "csv":
        return {"edges": table.to_csv(index=False), "nodes": nodes}
    if form == "semicolons":
        return {"edges": table.to_csv(index=False, sep=";", decimal=",").encode("utf-16"), "nodes": nodes}
    if form == "json":
        return {"edges": json.dumps(table.to_dict("records")), "nodes": nodes}
    if form == "xlsx":
        table.to_excel(book := io.BytesIO(), index=False)
        return {"edges": book.getvalue(), "nodes": nodes}
    lines = [shapely.LineString([PLACES[a], PLACES[b]]) for a, b, *_ in LINKS]
    layer = geopandas.GeoDataFrame(table, geometry=lines, crs=4326)
    if form == "geojson":
        return {"edges": layer.to_json(drop_id=True)}
    layer.to_crs(25832).to_file(folder / "roads.gpkg")
    return {"edges": (folder / "roads.gpkg").read_bytes()}


@pytest.mark.parametrize("form", ["csv", "semicolons", "json", "xlsx", "geojson", "gpkg"])
def test_a_network_comes_back_the_same_or_names_its_doubt(form, tmp_path):
    links = network()
    right = links[["length", "time", "capacity", "energy", "toll"]].to_numpy().tolist()
    for seed in range(8):
        table, assigned, unsaid = spelled(links, random.Random(f"{form}{seed}"))
        imported = read(options={"columns": assigned}, **written(table, form, tmp_path))
        roads = imported.scenario.edges
        assert [(road.source, road.target) for road in roads] == [link[:2] for link in LINKS]
        found = [[r.length_km, r.time, r.capacity * 60, r.energy, r.price] for r in roads]
        same = found == [approx(row, rel=1e-5) for row in right]
        told = f"{seed}: {table.to_csv()}{imported}"
        if unsaid:
            assert same or any(unsaid in doubt for doubt in imported.scenario.warnings), told
        else:
            assert same and not warnings(imported), told

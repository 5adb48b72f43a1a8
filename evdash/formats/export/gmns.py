"""A scenario as the tables of the General Modeling Network Specification (GMNS) 0.96."""

import numpy as np
import pandas as pd

from evdash.formats.defaults import SPEED_KMH
from evdash.scenario.models import Edge, Scenario
from evdash.scenario.places.positions import positions, projection
from evdash.scenario.units import kwh_per, minutes_per

_UNLIMITED = 999_999_999


def gmns_tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """The tables by file stem. Disabled roads and stations are left out; abstract time counts as minutes."""
    minutes = minutes_per(scenario.units.time) or 1.0
    geographic = projection(scenario).geographic
    nodes = _nodes(scenario)
    points = dict(zip(nodes["node_id"], zip(nodes["x_coord"], nodes["y_coord"], strict=True), strict=True))
    kwh = kwh_per(scenario.units.energy)
    config = {
        "dataset_name": scenario.name,
        "short_length": "meter",
        "long_length": "km",
        "speed": "kph",
        "crs": "EPSG:4326" if geographic else None,
        "geometry_field_format": "wkt",
        "currency": scenario.units.money,
        "version_number": 0.96,
        "id_type": "string",
    }
    links = [_link(edge, points, minutes, kwh) for edge in scenario.edges if edge.enabled]
    tables = {
        "node": nodes,
        "link": pd.DataFrame(links, columns=None if links else ["link_id", "from_node_id", "to_node_id"]),
        "zone": _zones(nodes),
        "config": pd.DataFrame([config]),
        "demand": _demand(scenario),
    }
    tables["link"] = tables["link"].astype({"lanes": "Int64"} if links else {})
    stations = _stations(scenario, minutes, kwh)
    return tables | ({"station": stations} if len(stations) else {})


def _nodes(scenario: Scenario) -> pd.DataFrame:
    zones = {end for entry in scenario.demand for end in (entry.origin, entry.destination)}
    laid_out = zip(*projection(scenario).from_plane(*positions(scenario).T), strict=True)
    rows = [
        (
            node.id,
            node.name,
            *((x, y) if node.x is None or node.y is None else (node.x, node.y)),
            None if node.through else "centroid",
            node.id if node.id in zones else None,
        )
        for node, (x, y) in zip(scenario.nodes, laid_out, strict=True)
    ]
    return pd.DataFrame(rows, columns=["node_id", "name", "x_coord", "y_coord", "node_type", "zone_id"])


def _zones(nodes: pd.DataFrame) -> pd.DataFrame:
    return nodes.dropna(subset="zone_id")[["zone_id", "name"]].assign(boundary=None)


def _link(
    edge: Edge, points: dict[str, tuple[float, float]], minutes: float, kwh: float | None
) -> dict[str, object]:
    hours = edge.time * minutes / 60
    km = hours * SPEED_KMH if edge.length_km is None else edge.length_km
    line = (points[edge.source], *(edge.shape or ()), points[edge.target])
    speed = km / hours if hours else 0.0
    return {
        "link_id": edge.id,
        "name": edge.name,
        "from_node_id": edge.source,
        "to_node_id": edge.target,
        "directed": "true",
        "geometry": f"LINESTRING ({', '.join(f'{x} {y}' for x, y in line)})",
        "dir_flag": 1,
        "length": km,
        "capacity": edge.capacity and edge.capacity * 60 / minutes,
        # The specification allows 200 at most, and no speed gives a time of zero: `opt_time_min` is exact.
        "free_speed": speed if 0 < speed <= 200 else None,
        "lanes": 1 if edge.capacity else None,
        "allowed_uses": "auto",
        "toll": edge.price,
        # Without these two, Path4GMNS fills a blank speed or capacity with a default of its own.
        "VDF_fftt1": edge.time * minutes,
        "VDF_cap1": edge.capacity * 60 / minutes if edge.capacity else _UNLIMITED,
        "opt_time_min": edge.time * minutes,
        "opt_energy_kwh": edge.energy * kwh if kwh else None,
    }


def _demand(scenario: Scenario) -> pd.DataFrame:
    rows = [(d.origin, d.destination, float(np.diff(d.times) @ d.rates)) for d in scenario.demand]
    trips = pd.DataFrame(rows, columns=["o_zone_id", "d_zone_id", "volume"])
    return trips.groupby(["o_zone_id", "d_zone_id"], as_index=False, sort=False).sum()


def _stations(scenario: Scenario, minutes: float, kwh: float | None) -> pd.DataFrame:
    rows = []
    for station in (station for station in scenario.stations if station.enabled):
        for mode in station.modes:
            power, price = None, None
            if kwh:
                gains = [
                    o.energy * kwh * 60 / (o.duration * minutes) for o in mode.options if o.energy != "full"
                ]
                power = mode.power or max(gains, default=None)
                price = mode.tariff.per_energy / kwh if mode.tariff else None
            rows.append((station.id, station.name, station.node, mode.plugs, power, price))
    return pd.DataFrame(rows, columns=["station_id", "name", "node_id", "plugs", "power_kw", "price_per_kwh"])

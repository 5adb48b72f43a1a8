"""A scenario from a network and its towns: speeds, a day of trips, the fleet and the first stations."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from evdash.regions.centres import Centre
from evdash.regions.graph import matrix
from evdash.regions.gravity import trip_shares
from evdash.regions.routes import path_to
from evdash.regions.simplify import Network, Road
from evdash.regions.stations import Route, plugs_by_node
from evdash.scenario.catalogue.chargers import CHARGERS, charger_mode, new_station
from evdash.scenario.catalogue.days import day_profile
from evdash.scenario.catalogue.economics import default_economics
from evdash.scenario.catalogue.vehicles import kwh_per_km_at, weekday_fleet
from evdash.scenario.models import Scenario, Units, changed
from evdash.scenario.places.names import node_names

UNITS = Units(time="min", energy="kWh", money="EUR")
CHARGER = CHARGERS["dc150"]
BOARDING_MINUTES = 45
# Vehicles a minute, as on a lane and a half. Busier roads get room for their traffic.
LEAST_CAPACITY = 40
_HEADROOM = 1.25
_ROAD_NAMES = {"highway": None, "assumed": "Assumed road", "ferry": "Assumed ferry"}


class Traffic(NamedTuple):
    """What is assumed about the driving."""

    trips: float
    electric_share: float
    urban: bool
    """Roads are slow."""
    short_trips: bool
    """No trip drains a battery, so only those charge who have no plug at home."""

    @property
    def kmh(self) -> dict[str, float]:
        """The speed on each kind of road."""
        return {"highway": 50 if self.urban else 90, "assumed": 40 if self.urban else 60, "ferry": 30}


def assembled(network: Network, towns: Sequence[Centre], traffic: Traffic) -> Scenario:
    """The scenario, still without its title and sources."""
    day = day_profile(UNITS)
    fleet = weekday_fleet(UNITS, traffic.electric_share, city=traffic.short_trips)
    ends = np.array([road[:2] for road in network.roads])
    minutes, kwh = np.array([_minutes_and_kwh(road, traffic) for road in network.roads]).T
    times, before = dijkstra(
        matrix(ends, minutes, len(network.point)), indices=range(len(towns)), return_predecessors=True
    )
    population = np.array([town.population for town in towns], float)
    trips = traffic.trips * trip_shares(population, times[:, : len(towns)])
    pairs = np.argwhere(trips > 0).tolist()

    road_at = {pair: road for road, (a, b) in enumerate(ends.tolist()) for pair in ((a, b), (b, a))}
    routes = []
    peak = np.zeros(len(ends))
    for origin, destination in pairs:
        path = path_to(destination, before[origin])
        roads = [road_at[step] for step in pairwise(path)]
        routes.append(Route(path, np.cumsum([0, *kwh[roads]]), trips[origin, destination] * max(day.rates)))
        peak[roads] += routes[-1].peak_rate / 2

    ids = _node_ids(network, towns)
    scenario = Scenario().replace(
        units=UNITS,
        coordinates="lonlat",
        start_clock="00:00",
        random_arrivals=True,
        economics=default_economics(UNITS),
        nodes=_named_nodes(network, ids, towns),
        edges=_edges(network.roads, ids, minutes, kwh, peak),
        vehicles=[vehicle for vehicle, _ in fleet],
        demand=[
            {"id": f"{ids[a]}>{ids[b]}:{vehicle.id}", "from": ids[a], "to": ids[b], "vehicle": vehicle.id}
            | {"times": day.times, "rates": day.rates_of(share * trips[a, b])}
            for a, b in pairs
            for vehicle, share in fleet
            if share
        ],
    )
    mode = charger_mode(scenario, CHARGER.id)
    stations = []
    plugs = plugs_by_node(routes, fleet, len(towns), CHARGER.kilowatts)
    for number, node in enumerate(sorted(plugs, key=lambda node: -plugs[node]), 1):
        # By this prefix an imported register replaces them.
        station = new_station(f"invented-{number}", ids[node], [changed(mode, plugs=plugs[node])])
        # If all were ours, a new site could only take drivers from our own.
        stations.append(changed(station, competitor=number % 2 == 0 or not network.at_home[node]))
    return scenario.replace(stations=stations)


def _minutes_and_kwh(road: Road, traffic: Traffic) -> tuple[float, float]:
    kmh = traffic.kmh[road.kind]
    if road.kind == "ferry":
        return round(BOARDING_MINUTES + 60 * road.km / kmh, 2), 0.0
    return round(60 * road.km / kmh, 2), round(road.km * kwh_per_km_at(kmh), 3)


def _node_ids(network: Network, towns: Sequence[Centre]) -> list[str]:
    seen: Counter[str] = Counter()
    ids = []
    for town in towns:
        # A slash separates the parts of a step in a result file.
        name = town.name.replace("/", "-")
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return [*ids, *(f"n{number + 1}" for number in range(len(network.point) - len(towns)))]


def _named_nodes(network: Network, ids: list[str], towns: Sequence[Centre]) -> list[dict[str, Any]]:
    """The names are written into the scenario, so that later edits and newer town data leave them alone."""
    points = network.point.round(4).tolist()
    nodes = [{"id": node, "x": x, "y": y} for node, (x, y) in zip(ids, points, strict=True)]
    for node in nodes[: len(towns)]:
        node["name"] = node["id"]
    names = node_names(Scenario().replace(units=UNITS, coordinates="lonlat", nodes=nodes))
    return [node | {"name": names[node["id"]]} for node in nodes]


def _edges(
    roads: Sequence[Road],
    ids: list[str],
    minutes: NDArray[np.float64],
    kwh: NDArray[np.float64],
    peak: NDArray[np.float64],
) -> list[dict[str, Any]]:
    edges = []
    for index, road in enumerate(roads):
        figures = {
            "name": _ROAD_NAMES[road.kind],
            "time": float(minutes[index]),
            "capacity": max(LEAST_CAPACITY, 10 * ceil(_HEADROOM * peak[index] / 10)),
            "energy": float(kwh[index]),
            "length_km": round(float(road.km), 2),
        }
        for start, end, bends in (road.start, road.end, road.bends), (road.end, road.start, road.bends[::-1]):
            link = {"id": f"{ids[start]}>{ids[end]}", "from": ids[start], "to": ids[end]}
            edges.append(link | figures | {"shape": bends.round(4).tolist() or None})
    return edges

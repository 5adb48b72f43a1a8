"""Seeded random scenarios, from easy to hostile, to show that the solver needs no tuning."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay, distance_matrix

from evdash.scenario.distances import adjacency
from evdash.scenario.models import Edge, Mode, Scenario, Station, Vehicle, changed
from evdash.scenario.parts import Tariff

Entry = dict[str, Any]
Random = np.random.Generator

LIGHTEST, HEAVIEST = 0.3, 5.0
"""Range of the busiest road's inflow over its capacity, if all took the free-flow fastest path."""


def random_scenario(seed: int, *, small: bool = False) -> Scenario:
    """A grid or a random road network with a mixed fleet. A `small` one has few enough walks to list."""
    rng = np.random.default_rng([seed, small])
    points, links = _grid(rng, small) if rng.random() < 0.5 else _random_roads(rng, small)
    nodes: list[Entry] = [{"id": str(i), "x": x, "y": y} for i, (x, y) in enumerate(points.tolist())]
    edges = _edges(rng, points, links)
    places = [node["id"] for node in nodes]
    if rng.random() < 0.3:
        places = _add_zones(rng, nodes, edges, 3 if small else min(10, len(nodes)))
    trip_time = float(np.mean([edge["time"] for edge in edges]) * np.sqrt(len(points)))
    scenario = Scenario().replace(
        name=f"Random {'small ' * small}scenario {seed}",
        coordinates="plane",
        nodes=nodes,
        edges=edges,
        vehicles=_fleet(rng, trip_energy=0.2 * trip_time),
    )
    scenario = _with_demand(rng, scenario, places, trip_time, small)
    scenario = scenario.replace(stations=_stations(rng, scenario, len(points), trip_time, small))
    return rescaled(scenario, *rng.choice([1e-3, 1.0, 1e3], 3, p=[0.2, 0.6, 0.2]).tolist())


def random_day(seed: int, *, small: bool = False) -> Scenario:
    """Such a scenario with curves, reserves, rules by vehicle, restrictions and random arrivals.

    Only what has a capacity is restricted. Otherwise all who wait leave in one instant, and the model does
    not say in which order they join the next queue.
    """
    scenario = random_scenario(seed, small=small)
    rng = np.random.default_rng([seed, small, 2])
    horizon = max(entry.times[-1] for entry in scenario.demand)
    battery = max(vehicle.battery or 0.0 for vehicle in scenario.vehicles)
    stations = [
        changed(
            station,
            modes=[_by_power(rng, mode, battery, small) for mode in station.modes],
            restrictions=_restrictions(rng, horizon) if rng.random() < 0.2 and _has_queues(station) else [],
        )
        for station in scenario.stations
    ]
    powers = [mode.power for station in stations for mode in station.modes if mode.power]
    restricted, ruled = rng.choice([0, 0.05, 0.2], 2)
    edges = [
        changed(
            edge,
            restrictions=_restrictions(rng, horizon) if rng.random() < restricted and edge.capacity else [],
            by_vehicle=_rule(rng, scenario, edge) if rng.random() < ruled else None,
        )
        for edge in scenario.edges
    ]
    vehicles = [_with_curve(rng, vehicle, max(powers, default=1.0)) for vehicle in scenario.vehicles]
    return scenario.replace(
        edges=edges, stations=stations, vehicles=vehicles, random_arrivals=bool(rng.random() < 0.6)
    )


def rescaled(scenario: Scenario, time: float, energy: float, money: float) -> Scenario:
    """The same situation in other units: every time, energy and price is multiplied by its factor."""

    def scaled(part: Any, **factors: float) -> Any:
        values = {name: (getattr(part, name), factor) for name, factor in factors.items()}
        return changed(part, **{name: v * f for name, (v, f) in values.items() if isinstance(v, float)})

    def mode(old: Any) -> Any:
        options = [scaled(option, duration=time, energy=energy, price=money) for option in old.options]
        return scaled(changed(old, options=options, power=None, tariff=None), capacity=1 / time)

    return scenario.replace(
        units={},
        edges=[scaled(e, time=time, capacity=1 / time, energy=energy, price=money) for e in scenario.edges],
        stations=[changed(s, modes=[mode(m) for m in s.modes]) for s in scenario.stations],
        vehicles=[
            scaled(v, battery=energy, initial=energy, price_budget=money, price_weight=time / money)
            for v in scenario.vehicles
        ],
        demand=[
            changed(d, times=[t * time for t in d.times], rates=[r / time for r in d.rates])
            for d in scenario.demand
        ],
    )


def _grid(rng: Random, small: bool) -> tuple[np.ndarray, list[tuple[int, int]]]:
    rows, columns = (2, int(rng.integers(3, 5))) if small else rng.integers(3, 9, 2).tolist()
    points = np.array([(x, y) for y in range(rows) for x in range(columns)], float)
    across = [(i, i + 1) for i in range(len(points)) if (i + 1) % columns]
    return points, across + [(i, i + columns) for i in range(len(points) - columns)]


def _random_roads(rng: Random, small: bool) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """A spanning tree, so that it is connected, and some more roads that cross no other."""
    count = int(rng.integers(5, 8) if small else rng.integers(8, 61))
    points = rng.random((count, 2)) * np.sqrt(count)
    tree = minimum_spanning_tree(distance_matrix(points, points)).nonzero()
    sides = {(a, b) for corners in np.sort(Delaunay(points).simplices) for a, b in pairwise(corners.tolist())}
    links = {(min(a, b), max(a, b)) for a, b in np.transpose(tree).tolist()}
    return points, sorted(links | {side for side in sorted(sides) if rng.random() < 0.6})


def _edges(rng: Random, points: np.ndarray, links: list[tuple[int, int]]) -> list[Entry]:
    zero_share, toll_share, hills = (rng.choice([0, 0, value]) for value in (0.15, 0.25, 2.5))
    uniform = rng.random() < 0.15  # many walks of exactly equal cost
    # Energy is friction plus a difference of heights, so no cycle gains charge.
    height = hills * rng.random(len(points))
    edges = []
    for a, b in links + [link for link in links if rng.random() < 0.08]:
        pace = 4.0 if uniform else rng.uniform(2, 7)
        time = 0.0 if rng.random() < zero_share else pace * float(np.linalg.norm(points[a] - points[b]))
        capacity = 10.0 if uniform else None if rng.random() < 0.1 else float(rng.choice([4, 10, 25]))
        friction = 0.2 * time * (4 / pace) ** 2
        for tail, head in [(a, b)] if rng.random() < 0.05 else [(a, b), (b, a)]:
            toll = rng.uniform(0.5, 4) if rng.random() < toll_share else 0.0
            ends = {"id": f"e{len(edges)}", "from": str(tail), "to": str(head)}
            energy = friction + height[head] - height[tail]
            edges.append(ends | {"time": time, "capacity": capacity, "energy": energy, "price": toll})
    return edges


def _add_zones(rng: Random, nodes: list[Entry], edges: list[Entry], count: int) -> list[str]:
    """Centroids that no walk may pass, on zero-time connectors."""
    zones = []
    for node in [nodes[i] for i in rng.choice(len(nodes), count, replace=False)]:
        zone = f"z{node['id']}"
        nodes.append({"id": zone, "x": node["x"] + 0.2, "y": node["y"] + 0.2, "through": False})
        for tail, head in (zone, node["id"]), (node["id"], zone):
            edges.append({"id": f"{tail}>{head}", "from": tail, "to": head, "time": 0.0})
        zones.append(zone)
    return zones


def _fleet(rng: Random, trip_energy: float) -> list[Entry]:
    fleet: list[Entry] = [{"id": "car", "price_weight": rng.choice([0, 1.0])}] if rng.random() < 0.6 else []
    for number in range(rng.integers(1, 3)):
        battery = trip_energy * rng.uniform(0.7, 2.5)
        fleet.append(
            {
                "id": f"ev{number}",
                "battery": battery,
                "initial": None if rng.random() < 0.2 else battery * rng.uniform(0.2, 0.8),
                "consumption": rng.uniform(0.8, 1.3),
                "price_budget": rng.uniform(2, 12) if rng.random() < 0.3 else None,
                "price_weight": rng.choice([0, 0.3, 2]),
                "modes": ["slow"] if rng.random() < 0.15 else None,
            }
        )
    return fleet


def _with_demand(rng: Random, roads: Scenario, places: list[str], trip_time: float, small: bool) -> Scenario:
    node = {n.id: i for i, n in enumerate(roads.nodes)}
    time, before = dijkstra(adjacency(roads, [e.time for e in roads.edges]), return_predecessors=True)
    # A trip that can take no time at all has no relative gap.
    pairs = [(a, b) for a in places for b in places if time[node[a], node[b]] > 0] or [(places[0],) * 2]
    horizon = trip_time * rng.uniform(0.5, 4)
    staggered = rng.random() < 0.3
    profile = _profile(rng, horizon)
    demand, inflow = [], np.zeros_like(time)
    for number in range(rng.integers(2, 7) if small else rng.integers(2, 81)):
        a, b = pairs[rng.integers(len(pairs))]
        times, shape = _profile(rng, horizon) if staggered else profile
        rates = rng.lognormal(0, 0.8) * shape
        vehicle = roads.vehicles[rng.integers(len(roads.vehicles))].id
        demand.append(({"id": f"d{number}", "from": a, "to": b, "vehicle": vehicle, "times": times}, rates))
        at = node[b]
        while (previous := before[node[a], at]) >= 0:
            inflow[previous, at] += rates @ np.diff(times) / (times[-1] - times[0])
            at = previous
    busiest = max(inflow[node[e.source], node[e.target]] / (e.capacity or np.inf) for e in roads.edges)
    factor = np.exp(rng.uniform(np.log(LIGHTEST), np.log(HEAVIEST))) / (busiest or 1.0)
    return roads.replace(demand=[entry | {"rates": (factor * rates).tolist()} for entry, rates in demand])


def _profile(rng: Random, horizon: float) -> tuple[list[float], np.ndarray]:
    """Flat, one peak, a sharp peak, or two peaks with a pause."""
    shape = [[1], [1, 3, 1], [1, 1, 8, 1], [2, 0, 3]][rng.integers(4)]
    first = rng.integers(0, 4)
    twelfths = np.sort(rng.choice(np.arange(first + 1, 12), len(shape) - 1, replace=False))
    return (np.r_[first, twelfths, 12] * horizon / 12).tolist(), np.array(shape, float)


def _stations(rng: Random, scenario: Scenario, junctions: int, trip_time: float, small: bool) -> list[Entry]:
    battery = {v.id: v.battery for v in scenario.vehicles if v.battery}
    inflow = sum(np.mean(d.rates) for d in scenario.demand if d.vehicle in battery) or 1.0
    count = int(rng.integers(0, 3) if small else rng.integers(0, min(junctions, 8) + 1))
    size = max(battery.values())
    supply = inflow / max(count, 1) * np.exp(rng.uniform(np.log(0.05), np.log(1.5)))
    stations = []
    for node in rng.choice(junctions, count, replace=False):
        modes = []
        for name, pace, tariff in [("slow", 1.2, 2.0), ("fast", 0.3, 6.0)][: rng.integers(1, 3)]:
            duration, price = trip_time * pace * rng.uniform(0.6, 1.4), tariff * rng.choice([0, 1, 1.3])
            options = [{"id": "full", "duration": duration, "energy": "full", "price": price}]
            if rng.random() < 0.6:
                part = rng.uniform(0.5, 0.7) if small else rng.uniform(0.15, 0.5)
                share = {"duration": duration * part, "energy": size * part, "price": price * part}
                options.append({"id": "part", **share})
            plugs = {"plugs": max(1, round(supply * duration / 2))}
            queue = [plugs, plugs, {"capacity": supply}, {}][rng.integers(4)]
            modes.append({"id": name, **queue, "options": options})
        stations.append({"id": f"s{node}", "node": str(node), "modes": modes})
    return stations


def _by_power(rng: Random, mode: Mode, battery: float, small: bool) -> Mode:
    """A mode about as quick and as dear, given by its power and tariff."""
    if rng.random() < 0.2:
        return mode
    full = mode.options[0]
    return Mode(
        id=mode.id,
        capacity=mode.capacity,
        plugs=mode.plugs,
        power=battery / full.duration,
        durations=tuple(full.duration * share for share in ([0.6, 1.0] if small else [0.25, 0.5, 0.9])),
        tariff=Tariff(per_energy=full.price / battery, per_session=full.price * rng.choice([0, 0.1])),
    )


def _has_queues(station: Station) -> bool:
    return all(mode.plugs or mode.capacity for mode in station.modes)


def _restrictions(rng: Random, horizon: float) -> list[Entry]:
    times = np.sort(rng.uniform(0, 1.2 * horizon, 2 * rng.integers(1, 3))).reshape(-1, 2)
    return [{"start": start, "end": end, "factor": rng.choice([0, 0.3, 0.6])} for start, end in times]


def _rule(rng: Random, scenario: Scenario, edge: Edge) -> dict[str, Entry]:
    """A ban, a toll or more energy. Less energy could let a cycle gain charge."""
    vehicle = scenario.vehicles[rng.integers(len(scenario.vehicles))]
    rules: list[Entry] = [
        {"enabled": False},
        {"price": edge.time / vehicle.price_weight if vehicle.price_weight else 0.0},
        {"energy": vehicle.consumption * (edge.energy + 0.5 * abs(edge.energy))},
    ]
    return {vehicle.id: rules[rng.integers(len(rules))]}


def _with_curve(rng: Random, vehicle: Vehicle, power: float) -> Vehicle:
    if not vehicle.battery:
        return vehicle
    peak = power * rng.uniform(0.6, 1.3)
    return changed(
        vehicle,
        reserve=vehicle.battery * rng.choice([0, 0.05, 0.15]),
        final=vehicle.battery * rng.uniform(0.15, 0.4) if rng.random() < 0.5 else None,
        curve=[(0.5, peak), (0.8, 0.6 * peak), (1, 0.3 * peak)] if rng.random() < 0.8 else None,
    )

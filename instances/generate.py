"""Writes the bundled scenarios: `python instances/generate.py`."""

from itertools import permutations
from math import dist, exp
from pathlib import Path
from typing import Any

from evdash.regions.builder import region
from evdash.scenario.catalogue.vehicles import class_vehicle, kwh_per_km_at
from evdash.scenario.distances import distances
from evdash.scenario.models import Scenario, Units, changed

PAPER = "Graf, Harks and Palkar (2022), Dynamic Traffic Assignment for Electric Vehicles"
REAL_UNITS = {"time": "min", "energy": "kWh", "money": "EUR"}
VARIANTS = {"a": "no battery limit", "b": "battery limit", "c": "battery limit and charging"}

Entry = dict[str, Any]


def road(a: object, b: object, time: float, capacity: float, **more: object) -> Entry:
    return {"id": f"{a}-{b}", "from": str(a), "to": str(b), "time": time, "capacity": capacity, **more}


def trips(a: object, b: object, vehicle: str, times: list[float], rates: list[float]) -> Entry:
    ends = {"id": f"{a}-{b}-{vehicle}", "from": str(a), "to": str(b)}
    return ends | {"vehicle": vehicle, "times": times, "rates": rates}


def example1(variant: str) -> Scenario:
    edges = [
        road("s", "u", 1, 2, id="e1", energy=4),
        road("s", "u", 2, 1, id="e2", energy=2),
        road("u", "v", 1, 1, id="e3"),
        road("v", "t", 1, 2, id="e4", energy=4),
        road("v", "t", 2, 0.5, id="e5", energy=2),
    ]
    modes = [
        {"id": name, "capacity": 10, "options": [{"id": "full", "duration": t, "energy": "full", "price": p}]}
        for name, t, p in (("m1", 1.5, 0), ("m2", 1, 7))
    ]
    return Scenario().replace(
        name=f"Example 1 {variant.upper()}: {VARIANTS[variant]}",
        description="The paper's toy network: two pairs of parallel roads and a bottleneck between them.",
        notes=[f"Figure 4 of {PAPER}."],
        nodes=[{"id": name, "x": x, "y": 0} for x, name in enumerate("suvt")],
        edges=edges,
        stations=[{"id": "v", "node": "v", "modes": modes}] if variant == "c" else [],
        vehicles=[{"id": "ev", "battery": None if variant == "a" else 6, "price_budget": 6}],
        demand=[trips("s", "t", "ev", [0, 10], [3]) | {"id": "c0"}],
    )


NGUYEN_PLACES = {1: (1, 3), 12: (3, 3), 4: (0, 2), 5: (1, 2), 6: (2, 2), 7: (3, 2), 8: (4, 2)}
NGUYEN_PLACES |= {9: (1, 1), 10: (2, 1), 11: (3, 1), 2: (4, 1), 13: (2, 0), 3: (3, 0)}
# From, to, minutes.
NGUYEN_ROADS = """1 5 7, 1 12 9, 4 5 9, 4 9 12, 5 6 3, 5 9 9, 6 7 5, 6 10 13, 7 8 5, 7 11 9, 8 2 9, 9 10 10,
9 13 9, 10 11 6, 11 2 9, 11 3 8, 12 6 7, 12 8 14, 13 3 11"""
NGUYEN_FAST_ROADS = {(1, 12), (12, 8), (4, 9), (9, 13), (5, 6), (6, 7)}


def nguyen(variant: str) -> Scenario:
    edges = []
    for a, b, minutes in _rows(NGUYEN_ROADS):
        km_per_minute, kwh_per_km, capacity = (1.9, 0.24, 12) if (a, b) in NGUYEN_FAST_ROADS else (1, 0.15, 8)
        km = round(minutes * km_per_minute, 1)
        edges.append(road(a, b, minutes, capacity, energy=round(km * kwh_per_km, 2), length_km=km))
    battery = {} if variant == "a" else {"battery": 40, "initial": 9}
    scenario = Scenario().replace(
        name=f"Nguyen {variant.upper()}: {VARIANTS[variant]}",
        description="Two origins and two destinations. The fast roads use the most energy.",
        notes=[
            "Roads after Nguyen and Dupuis (1984), Transportation Science 18(2).",
            f"The variants, and the stations at nodes 6, 8 and 9, follow {PAPER}.",
            "Capacities, lengths, energy, chargers, fleet and demand are invented.",
        ],
        units=REAL_UNITS,
        coordinates="plane",
        nodes=[{"id": str(node), "x": x, "y": y} for node, (x, y) in sorted(NGUYEN_PLACES.items())],
        edges=edges,
        vehicles=[{"id": "ev", **battery, "price_weight": 0.5}],
        demand=[
            trips(a, b, "ev", [0, 30], [rate]) for a, b, rate in ((1, 2, 8), (1, 3, 9), (4, 2, 7), (4, 3, 6))
        ],
    )
    for node in ("6", "8", "9") if variant == "c" else ():
        scenario = scenario.with_station(node, "dc150", plugs=12)
    return scenario


# Node: x and y on a schematic map, residents and jobs as weights, and a name.
SIOUX_PLACES = {
    1: (0, 13, 5, 2, "Airport"),
    2: (9, 13, 5, 1, "North Park"),
    3: (0, 11, 3, 2, None),
    4: (3, 11, 4, 2, None),
    5: (6, 11, 3, 3, "Stadium"),
    6: (9, 11, 4, 2, None),
    7: (12, 9, 5, 1, "East Hills"),
    8: (9, 9, 4, 3, None),
    9: (6, 9, 3, 5, "The Falls"),
    10: (6, 7, 3, 14, "Downtown"),
    11: (3, 7, 4, 6, "University"),
    12: (0, 7, 5, 2, None),
    13: (0, 0, 6, 2, "West Fields"),
    14: (3, 4, 4, 3, None),
    15: (6, 4, 3, 8, "Hospital"),
    16: (9, 7, 4, 6, "Market"),
    17: (9, 5.5, 4, 4, None),
    18: (12, 7, 3, 3, "Business Park"),
    19: (9, 4, 4, 3, None),
    20: (9, 0, 6, 4, "South Gate"),
    21: (6, 0, 5, 2, None),
    22: (6, 2, 4, 6, "Mall"),
    23: (3, 2, 4, 2, None),
    24: (3, 0, 4, 1, None),
}
# Between, and, minutes; each runs both ways.
SIOUX_ROADS = """
1 2 6, 1 3 4, 2 6 5, 3 4 4, 3 12 4, 4 5 2, 4 11 6, 5 6 4, 5 9 5, 6 8 2, 7 8 3, 7 18 2, 8 9 10,
8 16 5, 9 10 3, 10 11 5, 10 15 6, 10 16 4, 10 17 8, 11 12 6, 11 14 4, 12 13 3, 13 24 4, 14 15 5, 14 23 4,
15 19 3, 15 22 3, 16 17 2, 16 18 3, 17 19 2, 18 20 4, 19 20 4, 20 21 6, 20 22 5, 21 22 2, 21 24 3, 22 23 4,
23 24 2"""
SIOUX_FREEWAYS = {(1, 2), (1, 3), (3, 12), (12, 13), (7, 18), (16, 18), (18, 20)}
SIOUX_TRIPS = 24_000
SIOUX_PEAK = {"times": [0, 15, 45, 60], "shape": [0.8, 1.2, 0.8]}
# The fleet, each type's share of trips, and how many of the busiest pairs it travels between.
SIOUX_FLEET = [
    ({"id": "car"}, 0.82, 300),
    ({"id": "ev", "battery": 60, "initial": 30, "price_weight": 2}, 0.15, 200),
    ({"id": "ev-low", "battery": 40, "initial": 1.3, "price_weight": 2}, 0.03, 400),
]


def sioux_falls() -> Scenario:
    edges = []
    for a, b, minutes in _rows(SIOUX_ROADS):
        km_per_minute, kwh_per_km, capacity = (1.3, 0.2, 45) if (a, b) in SIOUX_FREEWAYS else (0.8, 0.17, 22)
        km = round(minutes * km_per_minute, 1)
        more = {"energy": round(km * kwh_per_km, 2), "length_km": km}
        edges += [road(a, b, minutes, capacity, **more), road(b, a, minutes, capacity, **more)]
    roads = Scenario().replace(
        name="Sioux Falls: morning peak",
        description="An hour of rush traffic. Some electric cars start almost empty: "
        "those in reach of a charger queue for it, and the others are stranded.",
        notes=[
            "Roads and free-flow times after LeBlanc, Morlok and Pierskalla (1975), "
            "Transportation Research 9(5).",
            "Place names, capacities, lengths, energy, chargers and fleet are invented. "
            "Demand comes from a gravity model on invented residents and jobs.",
        ],
        units=REAL_UNITS,
        coordinates="plane",
        start_clock="07:30",
        nodes=[
            {"id": str(node), "name": name, "x": x, "y": y}
            for node, (x, y, _, _, name) in SIOUX_PLACES.items()
        ],
        edges=edges,
        vehicles=[vehicle for vehicle, _, _ in SIOUX_FLEET],
    )
    scenario = roads.replace(demand=_gravity_demand(roads))
    return scenario.with_station("11", "dc150", plugs=4).with_station("16", "dc50", plugs=8)


def _gravity_demand(roads: Scenario) -> list[Entry]:
    minutes = distances(roads, [edge.time for edge in roads.edges], range(len(roads.nodes)))
    pull = {
        (a, b): SIOUX_PLACES[a][2] * SIOUX_PLACES[b][3] * exp(-0.04 * minutes[a - 1, b - 1])
        for a, b in permutations(SIOUX_PLACES, 2)
    }
    busiest = sorted(pull, key=lambda pair: -pull[pair])
    demand = []
    for vehicle, share, pairs in SIOUX_FLEET:
        per_minute = SIOUX_TRIPS * share / 60 / sum(pull[pair] for pair in busiest[:pairs])
        for a, b in sorted(busiest[:pairs]):
            rates = [float(f"{per_minute * pull[a, b] * level:.3g}") for level in SIOUX_PEAK["shape"]]
            demand.append(trips(a, b, vehicle["id"], SIOUX_PEAK["times"], rates))
    return demand


# Name, and kilometres east and north.
WORKS_PLACES = {"Westfield": (0, 0), "West Cross": (7, 0), "Services": (20, 0), "East Cross": (33, 0)}
WORKS_PLACES |= {"Eastport": (40, 0), "Old Town": (20, -9), "Hilltop": (20, 10)}
# Both ends, km/h and vehicles a minute.
WORKS_ROADS = [
    ("Westfield", "West Cross", 100, 60),
    ("West Cross", "Services", 100, 40),
    ("Services", "East Cross", 100, 40),
    ("East Cross", "Eastport", 100, 60),
    ("West Cross", "Old Town", 75, 8),
    ("Old Town", "East Cross", 75, 8),
    ("West Cross", "Hilltop", 65, 10),
    ("Hilltop", "East Cross", 65, 10),
]
WORKS_RULES: dict[tuple[str, str], Entry] = {
    ("Services", "East Cross"): {"restrictions": [{"start": 60, "end": 150, "factor": 0.4}]},
    ("West Cross", "Hilltop"): {
        "restrictions": [{"start": 90, "end": 120}],
        "by_vehicle": {"truck": {"price": 2}},
    },
    ("West Cross", "Old Town"): {"by_vehicle": {"truck": {"enabled": False}}},
    ("East Cross", "Old Town"): {"by_vehicle": {"truck": {"enabled": False}}},
}


def road_works() -> Scenario:
    edges = []
    for one, other, kmh, capacity in WORKS_ROADS:
        km = round(dist(WORKS_PLACES[one], WORKS_PLACES[other]), 1)
        figures = {"energy": round(km * kwh_per_km_at(kmh), 2), "length_km": km}
        edges += [
            road(a, b, round(60 * km / kmh, 1), capacity, **figures, **WORKS_RULES.get((a, b), {}))
            for a, b in ((one, other), (other, one))
        ]
    electric = class_vehicle("family", Units(**REAL_UNITS), initial=0.25, final=0.3)
    scenario = Scenario().replace(
        name="Road works: a morning between two towns",
        description="From 07:00 to 08:30 the motorway east is down to 40 %. Trucks may not go through "
        "Old Town and pay a toll at Hilltop, whose road closes at 07:30 for half an hour. At 08:00 the "
        "chargers at the services fail for 20 minutes. The few electric cars all need a stop. "
        "Press play to watch.",
        notes=["Everything in it is invented."],
        units=REAL_UNITS,
        coordinates="plane",
        start_clock="06:00",
        random_arrivals=True,
        nodes=[{"id": name, "x": x, "y": y} for name, (x, y) in WORKS_PLACES.items()],
        edges=edges,
        vehicles=[electric, {"id": "car", "price_weight": 3}, {"id": "truck", "price_weight": 1}],
        demand=[
            trips(
                a, b, vehicle, [0, 45, 135, 210], [round(peak * part * level, 3) for level in (0.5, 1, 0.6)]
            )
            for a, b, part in (("Westfield", "Eastport", 1), ("Eastport", "Westfield", 0.5))
            for vehicle, peak in (("car", 28), ("truck", 3), (electric.id, 0.4))
        ],
    )
    services, old_town = scenario.with_station("Services", plugs=6).with_station("Old Town", plugs=2).stations
    return scenario.replace(stations=[changed(services, restrictions=[{"start": 120, "end": 140}]), old_town])


def _rows(table: str) -> list[list[int]]:
    return [[int(number) for number in row.split()] for row in table.split(",")]


def scenarios() -> dict[str, Scenario]:
    """The bundled scenarios that are written out here, by their names."""
    variants = {f"{make.__name__}-{v}": make(v) for make in (example1, nguyen) for v in VARIANTS}
    return {"sioux-falls": sioux_falls(), "road-works": road_works(), **variants}


if __name__ == "__main__":
    for name, scenario in {"ireland": region("Ireland"), **scenarios()}.items():
        scenario.save(Path(__file__).with_name(f"{name}.json"))

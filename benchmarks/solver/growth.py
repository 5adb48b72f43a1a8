"""Time and memory at ten times the demand entries, the edges and the stations."""

from collections.abc import Iterator
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np

import evdash
from benchmarks.solver.harness import Settings, measure, print_table

_KM, _KM_PER_MINUTE, _KWH_PER_KM = 20.0, 0.7, 0.18
_TRIPS, _PLUGS = 60_000, 240
_CAPACITY_ACROSS = 320.0  # vehicles a minute, over all parallel roads together
_ZONES_A_SIDE = 8
_FLEET = (
    ({"id": "car"}, 0.8),
    ({"id": "ev", "battery": 60, "initial": 20, "price_weight": 2}, 0.15),
    ({"id": "ev-low", "battery": 40, "initial": 2.5, "price_weight": 2}, 0.05),
)
_BASE = {"side": 11, "entries": 1_200, "stations": 10}
_GROWN = {
    "demand entries": {"entries": 12_000},
    "stations": {"stations": 100},
    "edges, by a finer grid": {"side": 34},
    "edges, by cutting each": {"pieces": 10},
}


def growth(settings: Settings) -> None:
    """Growth at ten times the size."""

    def rows() -> Iterator[list[object]]:
        base = None
        for name, size in {"base": {}, **{f"10 × {name}": size for name, size in _GROWN.items()}}.items():
            city = grid_city(**_BASE | size)
            ours = measure(city, time_limit=settings.time_limit)
            base = base or ours
            yield [
                *(name, *(f"{len(part):,}" for part in (city.demand, city.edges, city.stations))),
                *(
                    ours.outcome,
                    ours.seconds,
                    ours.seconds / base.seconds,
                    ours.megabytes,
                    ours.added_megabytes,
                ),
            ]

    header = [
        "Grid city",
        "Entries",
        "Edges",
        "Stations",
        "Gap",
        "Seconds",
        "× base",
        "MB",
        "MB added by the solve",
    ]
    print_table(header, rows())
    print("Area, trips, road capacity across the city and plugs are the same in every row.\n")


def grid_city(side: int, entries: int, stations: int, pieces: int = 1) -> evdash.Scenario:
    """One square city, drawn with `side` junctions a side and its roads, trips and plugs split as given."""
    rng = np.random.default_rng(0)
    km = _KM / (side - 1)

    def junction(east: float, north: float) -> str:
        return f"{round(east * (side - 1))},{round(north * (side - 1))}"

    places = list(product(range(side), repeat=2))
    edges: list[dict[str, Any]] = [
        {
            "id": f"{a}>{b}",
            "from": a,
            "to": b,
            "time": km / _KM_PER_MINUTE * rng.uniform(0.8, 1.2),
            "capacity": _CAPACITY_ACROSS / side * rng.uniform(0.7, 1.3),
            "energy": km * _KWH_PER_KM,
        }
        for x, y in places
        for east, north in ((x + 1, y), (x, y + 1))
        if max(east, north) < side
        for a, b in permutations((f"{x},{y}", f"{east},{north}"))
    ]
    edges = [piece for edge in edges for piece in _cut(edge, pieces)]
    bends = [{"id": edge["to"]} for edge in edges if ">" in edge["to"]]
    zones = [junction(*at) for at in product((np.arange(_ZONES_A_SIDE) + 0.5) / _ZONES_A_SIDE, repeat=2)]
    pairs = np.random.default_rng(1).permutation(list(permutations(zones, 2)))[: entries // len(_FLEET)]
    demand = [
        {
            "id": f"{a}>{b}:{vehicle['id']}",
            "from": a,
            "to": b,
            "vehicle": vehicle["id"],
            "times": [0, 15, 45, 60],
        }
        | {"rates": [level * share * _TRIPS / 60 / len(pairs) for level in (0.8, 1.2, 0.8)]}
        for a, b in pairs.tolist()
        for vehicle, share in _FLEET
    ]
    mode = {"id": "dc150", "plugs": _PLUGS / stations, "power": 150, "durations": [3, 10]}
    sites = np.random.default_rng(2).random((stations, 2)).tolist()
    return evdash.Scenario().replace(
        name="Grid city",
        units={"time": "min", "energy": "kWh", "money": "EUR"},
        nodes=[{"id": f"{x},{y}", "x": x * km, "y": y * km} for x, y in places] + bends,
        edges=edges,
        stations=[
            {"id": f"s{number}", "node": junction(*site), "modes": [mode | {"tariff": {"per_energy": 0.59}}]}
            for number, site in enumerate(sites)
        ],
        vehicles=[vehicle for vehicle, _ in _FLEET],
        demand=demand,
    )


def _cut(edge: dict[str, Any], pieces: int) -> Iterator[dict[str, Any]]:
    """A row of equal edges, as a map gives a road with bends."""
    ends = [edge["from"], *(f"{edge['id']}#{bend}" for bend in range(1, pieces)), edge["to"]]
    for a, b in pairwise(ends):
        shorter = {"time": edge["time"] / pieces, "energy": edge["energy"] / pieces}
        yield edge | shorter | {"id": f"{a}>{b}", "from": a, "to": b}

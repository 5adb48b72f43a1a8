"""What the dialog shows of an import before it is opened."""

from typing import Any

import numpy as np

from evdash.formats.report import HEADINGS, Imported, sizes
from evdash.scenario.models import Scenario
from evdash.scenario.places.positions import positions, projection
from evdash.scenario.units import kwh_per, minutes_per

_SIZE = 1000


def preview(imported: Imported) -> dict[str, Any]:
    """The name, the counts, the range of each quantity, the report by heading, and a sketch."""
    report = [
        {"kind": kind, "heading": heading, "lines": [f.text for f in imported.report if f.kind == kind]}
        for kind, heading in HEADINGS.items()
    ]
    return {
        "name": imported.scenario.name,
        "credit": imported.scenario.description,
        "sizes": [
            [round(count), noun.replace("edge", "road") + "s" * (count != 1)]
            for noun, count in sizes(imported.scenario).items()
        ],
        "ranges": _ranges(imported.scenario),
        "report": [section for section in report if section["lines"]],
        "sketch": _sketch(imported.scenario),
    }


def _ranges(scenario: Scenario) -> list[list[str]]:
    """The least, the median and the most of each quantity that the scenario has: a wrong unit shows here."""
    minutes, money, roads = minutes_per(scenario.units.time), scenario.units.money, scenario.edges
    if not (minutes and kwh_per(scenario.units.energy) == 1):
        return []
    modes = [mode for station in scenario.stations for mode in station.modes]
    quantities = {
        "Length, km": [road.length_km for road in roads if road.length_km],
        "Time, min": [road.time * minutes for road in roads],
        "Speed, km/h": [r.length_km * 60 / (r.time * minutes) for r in roads if r.length_km and r.time],
        "Capacity, veh/h": [road.capacity * 60 / minutes for road in roads if road.capacity],
        "Energy, kWh/km": [road.energy / road.length_km for road in roads if road.length_km],
        f"Toll, {money}": [road.price for road in roads if road.price],
        "Plug, kW": [mode.power for mode in modes if mode.power],
        f"Price, {money}/kWh": [mode.tariff.per_energy for mode in modes if mode.tariff],
    }
    return [
        [name, *map(_figure, np.percentile(values, (0, 50, 100)))]
        for name, values in quantities.items()
        if values
    ]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def _sketch(scenario: Scenario) -> dict[str, Any]:
    """SVG paths, on one scale in both directions."""
    points, plane = positions(scenario), projection(scenario)
    node = {node.id: number for number, node in enumerate(scenario.nodes)}
    roads = {(frozenset((e.source, e.target)), e.shape and frozenset(e.shape)): e for e in scenario.edges}
    lines = [
        [points[node[e.source]], *(plane.to_plane(*point) for point in e.shape or ()), points[node[e.target]]]
        for e in roads.values()
    ]
    stations = [points[node[station.node]] for station in scenario.stations]
    everything = np.array([*(point for line in lines for point in line), *stations] or [(0, 0)], float)
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = _SIZE / ((high - low).max() or 1.0)

    def written(point: Any) -> str:
        return f"{(point[0] - low[0]) * scale:.0f} {(high[1] - point[1]) * scale:.0f}"

    return {
        "size": ((high - low) * scale).round().tolist(),
        "roads": "".join("M" + "L".join(map(written, line)) for line in lines),
        "stations": "".join(f"M{written(point)}h0" for point in stations),
    }

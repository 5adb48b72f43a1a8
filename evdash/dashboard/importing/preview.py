"""What the dialog shows of an import before it is opened."""

from typing import Any

import numpy as np

from evdash.formats.report import HEADINGS, Imported, sizes
from evdash.scenario.models import Scenario
from evdash.scenario.positions import positions, projection

_SIZE = 1000


def preview(imported: Imported) -> dict[str, Any]:
    """The name, the counts, the report by heading, and a sketch of the network."""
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
        "report": [section for section in report if section["lines"]],
        "sketch": _sketch(imported.scenario),
    }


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

"""A scenario as geometry: where its nodes, roads and stations are."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from evdash.analysis import wording
from evdash.analysis.labels import design
from evdash.dashboard.network.basemap import frame
from evdash.scenario.models import Scenario
from evdash.scenario.parts import Restriction
from evdash.scenario.places.names import is_named, node_names, station_names
from evdash.scenario.places.positions import positions, projection

_BOW = 0.16  # of a parallel road's length: how far it swings out from the one before
_ALONG = np.linspace(0, 1, 9)[1:-1, None]


def drawing(scenario: Scenario, *, known_roads: str | None = None) -> dict[str, Any]:
    """What the browser draws. Roads are left out if it has them already, as after most edits."""
    names = station_names(scenario)
    credited = [scenario.description, *scenario.notes, *(source.text for source in scenario.sources)]
    key = _roads_key(scenario)
    return {
        "roadsKey": key,
        "roads": None if key == known_roads else _roads(scenario),
        "stations": [
            {
                "id": station.id,
                "name": names[station.id],
                "label": station.name,
                "competitor": station.competitor,
                "restrictions": _restrictions(scenario, station.restrictions),
                "node": station.node,
                "enabled": station.enabled,
                "chargers": [design(scenario, mode) for mode in station.modes],
            }
            for station in scenario.stations
        ],
        "labelled": _labelled(scenario),
        "sources": [source.model_dump() for source in scenario.sources],
        "notes": scenario.notes,
        "usesOsm": any("OpenStreetMap" in (text or "") for text in credited),
        "units": {kind: wording.unit(scenario, kind) for kind in ("time", "energy", "money", "rate")},
    }


def _roads(scenario: Scenario) -> dict[str, Any]:
    return {"nodes": _nodes(scenario), "edges": _edges(scenario), "earth": frame(scenario)}


def _roads_key(scenario: Scenario) -> str:
    """Of all that `_roads` reads. Drawing a city just to compare it would take most of a second."""
    read = scenario._hash_of(("nodes", "edges", "units", "coordinates"))
    return f"{read} {wording.clock_scale(scenario)}"


def _nodes(scenario: Scenario) -> list[dict[str, Any]]:
    names = node_names(scenario)
    return [
        {"id": node.id, "name": names[node.id], "x": x, "y": y, "through": node.through}
        for node, (x, y) in zip(scenario.nodes, positions(scenario).tolist(), strict=True)
    ]


def _labelled(scenario: Scenario) -> list[str]:
    """The nodes whose names belong on the map, those where most trips start and end first."""
    named = [node.id for node in scenario.nodes if is_named(node)]
    volume: defaultdict[str, float] = defaultdict(float)
    for entry in scenario.demand if named else ():
        for node in entry.origin, entry.destination:
            volume[node] += max(entry.rates)
    return sorted(named, key=lambda node: -volume[node])


def _restrictions(scenario: Scenario, restrictions: Sequence[Restriction]) -> list[dict[str, Any]]:
    return [
        each.model_dump()
        | {"when": f"{wording.clock(scenario, each.start)} to {wording.clock(scenario, each.end)}"}
        for each in sorted(restrictions, key=lambda restriction: restriction.start)
    ]


def _edges(scenario: Scenario) -> list[dict[str, Any]]:
    place = dict(zip((node.id for node in scenario.nodes), positions(scenario), strict=True))
    plane = projection(scenario)
    parallels: Counter[tuple[str, str]] = Counter()
    edges = []
    for edge in scenario.edges:
        bends = []
        if edge.shape:
            bends = np.column_stack(plane.to_plane(*np.array(edge.shape).T)).tolist()
        else:
            if rank := parallels[edge.source, edge.target]:
                start, span = place[edge.source], place[edge.target] - place[edge.source]
                right = np.array([span[1], -span[0]])
                bends = (start + _ALONG * span + 4 * _ALONG * (1 - _ALONG) * rank * _BOW * right).tolist()
            parallels[edge.source, edge.target] += 1
        fields = ("id", "name", "source", "target", "time", "capacity", "energy", "price", "enabled")
        drawn = {field: getattr(edge, field) for field in fields} | {"bends": bends}
        if edge.restrictions:
            drawn["restrictions"] = _restrictions(scenario, edge.restrictions)
        edges.append(drawn)
    return edges

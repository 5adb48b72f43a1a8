"""Roads and stations with their results, as GeoJSON (RFC 7946)."""

import json
from collections.abc import Sequence
from typing import Any, Literal

from evdash.analysis.metrics.tables import records, table
from evdash.equilibrium.result import Result
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.scenario.places.positions import projection

Layer = Literal["edges", "stations"]
LAYERS: tuple[Layer, ...] = ("edges", "stations")

Geometry = dict[str, Any] | None


def check_positions(scenario: Scenario) -> None:
    """Refuse a scenario that has nothing for a map to show."""
    if all(node.x is None for node in scenario.nodes):
        raise InputError(
            f'"{scenario.name}" has no coordinates, so a GIS could not place it. '
            'Give its nodes "x" and "y", or take the tables as CSV.'
        )


def geojson(result: Result, layer: Layer) -> bytes:
    """One feature per row of the layer's table. One whose node has no position has no geometry."""
    scenario = result.scenario
    check_positions(scenario)
    features = [
        {"type": "Feature", "geometry": geometry, "properties": row}
        for geometry, row in zip(geometries(scenario, layer), records(table(result, layer)), strict=True)
    ]
    # Without this member, which the 2008 specification defines, the numbers stand for degrees.
    plane = {} if projection(scenario).geographic else {"crs": None}
    summary = records(table(result, "summary"))[0]
    content = {"type": "FeatureCollection", "name": layer, **plane, "summary": summary, "features": features}
    return json.dumps(content, ensure_ascii=False, allow_nan=False).encode()


def geometries(scenario: Scenario, layer: Layer) -> Sequence[Geometry]:
    """One for each row of the layer's table."""
    place = {node.id: (node.x, node.y) for node in scenario.nodes if node.x is not None}
    if layer == "stations":
        return [
            {"type": "Point", "coordinates": place[station.node]} if station.node in place else None
            for station in scenario.stations
        ]
    return [
        {"type": "LineString", "coordinates": [place[edge.source], *(edge.shape or ()), place[edge.target]]}
        if edge.source in place and edge.target in place
        else None
        for edge in scenario.edges
    ]

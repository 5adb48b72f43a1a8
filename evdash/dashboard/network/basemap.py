"""What lies under a network on Earth: land, borders and towns, and where street-map tiles come from."""

from functools import lru_cache
from typing import Any

import numpy as np

from evdash.geodata.coast import outlines
from evdash.geodata.sphere import KM_PER_DEGREE, Box, Points, wrapped
from evdash.geodata.towns import towns, towns_in
from evdash.scenario.models import Scenario
from evdash.scenario.places.positions import projection
from evdash.settings import Settings

# A coarse sheet that fills any screen, and on it a fine one to zoom into. For each: how many times the
# network's size it reaches beyond it, and how many of its smallest details span the network.
_SHEETS = ((4.0, 150), (1.0, 1500))
_LEAST_SPAN_KM = 8
_TOWNS_AROUND = 300
_TOWNS_WITHIN = 1500


def frame(scenario: Scenario) -> dict[str, Any] | None:
    """How longitude and latitude map onto the drawing; None if the network is not on Earth."""
    plane = projection(scenario)
    box = _network_box(scenario)
    if box is None:
        return None
    km_east, km_north = plane.to_plane(plane.longitude + 1, plane.latitude + 1)
    return {"middle": [plane.longitude, plane.latitude], "kmPerDegree": [km_east, km_north], "box": list(box)}


def basemap(scenario: Scenario, settings: Settings) -> dict[str, Any] | None:
    """Land and borders, as flat lists of longitudes and latitudes."""
    box = _network_box(scenario)
    if box is None:
        return None
    has_tiles = settings.tiles_url.strip().lower() != "off"
    tiles = {"url": settings.tiles_url, "credit": settings.tiles_credit} if has_tiles else None
    return {"sheets": [_sheet(box, *sheet) for sheet in _SHEETS], "tiles": tiles}


def town_labels(scenario: Scenario) -> list[tuple[str, float, float]]:
    """The name, longitude and latitude of the towns to label, the largest first."""
    box = _network_box(scenario)
    if box is None:
        return []
    world = towns()
    chosen = np.union1d(towns_in(_with_margin(box, 1))[:_TOWNS_AROUND], towns_in(box)[:_TOWNS_WITHIN])
    return [(world.name[town], *world.point[town].tolist()) for town in chosen]


def _network_box(scenario: Scenario) -> Box | None:
    """Rounded outwards, so that moving a node seldom asks for new basemap."""
    plane = projection(scenario)
    points = np.array([(node.x, node.y) for node in scenario.nodes if node.x is not None], float)
    if not (plane.geographic and len(points)) or np.abs(points[:, 1]).max() > 84:
        return None
    points[:, 0] = plane.longitude + wrapped(points[:, 0] - plane.longitude)
    step = 2 ** np.floor(np.log2(max(np.ptp(points, axis=0).max(), _LEAST_SPAN_KM / KM_PER_DEGREE) / 8))
    low = np.floor(points.min(axis=0) / step) * step
    high = (np.floor(points.max(axis=0) / step) + 1) * step
    return Box(*low.tolist(), *high.tolist())


def _with_margin(box: Box, margin: float) -> Box:
    return box.widened(margin * max(box.span_km, _LEAST_SPAN_KM))


@lru_cache(maxsize=16)
def _sheet(box: Box, margin: float, details: int) -> dict[str, Any]:
    def flat(lines: list[Points]) -> list[list[float]]:
        return [line.round(3).ravel().tolist() for line in lines]

    extent = _with_margin(box, margin)
    # Outlines run along the edge of their box, which must not show as a coast.
    found = outlines(extent.widened(extent.span_km / 100), tolerance=box.span_km / KM_PER_DEGREE / details)
    return {"extent": list(extent), "land": flat(found.land), "borders": flat(found.borders)}

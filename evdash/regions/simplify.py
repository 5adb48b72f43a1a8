"""From the links that routes use to a small network: junctions, towns, and sites between them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from evdash.geodata.coast import on_land
from evdash.geodata.sphere import Points
from evdash.regions.detail import Detail
from evdash.regions.graph import RoadGraph, between

# A gap with more water than this is crossed by a ferry. Across less, the data has likely lost a bridge.
_LONGEST_BRIDGE_KM = 3
# How much longer an unknown road is than the straight line.
_WINDING = 1.3
_SAMPLES = 40


class Road(NamedTuple):
    """A two-way road between two nodes."""

    start: int
    end: int
    km: float
    kind: Literal["highway", "assumed", "ferry"]
    bends: Points


class Network(NamedTuple):
    """Nodes, of which the first are the towns, and the roads between them."""

    point: Points
    at_home: NDArray[np.bool_]
    roads: list[Road]


def simplified(graph: RoadGraph, used: NDArray[np.bool_], towns: NDArray[np.intp], detail: Detail) -> Network:
    """The used links, joined into roads that are no longer than the distance between sites."""
    node_of = {point: node for node, point in enumerate(towns.tolist())}
    gaps = np.flatnonzero(used & graph.is_gap)
    stops = {*node_of, *graph.ends[gaps].ravel().tolist()}

    def node(point: int) -> int:
        return node_of.setdefault(point, len(node_of))

    roads = []
    for chain, along in _chains(graph, used & ~graph.is_gap, stops):
        pieces = ceil(along[-1] / detail.site_km)
        cuts = np.unique(np.abs(along[:, None] - np.linspace(0, along[-1], pieces + 1)).argmin(axis=0))
        for first, last in pairwise(cuts):
            bends = _bends(graph.point[chain[first : last + 1]], detail.junction_km / 500)
            if chain[first] != chain[last]:
                roads.append(
                    Road(node(chain[first]), node(chain[last]), along[last] - along[first], "highway", bends)
                )
    gap_ends = [(node(start), node(end)) for start, end in graph.ends[gaps].tolist()]

    points = list(graph.point[list(node_of)])
    straight = np.empty((0, 2))
    for (start, end), km, wet in zip(gap_ends, graph.km[gaps], _wet_shares(graph, gaps), strict=True):
        if wet * km > _LONGEST_BRIDGE_KM and wet > 0.2:
            roads.append(Road(start, end, km, "ferry", straight))
            continue
        pieces = ceil(_WINDING * km / detail.site_km)
        sites = list(range(len(points), len(points) + pieces - 1))
        points.extend(between(points[start], points[end], np.arange(1, pieces) / pieces))
        roads += [
            Road(a, b, _WINDING * km / pieces, "assumed", straight) for a, b in pairwise([start, *sites, end])
        ]
    at_home = np.ones(len(points), bool)
    at_home[: len(node_of)] = graph.at_home[list(node_of)]
    return Network(np.array(points), at_home, _without_parallels(roads))


def _chains(
    graph: RoadGraph, links: NDArray[np.bool_], stops: set[int]
) -> Iterator[tuple[list[int], NDArray[np.float64]]]:
    """Each run of links from one junction or stop to the next: its points, and the distance to each."""
    neighbours: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for (start, end), km in zip(graph.ends[links].tolist(), graph.km[links].tolist(), strict=True):
        neighbours[start][end] = neighbours[end][start] = km
    stops = stops | {point for point, around in neighbours.items() if len(around) != 2}
    for stop in sorted(stops):
        while neighbours[stop]:
            chain = [stop]
            along = [0.0]
            while len(chain) == 1 or chain[-1] not in stops:
                point, km = neighbours[chain[-1]].popitem()
                del neighbours[point][chain[-1]]
                chain.append(point)
                along.append(along[-1] + km)
            yield chain, np.array(along)


def _bends(points: Points, tolerance: float) -> Points:
    return np.asarray(shapely.get_coordinates(shapely.LineString(points).simplify(tolerance))[1:-1])


def _wet_shares(graph: RoadGraph, gaps: NDArray[np.intp]) -> NDArray[np.float64]:
    if not len(gaps):
        return np.empty(0)
    start, end = graph.point[graph.ends[gaps].T]
    samples = between(start[:, None], end[:, None], (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    return np.asarray(1 - on_land(samples.reshape(-1, 2)).reshape(-1, _SAMPLES).mean(axis=1))


def _without_parallels(roads: list[Road]) -> list[Road]:
    shortest: dict[frozenset[int], Road] = {}
    for road in sorted(roads, key=lambda road: road.km):
        shortest.setdefault(frozenset(road[:2]), road)
    return sorted(shortest.values(), key=lambda road: road[:2])

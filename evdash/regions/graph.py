"""The graph in which routes are sought: the highways, the towns, and links that may close the data's gaps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from evdash.geodata.highways import Links, highways
from evdash.geodata.sphere import Box, Points, distance_km, in_space, wrapped
from evdash.geodata.towns import towns, towns_in
from evdash.regions.centres import Centre, clusters
from evdash.regions.detail import Detail
from evdash.regions.place import Place

LONGEST_GAP_KM = 400
# In the search for routes, a kilometre abroad or off the known roads counts as so many.
_ABROAD = 1.3
_OFF_ROAD = 4
# Between roads that are connected anyway, a gap is closed only to save this share of the place's side.
_LEAST_SAVING = 0.5
_MOST_WINDING = 2


class RoadGraph(NamedTuple):
    """Two-way links, of which no two join the same points."""

    point: Points
    at_home: NDArray[np.bool_]
    """For each point, whether the town nearest to it belongs to the place."""
    ends: NDArray[np.intp]
    km: NDArray[np.float64]
    is_gap: NDArray[np.bool_]
    """For each link, whether it is a straight line that the data does not have."""
    cost: NDArray[np.float64]
    """What the search for routes minimises."""
    centre_point: NDArray[np.intp]


def matrix(ends: NDArray[np.intp], values: NDArray[np.float64] | NDArray[np.intp], points: int) -> csr_matrix:
    """A value for each link, in both of its directions."""
    both = np.vstack([ends, ends[:, ::-1]])
    return csr_matrix((np.tile(values, 2), (both[:, 0], both[:, 1])), shape=(points, points))


def components(ends: NDArray[np.intp], points: int) -> NDArray[np.intp]:
    """For each point, a number that it shares with all that it is connected to."""
    return np.asarray(connected_components(matrix(ends, np.ones(len(ends)), points))[1])


def between(start: Points, end: Points, share: NDArray[np.float64]) -> Points:
    """The points at these shares of the way, also across the date line."""
    span = end - start
    span[..., 0] = wrapped(span[..., 0])
    points = start + share[..., None] * span
    points[..., 0] = wrapped(points[..., 0])
    return points


def road_graph(place: Place, centres: Sequence[Centre], detail: Detail) -> RoadGraph:
    """The roads around the centres. The margin takes in those of neighbours, which a route may need."""
    sites = np.array([centre.point for centre in centres])
    box = Box.around(sites).widened(np.clip(place.side_km / 4, 10, 300))
    roads = _split(_merged(_cut(box), detail.junction_km), detail.site_km / 3)
    roads, centre_point = _with_centres(roads, sites, detail)

    near = towns_in(box)
    nearest = near[KDTree(in_space(towns().point[near])).query(in_space(roads.point))[1]]
    at_home = np.isin(nearest, place.towns)
    at_home[centre_point] = True

    gaps = _gaps(roads, at_home)
    gap_km = distance_km(*roads.point[gaps.T])
    component = components(roads.ends, len(roads.point))
    connected = component[gaps[:, 0]] == component[gaps[:, 1]]
    gap_cost = _OFF_ROAD * gap_km + np.where(connected, _LEAST_SAVING * place.side_km, detail.suburb_km)
    road_cost = roads.km * np.where(at_home[roads.ends].any(axis=1), 1, _ABROAD)
    return RoadGraph(
        point=roads.point,
        at_home=at_home,
        ends=np.vstack([roads.ends, gaps]),
        km=np.concatenate([roads.km, gap_km]),
        is_gap=np.arange(len(roads.km) + len(gaps)) >= len(roads.km),
        cost=np.concatenate([road_cost, gap_cost]),
        centre_point=centre_point,
    )


def _cut(box: Box) -> Links:
    """The highways that reach into the box, with the points where most of them meet first."""
    world = highways()
    inside = box.holds(world.point)[world.ends].any(axis=1)
    used, ends, degree = np.unique(world.ends[inside], return_inverse=True, return_counts=True)
    order = np.argsort(-degree, kind="stable")
    return Links(world.point[used[order]], np.argsort(order)[ends].reshape(-1, 2), world.km[inside])


def _merged(roads: Links, km: float) -> Links:
    """Points within `km` as one. A link between them winds as much as the straightest that it replaces."""
    leaders, cluster = np.unique(clusters(roads.point, km), return_inverse=True)
    winding = np.clip(roads.km / np.maximum(distance_km(*roads.point[roads.ends.T]), 1e-3), 1, _MOST_WINDING)
    order = np.argsort(winding, kind="stable")
    ends, first = np.unique(np.sort(cluster[roads.ends[order]], axis=1), axis=0, return_index=True)
    point = roads.point[leaders]
    lengths = winding[order[first]] * distance_km(*point[ends.T])
    real = ends[:, 0] != ends[:, 1]
    return Links(point, ends[real], lengths[real])


def _split(roads: Links, km: float) -> Links:
    """The links cut into equal pieces of at most `km`."""
    pieces = np.ceil(roads.km / km).astype(int)
    link = np.repeat(np.arange(len(pieces)), pieces)
    rank = np.arange(len(link)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    inner = rank > 0
    tail = np.where(inner, len(roads.point) + np.cumsum(inner) - 1, roads.ends[link, 0])
    head = np.where(rank == pieces[link] - 1, roads.ends[link, 1], np.roll(tail, -1))
    start, end = roads.point[roads.ends[link[inner]].T]
    added = between(start, end, (rank / pieces[link])[inner])
    return Links(np.vstack([roads.point, added]), np.column_stack([tail, head]), (roads.km / pieces)[link])


def _with_centres(roads: Links, sites: Points, detail: Detail) -> tuple[Links, NDArray[np.intp]]:
    """A centre takes the nearest point of a road that passes through it, or else gets a point of its own."""
    # Less than half of the distance between two centres, so that no two take the same point.
    reach = 0.45 * detail.suburb_km
    away, nearest = KDTree(in_space(roads.point)).query(in_space(sites))
    apart = away > reach
    centre_point = np.where(apart, len(roads.point) + np.cumsum(apart) - 1, nearest)
    before = np.vstack([roads.point, sites[apart]])
    point = before.copy()
    point[centre_point] = sites
    winding = roads.km / distance_km(*before[roads.ends.T])
    km = np.maximum(winding * distance_km(*point[roads.ends.T]), 0.05)
    return Links(point, roads.ends, km), centre_point


def _gaps(roads: Links, at_home: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Pairs of neighbouring points of the place that no road joins."""
    home = np.flatnonzero(at_home)
    if len(home) < 4:
        pairs = home[np.column_stack(np.triu_indices(len(home), 1))]
    else:
        x, y = roads.point[home].T
        plane = np.column_stack([wrapped(x - x[0]) * np.cos(np.radians(y.mean())), y])
        triangles = home[Delaunay(plane - plane.mean(axis=0), qhull_options="QJ").simplices]
        pairs = np.sort(triangles[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2), axis=1)
    digits = np.array([len(roads.point), 1])
    keys = np.setdiff1d(pairs @ digits, np.sort(roads.ends, axis=1) @ digits)
    pairs = np.column_stack(np.divmod(keys, len(roads.point)))
    return pairs[distance_km(*roads.point[pairs.T]) <= LONGEST_GAP_KM]

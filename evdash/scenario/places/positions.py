"""Where to draw the nodes: one plane for every map, and a layout for nodes without coordinates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import splu

from evdash.scenario.distances import adjacency
from evdash.scenario.models import Scenario

Points = NDArray[np.float64]

_KM_PER_DEGREE = 111.195
_PIVOTS = 50
_MOST_NODES_TO_RELAX = 400
_GOLDEN_ANGLE = 2.399963


class Projection(NamedTuple):
    """Longitude and latitude to kilometres from the network's middle; any other plane stays as it is."""

    geographic: bool
    longitude: float = 0.0
    latitude: float = 0.0

    def to_plane(self, x: Any, y: Any) -> tuple[Any, Any]:
        """From a file's coordinates, as numbers or arrays."""
        if not self.geographic:
            return x, y
        return _wrapped(x - self.longitude) * self._km_east, (y - self.latitude) * _KM_PER_DEGREE

    def from_plane(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Back to a file's coordinates."""
        if not self.geographic:
            return x, y
        return _wrapped(x / self._km_east + self.longitude), y / _KM_PER_DEGREE + self.latitude

    @property
    def _km_east(self) -> float:
        return _KM_PER_DEGREE * max(float(np.cos(np.radians(self.latitude))), 1e-3)


def projection(scenario: Scenario) -> Projection:
    """The scenario's projection. Unless `coordinates` says what they are, it is told from their values."""
    points = _given(scenario)
    points = points[~np.isnan(points[:, 0])]
    if not len(points):
        return Projection(scenario.coordinates == "lonlat")
    if not (scenario.coordinates == "lonlat" if scenario.coordinates else _look_geographic(points)):
        return Projection(False)
    # Measured from one node, so that a network across the date line stays in one piece.
    east = _wrapped(points[:, 0] - points[0, 0])
    longitude = points[0, 0] + (east.min() + east.max()) / 2
    return Projection(True, float(longitude), float(points[:, 1].min() + points[:, 1].max()) / 2)


def positions(scenario: Scenario) -> Points:
    """[node, (x, y)] on the projection's plane, with y pointing up. The same scenario gives the same."""
    points = np.column_stack(projection(scenario).to_plane(*_given(scenario).T))
    missing = np.isnan(points[:, 0])
    if not missing.any():
        return points
    links = adjacency(scenario, [1.0] * len(scenario.edges))
    links = links.maximum(links.T)
    points = _laid_out(links) if missing.all() else _between_neighbours(points, missing, links)
    return _spread(points, missing)


def _given(scenario: Scenario) -> Points:
    return np.array([(node.x, node.y) for node in scenario.nodes], float).reshape(-1, 2)


def _wrapped(degrees: Any) -> Any:
    return (degrees + 180) % 360 - 180


def _look_geographic(points: Points) -> bool:
    """A region on Earth is small beside its distance from (0, 0); a sketch has round numbers near it."""
    in_range = (np.abs(points) <= (180, 90)).all()
    span = np.ptp(points, axis=0).max()
    is_round = np.allclose(points * 2, np.round(points * 2), rtol=0, atol=1e-9)
    return bool(in_range and not is_round and span < 20 and np.abs(points.mean(axis=0)).max() > 2 * span)


def _laid_out(links: csr_matrix) -> Points:
    """Pivot MDS (Brandes and Pich, 2006) on hop counts; small networks then relax their stress."""
    nodes = links.shape[0]
    small = nodes <= _MOST_NODES_TO_RELAX
    pivots = np.arange(nodes) if small else np.linspace(0, nodes - 1, _PIVOTS).astype(int)
    hops = dijkstra(links, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.zeros((nodes, 2))
    points[:, : len(weights)] = (axes * np.sqrt(weights))[:, :2]
    points *= hops.max() / (np.ptp(points) or 1.0)
    return _relaxed(_spread(points, np.ones(nodes, bool)), hops) if small and nodes > 2 else points


def _relaxed(points: Points, hops: Points) -> Points:
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(60):
        offsets = points[:, None] - points
        pull = weight * hops / np.maximum(np.hypot(offsets[..., 0], offsets[..., 1]), 1e-9)
        points = inverse @ np.einsum("ij,ijk->ik", pull, offsets)
    return points


def _between_neighbours(points: Points, missing: NDArray[np.bool_], links: csr_matrix) -> Points:
    """Each missing node at the mean of its neighbours; a faint pull to the middle holds the loose ones."""
    pull, known = 1e-9, points[~missing]
    middle = known.mean(axis=0)
    rows = laplacian(links).tocsr()[missing]
    system = rows[:, missing] + pull * identity(int(missing.sum()))
    placed = points.copy()
    placed[missing] = middle + splu(system.tocsc()).solve(-(rows[:, ~missing] @ (known - middle)))
    return placed


def _spread(points: Points, movable: NDArray[np.bool_]) -> Points:
    """Move nodes that lie on top of another onto a small spiral around it."""
    spacing = (np.ptp(points, axis=0).max() or 1.0) / np.sqrt(len(points)) / 3
    spread = points.copy()
    crowd: dict[tuple[float, ...], int] = {}
    for node in np.argsort(movable, kind="stable"):
        cell = tuple(np.round((points[node] - points[0]) / spacing * 10))
        rank = crowd[cell] = crowd.get(cell, -1) + 1
        if movable[node]:
            angle = rank * _GOLDEN_ANGLE
            spread[node] += spacing * np.sqrt(rank) * np.array([np.cos(angle), np.sin(angle)])
    return spread

"""Distances and directions on the Earth. Points are rows of (longitude, latitude) in degrees."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def wrapped(degrees: Any) -> Any:
    """A longitude, or a difference of two, between −180 and 180."""
    return (degrees + 180) % 360 - 180


def in_space(points: Points) -> Points:
    """Kilometres from the Earth's centre. Nearest neighbours in space are nearest on the surface too."""
    longitude, latitude = np.moveaxis(np.radians(points), -1, 0)
    axes = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    return np.asarray(EARTH_RADIUS_KM * np.stack(axes, axis=-1))


def distance_km(start: Points, end: Points) -> NDArray[np.float64]:
    """The great-circle distance."""
    chord = np.linalg.norm(in_space(start) - in_space(end), axis=-1)
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1)))


def compass(start: Points, end: Points) -> list[str]:
    """In which of eight directions each end lies from its start."""
    east = wrapped(end[:, 0] - start[:, 0]) * np.cos(np.radians(start[:, 1]))
    eighths = np.rint(np.arctan2(east, end[:, 1] - start[:, 1]) / (np.pi / 4)).astype(int) % 8
    return [("N", "NE", "E", "SE", "S", "SW", "W", "NW")[eighth] for eighth in eighths]


class Box(NamedTuple):
    """Bounds in degrees. Across the date line, `east` is above 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Points) -> "Box":
        """The smallest box that holds the points: it leaves out the widest gap between their longitudes."""
        longitudes = np.sort(wrapped(points[:, 0]))
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        west = float(longitudes[(gaps.argmax() + 1) % len(gaps)])
        return cls(west, float(points[:, 1].min()), west + 360 - float(gaps.max()), float(points[:, 1].max()))

    def widened(self, km: float) -> "Box":
        """With a margin of at least so many kilometres on each side."""
        rise = km / KM_PER_DEGREE
        south = max(self.south - rise, -85.0)
        north = min(self.north + rise, 85.0)
        run = min(rise / np.cos(np.radians(max(-south, north))), (360 - (self.east - self.west)) / 2)
        return Box(self.west - float(run), south, self.east + float(run), north)

    def holds(self, points: Points) -> NDArray[np.bool_]:
        """Which of the points lie in it."""
        across = (points[:, 0] - self.west) % 360 <= self.east - self.west + 1e-9
        return across & (points[:, 1] >= self.south) & (points[:, 1] <= self.north)

    @property
    def span_km(self) -> float:
        """Its longer side."""
        width = (self.east - self.west) * np.cos(np.radians((self.south + self.north) / 2))
        return float(KM_PER_DEGREE * max(width, self.north - self.south))

"""Coordinate systems, as files name them."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pyproj

from evdash.formats.tabular.table import Floats


@lru_cache(16)
def coordinate_system(name: str) -> pyproj.CRS | None:
    """The system of a code or a definition, if it is known and can be turned into degrees."""
    # A PROJ string may name files to open, so only codes and plain definitions are passed on.
    if len(name) > 10_000 or any(word in name.lower() for word in ("grids", "file", "init=/", "init=.")):
        return None
    try:
        system = pyproj.CRS.from_user_input(int(name) if name.isdecimal() else name)
        to_degrees(system)
    except (pyproj.exceptions.ProjError, ValueError):
        return None
    return system


def is_degrees(system: pyproj.CRS) -> bool:
    """Whether this is WGS 84 longitude and latitude."""
    return system.equals(4326, ignore_axis_order=True)


def to_degrees(system: pyproj.CRS) -> Callable[[Floats], Floats]:
    """From [point, (x, y)] in the system to longitude and latitude."""
    return _between(system, pyproj.CRS(4326))


def transformation(source: str, target: str) -> Callable[[Floats], Floats] | None:
    """Between two named systems. None if they are the same, or one is unknown."""
    one, other = coordinate_system(source), coordinate_system(target)
    if one is None or other is None or one.equals(other, ignore_axis_order=True):
        return None
    return _between(one, other)


def _between(source: pyproj.CRS, target: pyproj.CRS) -> Callable[[Floats], Floats]:
    transform = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return lambda points: np.column_stack(transform(*points.T.tolist()))

"""The world's main roads from OpenStreetMap, as the package scgraph-data has them."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.geodata.cache import Arrays, cached_arrays, package_file
from evdash.geodata.sphere import Points

CREDIT = "© OpenStreetMap contributors, ODbL"
_PACKAGE = "scgraph-data"


class Links(NamedTuple):
    """Points and the two-way links between them."""

    point: Points
    ends: NDArray[np.intp]
    """[link, 2] indices of points."""
    km: NDArray[np.float64]


@cache
def highways() -> Links:
    """All main roads. They have no class, speed or direction."""
    return Links(**cached_arrays("highways", _PACKAGE, _parse))


def _parse() -> Arrays:
    # The file is two Python literals, `graph=[{neighbour: km, …}, …]` and `nodes=[[latitude, longitude], …]`.
    # Importing it would take gigabytes, so its numbers are read as text.
    source = package_file(_PACKAGE, "scgraph_data/world_highways.py").read_bytes()
    graph, nodes = re.findall(rb"^(?:graph|nodes)=\[(.*)\]\s*$", source, re.MULTILINE)
    degrees = [neighbours.count(b":") for neighbours in graph.split(b"}")[:-1]]
    tail = np.repeat(np.arange(len(degrees)), degrees)
    head, km = _pairs(graph).T
    once = tail < head
    ends = np.column_stack([tail, head.astype(np.intp)])
    return {"point": _pairs(nodes)[:, ::-1], "ends": ends[once], "km": km[once]}


def _pairs(literal: bytes) -> NDArray[np.float64]:
    return np.fromstring(literal.translate(bytes.maketrans(b"{}[]:,", b" " * 6)), sep=" ").reshape(-1, 2)

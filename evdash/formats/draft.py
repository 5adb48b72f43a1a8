"""A network between its reader and the scenario: real units, with NaN for whatever the source leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

_NODE = {"name": "", "x": np.nan, "y": np.nan, "elevation": np.nan, "through": True, "zone": ""}
_ROAD = {
    "id": "",
    "name": "",
    "km": np.nan,
    "time": np.nan,  # minutes
    "kmh": np.nan,
    "capacity": np.nan,  # vehicles per minute; NaN is unlimited
    "energy": np.nan,  # kWh
    "price": 0.0,
    "grade": np.nan,  # per cent
    "shape": None,  # [point, (x, y)], both ends included
    "row": -1,
}


def node_frame(ids: Any = (), **columns: Any) -> pd.DataFrame:
    """Nodes, indexed by id. `elevation` is in metres."""
    return pd.DataFrame(_NODE | columns, index=pd.Index(ids, dtype=object))


def road_frame(source: Any, target: Any, **columns: Any) -> pd.DataFrame:
    """One-way roads. `row` is each one's row in its file."""
    ends = {"source": pd.Series(source, dtype=object), "target": pd.Series(target, dtype=object)}
    return pd.DataFrame(ends | _ROAD | columns)


@dataclass
class Site:
    """A charging station as a register lists it. `plugs` counts its plugs by their power in kW."""

    register: str
    id: str
    name: str
    plugs: dict[float, int]
    x: float = np.nan
    y: float = np.nan
    geographic: bool = True
    node: str = ""
    price: float | None = None  # per kWh
    guessed_power: bool = False
    guessed_plugs: bool = False


@dataclass
class Draft:
    """With `abstract` set, numbers stay in the source's own units, and it brings its fleet and stations."""

    name: str
    nodes: pd.DataFrame
    roads: pd.DataFrame
    where: Callable[[int], str]  # the file and line of a road's `row`
    credit: str | None = None
    crs: Any = None  # a pyproj.CRS, where the source names one
    geographic: bool = False
    length_unit: str | None = None
    time_unit: str | None = None
    money: str = "EUR"
    abstract: bool = False
    vehicles: list[dict[str, Any]] = field(default_factory=list)
    stations: list[dict[str, Any]] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)

    def ends(self) -> tuple[Any, Any]:
        """The positions in `nodes` of each road's source and target."""
        index = self.nodes.index
        return index.get_indexer(self.roads["source"]), index.get_indexer(self.roads["target"])


def unique_ids(wanted: Any, taken: Any = ()) -> list[str]:
    """The ids, with "-2", "-3" and so on after each repeat."""
    wanted = list(wanted)
    used, reserved = set(taken), set(wanted)
    repeats: dict[str, int] = {}
    ids = []
    for base in wanted:
        name = base
        while name in used or (name != base and name in reserved):
            repeats[base] = repeats.get(base, 1) + 1
            name = f"{base}-{repeats[base]}"
        used.add(name)
        ids.append(name)
    return ids

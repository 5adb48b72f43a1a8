"""A network between its reader and the scenario, with NaN for whatever the source leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_NODE = {"name": "", "x": np.nan, "y": np.nan, "elevation": np.nan, "through": True, "zone": ""}
_ROAD = {
    "id": "",
    "name": "",
    "length": np.nan,  # in the source's unit, and in km once the roads are complete
    "time": np.nan,  # in the source's unit, and then in minutes
    "speed": np.nan,  # in the source's unit
    "kmh": np.nan,  # a speed that came with its own unit
    "capacity": np.nan,  # vehicles per minute; NaN is unlimited
    "energy": np.nan,  # kWh
    "price": 0.0,
    "grade": np.nan,  # per cent
    "line": None,  # [point, (x, y)], both ends included
    "row": -1,
}


def node_frame(ids: Any = (), **columns: Any) -> pd.DataFrame:
    """Nodes, indexed by id. `elevation` is in metres."""
    return pd.DataFrame(_NODE | columns, index=pd.Index(ids, dtype=object))


def road_frame(source: Any, target: Any, **columns: Any) -> pd.DataFrame:
    """One-way roads. `row` is each one's row in its file."""
    ends = {"source": pd.Series(source, dtype=object), "target": pd.Series(target, dtype=object)}
    return pd.DataFrame(ends | _ROAD | columns)


def objects(items: Any) -> Any:
    """An array of these items, which NumPy would otherwise stack where they are arrays themselves."""
    return np.fromiter(items, object)


class StatedUnits(NamedTuple):
    """The units that the files name, and the length unit that is usual in their format."""

    length: str | None = None
    time: str | None = None
    speed: str | None = None
    usual_length: str = "km"


@dataclass
class Site:
    """A charging station as a register lists it. `plugs` holds the power of each, in kW."""

    register: str
    id: str
    name: str
    plugs: list[float]
    x: float = np.nan
    y: float = np.nan
    geographic: bool = True
    node: str = ""
    price: float | None = None  # per kWh
    guessed_power: bool = False
    guessed_plugs: bool = False
    place: str = ""  # its file and line


@dataclass
class Draft:
    """What a reader made of a network."""

    name: str
    nodes: pd.DataFrame
    roads: pd.DataFrame
    where: Callable[[int], str]  # the file and line of a road's `row`
    units: StatedUnits = field(default_factory=StatedUnits)
    credit: str | None = None
    crs: str | None = None
    geographic: bool = False
    money: str | None = None

    def ends(self) -> tuple[Any, Any]:
        """The positions in `nodes` of each road's source and target."""
        index = self.nodes.index
        return index.get_indexer(self.roads["source"]), index.get_indexer(self.roads["target"])

    def first(self, flags: Any) -> str:
        """Where the first of the flagged roads stands."""
        rows = self.roads["row"].to_numpy()[np.asarray(flags)]
        return f"{'first: ' * (len(rows) > 1)}{self.where(int(rows[0]))}" if len(rows) else ""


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

"""A network between its reader and the scenario, with NaN for whatever the source leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evdash.formats.tabular.units import Unit

_NODE = {"name": "", "x": np.nan, "y": np.nan, "elevation": np.nan, "through": True, "zone": ""}
_ROAD = {
    "id": "",
    "name": "",
    "length": np.nan,  # in the source's unit, and in km once the roads are complete
    "time": np.nan,  # in the source's unit, and then in minutes
    "speed": np.nan,  # in the source's unit
    "kmh": np.nan,  # a speed that came with its own unit
    "capacity": np.nan,  # vehicles per minute; NaN is unlimited
    "energy": np.nan,  # in the source's unit, and then in kWh
    "price": 0.0,  # in the source's unit, and then in whole units of money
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


class Prices(NamedTuple):
    """Per kWh, at AC and at DC. `currency` is a code, or a sign that stands for several."""

    ac: float | None = None
    dc: float | None = None
    currency: str | None = None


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
    prices: Prices = field(default_factory=Prices)
    guessed_power: bool = False
    guessed_plugs: bool = False
    remark: str = ""  # a further assumption, as it follows "3 stations"
    place: str = ""  # its file and line
    repeat: int = 0  # how many equal rows come before it in a planner's table


class StatedUnits(NamedTuple):
    """The units that the files name, and the length unit that is usual in their format."""

    length: Unit | None = None
    time: Unit | None = None
    speed: Unit | None = None
    energy: Unit | None = None
    toll: Unit | None = None
    usual_length: str = "km"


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
    plane_unit: Unit | None = None  # of coordinates in no known system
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

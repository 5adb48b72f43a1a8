"""In which directions the links of a table run."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evdash.formats.draft import objects, unique_ids
from evdash.formats.report import Report
from evdash.formats.tabular import cells, columns, writers
from evdash.formats.tabular.table import Flags, Floats, Table, Texts

# A link runs from its start to its end (1), the other way (-1), both ways (0), or changes over the day.
_REVERSIBLE = 2.0
_CODES = {"1": 1.0, "-1": -1.0, "0": 0.0, "forward": 1.0, "backward": -1.0, "reverse": -1.0, "both": 0.0}
_ONE_WAY = _CODES | {"ft": 1.0, "tf": -1.0, "alternating": 0.0, "reversible": _REVERSIBLE}
_ONE_WAY |= dict.fromkeys(("[false, true]", "[true, false]"), 1.0)
_GEOFABRIK = {"b": 0.0, "f": 1.0, "t": -1.0}


class Directions(NamedTuple):
    """Which rows give a road from start to end, and which one back. A `shared` row is a two-way street."""

    forward: Flags
    backward: Flags
    shared: Flags


def read_directions(table: Table, source: Texts, target: Texts, kept: Flags, report: Report) -> Directions:
    """Of the rows that are kept."""
    codes = _codes(table)
    shared = codes == 0
    ways = list(zip(source, target, strict=True))
    if _may_list_both_ways(table):
        # Such tables say that a street is two-way, and have a row for each way too.
        both = {way for way, two_way in zip(ways, shared, strict=True) if two_way}
        twice = shared & np.array([(b, a) in both for a, b in ways], bool)
        rest = "listed in both directions: one edge each."
        report.add("assumed", (twice & kept).sum(), "two-way link", rest)
        codes = np.where(twice, 1, codes)
    listed = set(ways)
    lacks_return = np.array([(b, a) not in listed for a, b in ways], bool)
    # Older GMNS has no `directed`, and marks an undirected link by its `dir_flag`.
    flagged = (table.ids("dirflag") == "0") & lacks_return & (not table.has(columns.ONE_WAY))
    silent = np.isnan(codes) & ~flagged & kept
    if table.has(columns.TAIL, columns.HEAD):
        report.add("assumed", silent.sum(), "link", "without a stated direction: read as one-way.")
    else:
        report.add("assumed", silent.sum(), "line", "without a stated direction: read as two-way.")
        flagged |= lacks_return
    codes = np.where(np.isnan(codes), ~flagged, codes)
    reversible = (codes == _REVERSIBLE) & kept
    rest = f"whose direction changes over the day: opened as drawn ({table.places(reversible)})."
    report.add("warning", reversible.sum(), "link", rest)
    return Directions(kept & (codes >= 0), kept & (codes <= 0), shared)


def one_way_roads(
    there: pd.DataFrame, back: pd.DataFrame, directions: Directions, table: Table, report: Report
) -> pd.DataFrame:
    """The roads in the table's order, each with an id. `back` holds each row's values from end to start."""
    # What one way recuperates, the other way cannot recuperate too.
    mirrored = directions.forward & (back["energy"] < 0) & (back["energy"] == there["energy"])
    back = back.assign(
        source=there["target"],
        target=there["source"],
        grade=back["grade"].where(back["grade"] != there["grade"], -there["grade"]),
        energy=back["energy"].mask(mirrored),
        line=objects(None if line is None else line[::-1] for line in there["line"]),
    )
    first = pd.concat(
        [there[directions.forward], back[directions.backward & ~directions.forward]]
    ).sort_index()
    clashing = np.zeros(len(table), bool)
    clashing[first["row"]] = first["id"].duplicated() & (first["id"] != "")
    rest = f"with the id of another link: kept, with a number added ({table.places(clashing)})."
    report.add("warning", clashing.sum(), "link", rest)
    ends = first[["id", "source", "target"]].itertuples(index=False)
    first["id"] = unique_ids(own or f"{source}-{target}" for own, source, target in ends)
    second = back[directions.forward & directions.backward & (back["source"] != back["target"])]
    named = zip(second.itertuples(), first["id"][second.index], strict=True)
    wanted = (f"{name}-back" if road.id else f"{road.source}-{road.target}" for road, name in named)
    second = second.assign(id=unique_ids(wanted, first["id"]))
    each = "its own" if back["capacity"].ne(there["capacity"])[back["capacity"].notna()].any() else "the full"
    report.add("assumed", len(second), "two-way link", f"made into two edges, each with {each} capacity.")
    return pd.concat([first, second]).sort_index(kind="stable").reset_index(drop=True)


def _codes(table: Table) -> Floats:
    if table.header.writer is writers.MATSIM or table.header.writer is writers.UXSIM:
        return np.ones(len(table))
    if table.has(columns.TWO_WAY):
        return 1 - table.answers(columns.TWO_WAY)
    if table.has("directed"):
        return table.answers(columns.ONE_WAY)
    if table.has(columns.ONE_WAY):
        return table.answers(columns.ONE_WAY, _GEOFABRIK if "b" in table.words(columns.ONE_WAY) else _ONE_WAY)
    column = table.find(columns.DIRECTION)
    written = set(table.columns[column.position]) if column else set()
    # A column of this name may hold compass points instead.
    if all(cells.is_missing(cell) or cells.identifier(cell).casefold() in _CODES for cell in written):
        return table.answers(columns.DIRECTION, _CODES)
    return np.full(len(table), np.nan)


def _may_list_both_ways(table: Table) -> bool:
    # OSMnx adds "from" and "to" where it has made one undirected edge of the two.
    if table.header.writer is writers.AEQUILIBRAE or (
        table.header.writer is writers.OSMNX and table.has("from")
    ):
        return False
    return table.has(f"oneway {columns.DIRECTION}") and not table.has(f"directed {columns.TWO_WAY}")

"""The shapes of links, and the junctions of a GIS layer whose lines do not name their ends."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evdash.formats import limits
from evdash.formats.draft import objects
from evdash.formats.report import Report
from evdash.formats.tabular import cells, columns
from evdash.formats.tabular.table import Table

# Points count as one within about 10 cm.
_DEGREE_DECIMALS = 6
_PLANE_DECIMALS = 1
_MOST_BRACKETS = 10_000
# Not bare numbers, which a trip table's zones would match by chance.
_JUNCTION = "j{}".format


def shapes_of(written: Any) -> Any:
    """WKT as geometries, with None for what is not."""
    # GEOS parses nested collections by recursion, and crashes on very deep ones.
    sound = [text.upper().count("COLLECTION") < 2 and text.count("(") < _MOST_BRACKETS for text in written]
    with np.errstate(invalid="ignore"):
        try:
            return shapely.from_wkt(np.where(sound, written, np.array(None)), on_invalid="ignore")
        except NotImplementedError:  # curves
            return shapes_of(objects("" if "C" in text.upper() else text for text in written))


def read_lines(table: Table, others: list[Table], report: Report) -> Any:
    """Each link's points from its start to its end, or None."""
    written = np.array(table.raw(columns.GEOMETRY), object)
    for shapes in (other for other in others if other.kind == "geometry"):
        known = dict(zip(shapes.ids("geometryid"), shapes.raw(columns.GEOMETRY), strict=True))
        keys = table.ids("geometryid")
        written = objects(own.strip() or known.get(key, "") for own, key in zip(written, keys, strict=True))
    given = np.array([not cells.is_missing(text) for text in written], bool)
    shapes = shapes_of(written)
    parted = shapely.get_num_geometries(shapes) > 1
    shapes[parted] = shapely.line_merge(shapes[parted], directed=True)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    parts = np.split(points, np.searchsorted(owners, np.arange(1, len(table))))[: len(table)]
    sound = np.array([len(part) > 1 and (np.abs(part) < 1e15).all() for part in parts], bool)
    rest = f"with a geometry that is no WKT line: drawn straight ({table.places(given & ~sound)})."
    report.add("warning", (given & ~sound).sum(), "link", rest)
    steps = np.where(table.ids("dirflag") == "-1", -1, 1)
    return objects(part[::step] if ok else None for part, step, ok in zip(parts, steps, sound, strict=True))


def line_ends(table: Table, lines: Any) -> tuple[Any, Any]:
    """An id for the point at each end of each line."""
    table.require(
        columns.GEOMETRY,
        np.array([line is None for line in lines], bool),
        'is no line, and the link has no "from" and "to". Mend or delete the feature.',
    )
    limits.check(table.name, sum(map(len, lines)), limits.MAX_ROAD_POINTS, "points on roads")
    ends = _point_ids([line[[0, -1]] for line in lines])
    return objects(_JUNCTION(pair[0]) for pair in ends), objects(_JUNCTION(pair[1]) for pair in ends)


def split_at_junctions(roads: pd.DataFrame, shared_out: list[str], report: Report) -> pd.DataFrame:
    """The roads, cut wherever they share a point with another. Crossing without one is a bridge."""
    if roads.empty:
        return roads
    ids = _point_ids(list(roads["line"]))
    uses = pd.DataFrame(
        {"row": np.repeat(roads["row"].to_numpy(), list(map(len, ids))), "id": np.concatenate(ids)}
    )
    is_junction = np.bincount(uses.drop_duplicates()["id"]) > 1
    owners, pieces, shares, sources, targets = [], [], [], [], []
    for owner, (line, points) in enumerate(zip(roads["line"], ids, strict=True)):
        along = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
        cuts = [0, *np.flatnonzero(is_junction[points[1:-1]]) + 1, len(line) - 1]
        for start, end in pairwise(cuts):
            owners.append(owner)
            pieces.append(line[start : end + 1])
            shares.append((along[end] - along[start]) / along[-1] if along[-1] else 1.0)
            sources.append(_JUNCTION(points[start]))
            targets.append(_JUNCTION(points[end]))
    parts = roads.iloc[owners].reset_index(drop=True)
    parts = parts.assign(line=objects(pieces), source=objects(sources), target=objects(targets))
    for column in shared_out:
        parts[column] *= shares
    rest = "without ids for their ends: joined wherever they share a point."
    report.add("assumed", roads["row"].nunique(), "line", rest)
    return parts


def _point_ids(lines: list[Any]) -> list[Any]:
    """Numbers from 1, in order of appearance, which points in one place share."""
    if not lines:
        return []
    points = np.concatenate(lines)
    rounded = points.round(_DEGREE_DECIMALS if np.abs(points).max() <= 360 else _PLANE_DECIMALS)
    codes = pd.factorize(rounded[:, 0] + 1j * rounded[:, 1])[0] + 1
    return np.split(codes, np.cumsum([len(line) for line in lines])[:-1])

"""Tables of nodes and zones, laid over the nodes that the links name."""

import re

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from evdash.errors import InputError
from evdash.formats.crs import coordinate_system, to_degrees, transformation
from evdash.formats.draft import Draft, node_frame, objects
from evdash.formats.network.gmns import Config
from evdash.formats.network.lines import shapes_of
from evdash.formats.report import Report, some
from evdash.formats.tabular import columns, units
from evdash.formats.tabular.table import Floats, Table


def add_nodes(draft: Draft, table: Table, config: Config, report: Report) -> None:
    """Give the draft's nodes their names, positions, elevations and zones, in the table's order."""
    listed = _without_repeats(table, _read(table, config, report), report)
    linked = listed.index.isin(draft.nodes.index)
    if len(listed) and len(draft.nodes) and not linked.any():
        raise InputError(
            f"{table.name}: none of its nodes ({some(listed.index)}) is an end of a link "
            f"({some(draft.nodes.index)}). Check that the files belong together."
        )
    report.add("dropped", (~linked).sum(), "node", f"on no road for cars: {some(listed.index[~linked])}.")
    unlisted = draft.nodes[~draft.nodes.index.isin(listed.index)]
    touching = draft.roads["source"].isin(unlisted.index) | draft.roads["target"].isin(unlisted.index)
    report.add(
        "warning",
        len(unlisted),
        "node",
        f"named by a link ({draft.first(touching)}) but missing from {table.name}: {some(unlisted.index)}. "
        "Kept, without a position.",
    )
    nodes = pd.concat([listed[linked], unlisted])
    nodes["through"] &= draft.nodes["through"].reindex(nodes.index)
    draft.nodes = nodes
    draft.geographic = is_geographic(table)
    own = "4326" if draft.geographic else crs_of(table)
    if own and draft.crs and (move := transformation(draft.crs, own)):
        draft.roads["line"] = objects(None if line is None else move(line) for line in draft.roads["line"])
    draft.crs = own or draft.crs
    column = table.find(columns.X)
    draft.plane_unit = units.parse(column.unit, ["length"]) if column else None


def node_key(table: Table) -> str:
    """The names of the column by which links refer to the table's nodes."""
    return columns.NODE_ID if table.has(columns.NODE_ID) else columns.NAME


def crs_of(table: Table) -> str | None:
    """The coordinate system that the table's file, a column or the title of x names."""
    column = table.find(columns.X)
    in_title = re.search(r"(?i)epsg\W*(\d+)", column.unit) if column else None
    return table.crs or next(iter(table.texts("crs")), None) or (in_title[1] if in_title else None)


def is_geographic(table: Table) -> bool:
    """Whether the table's positions are its columns of longitude and latitude."""
    return table.has(columns.LONGITUDE, columns.LATITUDE) and not _has_points(table)


def _has_points(table: Table) -> bool:
    """A layer's own points, or those of a projected graph, count before attributes that may be outdated."""
    return table.crs is not None and table.has("xcoord", "ycoord")


def zones_of(draft: Draft, tables: list[Table]) -> dict[str, list[str]]:
    """The nodes of each zone: those that name it, or else those within its boundary or nearest its centre.

    Zones without a system of their own share that of the draft's nodes.
    """
    zones: dict[str, list[str]] = {}
    for node, zone in zip(draft.nodes.index, draft.nodes["zone"], strict=True):
        if zone:
            zones.setdefault(zone, []).append(node)
    placed = draft.nodes.dropna(subset="x")
    for table in tables:
        names = table.ids(
            next(n for n in (columns.ZONE, f"{columns.NODE_ID} no", columns.NAME) if table.has(n))
        )
        areas = shapes_of(np.array(table.raw(f"boundary {columns.GEOMETRY}"), object))
        centres = np.column_stack(positions(table))
        if placed.empty:
            continue
        points = placed[["x", "y"]].to_numpy()
        own = "4326" if is_geographic(table) else crs_of(table)
        theirs = "4326" if draft.geographic else draft.crs
        if own and own != theirs and (system := coordinate_system(own)):
            areas = shapely.transform(areas, to_degrees(system))
            centres = to_degrees(system)(centres)
            if theirs and (system := coordinate_system(theirs)):
                points = np.nan_to_num(to_degrees(system)(points), posinf=0, neginf=0)
        within, nearest = shapely.STRtree(shapely.points(points)), KDTree(points)
        for zone, area, centre in zip(names, areas, centres, strict=True):
            if zone in zones:
                continue
            if area is not None and not area.is_empty and np.isfinite(area.bounds).all():
                inside = sorted(within.query(area, "intersects"))
                # An area beyond the network's reach has no node, and its trips are reported.
                if not inside and len(within.query(area, "dwithin", np.sqrt(area.area))):
                    inside = [nearest.query(area.centroid.coords[0])[1]]
                centre = area.coords[0] if area.geom_type == "Point" else centre
            else:
                inside = []
            if not inside and (np.abs(centre) < 1e15).all():
                inside = [nearest.query(centre)[1]]
            if inside:
                zones[zone] = list(placed.index[inside])
    return zones


def positions(table: Table) -> tuple[Floats, Floats]:
    """Both coordinates of each row, or neither."""
    names = ("xcoord", "ycoord") if _has_points(table) else (columns.X, columns.Y)
    x, y = (table.numbers(column, signed=True) for column in names)
    half = "leaves half a position. Give both coordinates, or neither."
    table.require(names[0], np.isnan(x) & ~np.isnan(y), half)
    table.require(names[1], np.isnan(y) & ~np.isnan(x), half)
    if is_geographic(table):
        table.require(
            columns.X, np.abs(x) > 360, "is no longitude. Write degrees, or name the columns x and y."
        )
        swapped = "is no latitude. Write degrees, and check that the two are not swapped."
        table.require(columns.Y, np.abs(y) > 90, swapped)
    return x, y


def _read(table: Table, config: Config, report: Report) -> pd.DataFrame:
    x, y = positions(table)
    elevation, unit = table.quantities(columns.ELEVATION, signed=True)
    unit = unit or config.short_length
    if unit is None:
        report.add("assumed", np.isfinite(elevation).sum(), "elevation", "without a stated unit: read as m.")
    centroid = (table.words("nodetype") == "centroid") | (table.answers(columns.CENTROID) == 1)
    # Where every node is a zone's centre, trips have to pass through them.
    through = (table.answers(columns.THROUGH) != 0) & (~centroid | centroid.all())
    return node_frame(
        table.ids(node_key(table), required=True),
        name=table.texts(columns.NAME),
        x=x,
        y=y,
        elevation=elevation * (unit.to("m") if unit else 1),
        through=through,
        zone=table.ids(columns.ZONE),
    )


def _without_repeats(table: Table, nodes: pd.DataFrame, report: Report) -> pd.DataFrame:
    repeated = nodes.index.duplicated()
    if repeated.any():
        differing = repeated & ~nodes.reset_index().duplicated().to_numpy()
        if differing.any():
            row = int(np.argmax(differing))
            first = table.lines[int(np.argmax(nodes.index == nodes.index[row]))]
            problem = f"is a duplicate of the id in {table.line_word} {first}, with other values. Keep one."
            table.fail(row, node_key(table), problem)
        report.add("merged", repeated.sum(), "node", f"listed twice ({table.places(repeated)}).")
    return nodes[~repeated]

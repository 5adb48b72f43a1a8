"""Tables of nodes and zones, laid over the nodes that the links name."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from evdash.errors import InputError
from evdash.formats.draft import Draft, node_frame
from evdash.formats.network.gmns import Config
from evdash.formats.report import Report, some
from evdash.formats.tabular import columns
from evdash.formats.tabular.measures import KILOMETRES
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
    draft.crs = draft.crs or next(iter(table.texts("crs")), None) or None
    draft.geographic = table.has(columns.LONGITUDE, columns.LATITUDE)


def zones_of(draft: Draft, tables: list[Table]) -> dict[str, list[str]]:
    """The nodes of each zone: those that name it, or else those within its boundary or nearest its centre."""
    zones: dict[str, list[str]] = {}
    for node, zone in zip(draft.nodes.index, draft.nodes["zone"], strict=True):
        if zone:
            zones.setdefault(zone, []).append(node)
    placed = draft.nodes.dropna(subset="x")
    if not tables or placed.empty:
        return zones
    points = placed[["x", "y"]].to_numpy()
    within, nearest = shapely.STRtree(shapely.points(points)), KDTree(points)
    for table in tables:
        written = np.array(table.raw(f"boundary {columns.GEOMETRY}"), object)
        areas = shapely.from_wkt(written, on_invalid="ignore")
        for zone, area, *centre in zip(table.ids(columns.ZONE), areas, *positions(table), strict=True):
            if zone in zones:
                continue
            inside = []
            if area is not None and not area.is_empty:
                inside = sorted(within.query(area, "intersects"))
                centre = list(area.centroid.coords[0]) if area.geom_type == "Point" else centre
            if not inside and np.isfinite(centre).all():
                inside = [nearest.query(centre)[1]]
            if inside:
                zones[zone] = list(placed.index[inside])
    return zones


def positions(table: Table) -> tuple[Floats, Floats]:
    """Both coordinates of each row, or neither."""
    x, y = (table.numbers(names, signed=True) for names in (columns.X, columns.Y))
    checks = [
        (columns.X, np.isnan(x) & ~np.isnan(y), "leaves half a position. Give both coordinates, or neither.")
    ]
    checks += [(columns.Y, np.isnan(y) & ~np.isnan(x), checks[0][2])]
    if table.has(columns.LONGITUDE, columns.LATITUDE):
        checks += [
            (columns.X, np.abs(x) > 360, "is no longitude. Write degrees, or name the columns x and y."),
            (
                columns.Y,
                np.abs(y) > 90,
                "is no latitude. Write degrees, and check that the two are not swapped.",
            ),
        ]
    for names, wrong, problem in checks:
        if wrong.any():
            table.fail(int(np.argmax(wrong)), names, problem)
    return x, y


def _read(table: Table, config: Config, report: Report) -> pd.DataFrame:
    x, y = positions(table)
    elevation = table.numbers(columns.ELEVATION, signed=True)
    unit = table.unit(columns.ELEVATION, KILOMETRES) or config.short_length
    if unit is None:
        report.add("assumed", np.isfinite(elevation).sum(), "elevation", "without a stated unit: read as m.")
    centroid = table.words("nodetype") == "centroid"
    # Where every node is a zone's centre, trips have to pass through them.
    through = (table.answers(columns.THROUGH) != 0) & (~centroid | centroid.all())
    return node_frame(
        table.ids(columns.NODE_ID, required=True),
        name=table.texts(columns.NAME),
        x=x,
        y=y,
        elevation=elevation * KILOMETRES[unit or "m"] * 1000,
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
            table.fail(row, columns.NODE_ID, problem)
        report.add("merged", repeated.sum(), "node", f"listed twice ({table.places(repeated)}).")
    return nodes[~repeated]

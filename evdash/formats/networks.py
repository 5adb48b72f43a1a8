"""Picks the one road network among the files, and reads it."""

import numpy as np

from evdash.errors import InputError
from evdash.formats.draft import Draft, objects
from evdash.formats.inventory import Inventory
from evdash.formats.network import gmns, paper, tntp
from evdash.formats.network.links import read_lines, read_links
from evdash.formats.network.nodes import add_nodes, positions
from evdash.formats.report import Report, some
from evdash.formats.tabular import columns
from evdash.formats.tabular.table import Table

OSM, TABLES, SCENARIO = "osm", "tables", "scenario"


def network_kind(found: Inventory) -> str:
    """Which format holds the network. There must be exactly one."""
    files = {kind: found.names(kind) for kind in (tntp.NET, paper.EDGES)}
    files[OSM] = found.osm.names[:1] if found.osm.roads else []
    # Publishers put the same links beside a TNTP file as GeoJSON or CSV.
    files[TABLES] = [] if files[tntp.NET] else [table.name for table in _link_tables(found)]
    # A scenario beside a network is likely what an earlier import made of it.
    files[SCENARIO] = [] if any(files.values()) else list(found.scenarios)
    names = [name for listed in files.values() for name in listed]
    if len(names) > 1:
        raise InputError(
            f"The files hold {len(names)} road networks: {some(names, 6)}. Import one at a time."
        )
    if names:
        return next(kind for kind, listed in files.items() if listed)
    contents = [f"{table.name} ({_CONTENTS.get(table.kind, table.kind)})" for table in found.tables]
    contents += [f"{file.name} ({kind})" for kind, files in found.texts.items() for file in files]
    contents += [f"{name} (no road that is open to cars)" for name in found.osm.names]
    contents += ["Open Charge Map stations"] * bool(found.ocm)
    listed = "; ".join([*found.unread, *contents][:8]) or "no files"
    raise InputError(
        f"There is no road network in what was given: {listed}. Add a TNTP net file, a GMNS link table, an "
        'OpenStreetMap extract, or a table with the columns "from", "to" and "length" or "time".'
    )


_CONTENTS = dict.fromkeys(("afdc", "bnetza"), "stations") | {"matrix": "demand", "other": "not needed"}


def read_network(kind: str, found: Inventory, report: Report) -> Draft:
    """A TNTP net file or a table of links, with its nodes."""
    config = gmns.read_config(_only(found.of("config"), "config"))
    if kind == tntp.NET:
        draft = tntp.read_net(found.texts[kind][0], report)
        _add_lines(draft, found.of("edges"), report)
    else:
        links = _link_tables(found)[0]
        spare = [table.name for table in found.of("edges") if table is not links]
        report.add(
            "warning", len(spare), "table", f"of links without lengths or times: left out ({some(spare)})."
        )
        draft = read_links(links, config, found.tables, report)
        if gmns.is_gmns(links):
            for table in (links, *found.of("nodes")):
                gmns.check_rules(table, report)
    place_nodes(draft, found, report, config)
    return draft


def place_nodes(draft: Draft, found: Inventory, report: Report, config: gmns.Config | None = None) -> None:
    """Use the table that knows most of the draft's nodes, and of equals one with longitude and latitude."""

    def merit(table: Table) -> tuple[int, bool]:
        known = len(draft.nodes.index.intersection(table.ids(columns.NODE_ID)))
        return known, bool((np.abs(positions(table)[1]) <= 90).all())

    if tables := sorted(found.of("nodes"), key=merit, reverse=True):
        add_nodes(draft, tables[0], config or gmns.Config(), report)
        rest = f"of nodes, since {tables[0].name} has them too: {some(table.name for table in tables[1:])}."
        report.add("dropped", len(tables) - 1, "further table", rest)


def _link_tables(found: Inventory) -> list[Table]:
    """Tables of counts or results name the ends of links too, but do not say how long these are."""
    tables = found.of("edges")
    return [
        table for table in tables if table.has(f"{columns.LENGTH} {columns.TIME} {columns.GEOMETRY}")
    ] or tables


def _only(tables: list[Table], what: str) -> Table | None:
    if len(tables) > 1:
        raise InputError(f"There are {len(tables)} {what} tables: {some(t.name for t in tables)}. Keep one.")
    return tables[0] if tables else None


def _add_lines(draft: Draft, tables: list[Table], report: Report) -> None:
    lines: dict[tuple[str, str], object] = {}
    for table in (table for table in tables if table.has(columns.GEOMETRY)):
        ends = zip(table.ids(columns.TAIL), table.ids(columns.HEAD), strict=True)
        lines |= dict(zip(ends, read_lines(table, [], report), strict=True))
    draft.roads["line"] = objects(
        map(lines.get, zip(draft.roads["source"], draft.roads["target"], strict=True))
    )
    rest = (
        f"of links beside the TNTP net file: used for road shapes at most ({some(t.name for t in tables)})."
    )
    report.add("warning", len(tables), "table", rest)

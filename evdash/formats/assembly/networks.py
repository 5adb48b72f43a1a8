"""Picks the one road network among the files, and reads it."""

from dataclasses import replace

import numpy as np

from evdash.errors import InputError
from evdash.formats.assembly.inventory import REGISTERS, Inventory
from evdash.formats.draft import Draft, objects
from evdash.formats.network import gmns, paper, tntp
from evdash.formats.network.lines import read_lines
from evdash.formats.network.links import read_links
from evdash.formats.network.nodes import add_nodes, node_key, positions
from evdash.formats.network.tolls import add_tolls
from evdash.formats.report import Report, some
from evdash.formats.spelling import unify_case
from evdash.formats.tabular import columns
from evdash.formats.tabular.table import UNKNOWN, Table

OSM, TABLES, SCENARIO = "osm", "tables", "scenario"
_ROAD_LIKE = f"{columns.SPEED} {columns.LANES} {columns.ONE_WAY} {columns.CAPACITY}"


class NoNetwork(InputError):
    """The files hold no roads. What they do hold may still be added to a scenario."""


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
    contents = [
        f"{table.name} ({_CONTENTS.get(table.kind, table.kind)})"
        for table in found.tables
        if table.kind != UNKNOWN
    ]
    contents += [f"{file.name} ({kind})" for kind, files in found.texts.items() for file in files]
    contents += [f"{name} (no road that is open to cars)" for name in found.osm.names]
    contents += ["Open Charge Map stations"] * bool(found.ocm) + ["OCPI locations"] * bool(found.ocpi)
    listed = "; ".join([*found.unread, *contents][:8]) or "no files"
    raise NoNetwork(
        f"There is no road network in what was given: {listed}. Add a TNTP net file, a GMNS link table, an "
        'OpenStreetMap extract, a layer of lines, or a table with the columns "from", "to" and "length" or '
        '"time". Columns with other names can be assigned to these fields.'
    )


_CONTENTS = dict.fromkeys(REGISTERS, "stations") | dict.fromkeys(("matrix", "matrices"), "demand")
_CONTENTS |= {"other": "not needed"}


def read_network(kind: str, found: Inventory, report: Report) -> Draft:
    """A TNTP net file or a table of links, with its nodes and tolls."""
    config = gmns.read_config(_only(found.of("config"), "config"))
    named_ends = True
    if kind == tntp.NET:
        file = found.texts[kind][0]
        links = tntp.net_table(file, found.mapping)
        others = found.of("edges")
        found.tables.append(links)
        draft = tntp.read_net(file, links, report)
        _add_lines(draft, others, report)
    else:
        links = _link_tables(found)[0]
        spare = [table.name for table in found.of("edges") if table is not links]
        rest = f"of further lines or links: left out ({some(spare)})."
        report.add("warning", len(spare), "table", rest)
        draft = read_links(links, config, found.tables, report)
        named_ends = links.has(columns.TAIL, columns.HEAD)
        if gmns.is_gmns(links):
            for table in (links, *found.of("nodes")):
                gmns.check_rules(table, report)
    if named_ends:
        place_nodes(draft, found, report, config)
    else:
        # Lines do not know these points by id, but trips can start at the junction nearest to each.
        for table in found.of("nodes"):
            table.kind = "zones"
    for table in found.of("tolls"):
        add_tolls(draft, table, report)
    return draft


def place_nodes(draft: Draft, found: Inventory, report: Report, config: gmns.Config | None = None) -> None:
    """Use the table that knows most of the draft's nodes, and of equals one with longitude and latitude."""
    folded = {node.casefold() for node in draft.nodes.index}

    def known(table: Table) -> int:
        # A copy is asked, so that the columns of a table that is passed over do not count as read.
        return len(folded & {node.casefold() for node in replace(table, used=set()).ids(node_key(table))})

    def merit(table: Table) -> tuple[int, bool]:
        return known(table), bool((np.abs(positions(replace(table, used=set()))[1]) <= 90).all())

    # Some programs know a node by its name alone.
    listed = found.of("nodes") or [table for table in found.of("places") if known(table) > len(folded) / 2]
    tables = sorted(listed, key=merit, reverse=True)
    unify_case(draft, set(tables[0].ids(node_key(tables[0]))) if tables else (), report)
    if tables:
        tables[0].kind = "nodes"
        add_nodes(draft, tables[0], config or gmns.Config(), report)
    for table in tables[1:]:
        table.kind = "nodes" if known(table) > len(folded) / 2 else "places"
    further = [table.name for table in tables[1:] if table.kind == "nodes"]
    rest = f"of nodes, since {some(table.name for table in tables[:1])} has them too: {some(further)}."
    report.add("dropped", len(further), "further table", rest)


def _link_tables(found: Inventory) -> list[Table]:
    """Tables of counts or results name the ends of links too, but do not say how long these are."""
    tables = found.of("edges")
    # A GIS file may hold rivers and railways too, which are only lines.
    tables = [t for t in tables if t.has(columns.TAIL, columns.HEAD) or t.has(_ROAD_LIKE)] or tables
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
        table.used.clear()
    draft.roads["line"] = objects(
        map(lines.get, zip(draft.roads["source"], draft.roads["target"], strict=True))
    )
    rest = (
        f"of links beside the TNTP net file: used for road shapes at most ({some(t.name for t in tables)})."
    )
    report.add("warning", len(tables), "table", rest)

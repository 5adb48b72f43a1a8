"""GraphML and MATSim networks, as a table of nodes and one of links."""

from typing import Any

from evdash.formats import limits
from evdash.formats.datasets.xml import parse_xml
from evdash.formats.sources import Text
from evdash.formats.tabular import cells
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.records import record_table
from evdash.formats.tabular.table import Table

Record = dict[str, Any]

_OWN_POINT = {"x": "x_coord", "y": "y_coord"}
_MOST_ATTRIBUTES = 500


def graphml_tables(file: Text, mapping: ColumnMapping) -> list[Table]:
    """As OSMnx, NetworkX and igraph write it."""
    keys: dict[str, Record] = {}
    graph: Record = {}
    parts: dict[str, list[Record]] = {"node": [], "edge": []}
    owner, key = graph, ""
    text: list[str] = []

    def start(element: str, attributes: dict[str, str]) -> None:
        nonlocal owner, key
        text.clear()
        if element == "key":
            owner = keys[attributes["id"]] = {"attr.name": attributes["id"]} | attributes
            limits.check(file.name, len(keys), _MOST_ATTRIBUTES, "attributes")
        elif element == "graph":
            graph.update(attributes)
        elif element == "data":
            key = keys[attributes["key"]]["attr.name"]
        elif element in parts:
            given = (k for k in keys.values() if "default" in k and k.get("for", "all") in (element, "all"))
            owner = {declared["attr.name"]: declared["default"] for declared in given}
            if element == "node":
                owner["node_id"] = attributes["id"]
            else:
                owner |= {"u": attributes["source"], "v": attributes["target"]}
                if attributes.get("directed", graph.get("edgedefault")) in ("false", "undirected"):
                    owner["undirected"] = True
            parts[element].append(owner)
            limits.check(file.name, len(parts[element]), limits.MAX_FEATURES, f"{element}s")
            limits.check_table(file.name, len(parts[element]), len(keys))

    def end(element: str) -> None:
        nonlocal owner
        if element in ("data", "default"):
            owner[key if element == "data" else element] = "".join(text)
        elif element in ("key", *parts):
            owner = graph

    parse_xml(file, "GraphML", start, end, text.append)
    for edge in parts["edge"]:
        # OSMnx keeps a street's direction in an undirected graph too.
        if "oneway" in edge:
            edge.pop("undirected", None)
    return graph_tables(file.name, parts["node"], parts["edge"], graph.get("crs"), mapping)


def matsim_tables(file: Text, mapping: ColumnMapping) -> list[Table]:
    """A MATSim network, with its capacities in the period that it states."""
    parts: dict[str, list[Record]] = {"node": [], "link": []}
    network: Record = {}
    owner, name = network, ""
    text: list[str] = []

    def start(element: str, attributes: dict[str, str]) -> None:
        nonlocal owner, name
        text.clear()
        if element == "links" and "capperiod" in attributes:
            period = cells.duration(attributes["capperiod"])
            minutes = period[0] if period else float(attributes["capperiod"]) / 60
            # A period is a mere unit here, so that even one of 24 hours has no peak.
            network["hours"] = minutes / 60
            if not 0 < minutes < 1e6:
                raise ValueError("capperiod is no period")
        elif element == "attribute":
            name = attributes["name"]
        elif element in parts:
            owner = dict(attributes)
            if element == "link":
                owner["capacity (veh/h)"] = float(owner.pop("capacity")) / network.get("hours", 1)
                owner.setdefault("modes", "car")
            parts[element].append(owner)
            limits.check(file.name, len(parts[element]), limits.MAX_FEATURES, f"{element}s")

    def end(element: str) -> None:
        nonlocal owner
        if element == "attribute" and name in ("coordinateReferenceSystem", "type", "name", "osm:way:name"):
            owner.setdefault(name.rpartition(":")[2], "".join(text))
        elif element in parts:
            owner = network

    parse_xml(file, "MATSim network", start, end, text.append)
    return graph_tables(
        file.name, parts["node"], parts["link"], network.get("coordinateReferenceSystem"), mapping
    )


def graph_tables(
    name: str, nodes: list[Record], links: list[Record], crs: str | None, mapping: ColumnMapping
) -> list[Table]:
    """The two tables of a graph. Coordinates named x and y are in its system."""
    tables = []
    for kind, records in (("nodes", nodes), ("edges", links)):
        if crs and kind == "nodes":
            records = [{_OWN_POINT.get(key, key): value for key, value in node.items()} for node in records]
        if records:
            tables.append(
                record_table(f'{name}, layer "{kind}"', dict(enumerate(records, 1)), kind[:-1], mapping)
            )
            tables[-1].kind = kind
            tables[-1].crs = crs
    return tables

"""A road network from an OpenStreetMap extract, measured and simplified by OSMnx."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from evdash.errors import InputError
from evdash.formats import defaults
from evdash.formats.draft import Draft, Site, StatedUnits, node_frame, objects, road_frame, unique_ids
from evdash.formats.osm.files import Extract, Way
from evdash.formats.osm.tags import directions, road_class
from evdash.formats.report import Report, some
from evdash.formats.sources import title_of
from evdash.formats.stations import mapped
from evdash.formats.stations.common import SiteList
from evdash.formats.tabular import cells, units
from evdash.scenario.places.positions import Projection

_JOINED = {"length": sum, "hours": sum, "capacity": min, "name": itemgetter(0), "way": itemgetter(0)}


def read_chargers(extract: Extract, listing: SiteList) -> None:
    """Add the extract's charging stations to the listing."""
    points = extract.points() if extract.chargers else {}
    # A site's relation may list its devices, each of which is tagged as a station too.
    within = {
        member for charger in extract.chargers.values() if _is_counted(charger) for member in charger.members
    }
    for name, charger in extract.chargers.items():
        parts = [extract.chargers[member] for member in charger.members if member in extract.chargers]
        if name in within or (parts and not _is_counted(charger)):
            continue
        nodes = dict.fromkeys(node for part in (charger, *parts) for node in part.nodes)
        outline = [points[node] for node in nodes if node in points] or [(np.nan, np.nan)]
        x, y = charger.centre or np.mean(outline, axis=0).tolist()
        mapped.read(name, x, y, charger.tags, listing)


def _is_counted(charger: Way) -> bool:
    return any(key.startswith(("capacity", "socket:")) for key in charger.tags)


def read_roads(extract: Extract, sites: Sequence[Site], named: set[str], report: Report) -> Draft:
    """The largest connected part, with one edge from each junction, station or named node to the next."""
    import osmnx

    report.add(
        "dropped",
        extract.other_ways,
        "way",
        "not open to all cars: paths, tracks, service and private roads.",
    )
    graph = _graph(extract, report)
    if not graph.number_of_edges():
        raise InputError(
            f"{some(extract.names)}: no road in it comes with its points. Export the nodes as well."
        )
    whole = {way for *_, way in graph.edges(data="way")}
    graph = osmnx.distance.add_edge_lengths(osmnx.truncate.largest_component(graph))
    islands = len(whole - {way for *_, way in graph.edges(data="way")})
    report.add("dropped", islands, "way", "not connected to the largest part of the network.")
    for *_, road in graph.edges(data=True):
        road["hours"] = road["length"] / 1000 / road.pop("kmh")
    _mark_stops(graph, sites)
    graph.add_nodes_from([node for node in graph if str(node) in named], stop=True)
    points = len(graph)
    graph = osmnx.simplify_graph(
        graph, node_attrs_include=["stop"], remove_rings=False, edge_attr_aggs=_JOINED
    )
    report.add("merged", points - len(graph), "point", "between junctions: kept only as the shape of a road.")

    ids = sorted(graph)
    nodes = node_frame(
        [str(node) for node in ids],
        x=[graph.nodes[node]["x"] for node in ids],
        y=[graph.nodes[node]["y"] for node in ids],
        elevation=[extract.elevations.get(node, np.nan) for node in ids],
    )
    edges = sorted(graph.edges(data=True), key=lambda edge: (edge[0], edge[1], edge[2]["length"]))
    roads = road_frame(
        [str(source) for source, _, _ in edges],
        [str(target) for _, target, _ in edges],
        id=unique_ids(f"{source}-{target}" for source, target, _ in edges),
        name=[road.get("name", "") for *_, road in edges],
        length=[road["length"] for *_, road in edges],
        time=[road["hours"] for *_, road in edges],
        capacity=[road["capacity"] / 60 for *_, road in edges],
        line=objects(np.array(road["geometry"].coords) if "geometry" in road else None for *_, road in edges),
        row=[road["way"] for *_, road in edges],
    )
    name = title_of(extract.names[0])
    return Draft(
        name,
        nodes,
        roads,
        "way {}".format,
        StatedUnits(units.named("m"), units.named("h")),
        credit=defaults.OSM_CREDIT,
        geographic=True,
    )


def _graph(extract: Extract, report: Report) -> Any:
    """Built here and not by `osmnx.graph_from_xml`, which takes every way for a road and refuses cut ones."""
    import networkx

    points = extract.points()
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    cut = without_speed = without_lanes = 0
    for way, (listed, tags, *_) in sorted(extract.roads.items()):
        nodes = [node for node, _ in groupby(listed)]
        steps = [(a, b) for a, b in pairwise(nodes) if a in points and b in points]
        usual, sides = road_class(tags) or defaults.OTHER_ROAD, directions(tags)
        cut += len(steps) < len(nodes) - 1
        without_speed += any(side.kmh is None for side in sides)
        without_lanes += any(side.lanes is None for side in sides)
        for side in sides:
            graph.add_edges_from(
                steps if side.forward else [(b, a) for a, b in steps],
                way=way,
                name=cells.text(tags.get("name") or tags.get("ref") or ""),
                kmh=side.kmh or usual.kmh,
                capacity=(side.lanes or usual.lanes) * usual.lane_capacity,
            )
    for node, attributes in graph.nodes(data=True):
        attributes["x"], attributes["y"] = points[node]
    report.add("dropped", cut, "way", "in part, where they leave the extract.")
    report.add("assumed", without_speed, "way", "without a speed limit: given that of the road class.")
    report.add("assumed", without_lanes, "way", "without lanes: given those of the road class.")
    report.add("assumed", len(extract.roads), "way", "given the capacity per lane of the road class.")
    _tell_simplified(extract, report)
    return graph


def _tell_simplified(extract: Extract, report: Report) -> None:
    """Of the tags that the model cannot follow."""
    reversible = [way for way, road in extract.roads.items() if road.tags.get("oneway") == "reversible"]
    rest = f"whose direction changes over the day: opened as drawn (way {some(reversible)})."
    report.add("warning", len(reversible), "way", rest)
    timed = sum(any(key.endswith(":conditional") for key in road.tags) for road in extract.roads.values())
    report.add(
        "assumed", timed, "way", "with rules for certain hours or vehicles: the general ones hold all day."
    )
    tolled = sum(road.tags.get("toll") == "yes" for road in extract.roads.values())
    report.add("assumed", tolled, "way", "tagged as a toll road: free, since the map has no amounts.")


def _mark_stops(graph: Any, sites: Sequence[Site]) -> None:
    """Keep the point of the road that is nearest to each station as a node."""
    places = np.array([(site.x, site.y) for site in sites if abs(site.y) <= 90]).reshape(-1, 2)
    if not len(places):
        return
    nodes = list(graph)
    points = np.array([(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in nodes])
    plane = Projection(True, *points[0])
    tree = KDTree(np.column_stack(plane.to_plane(*points.T)))
    distances, nearest = tree.query(np.column_stack(plane.to_plane(*places.T)))
    for index in nearest[distances <= defaults.SNAP_KM]:
        graph.nodes[nodes[index]]["stop"] = True

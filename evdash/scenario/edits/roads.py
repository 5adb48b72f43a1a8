"""Drawing and editing nodes and roads, from a blank canvas if need be."""

import math
from itertools import count
from statistics import median
from typing import Any

from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import (
    Edited,
    find,
    find_node,
    ids_of,
    read_field,
    swapped,
    title,
    unused_id,
    without,
)
from evdash.scenario.models import Edge, Node, Scenario, Units, Vehicle, build, changed
from evdash.scenario.places.positions import positions, projection
from evdash.scenario.units import kwh_per, minutes_per

# The first road of a network, per kilometre drawn: 50 km/h, one lane and a mid-size car.
MINUTES_PER_KM = 1.2
VEHICLES_PER_MINUTE = 30
KWH_PER_KM = 0.18

_NODE = {"name": typed.optional(typed.text), "through": typed.flag}
_EDGE = {
    "name": typed.optional(typed.text),
    "time": typed.non_negative,
    "capacity": typed.optional(typed.positive),
    "energy": typed.number,
    "price": typed.non_negative,
    "enabled": typed.flag,
}


def blank_scenario() -> Scenario:
    """No roads yet, but real units and a fleet, so that the first trip drawn can be solved."""
    return Scenario(
        name="New network",
        units=Units(time="min", energy="kWh", money="EUR"),
        coordinates="plane",
        start_clock="07:00",
        vehicles=(
            Vehicle(id="ev", battery=60, initial=12, price_weight=3),
            Vehicle(id="car", price_weight=3),
        ),
    )


def add_node(scenario: Scenario, *, x: float, y: float) -> Edited:
    """Add a node at a point of the drawing, with the first free number as its id."""
    scenario = _anchored(scenario)
    taken = ids_of(scenario.nodes)
    node_id = next(str(number) for number in count(len(taken) + 1) if str(number) not in taken)
    node = build(Node, id=node_id, **_coordinates(scenario, x, y))
    return Edited(scenario.replace(nodes=(*scenario.nodes, node)), f"Add node {node_id}", ("node", node_id))


def move_node(scenario: Scenario, *, node: str, x: float, y: float) -> Edited:
    """Draw a node elsewhere. Its roads keep their times."""
    scenario = _anchored(scenario)
    moved = changed(find(scenario.nodes, node, "node"), **_coordinates(scenario, x, y))
    return Edited(scenario.replace(nodes=swapped(scenario.nodes, moved)), f"Move node {title(moved)}")


def set_node(scenario: Scenario, *, node: str, field: str, value: Any) -> Edited:
    """Rename a node, or close it to through traffic."""
    old = find(scenario.nodes, node, "node")
    new = changed(old, **{field: read_field(_NODE, field, value)})
    return Edited(scenario.replace(nodes=swapped(scenario.nodes, new)), f"Change node {title(old)}")


def remove_node(scenario: Scenario, *, node: str) -> Edited:
    """Delete a node with its roads, stations and trips."""
    gone = find(scenario.nodes, node, "node")
    after = scenario.replace(
        nodes=without(_anchored(scenario).nodes, gone),
        edges=[edge for edge in scenario.edges if node not in (edge.source, edge.target)],
        stations=[station for station in scenario.stations if station.node != node],
        demand=[entry for entry in scenario.demand if node not in (entry.origin, entry.destination)],
    )
    return Edited(after, f"Delete node {title(gone)}")


def add_edge(scenario: Scenario, *, source: str, target: str, both_ways: bool = True) -> Edited:
    """Join two nodes by a road that is like the network's others, for its drawn length."""
    start, end = find_node(scenario, source), find_node(scenario, target)
    source, target = start.id, end.id
    if source == target:
        raise InputError("A road needs two different nodes. Choose another node.")
    scenario = _anchored(scenario)
    figures = _typical_road(scenario, source, target)
    edges = list(scenario.edges)
    for tail, head in [(source, target), (target, source)][: 2 if both_ways else 1]:
        edge_id = unused_id(f"{tail}-{head}", ids_of(edges))
        edges.append(build(Edge, id=edge_id, source=tail, target=head, **figures))
    label = f"Add a road from {title(start)} to {title(end)}"
    return Edited(scenario.replace(edges=edges), label, ("edge", edges[len(scenario.edges)].id))


def set_edge(scenario: Scenario, *, edge: str, field: str, value: Any) -> Edited:
    """Change one figure of a road, or close it, in its own direction."""
    old = find(scenario.edges, edge, "road")
    new = changed(old, **{field: read_field(_EDGE, field, value)})
    subject = "toll" if field == "price" else field
    action = f"Change the {subject} of" if field != "enabled" else "Open" if new.enabled else "Close"
    return Edited(scenario.replace(edges=swapped(scenario.edges, new)), f"{action} road {title(old)}")


def opposite(scenario: Scenario, edge: Edge) -> Edge | None:
    """The road back. Among parallel roads, the n-th one way belongs to the n-th the other way."""
    ends = (edge.source, edge.target)
    rank = [other.id for other in scenario.edges if (other.source, other.target) == ends].index(edge.id)
    back = [other for other in scenario.edges if (other.target, other.source) == ends]
    return back[rank] if rank < len(back) and edge.source != edge.target else None


def set_both_ways(scenario: Scenario, *, edge: str, value: Any) -> Edited:
    """Open or close a road together with the road back."""
    road = find(scenario.edges, edge, "road")
    edges = scenario.edges
    for direction in filter(None, (road, opposite(scenario, road))):
        edges = swapped(edges, changed(direction, enabled=typed.flag(value)))
    return Edited(
        scenario.replace(edges=edges), f"{'Open' if value else 'Close'} road {title(road)} both ways"
    )


def remove_edge(scenario: Scenario, *, edge: str) -> Edited:
    """Delete a road in one direction."""
    gone = find(scenario.edges, edge, "road")
    return Edited(
        _anchored(scenario).replace(edges=without(scenario.edges, gone)), f"Delete road {title(gone)}"
    )


def _anchored(scenario: Scenario) -> Scenario:
    """Write down where nodes are drawn, lest a change of the roads lay them out or project them anew."""
    drawn = projection(scenario)
    nodes = scenario.nodes
    if any(node.x is None or node.y is None for node in nodes):
        nodes = tuple(
            changed(node, **_coordinates(scenario, *point)) if node.x is None or node.y is None else node
            for node, point in zip(nodes, positions(scenario).tolist(), strict=True)
        )
    elif scenario.coordinates:
        return scenario
    return scenario.replace(nodes=nodes, coordinates="lonlat" if drawn.geographic else "plane")


def _coordinates(scenario: Scenario, x: float, y: float) -> dict[str, float]:
    point = projection(scenario).from_plane(typed.number(x), typed.number(y))
    return {"x": float(point[0]), "y": float(point[1])}


def _typical_road(scenario: Scenario, source: str, target: str) -> dict[str, float | None]:
    points = dict(zip((node.id for node in scenario.nodes), positions(scenario).tolist(), strict=True))
    lengths = ((edge, math.dist(points[edge.source], points[edge.target])) for edge in scenario.edges)
    roads = [(edge, length) for edge, length in lengths if length and edge.time]
    if roads:
        time = median(edge.time / length for edge, length in roads)
        energy = median(abs(edge.energy) / length for edge, length in roads)
        capacities = [edge.capacity for edge, _ in roads if edge.capacity]
        capacity = _rounded(median(capacities)) if capacities else None
    else:
        minutes = minutes_per(scenario.units.time) or 1
        time, capacity = MINUTES_PER_KM / minutes, VEHICLES_PER_MINUTE * minutes
        energy = KWH_PER_KM / (kwh_per(scenario.units.energy) or 1)
    length = math.dist(points[source], points[target])
    return {"time": _rounded(time * length), "energy": _rounded(energy * length), "capacity": capacity}


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


OPERATIONS = (add_node, move_node, set_node, remove_node, add_edge, set_edge, set_both_ways, remove_edge)

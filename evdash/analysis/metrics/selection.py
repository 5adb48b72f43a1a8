"""Which walks a selection on the network means, and which roads a selection in a panel means.

A selection is JSON: `{"kind": "node" | "edge" | "station" | "demand" | "walk", "id": ...}`. A walk is named
by its `demand` and `steps`, so that it is found again in the next result.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from evdash.analysis import labels
from evdash.analysis.metrics.trips import demand_numbers, walk_steps, walks
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Flags, Ints
from evdash.scenario.places.names import road_name

Selection = Mapping[str, Any] | None

GROUPS = {"all": "All vehicles", "electric": "Electric", "charging": "Those that charge"}


class Highlight(NamedTuple):
    """Ids of what to draw bold."""

    edges: list[str]
    stations: list[str]
    nodes: list[str]
    label: str


class Focus(NamedTuple):
    """The walks that a panel is about, the largest first; `walk` is the selected one among them."""

    walks: Ints
    label: str
    walk: int | None


def walk_selection(result: Result, walk: int) -> dict[str, Any]:
    """The selection that stands for a walk."""
    demand = result.scenario.demand[traffic_of(result).flow.walk_commodity[walk]].id
    steps = labels.steps_of(result, walk)
    key = crc32(repr(steps).encode())
    return {"kind": "walk", "id": f"{demand}#{key:08x}", "demand": demand, "steps": steps}


def find_walk(result: Result, selection: Selection) -> int | None:
    """The selected walk's number, if this result has it."""
    commodity = _commodity(result, selection)
    if not selection or selection["kind"] != "walk" or commodity is None:
        return None
    candidates = np.flatnonzero(traffic_of(result).flow.walk_commodity == commodity).tolist()
    return next((w for w in candidates if labels.steps_of(result, w) == selection.get("steps")), None)


def selected_stations(result: Result, selection: Selection) -> list[str]:
    """The enabled stations that a selection means: itself, or those at its node."""
    if not selection or selection["kind"] not in ("station", "node"):
        return []
    field = "id" if selection["kind"] == "station" else "node"
    return [s.id for s in result.scenario.stations if s.enabled and getattr(s, field) == selection["id"]]


def focus(result: Result, selection: Selection, group: str = "all") -> Focus:
    """The walks of one of the `GROUPS` that have to do with the selection."""
    walk = walks(result)
    network = traffic_of(result).network
    chosen, label = _concerned(result, selection)
    if group == "electric":
        vehicle = network.commodities.vehicle[traffic_of(result).flow.walk_commodity]
        chosen = chosen & (network.fleet.battery[vehicle] > 0)
    elif group == "charging":
        chosen = chosen & (walk.stops > 0)
    numbers = np.flatnonzero(chosen)
    selected = find_walk(result, selection)
    return Focus(
        walks=numbers[np.argsort(-walk.trips[numbers], kind="stable")],
        label=label,
        walk=selected if selected is not None and chosen[selected] else None,
    )


def narrowed_to(result: Result, selection: Selection) -> str:
    """The trips that a selection means, in words; empty if it means all."""
    label = _concerned(result, selection)[1]
    return "" if label == _EVERYTHING else label


def highlight(result: Result, selection: Selection) -> Highlight:
    """The roads, stations and ends of the walks that a selection means."""
    network = traffic_of(result).network
    flow = traffic_of(result).flow
    commodity = _commodity(result, selection)
    chosen = focus(result, selection)
    if not selection or (commodity is None and chosen.label == _EVERYTHING):
        return Highlight([], [], [], "")
    if selection["kind"] == "walk":
        steps = set(selection.get("steps", ()))
        arcs = [arc for arc, step in enumerate(network.steps) if step in steps]
    else:
        used = chosen.walks[walks(result).trips[chosen.walks] > 0]
        arcs = np.unique(flow.walk_arcs[walk_steps(result, used)]).tolist()
    roads = network.graph.roads
    demand = None if commodity is None else result.scenario.demand[commodity]
    return Highlight(
        edges=[network.edges[arc].id for arc in arcs if arc < roads],
        stations=list(dict.fromkeys(network.stops[arc - roads].station.id for arc in arcs if arc >= roads)),
        nodes=[demand.origin, demand.destination] if demand else [],
        label=chosen.label,
    )


_EVERYTHING = "All trips"


def _commodity(result: Result, selection: Selection) -> int | None:
    if not selection or selection["kind"] not in ("demand", "walk"):
        return None
    return demand_numbers(result).get(selection.get("demand", selection["id"]))


def _concerned(result: Result, selection: Selection) -> tuple[Flags, str]:
    """Per walk, whether the selection concerns it. What this result does not know selects everything."""
    network = traffic_of(result).network
    flow = traffic_of(result).flow
    kind, wanted = (selection["kind"], selection["id"]) if selection else (None, None)
    commodity = _commodity(result, selection)
    stations = selected_stations(result, selection)
    if commodity is not None:
        return flow.walk_commodity == commodity, labels.commodity_label(result, commodity)
    if kind == "edge" and (edge := next((e for e in result.scenario.edges if e.id == wanted), None)):
        arcs = [arc for arc, road in enumerate(network.edges) if road.id == wanted]
        return _using(result, arcs), f"On the road {road_name(result.scenario, edge)}"
    stops = [network.graph.roads + i for i, stop in enumerate(network.stops) if stop.station.id in stations]
    if kind == "station" and stations:
        station = next(s for s in result.scenario.stations if s.id == wanted)
        return _using(result, stops), f"Charging at {labels.station_name(result, station)}"
    if kind == "node" and wanted in (places := labels.places(result)).number:
        node = places.number[wanted]
        commodities = network.commodities
        ends_here = (commodities.origin == node) | (commodities.destination == node)
        if (charging := _using(result, stops)).any():
            return charging, f"Charging at {places.name[wanted]}"
        if (ending := ends_here[flow.walk_commodity]).any():
            return ending, f"From or to {places.name[wanted]}"
        through = np.flatnonzero(network.graph.head == node).tolist()
        return _using(result, through), f"Through {places.name[wanted]}"
    return np.ones(len(flow.walk_commodity), bool), _EVERYTHING


def _using(result: Result, arcs: list[int]) -> Flags:
    flow = traffic_of(result).flow
    marked = np.zeros(len(traffic_of(result).network.graph.time), bool)
    marked[arcs] = True
    using = np.zeros(len(flow.walk_commodity), bool)
    using[flow.walks_of(np.flatnonzero(marked[flow.walk_arcs]))] = True
    return using

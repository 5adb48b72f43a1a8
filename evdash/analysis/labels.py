"""What to call commodities, walks and chargers."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from evdash.analysis.cache import per_result
from evdash.analysis.wording import name, number, percent, period, quantity, shortened, unit
from evdash.equilibrium.result import Result, traffic_of
from evdash.scenario.models import Mode, Scenario, Station
from evdash.scenario.parts import Restriction
from evdash.scenario.places.names import is_named, node_names, station_names

_BEARING = re.compile(r"(?:(?P<way>[\d.]+ km [NESW]+) of|near) (?P<town>.+?)(?P<number> \(\d+\))?")


class Places(NamedTuple):
    """By id: each node's name and its place in the scenario, and each station's name.

    `town` is the one by which most nodes are described, as in a city; empty if there is none.
    """

    name: Mapping[str, str]
    number: dict[str, int]
    station: Mapping[str, str]
    town: str


@per_result
def places(result: Result) -> Places:
    """The scenario's nodes and stations."""
    scenario = result.scenario
    numbers = {node.id: i for i, node in enumerate(scenario.nodes)}
    names = node_names(scenario)
    towns = Counter(found["town"] for found in map(_BEARING.fullmatch, names.values()) if found)
    town = next((town for town, count in towns.most_common(1) if 2 * count > len(names)), "")
    return Places(names, numbers, station_names(scenario), town)


def short_place(result: Result, place: str, width: int) -> str:
    """At most `width` characters of "8 km NE of Athlone": the town, but within a city the bearing."""
    if len(place) > width and (found := _BEARING.fullmatch(place)):
        in_city = found["town"] == places(result).town and found["way"]
        place = (found["way"] if in_city else f"near {found['town']}") + (found["number"] or "")
    return shortened(place, width)


def with_places(result: Result, trips: pd.DataFrame) -> pd.DataFrame:
    """A table of trips with the names of its columns `from` and `to`."""
    names = places(result).name
    return trips.assign(from_place=trips["from"].map(names), to_place=trips["to"].map(names))


def credits(scenario: Scenario) -> list[str]:
    """Whose data the scenario holds. Their licences ask for this on all that is made from it."""
    return list(dict.fromkeys(source.text for source in scenario.sources if not source.assumed))


def commodity_label(result: Result, commodity: int, *, width: int = 200) -> str:
    """From where to where, and in what if there is a choice. Each name gets at most `width` characters."""
    demand = result.scenario.demand[commodity]
    names = places(result).name
    label = " → ".join(short_place(result, names[end], width) for end in (demand.origin, demand.destination))
    return f"{label}, {shortened(demand.vehicle, width)}" if len(result.scenario.vehicles) > 1 else label


def station_name(result: Result, station: Station) -> str:
    """What to call one of the result's stations."""
    return places(result).station[station.id]


def mode_label(result: Result, station: Station, mode: Mode, *, width: int = 200) -> str:
    """A station's name and one of its modes."""
    return f"{short_place(result, station_name(result, station), width)}, {shortened(mode.id, width)}"


def design(scenario: Scenario, mode: Mode) -> str:
    """A mode with its plugs: 4 × 150 kW. Without a real power it goes by its id."""
    kind = quantity(mode.power, "kW") if mode.power and unit(scenario, "power") == "kW" else mode.id
    return f"{number(mode.plugs)} × {kind}" if mode.plugs else kind


def restriction(scenario: Scenario, limit: Restriction) -> str:
    """What holds when: closed 08:00–09:30."""
    state = f"at {percent(limit.factor)} of its capacity" if limit.factor else "closed"
    return f"{state} {period(scenario, limit.start, limit.end)}"


def steps_of(result: Result, walk: int) -> list[str]:
    """A walk's steps, as a result file names them."""
    steps = traffic_of(result).network.steps
    return [steps[arc] for arc in traffic_of(result).flow.arcs(walk).tolist()]


def route_label(result: Result, walk: int) -> str:
    """The towns that a walk passes, else its nodes, and its stops. The paper's networks go by their roads."""
    if not result.scenario.units.time:
        return _roads_label(result, walk)
    network = traffic_of(result).network
    known = places(result)
    arcs = traffic_of(result).flow.arcs(walk).tolist()
    passed = {network.edges[arc].target for arc in arcs if arc < network.graph.roads}
    towns = {node for node in passed if is_named(result.scenario.nodes[known.number[node]])}
    parts = []
    for arc in arcs:
        if arc >= network.graph.roads:
            station, _, option = network.stops[arc - network.graph.roads]
            parts.append(f"ϟ {station_name(result, station)}, {option.id}")
        elif network.edges[arc].target in (towns if len(towns) > 1 else passed):
            parts.append(known.name[network.edges[arc].target])
    return " › ".join(parts)


def _roads_label(result: Result, walk: int) -> str:
    """The roads and modes of a walk, as the paper lists them. Consecutive roads of one name count once."""
    network = traffic_of(result).network
    parts: list[str] = []
    for arc in traffic_of(result).flow.arcs(walk).tolist():
        if arc >= network.graph.roads:
            parts.append(f"ϟ {network.stops[arc - network.graph.roads].mode.id}")
        elif [name(network.edges[arc])] != parts[-1:]:
            parts.append(name(network.edges[arc]))
    return " › ".join(parts)


def walk_labels(result: Result, shown: list[int]) -> list[str]:
    """Short names that tell these walks apart: by commodity, by stop, and by a place only they pass."""
    flow = traffic_of(result).flow
    owners = flow.walk_commodity[shown].tolist()
    routes = [_roads_label(result, walk) for walk in shown]
    if len(set(owners)) == 1 and max(map(len, routes)) <= 30 and len(set(routes)) == len(routes):
        return routes
    parts = []
    for walk, owner in zip(shown, owners, strict=True):
        siblings = [other for other, its in zip(shown, owners, strict=True) if its == owner and other != walk]
        parts.append([commodity_label(result, owner, width=14), *_landmarks(result, walk, siblings)])
    # What all have in common tells none apart.
    names = [" ".join(p for p in own if any(p not in other for other in parts)) or own[0] for own in parts]
    return [f"{n} ({names[: i + 1].count(n)})" if names.count(n) > 1 else n for i, n in enumerate(names)]


def _landmarks(result: Result, walk: int, siblings: list[int]) -> list[str]:
    network = traffic_of(result).network
    flow = traffic_of(result).flow
    roads = network.graph.roads
    arcs = flow.arcs(walk).tolist()
    driven = [network.edges[arc] for arc in arcs if arc < roads]
    passed = Counter(
        node
        for other in siblings
        for node in {network.edges[a].target for a in flow.arcs(other) if a < roads}
    )
    marks = []
    if len(driven) > 1 and siblings:
        rarest = min((edge.target for edge in driven[:-1]), key=passed.__getitem__)
        marks += [f"via {short_place(result, places(result).name[rarest], 14)}"] * (
            passed[rarest] < len(siblings)
        )
    if stops := [network.stops[arc - roads] for arc in arcs if arc >= roads]:
        option = f" {shortened(stops[0].option.id, 8)}" if siblings else ""
        more = f" +{len(stops) - 1}" if len(stops) > 1 else ""
        marks.append(f"ϟ {short_place(result, station_name(result, stops[0].station), 14)}{option}{more}")
    return marks

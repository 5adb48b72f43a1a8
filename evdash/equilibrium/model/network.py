"""A scenario as arrays. An arc is an enabled road or one charging option (a loop at its station)."""

from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.battery import Fleet, Stop, build_fleet
from evdash.equilibrium.model.service import Service, build_service
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints, gaps, starts, unsigned
from evdash.equilibrium.runtime.kernel import routine
from evdash.scenario.models import Edge, Scenario
from evdash.scenario.parts import Restriction


class Graph(NamedTuple):
    """Arcs, roads first, and their queues. `queue` is -1 where nothing can hold a vehicle up."""

    tail: Indices
    head: Indices
    time: Floats
    price: Floats  # as listed. What a vehicle pays comes from `battery.traverse`
    queue: Indices
    service: Floats  # how long one vehicle holds up the arc's queue: 1/ν, or duration/plugs
    through: Flags
    out_start: Ints
    out_arcs: Indices
    in_start: Ints
    in_arcs: Indices
    roads: int
    queues: int


class Commodities(NamedTuple):
    """Per demand entry, in the scenario's order. Entry i's profile is at `start[i]:start[i + 1]`."""

    origin: Indices
    destination: Indices
    vehicle: Indices
    volume: Floats
    start: Ints
    times: Floats
    rates: Floats  # from each time to the next; 0 after an entry's last time


@routine
def exit_time(graph: Graph, arc: int, joins: float, wait: float) -> float:
    """When a vehicle is done with an arc: it joins the queue, waits, and then drives or charges."""
    return float(joins + graph.time[unsigned(arc)] + wait)


@dataclass(frozen=True, eq=False)
class Network:
    """Arc `a` is `edges[a]` below `graph.roads`, and `stops[a - graph.roads]` from there on."""

    scenario: Scenario
    edges: tuple[Edge, ...]
    stops: tuple[Stop, ...]
    graph: Graph
    service: Service
    fleet: Fleet
    commodities: Commodities

    @cached_property
    def steps(self) -> list[str]:
        """Each arc's name in a result file."""
        stops = (f"{station.id}/{mode.id}/{option.id}" for station, mode, option in self.stops)
        return [*(edge.id for edge in self.edges), *stops]

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides the equilibrium. Result files hold it, so its recipe must not change.

        A later field adds to it only in a scenario that uses the field.
        """
        graph = self.graph
        fleet = self.fleet
        demand = self.commodities
        version_1 = (
            *(graph.tail, graph.head, graph.time, graph.price, graph.queue, graph.service, graph.through),
            *(fleet.battery, fleet.initial, fleet.budget, fleet.price_weight, fleet.energy),
            *(demand.origin, demand.destination, demand.vehicle, demand.times, demand.rates),
        )
        digest = blake2b(digest_size=16)
        for array in version_1:
            digest.update(np.ascontiguousarray(array, "<f8").tobytes())
        for name, values in self.later_fields.items():
            digest.update(name.encode() + np.ascontiguousarray(values, "<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def later_fields(self) -> dict[str, Floats | Ints]:
        """What the scenario uses of the rules that version 1 did not have."""
        fleet = self.fleet
        service = self.service
        fields: dict[str, Floats | Ints] = {
            "reserve": fleet.reserve,
            "final": fleet.final,
            "price": fleet.price - self.graph.price,
            "plug": fleet.plug,
            "curve": fleet.curve,
            "random_arrivals": (service.table >= 0).astype(float),
            "restricted": service.window_start,
            "restrictions": service.windows,
        }
        return {name: array for name, array in fields.items() if array.any()}


def build_network(scenario: Scenario, like: Network | None = None) -> Network:
    """Number the nodes, arcs, queues, vehicles and commodities. `like` may save the work on the demand."""
    node = {n.id: i for i, n in enumerate(scenario.nodes)}
    edges = tuple(edge for edge in scenario.edges if edge.enabled)
    stops = tuple(
        Stop(station, mode, option)
        for station in scenario.stations
        if station.enabled
        for mode in station.modes
        for option in mode.options
    )
    return Network(
        scenario,
        edges,
        stops,
        *_graph_and_service(scenario, node, edges, stops),
        build_fleet(scenario.vehicles, edges, stops),
        like.commodities
        if like and _shares_demand(scenario, like.scenario)
        else _commodities(scenario, node),
    )


def open_to_all_plugs(network: Network) -> Network:
    """The network as it would be if every vehicle with a battery could use every mode."""
    vehicles = tuple(vehicle.model_copy(update={"modes": None}) for vehicle in network.scenario.vehicles)
    return replace(network, fleet=build_fleet(vehicles, network.edges, network.stops))


def _shares_demand(one: Scenario, other: Scenario) -> bool:
    """An edit keeps the objects that it leaves alone. Comparing values would cost more than it saves."""
    return one.demand is other.demand and one.nodes is other.nodes and one.vehicles is other.vehicles


def _graph_and_service(
    scenario: Scenario, node: dict[str, int], edges: tuple[Edge, ...], stops: tuple[Stop, ...]
) -> tuple[Graph, Service]:
    at_station = [node[stop.station.node] for stop in stops]
    tail = np.array([node[edge.source] for edge in edges] + at_station, np.int32)
    head = np.array([node[edge.target] for edge in edges] + at_station, np.int32)
    service = [1 / edge.capacity if edge.capacity else 0.0 for edge in edges] + [
        option.duration / mode.plugs if mode.plugs else 1 / mode.capacity if mode.capacity else 0.0
        for _, mode, option in stops
    ]
    owners = [*range(len(edges)), *((station.id, mode.id) for station, mode, _ in stops)]
    special: dict[object, tuple[int, tuple[Restriction, ...]]] = {
        road: (0, edge.restrictions) for road, edge in enumerate(edges) if edge.restrictions
    }
    for station, mode, _ in stops:
        random_plugs = round(mode.plugs or 0) if scenario.random_arrivals else 0
        if random_plugs or station.restrictions:
            special[station.id, mode.id] = random_plugs, station.restrictions
    queues = {owner: number for number, owner in enumerate(special)}
    queue = [
        queues.setdefault(owner, len(queues)) if limited or owner in special else -1
        for owner, limited in zip(owners, service, strict=True)
    ]
    graph = Graph(
        tail=tail,
        head=head,
        time=np.array([edge.time for edge in edges] + [stop.option.duration for stop in stops], float),
        price=np.array([edge.price for edge in edges] + [stop.option.price for stop in stops], float),
        queue=np.array(queue, np.int32),
        service=np.array(service, float),
        through=np.array([n.through for n in scenario.nodes], bool),
        out_start=starts(np.bincount(tail, minlength=len(node))),
        out_arcs=tail.argsort(kind="stable").astype(np.int32),
        in_start=starts(np.bincount(head, minlength=len(node))),
        in_arcs=head.argsort(kind="stable").astype(np.int32),
        roads=len(edges),
        queues=len(queues),
    )
    return graph, build_service(list(special.values()))


def _commodities(scenario: Scenario, node: dict[str, int]) -> Commodities:
    demand = scenario.demand
    vehicle = {v.id: i for i, v in enumerate(scenario.vehicles)}

    def numbered(field: str, number: dict[str, int]) -> Indices:
        return np.fromiter(map(number.__getitem__, map(attrgetter(field), demand)), np.int32, len(demand))

    profiles = list(map(attrgetter("times"), demand))
    start = starts(np.fromiter(map(len, profiles), np.int64, len(demand)))
    times = np.fromiter(chain.from_iterable(profiles), float, start[-1])
    rates = np.zeros(len(times))
    has_rate = np.ones(len(times), bool)
    has_rate[start[1:] - 1] = False
    rates[has_rate] = np.fromiter(chain.from_iterable(map(attrgetter("rates"), demand)), float)
    volumes = rates * np.concatenate([gaps(times), [0.0]])[: len(times)]
    return Commodities(
        origin=numbered("origin", node),
        destination=numbered("destination", node),
        vehicle=numbered("vehicle", vehicle),
        volume=np.add.reduceat(volumes, start[:-1]) if demand else np.zeros(0),
        start=start,
        times=times,
        rates=rates,
    )

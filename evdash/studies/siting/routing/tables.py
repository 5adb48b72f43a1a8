"""From a network with every candidate built to the itineraries of each type of vehicle."""

import numpy as np

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, may_pay, traverse
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.studies.siting.routing.itineraries import Itineraries, Points, Trips, Valuation, tabulate
from evdash.studies.siting.routing.legs import find_legs

_MOST_TRIPS = 5000
"""Demand entries modelled per type of vehicle, of the stranded and of the rest. More are sampled."""


def itineraries_of(
    network: Network, vehicle: int, first_arcs: Ints, waits: Floats, valuation: Valuation
) -> Itineraries | None:
    """None if no such trip may gain by a stop. `first_arcs` are those of the points, `waits` the roads'."""
    graph = network.graph
    fleet = network.fleet
    demand = network.commodities
    entries = np.flatnonzero((demand.vehicle == vehicle) & (demand.volume > 0))
    origins, origin = np.unique(demand.origin[entries], return_inverse=True)
    ends, end = np.unique(demand.destination[entries], return_inverse=True)
    nodes = graph.tail[first_arcs]
    places, place = np.unique(nodes, return_inverse=True)
    tolls = fleet.price[vehicle, : graph.roads]
    road_cost = graph.time[: graph.roads] + waits + fleet.price_weight[vehicle] * tolls
    for road in np.flatnonzero(tolls).tolist():
        if not may_pay(fleet, vehicle, tolls[road]):
            road_cost[road] = np.inf
    charges = np.repeat([fleet.final[vehicle], fleet.reserve[vehicle]], [len(ends), len(places)])
    sources = np.concatenate([origins, places])
    legs = find_legs(graph, fleet, vehicle, road_cost, sources, np.concatenate([ends, places]), charges)

    # Where the cheapest route is within range, no station can help.
    too_far = legs.need[origin, end] > fleet.initial[vehicle] + CHARGE_TOLERANCE
    must_stop = too_far.all(axis=1)
    volume = demand.volume[entries]
    volume = _sample(volume * must_stop) + _sample(volume * (too_far[:, 0] & ~must_stop))
    kept = np.flatnonzero(volume)
    if not (len(kept) and len(nodes)):
        return None
    plugs = [1.0] * graph.roads + [stop.mode.plugs or 1.0 for stop in network.stops]
    points = Points(
        source=place + len(origins),
        target=place + len(ends),
        node=nodes,
        through=graph.through[nodes],
        start=np.append(first_arcs, len(graph.time)),
        duration=graph.time,
        work=graph.service * plugs,
    )
    trips = Trips(vehicle, origin[kept], end[kept], volume[kept])
    table = tabulate(fleet, legs, points, trips, valuation, origins, len(ends))
    if not _affords_two_stops(network, vehicle):
        table.hop[:] = np.inf
    return table


def _affords_two_stops(network: Network, vehicle: int) -> bool:
    fleet = network.fleet
    if fleet.budget[vehicle] == np.inf:
        return True
    empty = fleet.reserve[vehicle]
    stops = (traverse(fleet, vehicle, arc, empty) for arc in range(fleet.roads, len(network.graph.time)))
    return may_pay(
        fleet, vehicle, 2 * min((price for after, price in stops if after > empty), default=np.inf)
    )


def _sample(volume: Floats) -> Floats:
    """Priority sampling: few entries stay, weighted so that any sum is right on average."""
    if np.count_nonzero(volume) <= _MOST_TRIPS:
        return volume
    priority = volume / (1 - np.random.default_rng(0).random(len(volume)))
    threshold = np.sort(priority)[-_MOST_TRIPS - 1]
    return np.where(priority > threshold, np.maximum(volume, threshold), 0.0)

"""A walk-flow, the paper's h: who departs when on which walk, and the charge and price along the walks."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.battery import Fleet, may_end, may_go_on, may_pay, traverse
from evdash.equilibrium.model.network import Commodities, Graph, Network
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints
from evdash.equilibrium.runtime.kernel import kernel


class Walks(NamedTuple):
    """Walk w belongs to one commodity, and has the arcs `arcs[start[w]:start[w + 1]]`."""

    commodity: Indices
    start: Ints
    arcs: Indices


class Flow(NamedTuple):
    """A packet is the vehicles that take one walk in one departure interval, evenly spread over it.

    Packets have a positive volume, and come in the order of their intervals. Packed results use the names
    of the fields as keys.
    """

    times: Floats
    walk_commodity: Indices
    walk_start: Ints
    walk_arcs: Indices
    packet_walk: Indices
    packet_interval: Indices
    packet_volume: Floats

    @property
    def walks(self) -> Walks:
        """The walks alone."""
        return Walks(self.walk_commodity, self.walk_start, self.walk_arcs)

    def arcs(self, walk: int) -> Indices:
        """The arcs of one walk."""
        return self.walk_arcs[self.walk_start[walk] : self.walk_start[walk + 1]]

    def walks_of(self, steps: Ints) -> Ints:
        """The walk that each of these places in `walk_arcs` belongs to."""
        return self.walk_start.searchsorted(steps, "right") - 1


class WalkTotals(NamedTuple):
    """What a flow's steps add up to. A city has millions of steps, too many to keep a figure for each."""

    trips: Floats  # per walk, as the next three, which are per vehicle
    free_time: Floats
    price: Floats
    used: Floats  # the roads' energy for this vehicle, even if a full battery cannot take it back
    arc_trips: Floats
    arc_paid: Floats
    stop_step: Ints  # per charging stop of each walk, as the next: its place in `walk_arcs`
    stop_gain: Floats


def walk_totals(network: Network, flow: Flow) -> WalkTotals:
    """Follow the battery along feasible walks."""
    walks = len(flow.walk_commodity)
    trips = np.bincount(flow.packet_walk, flow.packet_volume, walks).astype(float)
    free_time, price, used = np.zeros((3, walks))
    arc_trips, arc_paid = np.zeros((2, len(network.graph.head)))
    stops = np.flatnonzero(flow.walk_arcs >= network.graph.roads)
    totals = WalkTotals(trips, free_time, price, used, arc_trips, arc_paid, stops, np.empty(len(stops)))
    _follow_steps(network.graph, network.fleet, network.commodities, flow.walks, totals)
    return totals


def charges_along(network: Network, flow: Flow, walk: int) -> list[float]:
    """The charge before each step of a walk, and after the last."""
    vehicle = int(network.commodities.vehicle[flow.walk_commodity[walk]])
    charges = [float(network.fleet.initial[vehicle])]
    for arc in flow.arcs(walk).tolist():
        charges.append(traverse(network.fleet, vehicle, arc, charges[-1])[0])
    return charges


def walk_prices(network: Network, walks: Walks) -> Floats:
    """What each walk costs in money. NaN if it is not feasible, or has the commodity or an arc -1."""
    prices = np.full(len(walks.commodity), np.nan)
    _price_walks(network.graph, network.fleet, network.commodities, walks, prices)
    return prices


def feasible_walks(network: Network, walks: Walks) -> Flags:
    """Whether each walk leads from its origin to its destination within charge and budget."""
    return ~np.isnan(walk_prices(network, walks))


@kernel
def _follow_steps(
    graph: Graph, fleet: Fleet, commodities: Commodities, walks: Walks, totals: WalkTotals
) -> None:
    stop = 0
    for walk, commodity in enumerate(walks.commodity):
        vehicle = commodities.vehicle[commodity]
        charge = fleet.initial[vehicle]
        for arc in walks.arcs[walks.start[walk] : walks.start[walk + 1]]:
            after, price = traverse(fleet, vehicle, arc, charge)
            totals.free_time[walk] += graph.time[arc]
            totals.price[walk] += price
            totals.arc_trips[arc] += totals.trips[walk]
            totals.arc_paid[arc] += totals.trips[walk] * price
            if arc < graph.roads:
                totals.used[walk] += fleet.energy[vehicle, arc]
            else:
                totals.stop_gain[stop] = after - charge
                stop += 1
            charge = after


@kernel
def _price_walks(graph: Graph, fleet: Fleet, commodities: Commodities, walks: Walks, prices: Floats) -> None:
    for walk, commodity in enumerate(walks.commodity):
        if commodity < 0:
            continue
        origin = commodities.origin[commodity]
        vehicle = commodities.vehicle[commodity]
        node = origin
        charge = fleet.initial[vehicle]
        paid = 0.0
        for arc in walks.arcs[walks.start[walk] : walks.start[walk + 1]]:
            if arc < 0 or graph.tail[arc] != node or not (graph.through[node] or node == origin):
                break
            charge, price = traverse(fleet, vehicle, arc, charge)
            node = graph.head[arc]
            paid += price
            if not may_go_on(fleet, vehicle, charge):
                break
        else:
            arrived = node == commodities.destination[commodity] and may_end(fleet, vehicle, charge)
            if arrived and may_pay(fleet, vehicle, paid):
                prices[walk] = paid

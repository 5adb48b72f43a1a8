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

    def walk_sums(self, per_arc: Floats) -> Floats:
        """Add up a figure along each walk."""
        walks = len(self.walk_commodity)
        owner = np.repeat(np.arange(walks), np.diff(self.walk_start))
        return np.bincount(owner, per_arc[self.walk_arcs], walks).astype(float)


class StepCharges(NamedTuple):
    """One value for each step of each walk, in the order of their arcs."""

    before: Floats  # the charge
    after: Floats
    used: Floats  # a road's energy for this vehicle, even if a full battery cannot take it back; 0 at a stop
    price: Floats


def step_charges(network: Network, walks: Walks) -> StepCharges:
    """Follow the battery along feasible walks."""
    charges = StepCharges(*np.empty((4, len(walks.arcs))))
    _follow_steps(network.fleet, network.commodities, walks, charges)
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
def _follow_steps(fleet: Fleet, commodities: Commodities, walks: Walks, charges: StepCharges) -> None:
    for walk, commodity in enumerate(walks.commodity):
        vehicle = commodities.vehicle[commodity]
        charge = fleet.initial[vehicle]
        for step in range(walks.start[walk], walks.start[walk + 1]):
            arc = walks.arcs[step]
            charges.before[step] = charge
            charge, charges.price[step] = traverse(fleet, vehicle, arc, charge)
            charges.after[step] = charge
            charges.used[step] = fleet.energy[vehicle, arc] if arc < fleet.roads else 0.0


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

"""What the trips of each walk and of each demand entry take, use and pay."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evdash.analysis.cache import per_result
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, ranges


class Walks(NamedTuple):
    """Per walk of the flow. `trips` counts its vehicles; the rest is per vehicle."""

    trips: Floats
    time: Floats  # mean travel time; NaN on a walk that nobody takes
    free_time: Floats
    price: Floats
    price_cost: Floats  # λ̃ × price, in time units
    energy: Floats  # b_W: used on roads
    stops: Floats
    charged: Floats


class DemandTotals(NamedTuple):
    """Per demand entry: sums over its trips. All but `trips` and `electric` are 0 where it is stranded."""

    trips: Floats
    served: Floats
    electric: Flags
    time: Floats
    cost: Floats
    wait: Floats  # in all queues, on roads and at chargers
    stops: Floats
    energy: Floats  # used on roads
    charged: Floats
    paid: Floats


def ratio(total: ArrayLike, count: ArrayLike, otherwise: float = np.nan) -> Floats:
    """A mean that is `otherwise` where there is nothing to average."""
    totals, counts = np.broadcast_arrays(np.asarray(total, float), np.asarray(count, float))
    means: Floats = np.divide(totals, counts, out=np.full(totals.shape, otherwise), where=counts > 0)
    return means


def sums(groups: ArrayLike, values: ArrayLike, count: int) -> Floats:
    """Add up `values` in each of `count` groups."""
    return np.bincount(np.asarray(groups, np.int64), np.asarray(values, float), count).astype(float)


@per_result
def step_walks(result: Result) -> Ints:
    """The walk that each entry of `flow.walk_arcs` belongs to."""
    lengths = np.diff(traffic_of(result).flow.walk_start)
    return np.repeat(np.arange(len(lengths)), lengths)


def walk_steps(result: Result, chosen: Ints) -> Ints:
    """Where the steps of the chosen walks stand in `flow.walk_arcs`."""
    start = traffic_of(result).flow.walk_start
    return ranges(start[chosen], start[chosen + 1] - start[chosen])


def charge_steps(result: Result, chosen: Ints) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Drive the chosen walks side by side: each step's place in `flow.walk_arcs`, charge before and after."""
    flow, fleet = traffic_of(result).flow, traffic_of(result).network.fleet
    vehicle = traffic_of(result).network.commodities.vehicle[flow.walk_commodity[chosen]]
    step, end, charge = flow.walk_start[chosen], flow.walk_start[chosen + 1], fleet.initial[vehicle]
    while (driving := step < end).any():
        step, end, vehicle, charge = step[driving], end[driving], vehicle[driving], charge[driving]
        after = np.minimum(fleet.battery[vehicle], charge - fleet.energy[vehicle, flow.walk_arcs[step]])
        yield step, charge, after
        step, charge = step + 1, after


@per_result
def charging_stops(result: Result) -> tuple[Ints, Ints, Floats]:
    """Every stop of every walk: the walk, the arc, and the energy that fits into the battery there."""
    flow, roads = traffic_of(result).flow, traffic_of(result).network.graph.roads
    stops = np.flatnonzero(flow.walk_arcs >= roads)
    owner = step_walks(result)[stops]
    gained = np.zeros(len(flow.walk_arcs))
    for step, before, after in charge_steps(result, np.unique(owner)):
        gained[step] = after - before
    return owner, flow.walk_arcs[stops].astype(np.int64), gained[stops]


@per_result
def walks(result: Result) -> Walks:
    """Figures per walk."""
    traffic = traffic_of(result)
    flow, network = traffic.flow, traffic.network
    graph, count, owner = network.graph, len(flow.walk_commodity), step_walks(result)
    vehicle = network.commodities.vehicle[flow.walk_commodity]
    trips = sums(flow.packet_walk, flow.packet_volume, count)
    used = np.where(flow.walk_arcs < graph.roads, network.fleet.energy[vehicle[owner], flow.walk_arcs], 0.0)
    price = sums(owner, graph.price[flow.walk_arcs], count)
    stop_walk, _, gained = charging_stops(result)
    return Walks(
        trips=trips,
        time=ratio(sums(flow.packet_walk, flow.packet_volume * traffic.packet_travel_times, count), trips),
        free_time=sums(owner, graph.time[flow.walk_arcs], count),
        price=price,
        price_cost=network.fleet.price_weight[vehicle] * price,
        energy=sums(owner, used, count),
        stops=sums(stop_walk, np.ones(len(stop_walk)), count),
        charged=sums(stop_walk, gained, count),
    )


@per_result
def demand_totals(result: Result) -> DemandTotals:
    """Sums per demand entry, in the scenario's order."""
    flow, network, walk = traffic_of(result).flow, traffic_of(result).network, walks(result)
    commodities = network.commodities

    def total(per_vehicle: Floats | float) -> Floats:
        return sums(flow.walk_commodity, np.nan_to_num(walk.trips * per_vehicle), len(commodities.volume))

    return DemandTotals(
        trips=commodities.volume,
        served=total(1.0),
        electric=network.fleet.battery[commodities.vehicle] > 0,
        time=total(walk.time),
        cost=total(walk.time + walk.price_cost),
        wait=total(np.maximum(walk.time - walk.free_time, 0.0)),
        stops=total(walk.stops),
        energy=total(walk.energy),
        charged=total(walk.charged),
        paid=total(walk.price),
    )


@per_result
def arc_trips(result: Result) -> Floats:
    """Vehicles per arc, over the whole period."""
    flow, graph = traffic_of(result).flow, traffic_of(result).network.graph
    return sums(flow.walk_arcs, walks(result).trips[step_walks(result)], len(graph.time))


@per_result
def arc_energy(result: Result) -> Floats:
    """Energy delivered per arc; 0 on roads."""
    walk, arc, gained = charging_stops(result)
    return sums(arc, gained * walks(result).trips[walk], len(traffic_of(result).network.graph.time))


@per_result
def arc_revenue(result: Result) -> Floats:
    """What drivers pay per arc: tolls on roads, and the price of their stops."""
    return arc_trips(result) * traffic_of(result).network.graph.price


@per_result
def demand_numbers(result: Result) -> dict[str, int]:
    """Each demand entry's place in the scenario."""
    return {demand.id: number for number, demand in enumerate(result.scenario.demand)}


@per_result
def stranded_trips(result: Result) -> Floats:
    """Trips without a feasible walk, per demand entry."""
    trips = np.zeros(len(result.scenario.demand))
    for entry in result.stranded:
        trips[demand_numbers(result)[entry.demand]] = entry.trips
    return trips

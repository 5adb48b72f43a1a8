"""What the trips of each walk and of each demand entry take, use and pay."""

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


def walk_steps(result: Result, chosen: Ints) -> Ints:
    """Where the steps of the chosen walks stand in `flow.walk_arcs`."""
    start = traffic_of(result).flow.walk_start
    return ranges(start[chosen], start[chosen + 1] - start[chosen])


@per_result
def charging_stops(result: Result) -> tuple[Ints, Ints, Floats]:
    """Every stop of every walk: the walk, the arc, and the energy that the battery takes there."""
    traffic = traffic_of(result)
    steps = traffic.walk_totals.stop_step
    arcs = traffic.flow.walk_arcs[steps].astype(np.int64)
    return traffic.flow.walks_of(steps), arcs, traffic.walk_totals.stop_gain


@per_result
def walks(result: Result) -> Walks:
    """Figures per walk."""
    traffic = traffic_of(result)
    flow = traffic.flow
    network = traffic.network
    count = len(flow.walk_commodity)
    vehicle = network.commodities.vehicle[flow.walk_commodity]
    totals = traffic.walk_totals
    spent = sums(flow.packet_walk, flow.packet_volume * traffic.packet_travel_times, count)
    stop_walk, _, gained = charging_stops(result)
    return Walks(
        trips=totals.trips,
        time=ratio(spent, totals.trips),
        free_time=totals.free_time,
        price=totals.price,
        price_cost=network.fleet.price_weight[vehicle] * totals.price,
        energy=totals.used,
        stops=sums(stop_walk, np.ones(len(stop_walk)), count),
        charged=sums(stop_walk, gained, count),
    )


@per_result
def demand_totals(result: Result) -> DemandTotals:
    """Sums per demand entry, in the scenario's order."""
    flow = traffic_of(result).flow
    network = traffic_of(result).network
    walk = walks(result)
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


def arc_trips(result: Result) -> Floats:
    """Vehicles per arc, over the whole period."""
    return traffic_of(result).walk_totals.arc_trips


@per_result
def arc_energy(result: Result) -> Floats:
    """Energy delivered per arc; 0 on roads."""
    walk, arc, gained = charging_stops(result)
    return sums(arc, gained * walks(result).trips[walk], len(traffic_of(result).network.graph.time))


def arc_revenue(result: Result) -> Floats:
    """What drivers pay per arc: tolls on roads, and the price of their stops."""
    return traffic_of(result).walk_totals.arc_paid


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

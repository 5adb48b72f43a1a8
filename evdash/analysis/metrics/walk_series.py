"""One walk over time: its inflow, cost, distance from equilibrium and charge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evdash.analysis import labels, wording
from evdash.analysis.metrics.trips import ratio, sums, walks
from evdash.equilibrium.model.flow import charges_along
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats
from evdash.scenario.places.names import located


class ChargeCurve(NamedTuple):
    """The battery of a vehicle that leaves at `departure`. `at_stop` marks where charging begins and ends."""

    departure: float
    times: list[float]
    charge: list[float]
    places: list[str]
    at_stop: list[bool]


def inflow(result: Result, chosen: ArrayLike) -> Floats:
    """The rate h at which vehicles enter these walks together, per departure interval."""
    flow = traffic_of(result).flow
    wanted = np.zeros(len(flow.walk_commodity), bool)
    wanted[np.asarray(chosen, np.int64)] = True
    packets = np.flatnonzero(wanted[flow.packet_walk])
    widths = np.diff(flow.times)
    return sums(flow.packet_interval[packets], flow.packet_volume[packets], len(widths)) / widths


def walk_travel_times(result: Result, walk: int, times: Floats) -> Floats:
    """The travel time μ at each departure time, whether or not anybody takes the walk then."""
    return traffic_of(result).travel_times(np.full(len(times), walk, np.int32), times)


def walk_costs(result: Result, walk: int, times: Floats) -> Floats:
    """The paper's (22) at each departure time."""
    costs: Floats = walk_travel_times(result, walk, times) + walks(result).price_cost[walk]
    return costs


def walk_qopi(result: Result, chosen: list[int], times: Floats) -> Floats:
    """[walk, time]: the integrand of the paper's (20), against all feasible walks."""
    traffic = traffic_of(result)
    flow = traffic_of(result).flow
    commodities, row = np.unique(flow.walk_commodity[chosen], return_inverse=True)
    least = traffic.least_costs(commodities.repeat(len(times)), np.tile(times, len(commodities)))
    least = least.reshape(len(commodities), -1)[row]
    interval = np.searchsorted(flow.times[1:-1], times, side="right")
    rates = np.array([inflow(result, [walk])[interval] for walk in chosen])
    excess = np.maximum(np.array([walk_costs(result, walk, times) for walk in chosen]) - least, 0.0)
    return ratio(rates * excess, least * traffic.network.commodities.volume[commodities[row], None], 0.0)


def charge_curve(result: Result, walk: int) -> ChargeCurve:
    """The charge along a walk, for a departure in the middle of its traffic. Waiting takes no energy."""
    traffic = traffic_of(result)
    flow = traffic.flow
    network = traffic.network
    names = labels.places(result).name
    so_far = np.cumsum(np.r_[0.0, inflow(result, [walk]) * np.diff(flow.times)])
    departure = float(np.interp(so_far[-1] / 2, so_far, flow.times))
    reached = (traffic.entry_times(walk, departure) - departure).tolist()
    commodity = flow.walk_commodity[walk]
    charges = charges_along(network, flow, walk)
    points = [(0.0, charges[0], names[result.scenario.demand[commodity].origin], False)]
    for i, arc in enumerate(flow.arcs(walk).tolist()):
        before, after = charges[i : i + 2]
        start = reached[i + 1] - float(network.graph.time[arc])
        is_stop = arc >= network.graph.roads
        if is_stop:
            station, mode, _ = network.stops[arc - network.graph.roads]
            gained = wording.signed(after - before, result.scenario.units.energy)
            points.append((start, before, labels.mode_label(result, station, mode), True))
            place = f"{gained} {located(wording.shortened(labels.station_name(result, station), 20))}"
        else:
            if start > reached[i] + 1e-9:
                points.append((start, before, f"Queue {located(names[network.edges[arc].source])}", False))
            place = names[network.edges[arc].target]
        points.append((reached[i + 1], after, place, is_stop))
    return ChargeCurve(departure, *map(list, zip(*points, strict=True)))

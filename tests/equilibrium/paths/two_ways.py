import numpy as np

import evdash
from evdash.equilibrium.gap.column_generation import generate_columns
from evdash.equilibrium.gap.sampling import at_midpoints
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.runtime.workers import Workers


def can_charge(network):
    """Per vehicle type: whether it has trips and a plug, so that the search between stations can serve it."""
    has_plug = (network.fleet.energy[:, network.graph.roads :] < 0).any(axis=1)
    return has_plug & np.isin(np.arange(len(has_plug)), network.commodities.vehicle)


def excess_two_ways(scenario, gap=0.3):
    """Per commodity: by the search that must beat the known walks, and by one that starts without any."""
    traffic = traffic_of(evdash.solve(scenario, gap=gap))
    problem = Problem(traffic.network, Workers(1), target_gap=1e-3)
    flow, packets = traffic.assignment, traffic.flow
    samples = at_midpoints(flow.times, len(problem.origins.node))
    given = problem, traffic.queues, flow, problem.served_demand(flow), samples
    sums = generate_columns(*given, margin=1.0, most_labels=10**6).by_commodity
    commodity = packets.walk_commodity[packets.packet_walk]
    departure = (flow.times[:-1] + flow.times[1:])[packets.packet_interval] / 2
    weight = traffic.network.fleet.price_weight[traffic.network.commodities.vehicle[commodity]]
    cost = (
        traffic.travel_times(packets.packet_walk, departure)
        + weight * traffic.walk_totals.price[packets.packet_walk]
    )
    least = traffic.least_costs(commodity, departure)
    excess = packets.packet_volume * (cost - least) / np.maximum(least, 1e-12)
    expected = np.bincount(commodity, excess, len(scenario.demand))[problem.origins.entry]
    return sums.known + sums.missed, expected, 1e-6 * sums.vehicles.max()

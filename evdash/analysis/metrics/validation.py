"""Whether a result from a file still answers its scenario, which may have been edited since."""

import math

import numpy as np

from evdash.analysis.metrics.trips import demand_totals, ratio, stranded_trips, walks
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats

_SAMPLES = 2000
_MARGIN = 3
"""The sample's gap may exceed the certified one by this factor, and by as many standard errors."""


def mismatch(result: Result) -> str | None:
    """Why the result cannot be one of its scenario. An edit that barely moves the equilibrium passes."""
    scenario = result.scenario
    traffic = traffic_of(result)
    if not math.isfinite(result.gap):
        return None
    if {entry.demand for entry in result.stranded} - {entry.id for entry in scenario.demand}:
        return "it strands demand that the scenario does not have"
    demand = demand_totals(result)
    stranded = stranded_trips(result)
    if not np.allclose(demand.served + stranded, demand.trips, rtol=1e-4):
        return "its trips are not those of the scenario"
    random = np.random.default_rng(0)
    without_walk = random.permutation(np.flatnonzero(stranded))[:_SAMPLES]
    if np.isfinite(traffic.least_costs(without_walk, np.zeros(len(without_walk)))).any():
        return "it strands trips that the scenario can serve"
    excess = _sampled_excess(result, random) if demand.served.any() else np.zeros(1)
    if excess.mean() > _MARGIN * (max(result.gap, 1e-4) + excess.std() / math.sqrt(len(excess))):
        return "its flow is further from the scenario's equilibrium than its gap says"
    return None


def _sampled_excess(result: Result, random: np.random.Generator) -> Floats:
    traffic = traffic_of(result)
    flow = traffic_of(result).flow
    share = flow.packet_volume / flow.packet_volume.sum()
    # Those who charge are few and feel most edits, so they are drawn as often as all others.
    charging = share * (walks(result).stops[flow.packet_walk] > 0)
    chance = (share + charging / charging.sum()) / 2 if charging.any() else share
    packets = random.choice(len(share), _SAMPLES, p=chance)
    walk = flow.packet_walk[packets]
    interval = flow.packet_interval[packets]
    departures = random.uniform(flow.times[interval], flow.times[interval + 1])
    least = traffic.least_costs(flow.walk_commodity[walk], departures)
    costs = traffic.travel_times(walk, departures) + walks(result).price_cost[walk]
    return ratio((costs - least) * (share / chance)[packets], least, 0.0)

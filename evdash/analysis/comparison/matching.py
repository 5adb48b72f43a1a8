"""The trips that two results have in common: the same demand entry, ends and departure time."""

import operator
from typing import NamedTuple

import numpy as np

from evdash.analysis.metrics.profiles import midpoints
from evdash.analysis.metrics.trips import demand_numbers, demand_totals, ratio, sums, walks
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats, Ints


class Side(NamedTuple):
    """Per matched entry: its place in one of the two scenarios, and its means over the common trips."""

    entry: Ints
    time: Floats
    cost: Floats


class Match(NamedTuple):
    """Demand entries that both scenarios have. `trips` counts those that both results serve."""

    trips: Floats
    before: Side
    after: Side


def match(before: Result, after: Result) -> Match:
    """Pair the demand entries, and weigh each pair by the trips that it shares."""
    old, new, reshaped = _pairs(before, after)
    trips = np.minimum(demand_totals(before).served[old], demand_totals(after).served[new])
    sides = _side(before, old), _side(after, new)
    if len(rows := np.flatnonzero(reshaped * trips)):
        cuts = np.union1d(traffic_of(before).flow.times, traffic_of(after).flow.times)
        grids = _on_grid(before, old[rows], cuts), _on_grid(after, new[rows], cuts)
        common = np.minimum(grids[0][0], grids[1][0]) * np.diff(cuts)
        trips[rows] = common.sum(axis=1)
        for side, (_, time, cost) in zip(sides, grids, strict=True):
            side.time[rows] = ratio((common * time).sum(axis=1), trips[rows], 0.0)
            side.cost[rows] = ratio((common * cost).sum(axis=1), trips[rows], 0.0)
    return Match(trips, *sides)


def _pairs(before: Result, after: Result) -> Ints:
    """Three rows: an entry's place before and after, and whether its profile has changed."""
    known = before.scenario.demand
    demand = after.scenario.demand
    # Most edits keep the entries themselves, and a city has over a hundred thousand.
    if len(known) == len(demand) and all(map(operator.is_, known, demand)):
        return np.outer([1, 1, 0], np.arange(len(demand)))
    place = demand_numbers(before)
    pairs = [
        (i, j, (was.times, was.rates) != (now.times, now.rates))
        for j, now in enumerate(demand)
        if (i := place.get(now.id)) is not None
        and ((was := known[i]).origin, was.destination) == (now.origin, now.destination)
    ]
    return np.array(pairs, np.int64).reshape(-1, 3).T


def _side(result: Result, entries: Ints) -> Side:
    demand = demand_totals(result)
    served = demand.served[entries]
    return Side(entries, ratio(demand.time[entries], served, 0.0), ratio(demand.cost[entries], served, 0.0))


def _on_grid(result: Result, entries: Ints, cuts: Floats) -> tuple[Floats, Floats, Floats]:
    """Inflow rate, mean travel time and mean cost, each [entry, span between two cuts]."""
    traffic = traffic_of(result)
    flow = traffic_of(result).flow
    intervals = len(midpoints(result))
    row = np.full(len(result.scenario.demand), -1)
    row[entries] = np.arange(len(entries))
    packets = np.flatnonzero(row[flow.walk_commodity[flow.packet_walk]] >= 0)
    walk = flow.packet_walk[packets]
    volume = flow.packet_volume[packets]
    # One more column, which stays empty, stands for all times outside this result's.
    cell = row[flow.walk_commodity[walk]] * (intervals + 1) + flow.packet_interval[packets]
    column = np.searchsorted(flow.times, cuts[:-1], side="right") - 1

    def spread(values: Floats) -> Floats:
        return sums(cell, values, len(entries) * (intervals + 1)).reshape(len(entries), -1)[:, column]

    departing = spread(volume)
    time = traffic.packet_travel_times[packets]
    return (
        departing / np.append(np.diff(flow.times), 1.0)[column],
        ratio(spread(volume * time), departing, 0.0),
        ratio(spread(volume * (time + walks(result).price_cost[walk])), departing, 0.0),
    )

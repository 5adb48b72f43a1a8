"""The model stated again in the plainest way, on a scenario's own parts. No solver code is used."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

SLACK = 1e-9


class Step(NamedTuple):
    tail: str
    head: str
    time: float
    price: float
    energy: float
    mode: str | None
    queue: object
    service: float


def steps_of(scenario):
    """Every road and charging option, by its name in a result."""
    steps = {
        e.id: Step(e.source, e.target, e.time, e.price, e.energy, None, e.id, 1 / (e.capacity or np.inf))
        for e in scenario.edges
        if e.enabled
    }
    for station in (s for s in scenario.stations if s.enabled):
        for mode in station.modes:
            for option in mode.options:
                gain = np.inf if option.energy == "full" else option.energy
                service = option.duration / mode.plugs if mode.plugs else 1 / (mode.capacity or np.inf)
                queue, at = (station.id, mode.id), station.node
                step = Step(at, at, option.duration, option.price, -gain, mode.id, queue, service)
                steps[f"{station.id}/{mode.id}/{option.id}"] = step
    return steps


def vehicle_of(scenario, entry):
    return next(vehicle for vehicle in scenario.vehicles if vehicle.id == entry.vehicle)


def initial_charge(vehicle):
    return (vehicle.battery or 0) if vehicle.initial is None else vehicle.initial


def charge_after(vehicle, charge, step):
    """Minus infinity where the vehicle cannot plug in."""
    if step.mode is None:
        return min(vehicle.battery, charge - step.energy * vehicle.consumption) if vehicle.battery else 0
    if vehicle.battery and (vehicle.modes is None or step.mode in vehicle.modes):
        return min(vehicle.battery, charge - step.energy)
    return -np.inf


def feasible_walks(scenario, entry, longest):
    """Every feasible walk of at most `longest` steps, however pointless its cycles."""
    steps, vehicle = steps_of(scenario), vehicle_of(scenario, entry)
    closed = {node.id for node in scenario.nodes if not node.through} - {entry.origin}
    budget = np.inf if vehicle.price_budget is None else vehicle.price_budget
    found = []

    def extend(walk, node, charge, paid):
        if charge < -SLACK or paid > budget + SLACK:
            return
        if node == entry.destination:
            found.append(walk)
        if len(walk) < longest and node not in closed:
            for name, step in steps.items():
                if step.tail == node:
                    extend((*walk, name), step.head, charge_after(vehicle, charge, step), paid + step.price)

    extend((), entry.origin, initial_charge(vehicle), 0)
    return found


def drive(scenario, departures):
    """The travel time of each (departure time, steps, volume), sent through the queues one by one."""
    steps, free_at = steps_of(scenario), defaultdict(float)
    arrivals = np.empty(len(departures))
    events = [(time, number, 0) for number, (time, _, _) in enumerate(departures)]
    heapq.heapify(events)
    while events:
        time, number, position = heapq.heappop(events)
        _, walk, volume = departures[number]
        if position == len(walk):
            arrivals[number] = time
            continue
        step = steps[walk[position]]
        leaves = max(time, free_at[step.queue])
        free_at[step.queue] = leaves + volume * step.service
        heapq.heappush(events, (leaves + step.time, number, position + 1))
    return arrivals - [time for time, _, _ in departures]

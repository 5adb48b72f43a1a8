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
    part: object


def steps_of(scenario):
    """Every road and charging option, by its name in a result."""
    steps = {
        e.id: Step(e.source, e.target, e.time, e.price, e.energy, None, e.id, 1 / (e.capacity or np.inf), e)
        for e in scenario.edges
        if e.enabled
    }
    for station in (s for s in scenario.stations if s.enabled):
        for mode in station.modes:
            for option in mode.options:
                gain = np.inf if option.energy == "full" else option.energy
                service = option.duration / mode.plugs if mode.plugs else 1 / (mode.capacity or np.inf)
                queue, at = (station.id, mode.id), station.node
                step = Step(at, at, option.duration, option.price, -gain, mode.id, queue, service, mode)
                steps[f"{station.id}/{mode.id}/{option.id}"] = step
    return steps


def vehicle_of(scenario, entry):
    return next(vehicle for vehicle in scenario.vehicles if vehicle.id == entry.vehicle)


def initial_charge(vehicle):
    return (vehicle.battery or 0) if vehicle.initial is None else vehicle.initial


def take(vehicle, charge, step):
    """The charge after a step, and its price. Minus infinity where the vehicle may not take it."""
    if step.mode is None:
        rule = (step.part.by_vehicle or {}).get(vehicle.id)
        energy = rule.energy if rule and rule.energy is not None else step.energy * vehicle.consumption
        price = rule.price if rule and rule.price is not None else step.price
        if rule and not rule.enabled:
            return -np.inf, price
        return min(vehicle.battery, charge - energy) if vehicle.battery else 0, price
    mode = step.part
    if not vehicle.battery or (vehicle.modes is not None and step.mode not in vehicle.modes):
        return -np.inf, step.price
    if not (vehicle.curve and mode.durations):
        return min(vehicle.battery, charge - step.energy), step.price
    hours = -step.energy / mode.power
    after = charge
    for share, power in vehicle.curve:
        power = min(power, mode.power)
        spent = np.clip((share * vehicle.battery - after) / power, 0, hours)
        after, hours = after + spent * power, hours - spent
    tariff = mode.tariff
    if tariff is None:
        return after, 0
    return after, tariff.per_session + tariff.per_time * step.time + tariff.per_energy * (after - charge)


def follow(vehicle, steps):
    """The price of a walk, or None if the vehicle cannot take it."""
    charge, paid = initial_charge(vehicle), 0
    for step in steps:
        charge, price = take(vehicle, charge, step)
        paid += price
        if not _allowed(vehicle, charge, paid):
            return None
    return paid if charge >= (vehicle.final or 0) - SLACK else None


def _allowed(vehicle, charge, paid):
    budget = np.inf if vehicle.price_budget is None else vehicle.price_budget
    return charge >= vehicle.reserve - SLACK and paid <= budget + SLACK


def feasible_walks(scenario, entry, longest):
    """Every feasible walk of at most `longest` steps, however pointless its cycles."""
    steps, vehicle = steps_of(scenario), vehicle_of(scenario, entry)
    closed = {node.id for node in scenario.nodes if not node.through} - {entry.origin}
    found = []

    def extend(walk, node, charge, paid):
        if not _allowed(vehicle, charge, paid):
            return
        if node == entry.destination and charge >= (vehicle.final or 0) - SLACK:
            found.append(walk)
        if len(walk) < longest and node not in closed:
            for name, step in steps.items():
                if step.tail == node:
                    after, price = take(vehicle, charge, step)
                    extend((*walk, name), step.head, after, paid + price)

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

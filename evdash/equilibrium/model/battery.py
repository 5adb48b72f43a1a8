"""What an arc does to a vehicle's charge, what it costs, and which charges and prices are allowed.

Every search, check and figure follows a vehicle through `traverse`. The searches are exact only while it is
monotone: a fuller vehicle must leave an arc at least as full, and pay no more.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats, unsigned
from evdash.equilibrium.runtime.kernel import shared_routine
from evdash.scenario.models import Edge, Mode, Option, Station, Vehicle

CHARGE_TOLERANCE = 1e-9
"""Rounding slack on the battery and the budget, so that 0.1 + 0.2 fits into 0.3."""


class Stop(NamedTuple):
    """What a charging arc stands for."""

    station: Station
    mode: Mode
    option: Option


class Fleet(NamedTuple):
    """Per vehicle type. One without a battery has size 0 and uses no energy."""

    battery: Floats
    initial: Floats
    reserve: Floats
    final: Floats  # at least the reserve
    budget: Floats
    price_weight: Floats
    energy: Floats  # [vehicle, arc]: used. A stop's is minus what the plug offers; inf where it is closed
    price: Floats  # [vehicle, arc]: the part that does not depend on the energy delivered
    plug: Floats  # [vehicle, stop, (power, price per energy)] where a curve applies, else 0
    curve: Floats  # [vehicle, step, (up to this charge, most power)]
    roads: int  # the arcs from here on are stops


def build_fleet(vehicles: tuple[Vehicle, ...], edges: tuple[Edge, ...], stops: tuple[Stop, ...]) -> Fleet:
    """The vehicles' figures on these roads and stops."""
    roads = len(edges)
    road_energy = np.array([edge.energy for edge in edges], float)
    energy, price = np.zeros((2, len(vehicles), roads + len(stops)))
    price[:, :roads] = [edge.price for edge in edges]
    plug = np.zeros((len(vehicles), len(stops), 2))
    curve = np.zeros((len(vehicles), max((len(v.curve or ()) for v in vehicles), default=0), 2))
    with_rules = [(road, edge.by_vehicle) for road, edge in enumerate(edges) if edge.by_vehicle]
    for i, vehicle in enumerate(vehicles):
        if vehicle.battery:
            energy[i, :roads] = road_energy * vehicle.consumption
        for road, rules in with_rules:
            if (rule := rules.get(vehicle.id)) is None:
                continue
            if rule.price is not None:
                price[i, road] = rule.price
            if not rule.enabled:
                energy[i, road] = np.inf
            elif rule.energy is not None and vehicle.battery:
                energy[i, road] = rule.energy
        terms = np.array([_stop_terms(vehicle, stop) for stop in stops], float).reshape(-1, 4)
        energy[i, roads:] = terms[:, 0]
        price[i, roads:] = terms[:, 1]
        plug[i] = terms[:, 2:]
        if vehicle.curve and vehicle.battery:
            curve[i] = vehicle.battery, vehicle.curve[-1][1]
            curve[i, : len(vehicle.curve)] = np.array(vehicle.curve) * (vehicle.battery, 1)
    battery = np.array([v.battery or 0.0 for v in vehicles], float)
    return Fleet(
        battery=battery,
        initial=np.minimum(battery, [np.inf if v.initial is None else v.initial for v in vehicles]),
        reserve=np.array([v.reserve for v in vehicles], float),
        final=np.array([max(v.reserve, v.final or 0.0) for v in vehicles], float),
        budget=np.array([np.inf if v.price_budget is None else v.price_budget for v in vehicles], float),
        price_weight=np.array([v.price_weight for v in vehicles], float),
        energy=energy,
        price=price,
        plug=plug,
        curve=curve,
        roads=roads,
    )


@shared_routine
def traverse(fleet: Fleet, vehicle: int, arc: int, charge: float) -> tuple[float, float]:
    """The charge after an arc, and the arc's price. The charge is -inf if the arc is closed to the vehicle.

    Under a curve, the plug offers E = power × duration. On a step of the curve the vehicle takes the share
    s = min(1, curve's power / plug's power) of it, so gaining g there uses up g / s of the offer.
    """
    energy = fleet.energy[unsigned(vehicle), unsigned(arc)]
    price = fleet.price[unsigned(vehicle), unsigned(arc)]
    if arc < fleet.roads or fleet.plug[vehicle, arc - fleet.roads, 0] == 0:
        return min(fleet.battery[unsigned(vehicle)], charge - energy), price
    power = fleet.plug[vehicle, arc - fleet.roads, 0]
    after = charge
    offered = -energy
    for step in range(fleet.curve.shape[1]):
        room = fleet.curve[vehicle, step, 0] - after
        if room > 0:
            share = min(1.0, fleet.curve[vehicle, step, 1] / power)
            if offered * share <= room:
                after += offered * share
                break
            after = fleet.curve[vehicle, step, 0]
            offered -= room / share
    return after, price + fleet.plug[vehicle, arc - fleet.roads, 1] * (after - charge)


@shared_routine
def may_go_on(fleet: Fleet, vehicle: int, charge: float) -> bool:
    """Whether a vehicle may have this charge after an arc."""
    return bool(charge >= fleet.reserve[unsigned(vehicle)] - CHARGE_TOLERANCE)


@shared_routine
def may_end(fleet: Fleet, vehicle: int, charge: float) -> bool:
    """Whether it may end its walk with this charge."""
    return bool(charge >= fleet.final[unsigned(vehicle)] - CHARGE_TOLERANCE)


@shared_routine
def may_pay(fleet: Fleet, vehicle: int, paid: float) -> bool:
    """Whether its walk may cost this much."""
    return bool(paid <= fleet.budget[unsigned(vehicle)] + CHARGE_TOLERANCE)


def _stop_terms(vehicle: Vehicle, stop: Stop) -> tuple[float, float, float, float]:
    """Its energy, fixed price, power and price per energy, as `Fleet` holds them."""
    _, mode, option = stop
    if not vehicle.battery or (vehicle.modes is not None and mode.id not in vehicle.modes):
        return np.inf, option.price, 0.0, 0.0
    if option.energy == "full":
        return -vehicle.battery, option.price, 0.0, 0.0
    if not (vehicle.curve and mode.durations and mode.power):
        return -min(option.energy, vehicle.battery), option.price, 0.0, 0.0
    per_energy = mode.tariff.per_energy if mode.tariff else 0.0
    return -option.energy, max(0.0, option.price - per_energy * option.energy), mode.power, per_energy

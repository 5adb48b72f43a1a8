"""Editing the types of vehicle."""

from functools import partial
from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import CHARGERS
from evdash.scenario.catalogue.vehicles import VEHICLE_CLASSES
from evdash.scenario.edits import typed
from evdash.scenario.edits.fleet.classes import (
    class_members,
    class_titles,
    with_class_changed,
    with_vehicles,
)
from evdash.scenario.edits.fleet.electric_share import with_electric_share
from evdash.scenario.edits.parts import Edited, find, ids_of, read_field, swapped, unused_id
from evdash.scenario.models import Scenario, Vehicle, build, changed
from evdash.scenario.units import minutes_per, significant

Curve = tuple[tuple[float, float], ...]

_CHARGES = ("initial", "reserve", "final")


def _curve(value: Any) -> Curve | None:
    """The id of a class of the catalogue, or steps as in "80 = 120; 100 = 40"."""
    if value in VEHICLE_CLASSES:
        return VEHICLE_CLASSES[value].curve
    steps = [
        (typed.percentage(share), typed.positive(power)) for share, power in typed.pairs(value, "80 = 120")
    ]
    shares, powers = (list(side) for side in zip(*sorted(steps), strict=True))
    if shares[-1] != 1 or not shares[0] or len(set(shares)) < len(shares):
        raise InputError("Give each percentage above 0 once, and end with 100.")
    if powers != sorted(powers, reverse=True):
        raise InputError("The power may not rise as the battery fills. Give such steps their mean.")
    return tuple(sorted(steps))


_FIELDS = {
    "battery": typed.optional(typed.positive),
    "initial": typed.optional(typed.non_negative),
    "reserve": lambda value: typed.optional(typed.non_negative)(value) or 0.0,
    "final": typed.optional(typed.non_negative),
    "curve": typed.optional(_curve),
    "consumption": typed.non_negative,
    "price_budget": typed.optional(typed.non_negative),
    "price_weight": typed.non_negative,
}


def with_battery(vehicle: Vehicle, battery: float | None) -> Vehicle:
    """The vehicle with another battery. With a curve its charges keep their shares; else they are capped."""
    if battery is None:
        return changed(vehicle, battery=None, initial=None, reserve=0, final=None, curve=None)
    scale = battery / vehicle.battery if vehicle.curve and vehicle.battery else 1
    charges = {name: getattr(vehicle, name) for name in _CHARGES}
    fitted = {name: min(significant(scale * old), battery) for name, old in charges.items() if old}
    return changed(vehicle, battery=battery, **fitted)


def set_vehicle(scenario: Scenario, *, vehicle: str, field: str, value: Any, percent: bool = False) -> Edited:
    """Change one figure of a type's class, or its own initial charge. With `percent`, of the battery."""
    old = find(scenario.vehicles, vehicle, "vehicle type")
    parsed = read_field(_FIELDS, field, str(value or "").strip().removesuffix("%") if percent else value)
    if field == "battery":
        return with_class_changed(scenario, vehicle, partial(with_battery, battery=parsed), field)
    if field in (*_CHARGES, "curve") and parsed is not None:
        if old.battery is None:
            raise InputError("Give this vehicle a battery first.")
        if percent:
            parsed = significant(typed.percentage(parsed) * old.battery)
        if field in _CHARGES:
            _check_charge(scenario, old, field, parsed, 100 / old.battery if percent else 1)
    if field == "initial":
        after = scenario.replace(vehicles=swapped(scenario.vehicles, changed(old, initial=parsed)))
        return Edited(after, f"Change the initial charge of {class_titles(scenario)[vehicle]}")
    return with_class_changed(scenario, vehicle, partial(changed, **{field: parsed}), field.replace("_", " "))


def _check_charge(scenario: Scenario, vehicle: Vehicle, field: str, charge: float, shown_as: float) -> None:
    battery = vehicle.battery or 0
    if charge > battery:
        raise InputError(f"The battery holds {battery:g}. Enter at most that, or enlarge it first.")
    if field == "initial" and charge < vehicle.reserve:
        raise InputError(
            f"The reserve is {shown_as * vehicle.reserve:g}. Enter at least that, or lower it first."
        )
    lowest = min(battery if m.initial is None else m.initial for m in class_members(scenario, vehicle.id))
    if field == "reserve" and charge > lowest:
        raise InputError(f"Some start with {shown_as * lowest:g}. Enter at most that, or raise it first.")


def rename_vehicle(scenario: Scenario, *, vehicle: str, value: Any) -> Edited:
    """Give a type another id, in its trips and in the roads' rules too."""
    old = find(scenario.vehicles, vehicle, "vehicle type")
    name = typed.text(value)
    if name != vehicle and name in ids_of(scenario.vehicles):
        raise InputError("Another vehicle type has that name.")
    vehicles = [changed(other, id=name) if other is old else other for other in scenario.vehicles]
    demand = [
        changed(entry, vehicle=name) if entry.vehicle == vehicle else entry for entry in scenario.demand
    ]
    after = with_vehicles(scenario, vehicles, {name: vehicle}).replace(demand=demand)
    return Edited(after, f"Rename {vehicle} to {name}")


def value_of_time(scenario: Scenario, vehicle: Vehicle) -> float | None:
    """Money per hour (per time unit if that is abstract): the inverse of the price weight."""
    return _hour(scenario) / vehicle.price_weight if vehicle.price_weight else None


def set_value_of_time(scenario: Scenario, *, vehicle: str, value: Any) -> Edited:
    """Set the price weight through its inverse. Without a value, drivers ignore prices."""
    money = typed.optional(typed.positive)(value)
    weight = _hour(scenario) / money if money else 0.0
    return with_class_changed(scenario, vehicle, partial(changed, price_weight=weight), "value of time")


def plug_types(scenario: Scenario) -> list[str]:
    """Every mode id that a vehicle might meet: the catalogue's, the stations' and the fleet's."""
    built = (mode.id for station in scenario.stations for mode in station.modes)
    named = (mode for vehicle in scenario.vehicles for mode in vehicle.modes or ())
    return list(dict.fromkeys([*CHARGERS, *built, *named]))


def set_plug_type(scenario: Scenario, *, vehicle: str, mode: str, value: Any) -> Edited:
    """Let a vehicle type use a mode, or not."""
    old = find(scenario.vehicles, vehicle, "vehicle type")
    known = plug_types(scenario)
    usable = set(known if old.modes is None else old.modes)
    usable = usable | {mode} if typed.flag(value) else usable - {mode}
    modes = None if usable >= set(known) else tuple(name for name in known if name in usable)
    return with_class_changed(scenario, vehicle, partial(changed, modes=modes), "plug types")


def set_electric_share(scenario: Scenario, *, value: Any) -> Edited:
    """Make that percentage of all trips electric."""
    return Edited(with_electric_share(scenario, typed.percentage(value)), "Change the electric share")


def add_vehicle(scenario: Scenario) -> Edited:
    """Add a type like the last electric one, but without a curve. It drives once it is given a share."""
    vehicle_id = unused_id("ev", ids_of(scenario.vehicles))
    electric = [vehicle for vehicle in scenario.vehicles if vehicle.battery is not None]
    new = (
        changed(electric[-1], id=vehicle_id, curve=None)
        if electric
        else build(Vehicle, id=vehicle_id, battery=60)
    )
    return Edited(scenario.replace(vehicles=(*scenario.vehicles, new)), f"Add vehicle type {vehicle_id}")


def remove_vehicle(scenario: Scenario, *, vehicle: str) -> Edited:
    """Delete a type's class with its trips, tolls and bans."""
    gone = class_members(scenario, vehicle)
    kept = [other for other in scenario.vehicles if other not in gone]
    if not kept:
        raise InputError("A scenario needs at least one vehicle type. Add another first.")
    return Edited(
        with_vehicles(scenario, kept, {}), f"Delete {class_titles(scenario)[vehicle]} and its trips"
    )


def _hour(scenario: Scenario) -> float:
    return 60 / (minutes_per(scenario.units.time) or 60)


OPERATIONS = (
    set_vehicle,
    rename_vehicle,
    set_value_of_time,
    set_plug_type,
    set_electric_share,
    add_vehicle,
    remove_vehicle,
)

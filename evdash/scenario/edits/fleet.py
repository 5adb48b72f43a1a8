"""Editing the types of vehicle."""

from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import CHARGERS
from evdash.scenario.edits import typed
from evdash.scenario.edits.electric_share import with_electric_share
from evdash.scenario.edits.parts import Edited, find, ids_of, read_field, swapped, unused_id, without
from evdash.scenario.models import Scenario, Vehicle, build, changed
from evdash.scenario.units import minutes_per

_FIELDS = {
    "battery": typed.optional(typed.positive),
    "initial": typed.optional(typed.non_negative),
    "consumption": typed.non_negative,
    "price_budget": typed.optional(typed.non_negative),
    "price_weight": typed.non_negative,
}


def set_vehicle(scenario: Scenario, *, vehicle: str, field: str, value: Any) -> Edited:
    """Change one figure of a vehicle type. A battery that shrinks takes the initial charge down with it."""
    old = find(scenario.vehicles, vehicle, "vehicle type")
    parsed = read_field(_FIELDS, field, value)
    fields = {field: parsed}
    if field == "battery" and old.initial is not None:
        fields["initial"] = None if parsed is None else min(old.initial, parsed)
    if field == "initial" and parsed is not None:
        if old.battery is None:
            raise InputError("Give this vehicle a battery first.")
        if parsed > old.battery:
            raise InputError(f"The battery holds {old.battery:g}. Enter at most that, or enlarge it first.")
    return _with_vehicle(scenario, changed(old, **fields), field.replace("_", " "))


def value_of_time(scenario: Scenario, vehicle: Vehicle) -> float | None:
    """Money per hour (per time unit if that is abstract): the inverse of the price weight."""
    return _hour(scenario) / vehicle.price_weight if vehicle.price_weight else None


def set_value_of_time(scenario: Scenario, *, vehicle: str, value: Any) -> Edited:
    """Set the price weight through its inverse. Without a value, drivers ignore prices."""
    old = find(scenario.vehicles, vehicle, "vehicle type")
    money = typed.optional(typed.positive)(value)
    weight = _hour(scenario) / money if money else 0.0
    return _with_vehicle(scenario, changed(old, price_weight=weight), "value of time")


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
    return _with_vehicle(scenario, changed(old, modes=modes), "plug types")


def set_electric_share(scenario: Scenario, *, value: Any) -> Edited:
    """Make that percentage of all trips electric."""
    return Edited(with_electric_share(scenario, typed.percentage(value)), "Change the electric share")


def add_vehicle(scenario: Scenario) -> Edited:
    """Add a type like the last electric one. It drives once the demand table gives it trips."""
    vehicle_id = unused_id("ev", ids_of(scenario.vehicles))
    electric = [vehicle for vehicle in scenario.vehicles if vehicle.battery is not None]
    new = changed(electric[-1], id=vehicle_id) if electric else build(Vehicle, id=vehicle_id, battery=60)
    return Edited(scenario.replace(vehicles=(*scenario.vehicles, new)), f"Add vehicle type {vehicle_id}")


def remove_vehicle(scenario: Scenario, *, vehicle: str) -> Edited:
    """Delete a vehicle type with its trips."""
    gone = find(scenario.vehicles, vehicle, "vehicle type")
    if len(scenario.vehicles) == 1:
        raise InputError("A scenario needs at least one vehicle type. Add another first.")
    demand = [entry for entry in scenario.demand if entry.vehicle != vehicle]
    after = scenario.replace(vehicles=without(scenario.vehicles, gone), demand=demand)
    return Edited(after, f"Delete vehicle type {vehicle} and its trips")


def _hour(scenario: Scenario) -> float:
    return 60 / (minutes_per(scenario.units.time) or 60)


def _with_vehicle(scenario: Scenario, new: Vehicle, subject: str) -> Edited:
    return Edited(
        scenario.replace(vehicles=swapped(scenario.vehicles, new)), f"Change the {subject} of {new.id}"
    )


OPERATIONS = (set_vehicle, set_value_of_time, set_plug_type, set_electric_share, add_vehicle, remove_vehicle)

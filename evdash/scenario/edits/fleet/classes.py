"""Classes of vehicle: the types with a charging curve that differ only in their starting charge."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.vehicles import (
    INITIAL,
    RESERVE,
    VEHICLE_CLASSES,
    WINTER_FACTOR,
    class_of,
    class_vehicle,
)
from evdash.scenario.edits import typed
from evdash.scenario.edits.fleet.electric_share import trips_by_vehicle, with_share
from evdash.scenario.edits.fleet.winter import is_winter
from evdash.scenario.edits.parts import Edited, find, ids_of, unused_id
from evdash.scenario.models import Edge, Scenario, Vehicle, changed
from evdash.scenario.units import significant

Members = tuple[Vehicle, ...]

# Of the electric trips, and of a class's trips.
_NEW_CLASS_SHARE = 0.1
_NEW_CHARGE_SHARE = 0.2


def vehicle_classes(scenario: Scenario) -> list[Members]:
    """The fleet in classes. A type without a curve is a class of its own."""
    classes: dict[object, list[Vehicle]] = {}
    for vehicle in scenario.vehicles:
        key = vehicle.model_dump_json(exclude={"id", "initial"}) if vehicle.curve else (vehicle.id,)
        classes.setdefault(key, []).append(vehicle)
    return [tuple(members) for members in classes.values()]


def class_members(scenario: Scenario, vehicle: Any) -> Members:
    """The class of the type with that id."""
    wanted = find(scenario.vehicles, vehicle, "vehicle type")
    return next(members for members in vehicle_classes(scenario) if wanted in members)


def class_titles(scenario: Scenario) -> dict[str, str]:
    """What each type's class is called: as in the catalogue while that is unique, else by its first id."""
    classes = vehicle_classes(scenario)
    names = [_catalogue_name(members[0]) for members in classes]
    titles: dict[str, str] = {}
    for members, name in zip(classes, names, strict=True):
        first = members[0].id
        title = first if name is None else name if names.count(name) == 1 else f"{name} ({first})"
        titles |= dict.fromkeys(ids_of(members), title)
    return titles


def _catalogue_name(vehicle: Vehicle) -> str | None:
    if vehicle.id == "car" and not vehicle.battery:
        return "Combustion car"
    kind = class_of(vehicle)
    return kind.name if kind and vehicle.id.startswith(kind.id) else None


def with_class_changed(
    scenario: Scenario, vehicle: str, change: Callable[[Vehicle], Vehicle], subject: str
) -> Edited:
    """Apply a change to every type of one class."""
    members = class_members(scenario, vehicle)
    after = scenario.replace(vehicles=[change(old) if old in members else old for old in scenario.vehicles])
    return Edited(after, f"Change the {subject} of {class_titles(scenario)[vehicle]}")


def with_vehicles(scenario: Scenario, vehicles: Sequence[Vehicle], rules_of: Mapping[str, str]) -> Scenario:
    """Another fleet. Types that are gone lose their trips and rules; new ones get those in `rules_of`."""
    kept = ids_of(vehicles)

    def ruled(edge: Edge) -> Edge:
        if not (old := edge.by_vehicle):
            return edge
        rules = old | {new: old[model] for new, model in rules_of.items() if model in old}
        return changed(edge, by_vehicle={name: rule for name, rule in rules.items() if name in kept} or None)

    return scenario.replace(
        vehicles=vehicles,
        edges=list(map(ruled, scenario.edges)),
        demand=[entry for entry in scenario.demand if entry.vehicle in kept],
    )


def add_class(scenario: Scenario, *, value: Any) -> Edited:
    """Add a class of the catalogue, which takes a tenth of the electric trips."""
    model = class_vehicle(str(value), scenario.units)
    if any(class_of(vehicle) is VEHICLE_CLASSES[value] for vehicle in scenario.vehicles):
        raise InputError("The fleet has this class already. Raise its share, or add a starting charge.")
    consumption = significant(model.consumption * (WINTER_FACTOR if is_winter(scenario) else 1))
    after = scenario
    weights: dict[str, float] = {}
    for initial, weight in _usual_starts(scenario).items():
        new = class_vehicle(value, scenario.units, initial=initial)
        new = changed(new, id=unused_id(new.id, ids_of(after.vehicles)), consumption=consumption)
        after = after.replace(vehicles=(*after.vehicles, new))
        weights[new.id] = weight
    volumes = trips_by_vehicle(scenario)
    if any(volumes.values()):
        donors = [old.id for old in scenario.vehicles if old.battery and volumes[old.id]]
        after = with_share(after, weights, donors or ids_of(scenario.vehicles), _NEW_CLASS_SHARE)
        while len(weights) > 1:
            member, weight = weights.popitem()
            after = with_share(after, [member], weights, weight / (weight + sum(weights.values())))
    return Edited(after, f"Add {VEHICLE_CLASSES[value].name}")


def _usual_starts(scenario: Scenario) -> dict[float, float]:
    """The trips of the largest class by its starting share of the battery.

    A new class starts like it. Were it fuller, that and not the vehicle would shorten the waits.
    """
    volumes = trips_by_vehicle(scenario)
    classes = [members for members in vehicle_classes(scenario) if members[0].curve]
    starts: dict[float, float] = defaultdict(float)
    for member in max(classes, key=lambda members: sum(volumes[m.id] for m in members), default=()):
        if member.battery and volumes[member.id]:
            share = 1 if member.initial is None else member.initial / member.battery
            starts[max(share, RESERVE)] += volumes[member.id]
    return starts or {INITIAL: 1}


def set_class_share(scenario: Scenario, *, vehicle: str, value: Any) -> Edited:
    """Give a class that percentage of the electric trips."""
    chosen = ids_of(class_members(scenario, vehicle))
    others = ids_of(other for other in scenario.vehicles if other.battery) - chosen
    after = with_share(scenario, chosen, others, typed.percentage(value))
    return Edited(after, f"Change the share of {class_titles(scenario)[vehicle]}")


def add_starting_charge(scenario: Scenario, *, vehicle: str) -> Edited:
    """Let a fifth of a class start with a charge in the middle of the widest range that none starts in."""
    members = class_members(scenario, vehicle)
    model = members[0]
    if not (model.curve and model.battery):
        raise InputError("Give this vehicle a charging curve first.")
    levels = sorted({model.reserve, model.battery, *(m.initial for m in members if m.initial is not None)})
    low, high = max(zip(levels, levels[1:] or levels, strict=False), key=lambda pair: pair[1] - pair[0])
    percent = round(50 * (low + high) / model.battery)
    stem = model.id.rstrip("0123456789").rstrip("-")
    new = changed(
        model,
        id=unused_id(f"{stem}-{percent}", ids_of(scenario.vehicles)),
        initial=max(model.reserve, significant(model.battery * percent / 100)),
    )
    after = with_vehicles(scenario, (*scenario.vehicles, new), {new.id: model.id})
    if any(trips_by_vehicle(after)[member.id] for member in members):
        after = with_share(after, [new.id], ids_of(members), _NEW_CHARGE_SHARE)
    return Edited(after, "Add a starting charge")


def set_charge_share(scenario: Scenario, *, vehicle: str, value: Any) -> Edited:
    """Let that percentage of a class start with this type's charge."""
    others = ids_of(class_members(scenario, vehicle)) - {vehicle}
    return Edited(
        with_share(scenario, [vehicle], others, typed.percentage(value)), "Change the starting charges"
    )


def remove_starting_charge(scenario: Scenario, *, vehicle: str) -> Edited:
    """Delete one type of a class. The others take over its trips."""
    others = ids_of(class_members(scenario, vehicle)) - {vehicle}
    if not others:
        raise InputError("This is the only starting charge. Delete the vehicle instead.")
    if trips_by_vehicle(scenario)[vehicle]:
        scenario = with_share(scenario, [vehicle], others, 0)
    vehicles = [other for other in scenario.vehicles if other.id != vehicle]
    return Edited(with_vehicles(scenario, vehicles, {}), "Remove a starting charge")


OPERATIONS = (add_class, set_class_share, add_starting_charge, set_charge_share, remove_starting_charge)

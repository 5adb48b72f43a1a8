"""Closing or narrowing a road or station for a time, and a road's tolls and bans by vehicle type."""

from collections.abc import Sequence
from typing import Any

from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.edits.clock import day_length, has_clock, read_moment, write_moment
from evdash.scenario.edits.day import is_whole_day
from evdash.scenario.edits.demand import period
from evdash.scenario.edits.fleet.classes import class_members
from evdash.scenario.edits.parts import Edited, find, read_field, swapped
from evdash.scenario.edits.roads import opposite
from evdash.scenario.models import Edge, Scenario, Station, changed
from evdash.scenario.parts import Restriction, VehicleRule
from evdash.scenario.places.names import road_name, station_names
from evdash.scenario.units import significant

_RULE = {
    "price": typed.optional(typed.non_negative),
    "energy": typed.optional(typed.number),
    "enabled": typed.flag,
}


def add_restriction(scenario: Scenario, *, kind: str, part: str, factor: float = 0.0) -> Edited:
    """Close or narrow an "edge" or a "station": in a day from 08:00 to 10:00, else in the middle third."""
    host = _locate(scenario, kind, part)
    first, last = period(scenario)
    length = day_length(scenario) / 12 if is_whole_day(scenario) else (last - first) / 3
    start = max([first + (last - first) / 3, *(other.end for other in host.restrictions)])
    new = changed(Restriction(start=significant(start, 6), end=significant(start + length, 6)), factor=factor)
    return _with_restrictions(scenario, host, [*host.restrictions, new], "Narrow" if factor else "Close")


def set_restriction(
    scenario: Scenario, *, kind: str, part: str, index: int, field: str, value: Any
) -> Edited:
    """Change a restriction's times or the capacity that it leaves. A start past the end moves the end too."""
    host = _locate(scenario, kind, part)
    old, others = _split(host, index)
    readers = {
        "start": lambda text: _start(scenario, text),
        "end": lambda text: _end(scenario, text, old.start),
        "factor": typed.percentage,
    }
    fields = {field: read_field(readers, field, value)}
    if fields.get("start", 0) >= old.end:
        fields["end"] = fields["start"] + old.end - old.start
    new = changed(old, **fields)
    for other in others:
        if other.start < new.end and new.start < other.end:
            times = " to ".join(write_moment(scenario, time) for time in (other.start, other.end))
            raise InputError(f"That overlaps the time from {times}. Change or remove that one first.")
    others.insert(index, new)
    return _with_restrictions(scenario, host, others, "Change a closure of")


def remove_restriction(scenario: Scenario, *, kind: str, part: str, index: int) -> Edited:
    """Lift a restriction."""
    host = _locate(scenario, kind, part)
    return _with_restrictions(scenario, host, _split(host, index)[1], "Lift a closure of")


def add_rule(scenario: Scenario, *, edge: str, value: Any) -> Edited:
    """Give a class of vehicle a rule of its own on a road, at first without any effect."""
    road = find(scenario.edges, edge, "road")
    rules = {vehicle.id: VehicleRule() for vehicle in class_members(scenario, value)}
    return _with_rules(scenario, road, rules | (road.by_vehicle or {}))


def set_rule(scenario: Scenario, *, edge: str, vehicles: Sequence[str], field: str, value: Any) -> Edited:
    """Change the toll, the energy or the ban of some vehicle types on a road."""
    road = find(scenario.edges, edge, "road")
    rules = dict(road.by_vehicle or {})
    for vehicle in vehicles:
        rules[vehicle] = changed(
            rules.get(vehicle, VehicleRule()), **{field: read_field(_RULE, field, value)}
        )
    return _with_rules(scenario, road, rules)


def remove_rule(scenario: Scenario, *, edge: str, vehicles: Sequence[str]) -> Edited:
    """Treat some vehicle types like all others on a road."""
    road = find(scenario.edges, edge, "road")
    rules = {name: rule for name, rule in (road.by_vehicle or {}).items() if name not in vehicles}
    return _with_rules(scenario, road, rules)


def copy_to_road_back(scenario: Scenario, *, edge: str) -> Edited:
    """Give the other direction the same restrictions, tolls and bans. Its energy stays its own."""
    road = find(scenario.edges, edge, "road")
    back = opposite(scenario, road)
    if back is None:
        raise InputError("This road is one-way.")
    energy = {name: rule.energy for name, rule in (back.by_vehicle or {}).items() if rule.energy is not None}
    rules = dict.fromkeys(energy, VehicleRule()) | (road.by_vehicle or {})
    rules = {name: changed(rule, energy=energy.get(name)) for name, rule in rules.items()}
    new = changed(back, restrictions=road.restrictions, by_vehicle=rules or None)
    label = f"Copy the rules to {road_name(scenario, back)}"
    return Edited(scenario.replace(edges=swapped(scenario.edges, new)), label)


def _start(scenario: Scenario, value: Any) -> float:
    time = read_moment(scenario, value)
    if time >= 0:
        return time
    if time + day_length(scenario) < period(scenario)[1]:
        return time + day_length(scenario)
    raise InputError(f"The scenario starts at {scenario.start_clock}. Enter that time or a later one.")


def _end(scenario: Scenario, value: Any, start: float) -> float:
    time = read_moment(scenario, value)
    # From 22:00 until 06:00 is a night.
    overnight = has_clock(scenario) and 0 < time + day_length(scenario) - start <= day_length(scenario) / 2
    if overnight:
        return time + day_length(scenario)
    if time <= start:
        raise InputError(f"It starts at {write_moment(scenario, start)}. Enter a later time.")
    return time


def _locate(scenario: Scenario, kind: str, part: str) -> Edge | Station:
    if kind == "station":
        return find(scenario.stations, part, "station")
    return find(scenario.edges, part, "road")


def _split(host: Edge | Station, index: int) -> tuple[Restriction, list[Restriction]]:
    if index not in range(len(host.restrictions)):
        raise InputError("That closure is gone already.")
    others = list(host.restrictions)
    return others.pop(index), others


def _with_restrictions(
    scenario: Scenario, host: Edge | Station, restrictions: list[Restriction], action: str
) -> Edited:
    if isinstance(host, Station):
        stations = swapped(scenario.stations, changed(host, restrictions=restrictions))
        return Edited(
            scenario.replace(stations=stations), f"{action} station {station_names(scenario)[host.id]}"
        )
    edges = swapped(scenario.edges, changed(host, restrictions=restrictions))
    return Edited(scenario.replace(edges=edges), f"{action} {road_name(scenario, host)}")


def _with_rules(scenario: Scenario, road: Edge, rules: dict[str, VehicleRule]) -> Edited:
    edges = swapped(scenario.edges, changed(road, by_vehicle=rules or None))
    return Edited(scenario.replace(edges=edges), f"Change a toll or ban on {road_name(scenario, road)}")


OPERATIONS = (
    add_restriction,
    set_restriction,
    remove_restriction,
    add_rule,
    set_rule,
    remove_rule,
    copy_to_road_back,
)

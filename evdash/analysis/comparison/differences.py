"""What differs between two scenarios, in sentences."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from evdash.analysis.labels import design, restriction
from evdash.analysis.wording import Kind, counted, number, percent, quantity, unit
from evdash.scenario.edits.demand import trips
from evdash.scenario.edits.fleet.electric_share import electric_share
from evdash.scenario.models import Demand, Edge, Mode, Node, Option, Scenario, Station, Vehicle
from evdash.scenario.parts import VehicleRule
from evdash.scenario.places.names import located, node_names, road_name, station_names

Part = TypeVar("Part", Node, Edge, Station, Mode, Option, Vehicle, Demand)

_LISTED = 6
"""Of more changes to one kind of part than this, the rest are counted."""

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("time", "duration", "durations"), "time"),
    **dict.fromkeys(("energy", "battery", "initial", "reserve", "final"), "energy"),
    **dict.fromkeys(("price", "price_budget", "site_cost", "yearly_cost", "plug_cost"), "money"),
    "capacity": "rate",
    "power": "power",
}
_WORDS = {
    "source": "start",
    "target": "end",
    "initial": "initial charge",
    "final": "charge on arrival",
    "price_budget": "budget",
    "modes": "plug types",
    "per_energy": "price per unit of energy",
    "per_time": "price per unit of time",
    "per_session": "price per session",
}
_UNSET = {
    "capacity": "unlimited",
    "plugs": "unlimited",
    "initial": "full",
    "modes": "all",
    "final": "the reserve",
}
# These change the drawing, and no result.
_COSMETIC = {"name", "x", "y", "shape", "length_km"}


def differences(before: Scenario, after: Scenario) -> list[str]:
    """The changes that can alter a result or its money, with a few of each kind listed."""
    lines = []
    for subject, changes in sections(before, after).items():
        listed = changes if len(changes) <= _LISTED + 1 else changes[:_LISTED]
        lines += listed
        if len(listed) < len(changes):
            lines.append(f"… and {number(len(changes) - len(listed))} more changes to {subject}")
    return lines


def sections(before: Scenario, after: Scenario) -> dict[str, list[str]]:
    """All changes, by what they are changes to."""
    return {
        "stations": list(_stations(before, after)),
        "vehicles": list(_plain("Vehicle", before.vehicles, after.vehicles, before, after)),
        "demand": list(_demand(before, after)),
        "roads": list(_plain("Road", before.edges, after.edges, before, after)),
        "nodes": list(_plain("Node", before.nodes, after.nodes, before, after)),
        "assumptions": list(_assumptions(before, after)),
    }


def _assumptions(before: Scenario, after: Scenario) -> Iterator[str]:
    if before.random_arrivals != after.random_arrivals:
        yield f"Random arrivals switched {'on' if after.random_arrivals else 'off'}"
    if before.economics != after.economics:
        yield "Other terms of the business case"


def changed_parts(before: Sequence[Part], after: Sequence[Part]) -> Iterator[tuple[Part | None, Part | None]]:
    """The parts that differ, matched by id."""
    if before is after:
        return
    old = {part.id: part for part in before}
    for part in after:
        was = old.pop(part.id, None)
        if was is not part and (was is None or was.__dict__ != part.__dict__):
            yield was, part
    yield from ((part, None) for part in old.values())


def _plain(
    noun: str, old: Sequence[Part], new: Sequence[Part], before: Scenario, after: Scenario
) -> Iterator[str]:
    for was, now in changed_parts(old, new):
        if was and now:
            if changes := list(_fields(was, now, after)):
                yield f"{noun} {_name(now, after)}: {', '.join(changes)}"
        elif now:
            yield f"{noun} {_name(now, after)} added"
        elif was:
            yield f"{noun} {_name(was, before)} removed"


def _name(part: Part, scenario: Scenario) -> str:
    if isinstance(part, Edge):
        return road_name(scenario, part)
    return node_names(scenario)[part.id] if isinstance(part, Node) else part.id


def _stations(before: Scenario, after: Scenario) -> Iterator[str]:
    for was, now in changed_parts(before.stations, after.stations):
        if was and now:
            changes = [f"moved from {node_names(before)[was.node]}"] if was.node != now.node else []
            changes += [f"switched {'on' if now.enabled else 'off'}"] if was.enabled != now.enabled else []
            changes += [*_modes(was, now, after), *_fields(was, now, after, skip="node enabled modes")]
            if changes:
                yield f"{_title(now, after, placed=was.node != now.node)}: {'; '.join(changes)}"
        elif now:
            modes = ", ".join(design(after, mode) for mode in now.modes)
            state = "" if now.enabled else " (switched off)"
            yield f"{_title(now, after, placed=True)} added: {modes}{state}"
        elif was:
            yield f"{_title(was, before, placed=True)} removed"


def _title(station: Station, scenario: Scenario, *, placed: bool) -> str:
    """A station without a name of its own goes by its place."""
    name = station_names(scenario)[station.id]
    place = node_names(scenario)[station.node]
    if name == place or name.startswith(f"{place} "):
        return f"Station {located(name)}"
    return f"Station {name} {located(place)}" if placed else f"Station {name}"


def _modes(before: Station, after: Station, scenario: Scenario) -> Iterator[str]:
    for was, now in changed_parts(before.modes, after.modes):
        if was and now:
            changes = list(_fields(was, now, scenario, skip="options"))
            # Options that follow from power, tariff and durations would only repeat those.
            if not now.durations:
                changes += _plain("option", was.options, now.options, scenario, scenario)
            if changes:
                yield f"{now.id} {', '.join(changes)}"
        elif mode := now or was:
            yield f"{design(scenario, mode)} {'added' if now else 'removed'}"


def _demand(before: Scenario, after: Scenario) -> Iterator[str]:
    pairs = list(changed_parts(before.demand, after.demand))
    if len(pairs) > _LISTED:
        yield from _demand_in_sum(before, after, len(pairs))
        return
    for was, now in pairs:
        if was and now:
            changes = list(_fields(was, now, after, skip="times rates"))
            if not math.isclose(trips(was), trips(now)):
                changes.append(f"trips {_arrow(trips(was), trips(now), '')}")
            elif (was.times, was.rates) != (now.times, now.rates):
                changes.append("other departure times")
            yield f"{_trip(now, after)}: {', '.join(changes)}"
        elif entry := now or was:
            title = _trip(entry, after if now else before)
            yield f"{title} {'added' if now else 'removed'}: {counted(trips(entry), 'trip')}"


def _trip(entry: Demand, scenario: Scenario) -> str:
    names = node_names(scenario)
    return f"Demand {names[entry.origin]} → {names[entry.destination]} ({entry.vehicle})"


def _demand_in_sum(before: Scenario, after: Scenario, changed: int) -> Iterator[str]:
    old = sum(map(trips, before.demand))
    new = sum(map(trips, after.demand))
    old_share = electric_share(before)
    new_share = electric_share(after)
    total = (
        f"{number(new)} trips in all as before" if math.isclose(old, new) else f"trips {_arrow(old, new, '')}"
    )
    yield f"Demand: {number(changed)} entries differ, {total}"
    if not math.isclose(old_share, new_share, abs_tol=1e-6):
        yield f"Share of electric vehicles: {percent(old_share)} → {percent(new_share)}"


def _fields(was: BaseModel, now: BaseModel, scenario: Scenario, skip: str = "") -> Iterator[str]:
    for field in type(now).model_fields:
        old = getattr(was, field)
        new = getattr(now, field)
        if old == new or field in _COSMETIC or field in skip.split():
            continue
        if isinstance(old or new, BaseModel):
            blank = type(old or new)()
            yield from _fields(old or blank, new or blank, scenario)
        elif field == "enabled":
            yield "opened" if new else "closed"
        elif field == "restrictions":
            yield from (restriction(scenario, each) for each in new if each not in old)
            yield from (f"no longer {restriction(scenario, each)}" for each in old if each not in new)
        elif field == "by_vehicle":
            yield from _rules(old or {}, new or {}, scenario)
        elif field == "curve":
            yield (
                "another charging curve" if old and new else f"charging curve {'added' if new else 'removed'}"
            )
        else:
            toll = field == "price" and isinstance(now, Edge | VehicleRule)
            word = "toll" if toll else _WORDS.get(field, field.replace("_", " "))
            units = unit(scenario, _KINDS[field]) if field in _KINDS else ""
            yield f"{word} {_arrow(old, new, units, _UNSET.get(field, 'none'))}"


def _rules(old: dict[str, VehicleRule], new: dict[str, VehicleRule], scenario: Scenario) -> Iterator[str]:
    for vehicle in old | new:
        changes = _fields(old.get(vehicle, VehicleRule()), new.get(vehicle, VehicleRule()), scenario)
        yield from (f"{change} for {vehicle}" for change in changes)


def _arrow(old: Any, new: Any, units: str, unset: str = "none") -> str:
    """Both values, with as many digits as it takes to tell them apart."""
    for digits in (4, 8, 16):
        was, now = (_shown(value, units, unset, digits) for value in (old, new))
        if was != now:
            break
    return f"{was.removesuffix(f' {units}') if now.endswith(f' {units}') else was} → {now}"


def _shown(value: Any, units: str, unset: str, digits: int) -> str:
    if value is None:
        return unset
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        items = "/".join(_shown(item, "", unset, digits) for item in value)
        return f"{items} {units}".strip() if value else "none"
    return value if isinstance(value, str) else quantity(value, units, digits)

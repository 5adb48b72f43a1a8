"""What differs between two scenarios, in sentences."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from evdash.analysis.labels import design
from evdash.analysis.wording import Kind, counted, name, number, percent, quantity, unit
from evdash.scenario.models import Demand, Edge, Mode, Node, Option, Scenario, Station, Vehicle

Part = TypeVar("Part", Node, Edge, Station, Mode, Option, Vehicle, Demand)

_LISTED = 6
"""Of more changes to one kind of part than this, the rest are counted."""

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("time", "duration", "durations"), "time"),
    **dict.fromkeys(("energy", "battery", "initial"), "energy"),
    **dict.fromkeys(("price", "price_budget"), "money"),
    "capacity": "rate",
    "power": "power",
}
_WORDS = {
    "source": "start",
    "target": "end",
    "initial": "initial charge",
    "price_budget": "budget",
    "modes": "plug types",
    "per_energy": "price per unit of energy",
    "per_time": "price per unit of time",
    "per_session": "price per session",
}
_UNSET = {"capacity": "unlimited", "plugs": "unlimited", "initial": "full", "modes": "all"}
# These change the drawing, and no result.
_COSMETIC = {"name", "x", "y", "shape", "length_km"}


def differences(before: Scenario, after: Scenario) -> list[str]:
    """The changes that can alter a result: stations first, then fleet, demand and roads."""
    sections = (
        ("stations", _stations(before, after)),
        ("vehicles", _plain("Vehicle", before.vehicles, after.vehicles, after)),
        ("demand", _demand(before, after)),
        ("roads", _plain("Road", before.edges, after.edges, after)),
        ("nodes", _plain("Node", before.nodes, after.nodes, after)),
    )
    lines = []
    for subject, section in sections:
        changes = list(section)
        listed = changes if len(changes) <= _LISTED + 1 else changes[:_LISTED]
        lines += listed
        if len(listed) < len(changes):
            lines.append(f"… and {number(len(changes) - len(listed))} more changes to {subject}")
    return lines


def _pairs(before: Sequence[Part], after: Sequence[Part]) -> Iterator[tuple[Part | None, Part | None]]:
    """The parts that differ, matched by id."""
    if before is after:
        return
    old = {part.id: part for part in before}
    for part in after:
        was = old.pop(part.id, None)
        if was is not part and (was is None or was.__dict__ != part.__dict__):
            yield was, part
    yield from ((part, None) for part in old.values())


def _plain(noun: str, before: Sequence[Part], after: Sequence[Part], scenario: Scenario) -> Iterator[str]:
    for was, now in _pairs(before, after):
        part = now or was
        assert part is not None
        title = f"{noun} {name(part) if isinstance(part, Edge | Node) else part.id}"
        if was is None or now is None:
            yield f"{title} {'added' if now else 'removed'}"
        elif changes := list(_fields(was, now, scenario)):
            yield f"{title}: {', '.join(changes)}"


def _stations(before: Scenario, after: Scenario) -> Iterator[str]:
    place = {node.id: name(node) for node in (*before.nodes, *after.nodes)}

    def title(station: Station) -> str:
        """One that was merely numbered after a node is known by its place."""
        return "Station" if not station.name and station.id in place else f"Station {name(station)}"

    for was, now in _pairs(before.stations, after.stations):
        if was and now:
            changes = [f"moved from {place[was.node]} to {place[now.node]}"] if was.node != now.node else []
            changes += [f"switched {'on' if now.enabled else 'off'}"] if was.enabled != now.enabled else []
            changes += _modes(was, now, after)
            if changes:
                where = f" at {place[now.node]}" if title(now) == "Station" else ""
                yield f"{title(now)}{where}: {'; '.join(changes)}"
        elif now:
            modes = ", ".join(design(after, mode) for mode in now.modes) + (
                "" if now.enabled else " (switched off)"
            )
            yield f"{title(now)} added at {place[now.node]}: {modes}"
        elif was:
            yield f"{title(was)} removed from {place[was.node]}"


def _modes(before: Station, after: Station, scenario: Scenario) -> Iterator[str]:
    for was, now in _pairs(before.modes, after.modes):
        if was and now:
            changes = list(_fields(was, now, scenario, skip="options"))
            # Options that follow from power, tariff and durations would only repeat those.
            if not now.durations:
                changes += _plain("option", was.options, now.options, scenario)
            if changes:
                yield f"{now.id} {', '.join(changes)}"
        elif mode := now or was:
            yield f"{design(scenario, mode)} {'added' if now else 'removed'}"


def _demand(before: Scenario, after: Scenario) -> Iterator[str]:
    pairs = list(_pairs(before.demand, after.demand))
    if len(pairs) > _LISTED:
        yield from _demand_in_sum(before, after, len(pairs))
        return
    for was, now in pairs:
        if was and now:
            changes = list(_fields(was, now, after, skip="times rates"))
            if not math.isclose(_trips(was), _trips(now)):
                changes.append(f"trips {_arrow(_trips(was), _trips(now), '')}")
            elif (was.times, was.rates) != (now.times, now.rates):
                changes.append("other departure times")
            yield f"Demand {now.id}: {', '.join(changes)}"
        elif entry := now or was:
            yield f"Demand {entry.id} {'added' if now else 'removed'}: {counted(_trips(entry), 'trip')}"


def _demand_in_sum(before: Scenario, after: Scenario, changed: int) -> Iterator[str]:
    (old, old_share), (new, new_share) = _volume(before), _volume(after)
    total = (
        f"{number(new)} trips in all as before" if math.isclose(old, new) else f"trips {_arrow(old, new, '')}"
    )
    yield f"Demand: {number(changed)} entries differ, {total}"
    if not math.isclose(old_share, new_share, abs_tol=1e-6):
        yield f"Share of electric vehicles: {percent(old_share)} → {percent(new_share)}"


def _volume(scenario: Scenario) -> tuple[float, float]:
    """All trips, and the electric share of them."""
    electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
    trips = [(_trips(entry), entry.vehicle in electric) for entry in scenario.demand]
    total = sum(count for count, _ in trips)
    return total, sum(count for count, has_battery in trips if has_battery) / total if total else 0.0


def _trips(entry: Demand) -> float:
    return sum(rate * (entry.times[i + 1] - entry.times[i]) for i, rate in enumerate(entry.rates))


def _fields(was: BaseModel, now: BaseModel, scenario: Scenario, skip: str = "") -> Iterator[str]:
    for field in type(now).model_fields:
        old, new = getattr(was, field), getattr(now, field)
        if old == new or field in _COSMETIC or field in skip.split():
            continue
        if isinstance(old or new, BaseModel):
            blank = type(old or new)()
            yield from _fields(old or blank, new or blank, scenario)
        elif field == "enabled":
            yield "opened" if new else "closed"
        else:
            toll = field == "price" and isinstance(now, Edge)
            word = "toll" if toll else _WORDS.get(field, field.replace("_", " "))
            units = unit(scenario, _KINDS[field]) if field in _KINDS else ""
            yield f"{word} {_arrow(old, new, units, _UNSET.get(field, 'none'))}"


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

"""What must hold between the parts of a scenario. Each check yields its problems in a user's words."""

from collections.abc import Callable, Collection, Iterator, Sequence
from operator import attrgetter
from typing import Any

from evdash.hints import did_you_mean, listed, quoted
from evdash.scenario.fields import ScenarioFields

_KINDS = {"nodes": "node", "edges": "edge", "stations": "station", "vehicles": "vehicle", "demand": "demand"}
# The referring part, its attribute, that field's name in a file, and the part that it refers to.
_REFERENCES = (
    ("edges", "source", "from", "nodes"),
    ("edges", "target", "to", "nodes"),
    ("stations", "node", "node", "nodes"),
    ("demand", "origin", "from", "nodes"),
    ("demand", "destination", "to", "nodes"),
    ("demand", "vehicle", "vehicle", "vehicles"),
)


def cross_check(scenario: ScenarioFields, touched: Collection[str]) -> Iterator[str]:
    """Problems that involve one of the `touched` fields; the rest is known to be sound."""
    for part in _KINDS:
        if part in touched:
            yield from _duplicates(getattr(scenario, part), part)
    for part, attribute, field, target in _REFERENCES:
        if part in touched or target in touched:
            yield from _dangling(scenario, part, attrgetter(attribute), field, target)
    if "stations" in touched or "edges" in touched:
        yield from _ambiguous_steps(scenario)
    if "edges" in touched or "vehicles" in touched:
        yield from _rules_for_unknown_vehicles(scenario)
    if scenario.random_arrivals and ("stations" in touched or "random_arrivals" in touched):
        yield from _broken_plug_counts(scenario)
    if scenario.coordinates == "lonlat" and ("nodes" in touched or "coordinates" in touched):
        yield from _off_the_globe(scenario)


def unknown(name: str, kind: str, known: Collection[str]) -> str:
    """Cause and fix for a reference to something that is not there."""
    fix = did_you_mean(name, known) or (f" Use one of {listed(known)}." if known else " Add it first.")
    return f"there is no {kind} {quoted(name)}.{fix}"


def _duplicates(entries: Sequence[Any], place: str) -> Iterator[str]:
    if len({entry.id for entry in entries}) == len(entries):
        return
    first: dict[str, int] = {}
    for number, entry in enumerate(entries, 1):
        if first.setdefault(entry.id, number) != number:
            yield (
                f"{place}: entries {first[entry.id]} and {number} have the duplicate id "
                f"{quoted(entry.id)}. Give each an id of its own."
            )


def _dangling(
    scenario: ScenarioFields, part: str, reference: Callable[[Any], str], field: str, target: str
) -> Iterator[str]:
    known = dict.fromkeys(entry.id for entry in getattr(scenario, target))
    if known.keys() >= set(map(reference, getattr(scenario, part))):
        return
    for entry in getattr(scenario, part):
        if (name := reference(entry)) not in known:
            yield f"{_KINDS[part]} {quoted(entry.id)}, {field}: {unknown(name, _KINDS[target], known)}"


def _ambiguous_steps(scenario: ScenarioFields) -> Iterator[str]:
    """A result names its steps by an edge's id or by station/mode/option, so these must all differ."""
    owners: dict[str, tuple[str, ...]] = {edge.id: () for edge in scenario.edges if "/" in edge.id}
    for station in scenario.stations:
        place = f"station {quoted(station.id)}"
        yield from _duplicates(station.modes, f"{place}, modes")
        for mode in station.modes:
            yield from _duplicates(mode.options, f"{place}, mode {quoted(mode.id)}, options")
            for option in mode.options:
                ids = (station.id, mode.id, option.id)
                if (owner := owners.setdefault("/".join(ids), ids)) != ids:
                    other = f"an option of station {quoted(owner[0])}" if owner else "an edge"
                    yield (
                        f"{place}: its step {quoted('/'.join(ids))} has the same name as {other}, "
                        "so a result could not tell them apart. Rename one."
                    )


def _rules_for_unknown_vehicles(scenario: ScenarioFields) -> Iterator[str]:
    known = dict.fromkeys(vehicle.id for vehicle in scenario.vehicles)
    for edge in scenario.edges:
        for name in edge.by_vehicle or ():
            if name not in known:
                yield f"edge {quoted(edge.id)}, by_vehicle: {unknown(name, 'vehicle', known)}"


def _broken_plug_counts(scenario: ScenarioFields) -> Iterator[str]:
    for station in scenario.stations:
        for mode in station.modes:
            if mode.plugs and not float(mode.plugs).is_integer():
                yield (
                    f"station {quoted(station.id)}, mode {quoted(mode.id)}, plugs: {mode.plugs:.12g} is not "
                    'a whole number, which random arrivals need. Round it, or switch "random_arrivals" off.'
                )


def _off_the_globe(scenario: ScenarioFields) -> Iterator[str]:
    for node in scenario.nodes:
        if abs(node.x or 0) > 360 or abs(node.y or 0) > 90:
            yield (
                f"node {quoted(node.id)}: x {node.x:g}, y {node.y:g} is no longitude and latitude. "
                'Put the longitude in "x" and the latitude in "y", or set "coordinates" to "plane".'
            )

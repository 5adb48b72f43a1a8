"""Editing demand: single entries, its total, and its profile over time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import mul, sub
from typing import Any

from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import Edited, find, find_node, ids_of, read_field, swapped, title, unused_id
from evdash.scenario.models import Demand, Node, Scenario, build, changed
from evdash.scenario.units import minutes_per

PROFILES = {
    "Even": (1,),
    "Middle peak": (1, 2, 3, 3, 2, 1),
    "Early peak": (3, 3, 2, 2, 1, 1),
    "Late peak": (1, 1, 2, 2, 3, 3),
    "Two peaks": (1, 3, 1, 1, 3, 1),
}
MOST_SLICES = 96
NEW_TRIPS = 100

_FIELDS = {
    "origin": typed.text,
    "destination": typed.text,
    "vehicle": typed.text,
    "trips": typed.non_negative,
    "start": typed.non_negative,
    "end": typed.positive,
}


def trips(entry: Demand) -> float:
    """The vehicles of one entry: the integral of its rates."""
    return float(sum(map(mul, entry.rates, map(sub, entry.times[1:], entry.times))))


def period(scenario: Scenario) -> tuple[float, float]:
    """From the first departure to the last; an hour where there is no demand yet."""
    if not scenario.demand:
        return 0.0, 60 / (minutes_per(scenario.units.time) or 6)
    return min(entry.times[0] for entry in scenario.demand), max(entry.times[-1] for entry in scenario.demand)


def scaled_entry(entry: Demand, factor: float) -> Demand:
    """The entry with `factor` times the trips."""
    return changed(entry, rates=tuple(rate * factor for rate in entry.rates))


def merged(entries: Iterable[Demand]) -> list[Demand]:
    """The entries, with those between the same nodes at the same times summed into the first of them."""
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.origin, entry.destination, entry.times].append(entry)
    return [
        changed(group[0], rates=tuple(map(sum, zip(*(entry.rates for entry in group), strict=True))))
        if group[1:]
        else group[0]
        for group in groups.values()
    ]


def scaled(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with `factor` times the trips."""
    return scenario.replace(demand=[scaled_entry(entry, factor) for entry in scenario.demand])


def scale_demand(scenario: Scenario, *, value: Any) -> Edited:
    """Multiply all demand."""
    factor = typed.positive(value)
    return Edited(scaled(scenario, factor), f"Scale the demand by {factor:g}")


def set_total_trips(scenario: Scenario, *, value: Any) -> Edited:
    """Scale all demand to that many trips."""
    wanted, total = typed.positive(value), sum(map(trips, scenario.demand))
    if not total:
        raise InputError("There are no trips to scale. Add some first.")
    return Edited(scaled(scenario, wanted / total), f"Scale the demand to {wanted:g} trips")


def set_period(scenario: Scenario, *, value: Any) -> Edited:
    """Spread the same trips over a longer or shorter time."""
    start, end = period(scenario)
    stretch = typed.positive(value) / (end - start)
    demand = [_stretched(entry, start, start, stretch) for entry in scenario.demand]
    return Edited(scenario.replace(demand=demand), "Change the period of departures")


def set_profile(scenario: Scenario, *, value: Any) -> Edited:
    """Give every entry one of PROFILES, or weights for equal slices of the period. Each keeps its trips."""
    weights = PROFILES.get(str(value)) or typed.several(typed.non_negative)(value)
    if not any(weights):
        raise InputError("At least one weight must be above 0.")
    if len(weights) > MOST_SLICES:
        raise InputError(f"Enter at most {MOST_SLICES} weights.")
    start, end = period(scenario)
    width = (end - start) / len(weights)
    times = tuple(start + width * index for index in range(len(weights) + 1))
    shape = [weight / (sum(weights) * width) for weight in weights]
    demand = [
        changed(entry, times=times, rates=tuple(volume * rate for rate in shape))
        for entry, volume in zip(scenario.demand, map(trips, scenario.demand), strict=True)
    ]
    return Edited(scenario.replace(demand=demand), "Change the time profile")


def add_demand(scenario: Scenario, *, origin: str, destination: str, vehicle: str | None = None) -> Edited:
    """Add trips, evenly over the period. They are electric unless a vehicle type is named."""
    source, target = _ends(scenario, origin, destination)
    if vehicle is None:
        if not scenario.vehicles:
            raise InputError("There is no vehicle type yet. Add one under Fleet first.")
        vehicle = min(scenario.vehicles, key=lambda kind: kind.battery is None).id
    start, end = period(scenario)
    entry = build(
        Demand,
        id=unused_id(f"{source.id}-{target.id}-{vehicle}", ids_of(scenario.demand)),
        origin=source.id,
        destination=target.id,
        vehicle=find(scenario.vehicles, vehicle, "vehicle type").id,
        times=(start, end),
        rates=(NEW_TRIPS / (end - start),),
    )
    label = f"Add trips from {title(source)} to {title(target)}"
    return Edited(scenario.replace(demand=(*scenario.demand, entry)), label, ("demand", entry.id))


def set_demand(scenario: Scenario, *, demand: str, field: str, value: Any) -> Edited:
    """Change one cell of the demand table."""
    old = find(scenario.demand, demand, "demand entry")
    parsed = read_field(_FIELDS, field, value)
    first, last = old.times[0], old.times[-1]
    if field == "trips":
        shape = old if trips(old) else changed(old, rates=(1.0,) * len(old.rates))
        new = scaled_entry(shape, parsed / trips(shape))
    elif field in ("start", "end"):
        start, end = (parsed, last) if field == "start" else (first, parsed)
        if start >= end:
            raise InputError(
                f"Departures would run from {start:g} to {end:g}. The end must follow the start."
            )
        new = _stretched(old, first, start, (end - start) / (last - first))
    elif field == "vehicle":
        new = changed(old, vehicle=find(scenario.vehicles, parsed, "vehicle type").id)
    else:
        ends = {"origin": old.origin, "destination": old.destination, field: parsed}
        source, target = _ends(scenario, **ends)
        new = changed(old, origin=source.id, destination=target.id)
    return Edited(scenario.replace(demand=swapped(scenario.demand, new)), f"Change the {field} of {demand}")


def remove_demand(scenario: Scenario, *, entries: Sequence[str]) -> Edited:
    """Delete demand entries."""
    gone = set(entries)
    kept = [entry for entry in scenario.demand if entry.id not in gone]
    if len(kept) == len(scenario.demand):
        raise InputError("Select the demand entries to delete first.")
    return Edited(scenario.replace(demand=kept), "Delete demand")


def _ends(scenario: Scenario, origin: str, destination: str) -> tuple[Node, Node]:
    source, target = find_node(scenario, origin), find_node(scenario, destination)
    if source is target:
        raise InputError("A trip must end at another node than it starts from.")
    return source, target


def _stretched(entry: Demand, old_start: float, new_start: float, stretch: float) -> Demand:
    times = tuple(new_start + (time - old_start) * stretch for time in entry.times)
    return changed(entry, times=times, rates=tuple(rate / stretch for rate in entry.rates))


OPERATIONS = (scale_demand, set_total_trips, set_period, set_profile, add_demand, set_demand, remove_demand)

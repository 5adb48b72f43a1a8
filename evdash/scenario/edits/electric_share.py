"""Turning combustion trips into electric ones, and back."""

from collections import defaultdict

from evdash.errors import InputError
from evdash.scenario.edits.demand import scaled_entry, trips
from evdash.scenario.edits.parts import ids_of, unused_id
from evdash.scenario.models import Demand, Scenario, Vehicle, build, changed


def electric_share(scenario: Scenario) -> float:
    """The fraction of all trips that vehicles with a battery make."""
    volumes = _volumes(scenario)
    electric = sum(volumes[vehicle.id] for vehicle in scenario.vehicles if vehicle.battery is not None)
    return electric / sum(volumes.values()) if electric else 0.0


def with_electric_share(scenario: Scenario, share: float) -> Scenario:
    """Reach that share by converting the same fraction of trips between every pair of nodes.

    Each pair keeps its number of trips, and a small step in the share is a small step everywhere.
    """
    if not 0 <= share <= 1:
        raise InputError(f"The electric share is {share:g}. Give a fraction from 0 to 1.")
    volumes = _volumes(scenario)
    if not any(volumes.values()):
        raise InputError("There are no trips yet. Add some demand first.")
    current = electric_share(scenario)
    if abs(share - current) < 1e-12:
        return scenario
    rising = share > current
    vehicles = scenario.vehicles
    gaining = [vehicle.id for vehicle in vehicles if (vehicle.battery is not None) == rising]
    if not gaining and rising:
        raise InputError("No vehicle type has a battery. Add an electric type first.")
    if not gaining:
        weight = vehicles[0].price_weight
        vehicles += (build(Vehicle, id=unused_id("car", ids_of(vehicles)), price_weight=weight),)
        gaining = [vehicles[-1].id]
        volumes[gaining[0]] = 0.0
    total = sum(volumes[vehicle] for vehicle in gaining)
    mix = {vehicle: volumes[vehicle] / total if total else 1 / len(gaining) for vehicle in gaining}
    kept = (1 - share) / (1 - current) if rising else share / current

    pairs = defaultdict(list)
    for entry in scenario.demand:
        pairs[entry.origin, entry.destination].append(entry)
    demand = {entry.id: entry for entry in scenario.demand}
    taken = set(demand)
    for entries in pairs.values():
        demand.update((entry.id, entry) for entry in _converted(entries, kept, mix, taken))
    return scenario.replace(vehicles=vehicles, demand=tuple(demand.values()))


def _converted(entries: list[Demand], kept: float, mix: dict[str, float], taken: set[str]) -> list[Demand]:
    """One pair's entries, after all but `kept` of the other vehicles' trips went to those in `mix`."""
    losing = [entry for entry in entries if entry.vehicle not in mix and any(entry.rates)]
    gaining = [entry for entry in entries if entry.vehicle in mix]
    converted = [scaled_entry(entry, kept) for entry in losing]
    if present := sum(map(trips, gaining)):
        growth = 1 + (1 - kept) * sum(map(trips, losing)) / present
        return converted + [scaled_entry(entry, growth) for entry in gaining]
    # Entries that an earlier share of 0 or 1 emptied are filled again, so that ids stay comparable.
    emptied = {entry.vehicle: entry.id for entry in gaining}
    for entry in losing:
        for vehicle, part in mix.items():
            if part:
                entry_id = emptied.pop(vehicle, None) or unused_id(f"{entry.id}-{vehicle}", taken)
                taken.add(entry_id)
                converted.append(
                    changed(scaled_entry(entry, (1 - kept) * part), id=entry_id, vehicle=vehicle)
                )
    return converted


def _volumes(scenario: Scenario) -> dict[str, float]:
    volumes = dict.fromkeys(ids_of(scenario.vehicles), 0.0)
    for entry in scenario.demand:
        volumes[entry.vehicle] += trips(entry)
    return volumes

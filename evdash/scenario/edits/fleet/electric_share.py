"""Moving trips from some types of vehicle to others, as from combustion cars to electric ones."""

from collections import defaultdict
from collections.abc import Collection

from evdash.errors import InputError
from evdash.scenario.edits.demand import merged, scaled_entry, trips
from evdash.scenario.edits.parts import ids_of, unused_id
from evdash.scenario.models import Demand, Scenario, Vehicle, build, changed


def electric_share(scenario: Scenario) -> float:
    """The fraction of all trips that vehicles with a battery make."""
    volumes = trips_by_vehicle(scenario)
    electric = sum(volumes[vehicle.id] for vehicle in scenario.vehicles if vehicle.battery is not None)
    return electric / sum(volumes.values()) if electric else 0.0


def with_electric_share(scenario: Scenario, share: float) -> Scenario:
    """The scenario in which vehicles with a battery make that fraction of the trips."""
    if not 0 <= share <= 1:
        raise InputError(f"The electric share is {share:g}. Give a fraction from 0 to 1.")
    if not any(trips_by_vehicle(scenario).values()):
        raise InputError("There are no trips yet. Add some demand first.")
    vehicles = scenario.vehicles
    electric = ids_of(vehicle for vehicle in vehicles if vehicle.battery is not None)
    if share > 0 and not electric:
        raise InputError("No vehicle type has a battery. Add an electric type first.")
    if share < 1 and len(electric) == len(vehicles):
        car = build(Vehicle, id=unused_id("car", electric), price_weight=vehicles[0].price_weight)
        scenario = scenario.replace(vehicles=(*vehicles, car))
    return with_share(scenario, electric, ids_of(scenario.vehicles) - electric, share)


def with_share(
    scenario: Scenario, chosen: Collection[str], others: Collection[str], share: float
) -> Scenario:
    """Give the chosen types that share of their own and the others' trips.

    The same fraction of trips is converted between every pair of nodes. So each pair keeps its number of
    trips, and a small step in the share is a small step everywhere.
    """
    volumes = trips_by_vehicle(scenario)
    pool = sum(volumes[vehicle] for vehicle in volumes if vehicle in chosen or vehicle in others)
    if not pool:
        raise InputError("These vehicles make no trips yet. Raise their share of all trips first.")
    current = sum(volumes[vehicle] for vehicle in volumes if vehicle in chosen) / pool
    if abs(share - current) < 1e-12:
        return scenario
    rising = share > current
    gaining = [vehicle for vehicle in volumes if vehicle in (chosen if rising else others)]
    if not gaining:
        raise InputError("No other vehicle could make these trips. Add one first.")
    total = sum(volumes[vehicle] for vehicle in gaining)
    mix = {vehicle: volumes[vehicle] / total if total else 1 / len(gaining) for vehicle in gaining}
    kept = (1 - share) / (1 - current) if rising else share / current

    pairs = defaultdict(list)
    for entry in scenario.demand:
        if entry.vehicle in chosen or entry.vehicle in others:
            pairs[entry.origin, entry.destination].append(entry)
    demand = {entry.id: entry for entry in scenario.demand}
    taken = set(demand)
    for entries in pairs.values():
        demand.update((entry.id, entry) for entry in _converted(entries, kept, mix, taken))
    return scenario.replace(demand=tuple(demand.values()))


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
    for entry in merged(losing):
        for vehicle, part in mix.items():
            if part:
                entry_id = emptied.pop(vehicle, None) or unused_id(f"{entry.id}-{vehicle}", taken)
                taken.add(entry_id)
                converted.append(
                    changed(scaled_entry(entry, (1 - kept) * part), id=entry_id, vehicle=vehicle)
                )
    return converted


def trips_by_vehicle(scenario: Scenario) -> dict[str, float]:
    """The trips of each type, in the fleet's order."""
    volumes = {vehicle.id: 0.0 for vehicle in scenario.vehicles}
    for entry in scenario.demand:
        volumes[entry.vehicle] += trips(entry)
    return volumes

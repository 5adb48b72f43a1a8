"""From a bare network with trips to a day of real charging: the hours, the fleet and random arrivals."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import COST_SOURCE, suited_durations, typical_trip
from evdash.scenario.catalogue.economics import default_economics
from evdash.scenario.catalogue.vehicles import ELECTRIC_SHARE, fleet_source, weekday_fleet
from evdash.scenario.edits import typed
from evdash.scenario.edits.day import is_whole_day, with_day
from evdash.scenario.edits.demand import merged, trips
from evdash.scenario.edits.fleet.winter import is_winter, with_winter
from evdash.scenario.edits.parts import Edited, ids_of, unused_id, with_source
from evdash.scenario.models import Demand, Edge, Mode, Scenario, Station, Vehicle, changed
from evdash.scenario.units import minutes_per, significant

# Where the typical trip is shorter, no battery runs low on the way.
_CITY_TRIP_MINUTES = 40


def with_weekday(
    scenario: Scenario, electric_share: float | None = None, *, city: bool | None = None
) -> Scenario:
    """The scenario with a weekday's hours (unless it has a day), the fleet, random arrivals and economics."""
    if not is_whole_day(scenario):
        scenario = with_day(scenario)
    scenario = with_random_arrivals(with_fleet(scenario, electric_share, city=city))
    if scenario.economics:
        return scenario
    return with_source(scenario.replace(economics=default_economics(scenario.units)), COST_SOURCE)


def with_fleet(
    scenario: Scenario,
    electric_share: float | None = None,
    *,
    city: bool | None = None,
    keep: Collection[str] | None = None,
) -> Scenario:
    """The scenario with the catalogue's cars in place of its own, and stop lengths that suit them.

    By default the electric share stays, the length of the trips decides between a city's fleet and that of
    long trips, and the types to `keep` with their trips are those with "truck" in their id.
    """
    if is_winter(scenario):
        return with_winter(
            with_fleet(with_winter(scenario, False), electric_share, city=city, keep=keep), True
        )
    kept = [v for v in scenario.vehicles if ("truck" in v.id.lower() if keep is None else v.id in keep)]
    kept_ids = ids_of(kept)
    replaced = [entry for entry in scenario.demand if entry.vehicle not in kept_ids]
    volumes: dict[str, float] = defaultdict(float)
    for entry in replaced:
        volumes[entry.vehicle] += trips(entry)
    old = sorted((v for v in scenario.vehicles if v.id not in kept_ids), key=lambda v: -volumes[v.id])
    if electric_share is None:
        electric = sum(volumes[vehicle.id] for vehicle in old if vehicle.battery)
        electric_share = electric / sum(volumes.values()) if electric else ELECTRIC_SHARE
    if not 0 <= electric_share <= 1:
        raise InputError(f"The electric share is {electric_share:g}. Give a fraction from 0 to 1.")
    if city is None:
        city = typical_trip(scenario) * (minutes_per(scenario.units.time) or 1) < _CITY_TRIP_MINUTES
    fleet = [
        (changed(vehicle, id=unused_id(vehicle.id, kept_ids)), share)
        for vehicle, share in weekday_fleet(scenario.units, electric_share, city=city)
    ]
    cars = [vehicle for vehicle, _ in fleet]
    others = [entry for entry in scenario.demand if entry.vehicle in kept_ids]
    after = scenario.replace(
        vehicles=[*cars, *kept],
        demand=[*_shared_out(replaced, fleet, ids_of(others)), *others],
        edges=[_with_inherited_rules(edge, old, cars) for edge in scenario.edges],
    )
    return with_source(with_suited_stops(after), fleet_source(city=city), alone=True)


def with_suited_stops(scenario: Scenario) -> Scenario:
    """Every charger that is described by its power gets stop lengths that suit the fleet."""

    def suited(mode: Mode) -> Mode:
        durations = mode.durations and mode.power and suited_durations(scenario, mode.power)
        return changed(mode, durations=durations) if durations else mode

    return scenario.replace(
        stations=[changed(station, modes=list(map(suited, station.modes))) for station in scenario.stations]
    )


def with_random_arrivals(scenario: Scenario) -> Scenario:
    """The scenario with random arrivals, and so with its plugs rounded to whole ones."""

    def rounded(station: Station) -> Station:
        modes = [
            changed(m, plugs=max(1, round(m.plugs))) if m.plugs and m.plugs % 1 else m for m in station.modes
        ]
        return changed(station, modes=modes)

    return scenario.replace(random_arrivals=True, stations=list(map(rounded, scenario.stations)))


def use_weekday(scenario: Scenario) -> Edited:
    """Give the scenario the weekday, the fleet and random arrivals."""
    return Edited(with_weekday(scenario), "Make it a weekday")


def use_fleet(scenario: Scenario) -> Edited:
    """Replace the cars by the catalogue's."""
    return Edited(with_fleet(scenario), "Use the catalogue's cars")


def suit_stops(scenario: Scenario) -> Edited:
    """Give all chargers stop lengths that suit the fleet."""
    return Edited(with_suited_stops(scenario), "Suit the stop lengths to the fleet")


def set_random_arrivals(scenario: Scenario, *, value: Any) -> Edited:
    """Let vehicles reach the plugs at random, or evenly."""
    if typed.flag(value):
        return Edited(with_random_arrivals(scenario), "Switch on random arrivals")
    return Edited(scenario.replace(random_arrivals=False), "Switch off random arrivals")


def _shared_out(entries: list[Demand], fleet: list[tuple[Vehicle, float]], taken: set[str]) -> list[Demand]:
    """The entries' trips, summed between each pair of nodes and split by the fleet's shares."""
    shared = []
    for entry in merged(entries):
        for vehicle, share in fleet:
            if share:
                entry_id = unused_id(f"{entry.origin}-{entry.destination}-{vehicle.id}", taken)
                taken.add(entry_id)
                rates = tuple(significant(share * rate, 6) for rate in entry.rates)
                shared.append(changed(entry, id=entry_id, vehicle=vehicle.id, rates=rates))
    return shared


def _with_inherited_rules(edge: Edge, old: list[Vehicle], new: list[Vehicle]) -> Edge:
    """A new car takes the tolls and bans of the first old one that is, like it, electric or not."""
    if not edge.by_vehicle or not old:
        return edge
    rules = {name: rule for name, rule in edge.by_vehicle.items() if name not in ids_of(old)}
    for car in new:
        model = next((vehicle for vehicle in old if bool(vehicle.battery) == bool(car.battery)), old[0])
        if model.id in edge.by_vehicle:
            rules[car.id] = edge.by_vehicle[model.id]
    return changed(edge, by_vehicle=rules or None)


OPERATIONS = (use_weekday, use_fleet, suit_stops, set_random_arrivals)

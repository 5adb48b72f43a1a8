"""A small catalogue of common chargers, and how one fits into a scenario's units."""

from itertools import count
from math import inf, log
from statistics import median
from typing import NamedTuple

from evdash.errors import InputError
from evdash.scenario.base import build
from evdash.scenario.checks import unknown
from evdash.scenario.fields import ScenarioFields
from evdash.scenario.options import with_options
from evdash.scenario.parts import Mode, Station, Tariff, changed
from evdash.scenario.units import kwh_per, minutes_per, significant


class Charger(NamedTuple):
    """A kind of charger, with the plugs, stop lengths and price that a new station starts from."""

    id: str
    name: str
    kilowatts: float
    plugs: int
    minutes: tuple[float, ...]
    price_per_kwh: float


CHARGERS = {
    charger.id: charger
    for charger in (
        Charger("ac11", "AC 11 kW", 11, 8, (15, 30, 60), 0.35),
        Charger("ac22", "AC 22 kW", 22, 8, (10, 20, 40), 0.39),
        Charger("dc50", "DC 50 kW", 50, 4, (5, 15, 30), 0.49),
        Charger("dc150", "DC 150 kW", 150, 4, (3, 10, 20), 0.59),
        Charger("dc350", "DC 350 kW", 350, 4, (2, 5, 10), 0.69),
    )
}

# Where time or energy is abstract, a charger is scaled as if the scenario's typical battery and trip
# were these, and gets enough plugs for this share of the electric vehicles.
_TYPICAL_KWH = 60.0
_TYPICAL_TRIP_MINUTES = 90.0
_SERVED_SHARE = 0.25
_SAMPLED_TRIPS = 32


def nearest_charger(kilowatts: float) -> Charger:
    """The catalogue's charger whose power is closest, by ratio."""
    return min(CHARGERS.values(), key=lambda c: abs(log(c.kilowatts / max(kilowatts, 1.0))))


def charger_mode(
    scenario: ScenarioFields,
    charger: str,
    *,
    plugs: float | None = None,
    price: float | None = None,
    kilowatts: float | None = None,
) -> Mode:
    """A catalogue charger as a mode in the scenario's units. `price` is per unit of energy."""
    kind = CHARGERS.get(str(charger).strip().lower())
    if kind is None:
        raise InputError(f"charger: {unknown(str(charger), 'charger', CHARGERS)}")
    units = scenario.units
    power = kind.kilowatts if kilowatts is None else kilowatts
    minutes, kwh, usual_plugs = minutes_per(units.time), kwh_per(units.energy), float(kind.plugs)
    if minutes and kwh:
        durations = [significant(stop / minutes, 4) for stop in kind.minutes]
        usual_price = kind.price_per_kwh * kwh
    else:
        minutes = _TYPICAL_TRIP_MINUTES / _typical_trip(scenario)
        kwh = _TYPICAL_KWH / _typical_battery(scenario)
        power = significant(power * minutes / 60 / kwh, 3)
        durations = [significant(stop / minutes, 2) for stop in kind.minutes]
        usual_price = min(kind.price_per_kwh * kwh, _bearable_price(scenario, power))
        busy_plugs = _SERVED_SHARE * _electric_inflow(scenario) * median(durations)
        usual_plugs = max(usual_plugs, significant(busy_plugs, 1))
    mode = build(
        Mode,
        id=kind.id,
        plugs=usual_plugs if plugs is None else plugs,
        power=power,
        tariff={"per_energy": significant(usual_price, 2) if price is None else price},
        durations=durations,
    )
    return with_options(mode, units)


def stations_with(
    scenario: ScenarioFields, node: str, charger: str, *, plugs: float | None, price: float | None
) -> list[Station]:
    """The scenario's stations, with more chargers at `node`."""
    nodes = dict.fromkeys(n.id for n in scenario.nodes)
    if node not in nodes:
        raise InputError(f"new station: {unknown(node, 'node', nodes)}")
    mode = charger_mode(scenario, charger, plugs=plugs, price=price)
    stations = list(scenario.stations)
    for index, station in enumerate(stations):
        if station.node == node and station.enabled and (modes := _joined(station, mode, price)):
            stations[index] = changed(station, modes=modes)
            return stations
    taken = {station.id for station in stations}
    name = next(name for n in count(1) if (name := node if n == 1 else f"{node}-{n}") not in taken)
    return [*stations, Station(id=name, node=node, modes=(mode,))]


def _joined(station: Station, new: Mode, price: float | None) -> list[Mode] | None:
    """The station's modes with the new plugs; None if they cannot share the queue of their namesake."""
    old = next((mode for mode in station.modes if mode.id == new.id), None)
    if old is None:
        return [*station.modes, new]
    same_price = price is None or (old.durations and old.tariff == Tariff(per_energy=price))
    if not (old.plugs and new.plugs and same_price):
        return None
    return [changed(old, plugs=old.plugs + new.plugs) if mode is old else mode for mode in station.modes]


def _typical_battery(scenario: ScenarioFields) -> float:
    return median([vehicle.battery for vehicle in scenario.vehicles if vehicle.battery] or [_TYPICAL_KWH])


def _electric_inflow(scenario: ScenarioFields) -> float:
    electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
    return sum(max(entry.rates) for entry in scenario.demand if entry.vehicle in electric)


def _typical_trip(scenario: ScenarioFields) -> float:
    """The median free-flow time of a sample of trips."""
    from evdash.scenario.distances import distances

    node = {n.id: index for index, n in enumerate(scenario.nodes)}
    trips = scenario.demand[:: len(scenario.demand) // _SAMPLED_TRIPS + 1]
    times = [edge.time for edge in scenario.edges]
    rows = distances(scenario, times, [node[trip.origin] for trip in trips]) if trips else ()
    found = [float(row[node[trip.destination]]) for row, trip in zip(rows, trips, strict=True)]
    return median(
        [time for time in found if 1e-9 < time < inf]
        or [3 * time for time in times if time]
        or [_TYPICAL_TRIP_MINUTES]
    )


def _bearable_price(scenario: ScenarioFields, rate: float) -> float:
    """A price per energy at which a full battery fits every budget and weighs no more than its time."""
    limits = [inf]
    for vehicle in scenario.vehicles:
        if vehicle.battery and vehicle.price_budget is not None:
            limits.append(vehicle.price_budget / vehicle.battery / 2)
        if vehicle.battery and vehicle.price_weight and rate > 0:
            limits.append(1 / rate / vehicle.price_weight)
    return min(limits)

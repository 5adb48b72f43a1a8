"""Common chargers with their costs, and how one fits into a scenario's units."""

from collections.abc import Iterable, Sequence
from itertools import count
from math import inf, isclose, log
from statistics import median, multimode
from typing import NamedTuple

from evdash.errors import InputError
from evdash.scenario.base import build
from evdash.scenario.catalogue.economics import ECONOMICS_SOURCE
from evdash.scenario.checks import unknown
from evdash.scenario.fields import DataSource, ScenarioFields
from evdash.scenario.options import with_options
from evdash.scenario.parts import Mode, Station, Tariff, Vehicle, changed
from evdash.scenario.units import kwh_per, minutes_per, significant


class Charger(NamedTuple):
    """A kind of charger, with the plugs, stop lengths, price and costs that a new station starts from."""

    id: str
    name: str
    kilowatts: float
    plugs: int
    minutes: tuple[float, ...]
    price_per_kwh: float
    plug_cost: float
    site_cost: float


CHARGERS = {
    charger.id: charger
    for charger in (
        Charger("ac11", "AC 11 kW", 11, 8, (15, 30, 60), 0.35, 4_000, 5_000),
        Charger("ac22", "AC 22 kW", 22, 8, (10, 20, 40), 0.39, 5_000, 5_000),
        Charger("dc50", "DC 50 kW", 50, 4, (5, 15, 30), 0.49, 23_000, 20_000),
        Charger("dc150", "DC 150 kW", 150, 4, (3, 10, 20), 0.59, 60_000, 50_000),
        Charger("dc350", "DC 350 kW", 350, 4, (2, 5, 10), 0.69, 86_000, 100_000),
    )
}
UPKEEP = 0.016
"""A year's upkeep, as a share of the investment."""
COST_SOURCE = DataSource(
    part="costs",
    assumed=True,
    text="Costs per DC plug follow ACEA (2022, in EUR for 2030; 50 kW interpolated), and upkeep of 1.6 % a "
    "year follows PyPSA technology-data. AC plugs, sites and grid connections are assumed. "
    + ECONOMICS_SOURCE,
)

# Stops are sized to charge between these shares of the battery, as makers quote charging times.
_CHARGE_FROM = 0.1
_CHARGE_TO = 0.8
# Each stop length multiplies the walks that the solver searches.
_STOP_LENGTHS = 4
_LONGEST_STEP_MINUTES = 30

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
    costs: bool | None = None,
) -> Mode:
    """A catalogue charger as a mode in the scenario's units. `price` is per unit of energy.

    Unless `costs` says otherwise, only a version 2 scenario gets the plug's cost: others keep their format.
    """
    kind = CHARGERS.get(str(charger).strip().lower())
    if kind is None:
        raise InputError(f"charger: {unknown(str(charger), 'charger', CHARGERS)}")
    units = scenario.units
    power = kind.kilowatts if kilowatts is None else kilowatts
    minutes = minutes_per(units.time)
    kwh = kwh_per(units.energy)
    usual_plugs = float(kind.plugs)
    plug_cost = 0.0
    if minutes and kwh:
        stops = _stop_minutes(scenario.vehicles, power, kwh) or kind.minutes
        durations = [significant(stop / minutes, 4) for stop in stops]
        if scenario.version > 1 if costs is None else costs:
            plug_cost = usual_plug_cost(scenario, kind.id) or kind.plug_cost
        usual_price = kind.price_per_kwh * kwh
        if price is None and scenario.version > 1:
            price = _usual(m.tariff.per_energy for m in _our_modes(scenario, kind.id) if m.tariff) or None
    else:
        minutes = _TYPICAL_TRIP_MINUTES / typical_trip(scenario)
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
        plug_cost=plug_cost,
    )
    return with_options(mode, units)


def usual_plug_cost(scenario: ScenarioFields, charger: str) -> float:
    """What most of our plugs of that kind cost, and so a new one; 0 if none has a cost."""
    return _usual(mode.plug_cost for mode in _our_modes(scenario, charger))


def usual_site_cost(scenario: ScenarioFields, charger: str) -> float:
    """The same for the sites whose strongest charger is of that kind."""
    return _usual(s.site_cost for s in scenario.stations if not s.competitor and main_charger(s) == charger)


def main_charger(station: Station) -> str | None:
    """The id of its strongest mode."""
    return max(station.modes, key=lambda mode: mode.power or 0).id if station.modes else None


def _our_modes(scenario: ScenarioFields, charger: str) -> list[Mode]:
    return [mode for s in scenario.stations if not s.competitor for mode in s.modes if mode.id == charger]


def _usual(values: Iterable[float]) -> float:
    return max(multimode(filter(None, values)), default=0.0)


def suited_durations(scenario: ScenarioFields, power: float) -> tuple[float, ...]:
    """Stop lengths for a charger of that power, in the scenario's units; none if those are abstract."""
    minutes = minutes_per(scenario.units.time)
    kwh = kwh_per(scenario.units.energy)
    if not (minutes and kwh):
        return ()
    stops = _stop_minutes(scenario.vehicles, power, kwh) or nearest_charger(power).minutes
    return tuple(significant(stop / minutes, 4) for stop in stops)


def new_station(station_id: str, node: str, modes: Iterable[Mode], name: str | None = None) -> Station:
    """A station of catalogue chargers. Where their plugs have a cost, so have its site and its upkeep."""
    return _with_site_costs(Station(id=station_id, name=name, node=node, modes=tuple(modes)))


def costed(station: Station) -> Station:
    """The station at the costs of the catalogue's chargers that are nearest in power."""
    modes = [
        changed(mode, plug_cost=nearest_charger(mode.power).plug_cost) if mode.power else mode
        for mode in station.modes
    ]
    return _with_site_costs(changed(station, modes=modes))


def _with_site_costs(station: Station) -> Station:
    powers = [mode.power for mode in station.modes if mode.plug_cost and mode.power]
    if not powers:
        return station
    station = changed(station, site_cost=nearest_charger(max(powers)).site_cost)
    return changed(station, yearly_cost=_upkeep(station))


def rebuilt(station: Station, **fields: object) -> Station:
    """The station with other modes or another site cost. An upkeep at the catalogue's share follows."""
    new = changed(station, **fields)
    follows = station.yearly_cost and isclose(station.yearly_cost, _upkeep(station))
    return changed(new, yearly_cost=_upkeep(new)) if follows else new


def investment(station: Station) -> float:
    """What its site and its plugs cost."""
    return station.site_cost + sum(mode.plug_cost * (mode.plugs or 0) for mode in station.modes)


def _upkeep(station: Station) -> float:
    return significant(UPKEEP * investment(station))


def _stop_minutes(vehicles: Sequence[Vehicle], kilowatts: float, kwh: float) -> tuple[float, ...]:
    """Equal steps up to the typical vehicle's charging time, and one stop for a much slower one.

    Vehicles without a curve take full power, and the catalogue's short stops suit them.
    """
    times = [_charging_minutes(vehicle, kilowatts, kwh) for vehicle in vehicles if vehicle.curve]
    if not times:
        return ()
    step = min(_LONGEST_STEP_MINUTES, 5 * max(1, round(median(times) / _STOP_LENGTHS / 5)))
    stops = {step * number for number in range(1, _STOP_LENGTHS + 1)}
    if max(times) > 1.5 * max(median(times), *stops):
        stops.add(5 * round(max(times) / 5))
    return tuple(sorted(stops))


def _charging_minutes(vehicle: Vehicle, kilowatts: float, kwh: float) -> float:
    hours_per_kwh = 0.0
    reached = _CHARGE_FROM
    for share, power in vehicle.curve or ():
        until = min(max(share, reached), _CHARGE_TO)
        hours_per_kwh += (until - reached) / min(power, kilowatts)
        reached = until
    return 60 * hours_per_kwh * (vehicle.battery or 0) * kwh


def stations_with(
    scenario: ScenarioFields,
    node: str,
    charger: str,
    *,
    plugs: float | None,
    price: float | None,
    costs: bool | None = None,
) -> list[Station]:
    """The scenario's stations, with more chargers at `node`."""
    nodes = dict.fromkeys(n.id for n in scenario.nodes)
    if node not in nodes:
        raise InputError(f"new station: {unknown(node, 'node', nodes)}")
    mode = charger_mode(scenario, charger, plugs=plugs, price=price, costs=costs)
    stations = list(scenario.stations)
    for index, station in enumerate(stations):
        ours = station.enabled and not station.competitor
        if station.node == node and ours and (modes := _joined(station, mode, price)):
            stations[index] = rebuilt(station, modes=modes)
            return stations
    taken = {station.id for station in stations}
    name = next(name for n in count(1) if (name := node if n == 1 else f"{node}-{n}") not in taken)
    new = new_station(name, node, [mode])
    if new.site_cost and (site_cost := usual_site_cost(scenario, mode.id)):
        new = rebuilt(new, site_cost=site_cost)
    return [*stations, new]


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


def typical_trip(scenario: ScenarioFields) -> float:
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

"""What a result rests on: the scenario's network, demand, fleet and stations, for the report."""

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.metrics.trips import demand_totals, sums
from evdash.analysis.panels.blocks import Block, Notes, Row, Table
from evdash.equilibrium.result import Result, traffic_of
from evdash.scenario.models import Mode, Scenario

_MOST_ROWS = 200
_MODEL = (
    "Every driver takes the route and charging stops of least cost, knowing the queues ahead. "
    "Cost is travel time, charging included, plus the vehicle's price weight × the money paid.",
    "Roads and chargers have first-in, first-out queues that take no space. Departure times are fixed.",
    "A trip without a feasible route is stranded: it is counted, and does not travel.",
)


def assumptions(result: Result) -> list[Block]:
    """Notes on the network and the model, and tables of vehicles and chargers."""
    scenario = result.scenario
    blocks: list[Block] = [
        Notes("Network and demand", [*_extent(result), *scenario.notes]),
        Notes("Model", _MODEL),
        _fleet(result),
    ]
    return [*blocks, _chargers(result)] if scenario.stations else blocks


def _extent(result: Result) -> list[str]:
    scenario, times = result.scenario, traffic_of(result).network.commodities.times
    closed, tolled = sum(not e.enabled for e in scenario.edges), sum(e.price > 0 for e in scenario.edges)
    nodes = wording.counted(len(scenario.nodes), "node")
    roads = f"{nodes} and {wording.counted(len(scenario.edges), 'one-way road')}"
    remarks = [f"{count:,} {word}" for count, word in ((closed, "closed"), (tolled, "with a toll")) if count]
    lines = [", ".join([roads, *remarks]) + "."]
    if len(times):
        trips = wording.counted(demand_totals(result).trips.sum(), "trip")
        pairs = wording.counted(
            len({(d.origin, d.destination) for d in scenario.demand}), "origin-destination pair"
        )
        first, last = (wording.clock(scenario, time) for time in (times.min(), times.max()))
        lines.append(f"{trips} in {pairs}, leaving from {first} to {last}.")
    return lines


def _fleet(result: Result) -> Table:
    units, vehicles = result.scenario.units, result.scenario.vehicles
    trips = sums(traffic_of(result).network.commodities.vehicle, demand_totals(result).trips, len(vehicles))
    rows = []
    for i in np.argsort(-trips, kind="stable")[:_MOST_ROWS].tolist():
        vehicle = vehicles[i]
        plugs = "all" if vehicle.modes is None else ", ".join(vehicle.modes) or "none"
        initial = vehicle.battery if vehicle.initial is None else vehicle.initial
        electric = (vehicle.battery, initial, vehicle.consumption) if vehicle.battery else (None,) * 3
        figures = (*electric, vehicle.price_budget, vehicle.price_weight)
        rows.append(
            Row(
                [
                    vehicle.id,
                    plugs if vehicle.battery else wording.NOTHING,
                    wording.count(trips[i]),
                    *map(_number, figures),
                ]
            )
        )
    weight = f"{units.time}/{units.money}" if units.time and units.money else None
    titles = (
        ("Battery", units.energy),
        ("Initial charge", units.energy),
        ("Consumption", "factor"),
        ("Budget", units.money),
        ("Price weight", weight),
    )
    columns = ["Vehicle", "Plugs", "Trips", *(wording.titled(*title) for title in titles)]
    return Table("Fleet", _cut(len(vehicles)), columns, rows, words=2)


def _chargers(result: Result) -> Table:
    scenario, places = result.scenario, labels.places(result).name
    modes = [(station, mode) for station in scenario.stations for mode in station.modes]
    rows = [
        Row(
            [
                labels.station_name(result, station) + ("" if station.enabled else " (switched off)"),
                places[station.node],
                labels.design(scenario, mode),
                _offers(scenario, mode),
            ]
        )
        for station, mode in modes[:_MOST_ROWS]
    ]
    return Table(
        "Stations", _cut(len(modes)), ["Station", "Node", "Chargers", "Stops on offer"], rows, words=4
    )


def _offers(scenario: Scenario, mode: Mode) -> str:
    units = scenario.units
    return "; ".join(
        f"{'full' if option.energy == 'full' else wording.quantity(option.energy, units.energy)} "
        f"in {wording.quantity(option.duration, units.time)} "
        f"for {wording.quantity(option.price, units.money, 3 + (option.price >= 10))}"
        for option in mode.options
    )


def _number(value: float | None) -> str:
    return wording.number(value, 5)


def _cut(count: int) -> str:
    return f"first {_MOST_ROWS} of {count:,}" if count > _MOST_ROWS else ""

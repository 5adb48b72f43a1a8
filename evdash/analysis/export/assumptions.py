"""What a result rests on: the scenario's network, demand, fleet and stations, for the report."""

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.economics.case import BusinessCase
from evdash.analysis.metrics.timeline import is_one_day
from evdash.analysis.metrics.trips import demand_totals, sums
from evdash.analysis.panels.blocks import Block, Notes, Row, Table
from evdash.equilibrium.result import Result, traffic_of
from evdash.scenario.edits.assumptions import SIMPLE_SOURCE, is_simplified
from evdash.scenario.edits.fleet.electric_share import electric_share
from evdash.scenario.edits.fleet.winter import is_winter
from evdash.scenario.models import Mode, Scenario, Station, Tariff
from evdash.scenario.places.names import located

_MOST_ROWS = 200
_MODEL = (
    "Every driver takes the route and charging stops of least cost, knowing the queues ahead. "
    "Cost is travel time, charging included, plus the vehicle's price weight × the money paid.",
    "Roads and chargers have first-in, first-out queues that take no space. Departure times are fixed.",
    "A trip without a feasible route is stranded: it is counted, and does not travel.",
)
_ARRIVALS = {
    True: "Drivers reach stations at random, so some wait before a station is full on average.",
    False: "Drivers reach stations evenly, so nobody waits until one is overloaded. Real waits are longer.",
}


def main(result: Result, case: BusinessCase | None) -> list[str]:
    """The few assumptions that the recommendation depends on most."""
    scenario = result.scenario
    lines = [_real_and_assumed(scenario)]
    if leaving := _departures(result):
        trips = wording.counted(demand_totals(result).trips.sum(), "trip")
        lines.append(f"{trips} {leaving}, {wording.percent(electric_share(scenario))} of them electric.")
    if case:
        lines += _terms(result, case)
    lines.append(
        "Drivers know the queues ahead and take the route and stops that suit them best. "
        "No price or wait keeps them at home."
    )
    if is_winter(scenario):
        year = " The money takes the whole year to be so, and overstates sales." if case else ""
        lines.append(f"It is freezing, so cars use more energy.{year}")
    if is_simplified(scenario):
        lines.append(SIMPLE_SOURCE.text)
    elif scenario.stations and not scenario.random_arrivals:
        lines.append(_ARRIVALS[False])
    return lines


def in_full(result: Result) -> list[Block]:
    """Notes on the network and the model, and tables of sources, vehicles and chargers."""
    scenario = result.scenario
    about = [*filter(None, [scenario.description]), *_extent(result), *scenario.notes]
    sources = [
        Row([source.part.capitalize(), "assumed" if source.assumed else "real", source.text])
        for source in scenario.sources
    ]
    return [
        *[Notes("Doubts about the data", scenario.warnings, warning=True)] * bool(scenario.warnings),
        Notes("Network and demand", about),
        Notes("Model", [*_MODEL, _ARRIVALS[scenario.random_arrivals]]),
        *[Table("What is real and what is assumed", "", ["Part", "Kind", "Source"], sources, words=3)]
        * bool(sources),
        _fleet(result),
        *[_chargers(result)] * bool(scenario.stations),
    ]


def _real_and_assumed(scenario: Scenario) -> str:
    assumed = dict.fromkeys(source.part for source in scenario.sources if source.assumed)
    real = dict.fromkeys(s.part for s in scenario.sources if s.part not in assumed and s.part != "map")
    parts = [
        f"{title}: {', '.join(listed)}."
        for title, listed in (("Real data", real), ("Assumed, not observed", assumed))
        if listed
    ]
    return " ".join(parts) or "The scenario does not say which of its data are real and which are assumed."


def _terms(result: Result, case: BusinessCase) -> list[str]:
    scenario = result.scenario
    period = "day" if is_one_day(result) else "period"
    terms = case._terms
    money = scenario.units.money
    per_energy = f"{money} per {scenario.units.energy}" if money and scenario.units.energy else None
    lines = [
        f"A year is {wording.number(terms.days_per_year)} such {period}s. Traffic and prices stay as "
        f"they are for {wording.counted(terms.years, 'year')}, "
        f"discounted at {wording.percent(terms.discount_rate)}."
    ]
    if case.total.energy:
        paid = wording.quantity(case.total.revenue / case.total.energy, per_energy, 2)
        bought = wording.quantity(case.total.electricity_cost / case.total.energy, money, 2)
        lines.append(f"Drivers pay us {paid}. The electricity for it, with losses, costs us {bought}.")
    return lines


def _departures(result: Result) -> str:
    times = traffic_of(result).network.commodities.times
    if not len(times):
        return ""
    if is_one_day(result):
        return "a day"
    return f"leaving in {wording.period(result.scenario, times.min(), times.max())}"


def _extent(result: Result) -> list[str]:
    scenario = result.scenario
    counts = {
        "closed": sum(not edge.enabled for edge in scenario.edges),
        "closed or narrowed for a time": sum(bool(edge.restrictions) for edge in scenario.edges),
        "with a toll": sum(edge.price > 0 for edge in scenario.edges),
        "with rules by vehicle": sum(bool(edge.by_vehicle) for edge in scenario.edges),
    }
    nodes = wording.counted(len(scenario.nodes), "node")
    roads = f"{nodes} and {wording.counted(len(scenario.edges), 'one-way road')}"
    remarks = [f"{count:,} {word}" for word, count in counts.items() if count]
    lines = [", ".join([roads, *remarks]) + "."]
    if leaving := _departures(result):
        trips = wording.counted(demand_totals(result).trips.sum(), "trip")
        pairs = wording.counted(
            len({(d.origin, d.destination) for d in scenario.demand}), "origin-destination pair"
        )
        lines.append(f"{trips} {leaving}, in {pairs}.")
    return lines


def _fleet(result: Result) -> Table:
    units = result.scenario.units
    vehicles = result.scenario.vehicles
    trips = sums(traffic_of(result).network.commodities.vehicle, demand_totals(result).trips, len(vehicles))
    rows = []
    for i in np.argsort(-trips, kind="stable")[:_MOST_ROWS].tolist():
        vehicle = vehicles[i]
        plugs = "all" if vehicle.modes is None else ", ".join(vehicle.modes) or "none"
        initial = vehicle.battery if vehicle.initial is None else vehicle.initial
        final = max(vehicle.reserve, vehicle.final or 0)
        peak = vehicle.curve[0][1] if vehicle.curve else None
        electric = (vehicle.battery, initial, vehicle.reserve, final, peak, vehicle.consumption)
        figures = (*(electric if vehicle.battery else [None] * 6), vehicle.price_budget, vehicle.price_weight)
        cells = [vehicle.id, plugs if vehicle.battery else wording.NOTHING, wording.count(trips[i])]
        rows.append(Row([*cells, *map(_number, figures)]))
    weight = f"{units.time}/{units.money}" if units.time and units.money else None
    titles = (
        ("Battery", units.energy),
        ("Initial charge", units.energy),
        ("Reserve", units.energy),
        ("On arrival", units.energy),
        ("Peak power", wording.unit(result.scenario, "power")),
        ("Consumption", "factor"),
        ("Budget", units.money),
        ("Price weight", weight),
    )
    columns = ["Vehicle", "Plugs", "Trips", *(wording.titled(*title) for title in titles)]
    return Table("Fleet", _cut(len(vehicles)), columns, rows, words=2)


def _chargers(result: Result) -> Table:
    scenario = result.scenario
    modes = [(station, mode) for station in scenario.stations for mode in station.modes]
    rows = [
        Row(
            [labels.station_name(result, station), labels.design(scenario, mode), _offers(scenario, mode)],
            detail=_remarks(result, station),
        )
        for station, mode in modes[:_MOST_ROWS]
    ]
    return Table("Stations", _cut(len(modes)), ["Station", "Chargers", "Stops on offer"], rows, words=3)


def _remarks(result: Result, station: Station) -> str:
    place = labels.places(result).name[station.node]
    remarks = [located(place)] * (place not in labels.station_name(result, station))
    remarks += ["competitor"] * station.competitor + ["switched off"] * (not station.enabled)
    remarks += [labels.restriction(result.scenario, each) for each in station.restrictions[:3]]
    return ", ".join(remarks)


def _offers(scenario: Scenario, mode: Mode) -> str:
    units = scenario.units
    if mode.durations:
        # Under a curve, what a stop delivers and costs depends on the vehicle.
        tariff = mode.tariff or Tariff()
        prices = {
            units.energy or "energy unit": tariff.per_energy,
            units.time or "time unit": tariff.per_time,
            "stop": tariff.per_session,
        }
        paid = " + ".join(f"{wording.quantity(p, units.money)} per {what}" for what, p in prices.items() if p)
        return f"{', '.join(map(wording.number, mode.durations))} {units.time or ''}; {paid or 'free'}"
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

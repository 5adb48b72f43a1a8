"""The form of prices, costs and the terms of the business case."""

from functools import partial

from evdash.analysis.economics.terms import periods_per_year
from evdash.analysis.wording import unit
from evdash.dashboard.forms.items import Group, Item, button, buttons, edit, field, group, note, written
from evdash.dashboard.forms.station import mode_title
from evdash.scenario.catalogue.chargers import (
    COST_SOURCE,
    investment,
    main_charger,
    usual_plug_cost,
    usual_site_cost,
)
from evdash.scenario.economics import Economics, PriceSeries
from evdash.scenario.edits.clock import write_moment
from evdash.scenario.edits.day import is_whole_day
from evdash.scenario.edits.money import mean_price, our_stations
from evdash.scenario.models import Scenario
from evdash.scenario.units import power_unit


def form(scenario: Scenario) -> list[Group]:
    """What drivers pay, what building and running costs, and how the years are summed."""
    money = unit(scenario, "money")
    energy = unit(scenario, "energy") or "energy"
    economics = scenario.economics or Economics()
    term = partial(edit, "set_economics")
    price = mean_price(scenario)
    running = [
        None
        if price is None
        else field(
            f"Drivers pay per {energy}",
            round(price, 4),
            edit("set_mean_price"),
            unit=money,
            wide=True,
            help="The mean over our plugs. A change scales every one of our prices",
        ),
        None if price is None else price_caveat(scenario),
        field(
            f"Electricity per {energy}",
            _electricity(scenario, economics.electricity_price),
            term(field="electricity_price"),
            unit=money,
            wide=True,
            help="One price, or by the time of day: 07:00 = 0.22; 22:00 = 0.12",
        ),
        field(
            f"Demand charge per {'kW' if power_unit(scenario.units) == 'kW' else 'power'} and year",
            economics.demand_charge,
            term(field="demand_charge"),
            unit=money,
            wide=True,
            help="What the grid charges for a site's peak power",
        ),
        field(
            "Efficiency",
            100 * economics.efficiency,
            term(field="efficiency"),
            unit="%",
            help="Energy delivered, of the energy bought",
        ),
    ]
    years = [
        field("Years", economics.years, term(field="years")),
        field("Discount rate", 100 * economics.discount_rate, term(field="discount_rate"), unit="%"),
        field(
            "Such days in a year" if is_whole_day(scenario) else "Such periods in a year",
            economics.days_per_year,
            term(field="days_per_year"),
            placeholder=written(periods_per_year(scenario)) or "Not given",
            wide=True,
            help="How often the scenario's period recurs",
        ),
    ]
    start = [
        note("So far, building and electricity cost nothing in this scenario."),
        buttons("Start", button("Start from the catalogue's costs", edit("use_catalogue_costs"))),
    ]
    is_free = not (economics.electricity_price or any(map(investment, scenario.stations)))
    return [
        *([group("no-costs", "", start)] if is_free else []),
        group("prices", "Prices", running),
        group("costs", "Cost of building", _costs(scenario, money)),
        group("years", "Business case", years),
        group("cost-sources", "Where the defaults come from", [note(COST_SOURCE.text)], open=False),
    ]


def price_caveat(scenario: Scenario) -> Item | None:
    """Why revenue rises with any price. Only a budget sets a limit."""
    has_budget = any(vehicle.price_budget is not None for vehicle in scenario.vehicles)
    return None if has_budget else note("No trip is given up over the price.")


def _electricity(scenario: Scenario, price: float | PriceSeries) -> str:
    if not isinstance(price, PriceSeries):
        return written(price)
    steps = zip(price.times, price.prices, strict=False)
    return "; ".join(f"{write_moment(scenario, time)} = {written(value)}" for time, value in steps)


def _costs(scenario: Scenario, money: str) -> list[Item]:
    ours = our_stations(scenario)
    if not ours:
        return [note("Place a station first.")]
    items = []
    for mode in dict.fromkeys(mode.id for station in ours for mode in station.modes):
        row = [
            note(mode_title(mode)),
            field("Per plug", usual_plug_cost(scenario, mode), edit("set_plug_costs", mode=mode), unit=money),
        ]
        if any(main_charger(station) == mode for station in ours):
            row.append(
                field(
                    "Per site", usual_site_cost(scenario, mode), edit("set_site_costs", mode=mode), unit=money
                )
            )
        items += [item | {"key": mode} for item in row]
    return [
        *items,
        note("These set all of our stations, and new ones. Select a station to give it costs of its own."),
        buttons("Actions", button("Use the catalogue's costs", edit("use_catalogue_costs"))),
    ]

"""The forms of all demand and of one entry."""

from collections import defaultdict
from functools import partial

import numpy as np

from evdash.analysis.wording import clock, counted, number, unit
from evdash.dashboard.forms.items import Group, Item, button, buttons, choice, edit, field, group, note
from evdash.scenario.catalogue.days import DAY_SOURCE, DAYS
from evdash.scenario.edits.day import day_of, hourly_trips
from evdash.scenario.edits.demand import PROFILES, period, trips
from evdash.scenario.models import Demand, Scenario
from evdash.scenario.places.names import node_names
from evdash.scenario.units import kwh_per, minutes_per

_BARS = 48


def form(scenario: Scenario) -> list[Group]:
    """The total, the profile over time, and the way to the table."""
    table = buttons(
        "Actions",
        button("Edit the table", {"do": "demand_table"}, icon="table"),
        button("Draw trips", {"do": "tool", "tool": {"name": "trip"}}, icon="trip"),
    )
    if not scenario.demand:
        return [group("demand", "No trips yet", [note("Draw trips from one node to another."), table])]
    start, end = period(scenario)
    total = sum(map(trips, scenario.demand))
    volume = [
        field("All trips", round(total, 0 if total > 1000 else 2), edit("set_total_trips")),
        field("Scale by", "", edit("scale_demand"), unit="×", placeholder="1"),
        table,
    ]
    rows = f"{counted(len(scenario.demand), 'row')} in the table"
    groups = [group("demand", "Trips", volume, subtitle=rows)]
    if volumes := hourly_trips(scenario):
        return [*groups, _day(volumes), _shapes(scenario, []) | {"title": "Other profiles", "open": False}]
    groups.append(_shapes(scenario, [_profile(scenario, start, end)]))
    if minutes_per(scenario.units.time):
        groups.append(_to_a_day(scenario))
    return groups


def _day(volumes: list[float]) -> Group:
    day = day_of(volumes) or ""
    options = ({} if day else {"": "Your own"}) | {key: known.name for key, known in DAYS.items()}
    hours = {
        "type": "hours",
        "label": "Trips by the hour",
        "values": volumes,
        "caption": "Drag a bar to change that hour",
        "command": edit("set_hour"),
        "wide": True,
    }
    items = [choice("Day", day, options, edit("set_day")), hours, note(DAY_SOURCE.text) if day else None]
    return group("day", "Departures by the hour", items)


def _to_a_day(scenario: Scenario) -> Group:
    days = (button(day.name, edit("set_day", value=day.id)) for day in DAYS.values())
    everything = button("Weekday with the standard fleet", edit("use_weekday"))
    items = [
        buttons("Days", *days, everything if kwh_per(scenario.units.energy) else None),
        note("A period of up to 12 hours becomes the day's busiest hour. A longer one keeps its trips."),
    ]
    return group("to-a-day", "Make it a whole day", items)


def _shapes(scenario: Scenario, above: list[Item]) -> Group:
    start, end = period(scenario)
    shapes = (button(shape, edit("set_profile", value=shape)) for shape in PROFILES)
    items = [
        *above,
        buttons("Give all trips a profile", *shapes, titled=True),
        field(
            "Or weights",
            "",
            edit("set_profile"),
            placeholder="1, 3, 2",
            help="One per equal slice of the period",
        ),
        field("Period", end - start, edit("set_period"), unit=unit(scenario, "time")),
    ]
    return group("profile" if above else "other-profiles", "Departures over time", items)


def _profile(scenario: Scenario, start: float, end: float) -> Item:
    rates_by_times = defaultdict(list)
    for entry in scenario.demand:
        rates_by_times[entry.times].append(entry.rates)
    bounds, departed = np.linspace(start, end, _BARS + 1), np.zeros(_BARS + 1)
    for times, rates in rates_by_times.items():
        departed += np.interp(bounds, times, [0, *np.cumsum(np.sum(rates, axis=0) * np.diff(times))])
    inflow = np.diff(departed) / np.diff(bounds)
    return {
        "type": "bars",
        "label": "Departures over time",
        "values": inflow.tolist(),
        "caption": [
            clock(scenario, start),
            f"up to {number(inflow.max())}/{scenario.units.time or 'time'}",
            clock(scenario, end),
        ],
        "wide": True,
    }


def entry_form(scenario: Scenario, entry: Demand) -> list[Group]:
    """One row of the demand table."""
    figure = partial(edit, "set_demand", demand=entry.id)
    time = unit(scenario, "time")
    vehicles = {vehicle.id: vehicle.id for vehicle in scenario.vehicles}
    items = [
        field("Trips", trips(entry), figure(field="trips")),
        choice("Vehicle", entry.vehicle, vehicles, figure(field="vehicle"), wide=False),
        field("First departure", entry.times[0], figure(field="start"), unit=time),
        field("Last departure", entry.times[-1], figure(field="end"), unit=time),
        buttons(
            "Actions", button("Delete", edit("remove_demand", entries=[entry.id]), icon="trash", danger=True)
        ),
    ]
    title = " → ".join(node_names(scenario)[node] for node in (entry.origin, entry.destination))
    return [group(f"demand/{entry.id}", title, items, subtitle=f"Demand {entry.id}", closable=True)]

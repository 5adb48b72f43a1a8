"""The forms of all demand and of one entry."""

from collections import defaultdict
from functools import partial

import numpy as np

from evdash.analysis.wording import clock, counted, name, number, unit
from evdash.dashboard.forms.items import Group, Item, button, buttons, choice, edit, field, group, note
from evdash.scenario.edits.demand import PROFILES, period, trips
from evdash.scenario.edits.parts import find
from evdash.scenario.models import Demand, Scenario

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
    shapes = (button(shape, edit("set_profile", value=shape)) for shape in PROFILES)
    profile = [
        _profile(scenario, start, end),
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
    rows = f"{counted(len(scenario.demand), 'row')} in the table"
    return [
        group("demand", "Trips", volume, subtitle=rows),
        group("profile", "Departures over time", profile),
    ]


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
    title = " → ".join(name(find(scenario.nodes, node, "node")) for node in (entry.origin, entry.destination))
    return [group(f"demand/{entry.id}", title, items, subtitle=f"Demand {entry.id}", closable=True)]

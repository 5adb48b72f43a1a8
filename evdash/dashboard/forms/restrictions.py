"""The fields that close or narrow a road or station for a time, and a road's rules by vehicle type."""

from functools import partial

from evdash.analysis.wording import unit
from evdash.dashboard.forms.items import (
    Group,
    Item,
    button,
    buttons,
    choice,
    edit,
    field,
    group,
    note,
    switch,
)
from evdash.scenario.edits.clock import has_clock, write_moment
from evdash.scenario.edits.fleet.classes import class_titles
from evdash.scenario.models import Edge, Scenario, Station
from evdash.scenario.parts import VehicleRule

_LISTED = 24


def restrictions_group(scenario: Scenario, host: Edge | Station) -> Group:
    """A row for each restriction, and the buttons that add one."""
    kind = "edge" if isinstance(host, Edge) else "station"
    change = partial(edit, kind=kind, part=host.id)
    time = "" if has_clock(scenario) else unit(scenario, "time")
    items = []
    for index, restriction in enumerate(host.restrictions[:_LISTED]):
        figure = partial(change, "set_restriction", index=index)
        row = (
            field("From", write_moment(scenario, restriction.start), figure(field="start"), unit=time),
            field("Until", write_moment(scenario, restriction.end), figure(field="end"), unit=time),
            field(
                "Capacity left",
                100 * restriction.factor,
                figure(field="factor"),
                unit="%",
                help="0 closes it. Those who come meanwhile wait",
            ),
            buttons(
                "Closure", button("Lift", change("remove_restriction", index=index), danger=True), wide=False
            ),
        )
        items += [item | {"key": index} for item in row]
    if unlisted := len(host.restrictions[_LISTED:]):
        items.append(note(f"The scenario's file has {unlisted} more."))
    if isinstance(host, Edge) and not host.capacity and any(one.factor for one in host.restrictions):
        items.append(note("This road has no limit, so narrowing it changes nothing. Give it a capacity."))
    add = buttons(
        "Add a closure",
        button("Close for a time", change("add_restriction")),
        button("Narrow" if kind == "edge" else "Reduce", change("add_restriction", factor=0.5)),
    )
    title = "Closures and road works" if kind == "edge" else "Outages"
    return group(f"restrictions/{kind}/{host.id}", title, [*items, add])


def rules_group(scenario: Scenario, edge: Edge) -> Group:
    """Tolls, bans and energy by class of vehicle."""
    titles = class_titles(scenario)
    rules = edge.by_vehicle or {}
    alike: dict[tuple[str, VehicleRule], list[str]] = {}
    for vehicle, rule in rules.items():
        alike.setdefault((titles[vehicle], rule), []).append(vehicle)
    items: list[Item] = []
    for (title, rule), vehicles in alike.items():
        change = partial(edit, edge=edge.id, vehicles=vehicles)
        figure = partial(change, "set_rule")
        whole_class = len(vehicles) == list(titles.values()).count(title)
        row = (
            note(title if whole_class else ", ".join(vehicles)),
            switch("Allowed", rule.enabled, figure(field="enabled")),
            field(
                "Its toll",
                rule.price,
                figure(field="price"),
                unit=unit(scenario, "money"),
                placeholder="As all",
            ),
            field(
                "Its energy",
                rule.energy,
                figure(field="energy"),
                unit=unit(scenario, "energy"),
                placeholder="As all",
                remove=button("Remove this rule", change("remove_rule")),
            ),
        )
        items += [item | {"key": vehicles[0]} for item in row]
    without = {title: vehicle for vehicle, title in titles.items() if vehicle not in rules}
    if without:
        options = {"": "Choose a vehicle"} | {vehicle: title for title, vehicle in without.items()}
        items.append(choice("Add a toll or ban for", "", options, edit("add_rule", edge=edge.id)))
    return group(f"rules/{edge.id}", "Tolls and bans by vehicle", items)

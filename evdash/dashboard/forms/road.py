"""The forms of a node and of a road."""

from functools import partial

from evdash.analysis.wording import quantity, unit
from evdash.dashboard.forms.items import Group, button, buttons, edit, field, group, select, switch
from evdash.dashboard.forms.restrictions import restrictions_group, rules_group
from evdash.dashboard.forms.station import charger_buttons, station_title
from evdash.scenario.edits.roads import opposite
from evdash.scenario.models import Edge, Node, Scenario
from evdash.scenario.places.names import node_names


def node_form(scenario: Scenario, node: Node) -> list[Group]:
    """All that a click on the node can do, for the keyboard too."""
    change = partial(edit, node=node.id)
    names = node_names(scenario)
    stations = [
        button(station_title(scenario, station), select("station", station.id), icon="bolt")
        for station in scenario.stations
        if station.node == node.id
    ]
    roads = [
        button(
            f"To {names[edge.target]}",
            select("edge", edge.id),
            icon="road",
            detail=quantity(edge.time, unit(scenario, "time")) if edge.enabled else "Closed",
        )
        for edge in scenario.edges
        if edge.source == node.id
    ]
    items = [
        buttons("Stations", *stations, listed=True) if stations else None,
        charger_buttons("Place a station", "add_station", node=node.id),
        field("Name", node.name, change("set_node", field="name"), wide=True, placeholder="None"),
        switch("Traffic may pass through", node.through, change("set_node", field="through")),
        buttons("Roads", *roads, listed=True, titled=True) if roads else None,
        field("Add a road to", "", edit("add_edge", source=node.id), into="target", placeholder="Id or name"),
        field(
            "Add trips to",
            "",
            edit("add_demand", origin=node.id),
            into="destination",
            placeholder="Id or name",
        ),
        buttons(
            "Actions", button("Delete with roads and trips", change("remove_node"), icon="trash", danger=True)
        ),
    ]
    named = names[node.id] != node.id
    title = names[node.id] if named else f"Node {node.id}"
    subtitle = f"Node {node.id}" if named else None
    return [group(f"node/{node.id}", title, items, subtitle=subtitle, closable=True)]


def edge_form(scenario: Scenario, edge: Edge) -> list[Group]:
    """One direction of a road."""
    change = partial(edit, edge=edge.id)
    figure = partial(change, "set_edge")
    names = node_names(scenario)
    back = opposite(scenario, edge)
    both = [
        button(
            f"{'Close' if edge.enabled else 'Open'} both ways",
            change("set_both_ways", value=not edge.enabled),
        ),
        button("Road back", select("edge", back.id)) if back else None,
    ]
    items = [
        switch("Open to traffic", edge.enabled, figure(field="enabled")),
        field(
            "Driving time", edge.time, figure(field="time"), unit=unit(scenario, "time"), help="With no queue"
        ),
        field(
            "Capacity",
            edge.capacity,
            figure(field="capacity"),
            unit=f"/{scenario.units.time or 'time'}",
            placeholder="No limit",
            help=unit(scenario, "rate"),
        ),
        field(
            "Energy",
            edge.energy,
            figure(field="energy"),
            unit=unit(scenario, "energy"),
            help="Below 0, the road charges the battery",
        ),
        field("Toll", edge.price, figure(field="price"), unit=unit(scenario, "money")),
        buttons("Both ways", *both) if back else None,
    ]
    differs = back and (back.restrictions != edge.restrictions or back.by_vehicle != edge.by_vehicle)
    more = [
        buttons("Copy", button("Same rules for the road back", change("copy_to_road_back"), icon="copy"))
        if differs
        else None,
        field("Name", edge.name, figure(field="name"), wide=True, placeholder="None"),
        buttons("Actions", button("Delete this direction", change("remove_edge"), icon="trash", danger=True)),
    ]
    title = f"{names[edge.source]} → {names[edge.target]}"
    return [
        group(f"edge/{edge.id}", title, items, subtitle=f"Road {edge.name or edge.id}", closable=True),
        restrictions_group(scenario, edge),
        rules_group(scenario, edge),
        group(f"edge/{edge.id}/more", "", more),
    ]

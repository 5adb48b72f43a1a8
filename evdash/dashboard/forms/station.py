"""The form of a station and its modes."""

from collections.abc import Collection
from functools import partial

from evdash.analysis.wording import counted, quantity, unit
from evdash.dashboard.forms.items import (
    Group,
    Item,
    button,
    buttons,
    edit,
    field,
    group,
    note,
    switch,
)
from evdash.dashboard.forms.restrictions import restrictions_group
from evdash.scenario.catalogue.chargers import CHARGERS, investment
from evdash.scenario.models import Mode, Scenario, Station, Tariff
from evdash.scenario.places.names import located, node_names, station_names
from evdash.scenario.units import power_unit


def station_title(scenario: Scenario, station: Station) -> str:
    """Its own name, or else where it stands."""
    return station.name or f"Station {located(station_names(scenario)[station.id])}"


def mode_title(mode: str) -> str:
    """What a kind of charger is called."""
    return CHARGERS[mode].name if mode in CHARGERS else f"Mode {mode}"


def charger_buttons(
    title: str, op: str, /, *, without: Collection[str] = (), **arguments: str
) -> Item | None:
    """A button for each kind of charger in the catalogue."""
    members = [
        button(charger.name.removesuffix(" kW"), edit(op, **arguments, charger=key), small=True)
        for key, charger in CHARGERS.items()
        if key not in without
    ]
    return buttons(title, *members, titled=True) if members else None


def form(scenario: Scenario, station: Station) -> list[Group]:
    """The station itself, then a group per mode."""
    change = partial(edit, station=station.id)
    head = [
        buttons(
            "Actions",
            button("Move", {"do": "tool", "tool": {"name": "move", "station": station.id}}, icon="move"),
            button("Copy", {"do": "tool", "tool": {"name": "copy", "station": station.id}}, icon="copy"),
            button("Delete", change("remove_station"), icon="trash", danger=True),
        ),
        switch("In service", station.enabled, change("set_station", field="enabled")),
    ]
    built = {mode.id for mode in station.modes}
    more = [
        field("Name", station.name, change("set_station", field="name"), placeholder="None"),
        field("Node", station.node, change("move_station"), into="node"),
        charger_buttons("Add a charger", "add_mode", without=built, station=station.id),
    ]
    key = f"station/{station.id}"
    subtitle = f"Station {located(node_names(scenario)[station.node])}"
    return [
        group(key, station_title(scenario, station), head, closable=True, subtitle=station.name and subtitle),
        *(_mode(scenario, station, mode) for mode in station.modes),
        _costs(scenario, station),
        restrictions_group(scenario, station),
        group(f"{key}/more", "", more),
    ]


def _costs(scenario: Scenario, station: Station) -> Group:
    figure = partial(edit, "set_station", station=station.id)
    money = unit(scenario, "money")
    owner = switch(
        "A competitor's",
        station.competitor,
        figure(field="competitor"),
        help="Drivers use it, and its money is not ours",
    )
    costs = [
        field("Site and grid", station.site_cost, figure(field="site_cost"), unit=money, help="Paid once"),
        field("Upkeep a year", station.yearly_cost, figure(field="yearly_cost"), unit=money),
        *(
            field(
                f"Per plug, {mode_title(mode.id).removesuffix(' kW')}",
                mode.plug_cost,
                edit("set_mode", station=station.id, mode=mode.id, field="plug_cost"),
                unit=money,
            )
            for mode in station.modes
            if mode.plugs
        ),
    ]
    subtitle = "A competitor's" if station.competitor else quantity(investment(station), money)
    items = [owner] if station.competitor else [owner, *costs]
    return group(f"costs/{station.id}", "Costs", items, open=False, subtitle=subtitle)


def _mode(scenario: Scenario, station: Station, mode: Mode) -> Group:
    change = partial(edit, station=station.id, mode=mode.id)
    figure = partial(change, "set_mode")
    if mode.capacity:
        rate = f"/{scenario.units.time or 'time'}"
        queue = field("Capacity", mode.capacity, figure(field="capacity"), unit=rate, placeholder="No limit")
    else:
        queue = field("Plugs", mode.plugs, figure(field="plugs"), placeholder="No limit")
    actions = [
        None if mode.durations else button("Add option", change("add_option"), icon="plus"),
        button("Remove", change("remove_mode"), icon="trash", danger=True) if station.modes[1:] else None,
    ]
    items = [
        queue,
        *(_described if mode.durations else _listed)(scenario, station, mode),
        buttons("Charger actions", *actions) if any(actions) else None,
    ]
    subtitle = counted(mode.plugs, "plug") if mode.plugs else None
    return group(f"mode/{station.id}/{mode.id}", mode_title(mode.id), items, open=True, subtitle=subtitle)


def _described(scenario: Scenario, station: Station, mode: Mode) -> list[Item]:
    figure = partial(edit, "set_mode", station=station.id, mode=mode.id)
    time, energy, money = (unit(scenario, kind) for kind in ("time", "energy", "money"))
    tariff, power = mode.tariff or Tariff(), power_unit(scenario.units)
    return [
        field("Power", mode.power, figure(field="power"), unit=power if power == "kW" else "", help=power),
        field(f"Price per {energy or 'energy'}", tariff.per_energy, figure(field="per_energy"), unit=money),
        field(f"Price per {time or 'time'}", tariff.per_time, figure(field="per_time"), unit=money),
        field("Price per stop", tariff.per_session, figure(field="per_session"), unit=money),
        field(
            "Stop lengths",
            mode.durations,
            figure(field="durations"),
            unit=time,
            wide=True,
            help="Drivers choose among these durations",
        ),
    ]


def _listed(scenario: Scenario, station: Station, mode: Mode) -> list[Item]:
    time, energy, money = (unit(scenario, kind) for kind in ("time", "energy", "money"))
    items = []
    for option in mode.options:
        change = partial(edit, station=station.id, mode=mode.id, option=option.id)
        figure = partial(change, "set_option")
        row = [
            field("Duration", option.duration, figure(field="duration"), unit=time),
            field("Energy", option.energy, figure(field="energy"), unit=energy, help='A number, or "full"'),
            field("Price", option.price, figure(field="price"), unit=money),
        ]
        if mode.options[1:]:
            row.append(buttons("Option", button("Remove", change("remove_option"), danger=True), wide=False))
        items += [item | {"key": option.id} for item in (note(f"Option {option.id}"), *row)]
    return items

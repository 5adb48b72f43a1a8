"""The controls of the presentation view: three sliders, and the selected station or road in place."""

from functools import partial
from math import ceil, floor, log10

from evdash.analysis.wording import unit
from evdash.dashboard.forms.items import Group, Item, button, buttons, edit, group, slider, switch
from evdash.dashboard.forms.money import price_caveat
from evdash.dashboard.forms.station import mode_title, station_title
from evdash.scenario.edits.fleet.electric_share import electric_share
from evdash.scenario.edits.fleet.winter import is_winter
from evdash.scenario.edits.money import mean_price, our_stations, total_plugs
from evdash.scenario.models import Edge, Scenario, Station, Tariff
from evdash.scenario.places.names import road_name


def form(scenario: Scenario) -> list[Group]:
    """What a room asks about the whole scenario."""
    price = mean_price(scenario)
    plugs = total_plugs(scenario)
    chargers = sum(bool(mode.plugs) for station in our_stations(scenario) for mode in station.modes)
    items = [
        slider(
            "Electric vehicles", 100 * electric_share(scenario), edit("set_electric_share"), 0, 100, 1, "%"
        ),
        None if price is None else _price(scenario, price, edit("set_mean_price")),
        None if price is None else price_caveat(scenario),
        slider("Our plugs in all", plugs, edit("set_total_plugs"), chargers, ceil(3 * plugs), 1)
        if plugs
        else None,
        switch("Winter", is_winter(scenario), edit("set_winter")),
    ]
    return [group("what-if", "What if?", items)]


def station_form(scenario: Scenario, station: Station) -> list[Group]:
    """Plugs and price of each of its chargers."""
    items = []
    for mode in station.modes:
        figure = partial(edit, "set_mode", station=station.id, mode=mode.id)
        kind = mode_title(mode.id)
        if mode.plugs:
            items.append(
                slider(
                    f"Plugs, {kind}", mode.plugs, figure(field="plugs"), 1, max(20, ceil(2 * mode.plugs)), 1
                )
            )
        if mode.durations:
            price = _price(scenario, (mode.tariff or Tariff()).per_energy, figure(field="per_energy"))
            items.append(price | {"key": mode.id})
    change = partial(edit, station=station.id)
    items += [
        switch("In service", station.enabled, change("set_station", field="enabled")),
        buttons("Actions", button("Delete", change("remove_station"), icon="trash", danger=True)),
    ]
    return [group(f"present/station/{station.id}", station_title(scenario, station), items, closable=True)]


def edge_form(scenario: Scenario, edge: Edge) -> list[Group]:
    """Open or closed."""
    items = [switch("Open to traffic", edge.enabled, edit("set_both_ways", edge=edge.id))]
    return [group(f"present/edge/{edge.id}", road_name(scenario, edge), items, closable=True)]


def _price(scenario: Scenario, price: float, command: dict[str, object]) -> Item:
    step = 10.0 ** (floor(log10(price or 0.5)) - 1)
    label = f"Price per {unit(scenario, 'energy') or 'energy'}"
    return slider(
        label, price, command, 0, step * ceil(2.5 * (price or 0.5) / step), step, unit(scenario, "money")
    )

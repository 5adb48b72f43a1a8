"""The form of the fleet."""

from functools import partial

from evdash.analysis.wording import number, percent, quantity, unit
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
from evdash.scenario.catalogue.chargers import CHARGERS
from evdash.scenario.catalogue.vehicles import VEHICLE_CLASSES, WINTER_SOURCE, class_of
from evdash.scenario.edits.fleet.classes import Members, class_titles, vehicle_classes
from evdash.scenario.edits.fleet.electric_share import electric_share, trips_by_vehicle
from evdash.scenario.edits.fleet.vehicles import plug_types, value_of_time
from evdash.scenario.edits.fleet.winter import is_winter
from evdash.scenario.models import Scenario, Vehicle
from evdash.scenario.units import kwh_per, minutes_per, power_unit


def form(scenario: Scenario) -> list[Group]:
    """The electric share and the season, a group per class with the electric ones first, the catalogue."""
    head = [
        field(
            "Share of electric vehicles",
            round(100 * electric_share(scenario), 2),
            edit("set_electric_share"),
            unit="%",
            wide=True,
        ),
        switch("Winter, −10 °C", is_winter(scenario), edit("set_winter"), help=WINTER_SOURCE.text),
    ]
    classes = sorted(vehicle_classes(scenario), key=lambda members: members[0].battery is None)
    volumes = trips_by_vehicle(scenario)
    few = len(classes) <= 3
    return [
        group("fleet", "", head),
        *(
            _class(scenario, members, volumes) | {"open": few and members is classes[0]}
            for members in classes
        ),
        _catalogue(scenario),
    ]


def _has_real_units(scenario: Scenario) -> bool:
    return bool(minutes_per(scenario.units.time) and kwh_per(scenario.units.energy))


def _catalogue(scenario: Scenario) -> Group:
    own = button("Add a vehicle type", edit("add_vehicle"), icon="plus")
    if not _has_real_units(scenario):
        return group("fleet/more", "", [buttons("Actions", own)])
    present = {class_of(vehicle) for vehicle in scenario.vehicles}
    items: list[Item | None] = []
    for kind in VEHICLE_CLASSES.values():
        size = f"{kind.kwh:g} kWh, {100 * kind.kwh_per_km:.3g} kWh/100 km"
        add = button(f"Add {kind.name.lower()}", edit("add_class", value=kind.id), icon="plus")
        entry = (
            note(kind.name),
            _drawn(kind.curve, "kW", f"Charging curve: {kind.name}") | {"source": f"{size}. {kind.source}"},
            None if kind in present else buttons("Add", add),
        )
        items += [item and item | {"key": kind.id} for item in entry]
    others = (
        button("Use the standard mix of cars", edit("use_fleet")),
        button("Suit stop lengths to the fleet", edit("suit_stops")),
        own,
    )
    return group("fleet/catalogue", "Catalogue", [*items, buttons("Actions", *others)], open=False)


def _drawn(curve: tuple[tuple[float, float], ...], power: str, label: str) -> Item:
    steps = [{"share": share, "power": most, "text": number(most)} for share, most in curve]
    return {"type": "curve", "label": label, "steps": steps, "unit": power, "wide": True}


def _class(scenario: Scenario, members: Members, volumes: dict[str, float]) -> Group:
    vehicle = members[0]
    figure = partial(edit, "set_vehicle", vehicle=vehicle.id)
    energy = unit(scenario, "energy")
    items: list[Item | None] = [
        field("Battery", vehicle.battery, figure(field="battery"), unit=energy, placeholder="None")
    ]
    subtitle = "No battery"
    if vehicle.battery:
        electric = [other for other in scenario.vehicles if other.battery]
        total = sum(volumes[other.id] for other in electric)
        share = sum(volumes[member.id] for member in members) / total if total else 0.0
        subtitle = quantity(vehicle.battery, energy)
        items += [
            field(
                "Consumption",
                vehicle.consumption,
                figure(field="consumption"),
                unit="×",
                help="Multiplies the energy of every road",
            ),
            _charge(scenario, vehicle, "Reserve", "reserve", "", help="Drivers never go below it"),
            _charge(scenario, vehicle, "On arrival", "final", "Reserve", help="The least charge at the end"),
            *_starting_charges(scenario, members, volumes),
            *_curve(scenario, vehicle),
        ]
        if len(electric) > len(members):
            subtitle = f"{subtitle} · {percent(share)}"
            command = edit("set_class_share", vehicle=vehicle.id)
            items.insert(
                0, field("Share of electric trips", round(100 * share, 2), command, unit="%", wide=True)
            )
    if vehicle.curve:
        items.insert(0, _drawn(vehicle.curve, power_unit(scenario.units), "Power by state of charge"))
    delete = button(
        "Delete with its trips", edit("remove_vehicle", vehicle=vehicle.id), icon="trash", danger=True
    )
    items += [*_driver(scenario, vehicle), buttons("Actions", delete)]
    return group(f"vehicle/{vehicle.id}", class_titles(scenario)[vehicle.id], items, subtitle=subtitle)


def _charge(scenario: Scenario, vehicle: Vehicle, label: str, name: str, empty: str, **looks: str) -> Item:
    """In percent for a vehicle with a curve, which is given in shares of the battery too."""
    command = partial(edit, "set_vehicle", vehicle=vehicle.id, field=name)
    charge = getattr(vehicle, name)
    if vehicle.curve and vehicle.battery:
        share = charge and 100 * charge / vehicle.battery
        return field(label, share, command(percent=True), unit="%", placeholder=empty, **looks)
    return field(label, charge, command(), unit=unit(scenario, "energy"), placeholder=empty, **looks)


def _starting_charges(scenario: Scenario, members: Members, volumes: dict[str, float]) -> list[Item]:
    first = members[0]
    add = buttons("Charges", button("Add a starting charge", edit("add_starting_charge", vehicle=first.id)))
    if len(members) == 1:
        alone = [
            _charge(scenario, first, "Initial charge", "initial", "Full"),
            field("Name", first.id, edit("rename_vehicle", vehicle=first.id)),
        ]
        return [*alone, add] if first.curve else alone
    total = sum(volumes[member.id] for member in members)
    items = []
    for member in members:
        change = partial(edit, vehicle=member.id)
        share = round(100 * volumes[member.id] / total, 2) if total else 0
        row = (
            _charge(scenario, member, "Initial charge", "initial", "Full"),
            field(
                "Share of class",
                share,
                change("set_charge_share"),
                unit="%",
                remove=button("Remove this starting charge", change("remove_starting_charge")),
            ),
        )
        items += [item | {"key": member.id} for item in row]
    return [*items, add]


def _curve(scenario: Scenario, vehicle: Vehicle) -> list[Item | None]:
    command = edit("set_vehicle", vehicle=vehicle.id, field="curve")
    power = power_unit(scenario.units)
    kind = class_of(vehicle)
    steps = "; ".join(f"{100 * share:.6g} = {most:.6g}" for share, most in vehicle.curve or ())
    options = {"": "None: always full power"} | {key: known.name for key, known in VEHICLE_CLASSES.items()}
    chosen = kind.id if kind else steps
    return [
        choice("Charging curve", chosen, {chosen: "Your own"} | options, command)
        if _has_real_units(scenario)
        else None,
        field(
            f"Curve (up to % = {power if power == 'kW' else 'power'})",
            steps,
            command,
            placeholder="80 = 120; 100 = 40",
            wide=True,
        ),
    ]


def _driver(scenario: Scenario, vehicle: Vehicle) -> list[Item | None]:
    change = partial(edit, vehicle=vehicle.id)
    money = unit(scenario, "money")
    plugs = plug_types(scenario)
    usable = plugs if vehicle.modes is None else vehicle.modes
    toggles = (
        button(
            CHARGERS[plug].name.removesuffix(" kW") if plug in CHARGERS else plug,
            change("set_plug_type", mode=plug, value=plug not in usable),
            pressed=plug in usable,
            small=True,
        )
        for plug in plugs
    )
    return [
        field(
            "Value of time",
            value_of_time(scenario, vehicle),
            change("set_value_of_time"),
            unit=f"{money}/h" if minutes_per(scenario.units.time) else "",
            placeholder="∞",
            help="What drivers would pay to save time. Leave it empty if they ignore prices",
        ),
        field(
            "Price weight (λ̃)",
            vehicle.price_weight,
            change("set_vehicle", field="price_weight"),
            help=f"1 / value of time, in {scenario.units.time or 'time'} per {money or 'money'}",
        ),
        field(
            "Budget",
            vehicle.price_budget,
            change("set_vehicle", field="price_budget"),
            unit=money,
            placeholder="None",
            help="The most that a trip may cost in charging and tolls",
        ),
        buttons("Plug types", *toggles, titled=True) if vehicle.battery else None,
    ]

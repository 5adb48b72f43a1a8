"""The form of the fleet."""

from functools import partial

from evdash.analysis.wording import quantity, unit
from evdash.dashboard.forms.items import Group, button, buttons, edit, field, group
from evdash.scenario.edits.electric_share import electric_share
from evdash.scenario.edits.fleet import plug_types, value_of_time
from evdash.scenario.models import Scenario, Vehicle
from evdash.scenario.units import minutes_per


def form(scenario: Scenario) -> list[Group]:
    """The electric share, then a group per vehicle type, the electric ones first."""
    share = round(100 * electric_share(scenario), 2)
    head = [field("Share of electric vehicles", share, edit("set_electric_share"), unit="%", wide=True)]
    vehicles = sorted(scenario.vehicles, key=lambda vehicle: vehicle.battery is None)
    plugs = plug_types(scenario)
    return [
        group("fleet", "", head),
        *(_vehicle(scenario, vehicle, plugs) | {"open": vehicle is vehicles[0]} for vehicle in vehicles),
        group(
            "fleet/more",
            "",
            [buttons("Actions", button("Add a vehicle type", edit("add_vehicle"), icon="plus"))],
        ),
    ]


def _vehicle(scenario: Scenario, vehicle: Vehicle, plugs: list[str]) -> Group:
    change = partial(edit, vehicle=vehicle.id)
    figure = partial(change, "set_vehicle")
    energy, money = unit(scenario, "energy"), unit(scenario, "money")
    per_hour = f"{money}/h" if minutes_per(scenario.units.time) else ""
    usable = plugs if vehicle.modes is None else vehicle.modes
    toggles = (
        button(
            plug,
            change("set_plug_type", mode=plug, value=plug not in usable),
            pressed=plug in usable,
            small=True,
        )
        for plug in plugs
    )
    electric = vehicle.battery is not None
    items = [
        field("Battery", vehicle.battery, figure(field="battery"), unit=energy, placeholder="None"),
        electric
        and field(
            "Initial charge", vehicle.initial, figure(field="initial"), unit=energy, placeholder="Full"
        ),
        electric
        and field(
            "Consumption",
            vehicle.consumption,
            figure(field="consumption"),
            unit="×",
            help="Multiplies the energy of every road",
        ),
        field(
            "Budget",
            vehicle.price_budget,
            figure(field="price_budget"),
            unit=money,
            placeholder="None",
            help="The most that a trip may cost in charging and tolls",
        ),
        field(
            "Value of time",
            value_of_time(scenario, vehicle),
            change("set_value_of_time"),
            unit=per_hour,
            placeholder="∞",
            help="What drivers would pay to save time. Leave it empty if they ignore prices",
        ),
        field(
            "Price weight (λ̃)",
            vehicle.price_weight,
            figure(field="price_weight"),
            help=f"1 / value of time, in {scenario.units.time or 'time'} per {money or 'money'}",
        ),
        electric and buttons("Plug types", *toggles, titled=True),
        buttons(
            "Actions", button("Delete with its trips", change("remove_vehicle"), icon="trash", danger=True)
        ),
    ]
    subtitle = f"Electric, {quantity(vehicle.battery, energy)}" if electric else "No battery"
    return group(f"vehicle/{vehicle.id}", vehicle.id, (item or None for item in items), subtitle=subtitle)

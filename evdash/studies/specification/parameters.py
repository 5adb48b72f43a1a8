"""What a sweep can vary, and what each value does to a scenario."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from evdash.analysis import wording
from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import rebuilt
from evdash.scenario.edits.demand import scaled
from evdash.scenario.edits.fleet.electric_share import electric_share, with_electric_share
from evdash.scenario.edits.fleet.vehicles import with_battery
from evdash.scenario.edits.money import mean_price, our_stations
from evdash.scenario.models import Mode, Option, Scenario, Vehicle, changed
from evdash.scenario.units import significant


class Parameter(NamedTuple):
    """`short` stands in a legend."""

    label: str
    short: str
    apply: Callable[[Scenario, float], Scenario]


def _price(scenario: Scenario, price: float) -> Scenario:
    amount = _amount_sold(scenario)

    def priced(mode: Mode) -> Mode:
        if mode.durations:
            return changed(mode, tariff={"per_energy": price})
        options = [changed(option, price=significant(price * amount(option))) for option in mode.options]
        return changed(mode, options=options, tariff=None)

    return _with_modes(scenario, priced)


def _price_weight(scenario: Scenario, weight: float) -> Scenario:
    return scenario.replace(vehicles=[changed(vehicle, price_weight=weight) for vehicle in scenario.vehicles])


def _battery(scenario: Scenario, size: float) -> Scenario:
    return _with_electric(scenario, lambda vehicle: with_battery(vehicle, size))


def _initial(scenario: Scenario, charge: float) -> Scenario:
    return _with_electric(
        scenario, lambda v: changed(v, initial=min(max(charge, v.reserve), v.battery or 0.0))
    )


def _plugs(scenario: Scenario, plugs: float) -> Scenario:
    return _with_modes(scenario, lambda mode: changed(mode, plugs=plugs, capacity=None))


# They are applied in this order, so that the initial charge meets the new battery.
PARAMETERS = {
    "price": Parameter("Charging price", "price", _price),
    "price_weight": Parameter("Price weight", "λ̃ =", _price_weight),
    "battery": Parameter("Battery size", "battery", _battery),
    "initial": Parameter("Initial charge", "charge", _initial),
    "ev_share": Parameter("Share of electric vehicles", "share", with_electric_share),
    "demand": Parameter("Demand factor", "demand ×", scaled),
    "plugs": Parameter("Plugs per charger", "plugs", _plugs),
}
_USUAL_FACTORS: dict[str, tuple[float, ...]] = {
    "price": (0, 0.5, 1, 1.5, 2),
    "price_weight": (0, 0.5, 1, 2, 4, 10),
    "battery": (0.5, 0.75, 1, 1.25, 1.5),
    "initial": (0.05, 0.1, 0.2, 0.4, 0.7, 1),
    "ev_share": (0.1, 0.2, 0.4, 0.6, 0.8, 1),
    "demand": (0.5, 0.75, 1, 1.25, 1.5),
}


def with_values(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """The scenario with these parameters set."""
    for name, parameter in PARAMETERS.items():
        if name in values:
            scenario = parameter.apply(scenario, values[name])
    return scenario


def parameter_label(scenario: Scenario, name: str) -> tuple[str, str]:
    """A parameter's title and its unit in this scenario."""
    label = PARAMETERS[name].label
    units = scenario.units
    if name == "price" and _priced_per_stop(scenario):
        return "Price per stop", units.money or ""
    if name == "price":
        return (label, per) if (per := _per(units.money, units.energy)) else ("Price per unit of energy", "")
    if name == "price_weight":
        return label, _per(units.time, units.money)
    return label, wording.unit(scenario, "energy") if name in ("battery", "initial") else ""


def check_values(scenario: Scenario, name: str, values: Sequence[float]) -> None:
    """Refuse rising values that cannot be set, or that would change nothing."""
    if name in ("price", "plugs") and not our_stations(scenario):
        raise InputError(
            f"{name}: this scenario has no station in use that is ours. Add one, or vary something else."
        )
    if name == "plugs" and scenario.random_arrivals and (broken := [v for v in values if v % 1]):
        raise InputError(f"plugs is {broken[0]:g}, and random arrivals need whole plugs. Give whole numbers.")
    if name in ("battery", "initial", "ev_share") and not _largest_battery(scenario):
        raise InputError(f"{name}: no vehicle of this scenario has a battery. Give one a battery first.")
    if name in ("battery", "plugs", "demand") and values[0] == 0:
        raise InputError(f"{name} cannot be 0. Give values above 0.")
    if name == "ev_share" and values[-1] > 1:
        raise InputError(f"ev_share is {values[-1]:g}. Give fractions from 0 to 1, such as 0.25 for 25 %.")
    if name != "ev_share":
        for value in {values[0], values[-1]}:
            with_values(scenario, {name: value})


def usual_values(scenario: Scenario, name: str) -> list[float]:
    """Values around the scenario's own, for a form to start from."""
    if name == "ev_share" and 0 < (share := electric_share(scenario)) <= 0.5:
        return [significant(share * factor, 3) for factor in (0.5, 0.75, 1, 1.25, 1.5, 2)]
    if name == "price" and scenario.economics and (price := mean_price(scenario)):
        return [significant(price * factor, 2) for factor in (0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.4)]
    if name == "plugs":
        most = max((mode.plugs or 4 for station in scenario.stations for mode in station.modes), default=4)
        return sorted({max(1, round(most * factor)) for factor in (0.25, 0.5, 1, 1.5, 2)})
    present = _largest_value(scenario, name) or 1.0
    return [significant(present * factor, 3) for factor in _USUAL_FACTORS[name]]


def _largest_value(scenario: Scenario, name: str) -> float:
    if name == "price":
        amount = _amount_sold(scenario)
        options = (o for station in scenario.stations for mode in station.modes for o in mode.options)
        return max((o.price / sold for o in options if (sold := amount(o))), default=0.0)
    if name == "price_weight":
        return max((vehicle.price_weight for vehicle in scenario.vehicles), default=0.0)
    return _largest_battery(scenario) if name in ("battery", "initial") else 1.0


def _per(above: str | None, below: str | None) -> str:
    return f"{above}/{below}" if above and below else ""


def _priced_per_stop(scenario: Scenario) -> bool:
    """As in the paper, where every stop fills the battery and so has no amount of energy to price."""
    options = [option for station in scenario.stations for mode in station.modes for option in mode.options]
    return bool(options) and all(option.energy == "full" for option in options)


def _amount_sold(scenario: Scenario) -> Callable[[Option], float]:
    full = 1.0 if _priced_per_stop(scenario) else _largest_battery(scenario)
    return lambda option: full if option.energy == "full" else option.energy


def _largest_battery(scenario: Scenario) -> float:
    return max((vehicle.battery or 0.0 for vehicle in scenario.vehicles), default=0.0)


def _with_modes(scenario: Scenario, change: Callable[[Mode], Mode]) -> Scenario:
    """What competitors charge and build is not ours to vary."""
    stations = [
        s if s.competitor else rebuilt(s, modes=tuple(map(change, s.modes))) for s in scenario.stations
    ]
    return scenario.replace(stations=stations)


def _with_electric(scenario: Scenario, change: Callable[[Vehicle], Vehicle]) -> Scenario:
    return scenario.replace(vehicles=[change(v) if v.battery else v for v in scenario.vehicles])

"""Classes of electric vehicle with their charging curves, and the fleet of a weekday."""

from typing import NamedTuple

import numpy as np

from evdash.errors import InputError
from evdash.scenario.base import build
from evdash.scenario.checks import unknown
from evdash.scenario.fields import DataSource
from evdash.scenario.parts import Units, Vehicle
from evdash.scenario.units import kwh_per, minutes_per, significant


class VehicleClass(NamedTuple):
    """A kind of electric vehicle. Its curve has steps of (share of the battery, kW)."""

    id: str
    name: str
    kwh: float
    kwh_per_km: float
    curve: tuple[tuple[float, float], ...]
    source: str


def _like(model: str) -> str:
    return f"{model}, from chargeprice/open-ev-data (MIT, 2021)"


VEHICLE_CLASSES = {
    kind.id: kind
    for kind in (
        VehicleClass(
            "small", "Small car", 45, 0.161,
            ((0.45, 80), (0.65, 52), (0.85, 27), (1, 11)), _like("Peugeot e-208"),
        ),
        VehicleClass(
            "family", "Family car", 77, 0.193,
            ((0.4, 122), (0.6, 95), (0.85, 67), (1, 44)), _like("VW ID.4"),
        ),
        VehicleClass(
            "saloon", "Long-range car", 74, 0.161,
            ((0.45, 189), (0.65, 128), (0.85, 71), (1, 36)), _like("Tesla Model 3 LR"),
        ),
        VehicleClass(
            "fast", "Fast-charging car", 73, 0.194,
            ((0.35, 205), (0.55, 165), (0.8, 125), (1, 62)), _like("Hyundai Ioniq 5"),
        ),
        VehicleClass(
            "truck", "Truck", 600, 1.2,
            ((0.8, 350), (1, 150)), "Assumed for a long-haul tractor",
        ),
    )
}  # fmt: skip

KWH_PER_KM = 0.18
"""What a vehicle with consumption 1 uses: the median of the cars in open-ev-data."""
INITIAL = 0.9
"""Of the battery, at departure: most cars have charged overnight."""
RESERVE = 0.10
"""Of the battery. SUMO keeps 5 %, SimBEV and MATSim 20 %."""
FINAL = 0.15
"""Of the battery, on arrival. Assumed: enough to reach a charger on the next trip."""
MINUTES_PER_MONEY = 3.0
"""What a driver gives to save one unit of money. Assumed: an hour is worth 20."""
ELECTRIC_SHARE = 0.2
WINTER_FACTOR = 1.17
"""On consumption. At −10 °C the heating takes 1.5 kW more than at 20 °C (MATSim), here at 50 km/h."""
WINTER_SOURCE = DataSource(
    part="fleet",
    assumed=True,
    text="Winter: electric vehicles use 17 % more energy, for heating at −10 °C (after MATSim).",
)

# Speed in km/h, and the factor on consumption (NREL HIVE).
_SPEED_FACTORS = ((12, 44, 68, 84, 101), (1.25, 0.93, 1.04, 1.16, 1.28))


class _Group(NamedTuple):
    """Electric cars of one class that start equally full. Charges are shares of the battery."""

    kind: str
    share: float
    initial: float
    final: float = FINAL


_LONG_TRIPS = tuple(
    _Group(kind, share / 3, initial)
    for kind in ("small", "family", "fast")
    for share, initial in ((0.7, 0.9), (0.3, 0.5))
)
# No trip in a city drains a battery. Those charge who have no plug at home, and want more on arrival.
_CITY_TRIPS = (
    _Group("family", 0.95, 0.8),
    _Group("small", 0.025, 0.2, 0.35),
    _Group("family", 0.025, 0.2, 0.35),
)


def kwh_per_km_at(kmh: float) -> float:
    """What a vehicle with consumption 1 uses at a speed."""
    return KWH_PER_KM * float(np.interp(kmh, *_SPEED_FACTORS))


def class_vehicle(
    kind: str, units: Units, *, initial: float = INITIAL, final: float = FINAL, vehicle_id: str | None = None
) -> Vehicle:
    """A vehicle of the catalogue in a scenario's units. `initial` and `final` are shares of its battery."""
    if kind not in VEHICLE_CLASSES:
        raise InputError(f"vehicle class: {unknown(kind, 'class', VEHICLE_CLASSES)}")
    minutes = minutes_per(units.time)
    kwh = kwh_per(units.energy)
    if not (minutes and kwh):
        raise InputError(
            "The catalogue's vehicles need real units, such as min and kWh, and this scenario's are "
            "abstract. Set the battery and the curve yourself."
        )
    model = VEHICLE_CLASSES[kind]
    battery = model.kwh / kwh
    return build(
        Vehicle,
        id=vehicle_id or f"{kind}-{100 * initial:.0f}",
        battery=significant(battery),
        initial=significant(initial * battery),
        consumption=significant(model.kwh_per_km / KWH_PER_KM, 3),
        price_weight=significant(MINUTES_PER_MONEY / minutes),
        reserve=significant(RESERVE * battery),
        final=significant(final * battery),
        curve=model.curve,
    )


def class_of(vehicle: Vehicle) -> VehicleClass | None:
    """The class whose curve the vehicle has."""
    return next((kind for kind in VEHICLE_CLASSES.values() if kind.curve == vehicle.curve), None)


def weekday_fleet(
    units: Units, electric_share: float = ELECTRIC_SHARE, *, city: bool = False
) -> list[tuple[Vehicle, float]]:
    """Combustion cars and electric ones, each with its share of the trips. The shares sum to 1."""
    electric = [
        (class_vehicle(group.kind, units, initial=group.initial, final=group.final), group.share)
        for group in (_CITY_TRIPS if city else _LONG_TRIPS)
    ]
    car = Vehicle(id="car", price_weight=electric[0][0].price_weight)
    return [(car, 1 - electric_share), *((vehicle, electric_share * share) for vehicle, share in electric)]


def fleet_source(*, city: bool = False) -> DataSource:
    """What `weekday_fleet` assumes, for a scenario's sources."""
    charges = (
        "95 % of electric cars start 80 % full; the others start 20 % full and want 35 % on arrival"
        if city
        else "70 % of electric cars start 90 % full and the others half full"
    )
    return DataSource(
        part="fleet",
        assumed=True,
        text=f"The mix of cars is assumed: at first, {charges}. Batteries, consumption and charging curves "
        "follow chargeprice/open-ev-data (MIT, 2021).",
    )

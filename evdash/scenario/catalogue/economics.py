"""The terms that a business case starts from."""

from evdash.scenario.economics import Economics
from evdash.scenario.parts import Units
from evdash.scenario.units import kwh_per, significant

DAYS_PER_YEAR = 365
ELECTRICITY_PER_KWH = 0.18
EFFICIENCY = 0.92
DEMAND_CHARGE_PER_KW = 41

ECONOMICS_SOURCE = (
    "The demand charge of 41 per kW and year follows SpiceEV's German example (medium voltage). "
    "The years, the discount rate, the price of electricity and the losses are assumed."
)


def default_economics(units: Units, *, whole_day: bool = True) -> Economics:
    """The usual terms in a scenario's units. How often a part of a day recurs is left for the user to say."""
    return Economics(
        days_per_year=DAYS_PER_YEAR if whole_day else None,
        electricity_price=significant(ELECTRICITY_PER_KWH * (kwh_per(units.energy) or 1)),
        efficiency=EFFICIENCY,
        demand_charge=DEMAND_CHARGE_PER_KW,
    )

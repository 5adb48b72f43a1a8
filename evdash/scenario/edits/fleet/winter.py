"""The winter setting. A scenario's sources record it, so that it shows in reports and can be switched off."""

from typing import Any

from evdash.scenario.catalogue.vehicles import WINTER_FACTOR, WINTER_SOURCE
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import Edited, ids_of, with_source, without_source
from evdash.scenario.models import Edge, Scenario, changed
from evdash.scenario.units import significant


def is_winter(scenario: Scenario) -> bool:
    """Whether the consumption has been raised for the winter."""
    return WINTER_SOURCE in scenario.sources


def with_winter(scenario: Scenario, winter: bool) -> Scenario:
    """The scenario with the electric vehicles' consumption in a frost, or in mild weather again."""
    if winter == is_winter(scenario):
        return scenario
    factor = WINTER_FACTOR if winter else 1 / WINTER_FACTOR
    electric = ids_of(vehicle for vehicle in scenario.vehicles if vehicle.battery)
    after = scenario.replace(
        vehicles=[
            changed(vehicle, consumption=significant(factor * vehicle.consumption))
            if vehicle.battery
            else vehicle
            for vehicle in scenario.vehicles
        ],
        edges=[_with_own_energy_scaled(edge, electric, factor) for edge in scenario.edges],
    )
    return (with_source if winter else without_source)(after, WINTER_SOURCE)


def set_winter(scenario: Scenario, *, value: Any) -> Edited:
    """Switch the winter on or off."""
    winter = typed.flag(value)
    return Edited(with_winter(scenario, winter), f"Switch the winter {'on' if winter else 'off'}")


def _with_own_energy_scaled(edge: Edge, vehicles: set[str], factor: float) -> Edge:
    """A vehicle's consumption does not scale the energy that a road gives for it alone."""
    if not edge.by_vehicle:
        return edge
    rules = {
        name: changed(rule, energy=significant(factor * rule.energy))
        if name in vehicles and rule.energy
        else rule
        for name, rule in edge.by_vehicle.items()
    }
    return changed(edge, by_vehicle=rules)


OPERATIONS = (set_winter,)

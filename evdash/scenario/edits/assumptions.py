"""The paper's simple assumptions, and the warnings that stay on screen."""

from evdash.scenario.edits.parts import Edited, with_source, without_source
from evdash.scenario.edits.weekday import with_random_arrivals
from evdash.scenario.fields import DataSource
from evdash.scenario.models import Scenario, Vehicle, changed

SIMPLE_SOURCE = DataSource(
    part="fleet",
    assumed=True,
    text="The paper's simple assumptions: cars charge at full power to 100 %, may arrive empty, and wait "
    "only where a station is overloaded.",
)


def is_simplified(scenario: Scenario) -> bool:
    """Whether the scenario came from `simplified`."""
    return SIMPLE_SOURCE in scenario.sources


def can_be_simplified(scenario: Scenario) -> bool:
    """Whether it has anything that the paper's model lacks."""
    return scenario.random_arrivals or any(v.curve or v.reserve or v.final for v in scenario.vehicles)


def simplified(scenario: Scenario) -> Scenario:
    """The scenario without curves, reserves and random arrivals. The paper has closures and tolls too."""
    vehicles = [changed(vehicle, curve=None, reserve=0, final=None) for vehicle in scenario.vehicles]
    return with_source(scenario.replace(vehicles=vehicles, random_arrivals=False), SIMPLE_SOURCE)


def restored(scenario: Scenario, full: Scenario) -> Scenario:
    """Bring back what `simplified` took from `full`, and keep the edits that were made since."""
    originals = {vehicle.id: vehicle for vehicle in full.vehicles}
    vehicles = [_restored(vehicle, originals.get(vehicle.id)) for vehicle in scenario.vehicles]
    after = without_source(scenario.replace(vehicles=vehicles), SIMPLE_SOURCE)
    return with_random_arrivals(after) if full.random_arrivals else after


def _restored(vehicle: Vehicle, original: Vehicle | None) -> Vehicle:
    if not (original and original.battery and vehicle.battery):
        return vehicle
    initial = vehicle.battery if vehicle.initial is None else vehicle.initial
    return changed(
        vehicle,
        curve=original.curve,
        reserve=min(original.reserve, initial),
        final=original.final and min(original.final, vehicle.battery),
    )


def dismiss_warning(scenario: Scenario, *, warning: str) -> Edited:
    """Take a warning off the screen. It stays among the notes."""
    if warning not in scenario.warnings:
        return Edited(scenario, "Dismiss a warning")
    warnings = [other for other in scenario.warnings if other != warning]
    notes = tuple(dict.fromkeys((*scenario.notes, warning)))
    return Edited(scenario.replace(warnings=warnings, notes=notes), "Dismiss a warning")


OPERATIONS = (dismiss_warning,)

"""Whether two scenarios' figures can be held against each other."""

from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.scenario.units import kwh_per, minutes_per


def check_units(before: Scenario, after: Scenario) -> None:
    """Refuse two scenarios whose figures would mean different things."""
    for kind, size in (("time", minutes_per), ("energy", kwh_per), ("money", lambda _: None)):
        old = getattr(before.units, kind) or "none"
        new = getattr(after.units, kind) or "none"
        if (size(old) or old.strip().casefold()) != (size(new) or new.strip().casefold()):
            raise InputError(
                f'Cannot compare "{before.name}" with "{after.name}": their units of {kind} '
                f"differ ({old} and {new}). Give both scenarios the same units."
            )

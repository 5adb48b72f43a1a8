"""Editing a station's modes: plugs, power, tariff and durations, or options that are listed one by one."""

from typing import Any, Literal

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import charger_mode, rebuilt
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import Edited, find, ids_of, read_field, swapped, unused_id, without
from evdash.scenario.models import Mode, Scenario, Station, Tariff, changed
from evdash.scenario.places.names import station_names


def _durations(value: Any) -> tuple[float, ...]:
    return tuple(sorted(set(typed.several(typed.positive)(value))))


def _energy(value: Any) -> float | Literal["full"]:
    return "full" if str(value).strip().lower() == "full" else typed.non_negative(value)


_QUEUE = {"plugs": typed.optional(typed.whole), "capacity": typed.optional(typed.positive)}
_COST = {"plug_cost": typed.non_negative}
_TARIFF = dict.fromkeys(Tariff.model_fields, typed.non_negative)
_DESCRIPTION = {"power": typed.positive, "durations": _durations, **_TARIFF}
_OPTION = {"duration": typed.positive, "energy": _energy, "price": typed.non_negative}


def add_mode(scenario: Scenario, *, station: str, charger: str) -> Edited:
    """Add a kind of charger from the catalogue to a station."""
    host = find(scenario.stations, station, "station")
    if charger in ids_of(host.modes):
        raise InputError("This station has that charger already. Raise its plugs instead.")
    modes = (*host.modes, charger_mode(scenario, charger))
    return _with_modes(scenario, host, modes, "Add a charger")


def remove_mode(scenario: Scenario, *, station: str, mode: str) -> Edited:
    """Take a kind of charger out of a station."""
    host, gone = _locate(scenario, station, mode)
    if len(host.modes) == 1:
        raise InputError("A station needs at least one charger. Delete the station instead.")
    return _with_modes(scenario, host, without(host.modes, gone), "Remove a charger")


def set_mode(scenario: Scenario, *, station: str, mode: str, field: str, value: Any) -> Edited:
    """Change one figure of a mode. Options that were derived from its description follow."""
    host, old = _locate(scenario, station, mode)
    parsed = read_field(_QUEUE | _COST | (_DESCRIPTION if old.durations else {}), field, value)
    if field in _TARIFF:
        new = changed(old, tariff=changed(old.tariff or Tariff(), **{field: parsed}))
    elif field in _QUEUE and parsed is not None:
        # A queue is limited by plugs or by capacity, never both.
        new = changed(old, **dict.fromkeys(_QUEUE) | {field: parsed})
    else:
        new = changed(old, **{field: parsed})
    subject = "tariff" if field in _TARIFF else field.replace("_", " ")
    return _with_modes(scenario, host, swapped(host.modes, new), f"Change the {subject}")


def set_option(scenario: Scenario, *, station: str, mode: str, option: str, field: str, value: Any) -> Edited:
    """Change one option. The mode's options are then listed one by one, no longer derived."""
    host, old = _locate(scenario, station, mode)
    edited = changed(find(old.options, option, "option"), **{field: read_field(_OPTION, field, value)})
    new = changed(old, options=swapped(old.options, edited), durations=None)
    return _with_modes(scenario, host, swapped(host.modes, new), f"Change the {field}")


def add_option(scenario: Scenario, *, station: str, mode: str) -> Edited:
    """Add an option that is twice the last one."""
    host, old = _locate(scenario, station, mode)
    last = old.options[-1]
    doubled = changed(
        last,
        id=unused_id("option", ids_of(old.options)),
        duration=2 * last.duration,
        energy=last.energy if last.energy == "full" else 2 * last.energy,
        price=2 * last.price,
    )
    new = changed(old, options=(*old.options, doubled), durations=None)
    return _with_modes(scenario, host, swapped(host.modes, new), "Add a charging option")


def remove_option(scenario: Scenario, *, station: str, mode: str, option: str) -> Edited:
    """Remove one option."""
    host, old = _locate(scenario, station, mode)
    options = without(old.options, find(old.options, option, "option"))
    if not options:
        raise InputError("A charger needs at least one option. Remove the charger instead.")
    new = changed(old, options=options, durations=None)
    return _with_modes(scenario, host, swapped(host.modes, new), "Remove a charging option")


def _locate(scenario: Scenario, station: str, mode: str) -> tuple[Station, Mode]:
    host = find(scenario.stations, station, "station")
    return host, find(host.modes, mode, "charger")


def _with_modes(scenario: Scenario, host: Station, modes: tuple[Mode, ...], action: str) -> Edited:
    stations = swapped(scenario.stations, rebuilt(host, modes=modes))
    return Edited(
        scenario.replace(stations=stations), f"{action} at station {station_names(scenario)[host.id]}"
    )


OPERATIONS = (add_mode, remove_mode, set_mode, set_option, add_option, remove_option)

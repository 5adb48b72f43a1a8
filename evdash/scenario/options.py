"""From the way a user describes a mode (power, tariff, durations) to the options that the solver reads."""

from collections.abc import Iterable
from math import isclose

from evdash.hints import quoted
from evdash.scenario.base import build
from evdash.scenario.parts import Mode, Option, Station, Tariff, Units
from evdash.scenario.problems import refuse
from evdash.scenario.units import charge_rate, is_respelled, kwh_per, minutes_per, significant


def with_options(mode: Mode, units: Units) -> Mode:
    """The mode with one option for each of its durations; one without durations as it is."""
    if not (mode.durations and mode.power):
        return mode
    tariff = mode.tariff or Tariff()
    options = []
    for duration in mode.durations:
        energy = charge_rate(mode.power, units) * duration
        price = tariff.per_energy * energy + tariff.per_time * duration + tariff.per_session
        name = f"{duration:.12g}{units.time or ''}"
        options.append(
            build(Option, id=name, duration=duration, energy=significant(energy), price=significant(price))
        )
    return mode.model_copy(update={"options": tuple(options)})


def completed(station: Station, units: Units, *, overwrite: bool) -> Station:
    """The station with its options derived. Unless `overwrite`, options already there must agree."""
    modes = tuple(with_options(mode, units) for mode in station.modes)
    if not overwrite:
        refuse(
            f'station {quoted(station.id)}, mode {quoted(given.id)}: its "options" do not follow from its '
            'power, tariff and durations. Remove "options" to derive them again, or remove "durations" to '
            "keep them."
            for given, derived in zip(station.modes, modes, strict=True)
            if given.options and not (_agree(given.options, derived.options) or _is_abstract(given, units))
        )
        pairs = zip(station.modes, modes, strict=True)
        modes = tuple(given if given.options else derived for given, derived in pairs)
    return station if modes == station.modes else station.model_copy(update={"modes": modes})


def unit_doubts(stations: Iterable[Station], units: Units) -> list[str]:
    """Warnings that a power which is likely in kW is read as energy per time unit."""
    powered = [mode for station in stations for mode in station.modes if mode.durations]
    knows_time, knows_energy = bool(minutes_per(units.time)), bool(kwh_per(units.energy))
    reading = f"power is read as {units.energy} per {units.time}, and not as kW"
    if powered and units.time and units.energy and knows_time != knows_energy:
        unknown, fix = (units.energy, "kWh") if knows_time else (units.time, "s, min or h")
        return [f"The unit {quoted(unknown)} is not known, so {reading}. If it is a real one, write {fix}."]
    if knows_time and knows_energy and any(_is_abstract(mode, units) for mode in powered):
        return [
            f'In the stations\' saved "options", {reading}. Edit a station, or remove them from the file.'
        ]
    return []


def _is_abstract(mode: Mode, units: Units) -> bool:
    """Whether its options were saved by a release that did not know these spellings of the units."""
    return (
        is_respelled(units)
        and charge_rate(1, units) != 1
        and _agree(mode.options, with_options(mode, Units()).options)
    )


def _agree(given: tuple[Option, ...], derived: tuple[Option, ...]) -> bool:
    def close(a: float | str, b: float | str) -> bool:
        # Loose enough for figures that another tool has rounded.
        return a == b if isinstance(a, str) or isinstance(b, str) else isclose(a, b, rel_tol=1e-3)

    return len(given) == len(derived) and all(
        close(a.duration, b.duration) and close(a.energy, b.energy) and close(a.price, b.price)
        for a, b in zip(given, derived, strict=True)
    )

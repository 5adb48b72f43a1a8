"""What a sweep is to solve, checked against its scenario. It is stored, so it has a version."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from evdash.errors import InputError
from evdash.hints import did_you_mean
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import station_names
from evdash.studies.outcome import Stored
from evdash.studies.specification.checks import check_basics, check_number, listed_names, look_up
from evdash.studies.specification.parameters import PARAMETERS, check_values

MOST_POINTS = 1024
SWEEP_GAP = 1e-4


class SweepSpec(Stored):
    """Either a grid of values for one or two parameters, or the stations whose subsets are tried."""

    version: Literal[1] = 1
    vary: tuple[tuple[str, tuple[float, ...]], ...] = ()
    subsets: tuple[str, ...] = ()
    gap: float

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(len(values) for _, values in self.vary) << len(self.subsets)


def specify_sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[float] | str] | None,
    subsets: Iterable[str] | None,
    gap: float = SWEEP_GAP,
) -> SweepSpec:
    """Check a sweep before anything is solved."""
    check_basics(scenario, gap)
    if bool(vary) == (subsets is not None):
        raise InputError(
            "A sweep takes either values to vary or stations to try in subsets. Give one of the two."
        )
    if subsets is not None:
        stations = _stations(scenario, listed_names(subsets, "station"))
        _check_size(
            2 ** len(stations), f"The subsets of {len(stations)} stations make", "Choose fewer stations"
        )
        return SweepSpec(subsets=stations, gap=gap)
    assert vary
    if len(vary) > 2:
        raise InputError(f"A sweep varies one or two parameters, not {len(vary)}. Run several sweeps.")
    axes = [(parameter_name(name), _values(name, values)) for name, values in vary.items()]
    if len(dict(axes)) < len(axes):
        raise InputError(f"{axes[0][0]} is varied twice. Put its values into one list.")
    _check_size(math.prod(len(values) for _, values in axes), "These values make", "Give fewer values")
    for name, values in axes:
        check_values(scenario, name, values)
    return SweepSpec(vary=tuple(axes), gap=gap)


def parameter_name(text: str) -> str:
    """A parameter's name, however it is spelled."""
    name = text.strip().lower().replace("-", "_").replace(" ", "_")
    if name not in PARAMETERS:
        hint = did_you_mean(name, PARAMETERS)
        raise InputError(f'A sweep cannot vary "{text}".{hint} Choose from {", ".join(PARAMETERS)}.')
    return name


def parse_values(name: str, text: str) -> list[float]:
    """Numbers from a list such as "0, 5, 10", in which "0:20:5" stands for 0 to 20 in steps of 5."""
    values: list[float] = []
    for item in text.replace(";", " ").replace(",", " ").split():
        try:
            parts = [float(part) for part in item.split(":")]
        except ValueError:
            parts = []
        if len(parts) not in (1, 3) or not all(map(math.isfinite, parts)):
            raise InputError(f'{name}: "{item}" is not a number or a range. Write 0,5,10 or FROM:TO:STEP.')
        first, last, step = parts if len(parts) == 3 else (parts[0], parts[0], 1.0)
        if step <= 0 or last < first:
            raise InputError(
                f'{name}: the range "{item}" is empty. Write FROM:TO:STEP, rising, such as 0:20:5.'
            )
        count = math.floor(min((last - first) / step, 1e18) + 1e-9) + 1
        _check_size(len(values) + count, f"The values of {name} make", "Take a larger step")
        values += [float(f"{first + i * step:.12g}") for i in range(count)]
    return values


def _stations(scenario: Scenario, given: Sequence[str]) -> tuple[str, ...]:
    """Each is named by its id, its name or its node."""
    known = {station.node: station.id for station in reversed(scenario.stations)}
    known |= {name: station for station, name in station_names(scenario).items()}
    known |= {s.name: s.id for s in scenario.stations if s.name} | {s.id: s.id for s in scenario.stations}
    return tuple(
        dict.fromkeys(look_up(name, known, "The name", "a station or the node of one") for name in given)
    )


def _values(name: str, given: Iterable[float] | str) -> tuple[float, ...]:
    if isinstance(given, str):
        given = parse_values(name, given)
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} has no values. Give some, such as 0,5,10.")
    for value in values:
        check_number(f"A value of {name}", value, above=None)
    return tuple(sorted(set(map(float, values))))


def _check_size(points: int, subject: str, fix: str) -> None:
    if points > MOST_POINTS:
        raise InputError(f"{subject} {points:,} solves, and a sweep may have at most {MOST_POINTS:,}. {fix}.")

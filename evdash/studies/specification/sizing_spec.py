"""What a sizing study is to reach, checked against its scenario. It is stored, so it has a version."""

import math
from collections.abc import Sequence
from typing import Literal

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import rebuilt
from evdash.scenario.models import Scenario
from evdash.studies.outcome import Stored
from evdash.studies.specification.checks import MOST_SOLVES, check_basics, check_number
from evdash.studies.specification.design import with_plugs

SIZING_GAP = 1e-4
SIZING_SOLVES = 150

Plugs = tuple[int, ...]
"""One number for each of `sized_modes`."""


class SizingSpec(Stored):
    """`wait` is the longest mean wait in any station's worst hour, in the scenario's time."""

    version: Literal[1] = 1
    wait: float
    max_solves: int
    gap: float

    @property
    def size(self) -> int:
        """The most solves that the search makes."""
        return self.max_solves


def specify_sizing(
    scenario: Scenario, wait: float, max_solves: int = SIZING_SOLVES, gap: float = SIZING_GAP
) -> SizingSpec:
    """Check a sizing study before anything is solved."""
    check_basics(scenario, gap)
    check_number("The wait", wait, above=0 if scenario.random_arrivals else None)
    check_number("The limit on solves", max_solves, above=0, whole=True, most=math.inf)
    if not sized_modes(scenario):
        raise InputError(
            "No station of ours has plugs to count. Add one, or give a charger plugs in place of a capacity."
        )
    return SizingSpec(wait=wait, max_solves=min(max_solves, MOST_SOLVES), gap=gap)


def sized_modes(scenario: Scenario) -> list[tuple[int, int]]:
    """The places of the station and of the mode, for each mode of ours that has plugs."""
    return [
        (row, column)
        for row, station in enumerate(scenario.stations)
        if station.enabled and not station.competitor
        for column, mode in enumerate(station.modes)
        if mode.plugs
    ]


def present_plugs(scenario: Scenario) -> Plugs:
    """As the scenario has them, rounded up."""
    return tuple(math.ceil(scenario.stations[s].modes[m].plugs or 1) for s, m in sized_modes(scenario))


def resized(scenario: Scenario, plugs: Sequence[int]) -> Scenario:
    """The scenario with these plugs."""
    stations = list(scenario.stations)
    for (row, column), count in zip(sized_modes(scenario), plugs, strict=True):
        modes = list(stations[row].modes)
        if modes[column].plugs != count:
            modes[column] = with_plugs(modes[column], count)
            stations[row] = rebuilt(stations[row], modes=modes)
    return scenario.replace(stations=stations)

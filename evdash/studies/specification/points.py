"""The points of a sweep. Saved studies refer to them by number, so their order must stay."""

from dataclasses import dataclass
from itertools import combinations, product

from evdash.analysis import wording
from evdash.scenario.models import Scenario, changed
from evdash.studies.specification.parameters import PARAMETERS, parameter_label, with_values
from evdash.studies.specification.sweep_spec import SweepSpec


@dataclass(frozen=True)
class Point:
    """`cells` are its columns in the table, `label` stands in a legend, and `title` stands alone."""

    cells: dict[str, float | str]
    label: str
    title: str
    values: tuple[tuple[str, float], ...] = ()
    enabled: tuple[tuple[str, bool], ...] = ()

    def apply(self, scenario: Scenario) -> Scenario:
        """The scenario at this point."""
        if switches := dict(self.enabled):
            stations = [
                changed(s, enabled=switches[s.id]) if s.id in switches else s for s in scenario.stations
            ]
            scenario = scenario.replace(stations=stations)
        return with_values(scenario, dict(self.values))


def points_of(scenario: Scenario, spec: SweepSpec) -> list[Point]:
    """The grid row by row, or the subsets by size."""
    if spec.subsets:
        names = {station.id: wording.name(station) for station in scenario.stations}
        sizes = range(len(spec.subsets) + 1)
        subsets = (subset for size in sizes for subset in combinations(spec.subsets, size))
        return [
            _subset(spec.subsets, subset, ", ".join(names[s] for s in subset) or "none") for subset in subsets
        ]
    labels = {name: parameter_label(scenario, name) for name, _ in spec.vary}
    grid = product(*(values for _, values in spec.vary))
    return [_values(dict(zip(labels, values, strict=True)), labels) for values in grid]


def _subset(chosen: tuple[str, ...], subset: tuple[str, ...], label: str) -> Point:
    enabled = tuple((station, station in subset) for station in chosen)
    return Point({"stations": label, "count": len(subset)}, label, f"Stations: {label}", enabled=enabled)


def _values(values: dict[str, float], labels: dict[str, tuple[str, str]]) -> Point:
    label = ", ".join(
        f"{PARAMETERS[name].short} {wording.number(value, 6)}" for name, value in values.items()
    )
    title = ", ".join(
        f"{labels[n][0]} {wording.quantity(value, labels[n][1], 6)}" for n, value in values.items()
    )
    return Point(dict(values), label, title, values=tuple(values.items()))

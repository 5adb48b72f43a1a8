"""What a study asks, checked against its scenario. Questions are stored, so each has a version."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Literal, cast, get_args

from evdash.analysis import wording
from evdash.errors import InputError
from evdash.hints import did_you_mean
from evdash.scenario.models import Scenario
from evdash.studies.outcome import Stored
from evdash.studies.specification.design import Design, choose_design
from evdash.studies.specification.parameters import PARAMETERS, check_values
from evdash.studies.specification.plans import Space

Objective = Literal["cost", "time", "revenue"]

OBJECTIVES = {"cost": "total_cost", "time": "total_time", "revenue": "revenue"}
"""The figure that decides among the plans that strand the fewest trips."""

MOST_POINTS = 1024
SEARCH_SOLVES = 150
SWEEP_GAP, SITING_GAP = 1e-4, 1e-3


class SweepQuestion(Stored):
    """Either a grid of values for one or two parameters, or the stations whose subsets are tried."""

    version: Literal[1] = 1
    vary: tuple[tuple[str, tuple[float, ...]], ...] = ()
    subsets: tuple[str, ...] = ()
    gap: float

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(len(values) for _, values in self.vary) << len(self.subsets)


class Budget(Stored):
    """In the scenario's money."""

    total: float
    site_cost: float
    plug_cost: float


class SitingQuestion(Stored):
    """With a budget, `count` may be left open."""

    version: Literal[1] = 1
    count: int | None
    budget: Budget | None
    candidates: tuple[str, ...]
    design: Design
    objective: Objective
    max_solves: int
    gap: float

    @property
    def size(self) -> int:
        """The most plans that the search solves."""
        return min(self.max_solves, self.space(len(self.candidates)).size)

    def space(self, candidates: int) -> Space:
        """The plans among this many candidates."""
        if self.budget is None:
            return Space(candidates, {self.count or 1: 0})
        plugs = Space.affordable(
            candidates, self.budget.total, self.budget.site_cost, self.budget.plug_cost
        ).plugs
        return Space(candidates, {k: n for k, n in plugs.items() if self.count in (None, k)})


def ask_sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[float] | str] | None,
    subsets: Iterable[str] | None,
    gap: float = SWEEP_GAP,
) -> SweepQuestion:
    """Check a sweep before anything is solved."""
    _check_basics(scenario, gap)
    if bool(vary) == (subsets is not None):
        raise InputError(
            "A sweep takes either values to vary or stations to try in subsets. Give one of the two."
        )
    if subsets is not None:
        stations = _stations(scenario, _names(subsets, "station"))
        _check_size(
            2 ** len(stations), f"The subsets of {len(stations)} stations make", "Choose fewer stations"
        )
        return SweepQuestion(subsets=stations, gap=gap)
    assert vary
    if len(vary) > 2:
        raise InputError(f"A sweep varies one or two parameters, not {len(vary)}. Run several sweeps.")
    axes = [(parameter_name(name), _values(name, values)) for name, values in vary.items()]
    if len(dict(axes)) < len(axes):
        raise InputError(f"{axes[0][0]} is varied twice. Put its values into one list.")
    _check_size(math.prod(len(values) for _, values in axes), "These values make", "Give fewer values")
    for name, values in axes:
        check_values(scenario, name, values)
    return SweepQuestion(vary=tuple(axes), gap=gap)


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


def ask_siting(
    scenario: Scenario,
    *,
    count: int | None = None,
    candidates: Iterable[str] | None = None,
    charger: str | None = None,
    plugs: int | None = None,
    objective: str = "cost",
    budget: float | None = None,
    site_cost: float | None = None,
    plug_cost: float | None = None,
    max_solves: int = SEARCH_SOLVES,
    gap: float = SITING_GAP,
) -> SitingQuestion:
    """Check a siting study before anything is solved."""
    _check_basics(scenario, gap)
    _check_number("The limit on solves", max_solves, above=0, whole=True)
    for label, number in ("The number of sites", count), ("The number of plugs", plugs):
        if number is not None:
            _check_number(label, number, above=0, whole=True)
    if (goal := objective.strip().lower()) not in get_args(Objective):
        raise InputError(f'There is no objective "{objective}". Choose from {", ".join(OBJECTIVES)}.')
    if count is None and budget is None:
        raise InputError(
            "Say how much to build: a count of sites, or a budget with a cost per site and per plug."
        )
    electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
    if not any(entry.vehicle in electric and any(entry.rates) for entry in scenario.demand):
        raise InputError(
            "No trip of this scenario is electric, so no station would be used. Give a vehicle a battery."
        )
    nodes = _candidates(scenario, candidates)
    if count is not None and count > len(nodes):
        raise InputError(
            f"{count} sites cannot be chosen among {wording.counted(len(nodes), 'candidate')}. "
            f"Ask for at most {len(nodes)}, or add candidates."
        )
    question = SitingQuestion(
        count=count,
        budget=_budget(budget, site_cost, plug_cost, plugs, count or 1),
        candidates=nodes,
        design=choose_design(scenario, charger, plugs, one_mode=budget is not None),
        objective=cast(Objective, goal),
        max_solves=max_solves,
        gap=gap,
    )
    if goal == "revenue":
        modes = [*question.design.modes, *(mode for station in scenario.stations for mode in station.modes)]
        if not any(option.price for mode in modes for option in mode.options):
            raise InputError(
                "Charging is free here, so no plan earns revenue. Set a price or choose a charger."
            )
    return question


def _budget(
    total: float | None, site_cost: float | None, plug_cost: float | None, plugs: int | None, sites: int
) -> Budget | None:
    if total is None:
        if site_cost is not None or plug_cost is not None:
            raise InputError("A cost per site or per plug needs a budget. Give one, or leave the costs out.")
        return None
    if plugs is not None:
        raise InputError("With a budget, the search chooses the plugs. Leave the number of plugs out.")
    if plug_cost is None:
        raise InputError("A budget needs a cost per plug, and usually a cost per site. Give them too.")
    site_cost = site_cost or 0.0
    _check_number("The budget", total, above=0)
    _check_number("The cost per plug", plug_cost, above=0)
    _check_number("The cost per site", site_cost, above=None)
    if (least := sites * (site_cost + plug_cost)) > total * (1 + 1e-12):
        raise InputError(
            f"A budget of {wording.number(total, 6)} is too small for {wording.counted(sites, 'site')} "
            f"with one plug each. Raise it to at least {wording.number(least, 6)}."
        )
    if total / plug_cost > 1e6:
        raise InputError(
            "This budget buys over a million plugs. Give the budget and the costs in the same unit."
        )
    return Budget(total=total, site_cost=site_cost, plug_cost=plug_cost)


def _candidates(scenario: Scenario, given: Iterable[str] | None) -> tuple[str, ...]:
    if given is None:
        return tuple(node.id for node in scenario.nodes if node.through)
    known = {node.name: node.id for node in scenario.nodes if node.name} | {
        n.id: n.id for n in scenario.nodes
    }
    chosen = {_look_up(name, known, "The candidate", "a node") for name in _names(given, "candidate")}
    return tuple(node.id for node in scenario.nodes if node.id in chosen)


def _stations(scenario: Scenario, given: Sequence[str]) -> tuple[str, ...]:
    """Each is named by its id, its name or its node."""
    known = {station.node: station.id for station in reversed(scenario.stations)}
    known |= {s.name: s.id for s in scenario.stations if s.name} | {s.id: s.id for s in scenario.stations}
    return tuple(
        dict.fromkeys(_look_up(name, known, "The name", "a station or the node of one") for name in given)
    )


def _look_up(name: str, known: Mapping[str, str], role: str, kind: str) -> str:
    alike = {value for key, value in known.items() if key.casefold() == name.strip().casefold()}
    if name in known or len(alike) == 1:
        return known.get(name) or alike.pop()
    examples = ", ".join(list(dict.fromkeys(known.values()))[:5])
    hint = did_you_mean(name, known) or (
        f" Its ids are {examples} and so on." if examples else " It has none."
    )
    raise InputError(f'{role} "{name}" is not {kind} in this scenario.{hint}')


def _names(given: Iterable[str], noun: str) -> list[str]:
    parts = [part.strip() for part in given.replace(";", ",").split(",")] if isinstance(given, str) else given
    if not (names := [str(name) for name in parts if str(name)]):
        raise InputError(f"The list of {noun}s is empty. Name at least one {noun}.")
    return names


def _values(name: str, given: Iterable[float] | str) -> tuple[float, ...]:
    if isinstance(given, str):
        given = parse_values(name, given)
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} has no values. Give some, such as 0,5,10.")
    for value in values:
        _check_number(f"A value of {name}", value, above=None)
    return tuple(sorted(set(map(float, values))))


def _check_basics(scenario: object, gap: float) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"A study needs a scenario, not a {type(scenario).__name__}. Read one with evdash.load."
        )
    _check_number("The gap", gap, above=0)


def _check_size(points: int, subject: str, fix: str) -> None:
    if points > MOST_POINTS:
        raise InputError(f"{subject} {points:,} solves, and a sweep may have at most {MOST_POINTS:,}. {fix}.")


def _check_number(label: str, value: object, *, above: float | None, whole: bool = False) -> None:
    """`above` None allows 0 too."""
    number = float(value) if isinstance(value, Real) else math.nan
    if not math.isfinite(number) or number < 0 or number == above or (whole and not number.is_integer()):
        wanted = f"a {'whole ' if whole else ''}number {'of 0 or more' if above is None else 'above 0'}"
        raise InputError(f"{label} is {value!r}. Give {wanted}.")

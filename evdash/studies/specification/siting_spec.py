"""What a siting study is to find, checked against its scenario. It is stored, so it has a version."""

import math
from collections.abc import Iterable
from typing import Literal, cast, get_args

from evdash.analysis import wording
from evdash.analysis.economics.terms import terms_of
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.outcome import Stored
from evdash.studies.specification.checks import MOST_SOLVES, candidate_nodes, check_basics, check_number
from evdash.studies.specification.design import MOST_PLUGS, Costs, Design, choose_design
from evdash.studies.specification.objectives import OBJECTIVES, Objective, ObjectiveName
from evdash.studies.specification.plans import Space

SEARCH_SOLVES = 150
SITING_GAP = 1e-3
MOST_SITES = 100
"""Unless a count asks for more."""


class Budget(Stored):
    """In the scenario's money."""

    total: float
    site_cost: float
    plug_cost: float


class SitingSpec(Stored):
    """Without a `count`, the search also chooses how many sites to build, and may choose none."""

    version: Literal[1, 2] = 2
    count: int | None
    budget: Budget | None
    candidates: tuple[str, ...]
    design: Design
    objective: ObjectiveName
    max_solves: int
    gap: float
    fixed_plugs: bool = False

    @property
    def goal(self) -> Objective:
        """The objective with its figure."""
        return OBJECTIVES[self.objective]

    @property
    def size(self) -> int:
        """The most plans that the search solves."""
        return min(self.max_solves, self.space(len(self.candidates)).size)

    @property
    def chooses_plugs(self) -> bool:
        """Only money limits the plugs, so the search chooses them where money counts."""
        return not self.fixed_plugs and (self.budget is not None or self.objective == "npv")

    def investment(self, plugs: Iterable[int]) -> float:
        """Of stations with these plugs, where 0 are the design's."""
        if self.budget and self.chooses_plugs:
            return sum(self.budget.site_cost + each * self.budget.plug_cost for each in plugs)
        return sum(map(self.design.investment, plugs))

    def space(self, candidates: int) -> Space:
        """The plans among this many candidates."""
        counts = [self.count] if self.count else range(min(candidates, MOST_SITES) + 1)
        limit = self.budget.total * (1 + 1e-12) if self.budget else math.inf
        least = self.investment([1 if self.chooses_plugs else 0])
        plugs = {count: self._most_plugs(count) for count in counts if count * least <= limit}
        return Space(candidates, plugs)

    def _most_plugs(self, sites: int) -> int:
        if not (sites and self.chooses_plugs):
            return 0
        if self.budget is None:
            return sites * MOST_PLUGS
        left = self.budget.total - sites * self.budget.site_cost
        return max(sites, math.floor(left / self.budget.plug_cost + 1e-9))


def specify_siting(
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
    upkeep: float | None = None,
    max_solves: int = SEARCH_SOLVES,
    gap: float = SITING_GAP,
) -> SitingSpec:
    """Check a siting study before anything is solved."""
    check_basics(scenario, gap)
    check_number("The limit on solves", max_solves, above=0, whole=True, most=math.inf)
    if count is not None:
        check_number("The number of sites", count, above=0, whole=True)
    if plugs is not None:
        check_number("The number of plugs", plugs, above=0, whole=True)
    if budget is not None:
        check_number("The budget", budget, above=0)
    if (goal := objective.strip().lower()) not in OBJECTIVES:
        raise InputError(
            f'There is no objective "{objective}". Choose from {", ".join(get_args(ObjectiveName))}.'
        )
    money_counts = budget is not None or goal == "npv"
    if count is None and not money_counts:
        raise InputError("Say how much to build: a count of sites, a budget, or the objective npv.")
    if goal == "npv":
        terms_of(scenario)
    nodes = candidate_nodes(scenario, candidates)
    if count is not None:
        _check_count(scenario, count, len(nodes))
    costs = Costs(site_cost, plug_cost, upkeep)
    design = choose_design(scenario, charger, plugs, costs, needs_costs=money_counts)
    spec = SitingSpec(
        count=count,
        budget=None if budget is None else _budget(budget, design),
        candidates=nodes,
        design=design,
        objective=cast(ObjectiveName, goal),
        max_solves=min(max_solves, MOST_SOLVES),
        gap=gap,
        fixed_plugs=plugs is not None,
    )
    _check_affordable(spec)
    if goal == "revenue":
        modes = [*design.modes, *(mode for station in scenario.stations for mode in station.modes)]
        if not any(option.price for mode in modes for option in mode.options):
            raise InputError(
                "Charging is free here, so no plan earns revenue. Set a price or choose a charger."
            )
    return spec


def _check_count(scenario: Scenario, count: int, candidates: int) -> None:
    electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
    if not any(entry.vehicle in electric and any(entry.rates) for entry in scenario.demand):
        raise InputError(
            "No trip of this scenario is electric, so no station would be used. Give a vehicle a battery."
        )
    if count > candidates:
        raise InputError(
            f"{count} sites cannot be chosen among {wording.counted(candidates, 'candidate')}. "
            f"Ask for at most {candidates}, or add candidates."
        )


def _budget(total: float, design: Design) -> Budget:
    plug_cost = design.modes[0].plug_cost
    if total / plug_cost > 1e6:
        raise InputError(
            "This budget buys over a million plugs. Give the budget and the costs in the same unit."
        )
    return Budget(total=total, site_cost=design.site_cost, plug_cost=plug_cost)


def _check_affordable(spec: SitingSpec) -> None:
    sites = spec.count or 1
    least = sites * spec.investment([1 if spec.chooses_plugs else 0])
    if spec.budget and least > spec.budget.total * (1 + 1e-12):
        plugs = wording.counted(1 if spec.chooses_plugs else spec.design.plugs, "plug")
        raise InputError(
            f"A budget of {wording.number(spec.budget.total, 6)} is too small for "
            f"{wording.counted(sites, 'site')} with {plugs} each. "
            f"Raise it to at least {wording.number(least, 6)}."
        )

"""What changed between two results, for whom, and whether the solves can tell."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evdash.analysis.comparison.differences import differences
from evdash.analysis.comparison.matching import Match
from evdash.analysis.metrics.error_bound import Errors
from evdash.analysis.metrics.headline import headline
from evdash.analysis.metrics.trips import demand_totals, stranded_trips
from evdash.equilibrium.result import Result
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints
from evdash.scenario.units import minutes_per, significant

ON_SAME_TRIPS = ("trip_time", "ev_trip_time", "total_cost")
OUTCOMES = ("newly served", "gains", "no clear change", "still stranded", "loses", "newly stranded")


class Change(NamedTuple):
    """One figure in both results. It is `significant` if `change` exceeds the solves' `tolerance`."""

    before: float
    after: float
    change: float
    tolerance: float
    significant: bool


class Trips(NamedTuple):
    """A number of trips, and their mean travel time in the result that serves them."""

    trips: float
    trip_time: float


@dataclass(frozen=True, eq=False)
class Changes:
    """The figures of a `Comparison`."""

    before: Result = field(repr=False)
    after: Result = field(repr=False)
    changes: dict[str, Change]
    same_trips: float
    newly_served: Trips
    newly_stranded: Trips
    _match: Match = field(repr=False)
    overall: dict[str, Change] = field(repr=False)
    _errors: tuple[Errors, Errors] = field(repr=False)

    @cached_property
    def differences(self) -> list[str]:
        """What differs between the two scenarios, in sentences."""
        return differences(self.before.scenario, self.after.scenario)


class Outcomes(NamedTuple):
    """Per matched demand entry. `outcome` is a place in `OUTCOMES`, and `order` ranks the entries."""

    outcome: Ints
    trips: Floats
    change: Floats
    tolerance: Floats
    order: Ints

    def having(self, outcome: str, least: float = 0.0) -> Flags:
        """The entries with one of the `OUTCOMES`, and a change in cost of at least that size."""
        chosen: Flags = (self.outcome == OUTCOMES.index(outcome)) & (np.abs(self.change) >= least)
        return chosen


def outcomes(found: Changes) -> Outcomes:
    """Judge each matched entry by its cost, which is what its travellers minimise."""
    before = found.before
    after = found.after
    pairs = found._match
    old = pairs.before.entry
    new = pairs.after.entry
    was_stranded = stranded_trips(before)[old] > 0
    is_stranded = stranded_trips(after)[new] > 0
    change = np.where(pairs.trips > 0, pairs.after.cost - pairs.before.cost, 0.0)
    tolerance = found._errors[0].demand_cost[old] + found._errors[1].demand_cost[new]
    cases = {
        "newly served": was_stranded & is_served(after, new),
        "newly stranded": is_stranded & is_served(before, old),
        "still stranded": was_stranded & is_stranded,
        "gains": change < -tolerance,
        "loses": change > tolerance,
    }
    outcome = np.select(
        list(cases.values()), list(map(OUTCOMES.index, cases)), OUTCOMES.index("no clear change")
    )
    trips = np.select(
        [cases["newly served"] | cases["still stranded"], cases["newly stranded"]],
        [demand_totals(after).trips[new], demand_totals(before).trips[old]],
        pairs.trips,
    )
    weight = np.select([cases["newly served"], cases["newly stranded"]], [-trips, trips], trips * change)
    return Outcomes(outcome, trips, change, tolerance, np.lexsort((weight, outcome)))


def awaits_check(found: Changes) -> bool:
    """Whether the changes cannot be judged yet, but will be."""
    return can_be_judged(found) and any(errors.is_pending for errors in found._errors)


def can_be_judged(found: Changes) -> bool:
    """False if a result has no certificate, or if its check ran out of time or memory."""
    return all(errors.is_known or errors.is_pending for errors in found._errors)


def has_competitors(found: Changes) -> bool:
    """Whether the revenue and the energy include stations that are not ours."""
    return any(s.competitor for each in (found.before, found.after) for s in each.scenario.stations)


def noticeable(result: Result) -> float:
    """The least change in a trip's cost that a driver would notice: a minute, or 5 % of an abstract trip."""
    minutes = minutes_per(result.scenario.units.time)
    return 1 / minutes if minutes else significant(0.05 * np.nan_to_num(headline(result).trip_time), 1)


def is_served(result: Result, entries: Ints) -> Flags:
    """Per given demand entry, whether its trips travel."""
    served: Flags = demand_totals(result).served[entries] > 0
    return served


def serves_others(found: Changes) -> bool:
    """Whether either result serves trips that the other does not."""
    most = max(headline(found.before).served, headline(found.after).served)
    return not math.isclose(found.same_trips, most, rel_tol=1e-6)


def other_demand(found: Changes) -> tuple[float, float]:
    """The served trips that only the later scenario asks for, and those that only the earlier one does."""

    def rest(result: Result, only_served: Trips) -> float:
        served = headline(result).served
        trips = served - found.same_trips - only_served.trips
        return trips if trips > 1e-6 * served else 0.0

    return rest(found.after, found.newly_served), rest(found.before, found.newly_stranded)

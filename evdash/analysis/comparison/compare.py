"""Two results side by side: what changed, for whom, and whether the solver can tell."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from evdash.analysis import wording
from evdash.analysis.comparison.differences import differences
from evdash.analysis.comparison.matching import Match, match
from evdash.analysis.metrics import error_bound
from evdash.analysis.metrics.headline import FIGURES, check_result, headline
from evdash.analysis.metrics.trips import demand_totals, ratio, stranded_trips
from evdash.equilibrium.result import Result
from evdash.equilibrium.runtime.arrays import Flags, Floats
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.scenario.units import kwh_per, minutes_per

ON_SAME_TRIPS = ("trip_time", "ev_trip_time", "total_cost")
SAME_TRIPS_NOTE = "* on the trips that both serve"


class Change(NamedTuple):
    """One figure in both results. It is `significant` if `change` exceeds the solver's `tolerance`."""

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
class Comparison:
    """What `compare` found. Print it for a summary.

    `changes` has the keys trip_time, ev_trip_time, stranded, charger_wait, energy, revenue and total_cost.
    The two trip times and the cost cover only the `same_trips`, which both results serve.
    """

    before: Result = field(repr=False)
    after: Result = field(repr=False)
    changes: dict[str, Change]
    same_trips: float
    newly_served: Trips
    newly_stranded: Trips
    _match: Match = field(repr=False)

    @cached_property
    def differences(self) -> list[str]:
        """What differs between the two scenarios, in sentences."""
        return differences(self.before.scenario, self.after.scenario)

    def table(self) -> pd.DataFrame:
        """`changes` as a data frame, with each figure's unit."""
        rows = [
            {"figure": key, "unit": wording.unit(self.after.scenario, FIGURES[key].kind), **change._asdict()}
            for key, change in self.changes.items()
        ]
        return pd.DataFrame(rows)

    def winners(self) -> pd.DataFrame:
        """Who gains and who loses: one row per demand entry of both scenarios, the largest gain first."""
        pairs, found = self._match, outcomes(self)
        entries = [self.after.scenario.demand[i] for i in pairs.after.entry.tolist()]
        had, has = (_served(self.before, pairs.before.entry), _served(self.after, pairs.after.entry))
        frame = pd.DataFrame(
            {
                "demand": [entry.id for entry in entries],
                "from": [entry.origin for entry in entries],
                "to": [entry.destination for entry in entries],
                "vehicle": [entry.vehicle for entry in entries],
                "outcome": np.array(OUTCOMES)[found.outcome],
                "trips": found.trips,
                "time_before": np.where(had, pairs.before.time, np.nan),
                "time_after": np.where(has, pairs.after.time, np.nan),
                "cost_before": np.where(had, pairs.before.cost, np.nan),
                "cost_after": np.where(has, pairs.after.cost, np.nan),
                "cost_change": np.where(had & has, found.change, np.nan),
                "tolerance": np.where(had & has, found.tolerance, np.nan),
            }
        )
        return frame.iloc[found.order].reset_index(drop=True)

    def __str__(self) -> str:
        rows = [("", "Before", "After", "Change"), *figure_rows(self)]
        widths = [max(len(row[i]) for row in rows) for i in range(3)]
        table = [f"{a:<{widths[0]}}  {b:>{widths[1]}}  {c:>{widths[2]}}  {d}" for a, b, c, d in rows]
        states = [f"Before: {wording.verdict(self.before)}", f"After:  {wording.verdict(self.after)}"]
        differs = [f"- {line}" for line in self.differences] or ["- Nothing that affects a result"]
        table += [SAME_TRIPS_NOTE] * serves_others(self)
        return "\n".join([*states, "", *table, "", *findings(self), "", "What differs:", *differs])


OUTCOMES = ("newly served", "gains", "no clear change", "still stranded", "loses", "newly stranded")


class Outcomes(NamedTuple):
    """Per matched demand entry. `outcome` is a place in `OUTCOMES`, and `order` ranks the entries."""

    outcome: np.ndarray
    trips: Floats
    change: Floats
    tolerance: Floats
    order: np.ndarray


def compare(before: Result, after: Result) -> Comparison:
    """Compare two results. Their scenarios may differ in anything but their units."""
    check_result(before, "compare: the first argument")
    check_result(after, "compare: the second argument")
    check_units(before.scenario, after.scenario)
    pairs = match(before, after)
    old, new = headline(before)._asdict(), headline(after)._asdict()
    electric = (
        demand_totals(before).electric[pairs.before.entry] & demand_totals(after).electric[pairs.after.entry]
    )
    for figures, side in ((old, pairs.before), (new, pairs.after)):
        figures["trip_time"] = float(ratio(pairs.trips @ side.time, pairs.trips.sum()))
        figures["ev_trip_time"] = float(ratio(pairs.trips * electric @ side.time, pairs.trips @ electric))
        figures["total_cost"] = float(pairs.trips @ side.cost)
    noise = [error_bound.tolerance(*pair)._asdict() for pair in ((before, after), (after, before))]
    return Comparison(
        before=before,
        after=after,
        changes={key: _change(old[key], new[key], noise[0][key] + noise[1][key]) for key in FIGURES},
        same_trips=float(pairs.trips.sum()),
        newly_served=_only(after, pairs.after.entry[stranded_trips(before)[pairs.before.entry] > 0]),
        newly_stranded=_only(before, pairs.before.entry[stranded_trips(after)[pairs.after.entry] > 0]),
        _match=pairs,
    )


def outcomes(comparison: Comparison) -> Outcomes:
    """Judge each matched entry by its cost, which is what its travellers minimise."""
    before, after, pairs = comparison.before, comparison.after, comparison._match
    old, new = pairs.before.entry, pairs.after.entry
    was_stranded, is_stranded = stranded_trips(before)[old] > 0, stranded_trips(after)[new] > 0
    change = np.where(pairs.trips > 0, pairs.after.cost - pairs.before.cost, 0.0)
    tolerance = (
        error_bound.demand_tolerance(before, after)[old] + error_bound.demand_tolerance(after, before)[new]
    )
    cases = {
        "newly served": was_stranded & _served(after, new),
        "newly stranded": is_stranded & _served(before, old),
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


def figure_rows(comparison: Comparison) -> list[tuple[str, str, str, str]]:
    """Each figure's label, both values and the change, in words."""
    rows = []
    for key, change in comparison.changes.items():
        units = wording.unit(comparison.after.scenario, FIGURES[key].kind)
        marked = key in ON_SAME_TRIPS and serves_others(comparison)
        label = wording.titled(FIGURES[key].label, units) + ("*" if marked else "")
        before, after = (FIGURES[key].shown(value, 4) for value in (change.before, change.after))
        rows.append((label, before, after, told(key, change)))
    return rows


def told(key: str, change: Change) -> str:
    """A change in words. One within the tolerance gets no sign and no size."""
    if math.isnan(change.change):
        return wording.NOTHING
    if math.isinf(change.tolerance):
        return "not certified"
    if not change.significant:
        return "no change" if is_nil(change) else f"within accuracy (±{wording.number(change.tolerance, 2)})"
    share = (
        f" ({wording.signed(100 * change.change / change.before, '%', 2)})" if change.before > 1e-9 else ""
    )
    return f"{'+' if change.change > 0 else ''}{FIGURES[key].shown(change.change)}{share}"


def is_nil(change: Change) -> bool:
    """Whether both values are the same but for rounding."""
    return abs(change.change) <= error_bound.ROUNDING * abs(change.before)


def serves_others(comparison: Comparison) -> bool:
    """Whether either result serves trips that the other does not."""
    most = max(headline(comparison.before).served, headline(comparison.after).served)
    return not math.isclose(comparison.same_trips, most, rel_tol=1e-6)


def findings(comparison: Comparison) -> list[str]:
    """Who is in the means and who is not, and how many gain and lose."""
    found, time = outcomes(comparison), wording.unit(comparison.after.scenario, "time")
    gain, lose = (found.trips[found.outcome == OUTCOMES.index(word)].sum() for word in ("gains", "loses"))
    same = wording.counted(comparison.same_trips, "trip")
    lines = [
        f"Served in both: {same}, of which {wording.count(gain)} clearly gain and {wording.count(lose)} lose."
    ]
    groups = (
        ("Newly served", "taking", comparison.newly_served, "Added demand", comparison.after),
        ("Newly stranded", "which took", comparison.newly_stranded, "Removed demand", comparison.before),
    )
    for title, verb, group, other, result in groups:
        if group.trips:
            took = wording.quantity(group.trip_time, time)
            lines.append(f"{title}: {wording.counted(group.trips, 'trip')}, {verb} {took} on average.")
        served = headline(result).served
        if (rest := served - comparison.same_trips - group.trips) > 1e-6 * served:
            lines.append(f"{other}: {wording.counted(rest, 'trip')}, left out of the trip times.")
    return lines


def check_units(before: Scenario, after: Scenario) -> None:
    """Refuse two scenarios whose figures would mean different things."""
    for kind, size in (("time", minutes_per), ("energy", kwh_per), ("money", lambda _: None)):
        old, new = getattr(before.units, kind) or "none", getattr(after.units, kind) or "none"
        if (size(old) or old.strip().casefold()) != (size(new) or new.strip().casefold()):
            raise InputError(
                f'Cannot compare "{before.name}" with "{after.name}": their units of {kind} '
                f"differ ({old} and {new}). Give both scenarios the same units."
            )


def _change(before: float, after: float, tolerance: float) -> Change:
    return Change(before, after, after - before, tolerance, abs(after - before) > tolerance)


def _served(result: Result, entries: np.ndarray) -> Flags:
    served: Flags = demand_totals(result).served[entries] > 0
    return served


def _only(result: Result, entries: np.ndarray) -> Trips:
    demand = demand_totals(result)
    trips = demand.served[entries].sum()
    return Trips(float(trips), float(ratio(demand.time[entries].sum(), trips)))

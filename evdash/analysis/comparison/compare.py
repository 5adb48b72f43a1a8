"""`evdash.compare`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evdash.analysis import labels, wording
from evdash.analysis.comparison import text
from evdash.analysis.comparison.changes import OUTCOMES, Change, Changes, Trips, is_served, outcomes
from evdash.analysis.comparison.matching import match
from evdash.analysis.metrics import error_bound
from evdash.analysis.metrics.headline import FIGURES, check_result, headline
from evdash.analysis.metrics.trips import demand_totals, ratio, stranded_trips
from evdash.analysis.same_units import check_units
from evdash.equilibrium.result import Result
from evdash.equilibrium.runtime.arrays import Ints


@dataclass(frozen=True, eq=False)
class Comparison(Changes):
    """What `compare` found, in the scenarios' units. Print it for an overview.

    Attributes:
        before: The baseline.
        after: The result that is compared with it.
        changes: `before`, `after`, `change`, `tolerance` and `significant` of trip_time, ev_trip_time,
            stranded, charger_wait, energy, revenue and total_cost. The two trip times and the cost cover
            only the `same_trips`.
        overall: The same, with every figure over all the trips that its result serves.
        same_trips: The number of trips that both results serve.
        newly_served: The `trips` that only `after` serves, and their mean `trip_time`.
        newly_stranded: The same for those that only `before` serves.
    """

    @cached_property
    def summary(self) -> str:
        """What was changed and what that does, in one sentence."""
        return text.sentence(self)

    def table(self) -> pd.DataFrame:
        """`changes` as a data frame, with each figure's unit."""
        rows = [
            {"figure": key, "unit": wording.unit(self.after.scenario, FIGURES[key].kind), **change._asdict()}
            for key, change in self.changes.items()
        ]
        return pd.DataFrame(rows)

    def winners(self) -> pd.DataFrame:
        """Who gains and who loses: one row per demand entry of both scenarios, the largest gain first."""
        pairs = self._match
        found = outcomes(self)
        entries = [self.after.scenario.demand[i] for i in pairs.after.entry.tolist()]
        had = is_served(self.before, pairs.before.entry)
        has = is_served(self.after, pairs.after.entry)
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
        return labels.with_places(self.after, frame.iloc[found.order].reset_index(drop=True))

    def __str__(self) -> str:
        rows = [("", "Before", "After", "Change")]
        rows += [("  " * row.same_trips + row.label, *row.cells()) for row in text.figure_rows(self)]
        widths = [max(len(row[i]) for row in rows) for i in range(3)]
        table = [f"{a:<{widths[0]}}  {b:>{widths[1]}}  {c:>{widths[2]}}  {d}" for a, b, c, d in rows]
        states = [f"Before: {wording.verdict(self.before)}", f"After:  {wording.verdict(self.after)}"]
        differs = [f"- {line}" for line in self.differences] or ["- Nothing that affects a result"]
        parts = ([self.summary], table, text.findings(self), ["What differs:", *differs], states)
        return "\n\n".join("\n".join(lines) for lines in parts)


def compare(before: Result, after: Result) -> Comparison:
    """Compare two results.

    To tell real changes from the solver's inaccuracy, each result is solved a little further the first time
    that it is compared. That takes up to three times as long as its solve did.

    Args:
        before: The baseline, from `solve`.
        after: The result to judge. Its scenario may differ in anything but its units.

    Returns:
        Each figure's change with its tolerance, in the scenarios' units, and who gains and loses.

    Raises:
        InputError: If the units differ.
    """
    check_result(before, "compare: the first argument")
    check_result(after, "compare: the second argument")
    return compare_with(before, after, error_bound.measured)


def compare_with(before: Result, after: Result, errors_of: error_bound.ErrorsOf) -> Comparison:
    """`compare`, for a caller that keeps the results' errors itself."""
    check_units(before.scenario, after.scenario)
    pairs = match(before, after)
    old = headline(before)._asdict()
    new = headline(after)._asdict()
    errors = errors_of(before), errors_of(after)
    tolerance = error_bound.change_tolerance(*errors)._asdict()

    def changes() -> dict[str, Change]:
        return {key: _change(old[key], new[key], tolerance[key]) for key in FIGURES}

    overall = changes()
    electric = (
        demand_totals(before).electric[pairs.before.entry] & demand_totals(after).electric[pairs.after.entry]
    )
    for figures, side in ((old, pairs.before), (new, pairs.after)):
        figures["trip_time"] = float(ratio(pairs.trips @ side.time, pairs.trips.sum()))
        figures["ev_trip_time"] = float(ratio(pairs.trips * electric @ side.time, pairs.trips @ electric))
        figures["total_cost"] = float(pairs.trips @ side.cost)
    return Comparison(
        before=before,
        after=after,
        changes=changes(),
        overall=overall,
        same_trips=float(pairs.trips.sum()),
        newly_served=_only(after, pairs.after.entry[stranded_trips(before)[pairs.before.entry] > 0]),
        newly_stranded=_only(before, pairs.before.entry[stranded_trips(after)[pairs.after.entry] > 0]),
        _match=pairs,
        _errors=errors,
    )


def _change(before: float, after: float, tolerance: float) -> Change:
    return Change(before, after, after - before, tolerance, abs(after - before) > tolerance)


def _only(result: Result, entries: Ints) -> Trips:
    demand = demand_totals(result)
    trips = demand.served[entries].sum()
    return Trips(float(trips), float(ratio(demand.time[entries].sum(), trips)))

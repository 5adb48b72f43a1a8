"""How much of a change between two results may be the solver's inaccuracy.

The gap bounds what travellers could gain by switching, and no theorem links it to the error of a figure. The
factors here are fitted to measured errors: see benchmarks/accuracy.py and docs/compare.md. Errors arise in
queues and grow with the square root of the gap. They mostly lean one way, and so cancel between results of
like gaps. A change's tolerance is the sum of both results'.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from evdash.analysis.metrics.headline import Headline, headline
from evdash.analysis.metrics.trips import charging_stops, demand_totals, ratio, walks
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats

ROUNDING = 1e-9

_LEAST_GAP = 1e-6
_UNCANCELLED = 4
"""The weight of that part of a result's √gap by which it exceeds the other's."""


def tolerance(result: Result, other: Result | None = None) -> Headline:
    """Per headline figure, beside `other` or else beside a result of the same gap. Who is served is exact."""
    value = Headline(*np.nan_to_num(headline(result)).tolist())
    bound, wait = _ErrorBound(result, other), _mean_wait(result)
    # The gap is a mean over all trips, and a small group may bear much of it.
    excess = bound.gap * value.total_cost
    walk, _, gained = charging_stops(result)
    stopping = walks(result).trips[walk]

    def time(waited: float, rest: float) -> float:
        return float(bound.of(0.25 * waited, rest))

    def amount(per_stop: Floats | float) -> float:
        # Any electric vehicle may switch to charging, so a sum that hangs on a few stops is less sure.
        return float(bound.of(0.25 * np.sqrt(value.ev_served * np.sum(stopping * per_stop**2))))

    return Headline(
        trip_time=time(wait, bound.gap * value.trip_time),
        ev_trip_time=time(wait, float(ratio(0.5 * excess, value.ev_served, 0.0))),
        stranded=ROUNDING * value.stranded,
        charger_wait=time(wait + value.charger_wait, float(ratio(0.25 * excess, max(value.stops, 1), 0.0))),
        energy=amount(gained),
        revenue=amount(
            traffic_of(result).step_charges.price[
                traffic_of(result).flow.walk_arcs >= traffic_of(result).network.graph.roads
            ]
        ),
        total_cost=time(wait * value.served, excess),
        total_time=time(wait * value.served, excess),
        served=ROUNDING * value.served,
        ev_served=ROUNDING * value.ev_served,
        stops=amount(1.0),
    )


def demand_tolerance(result: Result, other: Result) -> Floats:
    """Of each demand entry's mean cost."""
    demand, bound = demand_totals(result), _ErrorBound(result, other)
    wait, cost = (ratio(total, demand.served, 0.0) for total in (demand.wait, demand.cost))
    return bound.of(0.7 * (wait + _mean_wait(result)), bound.gap * cost)


def map_tolerance(result: Result, other: Result, totals: dict[str, Floats]) -> dict[str, Floats]:
    """Of each figure of the difference map."""
    bound, wait = _ErrorBound(result, other), _mean_wait(result)

    def vehicles(counts: Floats) -> Floats:
        typical = ratio(counts.sum(), np.count_nonzero(counts), 0.0)
        return bound.of(0.4 * np.sqrt(counts * typical))

    return {
        "edge_flow": vehicles(totals["edge_flow"]),
        "edge_delay": bound.of(0.4 * (totals["edge_delay"] + wait), ROUNDING),
        "station_stops": vehicles(totals["station_stops"]),
        "station_wait": bound.of(0.4 * (totals["station_wait"] + wait), ROUNDING),
        "node_stranded": ROUNDING * totals["node_stranded"],
    }


class _ErrorBound:
    """One result's part in a comparison. Without a certificate, any change may be an error."""

    def __init__(self, result: Result, other: Result | None) -> None:
        self._certified = math.isfinite(result.gap)
        self.gap = max(result.gap, _LEAST_GAP) if self._certified else 0.0
        root = math.sqrt(self.gap)
        self._level = root + _UNCANCELLED * max(0.0, root - math.sqrt(max(other.gap, 0.0)) if other else 0.0)

    def of(self, size: ArrayLike, rest: ArrayLike = 0.0) -> Floats:
        tolerance: Floats = self._level * np.asarray(size) + rest + (0.0 if self._certified else math.inf)
        return tolerance


def _mean_wait(result: Result) -> float:
    demand = demand_totals(result)
    return float(ratio(demand.wait.sum(), demand.served.sum(), 0.0))

"""How far the figures of a result may be from those of the exact equilibrium.

No theorem links the gap to the error of a figure, so the error is measured: a check solves the result on to
a quarter of its gap, and sees how far each figure still moves. docs/compare.md has the method and its cover.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from evdash.analysis.cache import per_result
from evdash.analysis.metrics import map_data
from evdash.analysis.metrics.headline import Headline, headline
from evdash.analysis.metrics.hours import station_hours
from evdash.analysis.metrics.trips import demand_totals, ratio
from evdash.equilibrium.limits import OutOfMemory
from evdash.equilibrium.result import Progress, Result
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.solve import solve

ROUNDING = 1e-9

_TIGHTER = 4
_ERROR_PER_MOVE = 2
"""Errors go with the root of the gap. So a check halves them, and moves a figure by half of its error."""
_ROUGH_GAP = 1e-3
"""Above this gap figures move erratically, so a rougher result is checked as if it had this one."""
_MOST_ITERATIONS = 12
"""A check that stalls ends here. It has removed less of the error, so its moves count twice as much."""
_EXACT_GAP = 1e-7
_GRID_ERROR = 1e-3
"""The share of a wait that the loading's time grid leaves open, even at a gap of 0."""
_EXACT_FIGURES = ("stranded", "served", "ev_served")


class Errors(NamedTuple):
    """One result's errors. The arrays from `demand_cost` on follow the scenario's parts."""

    shift: Floats  # per headline figure: the exact value less the result's
    scatter: Floats  # the root of the summed squares of its parts' errors, which may cancel by chance
    demand_cost: Floats
    edge_flow: Floats
    edge_delay: Floats
    station_stops: Floats
    station_wait: Floats
    station_worst_wait: Floats
    is_pending: bool = False  # unknown, but a check is to come

    @property
    def is_known(self) -> bool:
        """Whether they were measured."""
        return bool(np.isfinite(self.scatter).all())


ErrorsOf = Callable[[Result], Errors]


def tolerance(result: Result) -> Headline:
    """The error that each headline figure may have. The first call costs a check."""
    errors = measured(result)
    return Headline(*(np.abs(errors.shift) + errors.scatter).tolist())


def change_tolerance(before: Errors, after: Errors) -> Headline:
    """The error that the change of each headline figure may have. Shifts that lean the same way cancel."""
    return Headline(*(np.abs(after.shift - before.shift) + np.hypot(before.scatter, after.scatter)).tolist())


@per_result
def measured(result: Result) -> Errors:
    """`check`, once for each result."""
    return check(result)


def check(result: Result, *, each_iteration: Callable[[], None] = lambda: None, **options: Any) -> Errors:
    """Solve the result further, with the `options` of `solve`, and scale up what that moves."""
    if not math.isfinite(result.gap):
        return unknown(result)
    gap = max(result.gap, result.charging_gap)
    if gap <= _EXACT_GAP:
        return _errors(result, result, 0.0)
    stop = threading.Event()

    def count(progress: Progress) -> None:
        each_iteration()
        if progress.latest.number >= _MOST_ITERATIONS:
            stop.set()

    target = min(gap, result.target_gap, _ROUGH_GAP) / _TIGHTER
    try:
        further = solve(result.scenario, gap=target, start=result, on_progress=count, stop=stop, **options)
    except OutOfMemory:
        return unknown(result)
    if not further.history:
        return unknown(result)
    return _errors(result, further, _ERROR_PER_MOVE * (1 if further.converged else 2))


def unknown(result: Result) -> Errors:
    """Without a check, any change may be an error. Who is served does not depend on the gap."""
    scenario = result.scenario
    demand, edges, stations = (
        np.full(len(parts), np.inf) for parts in (scenario.demand, scenario.edges, scenario.stations)
    )
    scatter = np.where(np.isin(Headline._fields, _EXACT_FIGURES), _rounding(result), np.inf)
    return Errors(np.zeros(len(scatter)), scatter, demand, edges, edges, stations, stations, stations)


def pending(result: Result) -> Errors:
    """The errors of a result while it waits for its check. One without a certificate gets none."""
    return unknown(result)._replace(is_pending=math.isfinite(result.gap))


def _errors(result: Result, further: Result, factor: float) -> Errors:
    def moved(figure: Callable[[Result], Any]) -> Floats:
        return np.asarray(factor * (np.nan_to_num(figure(further)) - np.nan_to_num(figure(result))))

    def on_map(name: str) -> Floats:
        return _at_least_typical(moved(lambda each: getattr(map_data.totals(each), name)))

    def cost(each: Result) -> Floats:
        return ratio(demand_totals(each).cost, demand_totals(each).served)

    demand = demand_totals(result)
    totals = map_data.totals(result)
    old = _parts(result)
    new = _parts(further)
    scatter = [
        factor * np.linalg.norm(new[key] - old[key]) if key in old else 0.0 for key in Headline._fields
    ]
    return Errors(
        shift=moved(headline),
        scatter=scatter + _GRID_ERROR * _time_in_queues(result) + _rounding(result),
        demand_cost=_at_least_typical(moved(cost)) + _GRID_ERROR * ratio(demand.wait, demand.served, 0.0),
        edge_flow=on_map("edge_flow"),
        edge_delay=on_map("edge_delay") + _GRID_ERROR * totals.edge_delay,
        station_stops=on_map("station_stops"),
        station_wait=on_map("station_wait") + _GRID_ERROR * totals.station_wait,
        station_worst_wait=_at_least_typical(moved(lambda each: station_hours(each).worst_wait)),
    )


def _parts(result: Result) -> dict[str, Floats]:
    """What each demand entry or station adds to a headline figure."""
    demand = demand_totals(result)
    figures = headline(result)
    totals = map_data.totals(result)
    return {
        "trip_time": ratio(demand.time, figures.served, 0.0),
        "ev_trip_time": ratio(demand.time * demand.electric, figures.ev_served, 0.0),
        "charger_wait": ratio(totals.station_wait * totals.station_stops, figures.stops, 0.0),
        "energy": demand.charged,
        "revenue": demand.paid,
        "total_cost": demand.cost,
        "total_time": demand.time,
        "stops": demand.stops,
    }


def _time_in_queues(result: Result) -> Floats:
    """The part of each headline figure that is waiting."""
    demand = demand_totals(result)
    figures = headline(result)
    waits = {
        "trip_time": ratio(demand.wait.sum(), figures.served),
        "ev_trip_time": ratio(demand.wait @ demand.electric, figures.ev_served),
        "charger_wait": figures.charger_wait,
        "total_cost": demand.wait.sum(),
        "total_time": demand.wait.sum(),
    }
    return np.array([np.nan_to_num(waits.get(key, 0.0)) for key in Headline._fields], float)


def _rounding(result: Result) -> Floats:
    return np.asarray(ROUNDING * np.abs(np.nan_to_num(headline(result))))


def _at_least_typical(moves: Floats) -> Floats:
    """One road or entry may stand still by chance, so none is taken as surer than the typical one."""
    moving = moves[np.abs(moves) > ROUNDING]
    typical = math.sqrt(np.mean(moving**2)) if len(moving) else 0.0
    errors: Floats = np.maximum(np.abs(moves), typical) + ROUNDING
    return errors

"""What a study keeps of one solve. It is stored, so fields may be added but never changed."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from evdash.analysis import wording
from evdash.analysis.economics.case import appraise
from evdash.analysis.economics.terms import can_appraise
from evdash.analysis.metrics.error_bound import tolerance
from evdash.analysis.metrics.headline import FIGURES, Headline, Measure, headline
from evdash.analysis.metrics.hours import station_hours
from evdash.analysis.metrics.profiles import energy_profile, travel_time_profiles
from evdash.analysis.metrics.timeline import chargers, mode_totals, timeline
from evdash.analysis.metrics.trips import arc_trips, demand_totals, ratio
from evdash.analysis.plots.charts import points
from evdash.equilibrium.result import Result, traffic_of
from evdash.scenario.models import Scenario
from evdash.studies.queues import pooled_residual

Detail = Callable[[Result], dict[str, Any]]
"""Gives further fields of an outcome."""

MEASURES = FIGURES | {
    "energy_used": Measure("Energy used", "energy", 0, "Energy that served trips use on the road"),
    "total_time": Measure("Total travel time", "time", -1, "Over all served trips, charging included"),
    "worst_wait": Measure("Worst hour's wait", "time", -1, "The longest mean wait in an hour at a station"),
    "npv": Measure("Net present value", "money", 1, "Of all our stations"),
}
COLUMNS = (*MEASURES, "gap", "note")
NEGLIGIBLE = 1e-5
"""A change in a wait by this share of a trip's time, or in a sum by this share of it, is none."""
_ROUNDING = 1e-9
_PROFILE_POINTS = 100


class Stored(BaseModel):
    """A part of a saved study."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Roads(Stored):
    """The equilibrium as the surrogate needs it."""

    trips: list[float]
    """Per enabled road, as are the mean `waits`."""
    waits: list[float]
    stranded: list[int]
    """The numbers of the demand entries."""
    arrivals: list[float] = []
    """At all chargers together, in bins of `width` from `start` on."""
    start: float = 0.0
    width: float = 0.0
    plug_time: float = 0.0
    """The durations of all stops, added up."""
    residual: float = 0.0
    """The mean residual stop R of all chargers together."""


class Queues(Stored):
    """The waits as sizing needs them."""

    worst_waits: list[float]
    """Per station of the scenario, the mean wait in its worst hour."""
    needed: list[int]
    """Per mode that is sized, the plugs that would meet the target if drivers did not respond."""
    waited: list[float]
    """Per mode that is sized, the waits in its station's worst hour, added up."""


class Outcome(Stored):
    """`figures` holds the `MEASURES`, without what is undefined; a failed solve has none.

    `revenue` leaves out competitors. `common_cost` and `common_time` leave out the trips that the study's
    first scenario strands. `tolerance` is how far each figure may be off by the solver's inaccuracy.
    """

    version: Literal[1] = 1
    status: str
    error: str | None = None
    gap: float | None = None
    seconds: float = 0.0
    figures: dict[str, float] = {}
    tolerance: dict[str, float] = {}
    profiles: dict[str, list[float | None]] = {}
    roads: Roads | None = None
    queues: Queues | None = None
    new_stops: list[float] = []
    """At each station that a plan adds."""

    @property
    def failed(self) -> bool:
        """Whether the solve gave no certified flow at all."""
        return self.gap is None

    def meets(self, gap: float) -> bool:
        """Whether the flow is an equilibrium to within this gap."""
        return self.gap is not None and self.gap <= gap

    def joint_tolerance(self, other: "Outcome", figure: str) -> float:
        """How much of the difference between two outcomes may be the solver's inaccuracy."""
        return self.tolerance.get(figure, 0.0) + other.tolerance.get(figure, 0.0)

    def with_tolerance(self, errors: dict[str, float]) -> "Outcome":
        """With a tolerance of at least these errors."""
        wider = {name: max(least, errors.get(name, 0.0)) for name, least in self.tolerance.items()}
        return self.model_copy(update={"tolerance": wider})

    def row(self, gap: float) -> dict[str, float | str]:
        """The `COLUMNS` of a table."""
        figures = {name: self.figures.get(name, math.nan) for name in MEASURES}
        return {**figures, "gap": math.nan if self.gap is None else self.gap, "note": self.remark(gap)}

    def remark(self, gap: float) -> str:
        """Why the figures are not those of an equilibrium; empty if they are."""
        if self.failed:
            return f"Failed: {self.error}"
        return "" if self.meets(gap) else f"Not an equilibrium: gap {wording.percent(self.gap)}"


def heading(scenario: Scenario, measure: str) -> str:
    """A measure's label with its unit."""
    return wording.titled(MEASURES[measure].label, wording.unit(scenario, MEASURES[measure].kind))


def summarise(result: Result, detail: Detail | None, left_out: tuple[int, ...]) -> Outcome:
    """Reduce a result to its figures. `left_out` numbers the demand entries that are not common."""
    if not math.isfinite(result.gap):
        return Outcome(status="failed", error=wording.verdict(result), seconds=result.solve_seconds)
    demand = demand_totals(result)
    figures = _defined(headline(result))
    ours = [not station.competitor for station, _ in chargers(result).modes] if figures["stops"] else []
    figures |= {
        "energy_used": float(demand.energy.sum()),
        "common_cost": float(np.delete(demand.cost, left_out).sum()),
        "common_time": float(np.delete(demand.time, left_out).sum()),
    }
    if ours:
        figures["revenue"] = float(mode_totals(result).revenue[ours].sum())
        figures["worst_wait"] = float(np.nan_to_num(station_hours(result).worst_wait).max())
    if can_appraise(result.scenario):
        total = appraise(result).total
        figures |= {"npv": total.npv, "cash_flow": total.cash_flow}
    fields = {"tolerance": _least_tolerance(figures, result.gap)} | (detail(result) if detail else {})
    return Outcome(
        status=result.status, gap=result.gap, seconds=result.solve_seconds, figures=figures, **fields
    )


def _least_tolerance(figures: dict[str, float], gap: float) -> dict[str, float]:
    """The gap's share of each figure. Only a second, closer solve can tell how much more it is."""
    least = {name: max(gap, _ROUNDING) * abs(figures[name]) for name in MEASURES if name in figures}
    least["charger_wait"] = max(least.get("charger_wait", 0.0), NEGLIGIBLE * figures.get("ev_trip_time", 0.0))
    return least | {"stranded": 0.0}


def with_errors(result: Result) -> dict[str, Any]:
    """The detail for those points of a sweep that get error bars, which cost a closer solve."""
    return with_profiles(result) | {"tolerance": _defined(tolerance(result))}


def with_new_stops(result: Result, *, old_stations: int) -> dict[str, Any]:
    """The detail for a plan."""
    return {"new_stops": station_hours(result).arrivals[old_stations:].sum(axis=1).tolist()}


def with_profiles(result: Result) -> dict[str, Any]:
    """The detail for a sweep: the paper's profiles over the departure times."""
    curves = {"energy": energy_profile(result).values, **travel_time_profiles(result)._asdict()}
    count = len(curves["times"])
    kept = np.linspace(0, count - 1, min(count, _PROFILE_POINTS)).round().astype(int)
    return {"profiles": {name: points(values[kept]) for name, values in curves.items()}}


def with_roads(result: Result) -> dict[str, Any]:
    """The detail for the surrogate."""
    graph = traffic_of(result).network.graph
    line = timeline(result)
    trips = line.joined[: graph.roads].sum(axis=1)
    unserved = {entry.demand for entry in result.stranded}
    durations = graph.time[graph.roads :]
    stops = arc_trips(result)[graph.roads :]
    roads = Roads(
        trips=trips.tolist(),
        waits=ratio(line.waited[: graph.roads].sum(axis=1), trips, 0.0).tolist(),
        stranded=[number for number, entry in enumerate(result.scenario.demand) if entry.id in unserved],
        arrivals=line.joined[graph.roads :].sum(axis=0).tolist(),
        start=float(line.bounds[0]),
        width=line.width,
        plug_time=float(stops @ durations),
        residual=pooled_residual(durations, stops),
    )
    return {"roads": roads}


def _defined(figures: Headline) -> dict[str, float]:
    return {key: float(value) for key, value in figures._asdict().items() if math.isfinite(value)}

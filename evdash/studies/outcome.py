"""What a study keeps of one solve. It is stored, so fields may be added but never changed."""

import math
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from evdash.analysis import wording
from evdash.analysis.metrics.error_bound import tolerance
from evdash.analysis.metrics.headline import FIGURES, Headline, Measure, headline
from evdash.analysis.metrics.profiles import energy_profile, travel_time_profiles
from evdash.analysis.metrics.trips import demand_totals, ratio
from evdash.analysis.plots.charts import points
from evdash.equilibrium.result import Result, traffic_of
from evdash.scenario.models import Scenario

Detail = Literal["profiles", "roads"] | None

MEASURES = FIGURES | {
    "energy_used": Measure("Energy used", "energy", 0, "Energy that served trips use on the road"),
    "total_time": Measure("Total travel time", "time", -1, "Over all served trips, charging included"),
}
COLUMNS = (*MEASURES, "gap", "note")
_PROFILE_POINTS = 100


class Stored(BaseModel):
    """A part of a saved study."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Roads(Stored):
    """Trips and mean wait per enabled road, and the numbers of the stranded demand entries."""

    trips: list[float]
    waits: list[float]
    stranded: list[int]


class Outcome(Stored):
    """`figures` holds the headline and `energy_used`, without what is undefined; a failed solve has none.

    `common_cost` and `common_time` among them leave out the trips that the study's first scenario strands.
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

    @property
    def failed(self) -> bool:
        """Whether the solve gave no certified flow at all."""
        return self.gap is None

    def meets(self, gap: float) -> bool:
        """Whether the flow is an equilibrium to within this gap."""
        return self.gap is not None and self.gap <= gap

    def doubt(self, other: "Outcome", figure: str) -> float:
        """How much of the difference between two outcomes may be the solver's inaccuracy."""
        return self.tolerance.get(figure, 0.0) + other.tolerance.get(figure, 0.0)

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


def summarise(result: Result, detail: Detail, left_out: tuple[int, ...]) -> Outcome:
    """Reduce a result to its figures. `left_out` numbers the demand entries that are not common."""
    if not math.isfinite(result.gap):
        return Outcome(status="failed", error=wording.verdict(result), seconds=result.solve_seconds)
    demand = demand_totals(result)
    more = {
        "energy_used": float(demand.energy.sum()),
        "common_cost": float(np.delete(demand.cost, left_out).sum()),
        "common_time": float(np.delete(demand.time, left_out).sum()),
    }
    return Outcome(
        status=result.status,
        gap=result.gap,
        seconds=result.solve_seconds,
        figures=_defined(headline(result)) | more,
        tolerance=_defined(tolerance(result)),
        profiles=_profiles(result) if detail == "profiles" else {},
        roads=_roads(result) if detail == "roads" else None,
    )


def _defined(figures: Headline) -> dict[str, float]:
    return {key: float(value) for key, value in figures._asdict().items() if math.isfinite(value)}


def _profiles(result: Result) -> dict[str, list[float | None]]:
    curves = {"energy": energy_profile(result).values, **travel_time_profiles(result)._asdict()}
    count = len(curves["times"])
    kept = np.linspace(0, count - 1, min(count, _PROFILE_POINTS)).round().astype(int)
    return {name: points(values[kept]) for name, values in curves.items()}


def _roads(result: Result) -> Roads:
    traffic, unserved = traffic_of(result), {entry.demand for entry in result.stranded}
    totals, roads = traffic.arc_totals(np.array([0.0, traffic.end + 1.0])), traffic.network.graph.roads
    return Roads(
        trips=totals.joined[:roads, 0].tolist(),
        waits=ratio(totals.waited[:roads, 0], totals.joined[:roads, 0], 0.0).tolist(),
        stranded=[number for number, entry in enumerate(result.scenario.demand) if entry.id in unserved],
    )

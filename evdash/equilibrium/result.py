"""What a solve reports while it runs, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from evdash.equilibrium.paths.reachability import Stranded
from evdash.equilibrium.result_writer import file_content, write
from evdash.equilibrium.traffic import Traffic
from evdash.scenario.models import Scenario

__all__ = ["Iteration", "Method", "Progress", "Result", "Status", "Stranded", "summary_of", "traffic_of"]

Method = Literal["march", "fixed-point"]
Status = Literal[
    "converged", "time_limit", "iteration_limit", "memory_limit", "stalled", "cancelled", "running"
]


class Iteration(NamedTuple):
    """One point of the convergence plots.

    Attributes:
        number: From 1.
        seconds: Since the solve began.
        change: Δh, the vehicles that changed their walk, in the L¹ norm.
        relative_change: The same over all vehicles.
        gap: The mean relative excess cost.
        qopi: The paper's (20).
        certified: False where `gap` and `qopi` are only the method's estimates.
    """

    number: int
    seconds: float
    change: float
    relative_change: float
    gap: float
    qopi: float
    certified: bool


@dataclass(frozen=True, eq=False)
class Result:
    """A flow with its certificate. The gaps and `qopi` are infinite if there was no time to certify it.

    Attributes:
        scenario: What was solved.
        method: "march" or "fixed-point".
        status: "converged", or why the solve ended short of the target: "time_limit", "iteration_limit",
            "memory_limit", "stalled" or "cancelled". A snapshot has "running".
        gap: The mean of (c − c*)/c* over all served vehicles, where c is the cost of a vehicle's walk and c*
            the least cost of any feasible walk at its departure.
        qopi: That mean per demand entry, added up: the paper's (20).
        target_gap: The gap that was asked for.
        solve_seconds: Wall time from the scenario to the certified flow.
        stranded: The demand entries without a feasible walk.
        history: One row per iteration.
    """

    scenario: Scenario = field(repr=False)
    method: Method
    status: Status
    gap: float
    qopi: float
    target_gap: float
    solve_seconds: float
    stranded: tuple[Stranded, ...] = field(repr=False)
    history: tuple[Iteration, ...] = field(repr=False)
    _traffic: Traffic = field(repr=False)
    _charging_gap: float | None = field(default=None, repr=False)

    @property
    def converged(self) -> bool:
        """Whether `gap` met the target; under the rules that version 2 adds, `charging_gap` too."""
        return self.status == "converged"

    @property
    def charging_gap(self) -> float:
        """`gap` over the demand entries that use a walk with a stop; 0 without any."""
        if self._charging_gap is not None:
            return self._charging_gap
        # Release 0.1 did not store it.
        return self._traffic.charging_gap if math.isfinite(self.gap) else math.inf

    @property
    def charging_settled(self) -> bool:
        """Whether `charging_gap` met the target. If not, the stations' figures may still be off."""
        return self.charging_gap <= self.target_gap

    @property
    def qopi_midpoint(self) -> float:
        """QoPI at the intervals' midpoints alone, as in the paper's tables. Computed on first use."""
        return self._traffic.qopi_midpoint if math.isfinite(self.gap) else math.inf

    @property
    def mean_travel_time(self) -> float:
        """Over all served vehicles, with waits and charging, in the scenario's unit. NaN without any."""
        volume = self._traffic.flow.packet_volume
        return float(self._traffic.packet_travel_times @ volume / volume.sum()) if len(volume) else math.nan

    def to_json(self) -> dict[str, Any]:
        """The content of the result's file."""
        return file_content(summary_of(self) | {"qopi_midpoint": _finite(self.qopi_midpoint)}, self._traffic)

    def save(self, path: str | Path) -> None:
        """Write a `.json` file, or a compressed one if the name ends in `.gz`."""
        write(self.to_json(), path)


def traffic_of(result: Result) -> Traffic:
    """The flow and the waits behind a result. `Traffic` is all that other packages may ask of the solver."""
    return result._traffic


@dataclass(frozen=True, eq=False)
class Progress:
    """Where a running solve stands."""

    history: tuple[Iteration, ...] = field(repr=False)
    _snapshot: Callable[[], Result] = field(repr=False)

    @property
    def latest(self) -> Iteration:
        """The iteration that has just ended."""
        return self.history[-1]

    def snapshot(self) -> Result:
        """The current flow, with the status "running" and no certificate. Call it inside `on_progress`."""
        return self._snapshot()


def summary_of(result: Result) -> dict[str, Any]:
    """All of a result but its flow, as its stored forms hold it."""
    return {
        "status": result.status,
        "method": result.method,
        "gap": _finite(result.gap),
        "charging_gap": _finite(result.charging_gap),
        "qopi": _finite(result.qopi),
        "target_gap": _finite(result.target_gap),
        "solve_seconds": result.solve_seconds,
        "stranded": [entry._asdict() for entry in result.stranded],
        "history": [[row.number, *map(_finite, row[1:-1]), row.certified] for row in result.history],
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None

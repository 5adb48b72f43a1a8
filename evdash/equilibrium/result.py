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
Status = Literal["converged", "time_limit", "iteration_limit", "stalled", "cancelled", "running"]


class Iteration(NamedTuple):
    """One point of the convergence plots. Unless `certified`, `gap` and `qopi` are the method's estimates."""

    number: int
    seconds: float
    change: float  # Δh, in the L¹ norm: vehicles
    relative_change: float
    gap: float
    qopi: float
    certified: bool


@dataclass(frozen=True, eq=False)
class Result:
    """A flow with its certificate. `gap` and `qopi` are infinite if there was no time to certify it."""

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

    @property
    def converged(self) -> bool:
        """Whether the certified gap met the target."""
        return self.status == "converged"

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
        "qopi": _finite(result.qopi),
        "target_gap": _finite(result.target_gap),
        "solve_seconds": result.solve_seconds,
        "stranded": [entry._asdict() for entry in result.stranded],
        "history": [[row.number, *map(_finite, row[1:-1]), row.certified] for row in result.history],
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None

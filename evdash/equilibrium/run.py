"""One solve from start to end: its clock, its progress reports and its best certified flow."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.gap.certificate import UNCERTIFIED, Certificate, certify, load_finely
from evdash.equilibrium.gap.column_generation import Columns
from evdash.equilibrium.gap.estimate import Estimate
from evdash.equilibrium.limits import OutOfMemory
from evdash.equilibrium.loading.batch import Resolution
from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.model.flow import Flow
from evdash.equilibrium.model.network import Network
from evdash.equilibrium.model.trie import Assignment, to_assignment, to_flow
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.reachability import Stranded
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import Iteration, Method, Progress, Result, Status
from evdash.equilibrium.runtime.arrays import gaps
from evdash.equilibrium.runtime.workers import Halted, OnActivity
from evdash.equilibrium.traffic import Traffic

GRACE_SECONDS = 0.5
"""How long past a stop or the time limit the first flow and the last certificate may still take."""


class Terms(NamedTuple):
    """What the caller asked for."""

    method: Method
    gap: float
    time_limit: float
    on_progress: Callable[[Progress], None] | None
    stop: threading.Event | None
    memory_limit: float | None = None
    on_activity: OnActivity | None = None


class _Kept(NamedTuple):
    certificate: Certificate
    flow: Assignment
    queues: Queues | None


def _charging_aim(network: Network, target: float) -> float:
    if not any(stop.station.competitor for stop in network.stops):
        return target
    return min(target, max(PARAMS.rounds.competitors_share * target, PARAMS.rounds.finest_for_competitors))


class Run:
    """What both methods share."""

    def __init__(self, problem: Problem, terms: Terms, began: float) -> None:
        self.problem = problem
        self.network = problem.network
        self.target_gap = terms.gap
        self.charging_aim = _charging_aim(self.network, terms.gap)
        """The charging gap that a solve goes on for, where it can."""
        self.needs_charging_gap = bool(self.network.later_fields)
        """Whether `converged` depends on it. Under the rules of version 1 it never did."""
        self.served = np.zeros(len(self.network.commodities.origin), bool)
        self.certified_queues = np.zeros(self.network.graph.queues, bool)
        """The queues that were busy in the latest certificate's loading."""
        self.certifying_seconds = 0.0
        """How long the method expects its certificate to take. It is interrupted that much sooner."""
        self._terms = terms
        self._began = began
        self._stranded: tuple[Stranded, ...] = ()
        self._history: list[Iteration] = []
        self._best: _Kept | None = None
        self._last_certified: Flow | None = None
        self._stopped_at = math.inf
        self._lenient = True
        if terms.stop is not None or terms.time_limit < math.inf:
            problem.workers.halt_when(self._must_halt)

    @property
    def seconds(self) -> float:
        """Since the solve began."""
        return time.perf_counter() - self._began

    @property
    def has_iterated(self) -> bool:
        """Whether there is a flow that is worth returning."""
        return bool(self._history)

    def begin(self, first: Assignment, stranded: tuple[Stranded, ...]) -> None:
        """Note who can travel. Now there is a flow to return, so a stop halts the kernels at once."""
        self.served[self.problem.origins.entry] = gaps(first.trie.first_walk) > 0
        self._stranded = stranded
        self._lenient = False

    def interrupted(self) -> bool:
        """Whether the method must finish now."""
        limit = self._terms.time_limit
        reserve = self.certifying_seconds if self.certifying_seconds < limit / 2 else 0.0
        return self._cancelled() or self.seconds >= limit - reserve

    def meets_target(self, certificate: Certificate | Estimate) -> bool:
        """Whether a flow with these gaps has converged."""
        charging = certificate.charging if self.needs_charging_gap else 0.0
        return max(certificate.gap, charging) <= self.target_gap

    def record(
        self,
        change: float,
        relative_change: float,
        gap: float,
        qopi: float,
        traffic: Callable[[], Traffic],
    ) -> None:
        """Report an iteration. `traffic` is only called if somebody wants to see it."""
        self.problem.workers.on_activity = None
        figures = float(change), float(relative_change), float(gap), float(qopi)
        self._history.append(Iteration(len(self._history) + 1, self.seconds, *figures, certified=False))
        if self._terms.on_progress is not None:
            self._terms.on_progress(
                Progress(tuple(self._history), lambda: self._result("running", UNCERTIFIED, traffic()))
            )

    def certify(self, flow: Flow) -> Certificate:
        """Certify a flow that comes without waits. It stays uncertified if the solve is stopped meanwhile."""
        with suppress(Halted):
            guess = self._best.queues if self._best else None
            certified, _ = self.examine(to_assignment(self.network, self.problem.origins, flow), guess)
            self._last_certified = flow
            return Certificate(certified.gap, certified.qopi, certified.charging)
        return UNCERTIFIED

    def examine(
        self, flow: Assignment, guess: Queues | None, solver: Resolution | None = None, margin: float = 1.0
    ) -> tuple[Estimate, Columns]:
        """Certify a flow, and keep it if it is the best or meets the target.

        `solver` is how finely `guess` was loaded. The columns hold the walks that save more than `margin`.
        """
        # A gap far below the target must be right too, as far as the format asks for it.
        expected = self._history[-1].gap if self._history else 1.0
        gap = max(expected, min(self.target_gap, max(2 * expected, PARAMS.certificate.smallest_told_gap)))
        queues = load_finely(self.problem, flow, guess or self.problem.no_queues(), gap, solver)
        self.certified_queues = queues.busy
        certified, found = certify(self.problem, flow, queues, margin, self.target_gap)
        certificate = Certificate(certified.gap, certified.qopi, certified.charging)
        if self._best is None or self._shortfall(certificate) <= self._shortfall(self._best.certificate):
            self._best = _Kept(certificate, flow._replace(volume=flow.volume.copy()), queues)
        if self._history:
            self._history[-1] = self._history[-1]._replace(
                gap=certificate.gap, qopi=certificate.qopi, certified=True
            )
        return certified, found

    def finish(self, status_if_missed: Status, flow: Flow) -> Result:
        """Return the best flow, after certifying this one if that is still to do."""
        last = (
            None if flow is self._last_certified else to_assignment(self.network, self.problem.origins, flow)
        )
        return self.conclude(status_if_missed, last, None)

    def conclude(self, status_if_missed: Status, last: Assignment | None, guess: Queues | None) -> Result:
        """Return the best flow. `last`, if given, is still uncertified, and `guess` is about its waits."""
        status = (
            "cancelled" if self._cancelled() else "time_limit" if self.interrupted() else status_if_missed
        )
        if last is not None and not self._met_target():
            self._lenient = True
            self.problem.workers.resume()
            try:
                self.examine(last, guess)
            except Halted:
                pass
            except OutOfMemory:
                status = "memory_limit"
        kept = self._best
        if kept is None:
            assert last is not None
            kept = _Kept(UNCERTIFIED, last, guess)
        traffic = Traffic(self.network, to_flow(self.problem.origins, kept.flow), kept.queues)
        return self._result("converged" if self._met_target() else status, kept.certificate, traffic)

    def give_up(self, nothing: Assignment) -> Result:
        """Return without a flow, because the solve was stopped before it had one."""
        traffic = Traffic(self.network, to_flow(self.problem.origins, nothing))
        return self._result("cancelled" if self._cancelled() else "time_limit", UNCERTIFIED, traffic)

    def _met_target(self) -> bool:
        return self._best is not None and self.meets_target(self._best.certificate)

    def _shortfall(self, certificate: Certificate) -> tuple[float, float]:
        return max(certificate.gap, self.target_gap), max(certificate.charging, self.charging_aim)

    def _cancelled(self) -> bool:
        if self._terms.stop is not None and self._terms.stop.is_set():
            self._stopped_at = min(self._stopped_at, self.seconds)
        return self._stopped_at < math.inf

    def _must_halt(self) -> bool:
        if not self.interrupted():
            return False
        return (
            not self._lenient or self.seconds > min(self._stopped_at, self._terms.time_limit) + GRACE_SECONDS
        )

    def _result(self, status: Status, certificate: Certificate, traffic: Traffic) -> Result:
        terms = self._terms
        history = tuple(self._history)
        scenario = self.network.scenario
        return Result(
            scenario,
            terms.method,
            status,
            certificate.gap,
            certificate.qopi,
            terms.gap,
            self.seconds,
            self._stranded,
            history,
            traffic,
            certificate.charging,
        )

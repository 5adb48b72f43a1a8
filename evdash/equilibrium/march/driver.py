"""The method `march`: rounds of a survey, which finds walks, and a few sweeps, which equalise costs.

The gap has four parts, each with its own cure: unknown walks (survey), unequal costs at the intervals' ends
(sweep), unequal costs between the ends (split intervals), and a coarse loading (more bins and slices).
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evdash.equilibrium.gap.column_generation import Samples, Survey, survey
from evdash.equilibrium.gap.estimate import Estimate, estimated
from evdash.equilibrium.gap.sampling import at_ends, for_a_round, within_each_interval
from evdash.equilibrium.initial_flow import spread_over
from evdash.equilibrium.loading.batch import FIRST_FINENESS, Fineness
from evdash.equilibrium.loading.queues import Queues, outgrown
from evdash.equilibrium.march.flow_shift import FIRST_STEP, first_boldness, pace_at
from evdash.equilibrium.march.gauss_seidel import Marcher
from evdash.equilibrium.march.station_edit import sweep_chargers, with_road_waits, without_new_jams
from evdash.equilibrium.model.intervals import split_where_needed
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.trie import Assignment, to_flow
from evdash.equilibrium.result import Result, Status
from evdash.equilibrium.run import Run
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.workers import Halted
from evdash.equilibrium.traffic import Traffic
from evdash.equilibrium.warm_start import Carried

MAX_INTERVALS = 4096
MAX_ROUNDS = 1000

_MAX_INTERVALS_TIMES_STEPS = 100_000_000
_MOST_BINS = 32
_LEAST_STEP = 0.1
_MOST_ROUNDS_FOR_CHARGERS, _MOST_CLOSER_LOOKS = 12, 3
_STUCK_AFTER = 24
"""Rounds without progress after which the intervals are split anyway."""
_STALLED_AFTER = 90
_SPLIT_BELOW = 0.75
"""Intervals are split once unknown walks and unequal costs at their ends explain less of the gap."""
_PAID = 0.5
"""The share of the gap that is left after a split that was worth it."""
_LEAST_SWEEPS, _MOST_SWEEPS = 3, 8
_STEPS_PER_ROUND = 10_000
"""On small flows a round costs little more than its calls, so it sweeps about this much at once."""


@dataclass
class _Descent:
    """How long ago a figure last fell by a tenth."""

    level: float = np.inf
    idle_rounds: int = 0
    rounds: int = 0

    def note(self, figure: float) -> None:
        self.rounds += 1
        fell = figure < 0.9 * self.level
        self.level, self.idle_rounds = (figure, 0) if fell else (self.level, self.idle_rounds + 1)


def march(run: Run, flow: Assignment, carried: Carried | None) -> Result:
    """Improve the flow until its certificate meets the target."""
    state = _March(run, flow, carried.queues if carried else None)
    status: Status = "stalled"
    with suppress(Halted):
        status = state.iterate(chargers_first=carried is not None and carried.only_chargers_affected)
    return run.conclude(status, *state.best())


class _March:
    def __init__(self, run: Run, flow: Assignment, guess: Queues | None) -> None:
        self._run, self._problem, self._flow = run, run.problem, flow
        self._queues = guess or run.problem.no_queues()
        self._fineness, self._step = FIRST_FINENESS, FIRST_STEP
        self._vehicles = float(flow.volume.sum())
        self._rounds_for_chargers = self._closer_looks = 0
        self._boldness = first_boldness(run.problem.trips, flow)
        self._moved, self._residual, self._gap_at_split = 0.0, np.inf, np.inf
        self._estimate = Estimate(np.inf, np.inf, np.inf, np.inf)
        self._residuals, self._estimates = _Descent(), _Descent()
        self._best: tuple[float, Assignment, Queues] | None = None

    def iterate(self, chargers_first: bool) -> Status:
        """Go on until the target is met or the run is interrupted. Returns the status for any other end."""
        run, earlier = self._run, self._queues
        # The first flow's queues may outlast the grid. They shrink in the first sweep.
        self._load(without_new_jams(self._problem.loaded_graph, earlier) if chargers_first else None)
        for turn in range(MAX_ROUNDS):
            if run.interrupted() or self._estimates.idle_rounds > _STALLED_AFTER:
                return "stalled"
            began = run.seconds
            found = self._survey(turn)
            surveying = run.seconds - began
            if chargers_first and not turn:
                if self._estimate.gap <= run.worth_certifying:
                    certificate, found = self._try_chargers_alone(found.assignment, earlier)
                    if certificate.gap <= run.target_gap and run.chargers_settled(certificate):
                        return "converged"
                self._reload()
            elif turn and self._looks_settled():
                certificate, found = run.examine(self._flow, self._queues, self._fineness)
                if certificate.gap > run.target_gap:
                    self._learn_from(certificate.gap)
                elif certificate.lumpy and self._may_look_closer():
                    self._look_closer(found)
                    continue
                else:
                    return "converged"
            self._flow = found.assignment
            if self._needs_more_intervals():
                self._split_intervals()
            began = run.seconds
            self._sweep()
            run.certifying_seconds = 5 * surveying + 3 * (run.seconds - began)
        return "iteration_limit"

    def best(self) -> tuple[Assignment, Queues | None]:
        """The latest flow and its waits, unless an earlier one looked clearly better."""
        if self._best is None:
            return self._flow, None
        return self._best[1:] if 1.5 * self._best[0] < self._estimate.gap else (self._flow, self._queues)

    def _survey(self, turn: int) -> Survey:
        """Estimate the gap on the solver's own waits. From the first sweep on, report it."""
        flow, samples = self._flow, for_a_round(self._flow, turn)
        found = self._look(samples)
        estimate = self._estimate = estimated(self._problem, found, samples)
        if turn:
            self._estimates.note(estimate.gap)
            if self._best is None or estimate.gap < self._best[0]:
                self._best = estimate.gap, flow._replace(volume=flow.volume.copy()), self._queues.waits_only()
            self._run.record(
                self._moved, self._moved / self._vehicles, estimate.gap, estimate.qopi, self._traffic
            )
        return found

    def _look(self, samples: Samples) -> Survey:
        problem, margin = self._problem, max(self._run.margin, 0.5 * min(self._estimate.gap, 0.02))
        world = problem.world(self._queues)
        return survey(world, problem.trips, self._flow, self._demand, samples, problem.workers, margin=margin)

    def _looks_settled(self) -> bool:
        if self._estimate.gap > self._run.worth_certifying:
            return False
        self._rounds_for_chargers += 1
        return (
            self._run.chargers_settled(self._estimate)
            or self._rounds_for_chargers > _MOST_ROUNDS_FOR_CHARGERS
        )

    def _try_chargers_alone(self, flow: Assignment, earlier: Queues) -> tuple[Estimate, Survey]:
        run, before = self._run, self._estimate
        count = self._sweep_count() - (1 if run.chargers_settled(before) else 0)
        pace = pace_at(self._step, before.gap)
        self._flow, self._queues, moved = sweep_chargers(self._problem, flow, self._marcher, pace, count)
        run.record(2 * moved, 2 * moved / self._vehicles, before.gap, before.qopi, self._traffic)
        return run.examine(
            self._flow, with_road_waits(run.network.graph, self._queues, earlier), self._fineness
        )

    def _learn_from(self, certified_gap: float) -> None:
        """The estimate was too hopeful: by chance, or by far because the loading is too coarse."""
        if certified_gap > 1.6 * self._estimate.gap and self._fineness.bins < _MOST_BINS:
            self._fineness = Fineness(self._fineness.slices + 1, 2 * self._fineness.bins)
            self._reload()
        else:
            self._run.worth_certifying *= 0.8

    def _may_look_closer(self) -> bool:
        small = len(self._flow.tree.parent) * len(self._flow.volume) < _STEPS_PER_ROUND
        return small and self._closer_looks < _MOST_CLOSER_LOOKS

    def _look_closer(self, found: Survey) -> None:
        """Split the intervals around a brief queue, so that the gap does not hang on a few samples."""
        self._flow, self._closer_looks = found.assignment, self._closer_looks + 1
        self._split_by(found.by_interval.missed)
        self._sweep()

    def _needs_more_intervals(self) -> bool:
        room = min(MAX_INTERVALS, _MAX_INTERVALS_TIMES_STEPS // len(self._flow.tree.parent))
        gap, missed = self._estimate.gap, self._estimate.missed
        if 2 * len(self._flow.volume) > room:
            return False
        if self._residuals.idle_rounds > _STUCK_AFTER:
            return True
        if self._residual + missed >= _SPLIT_BELOW * gap:
            return False
        # A sweep corrects the waits as it goes, so it sees little of a swing. More intervals make one worse:
        # unless the last split has paid, look at the ends once more, now that the sweep is over.
        return gap < _PAID * self._gap_at_split or (
            self._residuals.rounds > 2 and self._gap_at_ends() + missed < gap / 2
        )

    def _gap_at_ends(self) -> float:
        found = self._look(at_ends(self._flow.times, len(self._problem.trips.origin)))
        return float(found.by_interval.known.sum()) / self._vehicles

    def _split_intervals(self) -> None:
        samples = within_each_interval(self._flow.times, len(self._problem.trips.origin), 4, searched=0)
        self._split_by(self._look(samples).by_interval.known)

    def _split_by(self, excess: Floats) -> None:
        self._gap_at_split, times = self._estimate.gap, split_where_needed(self._flow.times, excess)
        self._boldness = self._boldness[np.searchsorted(self._flow.times, times[1:]) - 1]
        self._flow, self._residuals = spread_over(self._flow, times, self._problem.demand(times)), _Descent()
        self._reload()

    def _sweep(self) -> None:
        pace = pace_at(self._step, self._estimate.gap)
        enough = self._vehicles * max(0.5 * self._run.target_gap, 0.1 * self._estimate.gap)
        swept = self._marcher.sweep(self._flow, pace, self._boldness, self._sweep_count(), enough)
        self._queues = self._marcher.queues
        if outgrown(self._queues):
            self._reload()
        self._residual, self._moved = swept.excess / self._vehicles, 2 * swept.moved
        self._residuals.note(self._residual)
        if self._residuals.idle_rounds and self._residuals.idle_rounds % 3 == 0:
            # Too long a step makes vehicles swing between walks for ever.
            self._step = max(_LEAST_STEP, 0.7 * self._step)

    def _sweep_count(self) -> int:
        affordable = _STEPS_PER_ROUND // (len(self._flow.tree.parent) * len(self._flow.volume))
        return min(_MOST_SWEEPS, max(_LEAST_SWEEPS, affordable))

    def _reload(self) -> None:
        """Load the flow anew, on a grid that holds all of its traffic."""
        self._load()
        while outgrown(self._queues):
            self._load()

    def _load(self, graph: Graph | None = None) -> None:
        problem, flow = self._problem, self._flow
        self._demand = problem.served_demand(flow)
        guess = problem.fitted(self._queues, flow, self._fineness.bins)
        self._marcher = Marcher(problem, graph or problem.loaded_graph, flow, guess, self._fineness.slices)
        self._queues = self._marcher.queues

    def _traffic(self) -> Traffic:
        return Traffic(
            self._problem.network, to_flow(self._problem.trips, self._flow), self._queues.waits_only()
        )

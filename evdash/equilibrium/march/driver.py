"""The method `march`: rounds of a survey, which finds walks, and a few sweeps, which equalise costs.

The gap has four parts, each with its own cure: unknown walks (survey), unequal costs at the intervals' ends
(sweep), unequal costs between the ends (split intervals), and a coarse loading (more bins and slices).
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evdash.equilibrium.gap.column_generation import Columns, Samples, generate_columns
from evdash.equilibrium.gap.estimate import Estimate, estimated
from evdash.equilibrium.gap.sampling import at_ends, for_a_round, within_each_interval
from evdash.equilibrium.initial_flow import spread_over
from evdash.equilibrium.loading.batch import FIRST_RESOLUTION, Resolution
from evdash.equilibrium.loading.queues import Queues, outgrown
from evdash.equilibrium.march.flow_shift import FIRST_STEP, first_multipliers, step_size_at
from evdash.equilibrium.march.gauss_seidel import GaussSeidel
from evdash.equilibrium.march.station_edit import move_charging_vehicles, with_road_waits, without_new_jams
from evdash.equilibrium.model.intervals import split_where_needed
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.trie import Assignment, to_flow
from evdash.equilibrium.result import Result, Status
from evdash.equilibrium.run import Run
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.workers import Halted
from evdash.equilibrium.traffic import Traffic
from evdash.equilibrium.warm_start import WarmStart

MAX_INTERVALS = 4096
MAX_ROUNDS = 1000

_MAX_INTERVALS_TIMES_STEPS = 100_000_000
_MOST_BINS = 32
_LEAST_STEP = 0.1
_MOST_ROUNDS_FOR_CHARGERS = 12
_MOST_CLOSER_LOOKS = 3
_STUCK_AFTER = 24
"""Rounds without progress after which the intervals are split anyway."""
_STALLED_AFTER = 90
_SPLIT_BELOW = 0.75
"""Intervals are split once unknown walks and unequal costs at their ends explain less of the gap."""
_PAID = 0.5
"""The share of the gap that is left after a split that was worth it."""
_LEAST_SWEEPS = 3
_MOST_SWEEPS = 8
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


def march(run: Run, flow: Assignment, warm: WarmStart | None) -> Result:
    """Improve the flow until its certificate meets the target."""
    state = _March(run, flow, warm.queues if warm else None)
    status: Status = "stalled"
    with suppress(Halted):
        status = state.iterate(chargers_first=warm is not None and warm.only_chargers_affected)
    return run.conclude(status, *state.best())


class _March:
    def __init__(self, run: Run, flow: Assignment, guess: Queues | None) -> None:
        self._run = run
        self._problem = run.problem
        self._flow = flow
        self._queues = guess or run.problem.no_queues()
        self._resolution = FIRST_RESOLUTION
        self._step = FIRST_STEP
        self._vehicles = float(flow.volume.sum())
        self._rounds_for_chargers = self._closer_looks = 0
        self._multiplier = first_multipliers(run.problem.origins, flow)
        self._moved = 0.0
        self._residual = np.inf
        self._gap_at_split = np.inf
        self._estimate = Estimate(np.inf, np.inf, np.inf, np.inf)
        self._residuals = _Descent()
        self._estimates = _Descent()
        self._best: tuple[float, Assignment, Queues] | None = None

    def iterate(self, chargers_first: bool) -> Status:
        """Go on until the target is met or the run is interrupted. Returns the status for any other end."""
        run = self._run
        earlier = self._queues
        # The first flow's queues may outlast the grid. They shrink in the first sweep.
        self._load(without_new_jams(self._problem.loaded_graph, earlier) if chargers_first else None)
        for turn in range(MAX_ROUNDS):
            if run.interrupted() or self._estimates.idle_rounds > _STALLED_AFTER:
                return "stalled"
            began = run.seconds
            found = self._survey(turn)
            searching = run.seconds - began
            if chargers_first and not turn:
                if self._estimate.gap <= run.worth_certifying:
                    certificate, found = self._try_chargers_alone(found.assignment, earlier)
                    if certificate.gap <= run.target_gap and run.chargers_settled(certificate):
                        return "converged"
                self._reload()
            elif turn and self._looks_settled():
                certificate, found = run.examine(self._flow, self._queues, self._resolution)
                if certificate.gap > run.target_gap:
                    self._learn_from(certificate.gap)
                elif certificate.uncertain and self._may_look_closer():
                    self._look_closer(found)
                    continue
                else:
                    return "converged"
            self._flow = found.assignment
            if self._needs_more_intervals():
                self._split_intervals()
            began = run.seconds
            self._run_passes()
            run.certifying_seconds = 5 * searching + 3 * (run.seconds - began)
        return "iteration_limit"

    def best(self) -> tuple[Assignment, Queues | None]:
        """The latest flow and its waits, unless an earlier one looked clearly better."""
        if self._best is None:
            return self._flow, None
        return self._best[1:] if 1.5 * self._best[0] < self._estimate.gap else (self._flow, self._queues)

    def _survey(self, turn: int) -> Columns:
        """Estimate the gap on the solver's own waits. From the first sweep on, report it."""
        flow = self._flow
        samples = for_a_round(self._flow, turn)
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

    def _look(self, samples: Samples) -> Columns:
        problem = self._problem
        margin = max(self._run.margin, 0.5 * min(self._estimate.gap, 0.02))
        search_input = problem.search_input(self._queues)
        return generate_columns(
            search_input, problem.origins, self._flow, self._demand, samples, problem.workers, margin=margin
        )

    def _looks_settled(self) -> bool:
        if self._estimate.gap > self._run.worth_certifying:
            return False
        self._rounds_for_chargers += 1
        return (
            self._run.chargers_settled(self._estimate)
            or self._rounds_for_chargers > _MOST_ROUNDS_FOR_CHARGERS
        )

    def _try_chargers_alone(self, flow: Assignment, earlier: Queues) -> tuple[Estimate, Columns]:
        run = self._run
        before = self._estimate
        count = self._pass_count() - (1 if run.chargers_settled(before) else 0)
        step_size = step_size_at(self._step, before.gap)
        self._flow, self._queues, moved = move_charging_vehicles(
            self._problem, flow, self._gauss_seidel, step_size, count
        )
        run.record(2 * moved, 2 * moved / self._vehicles, before.gap, before.qopi, self._traffic)
        return run.examine(
            self._flow, with_road_waits(run.network.graph, self._queues, earlier), self._resolution
        )

    def _learn_from(self, certified_gap: float) -> None:
        """The estimate was too hopeful: by chance, or by far because the loading is too coarse."""
        if certified_gap > 1.6 * self._estimate.gap and self._resolution.bins < _MOST_BINS:
            self._resolution = Resolution(self._resolution.slices + 1, 2 * self._resolution.bins)
            self._reload()
        else:
            self._run.worth_certifying *= 0.8

    def _may_look_closer(self) -> bool:
        small = len(self._flow.trie.parent) * len(self._flow.volume) < _STEPS_PER_ROUND
        return small and self._closer_looks < _MOST_CLOSER_LOOKS

    def _look_closer(self, found: Columns) -> None:
        """Split the intervals around a brief queue, so that the gap does not hang on a few samples."""
        self._flow = found.assignment
        self._closer_looks = self._closer_looks + 1
        self._split_by(found.by_interval.missed)
        self._run_passes()

    def _needs_more_intervals(self) -> bool:
        room = min(MAX_INTERVALS, _MAX_INTERVALS_TIMES_STEPS // len(self._flow.trie.parent))
        gap = self._estimate.gap
        missed = self._estimate.missed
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
        found = self._look(at_ends(self._flow.times, len(self._problem.origins.node)))
        return float(found.by_interval.known.sum()) / self._vehicles

    def _split_intervals(self) -> None:
        samples = within_each_interval(self._flow.times, len(self._problem.origins.node), 4, searched=0)
        self._split_by(self._look(samples).by_interval.known)

    def _split_by(self, excess: Floats) -> None:
        self._gap_at_split = self._estimate.gap
        times = split_where_needed(self._flow.times, excess)
        self._multiplier = self._multiplier[np.searchsorted(self._flow.times, times[1:]) - 1]
        self._flow = spread_over(self._flow, times, self._problem.demand(times))
        self._residuals = _Descent()
        self._reload()

    def _run_passes(self) -> None:
        step_size = step_size_at(self._step, self._estimate.gap)
        enough = self._vehicles * max(0.5 * self._run.target_gap, 0.1 * self._estimate.gap)
        outcome = self._gauss_seidel.sweep(
            self._flow, step_size, self._multiplier, self._pass_count(), enough
        )
        self._queues = self._gauss_seidel.queues
        if outgrown(self._queues):
            self._reload()
        self._residual = outcome.excess / self._vehicles
        self._moved = 2 * outcome.moved
        self._residuals.note(self._residual)
        if self._residuals.idle_rounds and self._residuals.idle_rounds % 3 == 0:
            # Too long a step makes vehicles swing between walks for ever.
            self._step = max(_LEAST_STEP, 0.7 * self._step)

    def _pass_count(self) -> int:
        affordable = _STEPS_PER_ROUND // (len(self._flow.trie.parent) * len(self._flow.volume))
        return min(_MOST_SWEEPS, max(_LEAST_SWEEPS, affordable))

    def _reload(self) -> None:
        """Load the flow anew, on a grid that holds all of its traffic."""
        self._load()
        while outgrown(self._queues):
            self._load()

    def _load(self, graph: Graph | None = None) -> None:
        problem = self._problem
        flow = self._flow
        self._demand = problem.served_demand(flow)
        guess = problem.fitted(self._queues, flow, self._resolution.bins)
        self._gauss_seidel = GaussSeidel(
            problem, graph or problem.loaded_graph, flow, guess, self._resolution.slices
        )
        self._queues = self._gauss_seidel.queues

    def _traffic(self) -> Traffic:
        return Traffic(
            self._problem.network, to_flow(self._problem.origins, self._flow), self._queues.waits_only()
        )

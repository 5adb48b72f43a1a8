"""The method `march`: rounds of column generation, which finds walks, and passes, which equalise costs.

The gap has four parts, each with its own cure: unknown walks (column generation), unequal costs at the
intervals' ends (passes), unequal costs between the ends (split intervals), and a coarse loading (more bins
and slices). Once the gap meets the target, the same cures go by the charging gap.
"""

import numpy as np

from evdash.equilibrium import limits
from evdash.equilibrium.gap.column_generation import Columns, generate_columns
from evdash.equilibrium.gap.estimate import NO_ESTIMATE, Estimate, estimated
from evdash.equilibrium.gap.jumps import around_jumps, scatter
from evdash.equilibrium.gap.pricing import Samples
from evdash.equilibrium.gap.sampling import at_ends, for_a_round, is_sampled_densely, within_each_interval
from evdash.equilibrium.initial_flow import spread_over
from evdash.equilibrium.loading.batch import FIRST_RESOLUTION, Resolution
from evdash.equilibrium.loading.presolve import with_only_road_queues
from evdash.equilibrium.loading.queues import Queues, outgrown
from evdash.equilibrium.march.flow_shift import first_multipliers
from evdash.equilibrium.march.gauss_seidel import GaussSeidel
from evdash.equilibrium.march.station_edit import move_charging_vehicles, with_road_waits
from evdash.equilibrium.march.step_control import Descent, StepControl
from evdash.equilibrium.model.intervals import split_where_needed
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.trie import Assignment, to_flow
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.result import Result, Status
from evdash.equilibrium.run import Run
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.workers import Halted
from evdash.equilibrium.traffic import Traffic
from evdash.equilibrium.warm_start import WarmStart


def march(run: Run, flow: Assignment, warm: WarmStart | None) -> Result:
    """Improve the flow until its certificate meets the target."""
    state = _March(run, flow, warm.queues if warm else None)
    status: Status
    try:
        status = state.iterate(chargers_first=warm is not None and warm.only_chargers_affected)
    except Halted:
        status = "stalled"
    except limits.OutOfMemory:
        if not run.has_iterated:
            raise
        status = "memory_limit"
    return run.conclude(status, *state.best())


class _March:
    def __init__(self, run: Run, flow: Assignment, guess: Queues | None) -> None:
        self._run = run
        self._problem = run.problem
        self._flow = flow
        self._queues = guess or run.problem.no_queues()
        self._resolution = FIRST_RESOLUTION
        self._steps = StepControl()
        self._vehicles = float(flow.volume.sum())
        self._counted = np.ones(len(run.problem.origins.entry), bool)
        self._counted_vehicles = self._vehicles
        self._for_charging = False
        self._rounds_for_charging = 0
        self._closer_looks = 0
        # The estimates below which a certificate is worth its time.
        self._certify_below = PARAMS.rounds.worth_certifying * run.target_gap
        self._certify_charging_below = PARAMS.rounds.charging_worth_certifying * run.charging_aim
        self._multiplier = first_multipliers(run.problem.origins, flow)
        self._moved = 0.0
        self._residual = np.inf
        self._gap_at_split = np.inf
        self._estimate = NO_ESTIMATE
        self._estimates = Descent()
        self._best: tuple[float, Assignment, Queues] | None = None

    def iterate(self, chargers_first: bool) -> Status:
        """Go on until the target is met or the run is interrupted. Returns the status for any other end."""
        run = self._run
        earlier = self._queues
        # The first flow's queues may outlast the grid. They shrink in the first pass.
        # If only chargers move, queues on roads that had none would just slow the passes down.
        graph = with_only_road_queues(self._problem.loaded_graph, earlier.busy) if chargers_first else None
        self._load(graph)
        for turn in range(limits.MAX_ROUNDS):
            if run.interrupted() or self._estimates.idle_rounds > PARAMS.rounds.stalled_after:
                return "stalled"
            began = run.seconds
            found = self._generate_columns(turn)
            searching = run.seconds - began
            if chargers_first and not turn:
                if self._estimate.gap <= self._certify_below:
                    certificate, found = self._try_chargers_alone(found.assignment, earlier)
                    if certificate.gap <= run.target_gap and certificate.charging <= run.charging_aim:
                        return "converged"
                self._reload()
            elif turn and self._looks_settled():
                certificate, found = self._certify(self._queues)
                if self._is_short(certificate):
                    finer = self._answer_a_miss(certificate, found)
                elif (finer := self._doubt(certificate, found)) is None:
                    return "converged"
                if finer is not None:
                    self._flow = found.assignment
                    self._split_to(finer)
                    self._run_passes()
                    continue
            self._flow = found.assignment
            if self._needs_more_intervals():
                self._split_intervals(found)
            began = run.seconds
            self._run_passes()
            run.certifying_seconds = 5 * searching + 3 * (run.seconds - began)
        return "iteration_limit"

    def best(self) -> tuple[Assignment, Queues | None]:
        """The latest flow and its waits, unless an earlier one looked clearly better."""
        if self._best is None:
            return self._flow, None
        return self._best[1:] if 1.5 * self._best[0] < self._worst_gap else (self._flow, self._queues)

    @property
    def _gap(self) -> float:
        """Of the counted commodities."""
        return self._estimate.charging if self._for_charging else self._estimate.gap

    @property
    def _missed(self) -> float:
        """The part of their gap that is due to unknown walks."""
        return self._estimate.charging_missed if self._for_charging else self._estimate.missed

    @property
    def _aim(self) -> float:
        """For their gap."""
        return self._run.charging_aim if self._for_charging else self._run.target_gap

    @property
    def _worst_gap(self) -> float:
        """Of those that `converged` depends on."""
        return max(self._estimate.gap, self._estimate.charging if self._run.needs_charging_gap else 0.0)

    def _generate_columns(self, turn: int) -> Columns:
        """Estimate the gap on the solver's own waits. From the first pass on, report it."""
        flow = self._flow
        samples = for_a_round(self._flow, turn, self._problem.searches_between_stations)
        self._problem.workers.announce("Estimating the gap" if turn else "Avoiding queues")
        found = self._look(samples)
        estimate = self._estimate = estimated(self._problem, found)
        if turn:
            self._choose_counted()
            self._estimates.note(self._worst_gap)
            if self._best is None or self._worst_gap < self._best[0]:
                kept = flow._replace(volume=flow.volume.copy())
                self._best = self._worst_gap, kept, self._queues.waits_only()
            self._run.record(
                self._moved, self._moved / self._vehicles, estimate.gap, estimate.qopi, self._traffic
            )
        return found

    def _choose_counted(self) -> None:
        """Those who charge would vanish in the mean, yet they are what a planner looks at."""
        estimate = self._estimate
        for_charging = estimate.gap <= self._certify_below and estimate.charging > estimate.gap
        if for_charging != self._for_charging:
            self._for_charging = for_charging
            self._residual = np.inf
            self._gap_at_split = np.inf
            self._steps.residuals = Descent()
        self._counted = estimate.charges if for_charging else np.ones_like(self._counted)
        self._counted_vehicles = (
            float(self._demand.sum(axis=0) @ self._counted) if for_charging else self._vehicles
        )

    @property
    def _margin(self) -> float:
        """The share of its cost that a new walk must save."""
        rounds = PARAMS.rounds
        estimate = self._estimate
        if estimate.gap == np.inf:
            return rounds.most_margin
        # It must not hide the walks that keep either gap from its aim.
        noise = min(
            rounds.margin_per_missed * missed + rounds.margin_per_known * (gap - missed)
            for gap, missed in ((estimate.gap, estimate.missed), (self._gap, self._missed))
        )
        return max(0.1 * self._run.charging_aim, min(noise, rounds.most_margin))

    def _look(self, samples: Samples) -> Columns:
        # A walk that wins only between an interval's ends gets no vehicles. Dropped, it would count as
        # unknown again and again, and put off the split that it needs.
        keeps_unused = is_sampled_densely(self._flow) and self._estimate.gap < PARAMS.rounds.calm_gap
        return generate_columns(
            self._problem,
            self._queues,
            self._flow,
            self._demand,
            samples,
            margin=self._margin,
            kept=np.ones(len(self._flow.trie.leaf), bool) if keeps_unused else None,
            counted=self._counted,
        )

    def _looks_settled(self) -> bool:
        if self._estimate.gap > self._certify_below:
            return False
        charging = self._estimate.charging
        self._rounds_for_charging += not self._must_lower(charging)
        return charging <= self._certify_charging_below or not self._goes_on_for(charging)

    def _must_lower(self, charging_gap: float) -> bool:
        return self._run.needs_charging_gap and charging_gap > self._run.target_gap

    def _goes_on_for(self, charging_gap: float) -> bool:
        return self._must_lower(charging_gap) or self._rounds_for_charging <= PARAMS.rounds.most_for_charging

    def _try_chargers_alone(self, flow: Assignment, earlier: Queues) -> tuple[Estimate, Columns]:
        run = self._run
        before = self._estimate
        count = self._pass_count() - (1 if before.charging <= run.charging_aim else 0)
        step_size = self._steps.step_size(before.gap)
        self._flow, self._queues, moved = move_charging_vehicles(
            self._problem, flow, self._gauss_seidel, step_size, count
        )
        run.record(2 * moved, 2 * moved / self._vehicles, before.gap, before.qopi, self._traffic)
        return self._certify(with_road_waits(run.network.graph, self._queues, earlier))

    def _certify(self, guess: Queues) -> tuple[Estimate, Columns]:
        return self._run.examine(self._flow, guess, self._resolution, self._margin)

    def _is_short(self, certificate: Estimate) -> bool:
        target = self._run.target_gap
        return certificate.gap > target or (
            certificate.charging > target and self._goes_on_for(certificate.charging)
        )

    def _answer_a_miss(self, certificate: Estimate, found: Columns) -> Floats | None:
        """Adapt to a certificate that missed its target. Returns finer intervals, if only it can tell."""
        run = self._run
        if not run.meets_target(certificate) and self._gauss_seidel.misses(run.certified_queues):
            self._reload()
            return None
        overall = certificate.gap > run.target_gap
        certified, hoped = (gaps.gap if overall else gaps.charging for gaps in (certificate, self._estimate))
        if certified > PARAMS.rounds.too_hopeful * hoped:
            refined_before = self._resolution != FIRST_RESOLUTION
            if self._resolution.bins < PARAMS.rounds.most_bins:
                self._resolution = Resolution(self._resolution.slices + 1, 2 * self._resolution.bins)
            if refined_before and self._has_room_to_split:
                return self._halved(found.by_interval.known + found.by_interval.missed)
            self._reload()
        else:
            share = PARAMS.rounds.worth_certifying * min(hoped / certified, 0.9)
            if overall:
                self._certify_below = share * run.target_gap
            else:
                self._certify_charging_below = share * run.charging_aim
        # It knows better than the estimate whether more intervals are needed.
        self._estimate = certificate
        return None

    @property
    def _has_room_to_split(self) -> bool:
        room = min(limits.MAX_INTERVALS, limits.MAX_INTERVALS_TIMES_PREFIXES // len(self._flow.trie.parent))
        return 2 * len(self._flow.volume) <= room

    @property
    def _size(self) -> int:
        return len(self._flow.trie.parent) * len(self._flow.volume)

    @property
    def _is_small(self) -> bool:
        return self._size < PARAMS.rounds.small_flow

    def _doubt(self, certificate: Estimate, found: Columns) -> Floats | None:
        """Finer intervals, if a gap that meets the target depends much on the samples."""
        if (
            self._closer_looks >= PARAMS.rounds.most_closer_looks
            or self._size >= PARAMS.rounds.closer_look_flow
        ):
            return None
        if not (certificate.hangs_on_few_samples or (certificate.uncertain and self._is_small)):
            return None
        self._closer_looks += 1
        if not certificate.hangs_on_few_samples:
            return self._halved(found.by_interval.missed)
        if len(bounds := around_jumps(found)):
            return np.union1d(self._flow.times, bounds)
        return self._halved(scatter(found))

    def _needs_more_intervals(self) -> bool:
        gap = self._gap
        missed = self._missed
        if not self._has_room_to_split:
            return False
        if self._steps.residuals.idle_rounds > PARAMS.rounds.stuck_after:
            return True
        explained = self._residual + missed
        has_to_come = gap - explained > self._aim
        if explained >= gap * (
            PARAMS.rounds.split_sooner_below if has_to_come else PARAMS.rounds.split_below
        ):
            return False
        # A pass corrects the waits as it goes, so it sees little of a swing. More intervals make one worse:
        # unless the last split has paid, look at the ends once more, now that the pass is over.
        return gap < PARAMS.rounds.split_paid * self._gap_at_split or (
            self._steps.residuals.rounds > 2 and self._gap_at_ends() + missed < gap / 2
        )

    def _gap_at_ends(self) -> float:
        found = self._look(at_ends(self._flow.times, len(self._problem.origins.node)))
        return float(found.by_interval.known.sum()) / self._counted_vehicles

    def _split_intervals(self, found: Columns) -> None:
        if not is_sampled_densely(self._flow):
            origins = len(self._problem.origins.node)
            found = self._look(
                within_each_interval(self._flow.times, origins, PARAMS.rounds.dense_samples, 0)
            )
        intervals = PARAMS.intervals
        over = max(
            self._estimate.gap / self._run.target_gap, self._estimate.charging / self._run.charging_aim
        )
        enough = (1 - intervals.split_aim / max(over, 1.0)) / intervals.split_gain
        share = min(intervals.split_share, max(intervals.least_split_share, enough))
        self._split_to(self._halved(found.by_interval.known, share))

    def _halved(self, excess: Floats, share: float = PARAMS.intervals.split_share) -> Floats:
        return split_where_needed(self._flow.times, excess, share)

    def _split_to(self, times: Floats) -> None:
        self._gap_at_split = self._gap
        self._problem.require_memory(self._flow.trie, len(times) - 1, 0)
        self._multiplier = self._multiplier[np.searchsorted(self._flow.times, times[1:]) - 1]
        self._flow = spread_over(self._flow, times, self._problem.demand(times))
        self._steps.residuals = Descent()
        self._reload()

    def _run_passes(self) -> None:
        self._problem.workers.announce("Moving vehicles")
        step_size = self._steps.step_size(self._gap)
        if self._estimate.gap < PARAMS.rounds.calm_gap and not self._is_small:
            self._gauss_seidel.leave_out_quiet_roads()
        share = PARAMS.rounds.small_residual_share if self._is_small else PARAMS.rounds.residual_share
        enough = self._counted_vehicles * max(0.5 * self._aim, share * self._gap)
        outcome = self._gauss_seidel.run(
            self._flow, step_size, self._multiplier, self._counted, self._pass_count(), enough
        )
        self._queues = self._gauss_seidel.queues
        if outgrown(self._queues):
            self._reload()
        self._residual = outcome.excess / self._counted_vehicles
        self._moved = 2 * outcome.moved
        self._steps.note(self._residual)

    def _pass_count(self) -> int:
        rounds = PARAMS.rounds
        least = rounds.circling_passes if self._steps.circling else rounds.least_passes
        return min(rounds.most_passes, max(least, rounds.passed_size // self._size))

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

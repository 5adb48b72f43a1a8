"""The method `march`: sweeps that equalise costs, surveys that find walks, and finer intervals as needed."""

import numpy as np

from evdash.equilibrium.arrays import Floats
from evdash.equilibrium.certificate import measured
from evdash.equilibrium.first_flow import spread_over
from evdash.equilibrium.intervals import subdivided
from evdash.equilibrium.queues import Queues, outgrown
from evdash.equilibrium.result import Result
from evdash.equilibrium.run import Run
from evdash.equilibrium.samples import across_intervals
from evdash.equilibrium.shift import Pace
from evdash.equilibrium.survey import survey
from evdash.equilibrium.sweep import Marcher
from evdash.equilibrium.traffic import Traffic
from evdash.equilibrium.tree import Assignment, to_flow
from evdash.equilibrium.workers import Halted

FIRST_INTERVALS = 4
P = dict(step=0.4, inertia=0.003, slices=1, bins=2, sweeps=3, log=False, lanes=1)


def march(run: Run, flow: Assignment, guess: Queues | None) -> Result:
    """Improve the flow until its certificate meets the target."""
    state = _March(run, flow, guess or run.problem.no_queues())
    try:
        state.iterate()
    except Halted:
        pass
    return run.conclude("stalled", state.flow, state.queues if state.queues.busy.any() else None)


class _March:
    def __init__(self, run: Run, flow: Assignment, guess: Queues) -> None:
        self.run, self.problem, self.flow, self.queues = run, run.problem, flow, guess
        self.slices = P["slices"]
        self.turn = 0

    def iterate(self) -> None:
        run, problem, target = self.run, self.problem, self.run.target_gap
        self._restart_queues()
        total = self.flow.volume.sum()
        residual, moved, step, best, waited, bar = np.inf, total, P["step"], np.inf, 0, 0.8 * target
        for _ in range(400):
            if run.interrupted():
                return
            origins, intervals = len(problem.trips.origin), len(self.flow.volume)
            small = len(self.flow.tree.parent) < 1000
            searched = max(4, intervals // 2) if small else max(4, intervals // 6)
            samples = across_intervals(
                self.flow.times, origins, searched * (4 if small else 2), searched, self.turn
            )
            self.turn += 1
            found = survey(
                problem.world(self.queues),
                problem.trips,
                self.flow,
                self.demand,
                samples,
                problem.workers,
                margin=0.1 * target,
            )
            estimate = measured(found, samples)
            missed = (
                found.by_trip.missed.sum()
                / samples.searched.mean()
                / max(found.by_trip.vehicles.sum(), 1e-300)
            )
            run.record(moved, moved / total, estimate.gap, estimate.qopi, self._traffic)
            if P["log"]:
                print(
                    f"{run.seconds:.3f} J={intervals} est {estimate.gap:.1e} missed {missed:.1e} res {residual:.1e} step {step:.2f} sl {self.slices} walks {len(self.flow.tree.leaf)}"
                )
            if estimate.gap <= bar:
                certificate, found, _ = run.examine(
                    self.flow, self.queues, least_slices=max(4, 2 * self.slices)
                )
                if P["log"]:
                    print(f"{run.seconds:.3f} CERT {certificate.gap:.2e}")
                if certificate.gap <= target:
                    return
                if certificate.gap > 2 * estimate.gap and self.slices < 8:
                    self.slices *= 2
                    self._restart_queues()
                else:
                    bar *= 0.8
            self.flow = found.assignment
            if residual < 0.9 * best:
                best, waited = residual, 0
            else:
                waited += 1
            if waited >= 3 and waited % 3 == 0:
                step = max(0.05, step * 0.7)
            if (residual + missed < 0.4 * estimate.gap or waited > 12) and intervals < 3000:
                times = subdivided(self.flow.times, np.full(intervals, 2))
                self.flow = spread_over(self.flow, times, problem.demand(times))
                self._restart_queues()
                best, waited = np.inf, 0
            for _ in range(P["sweeps"] * (2 if small else 1)):
                swept = self.marcher.sweep(self.flow, Pace(step, P["inertia"]))
                self.queues = self.marcher.queues
            if outgrown(self.queues):
                self._restart_queues()
            residual, moved = swept.excess.sum() / total, 2 * swept.moved

    def _restart_queues(self) -> None:
        problem = self.problem
        self.demand = problem.demand(self.flow.times) * (np.diff(self.flow.tree.first_walk) > 0)
        while True:
            guess = problem.fitted(self.queues, self.flow, P["bins"] * self.slices)
            self.marcher = Marcher(
                problem.network.graph,
                problem.trips,
                self.flow,
                guess,
                self.slices,
                P["lanes"],
                problem.workers,
            )
            self.queues = self.marcher.queues
            if not outgrown(self.queues):
                return

    def _traffic(self) -> Traffic:
        queues = Queues(self.queues.grid, *map(np.copy, self.queues[1:]))
        return Traffic(self.problem.network, to_flow(self.problem.trips, self.flow), queues)

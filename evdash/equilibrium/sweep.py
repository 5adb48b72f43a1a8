"""One march through the departure intervals, in which every move is seen by the next (Gauss-Seidel)."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.arrays import Flags, Floats, Ints
from evdash.equilibrium.kernel import kernel, routine
from evdash.equilibrium.network import Graph
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.queues import Queues, empty_queues, settle
from evdash.equilibrium.shift import Pace, Scales, Temper, equalise, new_scales
from evdash.equilibrium.tree import Assignment
from evdash.equilibrium.trips import Trips
from evdash.equilibrium.visits import PLACES, QUEUE, Tracks, Visits, add_work, follow, new_tracks, new_visits
from evdash.equilibrium.workers import shares

_STEPS_FOR_TWO_LANES = 15_000


class Ledger(NamedTuple):
    """The visits behind the work in the queues, kept so that they can be taken back exactly."""

    visits: Visits
    rows: Ints  # [interval, origin]


class Swept(NamedTuple):
    """What a sweep found before it moved anybody, and how many it moved."""

    excess: float  # vehicles times (c − c*)/c*, at the intervals' ends and over the known walks
    moved: float


class _Job(NamedTuple):
    graph: Graph
    trips: Trips
    flow: Assignment
    pace: Pace
    temper: Temper
    enough: float
    halt: Flags


class Marcher:
    """The queues of a flow on fixed intervals, and the sweeps that change both.

    With two lanes, the next sweep starts on the earlier half of the intervals while this one is still on the
    later half. Each has its own copy of the queues, so the result does not depend on which is faster.
    """

    def __init__(self, problem: Problem, flow: Assignment, guess: Queues, slices: int) -> None:
        graph, trips, workers = problem.network.graph, problem.trips, problem.workers
        self._graph, self._trips, self._slices, self._workers = graph, trips, slices, workers
        self._lanes = _lanes(flow)
        self._spare = [new_visits(0, slices) for _ in self._lanes]
        self._ledgers = [self._blank_ledger(flow, lane) for lane in range(len(self._lanes))]
        self.queues = empty_queues(graph.queues, guess.grid)

        def enter(lane: int) -> Floats:
            work = np.zeros_like(self.queues.work) if lane else self.queues.work
            memory = new_tracks(flow.tree, slices), self._ledgers[lane]
            _enter(graph, trips, flow, guess, self._lanes[lane], *memory, work, workers.halt)
            return work

        for work in workers.map(enter, range(len(self._lanes)))[1:]:
            self.queues.work[:] += work
        settle(self.queues)

    def sweep(self, flow: Assignment, pace: Pace, temper: Temper, count: int, enough: float) -> Swept:
        """Sweep `count` times, changing `flow.volume` and `queues`. Returns what the last sweep found.

        A single lane stops early once it finds an excess below `enough`.
        """
        job, lanes = (
            _Job(self._graph, self._trips, flow, pace, temper, enough, self._workers.halt),
            range(len(self._lanes)),
        )
        if len(lanes) == 1:
            return self._advance(job, [0], count)[0]
        latest: dict[int, Swept] = {}
        for wave in range(count + len(lanes) - 1):
            active = [lane for lane in lanes if 0 <= wave - lane < count]
            latest |= zip(active, self._advance(job, active, 1), strict=True)
        return Swept(*map(sum, zip(*latest.values(), strict=True)))

    def _advance(self, job: _Job, lanes: list[int], count: int) -> list[Swept]:
        before = self.queues
        copies = [before.copy() for _ in lanes] if lanes[1:] else [before]

        def march(i: int) -> Swept:
            lane, tree = lanes[i], job.flow.tree
            memory = new_tracks(tree, self._slices), new_scales(job.graph, tree)
            old, new = self._ledgers[lane], self._blank_ledger(job.flow, lane)
            if count > 1 and len(old.visits) < len(new.rows) * len(tree.parent):
                old = old._replace(visits=np.concatenate([old.visits, new.visits]))
            done, excess, moved = _march(job, copies[i], self._lanes[lane], count, *memory, old, new)
            swept = Swept(excess, moved)
            spare, self._ledgers[lane] = (old, new) if done % 2 else (new, old)
            self._spare[lane] = spare.visits
            return swept

        swept = self._workers.map(march, range(len(lanes)))
        self.queues = copies[0]
        for other in copies[1:]:
            self.queues.work[:] += other.work - before.work
        settle(self.queues)
        return swept

    def _blank_ledger(self, flow: Assignment, lane: int) -> Ledger:
        first, last = self._lanes[lane]
        # Only the rows that get written take up memory, and a used array spares the faults of a new one.
        rows, visits = (last - first) * len(flow.tree.parent), self._spare[lane]
        if len(visits) < rows:
            visits = new_visits(2 * rows, self._slices)
        return Ledger(visits, np.zeros((last - first, len(self._trips.origin)), np.int64))


def _lanes(flow: Assignment) -> list[tuple[int, int]]:
    """The intervals as two ranges for two threads, or as one if the flow is small."""
    if len(flow.tree.parent) * len(flow.volume) < _STEPS_FOR_TWO_LANES:
        return [(0, len(flow.volume))]
    return shares(np.count_nonzero(flow.volume, axis=1) + 1, 2)


@kernel
def _enter(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    guess: Queues,
    intervals: tuple[int, int],
    tracks: Tracks,
    new: Ledger,
    work: Floats,
    halt: Flags,
) -> None:
    written = 0
    for interval in range(intervals[0], intervals[1]):
        for origin in range(len(trips.origin)):
            if halt[0]:
                return
            count = follow(graph, trips, flow, guess, interval, origin, tracks, new.visits[written:])
            for visit in range(written, written + count):
                add_work(work, new.visits[visit], 1.0)
            new.rows[interval - intervals[0], origin] = count
            written += count


@kernel
def _march(
    job: _Job,
    queues: Queues,
    intervals: tuple[int, int],
    sweeps: int,
    tracks: Tracks,
    scales: Scales,
    old: Ledger,
    new: Ledger,
) -> tuple[int, float, float]:
    """Returns the sweeps done, and what the last one found. The ledgers swap roles after each."""
    graph, trips, flow, excess, moved = job.graph, job.trips, job.flow, 0.0, 0.0
    for done in range(1, sweeps + 1):
        read, written, excess, moved = 0, 0, 0.0, 0.0
        for interval in range(intervals[0], intervals[1]):
            for origin in range(len(trips.origin)):
                if job.halt[0]:
                    return done, excess, moved
                found, shifted = equalise(
                    graph, trips, flow, queues, interval, origin, job.pace, job.temper, scales
                )
                excess, moved = excess + found, moved + shifted
                count = follow(graph, trips, flow, queues, interval, origin, tracks, new.visits[written:])
                count_before = old.rows[interval - intervals[0], origin]
                _book(queues, old.visits[read : read + count_before], -1.0)
                _book(queues, new.visits[written : written + count], 1.0)
                new.rows[interval - intervals[0], origin] = count
                read, written = read + count_before, written + count
        if excess < job.enough:
            return done, excess, moved
        old, new = new, old
    return sweeps, excess, moved


@routine
def _book(queues: Queues, visits: Visits, sign: float) -> None:
    """Add or take back the visits' work, and mark the waits that this outdates."""
    for row in range(len(visits)):
        visit = visits[row]
        add_work(queues.work, visit, sign)
        queue, first = np.uint64(visit[QUEUE]), np.uint64(visit[PLACES])
        if sign > 0 and not queues.busy[queue]:
            for b in range(first, np.uint64(visit[len(visit) - 1]) + np.uint64(1)):
                queues.busy[queue] |= queues.work[queue, b] > queues.grid.width[b]
        if queues.busy[queue]:
            queues.fresh[queue] = min(queues.fresh[queue], max(0, int(visit[PLACES]) - 1))

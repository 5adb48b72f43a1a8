"""One march through the departure intervals, in which every move is seen by the next (Gauss-Seidel)."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.arrays import Flags, Floats, Ints
from evdash.equilibrium.kernel import kernel, routine
from evdash.equilibrium.loading import PLACES, QUEUE, Tracks, Visits, add_work, follow, new_tracks
from evdash.equilibrium.network import Graph
from evdash.equilibrium.queues import Queues, empty_queues, settle
from evdash.equilibrium.shift import Pace, Scales, equalise, new_scales
from evdash.equilibrium.tree import Assignment
from evdash.equilibrium.trips import Trips
from evdash.equilibrium.workers import Workers, shares


class Ledger(NamedTuple):
    """The visits behind the work in the queues, kept so that they can be taken back exactly."""

    visits: Visits
    count: Ints  # [interval, origin]


class Swept(NamedTuple):
    """What a sweep found before it moved anybody, and how many it moved."""

    excess: Floats  # per trip: vehicles times (c − c*)/c*, at the intervals' ends and over the known walks
    moved: float


class _Job(NamedTuple):
    graph: Graph
    trips: Trips
    flow: Assignment
    pace: Pace
    halt: Flags


class Marcher:
    """The queues of a flow on fixed intervals, and the sweeps that change both.

    Two lanes take the earlier and the later intervals at once, each on its own copy of the queues.
    """

    def __init__(
        self,
        graph: Graph,
        trips: Trips,
        flow: Assignment,
        guess: Queues,
        slices: int,
        lanes: int,
        workers: Workers,
    ) -> None:
        self._graph, self._trips, self._slices, self._workers = graph, trips, slices, workers
        self._lanes = shares(np.ones(len(flow.volume)), lanes)
        self._spare = [np.empty((0, PLACES + slices + 1), np.float32) for _ in self._lanes]
        self._ledgers = [self._blank_ledger(flow, lane) for lane in range(len(self._lanes))]
        self.queues = empty_queues(graph.queues, guess.grid)

        def enter(lane: int) -> Floats:
            work, job = np.zeros_like(guess.work), _Job(graph, trips, flow, Pace(0.0, 0.0), workers.halt)
            _enter(job, guess, self._lanes[lane], new_tracks(flow.tree, slices), self._ledgers[lane], work)
            return work

        for work in workers.map(enter, range(len(self._lanes))):
            self.queues.work[:] += work
        settle(self.queues)

    def sweep(self, flow: Assignment, pace: Pace, first_lane: int = 0) -> Swept:
        """Change `flow.volume` and `queues` in place."""
        job = _Job(self._graph, self._trips, flow, pace, self._workers.halt)
        lanes = range(first_lane, len(self._lanes))
        shared = self.queues

        def march(lane: int) -> tuple[Queues, Floats, float]:
            own = shared if len(lanes) == 1 else Queues(shared.grid, *map(np.copy, shared[1:]))
            excess, new = np.zeros(len(job.trips.commodity)), self._blank_ledger(flow, lane)
            memory = new_tracks(flow.tree, self._slices), new_scales(job.graph, flow.tree)
            moved = _march(job, own, self._lanes[lane], *memory, self._ledgers[lane], new, excess)
            self._spare[lane], self._ledgers[lane] = self._ledgers[lane].visits, new
            return own, excess, moved

        copies, excess, moved = zip(*self._workers.map(march, lanes), strict=True)
        self.queues = copies[0]
        for other in copies[1:]:
            self.queues.work[:] += other.work - shared.work
        settle(self.queues)
        return Swept(np.sum(excess, axis=0), sum(moved))

    def _blank_ledger(self, flow: Assignment, lane: int) -> Ledger:
        first, last = self._lanes[lane]
        # Only the rows that get written take up memory, and a used array spares the faults of a new one.
        rows, visits = (last - first) * len(flow.tree.parent), self._spare[lane]
        if len(visits) < rows:
            visits = np.empty((2 * rows, visits.shape[1]), np.float32)
        return Ledger(visits, np.zeros((last - first, len(self._trips.origin)), np.int64))


@kernel
def _enter(
    job: _Job, guess: Queues, intervals: tuple[int, int], tracks: Tracks, new: Ledger, work: Floats
) -> None:
    written = 0
    for interval in range(intervals[0], intervals[1]):
        for origin in range(len(job.trips.origin)):
            if job.halt[0]:
                return
            count = follow(
                job.graph, job.trips, job.flow, guess, interval, origin, tracks, new.visits[written:]
            )
            for visit in range(written, written + count):
                add_work(work, new.visits[visit], 1.0)
            new.count[interval - intervals[0], origin] = count
            written += count


@kernel
def _march(
    job: _Job,
    queues: Queues,
    intervals: tuple[int, int],
    tracks: Tracks,
    scales: Scales,
    old: Ledger,
    new: Ledger,
    excess: Floats,
) -> float:
    graph, trips, flow = job.graph, job.trips, job.flow
    read, written, moved = 0, 0, 0.0
    for interval in range(intervals[0], intervals[1]):
        for origin in range(len(trips.origin)):
            if job.halt[0]:
                return moved
            moved += equalise(graph, trips, flow, queues, interval, origin, job.pace, scales, excess)
            count = follow(graph, trips, flow, queues, interval, origin, tracks, new.visits[written:])
            count_before = old.count[interval - intervals[0], origin]
            _book(queues, old.visits[read : read + count_before], -1.0)
            _book(queues, new.visits[written : written + count], 1.0)
            new.count[interval - intervals[0], origin] = count
            read, written = read + count_before, written + count
    return moved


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
            queues.fresh[queue] = min(queues.fresh[queue], np.int32(first))

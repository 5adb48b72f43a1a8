"""One march through the departure intervals, in which every move is seen by the next (Gauss-Seidel)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.incremental import (
    PLACES,
    QUEUE,
    Tracks,
    Visits,
    add_work,
    follow,
    new_tracks,
    new_visits,
)
from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.march.flow_shift import Pace, Scales, Temper, equalise, new_scales
from evdash.equilibrium.march.partition import Lane, lanes_for, waves
from evdash.equilibrium.march.replicas import Copies
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, gaps
from evdash.equilibrium.runtime.kernel import kernel, routine


class Ledger(NamedTuple):
    """The visits behind a lane's work in the queues, kept so that they can be taken back exactly."""

    visits: Visits
    rows: Ints  # per cell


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

    The next sweep starts on the first lane while this one is on the second, each on a thread of its own.
    """

    def __init__(self, problem: Problem, graph: Graph, flow: Assignment, guess: Queues, slices: int) -> None:
        self._graph, self._trips, self._halt = graph, problem.trips, problem.workers.halt
        self._lanes, self._guess, self._slices = lanes_for(flow), guess, slices
        self._spare = [new_visits(0, slices) for _ in self._lanes]
        self._copies = Copies(graph, guess.grid, problem.workers, threads=len(self._lanes[:2]))
        self.queues = self._copies.queues[0]
        self._write_ledgers(flow, with_work=True)
        self._copies.settle()

    def narrow_to(self, part: Assignment) -> None:
        """Before any sweep: move only this part of the flow from now on. The rest stays in the queues."""
        self._spare = [ledger.visits for ledger in self._ledgers]
        self._write_ledgers(part, with_work=False)

    def sweep(
        self, flow: Assignment, pace: Pace, boldness: NDArray[np.float32], count: int, enough: float
    ) -> Swept:
        """Sweep `count` times, changing `boldness`, `flow.volume` and `queues`. Returns what the last found.

        A single lane stops early once it finds an excess below `enough`.
        """
        temper, copies = Temper(boldness, np.zeros(flow.volume.shape, np.float32)), self._copies.queues
        job = _Job(self._graph, self._trips, flow, pace, temper, enough, self._halt)
        widest = flow.tree.widest
        memory = [(new_tracks(widest, self._slices), new_scales(job.graph, widest)) for _ in copies]
        latest, rows = [Swept(0.0, 0.0)] * len(self._lanes), self._most_visits(flow)
        restrained_queues = job.graph.queues if pace.restrained else 0
        leads = np.zeros((count, len(job.trips.origin), restrained_queues), np.float32)

        def march(sweep: int, lane: int, sweeps: int, thread: int) -> None:
            old, new = self._ledgers[lane], self._blank_ledger(lane, rows[lane])
            if sweeps > 1 and len(old.visits) < rows[lane]:
                old = old._replace(visits=np.concatenate([old.visits, new.visits]))
            tracks, scales = memory[thread]
            tracks, scales = tracks._replace(last_place=scales.place), scales._replace(lead=leads[sweep])
            done, *found = _march(job, copies[thread], self._lanes[lane], sweeps, tracks, scales, old, new)
            spare, self._ledgers[lane] = (old, new) if done % 2 else (new, old)
            self._spare[lane], latest[lane] = spare.visits, Swept(*found)

        if self._lanes[1:]:
            for wave in waves(len(self._lanes), count):
                self._copies.change([partial(march, sweep, lane, 1) for sweep, lane in wave])
        else:
            self._copies.change([partial(march, 0, 0, count)])
        self._copies.settle()
        return Swept(*map(sum, zip(*latest, strict=True)))

    def _write_ledgers(self, flow: Assignment, *, with_work: bool) -> None:
        self._ledgers = [self._blank_ledger(lane, rows) for lane, rows in enumerate(self._most_visits(flow))]
        self._spare = [new_visits(0, self._slices) for _ in self._lanes]
        given = self._graph, self._trips, flow, self._guess

        def enter(thread: int) -> None:
            tracks, work = new_tracks(flow.tree.widest, self._slices), self._copies.queues[thread].work
            for lane, ledger in zip(self._lanes[thread::2], self._ledgers[thread::2], strict=True):
                _enter(*given, lane, tracks, ledger, work if with_work else work[:0], self._halt)

        self._copies.change([enter] * len(self._copies.queues))

    def _most_visits(self, flow: Assignment) -> list[int]:
        steps = gaps(flow.tree.start)
        return [int(steps[lane[:, 1]].sum()) for lane in self._lanes]

    def _blank_ledger(self, lane: int, rows: int) -> Ledger:
        # Only the rows that get written take up memory, and a used array spares the faults of a new one.
        visits = self._spare[lane] if len(self._spare[lane]) >= rows else new_visits(2 * rows, self._slices)
        return Ledger(visits, np.zeros(len(self._lanes[lane]), np.int64))


@kernel
def _enter(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    guess: Queues,
    lane: Lane,
    tracks: Tracks,
    new: Ledger,
    work: Floats,
    halt: Flags,
) -> None:
    written = 0
    for cell in range(len(lane)):
        if halt[0]:
            return
        interval, origin = lane[cell, 0], lane[cell, 1]
        count = follow(graph, trips, flow, guess, interval, origin, tracks, new.visits[written:])
        for visit in range(written, written + count if len(work) else 0):
            add_work(work, new.visits[visit], 1.0)
        new.rows[cell] = count
        written += count


@kernel
def _march(
    job: _Job,
    queues: Queues,
    lane: Lane,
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
        for cell in range(len(lane)):
            if job.halt[0]:
                return done, excess, moved
            interval, origin = lane[cell, 0], lane[cell, 1]
            found, shifted = equalise(
                graph, trips, flow, queues, interval, origin, job.pace, job.temper, scales
            )
            excess, moved = excess + found, moved + shifted
            count = follow(graph, trips, flow, queues, interval, origin, tracks, new.visits[written:])
            count_before = old.rows[cell]
            _book(queues, old.visits[read : read + count_before], -1.0)
            _book(queues, new.visits[written : written + count], 1.0)
            new.rows[cell] = count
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

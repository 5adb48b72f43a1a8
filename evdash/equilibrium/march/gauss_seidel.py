"""Passes through the departure intervals, in which every move is seen by the next (Gauss-Seidel).

A cell is one origin in one interval. A pass goes through the horizon in a few periods, and in each takes one
origin's intervals in a row. Interval by interval, every cell would outdate the waits that the next one needs.

One thread does it all. Two would answer the same differences in cost, and need twice the passes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.contraction import Packets, packets_through
from evdash.equilibrium.loading.incremental import (
    PLACES,
    QUEUE,
    Entries,
    Lag,
    Tracks,
    add_work,
    follow,
    new_entries,
    new_tracks,
    update_average,
    write_entries,
)
from evdash.equilibrium.loading.presolve import with_only_road_queues
from evdash.equilibrium.loading.queues import Queues, blank_queues, settle
from evdash.equilibrium.march.flow_shift import (
    AdaptiveStep,
    ShiftMemory,
    StepSize,
    equalise,
    new_shift_memory,
)
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags, Floats, Ints, gaps
from evdash.equilibrium.runtime.kernel import kernel, routine


class UndoLog(NamedTuple):
    """The entries behind the work in the queues, kept so that they can be taken back exactly."""

    entries: Entries
    rows: Ints  # per cell


class PassResult(NamedTuple):
    """What a pass found before it moved anybody, and how many it moved."""

    excess: float  # vehicles times (c − c*)/c*, at the intervals' ends and over the known walks
    moved: float


class _PassInput(NamedTuple):
    packets: Packets
    cells: Ints  # each a row of interval and origin
    step_size: StepSize
    adaptive: AdaptiveStep
    lag: Lag
    counted: Flags
    enough: float
    halt: Flags


class GaussSeidel:
    """The queues of a flow on fixed intervals, and the passes that change both."""

    def __init__(self, problem: Problem, graph: Graph, flow: Assignment, guess: Queues, slices: int) -> None:
        self._problem = problem
        self._graph = graph
        self._narrowed = False
        self._left_out = np.zeros(graph.queues, bool)
        self._cells = _in_order(len(flow.volume), len(problem.origins.node))
        self._guess = guess
        self._slices = slices
        self._contracted: tuple[Graph, Assignment, Packets] | None = None
        self._spare = new_entries(0, slices)
        self._average: Floats | None = None
        self.queues = blank_queues(graph.queues, guess.grid, guess.service, guess.residual.copy())
        self._log = self._logged(flow)
        settle(self.queues)

    def narrow_to(self, part: Assignment) -> None:
        """Before any pass: move only this part of the flow from now on. The rest stays in the queues."""
        self._narrowed = True
        self._log = self._logged(part)

    def leave_out_quiet_roads(self) -> None:
        """Stop following the queues of the roads that are far from their capacity. That saves their work."""
        if self._left_out.any():
            return
        loaded = (self.queues.work > PARAMS.rounds.quiet_load * self.queues.grid.width).any(axis=1)
        before = self._graph.queue
        self._graph = with_only_road_queues(self._graph, loaded | self.queues.busy)
        self._left_out[before[before != self._graph.queue]] = True

    def misses(self, busy: Flags) -> bool:
        """Whether one of these queues has been left out."""
        return bool((busy & self._left_out).any())

    def run(
        self,
        flow: Assignment,
        step_size: StepSize,
        multiplier: NDArray[np.float32],
        counted: Flags,
        count: int,
        enough: float,
    ) -> PassResult:
        """Make `count` passes, changing `multiplier`, `flow.volume` and `queues`. Returns the last result.

        They stop early once the excess of the `counted` commodities is below `enough`.
        """
        workers = self._problem.workers
        packets, tracks, new = self._prepare(flow)
        self._contracted = None  # new walks follow, and the old ones would only fill memory
        adaptive = AdaptiveStep(multiplier, np.zeros(flow.volume.shape, np.float32))
        if step_size.lag and self._average is None:
            self._average = self.queues.wait.copy()
        lag = Lag(step_size.lag, self.queues.wait if self._average is None else self._average)
        given = _PassInput(packets, self._cells, step_size, adaptive, lag, counted, enough, workers.halt)
        restrained_prefixes = packets.trie.start[-1] if step_size.restrained else 0
        memory = new_shift_memory(self._graph.queues, len(tracks.load), restrained_prefixes)
        old = self._log
        if len(old.entries) < len(new.entries):
            old = old._replace(entries=new_entries(len(new.entries), self._slices))
            used = self._log.rows.sum()
            old.entries[:used] = self._log.entries[:used]
        done, excess, moved = _run_passes(given, self.queues, count, tracks, memory, old, new)
        workers.check()
        spare, self._log = (old, new) if done % 2 else (new, old)
        # A log that has held the quiet roads too would only fill memory.
        oversized = len(spare.entries) > 2 * len(new.entries)
        self._spare = new_entries(0, self._slices) if oversized else spare.entries
        if len(self.queues.service.tables) and not self._narrowed:
            self.queues.residual[:] = self._problem.residuals(flow)
        settle(self.queues)
        return PassResult(excess, moved)

    def _logged(self, flow: Assignment) -> UndoLog:
        workers = self._problem.workers
        packets, tracks, log = self._prepare(flow)
        _enter(
            packets,
            self._cells,
            self._guess,
            tracks,
            log,
            self.queues,
            not self._narrowed,
            workers.halt,
        )
        workers.check()
        return log

    def _prepare(self, flow: Assignment) -> tuple[Packets, Tracks, UndoLog]:
        # The passes after a loading go over the same flow.
        if not (self._contracted and self._contracted[0] is self._graph and self._contracted[1] is flow):
            self._contracted = self._graph, flow, packets_through(self._graph, self._problem.origins, flow)
        packets = self._contracted[2]
        trie = packets.trie
        rows = trie.start[-1] * len(flow.volume)
        # Only the rows that get written take up memory, and a used array spares the faults of a new one.
        entries = self._spare if len(self._spare) >= rows else new_entries(2 * rows, self._slices)
        return (
            packets,
            new_tracks(int(gaps(trie.start).max()), self._slices),
            UndoLog(entries, np.zeros(len(self._cells), np.int64)),
        )


def _in_order(intervals: int, origins: int) -> Ints:
    interval, origin = np.divmod(np.arange(intervals * origins), origins)
    order = np.lexsort((origin, interval * PARAMS.rounds.periods // intervals))
    return np.array([interval, origin]).T[order].copy()


@kernel
def _enter(
    packets: Packets,
    cells: Ints,
    guess: Queues,
    tracks: Tracks,
    new: UndoLog,
    queues: Queues,
    with_work: bool,
    halt: Flags,
) -> None:
    written = 0
    for cell in range(len(cells)):
        if halt[0]:
            return
        interval, origin = cells[cell]
        _follow_cell(packets, guess, Lag(0.0, guess.wait), cells, cell, tracks)
        count = write_entries(packets, interval, origin, tracks, new.entries[written:])
        for entry in range(written, written + count if with_work else 0):
            add_work(queues, new.entries[entry], 1.0)
        new.rows[cell] = count
        written += count


@kernel
def _run_passes(
    given: _PassInput,
    queues: Queues,
    passes: int,
    tracks: Tracks,
    memory: ShiftMemory,
    old: UndoLog,
    new: UndoLog,
) -> tuple[int, float, float]:
    """Returns the passes done, and what the last one found. The logs swap roles after each."""
    packets = given.packets
    excess = 0.0
    moved = 0.0
    for done in range(1, passes + 1):
        read = 0
        written = 0
        excess = 0.0
        moved = 0.0
        for cell in range(len(given.cells)):
            if given.halt[0]:
                return done, excess, moved
            interval, origin = given.cells[cell]
            _follow_cell(packets, queues, given.lag, given.cells, cell, tracks)
            found, shifted = equalise(
                packets,
                queues,
                interval,
                origin,
                given.step_size,
                given.adaptive,
                given.counted,
                tracks,
                memory,
            )
            excess += found
            moved += shifted
            count = write_entries(packets, interval, origin, tracks, new.entries[written:])
            count_before = old.rows[cell]
            _apply(queues, old.entries[read : read + count_before], -1.0)
            _apply(queues, new.entries[written : written + count], 1.0)
            new.rows[cell] = count
            read += count_before
            written += count
        update_average(given.lag, queues)
        if excess < given.enough:
            return done, excess, moved
        old, new = new, old
    return passes, excess, moved


@routine
def _follow_cell(packets: Packets, queues: Queues, lag: Lag, cells: Ints, cell: int, tracks: Tracks) -> None:
    """Follow all bounds of the slices. Where the cell before ended as this one begins, the first is known.

    Its clocks then stay those of the row's first cell, so a packet's stretch is the mean over the row.
    """
    interval, origin = cells[cell]
    goes_on = cell > 0 and cells[cell - 1, 1] == origin and cells[cell - 1, 0] == interval - 1
    first = tracks.places[0]
    last = tracks.places[len(tracks.places) - 1]
    for prefix in range(packets.trie.start[origin + 1] - packets.trie.start[origin] if goes_on else 0):
        first[prefix] = last[prefix]
    for bound in range(int(goes_on), len(tracks.clocks)):
        follow(packets, queues, lag, interval, origin, tracks, bound)


@routine
def _apply(queues: Queues, entries: Entries, sign: float) -> None:
    """Add or take back the entries' work, and mark the waits that this outdates."""
    for row in range(len(entries)):
        entry = entries[row]
        queue = np.uint32(entry[QUEUE])
        overloaded = add_work(queues, entry, sign)
        if sign > 0:
            queues.busy[queue] |= overloaded
        queues.fresh[queue] = min(queues.fresh[queue], max(0, int(entry[PLACES]) - 1))

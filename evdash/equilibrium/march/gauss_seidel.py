"""Passes through the departure intervals, in which every move is seen by the next (Gauss-Seidel)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.incremental import (
    PLACES,
    QUEUE,
    Entries,
    Tracks,
    add_work,
    follow,
    new_entries,
    new_tracks,
)
from evdash.equilibrium.loading.presolve import with_only_road_queues
from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.march.contraction import contracted
from evdash.equilibrium.march.flow_shift import (
    AdaptiveStep,
    ShiftMemory,
    StepSize,
    equalise,
    new_shift_memory,
)
from evdash.equilibrium.march.partition import Block, partition, schedule
from evdash.equilibrium.march.replicas import Replicas
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags, Ints, gaps
from evdash.equilibrium.runtime.kernel import kernel, routine


class UndoLog(NamedTuple):
    """The entries behind a block's work in the queues, kept so that they can be taken back exactly."""

    entries: Entries
    rows: Ints  # per cell


class PassResult(NamedTuple):
    """What a pass found before it moved anybody, and how many it moved."""

    excess: float  # vehicles times (c − c*)/c*, at the intervals' ends and over the known walks
    moved: float


class _PassInput(NamedTuple):
    graph: Graph
    origins: Origins
    flow: Assignment
    step_size: StepSize
    adaptive: AdaptiveStep
    counted: Flags
    enough: float
    halt: Flags


class GaussSeidel:
    """The queues of a flow on fixed intervals, and the passes that change both.

    The next pass starts on the first block while this one is on the second, each on a thread of its own.
    """

    def __init__(self, problem: Problem, graph: Graph, flow: Assignment, guess: Queues, slices: int) -> None:
        self._graph = graph
        self._residuals = problem.residuals
        self._narrowed = False
        self._left_out = np.zeros(graph.queues, bool)
        self._origins = problem.origins
        self._halt = problem.workers.halt
        self._blocks = partition(flow)
        self._guess = guess
        self._slices = slices
        self._spare = [new_entries(0, slices) for _ in self._blocks]
        self._replicas = Replicas(graph, guess, problem.workers, threads=len(self._blocks[:2]))
        self.queues = self._replicas.queues[0]
        self._write_logs(flow, with_work=True)
        self._replicas.settle()

    def narrow_to(self, part: Assignment) -> None:
        """Before any pass: move only this part of the flow from now on. The rest stays in the queues."""
        self._spare = [log.entries for log in self._logs]
        self._narrowed = True
        self._write_logs(part, with_work=False)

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

        A single block stops early once the excess of the `counted` commodities is below `enough`.
        """
        adaptive = AdaptiveStep(multiplier, np.zeros(flow.volume.shape, np.float32))
        replicas = self._replicas.queues
        whole = flow
        graph, flow = (
            contracted(self._graph, self._origins, flow) if self._blocks[1:] else (self._graph, flow)
        )
        given = _PassInput(graph, self._origins, flow, step_size, adaptive, counted, enough, self._halt)
        widest = flow.trie.widest
        memories = [
            (new_tracks(widest, self._slices), new_shift_memory(given.graph, widest)) for _ in replicas
        ]
        latest = [PassResult(0.0, 0.0)] * len(self._blocks)
        rows = self._most_entries(flow)
        restrained_queues = given.graph.queues if step_size.restrained else 0
        leads = np.zeros((count, len(given.origins.node), restrained_queues), np.float32)

        def run_block(number: int, block: int, passes: int, thread: int) -> None:
            old = self._logs[block]
            new = self._blank_log(block, rows[block])
            if passes > 1 and len(old.entries) < rows[block]:
                old = old._replace(entries=np.concatenate([old.entries, new.entries]))
            tracks, memory = memories[thread]
            tracks = tracks._replace(last_place=memory.place)
            memory = memory._replace(lead=leads[number])
            done, *found = _run_passes(
                given, replicas[thread], self._blocks[block], passes, tracks, memory, old, new
            )
            spare, self._logs[block] = (old, new) if done % 2 else (new, old)
            self._spare[block] = spare.entries
            latest[block] = PassResult(*found)

        if self._blocks[1:]:
            for wave in schedule(len(self._blocks), count):
                self._replicas.change([partial(run_block, number, block, 1) for number, block in wave])
        else:
            self._replicas.change([partial(run_block, 0, 0, count)])
        if len(self.queues.service.tables) and not self._narrowed:
            self.queues.residual[:] = self._residuals(whole)
        self._replicas.settle()
        return PassResult(*map(sum, zip(*latest, strict=True)))

    def _write_logs(self, flow: Assignment, *, with_work: bool) -> None:
        self._logs = [self._blank_log(block, rows) for block, rows in enumerate(self._most_entries(flow))]
        self._spare = [new_entries(0, self._slices) for _ in self._blocks]
        given = self._graph, self._origins, flow, self._guess

        def enter(thread: int) -> None:
            tracks = new_tracks(flow.trie.widest, self._slices)
            queues = self._replicas.queues[thread]
            for block, log in zip(self._blocks[thread::2], self._logs[thread::2], strict=True):
                _enter(*given, block, tracks, log, queues, with_work, self._halt)

        self._replicas.change([enter] * len(self._replicas.queues))

    def _most_entries(self, flow: Assignment) -> list[int]:
        prefixes = gaps(flow.trie.start)
        return [int(prefixes[block[:, 1]].sum()) for block in self._blocks]

    def _blank_log(self, block: int, rows: int) -> UndoLog:
        # Only the rows that get written take up memory, and a used array spares the faults of a new one.
        entries = (
            self._spare[block] if len(self._spare[block]) >= rows else new_entries(2 * rows, self._slices)
        )
        return UndoLog(entries, np.zeros(len(self._blocks[block]), np.int64))


@kernel
def _enter(
    graph: Graph,
    origins: Origins,
    flow: Assignment,
    guess: Queues,
    block: Block,
    tracks: Tracks,
    new: UndoLog,
    queues: Queues,
    with_work: bool,
    halt: Flags,
) -> None:
    written = 0
    for cell in range(len(block)):
        if halt[0]:
            return
        interval = block[cell, 0]
        origin = block[cell, 1]
        count = follow(graph, origins, flow, guess, interval, origin, tracks, new.entries[written:])
        for entry in range(written, written + count if with_work else 0):
            add_work(queues, new.entries[entry], 1.0)
        new.rows[cell] = count
        written += count


@kernel
def _run_passes(
    given: _PassInput,
    queues: Queues,
    block: Block,
    passes: int,
    tracks: Tracks,
    memory: ShiftMemory,
    old: UndoLog,
    new: UndoLog,
) -> tuple[int, float, float]:
    """Returns the passes done, and what the last one found. The logs swap roles after each."""
    graph = given.graph
    origins = given.origins
    flow = given.flow
    excess = 0.0
    moved = 0.0
    for done in range(1, passes + 1):
        read = 0
        written = 0
        excess = 0.0
        moved = 0.0
        for cell in range(len(block)):
            if given.halt[0]:
                return done, excess, moved
            interval = block[cell, 0]
            origin = block[cell, 1]
            found, shifted = equalise(
                graph,
                origins,
                flow,
                queues,
                interval,
                origin,
                given.step_size,
                given.adaptive,
                given.counted,
                memory,
            )
            excess += found
            moved += shifted
            count = follow(graph, origins, flow, queues, interval, origin, tracks, new.entries[written:])
            count_before = old.rows[cell]
            _apply(queues, old.entries[read : read + count_before], -1.0)
            _apply(queues, new.entries[written : written + count], 1.0)
            new.rows[cell] = count
            read += count_before
            written += count
        if excess < given.enough:
            return done, excess, moved
        old, new = new, old
    return passes, excess, moved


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

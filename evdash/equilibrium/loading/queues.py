"""Vickrey queues on a time grid.

From bound to bound, `wait[b + 1] = max(0, wait[b]) + work[b] − width[b]`. Within a bin the wait is the line
between its bounds, cut off at 0, so a queue can start or end anywhere. It never falls faster than time
passes, so queues are first in, first out. Under restrictions or random arrivals the grid holds the backlog
instead, which has no jumps, and `model.service` turns it into a wait.

The grid comes in stretches of equally many bins, each stretch twice as coarse as the one before: a charger
that queues for days adds few bins.
"""

import math
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.network import Graph, Network, exit_time
from evdash.equilibrium.model.service import Service, backlog_after, open_time, wait_behind
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, unsigned
from evdash.equilibrium.runtime.kernel import kernel, routine


class Grid(NamedTuple):
    """A place on the grid is a bin's number plus the share of it that has passed."""

    start: float
    bins_per_time: float  # in the first stretch
    stretch: float  # bins in each
    last_place: float
    width: Floats


class Queues(NamedTuple):
    """The waits of all queues, and the work that causes them."""

    grid: Grid
    work: Floats  # [queue, bin]: the service time of the vehicles that join. No bins where it is unknown
    wait: Floats  # [queue, bound of a bin]
    busy: Flags  # False where the wait is 0 throughout; never for a special queue
    fresh: Indices  # the last bound up to which `wait` follows from `work`
    service: Service
    residual: Floats  # per special queue: R, which only matters under random arrivals

    def copy(self) -> "Queues":
        """Queues that can change without these."""
        arrays = self.work.copy(), self.wait.copy(), self.busy.copy(), self.fresh.copy()
        return Queues(self.grid, *arrays, self.service, self.residual.copy())

    def waits_only(self) -> "Queues":
        """A copy of settled queues, without the work behind their waits."""
        return self._replace(work=np.empty((len(self.busy), 0))).copy()


def new_grid(start: float, bin_width: float, stretch: int, end: float, queues: int) -> Grid:
    """Bins from `start` to at least `end`, the first `stretch` of them `bin_width` wide.

    Where queues last so long that the stretches would fill the memory, all bins get wider.
    """
    runs: list[int] = []
    left = end - start
    while left > stretch * bin_width * 2 ** len(runs):
        left -= stretch * bin_width * 2 ** len(runs)
        runs.append(stretch)
    if sum(runs) > max(1024, most_bins(queues)) and stretch > 1:
        return new_grid(start, 2 * bin_width, (stretch + 1) // 2, end, queues)
    last = math.ceil(left / (bin_width * 2 ** len(runs))) + 1
    runs += [last] if last <= stretch else [stretch, 1]
    width = np.array([bin_width * 2.0**doubled for doubled in range(len(runs))]).repeat(runs)
    # A whole bin short of the end, so that a place rounded to single precision is still inside.
    return Grid(float(start), 1 / float(bin_width), float(stretch), len(width) - 1.0, width)


def most_bins(queues: int) -> int:
    """How many bins a stretch may have."""
    return min(PARAMS.loading.most_bins, max(64, PARAMS.loading.most_cells // max(queues, 1)))


def empty_queues(network: Network, grid: Grid) -> Queues:
    """Queues that nobody has joined."""
    service = network.service
    return blank_queues(network.graph.queues, grid, service, np.ones(service.special))


def blank_queues(count: int, grid: Grid, service: Service, residual: Floats) -> Queues:
    """That many queues without work or waits."""
    bins = len(grid.width)
    busy = np.zeros(count, bool)
    busy[: service.special] = True
    fresh = np.full(count, bins, np.int32)
    return Queues(grid, np.zeros((count, bins)), np.zeros((count, bins + 1)), busy, fresh, service, residual)


def regridded(queues: Queues, grid: Grid) -> Queues:
    """The same waits on another grid, without the work behind them."""
    count = len(queues.busy)
    bins = len(grid.width)
    moved = Queues(
        grid,
        work=np.empty((count, 0)),
        wait=np.zeros((count, bins + 1)),
        busy=queues.busy.copy(),
        fresh=np.full(count, bins, np.int32),
        service=queues.service,
        residual=queues.residual.copy(),
    )
    _regrid(queues, np.empty(bins + 1), moved)
    return moved


@routine
def place_of(grid: Grid, time: float) -> float:
    """Where a time lies on the grid. Times outside it count as its ends."""
    place = max(0.0, (time - grid.start) * grid.bins_per_time)
    passed = 0.0
    while place > grid.stretch and passed < grid.last_place:
        place = (place - grid.stretch) / 2
        passed += grid.stretch
    return min(passed + place, grid.last_place)


@routine
def time_of(grid: Grid, bin_: int) -> float:
    """When a bin begins."""
    width = grid.width[bin_]
    return float(grid.start + grid.stretch * (width - grid.width[0]) + bin_ % int(grid.stretch) * width)


@routine
def backlog_at(wait: Floats, queue: int, place: float) -> float:
    """What `Queues.wait` holds at a place, as last computed."""
    early = np.uint32(place)
    before = wait[np.uint32(queue), early]
    after = wait[np.uint32(queue), np.uint32(early + 1)]
    return float(max(0.0, before + (place - early) * (after - before)))


@routine
def wait_at(queues: Queues, queue: int, place: float, time: float) -> float:
    """The wait of a vehicle that joins at `time`, which lies at `place`, as last computed."""
    service = queues.service
    if queue >= service.special:
        return backlog_at(queues.wait, queue, place)
    bin_ = int(place)
    restricted = service.window_start[queue] < service.window_start[queue + 1]
    if restricted and queues.wait[queue, bin_ + 1] < queues.wait[queue, bin_]:
        # A backlog falls only while capacity is open. Otherwise a later vehicle could enter first.
        start = time - (place - bin_) * queues.grid.width[bin_]
        whole = open_time(service, queue, start, start + queues.grid.width[bin_])
        if whole > 0:
            place = bin_ + min(1 - 1e-9, max(0.0, open_time(service, queue, start, time) / whole))
    return wait_behind(service, queue, queues.residual[queue], backlog_at(queues.wait, queue, place), time)


@routine
def wait_for(queues: Queues, queue: int, time: float) -> float:
    """The same in any settled queue; 0 for queue -1."""
    if queue < 0 or not queues.busy[np.uint32(queue)]:
        return 0.0
    return wait_at(queues, queue, place_of(queues.grid, time), time)


@routine
def leave_at(graph: Graph, queues: Queues, arc: int, joins: float) -> float:
    """When a vehicle that joins an arc's settled queue then is done with the arc."""
    return exit_time(graph, arc, joins, wait_for(queues, graph.queue[unsigned(arc)], joins))


@routine
def fresh_wait_at(queues: Queues, queue: int, place: float, time: float) -> float:
    """The wait after taking in any new work. A queue that is not busy holds zeros."""
    if (place >= queues.fresh[np.uint32(queue)]) & queues.busy[np.uint32(queue)]:
        refresh(queues, queue, int(place) + 1)
    return wait_at(queues, queue, place, time)


@routine
def refresh(queues: Queues, queue: int, bound: int) -> None:
    """Bring one queue's waits up to date as far as `bound`."""
    if queue < queues.service.special:
        _refresh_special(queues, queue, bound)
    else:
        _refresh_point_queue(queues, queue, bound)


@routine
def _refresh_special(queues: Queues, queue: int, bound: int) -> None:
    backlogs = queues.wait[queue]
    start = time_of(queues.grid, min(queues.fresh[queue], len(queues.grid.width) - 1))
    for b in range(queues.fresh[queue], bound):
        width = queues.grid.width[b]
        arriving = max(0.0, queues.work[queue, b]) / width
        idle = backlogs[b] <= 0
        later = 0.0
        if arriving > 0 or not idle:
            later = backlog_after(
                queues.service, queue, queues.residual[queue], backlogs[b], arriving, start, start + width
            )
        # Only a bin in which a queue ends keeps its idle time, which says where in the bin that is.
        backlogs[b + 1] = max(0.0, later) if idle else later
        start += width
    queues.fresh[queue] = max(queues.fresh[queue], bound)


@routine
def _refresh_point_queue(queues: Queues, queue: int, bound: int) -> None:
    """The recursion of the module's docstring.

    Where a queue starts within a bin, the inflow is taken to jump from the last bin's rate to the next one's.
    Spread over the whole bin, it would use capacity that had already gone idle, and every wait until the
    queue clears would be too short by up to a bin.
    """
    work = queues.work[queue]
    waits = queues.wait[queue]
    width = queues.grid.width
    one = np.uint64(1)
    b = np.uint64(queues.fresh[queue])
    last = np.uint64(len(width) - 1)
    wait = waits[b]
    earlier_wait = waits[b - one] if b else 0.0
    while b < np.uint64(bound):
        if wait >= width[b]:
            waits[b] = wait
            earlier_wait = wait
            wait += work[b] - width[b]
            b += one
            continue
        was_idle = max(wait, earlier_wait) <= 0
        later_wait = max(0.0, wait) + (work[b] - width[b])
        waits[b] = 0.0 if was_idle else wait
        next_bin = min(b + one, last)
        room = width[b - one] - work[b - one] if b else 1.0
        # Near capacity either test goes by chance. Together they make one branch that is seldom taken.
        if min(room, work[next_bin] - width[next_bin]) > 0:
            before = work[b - one] / width[b - one] if b else 0.0
            within = work[b] / width[b]
            after = work[next_bin] / width[next_bin]
            if before < within < after:
                growth = (after - 1) * width[b]
                later_wait = max(later_wait, growth * (within - before) / (after - before))
                waits[b] = later_wait - growth if was_idle else wait
        earlier_wait = wait
        wait = later_wait
        b += one
    waits[b] = wait
    queues.fresh[queue] = b


@routine
def spread(bins: Floats, first: float, last: float, amount: float) -> None:
    """Add `amount` to the bins, evenly between two places."""
    early = np.uint64(first)
    late = np.uint64(last)
    if early >= late:
        bins[early] += amount
        return
    density = amount / (last - first)
    bins[early] += density * (early + 1.0 - first)
    for b in range(early + np.uint64(1), late):
        bins[b] += density
    bins[late] += density * (last - late)


@kernel
def settle(queues: Queues) -> None:
    """Compute all waits from the work."""
    bins = len(queues.grid.width)
    for queue in range(len(queues.busy)):
        overloaded = 0
        for b in range(bins):
            overloaded += queues.work[queue, b] > queues.grid.width[b]
        if overloaded or queues.busy[queue]:
            queues.fresh[queue] = 0
            refresh(queues, queue, bins)
        queues.busy[queue] = overloaded > 0 or queue < queues.service.special


@kernel
def sample_waits(queues: Queues, chosen: Indices, times: Floats, waits: Floats) -> None:
    """Fill `waits[i, k]`, which starts at 0, with the wait of queue `chosen[i]` at `times[k]`."""
    for i, queue in enumerate(chosen):
        if queue >= 0 and queues.busy[queue]:
            for k, time in enumerate(times):
                waits[i, k] = wait_for(queues, queue, time)


@kernel
def clearing_time(queues: Queues) -> float:
    """When the last vehicle has joined a queue and the last queue has cleared, even past the grid."""
    width = queues.grid.width
    last = 0
    beyond = 0.0
    for queue in range(len(queues.busy)):
        beyond = max(beyond, wait_at_end(queues, queue))
        for b in range(len(width) - 1, last - 1, -1):
            if _in_use(queues, queue, b):
                last = b + 1
                break
    time = queues.grid.start + beyond
    for b in range(last):
        time += width[b]
    return time


@kernel
def outgrown(queues: Queues) -> bool:
    """Whether traffic reaches the end of the grid, so that some of it may have been cut off."""
    bins = len(queues.grid.width)
    reached = False
    for queue in range(len(queues.busy)):
        reached |= _in_use(queues, queue, bins - 2) or _in_use(queues, queue, bins - 1)
    return reached


@routine
def wait_at_end(queues: Queues, queue: int) -> float:
    """How long the vehicles that a queue still holds at the end of the grid have to wait."""
    bins = len(queues.grid.width)
    backlog = float(queues.wait[queue, bins])
    if queue >= queues.service.special or backlog <= 0:
        return backlog
    end = time_of(queues.grid, bins - 1) + queues.grid.width[bins - 1]
    return max(backlog, wait_behind(queues.service, queue, queues.residual[queue], backlog, end))


@routine
def _in_use(queues: Queues, queue: int, b: int) -> bool:
    # Work that was added and taken back leaves rounding errors.
    left_over = 1e-7 * queues.grid.width[b] if queue < queues.service.special else 0.0
    joined = queues.work.shape[1] > 0 and queues.work[queue, b] > 1e-7 * queues.grid.width[b]
    return bool(joined or (queues.busy[queue] and queues.wait[queue, b] > left_over))


@kernel
def _regrid(old: Queues, places: Floats, new: Queues) -> None:
    time = new.grid.start
    for bound in range(len(places)):
        places[bound] = place_of(old.grid, time)
        time += new.grid.width[min(bound, len(places) - 2)]
    for queue in range(len(old.busy)):
        if old.busy[queue]:
            for bound in range(len(places)):
                new.wait[queue, bound] = backlog_at(old.wait, queue, places[bound])

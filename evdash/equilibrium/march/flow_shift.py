"""Move one origin's vehicles of one interval from dearer walks to the cheapest.

Costs are those of the interval's last vehicle. While vehicles move, each queue follows a model with one
kink: more work first fills its idle time, and from then on adds to the wait.

A queue adds up what joins it, so even short steps close a difference fully over a few intervals. If other
origins answer the same difference, the flow then swings for ever. A restrained origin therefore closes only
the step's share with all its moves of one sweep together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.gap.column_generation import LEAST_COST
from evdash.equilibrium.loading.queues import Queues, fresh_wait_at, place_of
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.model.trie import Assignment, Unsigned
from evdash.equilibrium.runtime.arrays import Floats, Indices
from evdash.equilibrium.runtime.kernel import routine

FIRST_STEP = 0.6

_MOST_INERTIA, _INERTIA_PER_GAP = 0.02, 30
_BOLDER, _SHYER = 1.3, 0.7
_LEAST_BOLDNESS, _MOST_BOLDNESS = 0.1, 2.0


class Pace(NamedTuple):
    """How boldly vehicles move."""

    step: float  # ω: the share of a cost difference that one move closes
    inertia: float  # the relative cost difference below which not all of a trip's vehicles move at once
    restrained: bool


class Temper(NamedTuple):
    """A trip grows bolder while its moves keep their direction, and shyer when one undoes the last."""

    boldness: NDArray[np.float32]  # [interval, trip]
    drift: NDArray[np.float32]  # [interval, walk]: what its last move gave it


class Scales(NamedTuple):
    """Working memory for weighing two walks against each other."""

    clock: Floats  # per step, as the next two
    place: Floats  # where it joins its queue
    wait: Floats
    added: Floats  # per queue: the work that this origin's moves have added so far
    lead: NDArray[np.float32]  # [origin, queue]: the same for its earlier intervals; empty unless restrained
    slot: Indices  # per queue: its place in the lists below, or -1
    queue: Indices
    backlog: Floats  # its wait, or less than 0 its idle time
    service: Floats  # the work that one moved vehicle adds
    visits: Floats  # by the cheaper walk, less those by the dearer
    time: Floats


def pace_at(step: float, gap: float) -> Pace:
    """A shorter step alone only slows a cycle down. Inertia calms the walks that no queue holds back."""
    caution = (FIRST_STEP / step) ** 1.5
    return Pace(
        step, inertia=caution * min(_MOST_INERTIA, _INERTIA_PER_GAP * gap), restrained=step < FIRST_STEP
    )


def first_boldness(trips: Trips, flow: Assignment) -> NDArray[np.float32]:
    """Of trips that have not moved yet."""
    return np.ones((len(flow.volume), len(trips.commodity)), np.float32)


def new_scales(graph: Graph, steps: int) -> Scales:
    """Room for a tree of that many steps."""
    clock, place, wait = np.empty((3, steps))
    slot, queue = np.full((2, graph.queues), -1, np.int32)
    added, backlog, service, visits, time = np.zeros((5, graph.queues))
    return Scales(
        clock, place, wait, added, np.zeros((0, 0), np.float32), slot, queue, backlog, service, visits, time
    )


@routine
def equalise(
    graph: Graph,
    trips: Trips,
    flow: Assignment,
    queues: Queues,
    interval: int,
    origin: int,
    pace: Pace,
    temper: Temper,
    scales: Scales,
) -> tuple[float, float]:
    """Returns the vehicles times their (c − c*)/c* beforehand, and the vehicles moved."""
    tree, volume, clock = flow.tree, flow.volume[interval], scales.clock
    root, end = tree.start[origin], tree.start[origin + 1]
    parent, arc = tree.parent[root:end], tree.arc[root:end]
    departure, width = flow.times[interval + 1], flow.times[interval + 1] - flow.times[interval]
    _trace(graph, queues, parent, arc, departure, scales)
    drift, lead, excess, moved = temper.drift[interval], scales.lead[origin], 0.0, 0.0
    for queue in range(len(lead) if interval == 0 else 0):
        lead[queue] = 0.0
    for trip in range(trips.start[origin], trips.start[origin + 1]):
        first, last = tree.first_walk[trip], tree.first_walk[trip + 1]
        if last - first < 2:
            continue
        best, least, vehicles = first, np.inf, 0.0
        for walk in range(first, last):
            cost, vehicles = clock[tree.leaf[walk]] - departure + tree.toll[walk], vehicles + volume[walk]
            if cost < least:
                best, least = walk, cost
        boldness, onward, gained, best_drift = temper.boldness[interval, trip], 0.0, 0.0, drift[best]
        step = pace.step * np.sqrt(boldness)
        for walk in range(first, last):
            dearer = clock[tree.leaf[walk]] - departure + tree.toll[walk] - least
            if volume[walk] <= 0 or dearer <= 0:
                drift[walk] = 0.0
                continue
            excess += volume[walk] * dearer / max(least, LEAST_COST)
            listed = _list_queues(graph, queues, parent, arc, tree.leaf[best], tree.leaf[walk], width, scales)
            if pace.restrained:
                dearer -= _closed_so_far(scales, listed, lead) * max(0.0, 1 - step) / step
            drag = pace.inertia * least / (vehicles * boldness)
            amount = _amount(scales, listed, dearer, step, drag, volume[walk])
            for i in range(listed):
                scales.added[scales.queue[i]] += amount * scales.service[i]
                scales.slot[scales.queue[i]] = -1
            volume[walk] -= amount
            volume[best] += amount
            gained, onward = gained + amount, onward + amount * (best_drift - drift[walk])
            drift[walk] = -amount
        drift[best], moved = gained, moved + gained
        if onward:
            boldness *= _BOLDER if onward > 0 else _SHYER
            temper.boldness[interval, trip] = min(max(boldness, _LEAST_BOLDNESS), _MOST_BOLDNESS)
    if moved:
        for queue in range(len(lead)):
            lead[queue] += scales.added[queue]
        for queue in range(len(scales.added)):
            scales.added[queue] = 0.0
    return excess, moved


@routine
def _trace(
    graph: Graph, queues: Queues, parent: Unsigned, arc: Unsigned, departure: float, scales: Scales
) -> None:
    """As `tree.trace`, but it notes each place and wait: they are needed again and again."""
    scales.clock[0] = departure
    for step in range(np.uint64(1), np.uint64(len(parent))):
        reached, queue, wait = scales.clock[parent[step]], graph.queue[arc[step]], 0.0
        place = place_of(queues.grid, reached)
        if queue >= 0 and queues.busy[np.uint32(queue)]:
            wait = fresh_wait_at(queues, queue, place)
        scales.clock[step] = reached + graph.time[arc[step]] + wait
        scales.place[step], scales.wait[step] = place, wait


@routine
def _list_queues(
    graph: Graph,
    queues: Queues,
    parent: Unsigned,
    arc: Unsigned,
    cheaper: int,
    dearer: int,
    width: float,
    scales: Scales,
) -> int:
    """List the queues on two walks from where they part. Returns their number."""
    listed = 0
    while cheaper != dearer:
        step, sign = max(cheaper, dearer), 1.0 if cheaper > dearer else -1.0
        cheaper, dearer = (parent[step], dearer) if cheaper > dearer else (cheaper, parent[step])
        queue = graph.queue[arc[step]]
        if queue < 0:
            continue
        slot, joined = scales.slot[queue], scales.clock[parent[step]]
        if slot < 0:
            slot = scales.slot[queue] = listed
            scales.queue[slot], scales.service[slot], scales.visits[slot] = queue, 0.0, 0.0
            scales.time[slot], scales.backlog[slot] = joined, scales.wait[step]
            listed += 1
        scales.service[slot] += sign * graph.service[arc[step]]
        scales.visits[slot] += sign
    for slot in range(listed):
        if scales.visits[slot] and scales.backlog[slot] <= 0:
            scales.backlog[slot] = -_idle_time(queues, scales.queue[slot], scales.time[slot], width)
    return listed


@routine
def _closed_so_far(scales: Scales, listed: int, lead: NDArray[np.float32]) -> float:
    """How much of the two walks' difference this origin has closed in this sweep. An idle queue forgets."""
    closed = 0.0
    for i in range(listed):
        queue = scales.queue[i]
        if scales.visits[i] and scales.backlog[i] > 0:
            closed += scales.visits[i] * (lead[queue] + scales.added[queue])
        elif scales.visits[i]:
            lead[queue] = 0.0
    return closed


@routine
def _idle_time(queues: Queues, queue: int, time: float, width: float) -> float:
    bin_ = int(place_of(queues.grid, time - width / 2))
    return float(width * max(0.0, 1 - queues.work[queue, bin_] / queues.grid.width[bin_]))


@routine
def _amount(scales: Scales, listed: int, dearer: float, step: float, drag: float, most: float) -> float:
    """How many vehicles must move to close the share `step` of the cost difference."""
    for i in range(listed):
        if scales.visits[i]:
            now = scales.backlog[i] + scales.added[scales.queue[i]]
            dearer -= scales.visits[i] * (max(0.0, now) - max(0.0, scales.backlog[i]))
            scales.backlog[i] = now
    left, amount = step * dearer, 0.0
    while left > 0:
        # The difference falls along a straight line until the next queue starts or ends.
        slope, until = drag, most
        for i in range(listed):
            if scales.visits[i] * scales.service[i] > 0:
                kink = -scales.backlog[i] / scales.service[i]
                if (kink <= amount) == (scales.service[i] > 0):
                    slope += scales.visits[i] * scales.service[i]
                if amount < kink < until:
                    until = kink
        if slope * (until - amount) > left:
            return amount + left / slope
        left, amount = left - slope * (until - amount) if until < most else 0.0, until
    return amount

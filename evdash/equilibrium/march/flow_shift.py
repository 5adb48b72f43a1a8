"""Move one origin's vehicles of one interval from dearer walks to the cheapest.

Costs are those of the interval's last vehicle. While vehicles move, each queue follows a model with one
kink: more work first fills its idle time, and from then on adds to the wait. So moving x vehicles closes
the cost difference by a piecewise linear function of x, which `_amount` inverts.

Under random arrivals a wait has no kink, but is convex in the work. It gets a slope before the kink too: the
share of new work that is still there at the interval's end, times the wait's derivative by the backlog.

A queue adds up what joins it, so even short steps close a difference fully over a few intervals. If other
origins answer the same difference, the flow then swings for ever. A restrained origin therefore closes only
the step's share with all its moves of one pass together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.gap.column_generation import LEAST_COST
from evdash.equilibrium.loading.queues import Queues, backlog_at, fresh_wait_at, place_of
from evdash.equilibrium.model.network import Graph, exit_time
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.service import open_share, random_state, relaxation
from evdash.equilibrium.model.trie import Assignment, Unsigned
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices
from evdash.equilibrium.runtime.kernel import routine


class StepSize(NamedTuple):
    """How far vehicles move."""

    step: float  # ω: the share of a cost difference that one move closes
    damping: float  # the relative cost difference below which not all of a commodity's vehicles move at once
    restrained: bool


class AdaptiveStep(NamedTuple):
    """A commodity's step grows while its moves keep their direction, and shrinks when one undoes the last."""

    multiplier: NDArray[np.float32]  # [interval, commodity]
    drift: NDArray[np.float32]  # [interval, walk]: what its last move gave it


class ShiftMemory(NamedTuple):
    """Working memory for weighing two walks against each other."""

    clock: Floats  # per prefix, as the next two
    place: Floats  # where it joins its queue
    wait: Floats
    added: Floats  # per queue: the work that this origin's moves have added so far
    lead: NDArray[np.float32]  # [origin, queue]: the same for its earlier intervals; empty unless restrained
    slot: Indices  # per queue: its place in the lists below, or -1
    queue: Indices
    backlog: Floats  # its wait, or less than 0 its idle time
    service: Floats  # the work that one moved vehicle adds
    entries: Floats  # by the cheaper walk less those by the dearer, times the wait's slope past the kink
    linear: Floats  # the same, times the slope that the wait has throughout
    time: Floats


def step_size_at(step: float, gap: float) -> StepSize:
    """A shorter step alone only slows a cycle down. Damping calms the walks that no queue holds back."""
    caution = (PARAMS.shift.first_step / step) ** 1.5
    return StepSize(
        step,
        damping=caution * min(PARAMS.shift.most_damping, PARAMS.shift.damping_per_gap * gap),
        restrained=step < PARAMS.shift.first_step,
    )


def first_multipliers(origins: Origins, flow: Assignment) -> NDArray[np.float32]:
    """Of commodities that have not moved yet."""
    return np.ones((len(flow.volume), len(origins.entry)), np.float32)


def new_shift_memory(graph: Graph, prefixes: int) -> ShiftMemory:
    """Room for a trie of that many prefixes."""
    clock, place, wait = np.empty((3, prefixes))
    slot, queue = np.full((2, graph.queues), -1, np.int32)
    added, *per_slot = np.zeros((6, graph.queues))
    return ShiftMemory(clock, place, wait, added, np.zeros((0, 0), np.float32), slot, queue, *per_slot)


@routine
def equalise(
    graph: Graph,
    origins: Origins,
    flow: Assignment,
    queues: Queues,
    interval: int,
    origin: int,
    step_size: StepSize,
    adaptive: AdaptiveStep,
    counted: Flags,
    memory: ShiftMemory,
) -> tuple[float, float]:
    """Returns the `counted` vehicles times their (c − c*)/c* beforehand, and the vehicles moved."""
    trie = flow.trie
    volume = flow.volume[interval]
    clock = memory.clock
    root = trie.start[origin]
    end = trie.start[origin + 1]
    parent = trie.parent[root:end]
    arc = trie.arc[root:end]
    departure = flow.times[interval + 1]
    width = flow.times[interval + 1] - flow.times[interval]
    _trace(graph, queues, parent, arc, departure, memory)
    drift = adaptive.drift[interval]
    lead = memory.lead[origin]
    excess = 0.0
    moved = 0.0
    for queue in range(len(lead) if interval == 0 else 0):
        lead[queue] = 0.0
    for commodity in range(origins.start[origin], origins.start[origin + 1]):
        first = trie.first_walk[commodity]
        last = trie.first_walk[commodity + 1]
        if last - first < 2:
            continue
        best = first
        least = np.inf
        vehicles = 0.0
        for walk in range(first, last):
            cost = clock[trie.leaf[walk]] - departure + trie.price_cost[walk]
            vehicles += volume[walk]
            if cost < least:
                best = walk
                least = cost
        multiplier = adaptive.multiplier[interval, commodity]
        onward = 0.0
        gained = 0.0
        best_drift = drift[best]
        step = step_size.step * np.sqrt(multiplier)
        for walk in range(first, last):
            dearer = clock[trie.leaf[walk]] - departure + trie.price_cost[walk] - least
            if volume[walk] <= 0 or dearer <= 0:
                drift[walk] = 0.0
                continue
            excess += counted[commodity] * volume[walk] * dearer / max(least, LEAST_COST)
            listed = _list_queues(graph, queues, parent, arc, trie.leaf[best], trie.leaf[walk], width, memory)
            if step_size.restrained:
                dearer -= _closed_so_far(memory, listed, lead) * max(0.0, 1 - step) / step
            resistance = step_size.damping * least / (vehicles * multiplier)
            amount = _amount(memory, listed, dearer, step, resistance, volume[walk])
            for i in range(listed):
                memory.added[memory.queue[i]] += amount * memory.service[i]
                memory.slot[memory.queue[i]] = -1
            volume[walk] -= amount
            volume[best] += amount
            gained += amount
            onward += amount * (best_drift - drift[walk])
            drift[walk] = -amount
        drift[best] = gained
        moved += gained
        if onward:
            multiplier *= PARAMS.shift.growth if onward > 0 else PARAMS.shift.shrinkage
            adaptive.multiplier[interval, commodity] = min(
                max(multiplier, PARAMS.shift.least_multiplier), PARAMS.shift.most_multiplier
            )
    if moved:
        for queue in range(len(lead)):
            lead[queue] += memory.added[queue]
        for queue in range(len(memory.added)):
            memory.added[queue] = 0.0
    return excess, moved


@routine
def _trace(
    graph: Graph, queues: Queues, parent: Unsigned, arc: Unsigned, departure: float, memory: ShiftMemory
) -> None:
    """Follow a departure through the trie. Each place and wait is noted, as it is needed again and again."""
    memory.clock[0] = departure
    for prefix in range(np.uint64(1), np.uint64(len(parent))):
        reached = memory.clock[parent[prefix]]
        queue = graph.queue[arc[prefix]]
        wait = 0.0
        place = place_of(queues.grid, reached)
        if queue >= 0 and queues.busy[np.uint32(queue)]:
            wait = fresh_wait_at(queues, queue, place, reached)
        memory.clock[prefix] = exit_time(graph, arc[prefix], reached, wait)
        memory.place[prefix] = place
        memory.wait[prefix] = wait


@routine
def _list_queues(
    graph: Graph,
    queues: Queues,
    parent: Unsigned,
    arc: Unsigned,
    cheaper: int,
    dearer: int,
    width: float,
    memory: ShiftMemory,
) -> int:
    """List the queues on two walks from where they part. Returns their number."""
    listed = 0
    while cheaper != dearer:
        prefix = max(cheaper, dearer)
        sign = 1.0 if cheaper > dearer else -1.0
        cheaper, dearer = (parent[prefix], dearer) if cheaper > dearer else (cheaper, parent[prefix])
        queue = graph.queue[arc[prefix]]
        if queue < 0:
            continue
        slot = memory.slot[queue]
        joined = memory.clock[parent[prefix]]
        if slot < 0:
            slot = memory.slot[queue] = listed
            memory.queue[slot] = queue
            memory.service[slot] = 0.0
            memory.entries[slot] = 0.0
            memory.linear[slot] = 0.0
            memory.time[slot] = joined
            memory.backlog[slot] = memory.wait[prefix]
            listed += 1
        memory.service[slot] += sign * graph.service[arc[prefix]]
        memory.entries[slot] += sign
    for slot in range(listed):
        if memory.entries[slot] and memory.queue[slot] < queues.service.special:
            _model_special_queue(queues, slot, width, memory)
        elif memory.entries[slot] and memory.backlog[slot] <= 0:
            memory.backlog[slot] = -_idle_time(queues, memory.queue[slot], memory.time[slot], width, 1.0)
    return listed


@routine
def _model_special_queue(queues: Queues, slot: int, width: float, memory: ShiftMemory) -> None:
    """Set a slot's kink and slopes under restrictions or random arrivals."""
    service = queues.service
    queue = memory.queue[slot]
    joins = memory.time[slot]
    backlog = backlog_at(queues, queue, place_of(queues.grid, joins))
    factor, _ = open_share(service, queue, joins)
    # The last of the work ahead is served at the capacity that is open when the vehicle enters.
    factor_on_entry, _ = open_share(service, queue, joins + memory.backlog[slot])
    memory.entries[slot] /= factor_on_entry or 1.0
    if service.table[queue] < 0:
        memory.backlog[slot] = backlog if backlog > 0 else -_idle_time(queues, queue, joins, width, factor)
        return
    residual = queues.residual[queue]
    wait, busy, wait_slope, busy_slope = random_state(service, queue, backlog / residual)
    slope = min(1.0, wait_slope * relaxation(factor * busy_slope * width / residual))
    memory.linear[slot] = memory.entries[slot] * slope
    memory.entries[slot] *= 1 - slope
    # Half of the capacity that is idle while the new work is served.
    memory.backlog[slot] = -0.5 * (1 - busy) * (residual * (1 + wait) + factor * width)


@routine
def _closed_so_far(memory: ShiftMemory, listed: int, lead: NDArray[np.float32]) -> float:
    """How much of the two walks' difference this origin has closed in this pass. An idle queue forgets."""
    closed = 0.0
    for i in range(listed):
        queue = memory.queue[i]
        slope = memory.linear[i] + (memory.entries[i] if memory.backlog[i] > 0 else 0.0)
        if memory.backlog[i] <= 0 and abs(memory.linear[i]) < abs(memory.entries[i]):
            lead[queue] = 0.0
        closed += slope * (lead[queue] + memory.added[queue])
    return closed


@routine
def _idle_time(queues: Queues, queue: int, time: float, width: float, factor: float) -> float:
    bin_ = int(place_of(queues.grid, time - width / 2))
    return float(width * max(0.0, factor - queues.work[queue, bin_] / queues.grid.width[bin_]))


@routine
def _amount(
    memory: ShiftMemory, listed: int, dearer: float, step: float, resistance: float, most: float
) -> float:
    """How many vehicles must move to close the share `step` of the cost difference."""
    for i in range(listed):
        dearer -= memory.linear[i] * memory.added[memory.queue[i]]
        resistance += max(0.0, memory.linear[i] * memory.service[i])
        if memory.entries[i]:
            now = memory.backlog[i] + memory.added[memory.queue[i]]
            dearer -= memory.entries[i] * (max(0.0, now) - max(0.0, memory.backlog[i]))
            memory.backlog[i] = now
    left = step * dearer
    amount = 0.0
    while left > 0:
        # The difference falls along a straight line until the next queue starts or ends.
        slope = resistance
        until = most
        for i in range(listed):
            if memory.entries[i] * memory.service[i] > 0:
                kink = -memory.backlog[i] / memory.service[i]
                if (kink <= amount) == (memory.service[i] > 0):
                    slope += memory.entries[i] * memory.service[i]
                if amount < kink < until:
                    until = kink
        if slope * (until - amount) > left:
            return amount + left / slope
        left = left - slope * (until - amount) if until < most else 0.0
        amount = until
    return amount

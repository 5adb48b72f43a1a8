"""Move one origin's vehicles of one interval from dearer walks to the cheapest.

Costs are those of the interval's last vehicle. While vehicles move, each queue follows a model with one
kink: more work first fills its idle time, and from then on adds to the wait. So moving x vehicles closes
the cost difference by a piecewise linear function of x, which `_amount` inverts.

Under random arrivals a wait has no kink, but is convex in the work. It gets a slope before the kink too: the
share of new work that is still there at the interval's end, times the wait's derivative by the backlog.

Queues further on may stretch a packet, and with it any delay. A slope counts that many times.

A queue adds up what joins it, so even short steps close a difference fully over a few intervals. If other
origins answer the same difference, the flow then swings for ever. A restrained origin therefore closes only
the step's share with all its moves of one pass together, and tells a queue's `streams` apart. For the other
origins each queue is one stream.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.gap.pricing import LEAST_COST
from evdash.equilibrium.loading.contraction import Packets, QueueTrie
from evdash.equilibrium.loading.incremental import Tracks
from evdash.equilibrium.loading.queues import Queues, backlog_at, place_of
from evdash.equilibrium.march.streams import Streams, find_streams, new_streams
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.service import open_share, random_state, relaxation
from evdash.equilibrium.model.trie import Assignment, Unsigned
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Flags, Floats, unsigned
from evdash.equilibrium.runtime.kernel import routine


class StepSize(NamedTuple):
    """How far vehicles move."""

    step: float  # ω: the share of a cost difference that one move closes
    damping: float  # the relative cost difference below which not all of a commodity's vehicles move at once
    restrained: bool
    lag: float  # `Lag.weight`


class AdaptiveStep(NamedTuple):
    """A commodity's step grows while its moves keep their direction, and shrinks when one undoes the last."""

    multiplier: NDArray[np.float32]  # [interval, commodity]
    drift: NDArray[np.float32]  # [interval, walk]: what its last move gave it


class ShiftMemory(NamedTuple):
    """Working memory for weighing two walks against each other."""

    state: Floats  # per prefix: its queue's wait, or less than 0 its idle time
    streams: Streams
    apart: Unsigned  # the prefixes that only one of the two walks has
    added: Floats  # per stream, as the next three: the work that this origin's moves have added so far
    lead: Floats  # the same in its earlier intervals, for all origins; empty unless restrained
    net_entries: Floats  # by the cheaper walk less those by the dearer; 0 between two uses
    net_service: Floats
    stream: Unsigned  # per slot, as the rest: the streams in which the walks differ
    backlog: Floats  # the `state`
    service: Floats  # the work that one moved vehicle adds
    entries: Floats  # the net entries, times the stretch and the wait's slope past the kink
    linear: Floats  # the same, times the slope that the wait has throughout


def first_multipliers(origins: Origins, flow: Assignment) -> NDArray[np.float32]:
    """Of commodities that have not moved yet."""
    return np.ones((len(flow.volume), len(origins.entry)), np.float32)


def new_shift_memory(queues: int, prefixes: int, restrained_prefixes: int) -> ShiftMemory:
    """Room for a trie of that many prefixes."""
    apart, stream = np.empty((2, prefixes), np.uint32)
    state, *per_slot = np.empty((5, prefixes))
    added, *net = np.zeros((3, max(queues, prefixes)))
    lead = np.zeros(restrained_prefixes)
    return ShiftMemory(
        state, new_streams(queues, prefixes), apart, added, lead, net[0], net[1], stream, *per_slot
    )


@routine
def equalise(
    packets: Packets,
    queues: Queues,
    interval: int,
    origin: int,
    step_size: StepSize,
    adaptive: AdaptiveStep,
    counted: Flags,
    tracks: Tracks,
    memory: ShiftMemory,
) -> tuple[float, float]:
    """Returns the `counted` vehicles times their (c − c*)/c* beforehand, and the vehicles moved.

    `tracks` holds the way of the interval's last vehicle, and of an earlier one.
    """
    origins = packets.origins
    trie = packets.trie
    volume = packets.volume[interval]
    clock = tracks.clocks[len(tracks.clocks) - 1]
    departure = packets.times[interval + 1]
    width = packets.times[interval + 1] - packets.times[interval]
    prefixes = _prefixes_of(trie, origin, memory.streams, step_size.restrained)
    noted = False
    drift = adaptive.drift[interval]
    lead = memory.lead[trie.start[origin] : trie.start[origin + 1]]
    excess = 0.0
    moved = 0.0
    for stream in range(len(lead) if interval == 0 else 0):
        lead[stream] = 0.0
    for commodity in range(np.uint64(origins.start[origin]), np.uint64(origins.start[origin + 1])):
        first = np.uint64(trie.first_walk[commodity])
        last = np.uint64(trie.first_walk[commodity + np.uint64(1)])
        if last - first < 2:
            continue
        best: int | np.uint64 = first
        least = np.inf
        vehicles = 0.0
        for walk in range(first, last):
            cost = clock[trie.leaf[walk]] - departure + trie.fixed_cost[walk]
            vehicles += volume[walk]
            best = walk if cost < least else best
            least = cost if cost < least else least
        multiplier = adaptive.multiplier[interval, commodity]
        onward = 0.0
        gained = 0.0
        best_drift = drift[best]
        step = step_size.step * np.sqrt(multiplier)
        for walk in range(first, last):
            dearer = clock[trie.leaf[walk]] - departure + trie.fixed_cost[walk] - least
            excess += counted[commodity] * volume[walk] * dearer / max(least, LEAST_COST)
            if (volume[walk] <= 0) | (dearer <= 0):
                drift[walk] = 0.0
                continue
            if not noted:
                _note_states(prefixes, queues, clock, width, memory)
                if step_size.restrained:
                    find_streams(memory.streams, prefixes.queue, width, lead)
                noted = True
            listed = _list_streams(prefixes, queues, tracks, trie.leaf[best], trie.leaf[walk], width, memory)
            if step_size.restrained:
                dearer -= _closed_so_far(memory, listed, lead) * max(0.0, 1 - step) / step
            resistance = step_size.damping * least / (vehicles * multiplier)
            amount = _amount(memory, listed, dearer, step, resistance, volume[walk])
            for i in range(listed):
                memory.added[memory.stream[i]] += amount * memory.service[i]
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
    for stream in prefixes.stream[1 : len(prefixes.queue) if moved else 0]:
        if step_size.restrained:
            lead[stream] += memory.added[stream]
        memory.added[stream] = 0.0
    return excess, moved


class _Prefixes(NamedTuple):
    """One origin's part of a `QueueTrie`."""

    parent: Unsigned
    queue: Unsigned
    stream: Unsigned
    service: Floats
    approach: Floats


@routine
def _prefixes_of(trie: QueueTrie, origin: int, streams: Streams, restrained: bool) -> _Prefixes:
    own = slice(trie.start[origin], trie.start[origin + 1])
    stream = streams.of_prefix if restrained else trie.queue[own]
    return _Prefixes(trie.parent[own], trie.queue[own], stream, trie.service[own], trie.approach[own])


@routine
def _note_states(
    prefixes: _Prefixes, queues: Queues, clock: Floats, width: float, memory: ShiftMemory
) -> None:
    for prefix in range(np.uint64(1), np.uint64(len(prefixes.parent))):
        memory.streams.joins[prefix] = joins = clock[prefixes.parent[prefix]] + prefixes.approach[prefix]
        wait = clock[prefix] - joins
        idle = _idle_time(queues, prefixes.queue[prefix], joins, width, 1.0)
        memory.state[prefix] = wait if wait > 0 else -idle


@routine
def _list_streams(
    prefixes: _Prefixes,
    queues: Queues,
    tracks: Tracks,
    cheaper: int,
    dearer: int,
    width: float,
    memory: ShiftMemory,
) -> int:
    """List the streams in which two walks differ. Returns their number."""
    early = tracks.clocks[0]
    clock = tracks.clocks[len(tracks.clocks) - 1]
    arriving = max(clock[cheaper] - early[cheaper], clock[dearer] - early[dearer])
    steps = np.uint64(0)
    while cheaper != dearer:
        on_cheaper = cheaper > dearer
        prefix = cheaper if on_cheaper else dearer
        sign = 1.0 if on_cheaper else -1.0
        cheaper = prefixes.parent[prefix] if on_cheaper else cheaper
        dearer = dearer if on_cheaper else prefixes.parent[prefix]
        memory.net_entries[prefixes.stream[prefix]] += sign
        memory.net_service[prefixes.stream[prefix]] += sign * prefixes.service[prefix]
        memory.apart[steps] = prefix
        steps += np.uint64(1)
    slot = np.uint64(0)
    for i in range(steps):
        prefix = memory.apart[i]
        stream = prefixes.stream[prefix]
        entries = memory.net_entries[stream]
        service = memory.net_service[stream]
        memory.net_entries[stream] = 0.0
        memory.net_service[stream] = 0.0
        stretch = arriving / max(clock[prefix] - early[prefix], 1e-9 * width)
        memory.stream[slot] = stream
        memory.backlog[slot] = memory.state[prefix]
        memory.service[slot] = service
        memory.entries[slot] = entries * min(PARAMS.shift.most_stretch, max(1.0, stretch))
        memory.linear[slot] = 0.0
        queue = prefixes.queue[prefix]
        if queue < queues.service.special and entries:
            joins = memory.streams.joins[prefix]
            _model_special_queue(queues, queue, unsigned(slot), joins, clock[prefix], width, memory)
        slot += np.uint64((entries != 0) | (service != 0))
    return int(np.int64(slot))


@routine
def _model_special_queue(
    queues: Queues, queue: int, slot: int, joins: float, enters: float, width: float, memory: ShiftMemory
) -> None:
    """Set a slot's kink and slopes under restrictions or random arrivals."""
    service = queues.service
    backlog = backlog_at(queues.wait, queue, place_of(queues.grid, joins))
    factor, _ = open_share(service, queue, joins)
    # The last of the work ahead is served at the capacity that is open when the vehicle enters.
    factor_on_entry, _ = open_share(service, queue, enters)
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
def _closed_so_far(memory: ShiftMemory, listed: int, lead: Floats) -> float:
    """How much of the two walks' difference this origin has closed in this pass. An idle queue forgets."""
    closed = 0.0
    for i in range(listed):
        stream = memory.stream[i]
        slope = memory.linear[i] + (memory.entries[i] if memory.backlog[i] > 0 else 0.0)
        if memory.backlog[i] <= 0 and abs(memory.linear[i]) < abs(memory.entries[i]):
            lead[stream] = 0.0
        closed += slope * (lead[stream] + memory.added[stream])
    return closed


@routine
def _idle_time(queues: Queues, queue: int, time: float, width: float, factor: float) -> float:
    bin_ = np.uint64(place_of(queues.grid, time - width / 2))
    return float(width * max(0.0, factor - queues.work[queue, bin_] / queues.grid.width[bin_]))


@routine
def _amount(
    memory: ShiftMemory, listed: int, dearer: float, step: float, resistance: float, most: float
) -> float:
    """How many vehicles must move to close the share `step` of the cost difference."""
    for i in range(listed):
        added = memory.added[memory.stream[i]]
        now = memory.backlog[i] + added
        dearer -= memory.linear[i] * added + memory.entries[i] * (max(0.0, now) - max(0.0, memory.backlog[i]))
        resistance += max(0.0, memory.linear[i] * memory.service[i])
        # From here on, `entries` is the slope of the difference, and `backlog` the amount at the kink.
        memory.entries[i] = max(0.0, memory.entries[i] * memory.service[i])
        memory.backlog[i] = -now / memory.service[i]
    left = step * dearer
    amount = 0.0
    while left > 0:
        # The difference falls along a straight line until the next queue starts or ends.
        slope = resistance
        until = most
        for i in range(listed):
            kink = memory.backlog[i]
            slope += memory.entries[i] * ((kink <= amount) == (memory.service[i] > 0))
            until = kink if (amount < kink) & (kink < until) else until
        if slope * (until - amount) > left:
            return amount + left / slope
        left = left - slope * (until - amount) if until < most else 0.0
        amount = until
    return amount

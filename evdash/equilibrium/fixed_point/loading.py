"""Exact network loading (the paper's Lemma 3.1), from one change of a flow rate to the next.

Inflow rates are piecewise constant, so every wait is piecewise linear, and no time grid is needed.
A visit is one walk's passage through one queue.
"""

import heapq
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.flow import Walks
from evdash.equilibrium.model.network import Graph, exit_time
from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints, starts
from evdash.equilibrium.runtime.kernel import allocating_kernel, routine

MAX_EVENTS = 4_000_000

# Queues that feed each other echo a change for ever, each time fainter. Echoes below this share end.
_FAINTEST_CHANGE = 1e-9
_SIMULTANEOUS = 1e-13


class TooManyEvents(RuntimeError):
    """The changes of rate multiply from queue to queue, beyond what can be followed."""


class Waits(NamedTuple):
    """Queue q's wait is linear between its corners at `start[q]:start[q + 1]`, and 0 outside them."""

    start: Ints
    time: Floats
    wait: Floats


class _Visits(NamedTuple):
    queue: Indices
    service: Floats
    onward: Floats  # from leaving this queue to joining the walk's next one; -1 after its last
    by_queue: Ints
    queue_start: Ints


def load_exactly(
    graph: Graph, walks: Walks, times: Floats, rates: Floats, *, max_events: int = MAX_EVENTS
) -> Waits:
    """The waits that the inflow `rates` [walk, interval] cause."""
    queue, service, onward, departures = _route(graph, walks, times, rates)
    by_queue = np.argsort(queue, kind="stable")
    visits = _Visits(queue, service, onward, by_queue, starts(np.bincount(queue, minlength=graph.queues)))
    corners, complete = _simulate(visits, departures, max_events)
    if not complete:
        raise TooManyEvents
    owner = corners[:, 0].astype(np.int64)
    order = np.argsort(owner, kind="stable")
    return Waits(starts(np.bincount(owner, minlength=graph.queues)), corners[order, 1], corners[order, 2])


@allocating_kernel
def travel_times(graph: Graph, waits: Waits, walks: Walks, departures: Floats) -> Floats:
    """The paper's μ [walk, departure]. Steps that a walk shares with the one before are not traced again."""
    count = len(walks.commodity)
    result = np.empty((count, len(departures)))
    clock = np.empty((1 + (np.diff(walks.start).max() if count else 0), len(departures)))
    clock[0] = departures
    previous = walks.arcs[:0]
    for walk in range(count):
        arcs = walks.arcs[walks.start[walk] : walks.start[walk + 1]]
        shared = 0
        while shared < min(len(arcs), len(previous)) and arcs[shared] == previous[shared]:
            shared += 1
        for step in range(shared, len(arcs)):
            queue = graph.queue[arcs[step]]
            for j in range(len(departures)):
                joins = clock[step, j]
                clock[step + 1, j] = exit_time(graph, arcs[step], joins, wait_at(waits, queue, joins))
        result[walk] = clock[len(arcs)] - departures
        previous = arcs
    return result


@routine
def wait_at(waits: Waits, queue: int, time: float) -> float:
    """The wait of a vehicle that joins the queue at `time`; queue -1 is unlimited."""
    if queue < 0:
        return 0.0
    low = waits.start[queue]
    high = waits.start[queue + 1] - 1
    if high <= low or time <= waits.time[low] or time >= waits.time[high]:
        return 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if waits.time[middle] <= time:
            low = middle
        else:
            high = middle
    share = (time - waits.time[low]) / (waits.time[high] - waits.time[low])
    return float(waits.wait[low] + share * (waits.wait[high] - waits.wait[low]))


@allocating_kernel
def _route(
    graph: Graph, walks: Walks, times: Floats, rates: Floats
) -> tuple[Indices, Floats, Floats, Floats]:
    """The used walks' visits, and rows of (time, visit, rate) for each change at a walk's first queue."""
    used = np.array([walk for walk in range(len(rates)) if rates[walk].any()], np.int64)
    steps = (walks.start[used + 1] - walks.start[used]).sum()
    queue = np.empty(steps, np.int32)
    service = np.empty(steps)
    onward = np.empty(steps)
    departures = np.empty((len(used) * len(times), 3))
    visits = changes = 0
    for walk in used:
        first = visits
        driving = 0.0
        for arc in walks.arcs[walks.start[walk] : walks.start[walk + 1]]:
            if graph.queue[arc] >= 0:
                if visits > first:
                    onward[visits - 1] = driving
                else:
                    before = 0.0
                    for j in range(len(times)):
                        rate = rates[walk, j] if j < len(times) - 1 else 0.0
                        if rate != before:
                            departures[changes] = times[j] + driving, float(visits), rate
                            changes += 1
                        before = rate
                queue[visits] = graph.queue[arc]
                service[visits] = graph.service[arc]
                onward[visits] = -1.0
                visits += 1
                driving = 0.0
            driving += graph.time[arc]
    return queue[:visits], service[:visits], onward[:visits], departures[:changes]


@allocating_kernel
def _simulate(visits: _Visits, departures: Floats, max_events: int) -> tuple[Floats, bool]:
    """Rows of (queue, time, wait) in the order of time, and whether all events were followed.

    An event is (time, serial number, visit, its new inflow rate), or has the visit -1 - q where queue q is
    due to run empty. Zero-time edges only make events at the current time, which settle before it moves on.
    """
    queues = len(visits.queue_start) - 1
    inflow = np.zeros(len(visits.queue))
    outflow = np.zeros(len(visits.queue))
    # Per queue: when it last changed, when a vehicle that joined then leaves, and the work arriving since.
    updated = np.zeros(queues)
    last_exit = np.zeros(queues)
    load = np.zeros(queues)
    empties = np.full(queues, np.inf)
    is_touched = np.zeros(queues, np.bool_)
    touched = np.empty(queues, np.int64)
    corners = [(0.0, 0.0, 0.0) for _ in range(0)]
    events = [(row[0], serial, int(row[1]), row[2]) for serial, row in enumerate(departures)]
    heapq.heapify(events)
    serial = len(events)

    while events and serial <= max_events:
        now = events[0][0]
        count = 0
        horizon = now * (1 + _SIMULTANEOUS)
        while events and events[0][0] <= horizon:
            due, _, visit, rate = heapq.heappop(events)
            if visit >= 0:
                inflow[visit] = rate
                queue = np.int64(visits.queue[visit])
            elif due == empties[-1 - visit]:
                queue = np.int64(-1 - visit)
            else:
                continue
            if not is_touched[queue]:
                is_touched[queue] = True
                touched[count] = queue
                count += 1

        for queue in touched[:count]:
            is_touched[queue] = False
            leaves = last_exit[queue] + load[queue] * (now - updated[queue])
            is_waiting = leaves > horizon and empties[queue] > horizon
            # Never earlier than before, so that rounding cannot swap two changes of one visit.
            leaves = leaves if is_waiting else max(now, last_exit[queue])
            members = visits.by_queue[visits.queue_start[queue] : visits.queue_start[queue + 1]]
            work = 0.0
            for visit in members:
                work += inflow[visit] * visits.service[visit]
            updated[queue] = now
            last_exit[queue] = leaves
            load[queue] = work
            corners.append((float(queue), now, leaves - now))
            empties[queue] = now + (leaves - now) / (1 - work) if is_waiting and work < 1 else np.inf
            if empties[queue] < np.inf:
                heapq.heappush(events, (empties[queue], serial, -1 - queue, 0.0))
                serial += 1

            # A busy queue works at its capacity, shared as the inflow was (first in, first out).
            stretch = work if work > 1 or (is_waiting and work > 0) else 1.0
            for visit in members:
                rate = inflow[visit] / stretch
                if visits.onward[visit] >= 0 and abs(rate - outflow[visit]) > _FAINTEST_CHANGE * rate:
                    outflow[visit] = rate
                    heapq.heappush(events, (leaves + visits.onward[visit], serial, visit + 1, rate))
                    serial += 1

    table = np.empty((len(corners), 3))
    for row, corner in enumerate(corners):
        table[row] = corner
    return table, len(events) == 0

"""How a queue serves its vehicles under restrictions and random arrivals.

Every queue has one state, its backlog U: the time that its unfinished work takes at full capacity. Work
arrives at the rate a, in the same unit, and dU/dt = a − factor × ρ.

- A point queue is busy whenever it has a backlog (ρ = 1), and its wait at full capacity is W = U.
- With random arrivals at c plugs, U = V / c. In units of the mean residual stop R, with v = U / R and
  w = W / R, the model's equations read w = C(c, cρ) / (c (1 − ρ)) and v = ρ (1 + w). So w and ρ follow from
  v through one table per plug count.

A restriction then stretches W over the time in which less capacity is open.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints, starts
from evdash.equilibrium.runtime.kernel import routine
from evdash.scenario.parts import Restriction

_TABLE_STEPS = 512
_LARGEST_STEP = 0.05
"""The share of 1 + v by which one step of the integration may change v."""
_EMPTY = 1e-5
"""Without arrivals v only tends to 0. From here on it is 0."""


class Service(NamedTuple):
    """The queues that have restrictions or random arrivals. They have the first `special` numbers."""

    table: Indices  # per queue: its row of `tables`, or -1 for a point queue
    tables: Floats  # [row, step]: w / (1 + v) over v / (1 + v), which is smooth and goes from 0 to 1
    window_start: Ints  # queue q has `windows[window_start[q]:window_start[q + 1]]`, in order
    windows: Floats  # [restriction, (start, end, factor)]
    special: int


def build_service(queues: Sequence[tuple[int, Sequence[Restriction]]]) -> Service:
    """From each such queue's plugs (0 without random arrivals) and restrictions."""
    counts = sorted({plugs for plugs, _ in queues if plugs})
    windows = [sorted((r.start, r.end, r.factor) for r in restrictions) for _, restrictions in queues]
    return Service(
        table=np.array([counts.index(plugs) if plugs else -1 for plugs, _ in queues], np.int32),
        tables=np.array([_table(plugs) for plugs in counts], float).reshape(-1, _TABLE_STEPS + 1),
        window_start=starts(np.array([len(own) for own in windows], np.int64)),
        windows=np.array([window for own in windows for window in own], float).reshape(-1, 3),
        special=len(queues),
    )


def mean_residuals(queue: Indices, duration: Floats, stops: Floats, special: int) -> Floats:
    """R = Σ n d² / (2 Σ n d) per special queue, from each charging arc's queue, duration d and stops n.

    An unused mode has no wait whatever its R. It gets that of its options, for the first who come.
    """
    own = (queue >= 0) & (queue < special)
    work = (stops[own] + 1e-30) * duration[own]
    total = np.bincount(queue[own], work, special)
    squares = np.bincount(queue[own], work * duration[own], special)
    return np.divide(squares, 2 * total, out=np.ones(special), where=total > 0)


def erlang_c(plugs: ArrayLike, busy_share: ArrayLike) -> Floats:
    """The share of random arrivals that find all plugs taken. It is 1 from a `busy_share` of 1 on."""
    from scipy.special import gammaincc, gammaln, xlogy

    count = np.asarray(plugs, float)
    share = np.clip(busy_share, 0.0, 1.0)
    offered = count * share
    # Erlang B is the Poisson probability of c, over that of at most c.
    blocked = np.exp(xlogy(count, offered) - offered - gammaln(count + 1)) / gammaincc(count + 1, offered)
    return np.asarray(blocked / (1 - share * (1 - blocked)))


def steady_wait(plugs: ArrayLike, busy_share: ArrayLike, residual: ArrayLike) -> Floats:
    """The mean wait W at a constant load. `residual` is R. It is inf from a `busy_share` of 1 on."""
    free = np.multiply(plugs, np.maximum(0.0, np.subtract(1.0, busy_share)))
    with np.errstate(divide="ignore"):
        return np.asarray(erlang_c(plugs, busy_share) * np.asarray(residual) / free)


@lru_cache(maxsize=1024)
def _table(plugs: int) -> Floats:
    busy = 1 - np.linspace(1, 1e-3, 8 * _TABLE_STEPS) ** 2
    wait = steady_wait(plugs, busy, 1.0)
    backlog = busy * (1 + wait)
    known = np.append(backlog / (1 + backlog), 1.0), np.append(wait / (1 + backlog), 1.0)
    return np.asarray(np.interp(np.linspace(0, 1, _TABLE_STEPS + 1), *known))


@routine
def random_state(service: Service, queue: int, v: float) -> tuple[float, float, float, float]:
    """At a backlog of v residual stops: w, ρ, and their derivatives by v."""
    table = service.tables[service.table[queue]]
    place = v / (1 + v) * _TABLE_STEPS
    step = min(int(place), _TABLE_STEPS - 1)
    rise = table[step + 1] - table[step]
    scaled = table[step] + (place - step) * rise
    wait = scaled * (1 + v)
    wait_slope = scaled + rise * _TABLE_STEPS / (1 + v)
    busy = min(1.0, v / (1 + wait))
    return wait, busy, wait_slope, max(0.0, 1 - busy * wait_slope) / (1 + wait)


@routine
def open_share(service: Service, queue: int, time: float) -> tuple[float, float]:
    """The share of the capacity that is open at `time`, and when that next changes."""
    for window in range(service.window_start[queue], service.window_start[queue + 1]):
        if time < service.windows[window, 0]:
            return 1.0, service.windows[window, 0]
        if time < service.windows[window, 1]:
            return service.windows[window, 2], service.windows[window, 1]
    return 1.0, np.inf


@routine
def open_time(service: Service, queue: int, start: float, end: float) -> float:
    """The integral of the open share between two times."""
    total = end - start
    for window in range(service.window_start[queue], service.window_start[queue + 1]):
        overlap = min(end, service.windows[window, 1]) - max(start, service.windows[window, 0])
        total -= max(0.0, overlap) * (1 - service.windows[window, 2])
    return float(total)


@routine
def wait_behind(service: Service, queue: int, residual: float, backlog: float, joins: float) -> float:
    """The wait of a vehicle that joins behind this backlog.

    It enters at the last time s for which the integral of the factor from `joins` to s is W.
    """
    left = backlog
    if service.table[queue] >= 0:
        left = residual * random_state(service, queue, backlog / residual)[0]
    now = joins
    for window in range(service.window_start[queue], service.window_start[queue + 1]):
        start = max(now, service.windows[window, 0])
        end = service.windows[window, 1]
        factor = service.windows[window, 2]
        if end <= now:
            continue
        if left < start - now:
            break
        left -= start - now
        if left < factor * (end - start):
            return float(start - joins + left / factor)
        left -= factor * (end - start)
        now = end
    return float(now - joins + left)


@routine
def share_delayed(
    service: Service, queue: int, plugs: float, residual: float, backlog: float, joins: float
) -> float:
    """The chance that such a vehicle has to wait. Under random arrivals it is C = w c (1 − ρ)."""
    if open_share(service, queue, joins)[0] == 0:
        return 1.0
    if service.table[queue] < 0:
        return 1.0 if backlog > 0 else 0.0
    wait, busy, _, _ = random_state(service, queue, backlog / residual)
    # Near ρ = 1 the table no longer tells 1 − ρ, and all but a few wait.
    return 1.0 if wait * plugs > 100 else min(1.0, wait * plugs * (1 - busy))


@routine
def backlog_after(
    service: Service, queue: int, residual: float, backlog: float, arriving: float, start: float, end: float
) -> float:
    """The backlog at `end`, if work arrives at an even rate from `start` on.

    Where a point queue has cleared by then, the result is minus its idle time since the last restriction.
    """
    now = start
    while now < end:
        factor, until = open_share(service, queue, now)
        duration = min(until, end) - now
        backlog = max(0.0, backlog)
        if service.table[queue] < 0:
            backlog += (arriving - factor) * duration
        else:
            backlog = residual * _integrate(
                service, queue, backlog / residual, arriving, factor, duration / residual
            )
        now = min(until, end)
    return backlog


@routine
def _integrate(service: Service, queue: int, v: float, arriving: float, factor: float, left: float) -> float:
    """Follow dv/dt = a − factor × ρ(v) for the time `left`, in residual stops.

    With ρ taken as a line, v relaxes exponentially at the rate k = factor × ρ', so a step of the length h
    changes it by dv/dt × h × `relaxation`(k h). That is stable for any h.
    """
    while left > 0:
        _, busy, _, busy_slope = random_state(service, queue, v)
        drift = arriving - factor * busy
        rate = factor * busy_slope
        most = _LARGEST_STEP * (1 + v)
        step = left if abs(drift) * left * relaxation(rate * left) <= most else min(left, most / abs(drift))
        v = max(0.0, v + drift * step * relaxation(rate * step))
        left -= step
    return 0.0 if v < _EMPTY and arriving < _EMPTY**2 else v


@routine
def relaxation(x: float) -> float:
    """(1 − exp(−x)) / x, as a Padé approximant that is right at 0 and for large x."""
    return (1 + x / 2 + x * x / 6) / (1 + x + x * x / 2 + x * x * x / 6)

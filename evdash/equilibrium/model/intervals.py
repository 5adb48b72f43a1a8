"""Departure intervals: where they lie, and how many vehicles leave in each."""

from statistics import median

import numpy as np

from evdash.equilibrium.model.network import Commodities, Network
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Floats, Ints, gaps
from evdash.equilibrium.runtime.kernel import kernel, routine


def interval_volumes(commodities: Commodities, times: Floats) -> Floats:
    """The vehicles that depart, as [commodity, interval]."""
    volumes = np.zeros((len(commodities.origin), len(times) - 1))
    _integrate(commodities, np.ascontiguousarray(times, float), volumes)
    return volumes


def even_times(network: Network, count: int, *, like: Floats | None = None) -> Floats:
    """Bounds of about `count` intervals of about equal width, with the demand's breakpoints among them.

    They are the bounds `like`, if those fit the demand.
    """
    corners = _breakpoints(network.commodities)
    if like is not None and (like[0], like[-1]) == (corners[0], corners[-1]) and np.isin(corners, like).all():
        return like
    widths = gaps(corners)
    active = _in_use(network.commodities, corners)
    pieces = np.rint(count * active * widths / (active @ widths or 1.0))
    return _subdivided(corners, np.maximum(pieces, 1).astype(np.int64))


def split_where_needed(times: Floats, excess: Floats, share: float) -> Floats:
    """Halve the worst intervals, which hold this share of the excess cost."""
    order = (-excess).argsort(kind="stable")
    widths = gaps(times)
    held = excess[order].cumsum()
    worst = order[: held.searchsorted(share * held[-1]) + 1]
    pieces = np.ones(len(widths), np.int64)
    pieces[worst] = 2
    pieces[widths > PARAMS.intervals.widest_to_narrowest * median(widths[worst].tolist()) / 2] = 2
    return _subdivided(times, pieces)


@routine
def departure_at(times: Floats, interval: int, share: float) -> float:
    """When this share of an interval has passed. At 1 it is exactly the next one's start."""
    return float((1 - share) * times[interval] + share * times[interval + 1])


def _subdivided(times: Floats, pieces: Ints) -> Floats:
    """Cut interval j into `pieces[j]` equal ones."""
    finer = np.empty(pieces.sum() + 1)
    _cut(times, pieces, finer)
    return finer


@kernel
def _cut(times: Floats, pieces: Ints, finer: Floats) -> None:
    bound = 0
    for j in range(len(pieces)):
        for piece in range(pieces[j]):
            finer[bound] = times[j] + piece / pieces[j] * (times[j + 1] - times[j])
            bound += 1
    finer[bound] = times[-1]


def _breakpoints(commodities: Commodities) -> Floats:
    """The times at which some rate changes; of very many, enough to keep the demand's shape."""
    jumps = commodities.rates.copy()
    jumps[1:] -= commodities.rates[:-1]
    changes = jumps != 0
    jumps = np.abs(jumps[changes])
    at = commodities.times[changes]
    corners = np.sort(at)
    if len(corners) < 2 or corners[0] == corners[-1]:
        return np.array([0.0, 1.0])
    # Times that differ by rounding alone would make intervals without a width.
    apart = corners[1:][gaps(corners) > 1e-12 * corners[-1]]
    corners = np.concatenate([corners[:1], apart[:-1], corners[-1:]])
    count = PARAMS.intervals.kept_breakpoints
    while count < len(corners):
        kept = corners[np.linspace(0, len(corners) - 1, count).astype(int)]
        after = np.searchsorted(kept, at).clip(1, count - 1)
        before = at - kept[after - 1]
        behind = kept[after] - at
        if (
            jumps @ (before * behind / (before + behind))
            <= PARAMS.intervals.most_blur * commodities.volume.sum()
        ):
            return np.array(kept)
        count *= 2
    return corners


def _in_use(commodities: Commodities, times: Floats) -> Floats:
    """1 for each interval in which somebody departs, else 0."""
    pieces = np.flatnonzero(commodities.rates > 0)
    opened = np.searchsorted(np.sort(commodities.times[pieces]), times[1:], "left")
    closed = np.searchsorted(np.sort(commodities.times[pieces + 1]), times[:-1], "right")
    return (opened > closed).astype(float)


@kernel
def _integrate(commodities: Commodities, times: Floats, volumes: Floats) -> None:
    for commodity in range(len(volumes)):
        piece = commodities.start[commodity]
        last = commodities.start[commodity + 1] - 1
        j = 0
        while piece < last and j < len(times) - 1:
            shared = min(commodities.times[piece + 1], times[j + 1]) - max(commodities.times[piece], times[j])
            volumes[commodity, j] += commodities.rates[piece] * max(0.0, shared)
            if commodities.times[piece + 1] < times[j + 1]:
                piece += 1
            else:
                j += 1

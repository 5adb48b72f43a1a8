"""The departure times at which a flow is held against the cheapest walks. They are spread, not random."""

import numpy as np

from evdash.equilibrium.arrays import Flags, Floats, gaps
from evdash.equilibrium.survey import Samples

_GOLDEN = (5**0.5 - 1) / 2


def within_each_interval(times: Floats, origins: int, count: int, searched: int) -> Samples:
    """`count` evenly spaced times in every interval, shifted anew for each origin and interval."""
    intervals = len(times) - 1
    shift = (0.5 + _GOLDEN * (np.arange(origins)[:, None] + (origins + 0.3) * np.arange(intervals))) % 1
    share = (shift[:, :, None] + np.arange(count) / count) % 1
    places = np.arange(intervals)[:, None] + share
    return _at(times, places.reshape(origins, intervals * count), np.tile(_some(count, searched), intervals))


def across_intervals(times: Floats, origins: int, count: int, searched: int, turn: int) -> Samples:
    """`count` times over the whole horizon, shifted anew for each origin and each `turn`."""
    intervals, index = len(times) - 1, np.arange(count)
    shift = (_GOLDEN * np.arange(origins)[:, None] + 2**0.5 * turn) % 1
    interval = ((shift + index / count) % 1 * intervals).astype(int).clip(max=intervals - 1)
    share = (0.5 + 3**0.5 * np.arange(origins)[:, None] + _GOLDEN * (index + 0.4 * turn)) % 1
    return _at(times, interval + share, _some(count, searched))


def at_midpoints(times: Floats, origins: int) -> Samples:
    """Where the paper measures."""
    intervals = len(times) - 1
    return _at(times, np.tile(np.arange(intervals) + 0.5, (origins, 1)), np.ones(intervals, bool))


def _some(count: int, chosen: int) -> Flags:
    """Evenly spaced; `chosen` divides `count`."""
    return np.arange(count) % (count // chosen) == 0 if chosen else np.zeros(count, bool)


def _at(times: Floats, places: Floats, searched: Flags) -> Samples:
    interval = places.astype(np.int32).clip(max=len(times) - 2)
    return Samples(interval, times[interval] + (places - interval) * gaps(times)[interval], searched)

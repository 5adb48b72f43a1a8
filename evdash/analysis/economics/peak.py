"""The peak that a station is billed for: its highest quarter-hour of the year.

Without random arrivals every day is the same, and that is the top of the load curve. With them, some day of
the year has far more cars on the plugs than the mean curve shows. A quarter-hour's power is then a sum over a
Poisson number of stops, and the estimate is the level that one quarter-hour a year reaches.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, ndtri

from evdash.equilibrium.runtime.arrays import Floats

BILLING_MINUTES = 15
_BISECTIONS = 16
_MOST_DEVIATIONS = 8


class Draw(NamedTuple):
    """What a station draws, in any one unit of power."""

    mean: Floats  # [station, window]
    variance: Floats  # [station, window], from day to day
    full: Floats  # [station]: the mean while every plug is busy
    full_variance: Floats  # [station]: the variance then, as cars differ
    most: Floats  # [station]: with the stop of the highest power on every plug


def window_means(values: Floats, bins: float) -> Floats:
    """Moving means over this many bins, one from the start of each bin. `values` is [row, bin]."""
    if bins <= 1:
        return values
    count = values.shape[1]
    so_far = np.cumsum(np.pad(values, ((0, 0), (1, 1))), axis=1)
    ends = np.minimum(np.arange(count) + bins, count)
    whole = ends.astype(np.int64)
    until = so_far[:, whole] + (ends - whole) * (so_far[:, whole + 1] - so_far[:, whole])
    return np.asarray((until - so_far[:, :count]) / bins)


def smoothing(durations: Floats, window: float) -> Floats:
    """The share of a stop's variance in power that is left in a window's mean.

    A stop of length d overlaps a window of length T by a trapezoid in its start time. The integral of its
    square, by d·T², is s/T · (1 − s/(3·l)), with s the shorter and l the longer of the two.
    """
    shorter = np.minimum(durations, window)
    longer = np.maximum(durations, window)
    return np.asarray(shorter / window * (1 - shorter / (3 * longer)))


def yearly_peak(draw: Draw, windows_per_year: float) -> Floats:
    """Per station. Each column of `draw.mean` stands for `windows_per_year` independent windows."""
    # A Poisson count times a fixed step has the same mean and variance as the power.
    is_random = (draw.mean > 1e-9) & (draw.variance > 0)
    step = np.where(is_random, draw.variance / np.maximum(draw.mean, 1e-9), 1.0)
    count = np.where(is_random, draw.mean / step, 0.0)

    def windows_reaching(level: Floats) -> Floats:
        reached = gammainc(np.maximum(level[:, None] / step, 1e-9), count)
        return np.asarray(windows_per_year * reached.sum(axis=1))

    top = draw.mean.max(axis=1)
    low = top
    high = (draw.mean + _MOST_DEVIATIONS * (np.sqrt(draw.variance) + step * is_random)).max(axis=1)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_reached = windows_reaching(middle) >= 1
        low = np.where(is_reached, middle, low)
        high = np.where(is_reached, high, middle)
    # Further cars queue. What is left to chance is which cars are on the plugs.
    full_windows = windows_reaching(np.minimum(draw.full, 2 * high))
    ceiling = draw.full + ndtri(1 - 1 / (2 + full_windows)) * np.sqrt(draw.full_variance)
    return np.asarray(np.maximum(top, np.minimum(low, np.minimum(ceiling, draw.most))))

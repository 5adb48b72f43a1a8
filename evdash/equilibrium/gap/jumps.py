"""How a certificate's excess cost changes from one sample of an interval to the next."""

import numpy as np

from evdash.equilibrium.gap.column_generation import Columns
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Floats


def scatter(found: Columns) -> Floats:
    """Per interval: the squared differences, added up."""
    excess = _by_interval(found, found.by_sample)
    steps = excess[..., 1:] - excess[..., :-1]
    return np.asarray(np.einsum("ois,ois->i", steps, steps))


def around_jumps(found: Columns) -> Floats:
    """The departure times on both sides of the jumps, as a closure causes, if those make the scatter.

    Halving an interval only halves the gap that a jump in it leaves. Two bounds around it remove nearly all.
    """
    departures = _by_interval(found, found.samples.departure)
    order = departures.argsort()
    departures = np.take_along_axis(departures, order, 2)
    squares = np.diff(np.take_along_axis(_by_interval(found, found.by_sample), order, 2)) ** 2
    share = PARAMS.intervals.jump_share
    jumps = squares > np.maximum(
        share * squares.sum(2, keepdims=True), PARAMS.intervals.least_jump * squares.sum()
    )
    if squares[jumps].sum() < share * squares.sum():
        return np.empty(0)
    return np.concatenate([departures[..., :-1][jumps], departures[..., 1:][jumps]])


def _by_interval(found: Columns, by_sample: Floats) -> Floats:
    intervals = len(found.by_interval.known)
    return by_sample.reshape(len(by_sample), intervals, by_sample.shape[1] // intervals)

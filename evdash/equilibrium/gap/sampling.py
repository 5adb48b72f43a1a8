"""The departure times at which a flow is held against the cheapest walks. They are spread, not random."""

import math

import numpy as np

from evdash.equilibrium.gap.pricing import Samples
from evdash.equilibrium.model.intervals import departure_at
from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.kernel import kernel, routine

_GOLDEN = (5**0.5 - 1) / 2


def within_each_interval(times: Floats, origin_count: int, count: int, searched: int) -> Samples:
    """`count` evenly spaced times in every interval, shifted anew for each origin and interval."""
    samples = _blank(origin_count, (len(times) - 1) * count, count // searched if searched else 0)
    _fill_intervals(times, count, samples)
    return samples


def for_a_round(flow: Assignment, turn: int, between_stations: bool) -> Samples:
    """A few times over the whole horizon, shifted anew for each origin and each `turn`."""
    rounds = PARAMS.rounds
    intervals = len(flow.volume)
    dense = is_sampled_densely(flow)
    every = rounds.samples_per_station_search if between_stations else rounds.samples_per_search
    count = (rounds.dense_searches if dense else 1) * intervals / rounds.intervals_per_sample
    searched = max(rounds.least_searches, int(count / every))
    if dense:
        every = max(every, math.ceil(rounds.dense_samples * intervals / searched))
    samples = _blank(len(flow.trie.start) - 1, every * searched, every)
    _fill_horizon(flow.times, turn, samples)
    return samples


def is_sampled_densely(flow: Assignment) -> bool:
    """Whether a round's samples are enough to tell each interval's gap."""
    return len(flow.trie.parent) < PARAMS.rounds.few_prefixes


def at_midpoints(times: Floats, origin_count: int) -> Samples:
    """Where the paper measures."""
    samples = _blank(origin_count, len(times) - 1, 1)
    samples.interval[:] = np.arange(len(times) - 1)
    samples.departure[:] = (times[:-1] + times[1:]) / 2
    return samples


def at_ends(times: Floats, origin_count: int) -> Samples:
    """Where the passes equalise costs. None is searched."""
    samples = _blank(origin_count, len(times) - 1, 0)
    samples.interval[:] = np.arange(len(times) - 1)
    samples.departure[:] = times[1:]
    return samples


def _blank(origin_count: int, count: int, searched_every: int) -> Samples:
    searched = np.zeros(count, bool)
    if searched_every:
        searched[::searched_every] = True
    return Samples(np.empty((origin_count, count), np.int32), np.empty((origin_count, count)), searched)


@kernel
def _fill_intervals(times: Floats, count: int, samples: Samples) -> None:
    origin_count = len(samples.interval)
    for origin in range(origin_count):
        for interval in range(len(times) - 1):
            shift = 0.5 + _GOLDEN * (origin + (origin_count + 0.3) * interval)
            for i in range(count):
                _place(times, samples, origin, interval * count + i, interval, shift + i / count)


@kernel
def _fill_horizon(times: Floats, turn: int, samples: Samples) -> None:
    origin_count, count = samples.interval.shape
    for origin in range(origin_count):
        for i in range(count):
            along = (_GOLDEN * origin + 2**0.5 * turn + i / count) % 1
            interval = min(int(along * (len(times) - 1)), len(times) - 2)
            _place(times, samples, origin, i, interval, 0.5 + 3**0.5 * origin + _GOLDEN * (i + 0.4 * turn))


@routine
def _place(times: Floats, samples: Samples, origin: int, sample: int, interval: int, turns: float) -> None:
    """The fraction of `turns` says how far into the interval the sample lies."""
    samples.interval[origin, sample] = interval
    samples.departure[origin, sample] = departure_at(times, interval, turns - np.floor(turns))

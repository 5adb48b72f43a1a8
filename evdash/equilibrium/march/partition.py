"""The order of a pass, and how two threads share it.

A cell is one origin in one interval. A pass goes through the horizon in a few periods, and in each takes one
origin's intervals in a row. Interval by interval, every cell would outdate the waits that the next one needs,
and bringing them up to date would take most of the time.
"""

from collections.abc import Iterator

import numpy as np

from evdash.equilibrium.model.trie import Assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Ints, gaps
from evdash.equilibrium.runtime.workers import shares

Block = Ints
"""Consecutive cells, each a row of interval and origin."""


def partition(flow: Assignment) -> list[Block]:
    """Blocks of about equal effort."""
    intervals = len(flow.volume)
    origin_count = len(flow.trie.start) - 1
    interval, origin = np.divmod(np.arange(intervals * origin_count), origin_count)
    order = np.lexsort((origin, interval * PARAMS.threads.periods // intervals))
    cells = np.array([interval, origin]).T[order].copy()
    prefixes = len(flow.trie.parent) * intervals
    if prefixes < PARAMS.threads.passes:
        return [cells]
    count = min(PARAMS.threads.most_blocks, 2 * round((prefixes / PARAMS.threads.per_pair_of_blocks) ** 0.5))
    effort = np.outer(np.count_nonzero(flow.volume, axis=1) + 1, gaps(flow.trie.start)).ravel()[order]
    return [cells[first:end] for first, end in shares(effort, count)]


def schedule(blocks: int, passes: int) -> Iterator[list[tuple[int, int]]]:
    """Pairs of a pass and its next block, two at a time where it can be. No pass overtakes another."""
    done = [0] * passes
    while done[-1] < blocks:
        ready = [k for k in range(passes) if done[k] < (done[k - 1] if k else blocks)]
        most_urgent = sorted(ready, key=lambda k: k + done[k])[:2]
        yield [(k, done[k]) for k in most_urgent]
        for k in most_urgent:
            done[k] += 1

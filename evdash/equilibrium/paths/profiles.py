"""Labels that serve several departure times of one trip at once, as in a profile search.

A partial walk's charge, price and bound ahead are the same whenever it departs. Only its time differs, so a
label holds one clock for each departure at which it may still win.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.loading.queues import Queues, wait_for
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.runtime.arrays import Floats, Indices
from evdash.equilibrium.runtime.kernel import routine


class Departures(NamedTuple):
    """Of one trip. The caller sets `time` and `to_beat`, and the search lowers `to_beat`."""

    time: Floats
    to_beat: Floats
    lower_bound: Floats  # of the least cost, where the search was cut off; else inf
    winner: Indices
    walk: Indices  # [departure, (start, end)]: the winner's arcs in `Search.path`, last first; else empty
    paid: Floats  # by the winner


class Clocks(NamedTuple):
    """Label l has the clocks `first[l]:end[l]`."""

    first: NDArray[np.uint32]
    end: NDArray[np.uint32]
    departure: NDArray[np.uint32]  # per clock, as the next
    time: Floats
    wait: Floats  # per clock of the label at hand: before its next step
    rival: Floats  # per departure: that label's time while it is held against others; else -inf


class Profiles(NamedTuple):
    """One thread's working memory."""

    departures: Departures
    clocks: Clocks


def new_profiles(labels: int) -> Profiles:
    """Room for that many labels."""
    count = PARAMS.search.departures
    time, to_beat, lower_bound, paid, wait = np.empty((5, count))
    room = labels + PARAMS.search.spare_clocks
    first, end = np.empty((2, labels), np.uint32)
    return Profiles(
        Departures(
            time, to_beat, lower_bound, np.empty(count, np.int32), np.empty((count, 2), np.int32), paid
        ),
        Clocks(first, end, np.empty(room, np.uint32), np.empty(room), wait, np.full(count, -np.inf)),
    )


@routine
def start_clocks(profiles: Profiles, first: int, last: int) -> None:
    """Give label 0 the departures `first:last`."""
    clocks = profiles.clocks
    for departure in range(first, last):
        clocks.departure[departure - first] = departure
        clocks.time[departure - first] = profiles.departures.time[departure]
    clocks.first[0] = 0
    clocks.end[0] = last - first


@routine
def keep_winnable(profiles: Profiles, label: int, rest: float) -> float:
    """Drop the clocks that cannot win if `rest` is added to their travel time.

    Returns the most that can be added to any of the others, or -inf if none is left.
    """
    departures = profiles.departures
    clocks = profiles.clocks
    kept = np.uint64(clocks.first[label])
    slack = -np.inf
    for clock in range(kept, np.uint64(clocks.end[label])):
        departure = clocks.departure[clock]
        time = clocks.time[clock]
        left = departures.to_beat[departure] - (time - departures.time[departure])
        slack = max(slack, left)
        clocks.departure[kept] = departure
        clocks.time[kept] = time
        kept += np.uint64(rest < left)
    clocks.end[label] = kept
    return slack if rest < slack else -np.inf


@routine
def set_waits(clocks: Clocks, label: int, wait: float) -> None:
    """The same for all of the label's clocks."""
    for i in range(np.uint64(clocks.end[label] - clocks.first[label])):
        clocks.wait[i] = wait


@routine
def look_up_waits(clocks: Clocks, label: int, queues: Queues, queue: int, later: float, least: bool) -> None:
    """The waits in a queue that the label joins that much later. With `least`, only shorter ones count."""
    first = np.uint64(clocks.first[label])
    for i in range(np.uint64(clocks.end[label]) - first):
        wait = wait_for(queues, queue, clocks.time[first + i] + later)
        clocks.wait[i] = min(wait, clocks.wait[i]) if least else wait


@routine
def extend_clocks(
    profiles: Profiles, label: int, child: int, free: int, duration: float, rest: float, waiting: bool
) -> float:
    """Give the child the clocks that may win after a step, from the clock `free` on.

    The step takes `duration`, and the waits if `waiting`. Otherwise they are still ahead, as `rest` is.
    Returns the least bound on a whole walk's cost, or inf without a clock.
    """
    departures = profiles.departures
    clocks = profiles.clocks
    first = np.uint64(clocks.first[label])
    written = np.uint64(free)
    key = np.inf
    for i in range(np.uint64(clocks.end[label]) - first):
        departure = clocks.departure[first + i]
        time = clocks.time[first + i] + duration
        least = time + clocks.wait[i] - departures.time[departure] + rest
        winnable = least < departures.to_beat[departure]
        clocks.departure[written] = departure
        clocks.time[written] = time + clocks.wait[i] if waiting else time
        key = min(key, least if winnable else np.inf)
        written += np.uint64(winnable)
    clocks.first[child] = free
    clocks.end[child] = written
    return key


@routine
def keep_held_up(clocks: Clocks, label: int) -> None:
    """Drop the label's clocks that have no wait."""
    first = kept = np.uint64(clocks.first[label])
    for clock in range(first, np.uint64(clocks.end[label])):
        clocks.departure[kept] = clocks.departure[clock]
        clocks.time[kept] = clocks.time[clock]
        kept += np.uint64(clocks.wait[clock - first] > 0)
    clocks.end[label] = kept


@routine
def enter_as_rival(clocks: Clocks, label: int) -> int:
    """Prepare for `beat_rival`. Returns the number of the label's clocks."""
    for clock in range(np.uint64(clocks.first[label]), np.uint64(clocks.end[label])):
        clocks.rival[clocks.departure[clock]] = clocks.time[clock]
    return int(np.int64(clocks.end[label] - clocks.first[label]))


@routine
def beat_rival(clocks: Clocks, other: int, handicap: float) -> int:
    """Strike out the rival's clocks that are `handicap` or more behind the other's. Returns their number."""
    beaten = 0
    for clock in range(np.uint64(clocks.first[other]), np.uint64(clocks.end[other])):
        rival = clocks.rival[clocks.departure[clock]]
        behind = clocks.time[clock] + handicap <= rival
        clocks.rival[clocks.departure[clock]] = -np.inf if behind else rival
        beaten += behind
    return beaten


@routine
def keep_unbeaten(clocks: Clocks, label: int) -> None:
    """End the label's turn as the rival."""
    kept = np.uint64(clocks.first[label])
    for clock in range(kept, np.uint64(clocks.end[label])):
        departure = clocks.departure[clock]
        clocks.departure[kept] = departure
        clocks.time[kept] = clocks.time[clock]
        kept += np.uint64(clocks.rival[departure] > -np.inf)
        clocks.rival[departure] = -np.inf
    clocks.end[label] = kept

"""An origin's prefixes that join the same queue at about the same time form a stream.

Where two walks join a queue together, a move between them does not change who is ahead. Where they join it
at different times, later departures on the one overtake earlier ones on the other, and each walk answers its
own inflow as in a queue of its own. Counted as one, the two would cancel, and nothing would hold the moves
back: the flow then circles its equilibrium, as at an overloaded charger that some reach by way of another.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.trie import Unsigned
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.kernel import routine


class Streams(NamedTuple):
    """A stream has the number of its first prefix."""

    of_prefix: Unsigned
    earlier: Unsigned  # per stream: the one that was found before it at the same queue, or 0
    latest: Unsigned  # per queue: the last that was found; 0 between two uses
    joins: Floats  # per prefix, set by the caller: when it joins its queue


def new_streams(queues: int, prefixes: int) -> Streams:
    """Room for a trie of that many prefixes."""
    of_prefix, earlier = np.empty((2, prefixes), np.uint32)
    return Streams(of_prefix, earlier, np.zeros(queues, np.uint32), np.empty(prefixes))


@routine
def find_streams(streams: Streams, queue: Unsigned, within: float, carried: Floats) -> None:
    """Group the prefixes that join a queue `within` that time. Each stream takes over what they `carried`."""
    for prefix in range(1, len(queue)):
        stream = streams.latest[queue[prefix]]
        while stream and abs(streams.joins[stream] - streams.joins[prefix]) > within:
            stream = streams.earlier[stream]
        if stream:
            streams.of_prefix[prefix] = stream
            carried[stream] += carried[prefix]
            carried[prefix] = 0.0
        else:
            streams.earlier[prefix] = streams.latest[queue[prefix]]
            streams.of_prefix[prefix] = streams.latest[queue[prefix]] = prefix
    for used in queue[1:]:
        streams.latest[used] = 0

"""A walk-flow, the paper's h: who departs when on which walk."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.runtime.arrays import Floats, Indices, Ints


class Flow(NamedTuple):
    """A packet is the vehicles that take one walk in one departure interval, evenly spread over it.

    Walk w belongs to one commodity and has the arcs `walk_arcs[walk_start[w]:walk_start[w + 1]]`.
    Packets have a positive volume, and come in the order of their intervals.
    """

    times: Floats
    walk_commodity: Indices
    walk_start: Ints
    walk_arcs: Indices
    packet_walk: Indices
    packet_interval: Indices
    packet_volume: Floats

    def arcs(self, walk: int) -> Indices:
        """The arcs of one walk."""
        return self.walk_arcs[self.walk_start[walk] : self.walk_start[walk + 1]]

    def walk_sums(self, per_arc: Floats) -> Floats:
        """Add up a figure along each walk."""
        walks = len(self.walk_commodity)
        owner = np.repeat(np.arange(walks), np.diff(self.walk_start))
        return np.bincount(owner, per_arc[self.walk_arcs], walks).astype(float)

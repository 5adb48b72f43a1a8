"""The commodities in the order in which the kernels visit them."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.network import Commodities
from evdash.equilibrium.runtime.arrays import Indices, Ints, starts


class Origins(NamedTuple):
    """The kernels number commodities by origin and then vehicle. Origin o has `start[o]:start[o + 1]`."""

    entry: Indices  # per commodity, as the next two: its place in the scenario's demand
    destination: Indices
    vehicle: Indices
    node: Indices  # per origin
    start: Ints

    @property
    def of_entry(self) -> Indices:
        """The kernels' number of each demand entry."""
        commodity = np.empty_like(self.entry)
        commodity[self.entry] = np.arange(len(commodity))
        return commodity


def group_by_origin(commodities: Commodities) -> Origins:
    """Group the commodities by origin, since one search serves all that start together."""
    order = np.lexsort((commodities.vehicle, commodities.origin)).astype(np.int32)
    counts = np.bincount(commodities.origin)
    nodes = counts.nonzero()[0].astype(np.int32)
    return Origins(
        order, commodities.destination[order], commodities.vehicle[order], nodes, starts(counts[nodes])
    )

"""The commodities in the order in which the kernels visit them."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.network import Commodities
from evdash.equilibrium.runtime.arrays import Indices, Ints, starts


class Trips(NamedTuple):
    """A trip is a commodity, numbered by origin and then vehicle. Origin o has `start[o]:start[o + 1]`."""

    commodity: Indices
    destination: Indices
    vehicle: Indices
    origin: Indices  # per origin: its node
    start: Ints

    @property
    def of_commodity(self) -> Indices:
        """Each commodity's trip."""
        trip = np.empty_like(self.commodity)
        trip[self.commodity] = np.arange(len(trip))
        return trip


def sort_trips(commodities: Commodities) -> Trips:
    """Group the commodities by origin, since one search serves all that start together."""
    order = np.lexsort((commodities.vehicle, commodities.origin)).astype(np.int32)
    counts = np.bincount(commodities.origin)
    origins = counts.nonzero()[0].astype(np.int32)
    destination, vehicle = commodities.destination[order], commodities.vehicle[order]
    return Trips(order, destination, vehicle, origins, starts(counts[origins]))

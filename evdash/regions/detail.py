"""How finely a place is modelled."""

from typing import NamedTuple

import numpy as np


class Detail(NamedTuple):
    """Each figure grows with the place, so that every scenario stays quick to solve and clear on a screen."""

    towns: int
    """How many towns have trips, unless the user says."""
    suburb_km: float
    """A town this close to a larger one counts as a part of it."""
    junction_km: float
    """Road points this close become one, which unties interchanges and joins dual carriageways."""
    site_km: float
    """The most road between two nodes. The weakest car of the fleet has a range of twice the largest."""

    @classmethod
    def for_side(cls, side_km: float) -> "Detail":
        """For a place with the area of a square of that side. Ireland's is 265 km, Germany's 600."""
        return cls(
            towns=int(np.clip(1.8 * side_km**0.47, 8, 60)),
            suburb_km=float(np.clip(side_km / 18, 1, 40)),
            junction_km=float(np.clip(side_km / 85, 0.2, 10)),
            site_km=float(np.clip(side_km / 10, 2, 45)),
        )

"""How far a figure may lie from its value at the exact equilibrium.

The gap bounds what travellers could gain by switching, not the error of a figure, and no theorem links the
two. So the rule here is fitted to errors that `benchmarks/accuracy.py` measures; docs/compare.md has them.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from evdash.analysis.headline import Headline, headline
from evdash.analysis.trips import demand_totals, ratio
from evdash.equilibrium.arrays import Floats
from evdash.equilibrium.result import Result

if TYPE_CHECKING:
    from evdash.analysis.picture import Totals

ROUNDING = 1e-9


def _share(result: Result, factor: float, power: float = 0.5) -> float:
    # Finite even without a certificate, so that the tolerance of a figure that is 0 is a number.
    gap = result.gap if math.isfinite(result.gap) else 1e12
    return float(factor * max(gap, 1e-7) ** power)


def tolerance(result: Result) -> Headline:
    """The tolerance of each headline figure. Who is served does not depend on the gap, and is exact."""
    value = Headline(*np.nan_to_num(headline(result)).tolist())
    overall, charging = _share(result, 3, 1), _share(result, 1)
    return Headline(
        trip_time=overall * value.trip_time,
        ev_trip_time=overall * value.ev_trip_time,
        stranded=ROUNDING * value.stranded,
        charger_wait=charging * value.charger_wait,
        energy=charging * value.energy,
        revenue=charging * value.revenue,
        total_cost=overall * value.total_cost,
        total_time=overall * value.total_time,
        served=ROUNDING * value.served,
        ev_served=ROUNDING * value.ev_served,
        stops=charging * value.stops,
    )


def demand_tolerance(result: Result) -> Floats:
    """The tolerance of each demand entry's mean cost and mean travel time."""
    demand = demand_totals(result)
    return _share(result, 0.5) * ratio(demand.cost, demand.served, 0.0)


def picture_tolerance(result: Result, totals: "Totals") -> dict[str, Floats]:
    """The tolerance of each figure of the difference map."""
    return {
        "edge_flow": _share(result, 1) * totals.edge_flow,
        "edge_delay": _share(result, 1) * totals.edge_delay,
        "station_stops": _share(result, 1) * totals.station_stops,
        "station_wait": _share(result, 1) * totals.station_wait,
        "node_stranded": ROUNDING * totals.node_stranded,
    }

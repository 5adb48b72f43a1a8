"""The Change view of the map."""

from typing import NamedTuple

import numpy as np

from evdash.analysis.metrics import error_bound
from evdash.analysis.metrics.map_data import totals
from evdash.equilibrium.result import Result
from evdash.equilibrium.runtime.arrays import Floats


class Difference(NamedTuple):
    """For the edges, stations and nodes of the later scenario."""

    edge_flow: Floats
    edge_delay: Floats
    station_stops: Floats
    station_wait: Floats
    node_stranded: Floats


def difference(
    before: Result, after: Result, errors_of: error_bound.ErrorsOf = error_bound.measured
) -> Difference:
    """After less before, and 0 within the tolerance. Parts are matched by id, and a new one counts from 0."""
    changes = _combined(before, after, totals(before)._asdict(), totals(after)._asdict(), np.subtract)
    clear = zip(changes, tolerances(before, after, errors_of), strict=True)
    return Difference(*(np.where(np.abs(change) > tolerance, change, 0.0) for change, tolerance in clear))


def tolerances(before: Result, after: Result, errors_of: error_bound.ErrorsOf) -> Difference:
    """The sum of both results' errors."""
    old, new = (
        errors_of(each)._asdict() | {"node_stranded": error_bound.ROUNDING * totals(each).node_stranded}
        for each in (before, after)
    )
    return _combined(before, after, old, new, np.add)


def _combined(
    before: Result, after: Result, old: dict[str, Floats], new: dict[str, Floats], combine: np.ufunc
) -> Difference:
    def figure(field: str) -> Floats:
        kind = f"{field.partition('_')[0]}s"
        place = {part.id: number for number, part in enumerate(getattr(before.scenario, kind))}
        places = np.array([place.get(part.id, -1) for part in getattr(after.scenario, kind)], np.int64)
        combined: Floats = combine(new[field], np.append(old[field], 0.0)[places])
        return combined

    return Difference(*map(figure, Difference._fields))

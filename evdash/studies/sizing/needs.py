"""What an equilibrium says about the plugs that its chargers need."""

from bisect import bisect_left
from typing import Any

import numpy as np

from evdash.analysis.metrics.hours import Hours, mode_hours, station_hours
from evdash.analysis.metrics.timeline import chargers, grouped, modes_in_use, per_mode, timeline
from evdash.equilibrium.model.service import mean_residuals
from evdash.equilibrium.result import Result, traffic_of
from evdash.studies.outcome import Queues
from evdash.studies.queues import waits_over_time
from evdash.studies.specification.sizing_spec import sized_modes

SLACK = 1e-3
"""The share by which a wait may exceed its target, as loading the flow is not exact."""


def with_queues(result: Result, *, target: float, estimate: bool) -> dict[str, Any]:
    """The detail for sizing. Only with `estimate` are other plugs tried, which takes time."""
    at = chargers(result)
    stations = station_hours(result)
    row_of = {(station.id, mode.id): row for row, (station, mode) in enumerate(at.modes)}
    sized = [(result.scenario.stations[station], mode) for station, mode in sized_modes(result.scenario)]
    rows = [row_of[station.id, station.modes[mode].id] for station, mode in sized]
    queues = Queues(
        worst_waits=np.nan_to_num(stations.worst_wait).tolist(),
        needed=_needed(result, rows, target) if estimate else [],
        waited=mode_hours(result).waited[rows, stations.worst_hour[at.station[rows]]].tolist(),
    )
    return {"queues": queues}


def meets(wait: float, target: float) -> bool:
    """Whether a wait is short enough."""
    return wait <= target * (1 + SLACK) + 1e-6


def _needed(result: Result, rows: list[int], target: float) -> list[int]:
    """The fewest plugs of each mode for the arrivals that it has now."""
    line = timeline(result)
    hours = mode_hours(result)
    hour = np.searchsorted(hours.bounds, line.times) - 1
    graph = traffic_of(result).network.graph
    modes, mode_of_arc = modes_in_use(result)
    arrivals = per_mode(result, line.joined)
    work = per_mode(result, line.joined * graph.time[:, None])
    stops = line.joined[graph.roads :].sum(axis=1)
    residuals = mean_residuals(mode_of_arc.astype(np.int32), graph.time[graph.roads :], stops, len(modes))

    def fewest(row: int) -> int:
        residual = float(residuals[row]) if result.scenario.random_arrivals else None

        def suffices(plugs: int) -> bool:
            # Without restrictions: no number of plugs shortens the wait for a closure to end.
            waited = arrivals[row] * waits_over_time(work[[row]], line.bounds, plugs, residual, ())
            alone = Hours(hours.bounds, *(each[[row]] for each in hours[1:]))
            by_hour = grouped(hour, waited.T, len(hours.bounds) - 1).T
            return meets(float(np.nan_to_num(alone._replace(waited=by_hour).worst_wait[0])), target)

        busy = work[row].max() / line.width
        return 1 + bisect_left(range(1, int(busy + 6 * np.sqrt(busy)) + 3), True, key=suffices)

    return [fewest(row) for row in rows]

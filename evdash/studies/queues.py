"""The waits at one charger for given arrivals, which lets a study try other plugs without a solve."""

from collections.abc import Sequence

import numpy as np

from evdash.equilibrium.model.service import (
    Service,
    backlog_after,
    build_service,
    mean_residuals,
    wait_behind,
)
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.kernel import kernel
from evdash.scenario.parts import Restriction


def pooled_residual(durations: Floats, stops: Floats) -> float:
    """The mean residual stop R of a queue at which so many stops of each duration are made."""
    return float(mean_residuals(np.zeros(len(durations), np.int32), durations, stops, 1)[0])


def waits_over_time(
    work: Floats, bounds: Floats, plugs: float, residual: float | None, restrictions: Sequence[Restriction]
) -> Floats:
    """The wait at the middle of each bin. `work` is [case, bin]: the plug time that arrives in it.

    With a `residual`, the R of docs/model.md, arrivals are random. Without one it is a point queue.
    """
    service = build_service([(round(plugs) if residual else 0, restrictions)])
    waits = np.zeros(work.shape)
    _serve(service, residual or 1.0, np.ascontiguousarray(work / np.diff(bounds) / plugs), bounds, waits)
    return waits


@kernel
def _serve(service: Service, residual: float, loads: Floats, bounds: Floats, waits: Floats) -> None:
    """Follow the backlog to the middle of each bin, read the wait there, and follow it to the bin's end."""
    for case in range(len(loads)):
        backlog = 0.0
        for step in range(len(bounds) - 1):
            middle = (bounds[step] + bounds[step + 1]) / 2
            for half in range(2):
                start = middle if half else bounds[step]
                end = bounds[step + 1] if half else middle
                backlog = max(
                    0.0, backlog_after(service, 0, residual, backlog, loads[case, step], start, end)
                )
                if not half:
                    waits[case, step] = wait_behind(service, 0, residual, backlog, middle)

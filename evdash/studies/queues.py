"""The waits at one charger for given arrivals, which lets a study try other plugs without a solve."""

import numpy as np

from evdash.equilibrium.model.service import steady_wait
from evdash.equilibrium.runtime.arrays import Floats

# Shares of busy plugs, ever closer towards 1, where the wait grows without bound.
_BUSY = np.concatenate([np.linspace(0, 0.8, 33)[:-1], 1 - np.geomspace(0.2, 1e-7, 96)])


def waits_over_time(work: Floats, width: float, plugs: float, residual: float | None) -> Floats:
    """The mean wait in each bin. `work` is [case, bin]: the plug time that arrives in bins of this width.

    With a `residual`, the R of docs/model.md, arrivals are random. The unfinished work V then takes
    implicit Euler steps: V + width · plugs · ρ(V) equals the old V plus the new work, and rises with ρ.
    Without one it is a point queue.
    """
    waits = np.zeros((len(work), work.shape[1] + 1))
    unfinished = np.zeros(len(work))
    if residual:
        wait_at = steady_wait(plugs, _BUSY, residual)
        unfinished_at = plugs * _BUSY * (residual + wait_at)
        total_at = unfinished_at + width * plugs * _BUSY
    for step, arriving in enumerate(work.T, 1):
        if residual:
            waits[:, step] = np.interp(unfinished + arriving, total_at, wait_at)
            unfinished = np.interp(unfinished + arriving, total_at, unfinished_at)
        else:
            unfinished = np.maximum(unfinished + arriving - width * plugs, 0.0)
            waits[:, step] = unfinished / plugs
    return np.asarray((waits[:, 1:] + waits[:, :-1]) / 2)

"""A result as figures per road, station and node, for the browser to paint over the drawing."""

from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evdash.analysis import wording
from evdash.analysis.metrics.map_data import difference, playback, totals
from evdash.equilibrium.result import Result
from evdash.scenario.models import Station

_LEVELS = np.iinfo(np.uint16).max


def picture(result: Result, baseline: Result | None) -> dict[str, Any]:
    """Totals over the period, and their changes from the baseline."""
    return {
        **_ids(result),
        "totals": _rounded(totals(result)._asdict()),
        "changes": _rounded(difference(baseline, result)._asdict()) if baseline else None,
    }


def frames(result: Result) -> dict[str, Any]:
    """Every frame of the time slider at once, so that playing asks the server for nothing."""
    series = playback(result)._asdict()
    times = series.pop("times").tolist()
    return {
        **_ids(result),
        "times": times,
        "clock": [wording.clock(result.scenario, time) for time in times],
        "plugs": [_plugs(station) for station in result.scenario.stations],
        "series": {name: _packed(values) for name, values in series.items()},
    }


def _ids(result: Result) -> dict[str, list[str]]:
    # The drawing may be of a later edit than the result, so the browser matches the two by id.
    scenario = result.scenario
    return {part: [item.id for item in getattr(scenario, part)] for part in ("edges", "stations", "nodes")}


def _plugs(station: Station) -> float | None:
    plugs = [mode.plugs or 0.0 for mode in station.modes]
    return sum(plugs) if all(plugs) else None


def _rounded(figures: dict[str, NDArray[Any]]) -> dict[str, list[float]]:
    return {name: [float(f"{value:.5g}") for value in values.tolist()] for name, values in figures.items()}


def _packed(values: NDArray[np.float32]) -> dict[str, Any]:
    """Two bytes a value. Storing the square root keeps small figures exact beside large ones."""
    values = np.maximum(np.nan_to_num(values), 0)
    top = float(values.max(initial=0))
    levels = np.rint(np.sqrt(values / (top or 1)) * _LEVELS).astype("<u2")
    return {"top": top, "roots": b64encode(levels.tobytes()).decode()}

"""A result as figures per road, station and node, for the browser to paint over the drawing."""

import math
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evdash.analysis import wording
from evdash.analysis.comparison.map_changes import difference
from evdash.analysis.metrics.map_data import playback, totals
from evdash.analysis.metrics.timeline import timeline
from evdash.dashboard.results import checks
from evdash.equilibrium.result import Result, traffic_of
from evdash.scenario.models import Station

_LEVELS = np.iinfo(np.uint16).max
_STEPS_PER_BIN = 3
_MOST_TICKS = 6
# A few long trips arrive days after the rest. The slider ends once this share of the traffic has passed,
# if that makes it shorter by more than a tenth.
_TRAFFIC_PLAYED = 0.99
_ROUND_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def picture(result: Result, baseline: Result | None) -> dict[str, Any]:
    """Totals over the period, and their changes from the baseline."""
    return {
        **_ids(result),
        "slider": _slider(result),
        "totals": _rounded(totals(result)._asdict()),
        "changes": _rounded(difference(baseline, result, checks.known)._asdict()) if baseline else None,
    }


def frames(result: Result) -> dict[str, Any]:
    """Every frame of the time slider at once, so that playing asks the server for nothing."""
    series = {name: values[: _bins(result)] for name, values in playback(result)._asdict().items()}
    times = series.pop("times").tolist()
    steps = _steps(result).tolist()
    return {
        **_ids(result),
        "times": times,
        "period": [steps[0], steps[-1]],
        "clock": [wording.clock(result.scenario, time) for time in steps],
        "plugs": [_plugs(station) for station in result.scenario.stations],
        "series": {name: _packed(values) for name, values in series.items()},
    }


def _steps(result: Result) -> NDArray[np.float64]:
    """The times at which the slider stops."""
    bounds = timeline(result).bounds
    bins = _bins(result)
    return np.linspace(bounds[0], bounds[bins], _STEPS_PER_BIN * bins + 1)


def _bins(result: Result) -> int:
    """How many of the timeline's bins are played."""
    line = timeline(result)
    passed = np.cumsum(line.started.sum(axis=0))
    last_departure = traffic_of(result).network.commodities.times.max(initial=0)
    needed = max(
        int(np.searchsorted(passed, _TRAFFIC_PLAYED * passed[-1])) + 1,
        int(np.searchsorted(line.bounds, last_departure)),
    )
    return needed if needed < 0.9 * len(passed) else len(passed)


def _slider(result: Result) -> dict[str, Any]:
    """How many steps the slider has, and round times to write under it with their shares of its length."""
    steps = _steps(result)
    start, end = steps[[0, -1]].tolist()
    clock = wording.clock_scale(result.scenario)
    offset, minutes = clock or (0.0, 1.0)
    least = (end - start) * minutes / _MOST_TICKS
    decade = 10 ** math.floor(math.log10(least))
    choices = [*(_ROUND_MINUTES if clock else ()), decade, 2 * decade, 5 * decade, 10 * decade]
    spacing = next(choice for choice in choices if choice >= least)
    first = math.ceil((offset + start * minutes) / spacing) * spacing
    times = (np.arange(first, offset + end * minutes, spacing) - offset) / minutes
    # The day is plain from the order, and there is no room for it.
    labels = [wording.clock(result.scenario, time).partition(" +")[0] for time in times.tolist()]
    shares = ((times - start) / (end - start)).tolist()
    return {"steps": len(steps) - 1, "period": [start, end], "ticks": list(zip(shares, labels, strict=True))}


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

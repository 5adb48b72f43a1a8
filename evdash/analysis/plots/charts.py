"""The parts of every Plotly figure.

Figures are plain dictionaries: `plotly.graph_objects` would spend longer checking one than we spend on its
numbers. The tests pass each through that check instead.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evdash.analysis import wording
from evdash.analysis.plots.theme import INK, Theme
from evdash.equilibrium.runtime.arrays import Floats
from evdash.scenario.models import Scenario

Figure = dict[str, Any]
Trace = dict[str, Any]
Axis = dict[str, Any]

FONT = "Inter, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
_MIDNIGHT = np.datetime64("2000-01-01T00:00:00.000")
_DAY = 24 * 60
_CLOCK = "_clock"  # on an axis, until `figure` has turned its times into dates


def points(values: ArrayLike) -> list[float | None]:
    """Numbers for JSON: seven digits, and None for a gap."""
    return [float(f"{v:.7g}") if v - v == 0 else None for v in np.asarray(values, float).tolist()]


def axis(title: str, unit: str = "", **settings: Any) -> Axis:
    """An axis with its title and unit; `settings` are Plotly's."""
    return {"title": {"text": wording.plain(wording.titled(title, unit))}, **settings}


def time_axis(scenario: Scenario, start: float, end: float, title: str = "Departure") -> Axis:
    """An axis over the scenario's time. It shows the time of day if there is a clock."""
    scale = wording.clock_scale(scenario)
    # The dates behind the clock are those of a January, so their days can be numbered up to 31.
    if scale is None or scale[0] + end * scale[1] >= 31 * _DAY:
        return axis(title, scenario.units.time or "time units", range=[float(start), float(end)])
    minutes = (end - start) * scale[1]
    clock_format = "%H:%M:%S" if minutes < 10 else "%H:%M" if minutes <= 2 * _DAY else "%H:%M<br>day %-d"
    dates: Axis = {"type": "date", "tickformat": clock_format, "hoverformat": clock_format, _CLOCK: scale}
    if _DAY / 2 < minutes <= 2 * _DAY:
        dates |= {"tick0": str(_MIDNIGHT), "dtick": 6 * 3_600_000}
    return axis(
        "Time of day" if title == "Time" else f"{title} time", range=_dates([start, end], scale), **dates
    )


def held(values: ArrayLike) -> Floats:
    """One value per bound of their intervals, for a staircase."""
    steps = np.asarray(values, float)
    return np.append(steps, steps[-1])


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, **settings: Any) -> Trace:
    """A curve with gaps at NaN. `settings` are Plotly's, and `line` adds to the defaults."""
    values = points(y)
    style = {"color": colour, "width": 2, **settings.pop("line", {})}
    # A point between two gaps would be invisible as a line.
    known = np.array([False, *(value is not None for value in values), False])
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {"mode": "lines+markers", "marker": {"color": colour, "size": (6 * alone).tolist(), "opacity": 1}}
    return {
        "type": "scatter",
        "x": points(x),
        "y": values,
        "name": wording.plain(name),
        "line": style,
        "hoverinfo": "x+y+text+name",
        **(dots if alone.any() else {"mode": "lines"}),
        **settings,
    }


def figure(traces: list[Trace], *, x: Axis, y: Axis, theme: Theme = "light", **layout: Any) -> Figure:
    """Traces in a theme's ink, with the legend below. `layout` is Plotly's."""
    ink = INK[theme]
    if _CLOCK in x:
        traces = [trace | {"x": _dates(trace["x"], x[_CLOCK])} for trace in traces]
    return {
        "data": traces,
        "layout": {
            **_canvas(theme),
            "xaxis": styled_axis({"showgrid": False, "showline": True, "ticks": "outside", **x}, theme),
            "yaxis": styled_axis({"hoverformat": ",.4~r", **y}, theme),
            "showlegend": sum(trace.get("showlegend", True) for trace in traces) > 1,
            "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
            "hovermode": "closest",
            "hoverlabel": {
                "bgcolor": ink.paper,
                "bordercolor": ink.muted,
                "font": {"color": ink.text},
                "namelength": -1,
            },
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": ink.muted, "activecolor": ink.text},
            **layout,
        },
    }


def styled_axis(axis: Axis, theme: Theme) -> Axis:
    """An axis in the theme's ink. `figure` does this for the first two."""
    ink = INK[theme]
    return {
        "automargin": True,
        "gridcolor": ink.grid,
        "linecolor": ink.grid,
        "tickcolor": ink.grid,
        "zerolinecolor": ink.grid,
        "color": ink.muted,
        **{key: value for key, value in axis.items() if key != _CLOCK},
        "title": {"standoff": 6, **axis.get("title", {})},
    }


def message(text: str, theme: Theme = "light") -> Figure:
    """A figure that says why there is nothing to draw."""
    note = {"text": wording.plain(text), "showarrow": False, "font": {"color": INK[theme].muted}}
    hidden = {"visible": False, "fixedrange": True}
    middle = {"x": 0.5, "y": 0.5, "xref": "paper", "yref": "paper"}
    layout = {**_canvas(theme), "xaxis": hidden, "yaxis": hidden, "annotations": [note | middle]}
    return {"data": [], "layout": layout}


def graph_config(filename: str) -> dict[str, Any]:
    """Plotly's toolbar: zoom and a PNG download, and nothing that reaches another host."""
    return {
        "displaylogo": False,
        "showSendToCloud": False,
        "responsive": True,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": {"filename": filename, "width": 900, "height": 520, "scale": 2},
    }


def _canvas(theme: Theme) -> dict[str, Any]:
    return {
        "font": {"family": FONT, "size": 11, "color": INK[theme].text},
        # Opaque, so that a downloaded image can be read on any background.
        "paper_bgcolor": INK[theme].paper,
        "plot_bgcolor": INK[theme].paper,
        "margin": {"l": 48, "r": 14, "t": 8, "b": 36},
    }


def _dates(times: ArrayLike, scale: tuple[float, float]) -> list[str | None]:
    # Text, because Plotly shifts numbers on a date axis by the browser's time zone.
    milliseconds = 60_000 * (scale[0] + np.asarray(times, float) * scale[1])
    dates = np.datetime_as_string(_MIDNIGHT + np.round(milliseconds).astype("timedelta64[ms]"))
    return [None if date == "NaT" else date.removesuffix(".000") for date in dates.tolist()]

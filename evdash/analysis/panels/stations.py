"""Stations and their modes over time."""

from typing import Any, NamedTuple

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.metrics.selection import selected_stations
from evdash.analysis.metrics.timeline import chargers, mode_totals, timeline, use
from evdash.analysis.metrics.trips import ratio
from evdash.analysis.panels.blocks import (
    LARGEST,
    Block,
    Nothing,
    Plot,
    Row,
    Table,
    View,
    noted,
    overlay,
)
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import NEUTRAL
from evdash.equilibrium.result import Result
from evdash.equilibrium.runtime.arrays import Floats


class _Series(NamedTuple):
    short: str
    title: str
    note: str


_SERIES = {
    "queue": _Series("Queue", "Queue", "vehicles waiting for a plug"),
    "wait": _Series("Wait", "Wait", "of a vehicle that arrives then"),
    "arrivals": _Series("Arrivals", "Arrivals", "vehicles that come to charge"),
    "charging": _Series("Plugs", "Plugs in use", "vehicles that are charging"),
    "power": _Series("Power", "Power drawn", "what goes into batteries"),
    "revenue": _Series("Revenue", "Revenue so far", "paid when charging begins"),
}
MEASURES = {key: series.short for key, series in _SERIES.items()}


def panel(view: View, measure: str = "queue") -> list[Block]:
    """One of the `MEASURES` over time, for the selected station and the busiest modes, and a table."""
    if not chargers(view.result).modes:
        return [Nothing("No station yet", "Pick a charger from the palette and click a node to place one.")]
    return [over_time(view, measure), summary(view)]


def over_time(view: View, measure: str) -> Plot:
    """One curve per mode."""
    result, scenario, series = view.result, view.result.scenario, _SERIES[measure]
    modes, selected = chargers(result).modes, selected_stations(result, view.selection)
    ranked = np.argsort(-mode_totals(result).stops, kind="stable").tolist()
    ranked.sort(key=lambda i: modes[i][0].id not in selected)
    count = LARGEST + (len(ranked) == LARGEST + 1)
    shown, rest = ranked[:count], ranked[count:]
    keys = _keys(result)
    known = {key: i for i, key in enumerate(_keys(view.baseline))} if view.baseline else {}
    times, values = _curves(result, measure)
    traces = []
    for i, shade in zip(shown, view.colours.of([keys[i] for i in shown]), strict=True):
        label = labels.mode_label(result, *modes[i], width=18)
        bold = modes[i][0].id in selected
        meta = {"selection": {"kind": "station", "id": modes[i][0].id}, "selected": bold}
        traces.append(
            charts.line(times, values[i], label, shade, meta=meta, line={"width": 4 if bold else 2})
        )
        if view.baseline and keys[i] in known:
            old_times, old = _curves(view.baseline, measure)
            traces.append(overlay(old_times, old[known[keys[i]]], label, shade))
    units = {
        "wait": scenario.units.time or "time units",
        "arrivals": wording.unit(scenario, "rate"),
        "power": wording.unit(scenario, "power"),
        "revenue": scenario.units.money or "money units",
    }.get(measure, "vehicles")
    layout = {}
    if rest and measure == "wait":
        name = f"Longest of {len(rest):,} others"
        traces.append(charts.line(times, values[rest].max(axis=0), name, NEUTRAL, line={"dash": "dash"}))
    elif rest:
        total = charts.line(
            times, values[rest].sum(axis=0), f"{len(rest):,} others", NEUTRAL, line={"width": 0.5}
        )
        layout = view.others(traces, total, units)
    spans = np.concatenate([timeline(each).bounds for each in (result, view.baseline) if each])
    x = charts.time_axis(scenario, spans.min(), spans.max(), "Time")
    flat: dict[str, Any] = {} if any(any(trace["y"]) for trace in traces) else {"range": [-0.04, 1]}
    y = charts.axis(series.short, units, rangemode="tozero", **flat)
    figure = charts.figure(traces, x=x, y=y, theme=view.theme, showlegend=True, **layout)
    return Plot(series.title, noted(traces, series.note), figure)


def summary(view: View) -> Table:
    """One row per mode, the busiest first."""
    result, units = view.result, view.result.scenario.units
    modes, totals = chargers(result).modes, mode_totals(result)
    wait, used = ratio(totals.waited, totals.stops), use(result, totals.used, totals.plugs)
    selected, keys = selected_stations(result, view.selection), _keys(result)
    ranked = np.argsort(-totals.stops, kind="stable").tolist()
    # A selected station is listed even if it is not among the busiest.
    listed = [i for i in ranked[view.rows :] if modes[i][0].id in selected] + ranked[: view.rows]
    rows = []
    for i in listed:
        station, mode = modes[i]
        figures = [
            wording.count(totals.stops[i]),
            *(wording.number(each[i]) for each in (wait, totals.energy, totals.revenue)),
        ]
        rows.append(
            Row(
                cells=[
                    labels.station_name(result, station),
                    *figures[:2],
                    wording.percent(used[i]),
                    *figures[2:],
                ],
                selection={"kind": "station", "id": station.id},
                selected=station.id in selected,
                colour=view.colours.given(keys[i]),
                detail=labels.design(result.scenario, mode),
            )
        )
    titles = (("Wait", units.time), ("Use", None), ("Energy", units.energy), ("Revenue", units.money))
    columns = ["Station", "Stops", *(wording.titled(*title) for title in titles)]
    return Table("Over the whole period", view.cut(len(modes), "modes"), columns, rows)


def _keys(result: Result) -> list[str]:
    return [f"mode:{station.id}/{mode.id}" for station, mode in chargers(result).modes]


def _curves(result: Result, measure: str) -> tuple[Floats, Floats]:
    line, values = timeline(result), getattr(chargers(result), measure)
    if measure in ("queue", "revenue"):
        return line.bounds, np.pad(values, ((0, 0), (1, 0)))
    return line.times, values

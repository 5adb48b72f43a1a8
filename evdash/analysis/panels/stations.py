"""Stations over time: by the hour on a long period, and in the timeline's bins on a short one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.metrics.hours import Hours, mode_hours
from evdash.analysis.metrics.selection import selected_stations
from evdash.analysis.metrics.timeline import (
    ModeTotals,
    chargers,
    departure_period,
    grouped,
    is_one_day,
    mode_totals,
    timeline,
    use,
)
from evdash.analysis.metrics.trips import ratio
from evdash.analysis.panels.blocks import (
    LARGEST,
    Block,
    Cell,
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
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.scenario.models import Mode, Station

_LEAST_HOURS = 6
"""From this many hours on, curves show hourly means."""


class _Series(NamedTuple):
    short: str
    title: str
    note: str


_SERIES = {
    "wait": _Series("Wait", "Wait for a plug", "of those who arrive then"),
    "use": _Series("Use", "Use of the plugs", "share that is taken"),
    "arrivals": _Series("Arrivals", "Arrivals", "vehicles that come to charge"),
    "queue": _Series("Queue", "Queue", "vehicles waiting for a plug"),
    "power": _Series("Power", "Power drawn", "what goes into batteries"),
    "revenue": _Series("Revenue", "Revenue so far", "paid when charging begins"),
}
MEASURES = {key: series.short for key, series in _SERIES.items()}


class _Rows:
    """The enabled stations of a result. Those in `split` have a row for each of their modes."""

    def __init__(self, result: Result, split: list[str]) -> None:
        self.result = result
        members: dict[str, list[tuple[Station, Mode]]] = {}
        owners = []
        for station, mode in chargers(result).modes:
            apart = station.id in split and len(station.modes) > 1
            owners.append(f"station:{station.id}/{mode.id}" if apart else f"station:{station.id}")
            members.setdefault(owners[-1], []).append((station, mode))
        self.keys = list(members)
        self.number = {key: i for i, key in enumerate(members)}
        self.stations = [each[0][0] for each in members.values()]
        self.modes = [[mode for _, mode in each] for each in members.values()]
        self._of_mode: Ints = np.array([self.number[owner] for owner in owners], np.int64)
        self.hours: Hours = mode_hours(result).merged(self._of_mode, len(members))
        self.totals = ModeTotals(*(self.merged(np.nan_to_num(each)) for each in mode_totals(result)))

    def merged(self, per_mode: Floats) -> Floats:
        return grouped(self._of_mode, per_mode, len(self.keys))

    def label(self, row: int) -> str:
        station = self.stations[row]
        if len(self.modes[row]) < len(station.modes):
            return labels.mode_label(self.result, station, self.modes[row][0], width=20)
        return labels.short_place(self.result, labels.station_name(self.result, station), 24)

    def ranked(self, measure: str, baseline: Result | None) -> list[int]:
        """New stations first. Then those with most waiting in what is about waiting, and else the busiest."""
        known = {station.id for station in (baseline or self.result).scenario.stations}
        is_old = np.array([station.id in known for station in self.stations], float)
        waited = np.round(self.totals.waited, 3) * (measure in ("wait", "queue"))
        order: list[int] = np.lexsort((-self.totals.stops, -waited, is_old)).tolist()
        return order

    def curves(self, measure: str, *, hourly: bool) -> tuple[Floats, Floats]:
        """Times, and [row, time]. Hourly values are held from one bound to the next."""
        at = chargers(self.result)
        line = timeline(self.result)
        if measure in ("queue", "revenue"):
            return line.bounds, np.pad(self.merged(getattr(at, measure)), ((0, 0), (1, 0)))
        if hourly:
            values = getattr(self.hours, measure) * (100 if measure == "use" else 1)
            return self.hours.bounds, np.nan_to_num(np.column_stack([values, values[:, -1]]))
        if measure == "use":
            shares = ratio(self.merged(at.busy), self.hours.plugs[:, None], 0.0)
            return line.times, 100 * np.minimum(shares, 1.0)
        if measure == "wait":
            # While nobody arrives, the modes count by their stops over the whole period.
            weights = at.arrivals + 1e-9 * (mode_totals(self.result).stops[:, None] + 1e-3)
            return line.times, self.merged(weights * at.wait) / self.merged(weights)
        return line.times, self.merged(getattr(at, measure))


def panel(view: View, measure: str = "wait") -> list[Block]:
    """One of the `MEASURES` over time, for the selected station and the busiest ones, and a table."""
    modes = chargers(view.result).modes
    if not modes:
        return [Nothing("No station yet", "Pick a charger from the palette and click a node to place one.")]
    alone = modes[0][0] is modes[-1][0]
    split = [modes[0][0].id] if alone else selected_stations(view.result, view.selection)
    rows = _Rows(view.result, split)
    earlier = _Rows(view.baseline, split) if view.baseline else None
    return [_over_time(view, measure, rows, earlier), _table(view, measure, rows)]


def _over_time(view: View, measure: str, rows: _Rows, earlier: _Rows | None) -> Plot:
    series = _SERIES[measure]
    selected = selected_stations(view.result, view.selection)
    ranked = sorted(rows.ranked(measure, view.baseline), key=lambda i: rows.stations[i].id not in selected)
    count = LARGEST + (len(ranked) == LARGEST + 1)
    shown = ranked[:count]
    rest = ranked[count:]
    hourly = len(rows.hours.bounds) > _LEAST_HOURS and measure not in ("queue", "revenue")
    shape = {"shape": "hv" if hourly else "linear"}
    times, values = rows.curves(measure, hourly=hourly)
    traces = []
    for i, shade in zip(shown, view.colours.of([rows.keys[i] for i in shown]), strict=True):
        bold = rows.stations[i].id in selected
        meta = {"selection": {"kind": "station", "id": rows.stations[i].id}, "selected": bold}
        style = shape | {"width": 4 if bold else 2}
        traces.append(charts.line(times, values[i], rows.label(i), shade, meta=meta, line=style))
        if earlier and rows.keys[i] in earlier.number:
            old_times, old = earlier.curves(measure, hourly=hourly)
            traces.append(
                overlay(old_times, old[earlier.number[rows.keys[i]]], rows.label(i), shade, line=shape)
            )
    units = _units(view, measure, hourly=hourly)
    layout = {}
    if rest and measure in ("wait", "use"):
        name = f"Highest of {len(rest):,} others"
        traces.append(charts.line(times, values[rest].max(axis=0), name, NEUTRAL, line=shape | {"width": 1}))
    elif rest:
        name = f"{len(rest):,} others"
        total = charts.line(times, values[rest].sum(axis=0), name, NEUTRAL, line=shape | {"width": 0.5})
        layout = view.others(traces, total, units)
    spans = np.concatenate([timeline(each).bounds for each in (view.result, view.baseline) if each])
    x = charts.time_axis(view.result.scenario, spans.min(), spans.max(), "Time")
    # A curve of the solver's rounding must not fill the plot.
    flat: dict[str, Any] = {} if any(max(trace["y"]) >= 0.01 for trace in traces) else {"range": [-0.04, 1]}
    y = charts.axis(series.short, units, rangemode="tozero", hoverformat=",.2~f", **flat)
    figure = charts.figure(traces, x=x, y=y, theme=view.theme, showlegend=True, **layout)
    return Plot(series.title + " by the hour" * hourly, noted(traces, series.note), figure)


def _units(view: View, measure: str, *, hourly: bool) -> str:
    scenario = view.result.scenario
    return {
        "wait": scenario.units.time or "time units",
        "use": "%",
        "arrivals": "vehicles/h" if hourly else wording.unit(scenario, "rate"),
        "queue": "vehicles",
        "power": wording.unit(scenario, "power"),
        "revenue": scenario.units.money or "money units",
    }[measure]


def _table(view: View, measure: str, rows: _Rows) -> Table:
    result = view.result
    selected = selected_stations(result, view.selection)
    ranked = rows.ranked(measure, view.baseline)
    # A selected station is listed even if it is not among the first.
    listed = [i for i in ranked[view.rows :] if rows.stations[i].id in selected] + ranked[: view.rows]
    title, columns = (
        ("Sales", _sales(rows)) if measure in ("power", "revenue") else ("Service", _service(rows))
    )
    lines = [
        Row(
            cells=[labels.station_name(result, rows.stations[i]), *(cells[i] for cells in columns.values())],
            selection={"kind": "station", "id": rows.stations[i].id},
            selected=rows.stations[i].id in selected,
            colour=view.colours.given(rows.keys[i]),
            detail=", ".join(labels.design(result.scenario, mode) for mode in rows.modes[i]),
        )
        for i in listed
    ]
    period = wording.quantity(departure_period(result), result.scenario.units.time)
    remark = f"use is of the {period} of departures" * ("Use" in columns and not is_one_day(result))
    note = " · ".join(filter(None, [remark, view.cut(len(ranked), "rows")]))
    return Table(title, note, ["Station", *columns], lines)


def _service(rows: _Rows) -> dict[str, Sequence[str | Cell]]:
    scenario = rows.result.scenario
    totals = rows.totals
    hours = rows.hours
    worst: list[str | Cell] = []
    for wait, hour in zip(hours.worst_wait.tolist(), hours.worst_hour.tolist(), strict=True):
        when = wording.clock(scenario, hours.bounds[hour])[:5]
        timed = wording.clock_scale(scenario) and wait >= 0.005
        worst.append(Cell(f"at {when}", "muted", above=wording.wait(wait)) if timed else wording.wait(wait))
    waits = [wording.wait(wait) for wait in ratio(totals.waited, totals.stops)]
    return {
        "Stops": [wording.count(stops) for stops in totals.stops],
        "Use": [wording.share(share) for share in use(rows.result, totals.used, totals.plugs)],
        "Drivers who wait": [wording.share(share) for share in hours.waiting_share],
        wording.titled("Mean wait", scenario.units.time): waits,
        **({wording.titled("Worst hour", scenario.units.time): worst} if len(hours.bounds) > 2 else {}),
    }


def _sales(rows: _Rows) -> dict[str, Sequence[str | Cell]]:
    scenario = rows.result.scenario
    figures = {
        wording.titled("Energy", scenario.units.energy): rows.totals.energy,
        wording.titled("Peak power", wording.unit(scenario, "power")): rows.merged(
            chargers(rows.result).power
        ).max(axis=1),
        wording.titled("Revenue", scenario.units.money): rows.totals.revenue,
    }
    return {
        "Stops": [wording.count(stops) for stops in rows.totals.stops],
        **{title: [wording.figure(value) for value in values] for title, values in figures.items()},
    }

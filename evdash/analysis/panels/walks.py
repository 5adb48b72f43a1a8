"""Walk by walk: inflow, cost and QoPI as in the paper's Figure 5, and the charge along the way."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evdash.analysis import labels, wording
from evdash.analysis.metrics import trips
from evdash.analysis.metrics.selection import Focus, find_walk, focus, walk_selection
from evdash.analysis.metrics.walk_series import charge_curve, inflow, walk_costs, walk_qopi, walk_travel_times
from evdash.analysis.panels import commodities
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
from evdash.analysis.plots.theme import INK, NEUTRAL
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats

MEASURES = {
    "energy": "Energy",
    "cost": "Cost",
    "time": "Time",
    "qopi": "QoPI",
    "charge": "Charge",
    "list": "List",
}

_SAMPLES = 121
_SEARCH_BUDGET = 400_000
"""Searches × arcs for one QoPI plot, which keeps it to a fraction of a second on a city."""


class _Shown(NamedTuple):
    walk: int
    label: str
    colour: str
    selection: dict[str, Any]
    selected: bool

    def line(self, x: ArrayLike, y: ArrayLike, **settings: Any) -> charts.Trace:
        style = {"width": 4 if self.selected else 2, **settings.pop("line", {})}
        meta = {"selection": self.selection | {"color": self.colour}, "selected": self.selected}
        return charts.line(x, y, self.label, self.colour, line=style, meta=meta, **settings)


def panel(view: View, measure: str = "cost") -> list[Block]:
    """The inflow of the largest walks, and one more of their `MEASURES`."""
    chosen = focus(view.result, view.selection, view.group)
    if not len(chosen.walks):
        return [Nothing("No walk to show", f"{chosen.label}: no such trips are served. Try another filter.")]
    if measure == "charge":
        # Unless the user has picked a walk or a group, the ones that stop to charge tell most.
        groups = (
            [view.group]
            if view.group != "all"
            else ["electric"]
            if chosen.walk is not None
            else ["charging", "electric"]
        )
        narrower = (focus(view.result, view.selection, group) for group in groups)
        chosen = next((each for each in narrower if len(each.walks)), chosen)
    shown = _largest(view, chosen)
    second = {"cost": _cost, "time": _time, "qopi": _qopi, "charge": _charge}
    if measure == "energy":
        return [_inflow(view, chosen, shown), commodities.energy_profile(view)]
    return [
        _inflow(view, chosen, shown),
        second[measure](view, shown) if measure in second else _listing(view, chosen, shown),
    ]


def _largest(view: View, chosen: Focus) -> list[_Shown]:
    numbers = chosen.walks[: LARGEST + (len(chosen.walks) == LARGEST + 1)].tolist()
    if chosen.walk is not None and chosen.walk not in numbers:
        numbers[-1] = chosen.walk
    selections = [walk_selection(view.result, walk) for walk in numbers]
    colours = view.colours.of([f"walk:{selection['id']}" for selection in selections])
    parts = zip(numbers, labels.walk_labels(view.result, numbers), colours, selections, strict=True)
    return [_Shown(*part, selected=part[0] == chosen.walk) for part in parts]


def _inflow(view: View, chosen: Focus, shown: list[_Shown]) -> Plot:
    result = view.result
    steps = {"shape": "hv"}
    bounds = traffic_of(result).flow.times
    units = wording.unit(result.scenario, "rate")
    rates = [inflow(result, [each.walk]) for each in shown]
    traces = [
        each.line(bounds, charts.held(rate), line=steps) for each, rate in zip(shown, rates, strict=True)
    ]
    for each in shown:
        if view.baseline and (old := find_walk(view.baseline, each.selection)) is not None:
            was = charts.held(inflow(view.baseline, [old]))
            traces.append(
                overlay(traffic_of(view.baseline).flow.times, was, each.label, each.colour, line=steps)
            )
    layout = {}
    rest = np.setdiff1d(chosen.walks, [each.walk for each in shown])
    if others := np.count_nonzero(trips.walks(result).trips[rest]):
        name = f"{others:,} other{'s' if others > 1 else ''}"
        total = charts.line(
            bounds, charts.held(inflow(result, rest)), name, NEUTRAL, line=steps | {"width": 0.5}
        )
        layout = view.others(traces, total, units)
    y = charts.axis("Inflow", units, rangemode="tozero")
    used = wording.counted(int(np.count_nonzero(trips.walks(result).trips[chosen.walks])), "walk")
    return Plot("Walk inflows", noted(traces, f"{used} in use"), view.over_departures(traces, y, **layout))


def _cost(view: View, shown: list[_Shown]) -> Plot:
    return _by_departure(view, shown, "Cost", "time + weighted price", walk_costs)


def _time(view: View, shown: list[_Shown]) -> Plot:
    return _by_departure(view, shown, "Travel time", "", walk_travel_times)


def _by_departure(
    view: View, shown: list[_Shown], title: str, note: str, measure: Callable[[Result, int, Floats], Floats]
) -> Plot:
    result = view.result
    bounds = traffic_of(view.result).flow.times
    times = np.linspace(bounds[0], bounds[-1], _SAMPLES)
    interval = np.searchsorted(bounds[1:-1], times, side="right")
    traces = []
    for each in shown:
        values = measure(result, each.walk, times)
        used = inflow(result, [each.walk])[interval] > 0
        if not used.all():
            traces.append(each.line(times, values, line={"width": 1}, opacity=0.55, showlegend=False))
        traces.append(each.line(times, np.where(used, values, np.nan)))
        if view.baseline and (old := find_walk(view.baseline, each.selection)) is not None:
            traces.append(overlay(times, measure(view.baseline, old, times), each.label, each.colour))
    y = charts.axis(title, result.scenario.units.time or "time units")
    thin = "thin: not in use" * any("opacity" in trace for trace in traces)
    return Plot(f"Walk {title.lower()}s", noted(traces, note, thin), view.over_departures(traces, y))


def _qopi(view: View, shown: list[_Shown]) -> Plot:
    result = view.result
    bounds = traffic_of(view.result).flow.times
    count = int(
        np.clip(_SEARCH_BUDGET / len(shown) / len(traffic_of(result).network.graph.time), 20, _SAMPLES)
    )
    times = bounds[0] + (np.arange(count) + 0.5) / count * (bounds[-1] - bounds[0])
    values = walk_qopi(result, [each.walk for each in shown], times)
    traces = [each.line(times, row) for each, row in zip(shown, values, strict=True)]
    per_time = f"per {result.scenario.units.time or 'time unit'}"
    y = charts.axis("QoPI", per_time, rangemode="nonnegative", exponentformat="power", hoverformat=".2~g")
    note = "area: its part of QoPI"
    return Plot("Distance from equilibrium per walk (QoPI)", note, view.over_departures(traces, y))


def _charge(view: View, shown: list[_Shown]) -> Block:
    result = view.result
    scenario = view.result.scenario
    electric = trips.demand_totals(result).electric[traffic_of(result).flow.walk_commodity]
    drawn = [each for each in shown if each.selected and electric[each.walk]]
    drawn = drawn or [each for each in shown if electric[each.walk]]
    if not drawn:
        return Nothing("No battery to follow", "These trips are made by vehicles without an energy limit.")
    traces = []
    notes = []
    for each in drawn:
        curve = charge_curve(result, each.walk)
        marker = {"size": [9 if stop else 4 for stop in curve.at_stop], "opacity": 1, "line": {"width": 0}}
        text = [wording.plain(place) for place in curve.places]
        traces.append(
            each.line(curve.times, curve.charge, mode="lines+markers", marker=marker, hovertext=text)
        )
        if len(drawn) == 1:
            style = {"font": {"color": INK[view.theme].text}, "showarrow": False, "yshift": 13}
            for i in np.flatnonzero(curve.at_stop)[1::2].tolist():
                notes.append({"x": curve.times[i], "y": curve.charge[i], "text": text[i], **style})
    x = charts.axis("Time since departure", scenario.units.time or "time units")
    y = charts.axis("Charge", scenario.units.energy or "energy units", rangemode="tozero")
    when = wording.clock(scenario, curve.departure) if len(drawn) == 1 else "at the median time"
    figure = charts.figure(traces, x=x, y=y, theme=view.theme, annotations=notes)
    return Plot("Charge along the walk", f"leaving {when} · large dots: stops", figure)


def _listing(view: View, chosen: Focus, shown: list[_Shown]) -> Table:
    result = view.result
    walk = trips.walks(view.result)
    colours = {each.walk: each.colour for each in shown}
    rows = []
    for number in chosen.walks[: view.rows].tolist():
        label = labels.commodity_label(result, traffic_of(result).flow.walk_commodity[number])
        figures = (walk.time[number], walk.energy[number], walk.price[number])
        rows.append(
            Row(
                cells=[label, wording.count(walk.trips[number]), *map(wording.figure, figures)],
                selection=walk_selection(result, number) | {"color": colours.get(number)},
                selected=number == chosen.walk,
                colour=colours.get(number, NEUTRAL),
                detail=wording.shortened(labels.route_label(result, number), 80),
            )
        )
    units = result.scenario.units
    titles = (("Time", units.time), ("Energy", units.energy), ("Price", units.money))
    columns = ["Walk", "Trips", *(wording.titled(*title) for title in titles)]
    return Table("Largest walks", view.cut(len(chosen.walks), "walks"), columns, rows)

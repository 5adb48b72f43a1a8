"""Energy use and travel time over departure time: the paper's Figures 6 and 9 to 11."""

from collections.abc import Callable

import numpy as np

from evdash.analysis import labels
from evdash.analysis.metrics import profiles
from evdash.analysis.metrics.profiles import Curve, Spread
from evdash.analysis.metrics.selection import GROUPS, focus
from evdash.analysis.metrics.trips import demand_numbers, demand_totals, sums, walks
from evdash.analysis.panels.blocks import LARGEST, Block, Nothing, Plot, View, noted, overlay
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import NEUTRAL, colour, faded
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Ints

SPREADS = {"range": "Range", "minimum": "Min", "mean": "Mean", "maximum": "Max"}
ENERGY_MEASURES = SPREADS | {"per_trip": "Per trip"}
TIME_MEASURES = {"trips": "Trips"} | SPREADS | {"summed": "Sum"}

_NOBODY = Nothing("No trip is served", "The Stranded page says why.")


def energy_profile(view: View) -> Block:
    """The paper's profile (21)."""
    demand = demand_totals(view.result)
    if not demand.served.any():
        return _NOBODY
    if not demand.served[demand.electric].any():
        return Nothing("No battery in use", "No served trip is made by a vehicle with an energy limit.")
    note = "mean use, summed over all commodities"
    return _single(view, "Energy profile (η)", note, profiles.energy_profile, _energy_axis(view))


def _energy_axis(view: View) -> charts.Axis:
    return charts.axis("Energy", view.result.scenario.units.energy or "energy units")


def energy_panel(view: View, measure: str = "range") -> list[Block]:
    """The profile (21), and one of the `ENERGY_MEASURES`."""
    whole = energy_profile(view)
    if isinstance(whole, Nothing):
        return [whole]
    y = _energy_axis(view)
    if measure == "per_trip":
        note = "mean over electric vehicles"
        return [whole, _single(view, "Energy per trip", note, profiles.energy_per_trip, y)]
    group = "electric" if view.group == "all" else view.group
    return [whole, _per_commodity(view, group, "Energy use", measure, profiles.commodity_energy, y)]


def time_panel(view: View, measure: str = "trips") -> list[Block]:
    """The mean trip time, or the measures of section 5.3 with another of the `TIME_MEASURES`."""
    if not demand_totals(view.result).served.any():
        return [_NOBODY]
    y = charts.axis("Travel time", view.result.scenario.units.time or "time units")
    if measure == "trips":
        return [
            _trip_times(view, y),
            _per_commodity(view, view.group, "Travel time", "mean", profiles.commodity_travel_time, y),
        ]
    traces = []
    for number, (field, label) in zip((3, 1, 0, 5, 2), profiles.TRAVEL_MEASURES.items(), strict=False):
        now = profiles.travel_time_profiles(view.result)
        width = {"width": 3 if field == "per_trip" else 1.5}
        traces.append(charts.line(now.times, getattr(now, field), label, colour(number), line=width))
        if view.baseline:
            was = profiles.travel_time_profiles(view.baseline)
            traces.append(overlay(was.times, getattr(was, field), label, colour(number)))
    note = noted(traces, "over all commodities") + _caveat(view)
    whole = Plot("Travel times", note, view.over_departures(traces, y))
    if measure == "summed":
        note = "mean over each commodity's used walks, summed"
        return [whole, _single(view, "Mean walk travel time", note, _summed_means, y)]
    return [
        whole,
        _per_commodity(view, view.group, "Travel time", measure, profiles.commodity_travel_time, y),
    ]


def _trip_times(view: View, y: charts.Axis) -> Plot:
    traces = []
    for number, (group, label) in enumerate(GROUPS.items()):
        now = profiles.trip_time(view.result, focus(view.result, None, group).walks)
        if np.isnan(now.values).all():
            continue
        traces.append(charts.line(*now, label, colour(number)))
        if view.baseline:
            was = profiles.trip_time(view.baseline, focus(view.baseline, None, group).walks)
            traces.append(overlay(*was, label, colour(number)))
    note = noted(traces, "mean, with waits and charging") + _caveat(view)
    return Plot("Trip time", note, view.over_departures(traces, y))


def _summed_means(result: Result) -> Curve:
    measures = profiles.travel_time_profiles(result)
    return Curve(measures.times, measures.mean)


def _single(view: View, title: str, note: str, curve: Callable[[Result], Curve], y: charts.Axis) -> Plot:
    traces = [charts.line(*curve(view.result), title, colour(0), line={"width": 2.5})]
    if view.baseline:
        traces.append(overlay(*curve(view.baseline), title, colour(0)))
    return Plot(title, noted(traces, note) + _caveat(view), view.over_departures(traces, y))


def _caveat(view: View) -> str:
    """A curve over all trips also moves when other trips are served."""
    if not view.baseline:
        return ""
    old = demand_totals(view.baseline).served
    new = demand_totals(view.result).served
    return "" if old.shape == new.shape and np.allclose(old, new) else ", which serves other trips"


def _per_commodity(
    view: View,
    group: str,
    title: str,
    measure: str,
    spread_of: Callable[[Result, Ints], Spread],
    y: charts.Axis,
) -> Block:
    result = view.result
    scenario = view.result.scenario
    chosen = focus(result, view.selection, group)
    owners = traffic_of(result).flow.walk_commodity[chosen.walks]
    trips = sums(owners, walks(result).trips[chosen.walks], len(scenario.demand))
    # Rounded, so that commodities of one size keep their order from one iteration to the next.
    ranked = np.argsort(-trips.astype(np.float32), kind="stable")[: np.count_nonzero(trips)]
    if not len(ranked):
        return Nothing("No trips to show", f"{chosen.label}: no such trips are served. Try another filter.")
    shown, rest = np.split(ranked, [LARGEST + (len(ranked) == LARGEST + 1)])
    ids = [scenario.demand[commodity].id for commodity in shown.tolist()]
    colours = view.colours.of([f"demand:{id}" for id in ids])
    times = profiles.midpoints(result)
    field = "mean" if measure == "range" else measure
    traces = []
    for commodity, id, shade in zip(shown.tolist(), ids, colours, strict=True):
        spread = spread_of(result, np.array([commodity]))
        label = labels.commodity_label(result, commodity, width=14)
        if measure == "range":
            traces += _band(result, spread, label, shade)
        meta = {"selection": {"kind": "demand", "id": id, "color": shade}}
        traces.append(charts.line(times, getattr(spread, field), label, shade, meta=meta))
        if view.baseline and (old := demand_numbers(view.baseline).get(id)) is not None:
            was = getattr(spread_of(view.baseline, np.array([old])), field)
            traces.append(overlay(profiles.midpoints(view.baseline), was, label, shade))
    if len(rest):
        others = getattr(spread_of(result, rest), field)
        traces.append(charts.line(times, others, f"{len(rest):,} others", NEUTRAL, line={"dash": "dash"}))
    note = "mean and range" if measure == "range" else f"{measure} over the routes in use"
    return Plot(f"{title} of the largest flows", noted(traces, note), view.over_departures(traces, y))


def _band(result: Result, spread: Spread, label: str, shade: str) -> list[charts.Trace]:
    """One closed outline per stretch of departures; a fill between two curves would bridge the gaps."""
    times = profiles.midpoints(result)
    known = np.flatnonzero(~np.isnan(spread.mean))
    x: list[float] = []
    y: list[float] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        x += [*times[run], *times[run[::-1]], np.nan]
        y += [*spread.maximum[run], *spread.minimum[run[::-1]], np.nan]
    fill = {"fill": "toself", "fillcolor": faded(shade, 0.16), "line": {"width": 0}, "hoveron": "points"}
    return [charts.line(x, y, f"{label} (minimum, maximum)", shade, showlegend=False, **fill)]

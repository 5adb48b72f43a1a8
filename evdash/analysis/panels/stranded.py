"""Who has no feasible walk, why, and how much charge they lack."""

from collections import defaultdict

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.metrics.stranding import causes
from evdash.analysis.metrics.trips import demand_numbers
from evdash.analysis.panels.blocks import Block, Notes, Nothing, Plot, Row, Table, View, noted, overlay
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import NEUTRAL, colour
from evdash.equilibrium.result import Result, Stranded
from evdash.equilibrium.runtime.arrays import Floats

MEASURES = {"origin": "By origin", "charge": "Charge lacking"}

_CAUSES = {
    "out of range": (colour(6), "the battery does not last to the next station or the destination"),
    "reserve": (colour(4), "they would arrive if drivers used up the reserve that they keep"),
    "charge on arrival": (colour(0), "they can get there, but not with the charge that they must have left"),
    "no compatible plug": (colour(5), "they would arrive if they could use every kind of charger"),
    "over budget": (colour(1), "every feasible route costs more than their budget"),
    "ban": (colour(3), "they would arrive if no road were banned to their vehicle"),
    "no road": (NEUTRAL, "no road that is open to them leads to their destination"),
}
_ORIGINS = 8
_MOST_POINTS = 200


def panel(view: View, measure: str = "origin") -> list[Block]:
    """One of the `MEASURES`, and the largest stranded entries."""
    if not any(entry.trips for entry in view.result.stranded):
        return [Nothing("No trip is stranded", "Every trip has a route that its battery and budget allow.")]
    return [by_origin(view) if measure == "origin" else lacking(view), explanation(view), listing(view)]


def explanation(view: View) -> Notes:
    """What each cause means, with its number of trips."""
    trips: defaultdict[str, float] = defaultdict(float)
    for entry in view.result.stranded:
        trips[causes(view.result)[entry.demand]] += entry.trips
    lines = [
        f"{cause.capitalize()}, {wording.counted(trips[cause], 'trip')}: {meaning}."
        for cause, (_, meaning) in _CAUSES.items()
        if trips[cause]
    ]
    return Notes("Why they are stranded", lines)


def by_origin(view: View) -> Plot:
    """Bars for the origins with most stranded trips, split by reason."""
    result = view.result
    names = labels.places(view.result).name
    trips = _by_origin(result)
    before = _by_origin(view.baseline) if view.baseline else {}
    now = {origin: sum(reasons.values()) for origin, reasons in trips.items()}
    was = {origin: sum(reasons.values()) for origin, reasons in before.items() if origin in names}
    shown = sorted(now | was, key=lambda origin: (-now.get(origin, 0), -was.get(origin, 0)))[:_ORIGINS]
    ticks = [wording.plain(labels.short_place(result, names[origin], 18)) for origin in shown]
    traces: list[charts.Trace] = [
        {
            "type": "bar",
            "orientation": "h",
            "y": list(range(len(shown))),
            "x": charts.points([trips[origin].get(reason, 0.0) for origin in shown]),
            "name": reason.capitalize(),
            "marker": {"color": shade, "line": {"width": 0}},
            "customdata": [{"kind": "node", "id": origin} for origin in shown],
            "hovertemplate": "%{x:,.0f} trips",
        }
        for reason, (shade, _) in _CAUSES.items()
        if any(reason in trips[origin] for origin in shown)
    ]
    if view.baseline:
        old = charts.line([was.get(origin, 0) for origin in shown], range(len(shown)), "Baseline", NEUTRAL)
        tick = {"symbol": "line-ns-open", "size": 16, "color": NEUTRAL, "line": {"width": 3}}
        traces.append(old | {"mode": "markers", "marker": tick, "hovertemplate": "%{x:,.0f} trips"})
    span = [max(len(shown), 3) - 0.5, -0.5]
    y = charts.axis(
        "Origin", tickvals=list(range(len(shown))), ticktext=ticks, range=span, ticklabelstandoff=4
    )
    x = charts.axis("Stranded trips", showgrid=True)
    plain = {"showgrid": False, "zeroline": False}
    figure = charts.figure(traces, x=x, y=y | plain, theme=view.theme, barmode="stack", showlegend=True)
    total = wording.counted(sum(entry.trips for entry in result.stranded), "trip")
    part = f"; the largest {len(shown)} shown" if len(now) > len(shown) else ""
    return Plot(
        "Where stranded trips start", f"{total} from {wording.counted(len(now), 'origin')}{part}", figure
    )


def _by_origin(result: Result) -> dict[str, dict[str, float]]:
    trips: defaultdict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    demand = result.scenario.demand
    numbers = demand_numbers(result)
    for entry in result.stranded:
        trips[demand[numbers[entry.demand]].origin][causes(result)[entry.demand]] += entry.trips
    return trips


def lacking(view: View) -> Block:
    """How many trips a larger, fuller battery would let arrive."""
    extra, trips = rescued(view.result)
    if len(extra) == 1:
        return Nothing("More charge would not help", "These trips lack a road or the money for its tolls.")
    steps = {"shape": "hv"}
    old = rescued(view.baseline) if view.baseline else (extra, trips)
    end = 1.1 * max(extra[-1], old[0][-1])

    def held(extra: Floats, trips: Floats) -> tuple[Floats, Floats]:
        return np.append(extra, end), np.append(trips, trips[-1])

    traces = [charts.line(*held(extra, trips), "Trips that arrive", colour(0), line=steps)]
    if view.baseline:
        traces.append(overlay(*held(*old), "Trips that arrive", colour(0), line=steps))
    x = charts.axis("Extra battery and initial charge", view.result.scenario.units.energy or "energy units")
    y = charts.axis("Trips that then arrive", rangemode="tozero")
    return Plot(
        "What more charge would do",
        noted(traces),
        charts.figure(traces, x=x, y=y, theme=view.theme),
    )


def rescued(result: Result) -> tuple[Floats, Floats]:
    """Amounts of extra charge from 0 up, and the stranded trips that lack no more than each."""
    lacks = sorted((e.missing_charge, e.trips) for e in result.stranded if e.missing_charge is not None)
    extra, trips = np.array([(0.0, 0.0), *lacks]).T
    last = np.flatnonzero(np.diff(extra, append=np.inf))
    kept = last[np.unique(np.linspace(0, len(last) - 1, _MOST_POINTS).round().astype(int))]
    return extra[kept], np.cumsum(trips)[kept]


def listing(view: View) -> Table:
    """The stranded entries, the largest first; those from a selected node alone, if it has any."""
    result = view.result
    selection = view.selection or {}
    numbers = demand_numbers(result)
    entries: list[Stranded] = sorted((e for e in result.stranded if e.trips), key=lambda entry: -entry.trips)
    title = "Who is stranded"
    if selection.get("kind") == "node":
        local = [e for e in entries if result.scenario.demand[numbers[e.demand]].origin == selection["id"]]
        if local:
            entries = local
            title = f"Stranded at {labels.places(result).name[selection['id']]}"
    rows = [
        Row(
            cells=[
                labels.commodity_label(result, numbers[entry.demand]),
                causes(result)[entry.demand],
                wording.count(entry.trips),
                wording.figure(entry.missing_charge),
            ],
            selection={"kind": "demand", "id": entry.demand},
            selected=selection.get("kind") == "demand" and selection["id"] == entry.demand,
        )
        for entry in entries[: view.rows]
    ]
    columns = ["Trip", "Reason", "Trips", wording.titled("Lacks", result.scenario.units.energy)]
    return Table(title, view.cut(len(entries), "entries"), columns, rows, words=2)

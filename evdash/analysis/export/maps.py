"""The report's maps. They are SVG, which needs no script and prints sharply."""

from collections.abc import Collection

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.comparison.map_changes import difference
from evdash.analysis.export.sheet import Map, Mark, Sheet, rounded_up
from evdash.analysis.metrics import map_data
from evdash.analysis.metrics.error_bound import ErrorsOf
from evdash.analysis.metrics.trips import demand_totals, sums
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats
from evdash.scenario.places.names import is_named

_SIZE = (620, 620)
_SIZE_IN_BRIEF = (400, 450)
_DELAY_CLASSES = 5
_MOST_NAMES = 30
_THINNEST_SCALE = 0.2
"""The widest change stands for at least this share of the largest flow, so that a small one looks small."""
_STATIONS = {
    "station": "Station",
    "station rival": "Competitor",
    "station off": "Switched off",
}


def plan_map(result: Result, sites: Collection[str], meaning: str) -> Map:
    """The stations on the roads, with the nodes in `sites` set off and named."""
    sheet = Sheet(result.scenario, *_SIZE_IN_BRIEF)
    flows = map_data.totals(result).edge_flow
    names = labels.places(result).name
    roads = sheet.roads(np.sqrt(_shares(flows)) * 0.6, ["plain"] * len(flows), [""] * len(flows))
    halos = _halos(sheet, result, map_data.totals(result).node_stranded, "stranded", "stranded")
    marks = halos + _places(sheet, result)
    marks += [Mark(sheet.at[n], 8.5, "station new", names[n], wording.shortened(names[n], 26)) for n in sites]
    legend = [("station new", meaning)] * bool(sites) + _legend(marks)
    return sheet.map("Map", "", roads, marks, legend + [("stranded", "Stranded trips start")] * bool(halos))


def flow_map(result: Result) -> Map:
    """Width shows flow and colour shows delay."""
    scenario = result.scenario
    totals = map_data.totals(result)
    sheet = Sheet(scenario, *_SIZE)
    delays = totals.edge_delay
    time = wording.unit(scenario, "time")
    # A few extreme roads must not make the others look free, nor a trifling delay look like a jam.
    typical = float(np.median([edge.time for edge in scenario.edges] or [0.0]))
    worst = max(np.quantile(delays[delays > 0], 0.98) if delays.any() else 0.0, 0.2 * typical) or 1.0
    step = rounded_up(worst / _DELAY_CLASSES, (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10))
    classes = np.minimum(delays // step, _DELAY_CLASSES - 1).astype(int)
    texts = [
        f"{wording.counted(flow, 'vehicle')}, delay {wording.amount(delay, time)}"
        for flow, delay in zip(totals.edge_flow.tolist(), delays.tolist(), strict=True)
    ]
    legend = [(f"delay{n}", f"from {wording.quantity(n * step, time)}") for n in range(1, _DELAY_CLASSES)]
    halos = _halos(sheet, result, totals.node_stranded, "stranded", "stranded")
    marks = halos + _places(sheet, result)
    return sheet.map(
        "Traffic over the whole period",
        f"width: up to {wording.counted(totals.edge_flow.max(initial=0), 'vehicle')} · colour: mean delay",
        sheet.roads(_shares(totals.edge_flow), [f"delay{n}" for n in classes], texts),
        marks,
        [
            ("delay0", "Little delay"),
            *legend,
            *[("stranded", "Stranded trips start")] * bool(halos),
            *_legend(marks),
        ],
    )


def change_map(before: Result, after: Result, errors_of: ErrorsOf) -> Map:
    """Where traffic grew and shrank by more than the solves' tolerance."""
    change = difference(before, after, errors_of)
    sheet = Sheet(after.scenario, *_SIZE)
    looks = ["more" if flow > 0 else "less" for flow in change.edge_flow.tolist()]
    sizes = np.abs(change.edge_flow)
    texts = [
        f"{wording.counted(size, 'vehicle')} {look}" if size else "no clear change"
        for size, look in zip(sizes.tolist(), looks, strict=True)
    ]
    served = _halos(sheet, after, -change.node_stranded, "served", "fewer stranded")
    stranded = _halos(sheet, after, change.node_stranded, "stranded", "more stranded")
    marks = served + stranded + _places(sheet, after)
    largest = sizes.max(initial=0)
    least_scale = _THINNEST_SCALE * map_data.totals(after).edge_flow.max(initial=0)
    return sheet.map(
        "Change from the baseline",
        f"by up to {wording.counted(largest, 'vehicle')}" if largest else "no road clearly changes",
        sheet.roads(_shares(sizes, least_scale), looks, texts),
        marks,
        [
            ("more", "More traffic"),
            ("less", "Less traffic"),
            *[("served", "Fewer stranded")] * bool(served),
            *[("stranded", "More stranded")] * bool(stranded),
            *_legend(marks),
        ],
    )


def _shares(sizes: Floats, least_scale: float = 0.0) -> Floats:
    return sizes / (sizes.max(initial=least_scale) or 1.0)


def _legend(marks: list[Mark]) -> list[tuple[str, str]]:
    return [(look, meaning) for look, meaning in _STATIONS.items() if any(m.look == look for m in marks)]


def _halos(sheet: Sheet, result: Result, trips: Floats, look: str, words: str) -> list[Mark]:
    """A disc for each node with a positive number of trips, larger for more."""
    nodes = result.scenario.nodes
    names = labels.places(result).name
    largest = np.clip(0.35 * sheet.room, 9, 24)
    return [
        Mark(
            sheet.at[nodes[i].id],
            radius=largest * (0.45 + 0.55 * np.sqrt(trips[i] / trips.max())),
            look=look,
            text=f"{names[nodes[i].id]}: {wording.count(trips[i])} {words}",
        )
        for i in np.flatnonzero(trips > 0).tolist()
    ]


def _places(sheet: Sheet, result: Result) -> list[Mark]:
    """The stations, and the named nodes where most trips start and end. A small network has all its nodes."""
    scenario = result.scenario
    names = labels.places(result).name
    ends = traffic_of(result).network.commodities
    trips = sums(np.r_[ends.origin, ends.destination], np.tile(demand_totals(result).trips, 2), len(names))
    nodes = [scenario.nodes[i] for i in np.argsort(trips, kind="stable").tolist()]
    if len(nodes) > _MOST_NAMES:
        nodes = [node for node in nodes if is_named(node)][-_MOST_NAMES:]
    marks = [
        Mark(sheet.at[n.id], 2.5, "node", names[n.id], wording.shortened(names[n.id], 18)) for n in nodes
    ]
    stops = map_data.totals(result).station_stops
    for station, count in zip(scenario.stations, stops.tolist(), strict=True):
        radius = np.clip(0.15 * sheet.room, 4, 6) * (1 + 0.5 * np.sqrt(count / (stops.max() or 1.0)))
        look = "station off" if not station.enabled else "station rival" if station.competitor else "station"
        text = f"{labels.station_name(result, station)}: {wording.counted(count, 'stop')}"
        marks.append(Mark(sheet.at[station.node], radius, look, text))
    return marks

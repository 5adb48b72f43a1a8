"""The network as shapes for the report's SVG, which needs no script and prints sharply."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.metrics import map_data
from evdash.equilibrium.result import Result
from evdash.equilibrium.runtime.arrays import Floats
from evdash.scenario.models import Scenario
from evdash.scenario.positions import positions, projection

_WIDTH, _HEIGHT, _MARGIN = 620, 620, 40
_NAME_ROOM = 90
_DELAY_CLASSES = 5
_MOST_NAMES = 40
_PARALLEL_SWING = 0.16  # of the road's length, for each earlier road between the same nodes


class Road(NamedTuple):
    """`look` is a CSS class, and `text` the tooltip."""

    points: str
    width: float
    look: str
    text: str


class Mark(NamedTuple):
    """A node, a station or a halo."""

    at: Floats
    radius: float
    look: str
    text: str
    name: str = ""


class Map(NamedTuple):
    """`legend` pairs a look with its meaning."""

    title: str
    note: str
    width: float
    height: float
    roads: list[Road]
    marks: list[Mark]
    legend: list[tuple[str, str]]


def flow_map(result: Result) -> Map:
    """Width shows flow and colour shows delay."""
    scenario, totals, sheet = result.scenario, map_data.totals(result), _Sheet(result.scenario)
    delays, time = totals.edge_delay, wording.unit(scenario, "time")
    # A few extreme roads must not make the others look free, nor a trifling delay look like a jam.
    typical = float(np.median([edge.time for edge in scenario.edges] or [0.0]))
    worst = max(np.quantile(delays[delays > 0], 0.98) if delays.any() else 0.0, 0.2 * typical) or 1.0
    step = _rounded_up(worst / _DELAY_CLASSES)
    classes = np.minimum(delays // step, _DELAY_CLASSES - 1).astype(int)
    texts = [
        f"{wording.counted(flow, 'vehicle')}, delay {wording.quantity(delay, time)}"
        for flow, delay in zip(totals.edge_flow.tolist(), delays.tolist(), strict=True)
    ]
    legend = [(f"delay{n}", f"from {wording.quantity(n * step, time)}") for n in range(1, _DELAY_CLASSES)]
    halos = sheet.halos(totals.node_stranded, "stranded", "stranded")
    return sheet.map(
        "Traffic over the whole period",
        f"width: up to {wording.counted(totals.edge_flow.max(initial=0), 'vehicle')} · colour: mean delay",
        sheet.roads(totals.edge_flow, [f"delay{n}" for n in classes], texts),
        halos + sheet.places(result),
        [("delay0", "Little delay"), *legend, *[("stranded", "Stranded trips start")] * bool(halos)],
    )


def change_map(before: Result, after: Result) -> Map:
    """Where traffic grew and shrank by more than the solver's accuracy."""
    change, sheet = map_data.difference(before, after), _Sheet(after.scenario)
    flows = change.edge_flow.tolist()
    texts = [f"{wording.signed(flow)} vehicles" if flow else "no clear change" for flow in flows]
    served = sheet.halos(-change.node_stranded, "served", "fewer stranded")
    stranded = sheet.halos(change.node_stranded, "stranded", "more stranded")
    largest = np.abs(change.edge_flow).max(initial=0)
    return sheet.map(
        "Change from the baseline",
        f"width: up to {wording.counted(largest, 'vehicle')}" if largest else "no road clearly changes",
        sheet.roads(np.abs(change.edge_flow), ["more" if flow > 0 else "less" for flow in flows], texts),
        served + stranded + sheet.places(after),
        [
            ("more", "More traffic"),
            ("less", "Less traffic"),
            *[("served", "Fewer stranded")] * bool(served),
            *[("stranded", "More stranded")] * bool(stranded),
        ],
    )


def _rounded_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(
        step * power for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * power >= value * (1 - 1e-9)
    )


class _Sheet:
    """A scenario's plane fitted to the page, where y points down."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._projection = scenario, projection(scenario)
        plane = positions(scenario) if scenario.nodes else np.zeros((1, 2))
        span = np.ptp(plane, axis=0)
        self._scale = 1 / (
            np.max(span / (np.array([_WIDTH, _HEIGHT]) - 2 * np.array([_NAME_ROOM, _MARGIN]))) or 1.0
        )
        self._height = span[1] * self._scale + 2 * _MARGIN
        self._middle = plane.min(axis=0) + span / 2
        self._at = dict(zip((node.id for node in scenario.nodes), self._on_page(plane), strict=False))
        lengths = [np.hypot(*(self._at[edge.source] - self._at[edge.target])) for edge in scenario.edges]
        self._room = float(np.median(lengths or [_WIDTH]))

    def map(
        self, title: str, note: str, roads: list[Road], marks: list[Mark], legend: list[tuple[str, str]]
    ) -> Map:
        stations = [("station", "Station")] * bool(self._scenario.stations)
        return Map(title, note, _WIDTH, self._height, roads, marks, legend + stations)

    def roads(self, sizes: Floats, looks: list[str], texts: list[str]) -> list[Road]:
        """Each direction on its right-hand side; the widest are drawn last."""
        widths = np.clip(0.17 * self._room, 3.5, 9) * sizes / (sizes.max(initial=0) or 1.0)
        parallels: Counter[tuple[str, str]] = Counter()
        roads = []
        for edge, width, look, text in zip(self._scenario.edges, widths.tolist(), looks, texts, strict=True):
            start, end = self._at[edge.source], self._at[edge.target]
            right = np.array([start[1] - end[1], end[0] - start[0]])
            if edge.shape:
                inner = self._on_page(np.column_stack(self._projection.to_plane(*np.array(edge.shape).T)))
            else:
                rank = parallels[edge.source, edge.target]
                along = np.linspace(0, 1, 13 if rank else 2)[1:-1, None]
                inner = (
                    start + along * (end - start) + 4 * along * (1 - along) * rank * _PARALLEL_SWING * right
                )
                parallels[edge.source, edge.target] += 1
            if not (edge.enabled and width):
                look, text = ("quiet", text) if edge.enabled else ("closed", "closed")
            width = max(width, 0.8)
            line = np.vstack([start, inner, end]) + right / (np.hypot(*right) or 1.0) * (width / 2 + 0.3)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist())
            roads.append(Road(points, width, look, f"{wording.name(edge)}: {text}"))
        return sorted(roads, key=lambda road: road.width)

    def halos(self, trips: Floats, look: str, words: str) -> list[Mark]:
        """A disc for each node with a positive number of trips, its area in proportion."""
        nodes, largest = self._scenario.nodes, np.clip(0.35 * self._room, 9, 24)
        return [
            Mark(
                self._at[nodes[i].id],
                radius=largest * (0.45 + 0.55 * np.sqrt(trips[i] / trips.max())),
                look=look,
                text=f"{wording.name(nodes[i])}: {wording.count(trips[i])} {words}",
            )
            for i in np.flatnonzero(trips > 0).tolist()
        ]

    def places(self, result: Result) -> list[Mark]:
        """Stations, and nodes where there is room for them."""
        scenario, stops, marks = self._scenario, map_data.totals(result).station_stops, []
        if len(scenario.nodes) <= _MOST_NAMES:
            for node in scenario.nodes:
                name = wording.name(node)
                marks.append(Mark(self._at[node.id], 4, "node", name, wording.shortened(name, 16)))
        for station, count in zip(scenario.stations, stops.tolist(), strict=True):
            radius = np.clip(0.15 * self._room, 4, 7) * (1 + 0.5 * np.sqrt(count / (stops.max() or 1.0)))
            text = f"{labels.station_name(result, station)}: {wording.counted(count, 'stop')}"
            marks.append(Mark(self._at[station.node], radius, "station" if station.enabled else "off", text))
        return marks

    def _on_page(self, plane: Floats) -> Floats:
        page: Floats = (plane - self._middle) * (self._scale, -self._scale) + (_WIDTH / 2, self._height / 2)
        return page

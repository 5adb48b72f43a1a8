"""A scenario's plane fitted to a page, with its land, its roads, its labels and a scale."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from evdash.analysis import wording
from evdash.equilibrium.runtime.arrays import Floats
from evdash.geodata import coast
from evdash.geodata.sphere import KM_PER_DEGREE, Box
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import road_name
from evdash.scenario.places.positions import positions, projection

_MARGIN = 34
_PARALLEL_SWING = 0.16  # of the road's length, for each earlier road between the same nodes
_LETTER_WIDTH = 6.2
_LINE_HEIGHT = 13
_LEAST_KM_WITH_COAST = 40
"""The outlines are true to about a kilometre, which would put a city's streets into the sea."""


class Road(NamedTuple):
    """`look` is a CSS class, and `text` the tooltip."""

    points: str
    width: float
    look: str
    text: str


class Mark(NamedTuple):
    """A node, a station or a halo. Its `name` is written beside it where there is room."""

    at: Floats
    radius: float
    look: str
    text: str
    name: str = ""


class Label(NamedTuple):
    """A name, centred on `x` and `y`."""

    x: float
    y: float
    text: str
    look: str


class Map(NamedTuple):
    """Shapes for an SVG. `legend` pairs a look with its meaning, and `scale` a length with its words."""

    title: str
    note: str
    width: float
    height: float
    land: str
    borders: str
    roads: list[Road]
    marks: list[Mark]
    labels: list[Label]
    legend: list[tuple[str, str]]
    scale: tuple[float, str] | None


class Sheet:
    """The page's y points down. `room` is the length of a typical road on it."""

    def __init__(self, scenario: Scenario, width: float, most_height: float) -> None:
        self._scenario = scenario
        self._projection = projection(scenario)
        plane = positions(scenario) if scenario.nodes else np.zeros((1, 2))
        span = np.ptp(plane, axis=0)
        self._scale = 1 / (np.max(span / (np.array([width, most_height]) - 2 * _MARGIN)) or 1.0)
        self._size = np.array([width, span[1] * self._scale + 2 * _MARGIN])
        self._middle = plane.min(axis=0) + span / 2
        self.at = dict(zip((node.id for node in scenario.nodes), self._on_page(plane), strict=False))
        lengths = [np.hypot(*(self.at[edge.source] - self.at[edge.target])) for edge in scenario.edges]
        self.room = float(np.median(lengths or [width]))

    def map(
        self, title: str, note: str, roads: list[Road], marks: list[Mark], legend: list[tuple[str, str]]
    ) -> Map:
        """Later marks lie on top, and have the first claim to room for their names."""
        width, height = self._size.tolist()
        labels = self._labels(marks[::-1])
        return Map(title, note, width, height, *self._outlines(), roads, marks, labels, legend, self._bar())

    def roads(self, widths: Floats, looks: Sequence[str], texts: Sequence[str]) -> list[Road]:
        """Each direction on its right-hand side, the widest last. `widths` are shares of the widest."""
        widths = np.clip(0.17 * self.room, 3, 9) * widths
        parallels: Counter[tuple[str, str]] = Counter()
        roads = []
        for edge, width, look, text in zip(self._scenario.edges, widths.tolist(), looks, texts, strict=True):
            start = self.at[edge.source]
            end = self.at[edge.target]
            right = np.array([start[1] - end[1], end[0] - start[0]])
            if edge.shape:
                inner = self._projected(np.array(edge.shape))
            else:
                rank = parallels[edge.source, edge.target]
                along = np.linspace(0, 1, 13 if rank else 2)[1:-1, None]
                swing = 4 * along * (1 - along) * rank * _PARALLEL_SWING
                inner = start + along * (end - start) + swing * right
                parallels[edge.source, edge.target] += 1
            if not (edge.enabled and width):
                look = "quiet" if edge.enabled else "closed"
            width = max(width, 0.8)
            line = np.vstack([start, inner, end]) + right / (np.hypot(*right) or 1.0) * (width / 2 + 0.1)
            tooltip = (
                f"{road_name(self._scenario, edge)}: {text if edge.enabled else 'closed'}" if text else ""
            )
            roads.append(Road(_points(line), width, look, tooltip))
        return sorted(roads, key=lambda road: road.width)

    def _labels(self, marks: list[Mark]) -> list[Label]:
        """Each name takes the first side of its mark where it covers no other name and no station."""
        stations = [mark for mark in marks if mark.look.startswith("station")]
        taken = [np.r_[m.at - m.radius, m.at + m.radius] for m in stations]
        labels: dict[str, Label] = {}
        for mark in (mark for mark in marks if mark.name):
            half = np.array([_LETTER_WIDTH * len(mark.name), _LINE_HEIGHT]) / 2
            radius = max([mark.radius, *(m.radius for m in stations if (m.at == mark.at).all())])
            sides = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
            for side in sides if mark.name not in labels else ():
                middle = mark.at + np.array(side) * (half + radius + 1.5)
                box = np.r_[middle - half, middle + half]
                others = np.array(taken).reshape(-1, 4)
                covers = ((others[:, :2] < box[2:]) & (others[:, 2:] > box[:2])).all(axis=1).any()
                if not covers and (box[:2] >= 0).all() and (box[2:] <= self._size).all():
                    taken.append(box)
                    labels[mark.name] = Label(float(middle[0]), float(middle[1]), mark.name, mark.look)
                    break
        return list(labels.values())

    def _outlines(self) -> tuple[str, str]:
        """The paths of the land and of the borders; empty for a plane or a city."""
        half = self._size / 2 / self._scale
        if not self._projection.geographic or 2 * half.max() < _LEAST_KM_WITH_COAST:
            return "", ""
        west, south = self._projection.from_plane(*(self._middle - half))
        east, north = self._projection.from_plane(*(self._middle + half))
        box = Box(west, south, west + (east - west) % 360, north).widened(0.05 * half.max())
        found = coast.outlines(box, 0.7 / self._scale / KM_PER_DEGREE)
        return self._path(found.land), self._path(found.borders)

    def _path(self, lines: Iterable[Floats]) -> str:
        return "".join(f"M{_points(self._projected(line))}" for line in lines)

    def _bar(self) -> tuple[float, str] | None:
        if not self._projection.geographic or len(self.at) < 2:
            return None
        km = rounded_up(0.12 * self._size[0] / self._scale, (1, 2, 5, 10))
        return km * self._scale, wording.quantity(km, "km")

    def _projected(self, coordinates: Floats) -> Floats:
        return self._on_page(np.column_stack(self._projection.to_plane(*coordinates.T)))

    def _on_page(self, plane: Floats) -> Floats:
        page: Floats = (plane - self._middle) * (self._scale, -self._scale) + self._size / 2
        return page


def rounded_up(value: float, steps: Sequence[float]) -> float:
    """The next of the `steps`, which end with 10, times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in steps if step * power >= value * (1 - 1e-9))


def _points(line: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist())

"""Coordinates: which system they are in, and how long roads are on the map."""

from collections.abc import Sequence

import numpy as np
import pyproj

from evdash.formats.crs import coordinate_system, is_degrees, to_degrees
from evdash.formats.draft import Draft, Site, objects
from evdash.formats.report import Report
from evdash.formats.tabular.table import Floats
from evdash.scenario.models import Node, Scenario
from evdash.scenario.places.positions import projection

_EARTH = pyproj.Geod(ellps="WGS84")
_NEAR_DEGREES = 0.05


def locate(draft: Draft, sites: Sequence[Site], report: Report) -> None:
    """Turn nodes, lines and sites into longitude and latitude where their system is known."""
    points = draft.nodes[["x", "y"]].dropna().to_numpy()
    unplaced = len(draft.nodes) - len(points)
    report.add("assumed", unplaced, "node", "without coordinates: laid out from the links.")
    if not len(points):
        draft.geographic = False
        return
    if draft.crs and not draft.geographic:
        draft.geographic = _transform(draft, draft.crs, sites, report)
    elif not draft.geographic:
        draft.geographic = _look_like_degrees(points, sites)
        system = "longitude and latitude" if draft.geographic else "positions on a plane"
        report.add("assumed", len(points), "node", f"with coordinates in no stated system: read as {system}.")
    _orient_lines(draft)


def map_lengths(draft: Draft) -> Floats:
    """Each road's length along its line, or straight: in km on the globe, else in the plane's unit."""
    points = draft.nodes[["x", "y"]].to_numpy()
    source, target = draft.ends()
    lengths = _distances(points[source], points[target], draft.geographic)
    lines = draft.roads["line"].to_numpy()
    shaped = [row for row, line in enumerate(lines) if line is not None]
    if shaped:
        starts = np.concatenate([lines[row][:-1] for row in shaped])
        ends = np.concatenate([lines[row][1:] for row in shaped])
        owners = np.repeat(np.arange(len(shaped)), [len(lines[row]) - 1 for row in shaped])
        lengths[shaped] = np.bincount(owners, _distances(starts, ends, draft.geographic))
    return lengths


def _distances(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    if geographic:
        return np.asarray(np.divide(_EARTH.inv(*starts.T.tolist(), *ends.T.tolist())[2], 1000))
    return np.asarray(np.hypot(*(ends - starts).T))


def place_by_lines(draft: Draft) -> None:
    """Put nodes without a position at the ends of their lines."""
    points = draft.nodes[["x", "y"]].to_numpy(copy=True)
    if np.isnan(points).any():
        for line, *ends in zip(draft.roads["line"], *draft.ends(), strict=True):
            for node, end in zip(ends, (0, -1), strict=True):
                if line is not None and np.isnan(points[node, 0]):
                    points[node] = line[end]
        draft.nodes[["x", "y"]] = points


def _orient_lines(draft: Draft) -> None:
    """A line's ends tell its direction better than its flag does. One far from both is of no use."""
    points = draft.nodes[["x", "y"]].to_numpy()
    extent = np.ptp(points[~np.isnan(points[:, 0])], axis=0).max()

    def oriented(line: Floats | None, source: int, target: int) -> Floats | None:
        if line is None:
            return None
        forward, backward = (
            np.abs(line[ends] - points[[source, target]]).sum() for ends in ([0, -1], [-1, 0])
        )
        return None if min(forward, backward) > 4 * extent else line if forward <= backward else line[::-1]

    draft.roads["line"] = objects(map(oriented, draft.roads["line"], *draft.ends()))


def _look_like_degrees(points: Floats, sites: Sequence[Site]) -> bool:
    if (np.abs(points) > (180, 90)).any():
        return False
    low, high = points.min(axis=0) - _NEAR_DEGREES, points.max(axis=0) + _NEAR_DEGREES
    if any(s.geographic and low[0] <= s.x <= high[0] and low[1] <= s.y <= high[1] for s in sites):
        return True
    sample = [
        *points[:: len(points) // 200 + 1].tolist(),
        *points[[*points.argmin(0), *points.argmax(0)]].tolist(),
    ]
    nodes = tuple(Node(id=str(number), x=x, y=y) for number, (x, y) in enumerate(sample))
    return projection(Scenario(nodes=nodes)).geographic


def _transform(draft: Draft, name: str, sites: Sequence[Site], report: Report) -> bool:
    """Whether the system is known, and the coordinates lie within it."""
    points = draft.nodes[["x", "y"]].to_numpy()
    placed = ~np.isnan(points[:, 0])
    system = coordinate_system(name)
    if system is None:
        report.say(
            "warning", f'The coordinate system "{name[:60]}" is unknown, and was ignored. Write an EPSG code.'
        )
        return _look_like_degrees(points[placed], sites)

    degrees = to_degrees(system)

    if system.is_projected and _look_like_degrees(points[placed], ()):
        report.say(
            "warning", f'The coordinates are longitude and latitude, although the files say "{name[:60]}".'
        )
        return True
    moved = degrees(points[placed])
    if not (np.abs(moved) <= (360, 90)).all():
        report.say("warning", f'The coordinates lie outside the system "{name[:60]}": drawn as a plane.')
        return False
    if not is_degrees(system):
        draft.nodes.loc[placed, ["x", "y"]] = moved.round(7)
        lines = (None if line is None else degrees(line).round(7) for line in draft.roads["line"])
        draft.roads["line"] = objects(lines)
        for site in sites:
            if not site.geographic and not (abs(site.x) <= 180 and abs(site.y) <= 90):
                site.x, site.y = degrees(np.array([[site.x, site.y]]))[0].tolist()
    return True

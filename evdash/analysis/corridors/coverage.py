"""The gap that each road lies in.

It is the shortest drive from one qualifying site over that road to another, without turning back. A road is
covered if its gap is within the rule's spacing.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evdash.analysis.corridors.rules import RULES, Rule, sites_of
from evdash.equilibrium.runtime.arrays import Floats, Ints
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.scenario.units import power_unit

SLACK_KM = 1e-3
"""On the spacing. It covers `_LEAST_KM` on every road of a drive."""

_LEAST_KM = 1e-9  # scipy takes a length of 0 for no road
_SITES_AT_ONCE = 64


class RoadGraph:
    """The open roads between junctions, as the vertices of a graph whose arcs are the turns."""

    def __init__(self, scenario: Scenario) -> None:
        self.number = {node.id: i for i, node in enumerate(scenario.nodes)}
        zones = {node.id for node in scenario.nodes if not node.through}
        self.edges = [e for e in scenario.edges if e.enabled and not {e.source, e.target} & zones]
        self.length = np.array([edge.length_km or 0.0 for edge in self.edges])
        self._tail = np.array([self.number[edge.source] for edge in self.edges], np.int64)
        self._head = np.array([self.number[edge.target] for edge in self.edges], np.int64)

    def reach(self, nodes: Sequence[str], access_km: float, limit: float) -> Iterator[tuple[Floats, Floats]]:
        """For a few sites at a time, as [site, road]: the drive to each road's end, and from its start.

        Both include the road itself, and are inf beyond `limit`.
        """
        near = self._access([self.number[node] for node in nodes], access_km)
        forward = self._turns(self._tail, self._head, near)
        backward = self._turns(self._head, self._tail, near)
        roads = len(self.length)
        for first in range(0, len(nodes), _SITES_AT_ONCE):
            sources = roads + np.arange(first, min(first + _SITES_AT_ONCE, len(nodes)))
            behind, ahead = (
                dijkstra(g, indices=sources, limit=limit)[:, :roads] for g in (forward, backward)
            )
            yield behind, ahead

    def _access(self, sites: list[int], access_km: float) -> csr_array:
        """[site, node]: whether a site is near enough to count as at that node."""
        order = np.argsort(self.length, kind="stable")
        ends, shortest = np.unique(np.stack([self._tail, self._head])[:, order], axis=1, return_index=True)
        count = len(self.number)
        graph = csr_array((self.length[order][shortest] + _LEAST_KM, tuple(ends)), (count, count))
        rows = [
            np.flatnonzero(
                np.isfinite(dijkstra(graph, directed=False, indices=site, limit=access_km + SLACK_KM))
            )
            for site in sites
        ]
        starts = np.cumsum([0, *map(len, rows)])
        columns = np.concatenate([np.zeros(0, np.int64), *rows])
        return csr_array((np.ones(len(columns)), columns, starts), (len(sites), count))

    def _turns(self, tail: Ints, head: Ints, near: csr_array) -> csr_array:
        """An arc costs the length of the road that it enters. The sites follow the roads as vertices."""
        roads = np.arange(len(tail))
        leaving = csr_array((np.ones(len(tail)), (tail, roads)), (len(self.number), len(tail)))
        before, after = leaving[head].nonzero()
        onward = head[after] != tail[before]
        site, first = (near @ leaving).nonzero()
        rows = np.concatenate([before[onward], len(tail) + site])
        columns = np.concatenate([after[onward], first])
        size = len(tail) + near.shape[0]
        return csr_array((self.length[columns] + _LEAST_KM, (rows, columns)), (size, size))


def check_measurable(scenario: Scenario) -> None:
    """A rule speaks of kilometres and kilowatts."""
    if power_unit(scenario.units) != "kW":
        raise InputError(
            'A corridor rule counts kilowatts, and this scenario\'s units are abstract. Set its "units", '
            'such as "min" and "kWh".'
        )
    roads = RoadGraph(scenario)
    if unmeasured := [edge.id for edge in roads.edges if edge.length_km is None]:
        raise InputError(
            f"A corridor rule needs the length of every road, and {len(unmeasured):,} have none, such as "
            f'"{unmeasured[0]}". Give each its "length_km".'
        )
    if not roads.length.sum():
        raise InputError("This scenario has no road between two junctions. Add some first.")


def gaps_of(roads: RoadGraph, nodes: Sequence[str], rule: Rule, limit: float = np.inf) -> Floats:
    """Per road, in km. It is inf where there is no site on one side, and may be beyond `limit`."""
    nearest = np.full((2, 2, len(roads.length)), np.inf)
    owners = np.full(nearest.shape, -1)
    first = 0
    for sides in roads.reach(nodes, rule.access_km, limit + SLACK_KM):
        numbers = np.broadcast_to(first + np.arange(len(sides[0]))[:, None], sides[0].shape)
        first += len(sides[0])
        for side, distances in enumerate(sides):
            known = np.concatenate([nearest[side], distances])
            two = np.argpartition(known, 1, axis=0)[:2]
            nearest[side] = np.take_along_axis(known, two, 0)
            owners[side] = np.take_along_axis(np.concatenate([owners[side], numbers]), two, 0)
    (behind, ahead), same = nearest, owners[0, 0] == owners[1, 0]
    distinct = np.minimum(behind[0] + ahead[1], behind[1] + ahead[0])
    return np.asarray(np.where(same, distinct, behind[0] + ahead[0]) - roads.length)


def qualifying_nodes(scenario: Scenario, rule: Rule) -> list[str]:
    """Where the sites that count are."""
    return [node for node, site in sites_of(scenario, rule).items() if site.qualifies(rule)]


def share_of(roads: RoadGraph, gaps: Floats, rule: Rule) -> float:
    """The share of the roads' length that is covered."""
    return float(roads.length[gaps <= rule.spacing_km + SLACK_KM].sum() / roads.length.sum())


def covered_share(scenario: Scenario, rule: Rule = RULES["afir"]) -> float | None:
    """For the headline. None where it cannot be measured, or has no meaning, as within a town."""
    try:
        check_measurable(scenario)
    except InputError:
        return None
    roads = RoadGraph(scenario)
    ((drives, _),) = roads.reach([roads.edges[0].source], 0.0, np.inf)
    if not (np.isfinite(drives) & (drives > 2 * rule.spacing_km)).any():
        return None
    return share_of(roads, gaps_of(roads, qualifying_nodes(scenario, rule), rule, rule.spacing_km), rule)

"""Which centres belong to the scenario, and which links their routes use."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from evdash.regions.centres import Centre
from evdash.regions.graph import RoadGraph, components, matrix

# Towns beyond the reach of a ferry stay on the map if they hold this share of the people, as Borneo's do.
_LEAST_SHARE_OVERSEAS = 0.15
# The data has no classes of road. Routes lean to the links that earlier ones use, and so form corridors.
_SHARED_ROAD = 0.9
# A second route is sought with the best ones this much dearer, and kept unless it is this much longer.
_PENALTY = 1.5
_LONGEST_DETOUR = 1.25
_NEIGHBOURS = 24
_NEIGHBOURS_WITH_SECOND_ROUTE = 5
# Once the largest town reaches all others, each kilometre of a further gap must save so many more.
_FURTHER_GAP = 12


def reachable(graph: RoadGraph, centres: Sequence[Centre]) -> NDArray[np.bool_]:
    """For each centre, whether it lies in a connected group that is large enough to keep."""
    group = components(graph.ends, len(graph.point))[graph.centre_point]
    people = np.bincount(group, [centre.population for centre in centres]) * (np.bincount(group) > 1)
    return np.asarray((people > 0) & (people >= min(people.max(), _LEAST_SHARE_OVERSEAS * people.sum())))[
        group
    ]


def route_links(graph: RoadGraph, ends: NDArray[np.intp]) -> NDArray[np.bool_]:
    """The links of the best routes from each of these points to its neighbours, and of some second ones."""
    link_at = {pair: link for link, (a, b) in enumerate(graph.ends.tolist()) for pair in ((a, b), (b, a))}

    def routes(origin: int, cost: NDArray[np.float64]) -> list[list[int]]:
        before = dijkstra(
            matrix(graph.ends, cost, len(graph.point)), indices=origin, return_predecessors=True
        )
        paths = (path_to(end, before[1]) for end in ends.tolist())
        return [[link_at[step] for step in pairwise(path)] for path in paths]

    used = np.zeros(len(graph.km), bool)
    connected: set[int] = set()
    for origin in ends.tolist():
        reluctance = _FURTHER_GAP * graph.km * (graph.is_gap & ~used) * used.any()
        best = routes(origin, graph.cost * np.where(used, _SHARED_ROAD, 1) + reluctance)
        costs = np.array([graph.cost[route].sum() or np.inf for route in best])
        nearest = np.argsort(costs)
        # The largest town has a route to every other, so that the network is in one piece.
        reached = nearest[:_NEIGHBOURS] if origin in connected else nearest
        connected.update(ends[np.isfinite(costs)].tolist())
        on_best = np.zeros_like(used)
        on_best[[link for end in reached for link in best[end]]] = True
        used |= on_best
        # A second route may close no further gap.
        others = np.where(graph.is_gap, np.inf, 1)
        second = routes(origin, graph.cost * np.select([on_best, used], [_PENALTY, _SHARED_ROAD], others))
        for end in nearest[:_NEIGHBOURS_WITH_SECOND_ROUTE]:
            if graph.cost[second[end]].sum() <= _LONGEST_DETOUR * costs[end]:
                used[second[end]] = True
    return used


def path_to(end: int, predecessor: NDArray[np.int32]) -> list[int]:
    """The points from a search's origin to `end`; only `end` if there is no path."""
    path = [end]
    while predecessor[path[-1]] >= 0:
        path.append(int(predecessor[path[-1]]))
    return path[::-1]

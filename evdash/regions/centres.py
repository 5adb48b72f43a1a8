"""The towns where trips start and end, each with its suburbs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evdash.geodata.sphere import Points, in_space
from evdash.geodata.towns import towns


class Centre(NamedTuple):
    """A town and the smaller ones around it."""

    name: str
    point: Points
    population: int
    suburbs: list[tuple[str, int]]
    """Names and populations, the largest first."""


def clusters(points: Points, km: float) -> NDArray[np.intp]:
    """For each point the index of its leader: the first point within `km` that has none before it."""
    space = in_space(points)
    tree = KDTree(space)
    leader = np.full(len(points), -1)
    for point in range(len(points)):
        if leader[point] < 0:
            near = np.array(tree.query_ball_point(space[point], km))
            leader[near[leader[near] < 0]] = point
    return leader


def largest_centres(members: NDArray[np.intp], suburb_km: float, count: int) -> list[Centre]:
    """At most `count` centres of these towns, the largest first."""
    world = towns()
    if not len(members):
        return []
    leader = clusters(world.point[members], suburb_km)
    # GeoNames lists many districts beside their city, so half of the others' people are taken as counted.
    shares = np.where(leader == np.arange(len(members)), 1.0, 0.5)
    people = np.bincount(leader, shares * np.maximum(world.population[members], 100))
    centres = []
    for index in np.argsort(-people, kind="stable")[: min(count, np.count_nonzero(people))]:
        town, *others = members[leader == index]
        suburbs = [(world.name[other], int(world.population[other])) for other in others]
        centres.append(Centre(world.name[town], world.point[town], round(people[index]), suburbs))
    return centres

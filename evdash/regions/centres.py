"""The towns where trips start and end, each with its suburbs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evdash.geodata.sphere import Points, distance_km, in_space
from evdash.geodata.towns import spellings, towns

_SUBURB_SHARE = 0.3
# Within so many suburb distances of a larger centre, a town ranks lower: the far ones make the long trips.
_SATELLITE_REACH = 3.5


class Centre(NamedTuple):
    """A town and the smaller ones around it."""

    name: str
    point: Points
    population: int
    suburbs: list[tuple[str, int]]
    """Names and populations."""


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


def by_importance(centres: Sequence[Centre], suburb_km: float) -> NDArray[np.intp]:
    """The order in which to take centres, given the largest first, so that they spread over the place."""
    points = np.array([centre.point for centre in centres])
    apart = distance_km(points[:, None], points[None])
    to_larger = np.where(np.tri(len(points), k=-1, dtype=bool), apart, np.inf).min(axis=1)
    remoteness = np.minimum(to_larger / (_SATELLITE_REACH * suburb_km), 1)
    return np.argsort(-remoteness * [centre.population for centre in centres], kind="stable")


def largest_centres(members: NDArray[np.intp], suburb_km: float, count: int) -> list[Centre]:
    """At most `count` centres of these towns, the largest first."""
    world = towns()
    if not len(members):
        return []
    # Some districts are listed with more people than their city. The city has more names in other languages.
    known = spellings()
    names = np.array([known[town].count("|") for town in members])
    members = members[np.argsort(-world.population[members] * np.sqrt(names), kind="stable")]
    leader = clusters(world.point[members], suburb_km)
    # GeoNames lists many districts beside their city, so only a part of the others' people is added.
    shares = np.where(leader == np.arange(len(members)), 1.0, _SUBURB_SHARE)
    people = np.bincount(leader, shares * np.maximum(world.population[members], 100))
    centres = []
    for index in np.argsort(-people, kind="stable")[: min(count, np.count_nonzero(people))]:
        town, *others = members[leader == index]
        suburbs = [(world.name[other], int(world.population[other])) for other in others]
        centres.append(Centre(world.name[town], world.point[town], round(people[index]), suburbs))
    return centres

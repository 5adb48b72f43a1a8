"""A cheap model of where one type of vehicle would charge, given fixed road costs and charger waits.

A point is one mode of an existing or possible station. A trip drives straight through, stops at one point,
or follows a chain of points. A chain assumes an empty battery at each stop, which overstates its cost but
never hides it. Tables hold `cost + 1j * price`, so that the price is carried along wherever costs are added.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints
from evdash.studies.siting.legs import ROUTES, Legs

Fares = NDArray[np.complex128]


class Trips(NamedTuple):
    """Origins index the sources of `Legs`, and destinations its targets; points come after them in both."""

    origin: Ints
    destination: Ints
    volume: Floats
    initial: float
    price_weight: float


class Points(NamedTuple):
    """Point p's options are `start[p]:start[p + 1]`. `gain` is 0 where the vehicle cannot plug in."""

    source: Ints
    target: Ints
    node: Indices
    through: Flags
    start: Ints
    gain: Floats
    duration: Floats
    price: Floats
    service: Floats


class Itineraries(NamedTuple):
    """Each `work` is how long the stop holds up its point's queue."""

    trips: Trips
    direct: Floats  # [trip]
    single: Fares  # [point, trip]
    single_work: Floats
    first: Fares  # [origin, point], on the initial charge
    hop: Fares  # [point, point]
    hop_work: Floats
    last: Fares  # [point, destination]
    last_work: Floats


class Choices(NamedTuple):
    """A fare per trip, inf if it is stranded, and the stops and the work that this brings each open point."""

    fares: Fares
    visits: Floats
    work: Floats


def tabulate(legs: Legs, points: Points, trips: Trips, origins: Indices, destinations: int) -> Itineraries:
    """Work out every piece that an itinerary can be made of."""
    count = len(points.node)
    in_range = np.where(legs.need <= trips.initial + CHARGE_TOLERANCE, legs.cost, np.inf).min(axis=2)
    may_stop = points.through | (points.node == origins[:, None])
    first = np.where(may_stop, in_range[: len(origins), points.target], np.inf).astype(complex)

    def from_empty(targets: Ints) -> tuple[Fares, Floats]:
        fares, work = np.full((count, len(targets)), np.inf, complex), np.zeros((count, len(targets)))
        for point in range(count):
            _charge_and_drive(
                legs,
                points,
                point,
                trips.price_weight,
                targets,
                np.zeros(len(targets)),
                fares[point],
                work[point],
            )
        return fares, work

    hop, hop_work = from_empty(points.target)
    hop[~points.through | (points.node == points.node[:, None])] = np.inf
    single, single_work = (
        np.full((count, len(trips.volume)), np.inf, complex),
        np.zeros((count, len(trips.volume))),
    )
    for point, target in enumerate(points.target):
        for route in range(ROUTES):
            left = trips.initial - legs.need[trips.origin, target, route]
            rows = np.flatnonzero((left >= -CHARGE_TOLERANCE) & may_stop[trips.origin, point])
            fares, work = np.full(len(rows), np.inf, complex), np.zeros(len(rows))
            _charge_and_drive(
                legs, points, point, trips.price_weight, trips.destination[rows], left[rows], fares, work
            )
            fares += legs.cost[trips.origin[rows], target, route]
            better = fares.real < single[point, rows].real
            single[point, rows[better]], single_work[point, rows[better]] = fares[better], work[better]
    direct = in_range[trips.origin, trips.destination]
    return Itineraries(
        trips, direct, single, single_work, first, hop, hop_work, *from_empty(np.arange(destinations))
    )


def choose(table: Itineraries, opened: Ints, wait: Floats) -> Choices:
    """Each trip's cheapest itinerary with these points open, and these waits at them."""
    rest, following = _chains(table.hop[opened[:, None], opened], table.last[opened], wait)
    choices = Choices(table.direct.astype(complex), np.zeros(len(opened)), np.zeros(len(opened)))
    _choose(table, opened, wait, rest, following, choices)
    return choices


def extend(table: Itineraries, opened: Ints, wait: Floats, sites: Ints) -> tuple[Floats, Fares]:
    """Stranded volume and total fare if one more site opens; `sites[s]` lists the points of site s."""
    hop, new = table.hop[opened[:, None], opened], sites.ravel()
    there, onward = table.first.T[new].copy(), table.last[new]
    _shorten(there, table.hop.T[new[:, None], opened], _chains(hop.T.copy(), table.first.T[opened], wait)[0])
    _shorten(onward, table.hop[new[:, None], opened], _chains(hop, table.last[opened], wait)[0])
    stranded, total = np.zeros(len(sites)), np.zeros(len(sites), complex)
    _add_up(table, choose(table, opened, wait).fares, sites, there, onward, stranded, total)
    return stranded, total


def _chains(hop: Fares, last: Fares, wait: Floats) -> tuple[Fares, Ints]:
    """Per point and end: the cheapest way on from there, waits included, and its next point or -1."""
    rest, following = np.ascontiguousarray(last + wait[:, None]), np.full(last.shape, -1)
    _link(hop + wait[:, None], rest, following)
    return rest, following


# The kernels below only loop over arrays that NumPy has made, which keeps their compile time short.


@njit(cache=True, nogil=True)
def _charge_and_drive(
    legs: Legs,
    points: Points,
    point: int,
    weight: float,
    targets: Ints,
    charge: Floats,
    fares: Fares,
    work: Floats,
) -> None:
    """Arrive at a point with `charge[i]`, repeat one option as often as needed, and drive to `targets[i]`."""
    source = points.source[point]
    for i in range(len(targets)):
        for route in range(ROUTES):
            drive = legs.cost[source, targets[i], route]
            missing = legs.need[source, targets[i], route] - charge[i] - CHARGE_TOLERANCE
            for option in range(points.start[point], points.start[point + 1]):
                if points.gain[option] > 0 and drive < fares[i].real:
                    sessions = np.ceil(missing / points.gain[option]) if missing > 0 else 1.0
                    price = sessions * points.price[option]
                    cost = drive + sessions * points.duration[option] + weight * price
                    if cost < fares[i].real:
                        fares[i], work[i] = complex(cost, price), sessions * points.service[option]


@njit(cache=True, nogil=True)
def _link(step: Fares, rest: Fares, following: Ints) -> None:
    """Bellman and Ford's method, for all ends at once."""
    improved = True
    while improved:
        improved = False
        for p in range(len(step)):
            for q in range(len(step)):
                for end in range(rest.shape[1] if step[p, q].real < np.inf else 0):
                    if step[p, q].real + rest[q, end].real < rest[p, end].real:
                        rest[p, end], following[p, end], improved = step[p, q] + rest[q, end], q, True


@njit(cache=True, nogil=True)
def _shorten(best: Fares, step: Fares, rest: Fares) -> None:
    """Lower `best[p, end]` to any cheaper `step[p, q] + rest[q, end]`."""
    for p in range(len(best)):
        for q in range(len(rest)):
            for end in range(best.shape[1] if step[p, q].real < np.inf else 0):
                if step[p, q].real + rest[q, end].real < best[p, end].real:
                    best[p, end] = step[p, q] + rest[q, end]


@njit(cache=True, nogil=True)
def _choose(
    table: Itineraries, opened: Ints, wait: Floats, rest: Fares, following: Ints, choices: Choices
) -> None:
    trips, fares = table.trips, choices.fares
    for row in range(len(fares)):
        origin, end, at, chained = trips.origin[row], trips.destination[row], -1, False
        for i in range(len(opened)):
            if table.single[opened[i], row].real + wait[i] < fares[row].real:
                fares[row], at, chained = table.single[opened[i], row] + wait[i], i, False
            if table.first[origin, opened[i]].real + rest[i, end].real < fares[row].real:
                fares[row], at, chained = table.first[origin, opened[i]] + rest[i, end], i, True
        while at >= 0:
            after = following[at, end] if chained else -1
            if after >= 0:
                held = table.hop_work[opened[at], opened[after]]
            else:
                held = table.last_work[opened[at], end] if chained else table.single_work[opened[at], row]
            choices.visits[at] += trips.volume[row]
            choices.work[at] += trips.volume[row] * held
            at = after


@njit(cache=True, nogil=True)
def _add_up(
    table: Itineraries,
    present: Fares,
    sites: Ints,
    there: Fares,
    onward: Fares,
    stranded: Floats,
    total: Fares,
) -> None:
    """`there` and `onward` have a row for each entry of `sites`: the way to that point, and on from it."""
    trips, modes = table.trips, sites.shape[1]
    for site in range(len(sites)):
        for row in range(len(present)):
            fare = present[row]
            for mode in range(modes):
                alone, new = table.single[sites[site, mode], row], site * modes + mode
                chained = there[new, trips.origin[row]] + onward[new, trips.destination[row]]
                fare = alone if alone.real < fare.real else fare
                fare = chained if chained.real < fare.real else fare
            if fare.real < np.inf:
                total[site] += trips.volume[row] * fare
            else:
                stranded[site] += trips.volume[row]

"""Where one type of vehicle would charge, given fixed road costs and charger waits.

A point is one mode of an existing or possible station. A trip drives straight through, stops at one point,
or follows a chain of points. A chain assumes that it reaches each stop with only its reserve, which
overstates its cost but never hides it.

The tables hold pairs as complex numbers, so that one addition serves both parts. A fare is the driver's
cost + 1j × the value to the study's objective. A load is plug time + 1j × energy delivered.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.equilibrium.model.battery import CHARGE_TOLERANCE, Fleet, may_pay, traverse
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints
from evdash.equilibrium.runtime.kernel import kernel
from evdash.studies.siting.routing.legs import ROUTES, Legs

Fares = NDArray[np.complex128]
Loads = NDArray[np.complex64]

_MOST_SESSIONS = 200


class Trips(NamedTuple):
    """Origins index the sources of `Legs`, and destinations its targets; points come after them in both."""

    vehicle: int
    origin: Ints
    destination: Ints
    volume: Floats


class Points(NamedTuple):
    """Point p's options are the arcs `start[p]:start[p + 1]`."""

    source: Ints
    target: Ints
    node: Indices
    through: Flags
    start: Ints
    duration: Floats  # [arc]
    work: Floats  # [arc]: the plug time that a stop takes from its queue


class Valuation(NamedTuple):
    """The objective's value of a unit of the driver's cost, and per point of a unit of price and energy."""

    cost: float
    price: Floats
    energy: Floats


class Itineraries(NamedTuple):
    """Every piece that an itinerary can be made of, with the load of the stop that begins it."""

    trips: Trips
    direct: Fares  # [trip]
    single: Fares  # [point, trip]
    single_load: Loads
    first: Fares  # [origin, point], on the initial charge
    hop: Fares  # [point, point]
    hop_load: Loads
    last: Fares  # [point, destination]
    last_load: Loads


class Choices(NamedTuple):
    """A fare per trip, inf if it is stranded, and the stops and the load that this brings each open point."""

    fares: Fares
    visits: Floats
    loads: Fares


def tabulate(
    fleet: Fleet, legs: Legs, points: Points, trips: Trips, valuation: Valuation, origins: Indices, ends: int
) -> Itineraries:
    """Work out the tables of one type of vehicle."""
    count = len(points.node)
    initial = fleet.initial[trips.vehicle]
    reserve = fleet.reserve[trips.vehicle]
    may_stop = points.through | (points.node == origins[:, None])

    def driven(cost: Floats) -> Fares:
        return np.asarray(cost + 1j * valuation.cost * np.where(cost < np.inf, cost, 0.0))

    def onward(point: int, targets: Ints, charges: Floats) -> tuple[Fares, Loads]:
        fares = np.full(len(targets), np.inf, complex)
        loads = np.zeros(len(targets), np.complex64)
        _charge_and_drive(
            fleet, trips.vehicle, legs, points, valuation, point, targets, charges, fares, loads
        )
        return fares, loads

    def from_reserve(targets: Ints) -> tuple[Fares, Loads]:
        rows = [onward(point, targets, np.full(len(targets), reserve)) for point in range(count)]
        return np.array([fares for fares, _ in rows]), np.array([loads for _, loads in rows])

    single = np.full((count, len(trips.volume)), np.inf, complex)
    single_load = np.zeros(single.shape, np.complex64)
    for point, target in enumerate(points.target):
        for route in range(ROUTES):
            spare = initial - legs.need[trips.origin, target, route]
            rows = np.flatnonzero((spare >= -CHARGE_TOLERANCE) & may_stop[trips.origin, point])
            if not len(rows):
                continue
            fares, loads = onward(point, trips.destination[rows], reserve + spare[rows])
            fares += driven(legs.cost[trips.origin[rows], target, route])
            better = fares.real < single[point, rows].real
            single[point, rows[better]] = fares[better]
            single_load[point, rows[better]] = loads[better]
    from_origins = slice(len(origins))
    in_range = legs.need[from_origins] <= initial + CHARGE_TOLERANCE
    cheapest = np.where(in_range, legs.cost[from_origins], np.inf).min(axis=2)
    first = driven(np.where(may_stop, cheapest[:, points.target], np.inf))
    hop, hop_load = from_reserve(points.target)
    hop[~points.through | (points.node == points.node[:, None])] = np.inf
    direct = driven(cheapest[trips.origin, trips.destination])
    return Itineraries(
        trips, direct, single, single_load, first, hop, hop_load, *from_reserve(np.arange(ends))
    )


def choose(table: Itineraries, opened: Ints, wait: Fares) -> Choices:
    """Each trip's cheapest itinerary with these points open, and these waits at them."""
    rest, following = _chains(table.hop[opened[:, None], opened], table.last[opened], wait)
    choices = Choices(table.direct.copy(), np.zeros(len(opened)), np.zeros(len(opened), complex))
    _choose(table, opened, wait, rest, following, choices)
    return choices


def extend(table: Itineraries, opened: Ints, wait: Fares, sites: Ints) -> tuple[Floats, Floats]:
    """Stranded volume and total value if one more site opens; `sites[s]` lists the points of site s."""
    hop = table.hop[opened[:, None], opened]
    new = sites.ravel()
    there = table.first.T[new].copy()
    onward = table.last[new]
    _shorten(there, table.hop.T[new[:, None], opened], _chains(hop.T.copy(), table.first.T[opened], wait)[0])
    _shorten(onward, table.hop[new[:, None], opened], _chains(hop, table.last[opened], wait)[0])
    stranded, value = np.zeros((2, len(sites)))
    _add_up(table, choose(table, opened, wait).fares, sites, there, onward, stranded, value)
    return stranded, value


def _chains(hop: Fares, last: Fares, wait: Fares) -> tuple[Fares, Ints]:
    """Per point and end: the cheapest way on from there, waits included, and its next point or -1."""
    rest = np.ascontiguousarray(last + wait[:, None])
    following = np.full(last.shape, -1)
    _link(hop + wait[:, None], rest, following, np.ones(len(rest), bool))
    return rest, following


@kernel
def _charge_and_drive(
    fleet: Fleet,
    vehicle: int,
    legs: Legs,
    points: Points,
    valuation: Valuation,
    point: int,
    targets: Ints,
    charges: Floats,
    fares: Fares,
    loads: Loads,
) -> None:
    """Arrive at a point with `charges[i]`, repeat one option as needed, and drive to `targets[i]`."""
    source = points.source[point]
    for i in range(len(targets)):
        for route in range(ROUTES):
            drive = legs.cost[source, targets[i], route]
            if drive >= fares[i].real:
                continue
            need = legs.need[source, targets[i], route] - CHARGE_TOLERANCE
            for arc in range(points.start[point], points.start[point + 1]):
                charge, paid = traverse(fleet, vehicle, arc, charges[i])
                sessions = 1
                while charges[i] < charge < need and sessions < _MOST_SESSIONS:
                    charge, price = traverse(fleet, vehicle, arc, charge)
                    paid += price
                    sessions += 1
                cost = drive + sessions * points.duration[arc] + fleet.price_weight[vehicle] * paid
                if charge >= need and cost < fares[i].real and may_pay(fleet, vehicle, paid):
                    energy = charge - charges[i]
                    value = valuation.price[point] * paid + valuation.energy[point] * energy
                    fares[i] = complex(cost, valuation.cost * cost + value)
                    loads[i] = complex(sessions * points.work[arc], energy)


@kernel
def _link(step: Fares, rest: Fares, following: Ints, changed: Flags) -> None:
    """Bellman and Ford's method, for all ends at once: a point that got cheaper is offered to all others."""
    improved = True
    while improved:
        improved = False
        for q in range(len(step)):
            if not changed[q]:
                continue
            changed[q] = False
            for p in range(len(step)):
                cost = step[p, q].real
                for end in range(rest.shape[1] if cost < np.inf else 0):
                    if cost + rest[q, end].real < rest[p, end].real:
                        rest[p, end] = step[p, q] + rest[q, end]
                        following[p, end] = q
                        changed[p] = True
                        improved = True


@kernel
def _shorten(best: Fares, step: Fares, rest: Fares) -> None:
    """Lower `best[p, end]` to any cheaper `step[p, q] + rest[q, end]`."""
    for p in range(len(best)):
        for q in range(len(rest)):
            for end in range(best.shape[1] if step[p, q].real < np.inf else 0):
                if step[p, q].real + rest[q, end].real < best[p, end].real:
                    best[p, end] = step[p, q] + rest[q, end]


@kernel
def _choose(
    table: Itineraries, opened: Ints, wait: Fares, rest: Fares, following: Ints, choices: Choices
) -> None:
    """Find each trip's first stop, alone or as the start of a chain, and then load its stops."""
    trips = table.trips
    fares = choices.fares
    for row in range(len(fares)):
        origin = trips.origin[row]
        end = trips.destination[row]
        at = -1
        chained = False
        for i in range(len(opened)):
            if table.single[opened[i], row].real + wait[i].real < fares[row].real:
                fares[row] = table.single[opened[i], row] + wait[i]
                at = i
                chained = False
            if table.first[origin, opened[i]].real + rest[i, end].real < fares[row].real:
                fares[row] = table.first[origin, opened[i]] + rest[i, end]
                at = i
                chained = True
        while at >= 0:
            after = following[at, end] if chained else -1
            if after >= 0:
                load = table.hop_load[opened[at], opened[after]]
            else:
                load = table.last_load[opened[at], end] if chained else table.single_load[opened[at], row]
            choices.visits[at] += trips.volume[row]
            choices.loads[at] += trips.volume[row] * load
            at = after


@kernel
def _add_up(
    table: Itineraries,
    present: Fares,
    sites: Ints,
    there: Fares,
    onward: Fares,
    stranded: Floats,
    value: Floats,
) -> None:
    """`there` and `onward` have a row for each entry of `sites`: the way to that point, and on from it."""
    trips = table.trips
    modes = sites.shape[1]
    for site in range(len(sites)):
        for row in range(len(present)):
            fare = present[row]
            for mode in range(modes):
                new = site * modes + mode
                alone = table.single[sites[site, mode], row]
                chained = there[new, trips.origin[row]] + onward[new, trips.destination[row]]
                fare = alone if alone.real < fare.real else fare
                fare = chained if chained.real < fare.real else fare
            if fare.real < np.inf:
                value[site] += trips.volume[row] * fare.imag
            else:
                stranded[site] += trips.volume[row]

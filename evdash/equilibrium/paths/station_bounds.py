"""What the `station_tables` say of the rest of one trip."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.battery import may_end, may_go_on, may_pay
from evdash.equilibrium.paths.labels import NONE, SearchInput
from evdash.equilibrium.paths.station_tables import (
    COST,
    ENERGY,
    SPAN,
    TIME,
    TOLL,
    Table,
    level_of,
    piece_of,
    pieces_of,
)
from evdash.equilibrium.runtime.arrays import Indices, unsigned
from evdash.equilibrium.runtime.kernel import routine

_ROUNDED_DOWN = 1 - 2e-6
"""The tables add up in single precision."""


class Trip(NamedTuple):
    """A vehicle type's way from an origin to a destination."""

    vehicle: int
    row: int
    origin: int
    destination: int  # its number in the tables
    last_goal: int  # the same among the goals
    minds_price: bool
    levels_per_charge: float


class State(NamedTuple):
    """Of a vehicle, apart from its time."""

    node: int
    charge: float
    paid: float


@routine
def new_trip(search_input: SearchInput, vehicle: int, origin: int, destination: int) -> Trip:
    """Between these nodes."""
    tables = search_input.stations
    fleet = search_input.fleet
    number = int(np.int64(tables.destination[destination]))
    return Trip(
        vehicle,
        int(np.int64(tables.row[vehicle])),
        origin,
        number,
        tables.sites + number,
        fleet.price_weight[vehicle] > 0 or fleet.budget[vehicle] < np.inf,
        (tables.stopping.shape[4] - 1) / fleet.battery[vehicle],
    )


@routine
def list_goals(search_input: SearchInput, trip: Trip, at: State, slack: float, goals: Indices) -> int:
    """List the goals whose `least_rest` may be below `slack`, and return their number. It has no branches."""
    tables = search_input.stations
    fleet = search_input.fleet
    costs = tables.legs[trip.row, COST, at.node]
    energies = tables.legs[trip.row, ENERGY, at.node]
    stopping = tables.stopping[trip.row, 0, trip.destination]
    slack -= fleet.price_weight[trip.vehicle] * at.paid
    in_range = kept = np.uint64(0)
    for site in range(np.uint64(tables.sites)):
        goals[in_range] = site
        in_range += np.uint64(may_go_on(fleet, trip.vehicle, at.charge - energies[site]))
    for i in range(in_range):
        goal = unsigned(goals[i])
        level = unsigned(
            level_of((at.charge - energies[goal]) * trip.levels_per_charge, stopping.shape[1] - 1)
        )
        goals[kept] = goal
        kept += np.uint64(costs[goal] + _ROUNDED_DOWN * stopping[goal, level] < slack)
    goals[kept] = trip.last_goal
    return int(np.int64(kept)) + 1


@routine
def least_rest(search_input: SearchInput, trip: Trip, goal: int, at: State, site: int) -> float:
    """A bound on all of the walk's cost but its time so far; inf if it cannot be feasible.

    Without a goal, the vehicle is leaving `site`.
    """
    fleet = search_input.fleet
    tables = search_input.stations
    vehicle = trip.vehicle
    cost = fleet.price_weight[vehicle] * at.paid
    if goal == NONE:
        return float(cost + _ahead(search_input, trip, tables.leaving, site, at.charge, at.paid))
    legs = tables.legs[trip.row]
    charge = at.charge - legs[ENERGY, unsigned(at.node), unsigned(goal)]
    if not may_go_on(fleet, vehicle, charge):
        return np.inf
    paid = at.paid + (legs[TOLL, at.node, goal] if fleet.budget[vehicle] < np.inf else 0.0)
    span = legs[SPAN, unsigned(at.node), unsigned(goal)]
    pieces = pieces_of(span * trip.levels_per_charge)
    least = np.inf
    for piece in range(pieces):
        dearer, more = piece_of(span, tables.energy_weight[trip.row], piece, pieces)
        if goal == trip.last_goal:
            if may_end(fleet, vehicle, charge - more) and may_pay(fleet, vehicle, paid):
                least = dearer
        elif may_go_on(fleet, vehicle, charge - more):
            least = min(
                least, dearer + _ahead(search_input, trip, tables.stopping, goal, charge - more, paid)
            )
    return float(cost + legs[COST, unsigned(at.node), unsigned(goal)] + least)


@routine
def time_to_queue(search_input: SearchInput, trip: Trip, goal: int, at: State) -> float:
    """The time to a site, if `least_rest` counts just that for the leg. Else -1.

    Where it counts more, a slower path may find a shorter wait.
    """
    legs = search_input.stations.legs[trip.row, :, at.node, goal]
    exact = legs[COST] <= legs[TIME] and pieces_of(legs[SPAN] * trip.levels_per_charge) == 1
    return float(legs[TIME]) if exact and goal != trip.last_goal else -1.0


@routine
def _ahead(
    search_input: SearchInput, trip: Trip, table: Table, site: int, charge: float, paid: float
) -> float:
    fleet = search_input.fleet
    level = unsigned(level_of(charge * trip.levels_per_charge, table.shape[4] - 1))
    if fleet.budget[trip.vehicle] < np.inf:
        price = _ROUNDED_DOWN * table[trip.row, 1, trip.destination, site, level]
        if not may_pay(fleet, trip.vehicle, paid + price):
            return np.inf
    return float(_ROUNDED_DOWN * table[trip.row, 0, trip.destination, unsigned(site), level])

"""Trips between towns, by a gravity model."""

import numpy as np
from numpy.typing import NDArray

# Below 1, since a larger town meets more of its people's needs itself.
_POPULATION_EXPONENT = 0.7
# Trips fall off with the time that they take, and few drive for a whole day.
_LONG_DRIVE_MINUTES = 400
_PAIRS_PER_TOWN = 4
_LEAST_PARTNERS = 2
# A longer drive is no trip of one day. Only a town without any nearer partner keeps one.
_LONGEST_DRIVE_MINUTES = 720

MODEL = (
    f"Trips between towns grow with the product of their populations to the power {_POPULATION_EXPONENT}, "
    f"and fall with the driving time t as exp(−t / {_LONG_DRIVE_MINUTES} min) / t"
)


def trip_shares(population: NDArray[np.float64], minutes: NDArray[np.float64]) -> NDArray[np.float64]:
    """[origin, destination] shares of all trips. Only the busiest pairs have any, and each town's busiest."""
    mass = population**_POPULATION_EXPONENT
    # Neighbouring towns would take nearly all trips, and it is the long ones that need a charger.
    floor = np.percentile(minutes[np.isfinite(minutes) & (minutes > 0)], 40)
    pull = np.outer(mass, mass) * np.exp(-minutes / _LONG_DRIVE_MINUTES) / np.maximum(minutes, floor)
    np.fill_diagonal(pull, 0)
    overall = np.sort(pull, axis=None)[-min(2 * _PAIRS_PER_TOWN * len(mass), pull.size)]
    own = np.sort(pull, axis=1)[:, [-min(_LEAST_PARTNERS, len(mass))]]
    kept = (pull >= np.minimum(overall, own)) & (minutes <= _LONGEST_DRIVE_MINUTES) & (pull > 0)
    remote = np.flatnonzero(~kept.any(axis=1))
    kept[remote, np.where(pull > 0, minutes, np.inf)[remote].argmin(axis=1)] = True
    pull *= kept | kept.T
    return np.asarray(pull / pull.sum())

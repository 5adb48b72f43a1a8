"""The bounds of what a user may ask for. docs/regions.md lists them."""

from math import isfinite
from numbers import Real

from evdash.errors import InputError
from evdash.hints import quoted

LONGEST_NAME = 200
LARGEST_AREA_KM2 = 20_000_000
RADIUS_KM = (5, 2_000)
TOWNS = (2, 200)
TRIPS = (1, 10_000_000)
# For a place that is built for the dashboard.
LONGEST_BUILD_MINUTES = 10
MOST_BUILD_GB = 2


def within(value: object, bounds: tuple[float, float], what: str) -> float:
    """The value, if it is a number within the bounds."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if isfinite(number) and bounds[0] <= number <= bounds[1]:
            return number
    raise InputError(f"{what} is {quoted(value)}. Give a number from {bounds[0]:,} to {bounds[1]:,}.")

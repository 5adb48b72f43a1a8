"""From a scenario's period to a year, and from a year to a present value."""

import math

import numpy as np

from evdash.analysis import wording
from evdash.equilibrium.runtime.arrays import Floats
from evdash.errors import InputError
from evdash.scenario.catalogue.economics import DAYS_PER_YEAR
from evdash.scenario.economics import Economics, PriceSeries
from evdash.scenario.edits.day import is_whole_day
from evdash.scenario.edits.demand import period
from evdash.scenario.models import Scenario, changed
from evdash.scenario.units import minutes_per

_DAY_MINUTES = 24 * 60


def can_appraise(scenario: Scenario) -> bool:
    """Whether it is known how often the scenario's period recurs in a year."""
    return periods_per_year(scenario) is not None


def periods_per_year(scenario: Scenario) -> float | None:
    """As the scenario says. Whole days fill the year unless it says otherwise; a part of a day does not."""
    if scenario.economics and scenario.economics.days_per_year:
        return scenario.economics.days_per_year
    if not is_whole_day(scenario):
        return None
    start, end = period(scenario)
    return DAYS_PER_YEAR / max(1, round((end - start) / _day(scenario)))


def terms_of(scenario: Scenario, days_per_year: float | None = None) -> Economics:
    """The scenario's economics, with `days_per_year` filled in."""
    days = periods_per_year(scenario) if days_per_year is None else days_per_year
    if days is None:
        raise InputError(
            f'"{scenario.name}" covers {period_in_words(scenario)}, and evdash does not guess how that makes '
            'a year. Say how often the period recurs: set "days_per_year" in the scenario\'s "economics" '
            "(250 for a peak on working days)."
        )
    return changed(scenario.economics or Economics(), days_per_year=days)


def period_in_words(scenario: Scenario) -> str:
    """How long the departures last."""
    start, end = period(scenario)
    return wording.quantity(end - start, scenario.units.time or "time units")


def annuity(terms: Economics) -> float:
    """The present value of 1 at the end of each year."""
    return sum((1 + terms.discount_rate) ** -year for year in range(1, terms.years + 1))


def electricity_prices(scenario: Scenario, terms: Economics, bounds: Floats) -> Floats:
    """The mean cost of a unit of energy *delivered* between each two times, so with the losses."""
    price = terms.electricity_price
    if not isinstance(price, PriceSeries):
        return np.full(len(bounds) - 1, price / terms.efficiency)
    cycle = _cycle(scenario, price, float(bounds[-1]))
    # Before its first time, the last price of the day before still holds.
    times = np.array([0.0, *price.times[: len(price.prices)], cycle])
    prices = np.array([price.prices[-1], *price.prices])
    integral = np.concatenate([[0.0], np.cumsum(prices * np.diff(times))])
    cycles, rest = np.divmod(bounds, cycle)
    so_far = cycles * integral[-1] + np.interp(rest, times, integral)
    return np.asarray(np.diff(so_far) / np.diff(bounds) / terms.efficiency)


def _day(scenario: Scenario) -> float:
    minutes = minutes_per(scenario.units.time)
    return _DAY_MINUTES / minutes if minutes else math.inf


def _cycle(scenario: Scenario, price: PriceSeries, end: float) -> float:
    """The time after which the prices repeat: whole days, or in abstract time their own closing time."""
    day = _day(scenario)
    last = price.times[-1]
    is_closed = len(price.times) > len(price.prices)
    if day == math.inf:
        return last if is_closed else max(last, end) + 1
    return day * (math.ceil(last / day - 1e-9) if is_closed else last // day + 1)

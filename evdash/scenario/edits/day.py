"""Spreading a scenario's trips over the 24 hours of a day."""

from itertools import pairwise
from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.days import DAY_SOURCE, DAYS, day_profile
from evdash.scenario.economics import PriceSeries
from evdash.scenario.edits import typed
from evdash.scenario.edits.clock import clock_minutes, day_length
from evdash.scenario.edits.demand import period, trips
from evdash.scenario.edits.parts import Edited, with_source
from evdash.scenario.models import Scenario, changed
from evdash.scenario.parts import Restriction
from evdash.scenario.units import minutes_per, significant

# Departures over more hours than this are a day's trips, perhaps without the night.
_DAY_HOURS = 12


def is_whole_day(scenario: Scenario) -> bool:
    """Whether the departures span a day, and not only a peak."""
    start, end = period(scenario)
    return (end - start) * (minutes_per(scenario.units.time) or 0) > 60 * _DAY_HOURS


def with_day(scenario: Scenario, day: str = "weekday") -> Scenario:
    """The scenario from midnight to midnight, with the hours of a day of the catalogue.

    A day's trips stay as many. The mean rate of a shorter period becomes that of the day's busiest hour.
    """
    profile = day_profile(scenario.units, day)
    start, end = period(scenario)
    factor = 1 if is_whole_day(scenario) else 1 / (max(profile.rates) * (end - start))
    demand = [
        changed(entry, times=profile.times, rates=profile.rates_of(factor * trips(entry)))
        for entry in scenario.demand
    ]
    return with_source(from_midnight(scenario).replace(demand=demand), DAY_SOURCE)


def set_day(scenario: Scenario, *, value: Any) -> Edited:
    """Give the trips the hours of a day of the catalogue."""
    after = with_day(scenario, str(value))
    return Edited(after, f"Spread the trips over a {DAYS[value].name}")


def set_hour(scenario: Scenario, *, hour: int, value: Any) -> Edited:
    """Change how many trips leave in one hour of a day, by the same factor between all places."""
    wanted = typed.non_negative(value)
    volumes = hourly_trips(scenario)
    if not volumes or hour not in range(24):
        raise InputError("These trips are not given by the hour. Choose a day first.")
    demand = []
    for entry in scenario.demand:
        rates = list(entry.rates)
        if volumes[hour]:
            rates[hour] = significant(rates[hour] * wanted / volumes[hour])
        elif any(volumes):
            rates[hour] = significant(sum(rates) * wanted / sum(volumes))
        demand.append(changed(entry, rates=rates))
    return Edited(scenario.replace(demand=demand), f"Change the trips from {hour:02}:00")


def hourly_trips(scenario: Scenario) -> list[float]:
    """The trips that leave in each hour from midnight; none unless every entry is given by those hours."""
    if clock_minutes(scenario) or not minutes_per(scenario.units.time) or not scenario.demand:
        return []
    hours = day_profile(scenario.units).times
    if any(entry.times != hours for entry in scenario.demand):
        return []
    by_hour = zip(*(entry.rates for entry in scenario.demand), strict=True)
    return [sum(rates) * hours[1] for rates in by_hour]


def day_of(volumes: list[float]) -> str | None:
    """The day of the catalogue that trips by the hour follow, but for rounding."""
    for day in DAYS.values():
        expected = [sum(volumes) * share / sum(day.percent) for share in day.percent]
        if all(abs(got - wanted) <= 0.01 * wanted for got, wanted in zip(volumes, expected, strict=True)):
            return day.id
    return None


def from_midnight(scenario: Scenario) -> Scenario:
    """Let time start at midnight, with closures and prices of electricity at their time of day."""
    minutes = minutes_per(scenario.units.time) or 1
    shift = clock_minutes(scenario) / minutes
    if not shift:
        return scenario.replace(start_clock="00:00")

    def later(restrictions: tuple[Restriction, ...]) -> list[Restriction]:
        return [changed(one, start=one.start + shift, end=one.end + shift) for one in restrictions]

    moved: dict[str, Any] = {
        name: [
            changed(part, restrictions=later(part.restrictions)) if part.restrictions else part
            for part in getattr(scenario, name)
        ]
        for name in ("edges", "stations")
    }
    if scenario.economics and isinstance(series := scenario.economics.electricity_price, PriceSeries):
        prices = _rotated(series, shift, day_length(scenario))
        moved["economics"] = changed(scenario.economics, electricity_price=prices)
    return scenario.replace(start_clock="00:00", **moved)


def _rotated(series: PriceSeries, shift: float, day: float) -> PriceSeries:
    steps = {(time + shift) % day: price for time, price in zip(series.times, series.prices, strict=False)}
    steps.setdefault(0, steps[max(steps)])
    # The old start of the day is no step unless the price changes there.
    times = [0, *(time for before, time in pairwise(sorted(steps)) if steps[time] != steps[before])]
    return PriceSeries(times=(*times, day), prices=tuple(steps[time] for time in times))


OPERATIONS = (set_day, set_hour)

"""How a day's trips spread over its hours."""

from typing import NamedTuple

from evdash.errors import InputError
from evdash.scenario.checks import unknown
from evdash.scenario.fields import DataSource
from evdash.scenario.parts import Units
from evdash.scenario.units import minutes_per, significant

DAY_SOURCE = DataSource(
    part="trips",
    assumed=True,
    text="The hours of departure follow German road counts by BASt, through PyPSA-Earth (CC BY 4.0).",
)


class Day(NamedTuple):
    """A kind of day, with the percent of its trips that leave in each hour from midnight."""

    id: str
    name: str
    percent: tuple[float, ...]


DAYS = {
    day.id: day
    for day in (
        Day("weekday", "Weekday", (
            0.5, 0.3, 0.2, 0.3, 0.6, 2.4, 5.3, 7.5, 6.7, 5.6, 5.1, 5.0,
            5.3, 5.8, 6.2, 7.0, 8.2, 8.1, 6.8, 4.6, 3.1, 2.3, 1.8, 1.0,
        )),
        Day("friday", "Friday", (
            0.6, 0.4, 0.3, 0.3, 0.6, 1.9, 4.1, 5.8, 5.1, 4.7, 4.9, 5.5,
            6.4, 7.1, 7.5, 7.7, 7.7, 7.4, 6.6, 5.1, 3.7, 2.7, 2.3, 1.7,
        )),
    )
}  # fmt: skip


class DayProfile(NamedTuple):
    """The 25 full hours from midnight, and between them the rates of a demand of one trip a day."""

    times: tuple[float, ...]
    rates: tuple[float, ...]

    def rates_of(self, trips: float) -> tuple[float, ...]:
        """The rates of that many trips a day, rounded so that files stay small."""
        return tuple(significant(trips * rate, 4) for rate in self.rates)


def day_profile(units: Units, day: str = "weekday") -> DayProfile:
    """A day of the catalogue in a scenario's unit of time. It belongs with `start_clock="00:00"`."""
    if day not in DAYS:
        raise InputError(f"day: {unknown(day, 'day', DAYS)}")
    minutes = minutes_per(units.time)
    if not minutes:
        raise InputError("A day needs a real unit of time, such as min, and this scenario's is abstract.")
    hour = 60 / minutes
    percent = DAYS[day].percent
    return DayProfile(
        times=tuple(significant(hour * index) for index in range(25)),
        rates=tuple(share / sum(percent) / hour for share in percent),
    )

"""Moments as a user types them: times of day where the scenario has a clock, else plain numbers."""

import re
from typing import Any

from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.models import Scenario
from evdash.scenario.units import minutes_per, significant

DAY_MINUTES = 24 * 60
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d)(?::(\d\d))?)?(?:\s*\+(\d{1,3})\s*d)?")


def has_clock(scenario: Scenario) -> bool:
    """Whether its times are times of day."""
    return bool(scenario.start_clock and minutes_per(scenario.units.time))


def clock_minutes(scenario: Scenario) -> int:
    """The minutes after midnight at time 0."""
    hours, minutes = (scenario.start_clock or "00:00").split(":")
    return 60 * int(hours) + int(minutes)


def day_length(scenario: Scenario) -> float:
    """24 hours in the scenario's unit of time."""
    return DAY_MINUTES / (minutes_per(scenario.units.time) or 1)


def read_moment(scenario: Scenario, value: Any) -> float:
    """The scenario's time for "8", "08:30" or "06:00 +1 d". It is negative before the scenario starts."""
    if not has_clock(scenario):
        return typed.non_negative(value)
    match = _CLOCK.fullmatch(str(value).strip().lower())
    hours, minutes, seconds, days = (int(part or 0) for part in match.groups()) if match else (99, 0, 0, 0)
    if max(minutes, seconds) > 59 or 60 * hours + minutes > DAY_MINUTES:
        raise InputError("Enter a time of day, like 08:30.")
    since_start = DAY_MINUTES * days + 60 * hours + minutes + seconds / 60 - clock_minutes(scenario)
    return significant(since_start / DAY_MINUTES * day_length(scenario))


def write_moment(scenario: Scenario, time: float) -> str:
    """What `read_moment` reads."""
    if not has_clock(scenario):
        return f"{time:.12g}"
    total = round(60 * (clock_minutes(scenario) + time / day_length(scenario) * DAY_MINUTES))
    if total == 60 * DAY_MINUTES:
        return "24:00"
    days, rest = divmod(total, 60 * DAY_MINUTES)
    minutes, seconds = divmod(rest, 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return text + (f":{seconds:02}" if seconds else "") + (f" +{days} d" if days else "")

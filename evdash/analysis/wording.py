"""Numbers, units, clock times and names, as people read them."""

import math
import re
from typing import TYPE_CHECKING, Literal

from evdash.scenario.models import Edge, Node, Scenario, Station
from evdash.scenario.units import minutes_per, power_unit

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

Kind = Literal["time", "energy", "money", "power", "rate", "trips"]

NOTHING = "–"

# Plotly reads tags and entities in any text, %{...} in hover templates, and $...$ as mathematics.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})
_LARGER_UNITS = {"Wh": "kWh", "kWh": "MWh", "MWh": "GWh", "kW": "MW"}
_LARGE_NUMBERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_ENDINGS = {
    "time_limit": "reached the time limit",
    "iteration_limit": "reached the iteration limit",
    "memory_limit": "ran out of memory",
    "stalled": "stalled",
    "cancelled": "was stopped",
}


def number(value: float | None, digits: int = 3) -> str:
    """`digits` significant digits, but every digit before the point: 12,345, 24.1, 0.0042."""
    if value is None or not math.isfinite(value):
        return NOTHING
    size = abs(value)
    if size < 1e-12:
        return "0"
    text = f"{size:,.0f}" if size >= 10**digits - 0.5 else f"{size:,.{digits}g}"
    return f"−{text}" if value < 0 else text


def quantity(value: float | None, unit: str | None = None, digits: int = 3) -> str:
    """A number with its unit."""
    text = number(value, digits)
    return f"{text} {unit}" if unit and text != NOTHING else text


def signed(value: float, unit: str | None = None, digits: int = 3) -> str:
    """A change with its sign and unit."""
    return f"{'+' if value >= 1e-12 else ''}{quantity(value, unit, digits)}"


def percent(fraction: float | None) -> str:
    """A share to two digits, and without an exponent."""
    if fraction is not None and 0 < fraction < 1e-6:
        return "under 0.0001 %"
    return NOTHING if fraction is None else quantity(100 * fraction, "%", 2)


def share(fraction: float) -> str:
    """A share of drivers or plugs, in whole percent."""
    return f"{count(100 * fraction if fraction > 1e-4 else 0)} %" if math.isfinite(fraction) else NOTHING


def seconds(value: float) -> str:
    """A wall time."""
    if value < 59.5:
        return quantity(value, "s", 2)
    minutes, rest = divmod(round(value), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def padded(value: float, digits: int = 3) -> str:
    """`number` with its trailing zeros, so that 14.0 stands beside 14.1."""
    text = number(value, digits)
    if not 1 <= abs(value) < 10 ** (digits - 1):
        return text
    whole, _, decimals = text.partition(".")
    return f"{whole}.{decimals.ljust(digits - sum(map(str.isdigit, whole)), '0')}".rstrip(".")


def figure(value: float | None, digits: int = 3) -> str:
    """A computed figure. It has at most two decimals: what lies beyond them is the solver's rounding."""
    if value is None or not math.isfinite(value):
        return NOTHING
    return padded(round(value, 2) if abs(value) < 1 else value, digits)


def scaled(value: float | None, unit: str | None = None) -> tuple[str, str]:
    """A computed figure and its unit, on a scale that is quick to read: 78.2 MWh, 1.41 million EUR."""
    if value is None or not math.isfinite(value):
        return NOTHING, ""
    if unit in _LARGER_UNITS and abs(value) >= 10_000:
        return scaled(value / 1000, _LARGER_UNITS[unit])
    for size, word in _LARGE_NUMBERS:
        if abs(value) >= size:
            return figure(value / size), f"{word} {unit or ''}".strip()
    return figure(value), unit or ""


def amount(value: float | None, unit: str | None = None) -> str:
    """`scaled` as one text."""
    return " ".join(filter(None, scaled(value, unit)))


def wait(value: float | None, unit: str | None = None) -> str:
    """A wait, which is too unsure for a second decimal from 1 on: 0.37, 4.9, 13.5."""
    text = figure(value, 2 if value and abs(value) < 9.95 else 3)
    return f"{text} {unit}" if unit and text != NOTHING else text


def count(value: float) -> str:
    """A number of trips or stops. Flows are continuous, but a fraction of a vehicle only puzzles."""
    if not math.isfinite(value):
        return NOTHING
    if abs(value) >= 1e15:
        return f"{value:.1e}".replace("e+", " × 10^")
    if abs(value) >= 1e9:
        return amount(value)
    return "<1" if 1e-6 < value <= 0.5 else number(round(value))


def counted(value: float, noun: str) -> str:
    """A count with its noun: 1 walk, 12 walks."""
    text = count(value)
    return f"{text} {noun}{'' if text in ('1', '<1') else 's'}"


def unit(scenario: Scenario, kind: Kind) -> str:
    """The scenario's unit for a kind of figure; empty where it is abstract."""
    units = scenario.units
    return {
        "time": units.time or "",
        "energy": units.energy or "",
        "money": units.money or "",
        "power": power_unit(units),
        "rate": f"vehicles/{units.time or 'time unit'}",
        "trips": "",
    }[kind]


def titled(title: str, unit: str | None) -> str:
    """A column's or an axis's title with its unit."""
    return f"{title} ({unit})" if unit else title


def clock_scale(scenario: Scenario) -> tuple[float, float] | None:
    """The minute of the day at time 0 and the minutes per time unit, if the scenario has a clock.

    One without `start_clock` starts at midnight if its departures go on for more than twelve hours.
    """
    minutes = minutes_per(scenario.units.time)
    if not minutes:
        return None
    if scenario.start_clock:
        hour, minute = scenario.start_clock.split(":")
        return 60 * int(hour) + int(minute), minutes
    # Every label asks, so a sample of the entries has to do.
    sample = scenario.demand[:: len(scenario.demand) // 100 + 1]
    return (0, minutes) if any(entry.times[-1] * minutes > 12 * 60 for entry in sample) else None


def period(scenario: Scenario, start: float, end: float) -> str:
    """A span of time, such as 17:00–18:00."""
    if clock_scale(scenario):
        return f"{clock(scenario, start)[:5]}–{clock(scenario, end)}"
    return f"{number(start)}–{quantity(end, scenario.units.time)}"


def clock(scenario: Scenario, time: float) -> str:
    """A moment: the time of day where the scenario has a clock."""
    scale = clock_scale(scenario)
    if scale is None:
        return quantity(time, scenario.units.time) if scenario.units.time else f"t = {number(time)}"
    days, minute = divmod(round(scale[0] + time * scale[1]), 24 * 60)
    return f"{minute // 60:02}:{minute % 60:02}" + (f" +{days} d" if days else "")


def name(item: Node | Edge | Station) -> str:
    """What to call a part of the scenario."""
    return item.name or item.id


def shortened(text: str, length: int) -> str:
    """At most `length` characters."""
    return text if len(text) <= length else f"{text[: length - 1]}…"


def file_stem(title: str) -> str:
    """A name that is safe as the start of a file's name."""
    return "-".join(re.findall(r"\w+", title.lower()))[:60] or "scenario"


def plain(text: str) -> str:
    """Text that Plotly shows as it is."""
    return text.translate(_ENTITIES)


def unsettled(result: "Result") -> str:
    """A warning if the traffic as a whole is in equilibrium but the trips that charge are not; else empty."""
    if not result.converged or result.charging_settled:
        return ""
    return (
        "The trips that charge have not settled, so waits, energy and revenue may still move "
        f"(charging gap {percent(result.charging_gap)}, target {percent(result.target_gap)})"
    )


def doubt(result: "Result") -> str:
    """Why the figures of a result need care; empty if they do not."""
    return unsettled(result) if result.converged else verdict(result)


def verdict(result: "Result") -> str:
    """Whether the result is an equilibrium, and how exactly."""
    if result.converged:
        return f"Equilibrium, gap {percent(result.gap)}"
    if result.status not in _ENDINGS:
        return "Solving…"
    reached = f"at a gap of {percent(result.gap)}" if math.isfinite(result.gap) else "before any certificate"
    if result.gap <= result.target_gap < result.charging_gap:
        reached += f", but {percent(result.charging_gap)} for the trips that charge"
    target = percent(result.target_gap)
    return f"Not an equilibrium: the solve {_ENDINGS[result.status]} {reached} (target {target})"

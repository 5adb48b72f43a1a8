"""What the names of units mean. Any other name is only a label, and counts as abstract."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evdash.scenario.parts import Units

_MINUTES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("d", "day", "days"), 1440.0),
}
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "j": 1 / 3.6e6, "kj": 1 / 3.6e3, "mj": 1 / 3.6}


def minutes_per(unit: str | None) -> float | None:
    """Minutes in one time unit; None for an abstract one."""
    return _MINUTES.get((unit or "").strip().lower())


def kwh_per(unit: str | None) -> float | None:
    """Kilowatt-hours in one energy unit; None for an abstract one."""
    return _KWH.get((unit or "").strip().lower())


def charge_rate(power: float, units: "Units") -> float:
    """Energy units per time unit that a mode's `power` stands for."""
    minutes, kwh = minutes_per(units.time), kwh_per(units.energy)
    return power * minutes / 60 / kwh if minutes and kwh else power


def power_unit(units: "Units") -> str:
    """The unit of a mode's `power`."""
    if minutes_per(units.time) and kwh_per(units.energy):
        return "kW"
    return f"{units.energy or 'energy'} per {units.time or 'time unit'}"


def significant(value: float, digits: int = 12) -> float:
    """Round to significant digits; the default only removes floating-point noise."""
    return float(f"{value:.{digits}g}")

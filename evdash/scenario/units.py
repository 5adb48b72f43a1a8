"""What the names of units mean. Any other name is only a label, and counts as abstract."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING
from unicodedata import normalize

if TYPE_CHECKING:
    from evdash.scenario.parts import Units

_MINUTES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("d", "day", "days"), 1440.0),
}
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "j": 1 / 3.6e6, "kj": 1 / 3.6e3, "mj": 1 / 3.6}
# Whatever their case, accents and punctuation.
_OTHER_SPELLINGS = {
    "s": "se[ck](s|ond[eio]?s?|und(en?|er)?)?|seg(undos?)?",
    "min": "mn|min(s|u+t(e[nrs]?|os?|[aiy])?)?",
    "h": "hrs?|hours?|std|stunden?|heures?|horas?|or[ae]|uur|uren",
    "d": "days?|tage?|jours?|dias?|giorn[io]",
    "wh": "watt(hours?|hrs?|stunden?|heures?)",
    "kwh": "kw(hs|hrs?|hours?)|kilowatt(hours?|hrs?|stunden?|heures?)",
    "mwh": "mw(hs|hrs?|hours?)|megawatt(hours?|hrs?|stunden?|heures?)",
    "j": "joules?",
    "kj": "kilojoules?",
    "mj": "megajoules?",
}


def minutes_per(unit: str | None) -> float | None:
    """Minutes in one time unit; None for an abstract one."""
    return _MINUTES.get(_usual_name(unit))


def kwh_per(unit: str | None) -> float | None:
    """Kilowatt-hours in one energy unit; None for an abstract one."""
    return _KWH.get(_usual_name(unit))


def is_respelled(units: "Units") -> bool:
    """Whether a unit goes by another than its usual names. Release 0.1 took such a name for a label."""
    time, energy = ((unit or "").strip().lower() for unit in (units.time, units.energy))
    return time not in _MINUTES or energy not in _KWH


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


@lru_cache(64)
def _usual_name(unit: str | None) -> str:
    """ "min" for "Min.", "Minuten" and "minutes (min)". A rate, such as "kW/h", keeps its stroke."""
    plain = normalize("NFKD", (unit or "")[:100]).casefold()
    words = ["".join(re.findall(r"[a-z\d/]", part)) for part in re.split(r"[(\[]", plain)]
    names = {
        next((name for name, others in _OTHER_SPELLINGS.items() if re.fullmatch(others, word)), word)
        for word in words
        if word
    }
    return names.pop() if len(names) == 1 else ""

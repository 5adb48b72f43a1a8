"""Units of length, time and speed, and speed limits as road data spells them."""

import re
from dataclasses import dataclass

from evdash.errors import InputError
from evdash.formats.report import Report
from evdash.formats.tabular.cells import word

KILOMETRES = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "mi": 1.609344}
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
KMH = {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6, "ft/min": 0.018288, "knots": 1.852}

_SPELLINGS = {
    "m": "m meter meters metre metres",
    "km": "km kilometer kilometers kilometre kilometres",
    "ft": "ft foot feet",
    "mi": "mi mile miles",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "km/h": "kmh kph kmph kmhr kmperhour kilometersperhour kilometresperhour",
    "mph": "mph mih milesperhour",
    "m/s": "ms mps",
    "ft/min": "ftmin",
    "knots": "knots kn",
    "veh/h": "vehh vph vehhr vehiclesh perhour vehiclesperhour pcuh",
    "veh/min": "vehmin perminute",
    "veh/s": "vehs persecond",
    "veh/day": "vehday vehd vpd perday",
    "kW": "kw",
    "W": "w",
    "kWh": "kwh",
    "Wh": "wh",
    "%": "percent pct",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}

_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/ ]*)")
_SPEED_WORDS = {
    "walk": 7.0,
    "livingstreet": 7.0,
    "none": 130.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "bicycleroad": 30.0,
    "derural": 100.0,
    "atrural": 100.0,
    "frrural": 80.0,
    "demotorway": 130.0,
    "atmotorway": 130.0,
    "frmotorway": 130.0,
    "nslsingle": 60 * KMH["mph"],
    "nsldual": 70 * KMH["mph"],
}


@dataclass(frozen=True)
class GivenUnits:
    """The units that the user named. They overrule the files."""

    length: str | None = None
    time: str | None = None

    def __post_init__(self) -> None:
        for what, unit, known in (("length", self.length, KILOMETRES), ("time", self.time, MINUTES)):
            if unit is not None and unit not in known:
                raise InputError(f'"{unit}" is no {what} unit. Use one of {", ".join(known)}.')


def unit_of(spelling: str) -> str | None:
    return UNITS.get(word(spelling))


def choose_unit(
    what: str, given: str | None, stated: str | None, usual: str, count: int, report: Report
) -> str:
    """The user's unit, else the file's, else the format's usual one."""
    if given and stated and given != stated:
        report.add("warning", count, what, f"in {given}, as you asked, although the files say {stated}.")
    elif stated and not given:
        report.add("assumed", count, what, f"in {stated}, as the files say.")
    elif not given:
        report.add(
            "assumed", count, what, f"without a stated unit: read as {usual}, the format's usual unit."
        )
    return given or stated or usual


def speed_limit(cell: str, unit: str = "km/h") -> float | None:
    """In km/h, from "50", "30 mph", "DE:urban", "walk" or a list of those, which gives their mean."""
    parts = [part.strip(" '\"") for part in re.split(r"[;|]|,(?!\d\b)", cell.casefold().strip("[]() "))]
    matches = [_SPEED.fullmatch(part) for part in parts]
    # In "30;40 mph" the last unit holds for all.
    units = [unit_of(match[2]) for match in matches if match and match[2].strip()]
    shared = units[-1] if units else unit
    speeds = []
    for part, match in zip(parts, matches, strict=True):
        if match:
            own = unit_of(match[2]) if match[2].strip() else shared
            speeds.append(float(match[1].replace(",", ".")) * KMH.get(own or "", 0.0))
        elif zone := re.search(r"zone:?(\d+)$", part):
            speeds.append(float(zone[1]) * (KMH["mph"] if part.startswith(("gb", "uk", "us")) else 1.0))
        else:
            speeds.append(_SPEED_WORDS.get(word(part)) or _SPEED_WORDS.get(word(part.split(":")[-1]), 0.0))
    known = [speed for speed in speeds if speed > 0]
    return sum(known) / len(known) if known else None

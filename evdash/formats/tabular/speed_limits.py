"""Speed limits as road data spells them."""

import re

from evdash.formats.tabular import units
from evdash.formats.tabular.cells import word

_MPH = 1.609344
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
    "nslsingle": 60 * _MPH,
    "nsldual": 70 * _MPH,
}


def speed_limit(cell: str) -> float | None:
    """In km/h, from "50", "30 mph", "DE:urban", "walk" or a list of those, which gives their mean."""
    parts = [part.strip(" '\"") for part in re.split(r"[;|]|,(?!\d\b)", cell.casefold().strip("[]() "))]
    matches = [_SPEED.fullmatch(part) for part in parts]
    # In "30;40 mph" the last unit holds for all.
    written = [match[2] for match in matches if match and match[2].strip()]
    shared = written[-1] if written else "km/h"
    speeds = []
    for part, match in zip(parts, matches, strict=True):
        if match:
            unit = units.parse(match[2].strip() or shared, ["length/time"])
            speeds.append(float(match[1].replace(",", ".")) * (unit.to("km/h") if unit else 0.0))
        elif zone := re.search(r"zone:?(\d{1,3})$", part):
            speeds.append(float(zone[1]) * (_MPH if part.startswith(("gb", "uk", "us")) else 1.0))
        else:
            speeds.append(_SPEED_WORDS.get(word(part)) or _SPEED_WORDS.get(word(part.split(":")[-1]), 0.0))
    known = [speed for speed in speeds if 0 < speed < 1e6]
    return sum(known) / len(known) if known else None

"""What the registers have in common. They are typed by many hands, so a bad cell never stops an import."""

import math
import re
from collections import defaultdict
from functools import lru_cache
from unicodedata import normalize

from evdash.formats.draft import Site
from evdash.formats.report import Report, some

PLANNED = "listed as planned or out of service"
PRIVATE = "listed as private"
NOT_ELECTRIC = "for other fuels or vehicles"
NO_POSITION = "without a readable position"

MOST_PLUGS = 1000
_MOST_KW = 5000
_NUMBER = r"\d+(?:[.,]\d+)?"
_POWER = re.compile(rf"({_NUMBER})\s*(kw|kva|mw|w|v|a)?", re.IGNORECASE)
_PRICE = re.compile(
    r"(?<![\d.,])(\d[.,]\d+)\s*(?:€|\$|£|eur|usd|gbp|chf)?\s*(?:/|per|pro)\s*kwh", re.IGNORECASE
)


class Sieve:
    """Collects the sites that can be used, and the names of the others by cause."""

    def __init__(self) -> None:
        self.sites: list[Site] = []
        self._left_out: dict[str, list[str]] = defaultdict(list)

    def add(self, site: Site, cause: str | None = None) -> None:
        on_earth = abs(site.x) <= 180 and abs(site.y) <= 90 and (site.x, site.y) != (0, 0)
        if not (cause or site.node or (on_earth if site.geographic else math.isfinite(site.x))):
            cause = NO_POSITION
        if cause:
            self._left_out[cause].append(site.name or site.id)
        else:
            self.sites.append(site)

    def tell(self, report: Report) -> None:
        for cause, names in self._left_out.items():
            report.add("dropped", len(names), "station", f"{cause}: {some(names, 3)}.")


def degrees(cell: object) -> float:
    """A coordinate with either decimal mark, or NaN."""
    try:
        return float(normalize("NFKC", str(cell)).strip(" .,°").replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def count(cell: object) -> int:
    """A number of plugs, or 0."""
    match = re.match(rf"\s*({_NUMBER})", normalize("NFKC", str(cell)))
    value = float(match[1].replace(",", ".")) if match else 0
    return int(value) if value <= MOST_PLUGS else 0


def kilowatts(cell: object) -> float | None:
    """The highest power in a cell such as "22", "3,7; 11" or "22000 W"."""
    return _highest_power(str(cell))


@lru_cache(4096)
def _highest_power(text: str) -> float | None:
    powers = []
    for digits, unit in _POWER.findall(text):
        value = float(digits.replace(",", "."))
        scale = {"w": 1e-3, "mw": 1e3, "v": 0, "a": 0}.get(unit.lower(), 1)
        powers.append(round(value * scale / (1000 if not unit and value > 2000 else 1), 3))
    return max((power for power in powers if 0 < power <= _MOST_KW), default=None)


def price_per_kwh(text: object) -> float | None:
    """From a remark such as "0,34 €/kWh" or "Free"."""
    if str(text).strip().lower() == "free":
        return 0.0
    match = _PRICE.search(str(text))
    return float(match[1].replace(",", ".")) if match else None


def fitted(powers: list[float], plugs: int, usual: float) -> list[float]:
    """For `plugs` vehicles at once: the strongest powers, and the weakest again for any that are left."""
    strongest = sorted(powers, reverse=True)[:plugs]
    return strongest + [min(powers, default=usual)] * (plugs - len(strongest))

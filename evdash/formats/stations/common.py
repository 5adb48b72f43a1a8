"""What the registers have in common. They are typed by many hands, so a bad cell never stops an import."""

import math
import re
from collections import defaultdict
from functools import lru_cache
from unicodedata import normalize

from evdash.formats import defaults, limits
from evdash.formats.draft import Site
from evdash.formats.report import Report, some
from evdash.formats.tabular import cells

PLANNED = "listed as planned or out of service"
PRIVATE = "listed as private"
NOT_ELECTRIC = "for other fuels or vehicles"
NO_POSITION = "without a readable position"

MOST_PLUGS = 1000
MOST_KW = 5000
_FAST = re.compile(r"(?i)ccs|combo|chademo|supercharger|nacs|\bdc|hpc|rapid")
_NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,2})?"
_POWER = re.compile(rf"(?:(\d{{1,3}}) ?[x×*] ?)?({_NUMBER})\s*(kwh|kw|kva|mw|w|v|a)?", re.IGNORECASE)


class SiteList:
    """Collects the sites that can be used, and the names of the others by cause."""

    def __init__(self) -> None:
        self.sites: list[Site] = []
        self._plugs = 0
        self._left_out: dict[str, list[str]] = defaultdict(list)

    def add(self, site: Site, cause: str | None = None) -> None:
        on_earth = abs(site.x) <= 180 and abs(site.y) <= 90 and (site.x, site.y) != (0, 0)
        if not (cause or site.node or (on_earth if site.geographic else math.isfinite(site.x))):
            cause = NO_POSITION
        if cause:
            self._left_out[cause].append(site.name or site.id)
        else:
            self.sites.append(site)
            self._plugs += len(site.plugs)
            limits.check(site.place or site.register, len(self.sites), limits.MAX_STATIONS, "stations")
            limits.check(site.place or site.register, self._plugs, limits.MAX_PLUGS, "plugs")

    def tell(self, report: Report) -> None:
        for cause, names in self._left_out.items():
            report.add("dropped", len(names), "station", f"{cause}: {some(names, 3)}.")


def degrees(cell: object) -> float:
    """A coordinate with either decimal mark, or NaN."""
    try:
        return float(normalize("NFKC", str(cell)).strip(" .,°").replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def count(cell: object, most: int = MOST_PLUGS) -> int:
    """A number of plugs, or 0."""
    match = re.match(rf"\s*({_NUMBER})", normalize("NFKC", str(cell)))
    value = float(match[1].replace(",", ".")) if match else 0
    return int(value) if value <= most else 0


def kilowatts(cell: object) -> float | None:
    """The highest power in a cell such as "22", "3,7; 11" or "22000 W"."""
    return max(listed_powers(str(cell)), default=None)


@lru_cache(4096)
def listed_powers(text: str) -> tuple[float, ...]:
    """In kW, each as often as the text says: "1x22 kW; 3x7 kW" has four."""
    powers: list[float] = []
    for times, digits, unit in _POWER.findall(normalize("NFKC", text[:500])):
        grouped = unit.lower() == "w" and cells.is_ambiguous(digits)
        value = float(digits.replace(",", ".")) * (1000 if grouped else 1)
        scale = {"w": 1e-3, "mw": 1e3, "v": 0, "a": 0}.get(unit.lower(), 1)
        power = round(value * scale / (1000 if not unit and value > 2000 else 1), 3)
        powers += [power] * int(times or 1) * (0 < power <= MOST_KW)
    return tuple(powers)


def usual_power(plug_type: str) -> float:
    """In kW, for a plug that is described in words."""
    return defaults.DC_KW if _FAST.search(plug_type) else defaults.AC_KW


def from_current(amps: float, volts: float, *, three_phase: bool) -> float | None:
    """In kW. Three phases are listed with the voltage between them (400) or that of each (230)."""
    phases = (3**0.5 if volts > 300 else 3) if three_phase else 1
    return round(amps * volts * phases / 1000, 1) or None


def fitted(powers: list[float], plugs: int, usual: float) -> list[float]:
    """For `plugs` vehicles at once: the strongest powers, and the weakest again for any that are left."""
    strongest = sorted(powers, reverse=True)[:plugs]
    return strongest + [min(powers, default=usual)] * (plugs - len(strongest))

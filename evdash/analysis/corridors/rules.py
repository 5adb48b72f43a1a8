"""Which sites count under a corridor rule."""

import math
from collections import defaultdict
from typing import NamedTuple

from evdash.scenario.models import Mode, Scenario
from evdash.scenario.units import charge_rate

_KM_PER_MILE = 1.609344


class Rule(NamedTuple):
    """Sites at most `spacing_km` apart, each within `access_km` of the road.

    A site has `site_kw` in all, and at least `plugs` plugs of `plug_kw` or more.
    """

    name: str
    spacing_km: float
    access_km: float
    site_kw: float
    plugs: int
    plug_kw: float


# EU Regulation 2023/1804 for cars on the core network, and the US programme as proposed in 2022.
RULES = {
    "afir": Rule("AFIR 2025", 60, 3, 400, 1, 150),
    "afir-2027": Rule("AFIR 2027", 60, 3, 600, 2, 150),
    "nevi": Rule("NEVI", 50 * _KM_PER_MILE, _KM_PER_MILE, 600, 4, 150),
}


class Site(NamedTuple):
    """All chargers at one node, whoever owns them."""

    kilowatts: float = 0.0
    fast_plugs: float = 0.0

    def qualifies(self, rule: Rule) -> bool:
        """Whether it counts."""
        return self.kilowatts > 0 and self.kilowatts >= rule.site_kw - 1e-6 and self.fast_plugs >= rule.plugs


def sites_of(scenario: Scenario, rule: Rule) -> dict[str, Site]:
    """By node, where there is a station."""
    sites: dict[str, Site] = defaultdict(Site)
    for station in scenario.stations:
        for mode in station.modes if station.enabled else ():
            if power := kilowatts(scenario, mode):
                site = sites[station.node]
                fast = _plugs(mode) if power >= rule.plug_kw - 1e-6 else 0.0
                sites[station.node] = Site(site.kilowatts + power * _plugs(mode), site.fast_plugs + fast)
    return dict(sites)


def kilowatts(scenario: Scenario, mode: Mode) -> float:
    """Of one plug: as stated, or else as its options imply."""
    rates = (option.energy / option.duration for option in mode.options if option.energy != "full")
    return mode.power or max(rates, default=0.0) / charge_rate(1.0, scenario.units)


def _plugs(mode: Mode) -> float:
    if mode.capacity:
        return mode.capacity * min((option.duration for option in mode.options), default=0.0)
    return mode.plugs or math.inf

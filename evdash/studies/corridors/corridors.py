"""A scenario under a corridor rule: the gaps, and what closes them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from evdash.analysis import wording
from evdash.analysis.corridors.coverage import (
    SLACK_KM,
    RoadGraph,
    check_measurable,
    gaps_of,
    qualifying_nodes,
    share_of,
)
from evdash.analysis.corridors.rules import RULES, Rule, Site, kilowatts, sites_of
from evdash.analysis.economics.accounts import rounded
from evdash.analysis.panels.blocks import Row, Table
from evdash.equilibrium.runtime.arrays import Floats
from evdash.errors import InputError
from evdash.hints import did_you_mean
from evdash.scenario.catalogue.chargers import CHARGERS, rebuilt
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import node_names, road_name
from evdash.studies.corridors.closing import cheapest_sites
from evdash.studies.specification.checks import candidate_nodes, check_number, check_scenario
from evdash.studies.specification.design import Costs, Design, choose_design, with_plugs

CAVEAT = (
    "This is a planning check, not a legal finding: it counts every road of the scenario, and one site for "
    "both directions."
)


class _Offer(NamedTuple):
    """What makes a node qualify. `station` is the place of one of ours that gets the plugs."""

    node: str
    plugs: int
    cost: float
    station: int | None


@dataclass(frozen=True, eq=False)
class Corridors:
    """How well a scenario's roads are covered by fast chargers. The sites are worked out on first use."""

    _scenario: Scenario = field(repr=False)
    _rule: Rule
    _candidates: tuple[str, ...] = field(repr=False)
    _design: Design = field(repr=False)

    @property
    def share(self) -> float:
        """The share of the roads' length that lies between two sites within the rule's spacing."""
        return share_of(self._roads, self._gaps, self._rule)

    def table(self) -> pd.DataFrame:
        """A row per road: `gap_km` is the shortest drive over it between two sites, or NaN without one."""
        edges = self._roads.edges
        return pd.DataFrame(
            {
                "edge": [edge.id for edge in edges],
                "name": [road_name(self._scenario, edge) for edge in edges],
                "length_km": self._roads.length,
                "gap_km": np.where(np.isfinite(self._gaps), self._gaps.round(6), np.nan),
                "covered": self._gaps <= self._rule.spacing_km + SLACK_KM,
            }
        )

    def sites(self) -> pd.DataFrame:
        """The cheapest sites found that close the gaps. One that is not `new` gets more plugs."""
        names = node_names(self._scenario)
        rows = [(o.node, names[o.node], o.plugs, o.cost, o.station is None) for o in self._closing[0]]
        return pd.DataFrame(rows, columns=["node", "name", "plugs", "investment", "new"])

    def scenario(self) -> Scenario:
        """The scenario with those sites."""
        stations = list(self._scenario.stations)
        mode = self._design.modes[0]
        for offer in self._closing[0]:
            if offer.station is not None:
                modes = {each.id: each for each in stations[offer.station].modes}
                had = (modes[mode.id].plugs or 0) if mode.id in modes else 0
                modes[mode.id] = with_plugs(modes.get(mode.id, mode), had + offer.plugs)
                stations[offer.station] = rebuilt(stations[offer.station], modes=list(modes.values()))
        new = [(offer.node, offer.plugs) for offer in self._closing[0] if offer.station is None]
        return self._design.build(self._scenario.replace(stations=stations), new)

    def __str__(self) -> str:
        return " ".join([self._finding(), self._terms(), CAVEAT])

    @cached_property
    def _roads(self) -> RoadGraph:
        return RoadGraph(self._scenario)

    @cached_property
    def _present(self) -> list[str]:
        return qualifying_nodes(self._scenario, self._rule)

    @cached_property
    def _gaps(self) -> Floats:
        return gaps_of(self._roads, self._present, self._rule)

    @cached_property
    def _closing(self) -> tuple[list[_Offer], bool]:
        sites = sites_of(self._scenario, self._rule)
        present = set(self._present)
        offers = [
            self._offer(node, sites.get(node, Site())) for node in self._candidates if node not in present
        ]
        nodes = [*(offer.node for offer in offers), *self._present]
        costs = np.array([*(offer.cost for offer in offers), *[0.0] * len(present)])
        chosen, proven = cheapest_sites(self._roads, nodes, costs, self._rule)
        return [offer for offer, built in zip(offers, chosen, strict=False) if built], proven

    def _offer(self, node: str, site: Site) -> _Offer:
        mode = self._design.modes[0]
        power = kilowatts(self._scenario, mode)
        lacking = max(self._rule.plugs - site.fast_plugs, (self._rule.site_kw - site.kilowatts) / power)
        plugs = math.ceil(max(1.0, lacking - 1e-9))
        for row, station in enumerate(self._scenario.stations if site.kilowatts else ()):
            namesakes = [each for each in station.modes if each.id == mode.id]
            fits = all(each.plugs and each.power == mode.power for each in namesakes)
            if station.node == node and station.enabled and not station.competitor and fits:
                plug_cost = next((each.plug_cost for each in namesakes if each.plug_cost), mode.plug_cost)
                return _Offer(node, plugs, plugs * plug_cost, row)
        return _Offer(node, plugs, self._design.investment(plugs), None)

    def _finding(self) -> str:
        return f"{wording.percent(self.share)} of the road length is covered under {self._rule.name}."

    def _terms(self) -> str:
        rule = self._rule
        km, access = (wording.quantity(value, "km") for value in (rule.spacing_km, rule.access_km))
        return (
            f"The rule asks for a site every {km}, within {access} of the road, with "
            f"{wording.number(rule.site_kw)} kW in all and {wording.counted(rule.plugs, 'plug')} of "
            f"{wording.number(rule.plug_kw)} kW. Sites that qualify now: {len(self._present):,}."
        )

    def _advice(self) -> list[str]:
        """What the sites cost and achieve."""
        offers, proven = self._closing
        nodes = [*self._present, *(offer.node for offer in offers)]
        share = share_of(
            self._roads, gaps_of(self._roads, nodes, self._rule, self._rule.spacing_km), self._rule
        )
        cost = rounded(sum(offer.cost for offer in offers), self._scenario.units.money)
        lines = ["No further site would cover more."]
        if offers:
            sites = wording.counted(len(offers), "site")
            lines = [f"Building at {sites} for {cost} covers {wording.percent(share)}."]
            lines.append(
                "No choice of candidates does that for less." if proven else "A cheaper choice may exist."
            )
        if share < 1 - 1e-9:
            lines.append("The other roads have no two candidates near enough to each other.")
        return lines

    def _block(self) -> Table:
        rows = [
            Row([row.name, str(row.plugs), rounded(row.investment)], detail=None if row.new else "more plugs")
            for row in self.sites().itertuples()
        ]
        columns = ["Site", "Plugs", wording.titled("Investment", self._scenario.units.money)]
        return Table("Sites that close the gaps", self._design.describe(with_size=False), columns, rows)


def corridors(
    scenario: Scenario,
    rule: str = "afir",
    *,
    spacing: float | None = None,
    access: float | None = None,
    site_power: float | None = None,
    plugs: int | None = None,
    plug_power: float | None = None,
    candidates: Iterable[str] | None = None,
    site_cost: float | None = None,
    plug_cost: float | None = None,
) -> Corridors:
    """Check the roads against a corridor rule. It needs no solve, and is no legal finding.

    Args:
        scenario: Its roads need their `length_km`, and its units must be real.
        rule: "afir" (by 2025), "afir-2027" or "nevi". The next five change it into a rule of your own.
        spacing: The longest drive between two sites, in km.
        access: How far a site may be from a junction, in km.
        site_power: What a site needs in all, in kW.
        plugs: How many fast plugs it needs.
        plug_power: What makes a plug fast, in kW.
        candidates: Ids or names of the nodes where sites may be added. By default, all that traffic may pass.
        site_cost: Money per new site. By default, the catalogue's.
        plug_cost: Money per new plug. By default, the catalogue's.
    """
    check_scenario(scenario)
    name = str(rule).strip().lower()
    if name not in RULES:
        raise InputError(
            f'There is no rule "{rule}".{did_you_mean(name, RULES)} Choose from {", ".join(RULES)}.'
        )
    changes = {
        "spacing_km": ("The spacing", spacing, 0),
        "access_km": ("The distance from the road", access, None),
        "site_kw": ("The power of a site", site_power, None),
        "plugs": ("The number of plugs", plugs, 0),
        "plug_kw": ("The power of a plug", plug_power, None),
    }
    terms = RULES[name]._asdict()
    for key, (label, value, above) in changes.items():
        if value is not None and value != terms[key]:
            check_number(label, value, above=above, whole=key == "plugs", most=1e6)
            terms |= {key: value, "name": "your rule"}
    check_measurable(scenario)
    fast = [charger for charger in CHARGERS.values() if charger.kilowatts >= max(terms["plug_kw"], 50)]
    if not fast:
        strongest = max(charger.kilowatts for charger in CHARGERS.values())
        raise InputError(
            f"No charger of the catalogue has {terms['plug_kw']:g} kW. Ask for at most {strongest:g}."
        )
    design = choose_design(scenario, fast[0].id, None, Costs(site_cost, plug_cost), needs_costs=True)
    return Corridors(scenario, Rule(**terms), candidate_nodes(scenario, candidates), design)

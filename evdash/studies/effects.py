"""What a plan changes, from its outcome and that of the scenario as it is."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from evdash.analysis import wording
from evdash.analysis.economics.accounts import Accounts, payback_in_words, rounded
from evdash.analysis.economics.terms import terms_of
from evdash.scenario.models import Scenario
from evdash.studies.outcome import Outcome

_SERVICE = {
    "charger_wait": "The mean wait at chargers",
    "worst_wait": "The wait in the worst hour at the worst station",
}


class Added(NamedTuple):
    """After what the plan takes from our other stations. NaN where the scenario does not make a year."""

    investment: float
    npv: float
    cash_flow: float


def added_value(investment: float, before: Outcome | None, after: Outcome) -> Added:
    """The money of a plan."""
    old = before.figures if before else {}
    changes = (after.figures.get(name, math.nan) - old.get(name, math.nan) for name in ("npv", "cash_flow"))
    return Added(investment, *changes)


def has_electricity_price(scenario: Scenario) -> bool:
    """Without one, revenue passes for profit."""
    return bool(scenario.economics and scenario.economics.electricity_price)


def effects(
    scenario: Scenario, before: Outcome, after: Outcome, added: Added, waits: Iterable[str] = tuple(_SERVICE)
) -> list[str]:
    """Sentences on the stranded trips and these `waits`, and then on the money."""
    lines = []
    stranded = after.figures["stranded"]
    if (rescued := before.figures["stranded"] - stranded) > 1e-6:
        rest = f"{wording.count(stranded)} still cannot" if stranded > 1e-6 else "none is left"
        lines.append(f"{wording.counted(rescued, 'trip')} that had no way can now be made; {rest}.")
    elif stranded > 1e-6:
        lines.append(f"{wording.counted(stranded, 'trip')} still cannot be made.")
    for name in waits:
        old, new = (wording.figure(outcome.figures.get(name, 0.0), 2) for outcome in (before, after))
        if old != new:
            verb = "falls" if after.figures.get(name, 0.0) < before.figures.get(name, 0.0) else "rises"
            lines.append(
                f"{_SERVICE[name]} {verb} from {old} to {new} {scenario.units.time or 'time units'}."
            )
    if added.investment > 0 and math.isfinite(added.npv):
        payback = payback_in_words(
            Accounts(added.investment, revenue=added.cash_flow), terms_of(scenario).years
        )
        lines.append(
            f"It {payback}: the net present value is "
            f"{rounded(added.npv, scenario.units.money)}, after what it takes from our other stations."
        )
        if added.npv > 0 and any(station.enabled and station.competitor for station in scenario.stations):
            lines.append("That counts drivers won from competitors, who are assumed not to respond.")
    elif has_electricity_price(scenario) and abs(added.npv) > before.joint_tolerance(after, "npv"):
        verb = "rises" if added.npv > 0 else "falls"
        change = rounded(abs(added.npv), scenario.units.money)
        lines.append(f"The net present value of our stations {verb} by {change}.")
    return lines

"""A siting study's findings in words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile

from evdash.analysis import wording
from evdash.analysis.economics.accounts import rounded
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import located, node_names
from evdash.studies.effects import Added, added_value, effects, has_electricity_price
from evdash.studies.siting.findings import Findings, Solved, bought
from evdash.studies.specification.siting_spec import SitingSpec

_NO_GAIN = {
    "npv": "no new station would pay for itself",
    "wait": "no new station would clearly shorten the wait",
    "revenue": "no new station would clearly raise the revenue",
}


@dataclass(frozen=True)
class Advice:
    """All but `label`, `added` and `has_costs` need a solved plan."""

    scenario: Scenario
    spec: SitingSpec
    findings: Findings

    @property
    def has_costs(self) -> bool:
        """Whether new stations have a price."""
        return self.spec.investment([1]) > 0

    def label(self, sites: Iterable[tuple[str, int]]) -> str:
        """Such as "Athlone (6 plugs), near Cork (4 plugs)"."""
        names = node_names(self.scenario)
        return ", ".join(names[node] + _plugs(plugs) for node, plugs in sites)

    def added(self, plan: Solved) -> Added:
        """What a plan costs and earns."""
        investment = self.spec.investment(plugs for _, plugs in plan.sites)
        return added_value(investment, self.findings.before, plan.outcome)

    def headline(self) -> str:
        """What to do, without the places."""
        best = self.findings.ranking[0]
        if not best.sites:
            return "Build nothing" if self.findings.complete else "Nothing worth building so far"
        text = f"Build {wording.counted(len(best.sites), 'site')}"
        if plugs := sum(plugs for _, plugs in best.sites):
            text += f" with {wording.counted(plugs, 'plug')}"
        return text + (f" for {self._money(self.added(best).investment)}" if self.has_costs else "")

    def recommendation(self) -> str:
        """What to do and where, in one sentence."""
        sites = self.findings.ranking[0].sites
        if not sites:
            cause = _NO_GAIN.get(self.spec.objective, "no new station would clearly help travellers")
            return f"{self.headline()}: {cause}."
        names = node_names(self.scenario)
        *others, last = (located(names[node]) + _plugs(plugs) for node, plugs in sites)
        return f"{self.headline()}: {', '.join(others)}{' and ' * bool(others)}{last}."

    def effects(self) -> list[str]:
        """What the best plan changes."""
        best = self.findings.ranking[0]
        before = self.findings.before
        return effects(self.scenario, before, best.outcome, self.added(best)) if before and best.sites else []

    def design(self) -> str:
        """What is built."""
        design = self.spec.design
        text = f"Each new station is {design.describe()}"
        if self.spec.chooses_plugs:
            text = f"The plugs are {design.describe(with_size=False)}"
        if self.has_costs:
            site = self.spec.budget.site_cost if self.spec.budget else design.site_cost
            plug = self.spec.budget.plug_cost if self.spec.budget else design.modes[0].plug_cost
            text += f", at {self._money(site)} a site and {self._money(plug)} a plug"
        return f"{text}."

    def remarks(self) -> list[str]:
        """What the best plan leaves out, and how far it can be trusted."""
        return [*self._unspent(), *self._coverage(), *self._caveats()]

    def _unspent(self) -> list[str]:
        found = self.findings
        if not found.complete:
            return []
        best = found.ranking[0]
        remarks = [] if best.sites else [self.recommendation().partition(": ")[2].capitalize()]
        if found.left_out:
            remarks.append(
                f"Left out, as buying nothing beyond the solver's tolerance: {self.label(found.left_out)}."
            )
        if (budget := self.spec.budget) and best.sites:
            left = budget.total - self.added(best).investment
            if left >= (budget.plug_cost if self.spec.chooses_plugs else self.spec.investment([0])):
                remarks.append(
                    f"It leaves {self._money(left)} of the budget: no plan found gains by spending it."
                )
        return remarks

    def _coverage(self) -> list[str]:
        found = self.findings
        solved = wording.counted(found.plans_solved, "plan")
        if found.exhaustive:
            remarks = [f"The search was exhaustive: all {found.plans_solved:,} possible plans were solved."]
        elif found.complete:
            remarks = [f"The search was not exhaustive: it solved the most promising {solved}."]
        else:
            remarks = [f"The search has solved {solved} so far."]
        if 0 < found.candidates < (asked := len(self.spec.candidates)):
            remarks.append(f"It looked at {found.candidates:,} of the {asked:,} candidates.")
        if found.tally.failed:
            remarks.append(f"{wording.counted(found.tally.failed, 'solve')} failed.")
        return remarks

    def _caveats(self) -> list[str]:
        found = self.findings
        best = found.ranking[0].outcome
        remarks = []
        if remark := best.remark(self.spec.gap):
            remarks.append(f"The figures of the best plan are uncertain. {remark}.")
        if found.before and self.spec.objective in ("cost", "time"):
            rescued, _ = bought(found.before, best, self.spec.objective)
            if rescued > 0 and math.isfinite(rescued):
                remarks.append(
                    f"Its cost and times include the {wording.counted(rescued, 'trip')} that it rescues."
                )
        if self.has_costs and "npv" in best.figures and not has_electricity_price(self.scenario):
            remarks.append("Electricity has no price yet, so the value counts revenue as profit.")
        if found.complete and len(found.ranking) > 1 and found.ranking[1].tied:
            remarks.append("The runner-up is as good, to within the solver's accuracy.")
            remarks += self._more_valuable()
        return remarks

    def _more_valuable(self) -> list[str]:
        """Where the aim cannot tell plans apart, their money may."""
        best, *others = self.findings.ranking
        other = max(takewhile(lambda plan: plan.tied, others), key=lambda plan: self.added(plan).npv)
        gain = self.added(other).npv - self.added(best).npv
        if self.spec.objective == "npv" or not gain > best.outcome.joint_tolerance(other.outcome, "npv"):
            return []
        what = self.label(other.sites) or "nothing"
        return [f"Of the plans that are as good, one is worth {self._money(gain)} more: {what}."]

    def _money(self, value: float) -> str:
        return rounded(value, self.scenario.units.money)


def _plugs(plugs: int) -> str:
    return f" ({wording.counted(plugs, 'plug')})" if plugs else ""

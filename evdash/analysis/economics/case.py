"""The business case of a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from evdash.analysis import wording
from evdash.analysis.economics.accounts import Accounts, combined, payback_in_words, rounded
from evdash.analysis.economics.load import Load, grid_load
from evdash.analysis.economics.terms import annuity, period_in_words, terms_of
from evdash.analysis.metrics.headline import check_result
from evdash.analysis.metrics.timeline import chargers, grouped, mode_totals
from evdash.analysis.same_units import check_units
from evdash.equilibrium.result import Result
from evdash.scenario.catalogue.chargers import investment
from evdash.scenario.economics import Economics
from evdash.scenario.places.names import station_names


@dataclass(frozen=True, eq=False)
class BusinessCase:
    """What our stations cost and earn, in the scenario's units. Those of competitors are left out."""

    stations: Mapping[str, Accounts] = field(repr=False)
    """The accounts of each station by its id."""
    total: Accounts
    """Those of all together."""
    _result: Result = field(repr=False)
    _terms: Economics = field(repr=False)
    _load: Load = field(repr=False)
    _baseline: "BusinessCase | None" = field(repr=False, default=None)

    @property
    def added(self) -> Accounts | None:
        """The total less the baseline's: what a change adds, after what it takes from our other stations."""
        return combined([self.total], [self._baseline.total]) if self._baseline else None

    @property
    def taken(self) -> float:
        """The yearly revenue that our stations of the baseline lose, less what they gain."""
        before = self._baseline.stations if self._baseline else {}
        return sum(old.revenue - self.stations[s].revenue for s, old in before.items() if s in self.stations)

    def table(self) -> pd.DataFrame:
        """A row per station, with the columns of `to_json`."""
        return pd.DataFrame(self._rows(), columns=["id", "name", *Accounts().to_json()])

    def to_json(self) -> dict[str, Any]:
        """The content of the case's file."""
        scenario = self._result.scenario
        content = {
            "version": 1,
            "scenario": scenario.name,
            "status": self._result.status,
            "units": scenario.units.model_dump(),
            "economics": self._terms.model_dump(mode="json"),
            "stations": self._rows(),
            "total": self.total.to_json(),
            "competitors": [s.id for s in scenario.stations if s.enabled and s.competitor],
            "notes": [*self._warnings(), *self._assumptions()],
        }
        return content | ({"added": self.added.to_json() | {"taken": self.taken}} if self.added else {})

    def summary(self) -> str:
        """The finding in a sentence or two: about the change if there is a baseline, else about the total."""
        money = self._result.scenario.units.money
        added = self.added
        if added is None and not self.stations:
            return "No station is ours, so there is nothing to appraise."
        accounts = added or self.total
        worth = f"a net present value of {rounded(accounts.npv, money)} over {self._horizon}"
        if added is None:
            subject = f"Our {wording.counted(len(self.stations), 'station')}"
            lead = f"{subject}: {worth}."
        else:
            lead = f"The change has {worth}."
        if accounts.investment > 0:
            payback = payback_in_words(accounts, self._terms.years)
            lead += f" The investment of {rounded(accounts.investment, money)} {payback}."
        if added and added.investment > 0 and self.taken > 0.005 * abs(added.revenue + self.taken):
            lead += f" That is after {rounded(self.taken, money)} of revenue a year moves from our others."
        return lead

    def __str__(self) -> str:
        return " ".join([self.summary(), *self._warnings()])

    @property
    def _horizon(self) -> str:
        return wording.counted(self._terms.years, "year")

    def _rows(self) -> list[dict[str, Any]]:
        names = station_names(self._result.scenario)
        return [{"id": s, "name": names[s], **accounts.to_json()} for s, accounts in self.stations.items()]

    def _warnings(self) -> list[str]:
        """Why the figures may mislead."""
        free = sum(not accounts.investment for accounts in self.stations.values())
        found = [f"{wording.verdict(r)}." for r in self._results() if not r.converged]
        if self.stations and self._terms.electricity_price == 0:
            found.append("Electricity has no price yet, so the value is too high.")
        if free:
            found.append(f"No investment is given for {free} of our {len(self.stations)} stations.")
        if refund := self._refund():
            found.append(
                f"What is taken away counts as {rounded(refund, self._result.scenario.units.money)} saved, "
                "which holds only if it is not built yet."
            )
        return found

    def _refund(self) -> float:
        """The baseline's investment that the change takes away."""
        before = self._baseline.stations if self._baseline else {}
        kept = {station: accounts.investment for station, accounts in self.stations.items()}
        return sum(max(0.0, old.investment - kept.get(station, 0.0)) for station, old in before.items())

    def _results(self) -> list[Result]:
        return [case._result for case in (self, self._baseline) if case]

    def _assumptions(self) -> list[str]:
        scenario = self._result.scenario
        terms = self._terms
        lines = [
            f"A year is {wording.number(terms.days_per_year)} times the scenario's "
            f"{period_in_words(scenario)}. Traffic and prices stay the same for {self._horizon}, "
            f"discounted at {wording.percent(terms.discount_rate)} a year, without tax or resale value."
        ]
        if any(station.enabled and station.competitor for station in scenario.stations):
            lines[0] += " Competitors keep their prices and plugs."
        if scenario.random_arrivals:
            lines.append(
                "The billed peak is an estimate: the quarter-hour that random arrivals bring once a year, "
                "limited by the plugs. It lies well above the mean load curve."
            )
        return lines


def appraise(
    result: Result, *, baseline: Result | None = None, days_per_year: float | None = None
) -> BusinessCase:
    """Work out what the stations of a solved scenario cost and earn.

    Args:
        result: From `solve`. The costs and the `economics` are those of its scenario.
        baseline: The result before a change. It is appraised on the same terms; `added` is the difference.
        days_per_year: How often the scenario's period recurs in a year, in place of the scenario's own
            figure. One of the two is needed unless the scenario covers whole days.

    Returns:
        The case, in the scenario's money and energy. Power is in kW if time and energy have real units.
    """
    check_result(result, "appraise: the first argument")
    terms = terms_of(result.scenario, days_per_year)
    if baseline is None:
        return _case(result, terms, None)
    check_result(baseline, "appraise: baseline")
    check_units(baseline.scenario, result.scenario)
    return _case(result, terms, _case(baseline, terms, None))


def _case(result: Result, terms: Economics, baseline: BusinessCase | None) -> BusinessCase:
    stations = result.scenario.stations
    load = grid_load(result, terms)
    modes = mode_totals(result)
    revenue = grouped(chargers(result).station, modes.revenue, len(stations))
    energy = grouped(chargers(result).station, modes.energy, len(stations))
    days = terms.days_per_year or 1.0
    factor = annuity(terms)
    ours = {}
    for row, station in enumerate(stations):
        if not station.enabled or station.competitor:
            continue
        costs = {
            "electricity_cost": days * float(load.electricity_cost[row]),
            "demand_cost": terms.demand_charge * float(load.billed_peak[row]),
            "upkeep": station.yearly_cost,
        }
        earned = days * float(revenue[row])
        ours[station.id] = Accounts(
            investment=investment(station),
            npv=factor * (earned - sum(costs.values())) - investment(station),
            revenue=earned,
            energy=days * float(energy[row]),
            peak_power=float(load.billed_peak[row]),
            break_even_revenue=sum(costs.values()) + investment(station) / factor,
            **costs,
        )
    return BusinessCase(ours, combined(ours.values()), result, terms, load, baseline)

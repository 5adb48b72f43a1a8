"""The money of one station or of several, and how people read it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any

from evdash.analysis import wording
from evdash.scenario.units import significant


@dataclass(frozen=True)
class Accounts:
    """In the scenario's units. `investment` and `npv` count once, and the other sums are a year's."""

    investment: float = 0.0
    npv: float = 0.0
    revenue: float = 0.0
    electricity_cost: float = 0.0
    demand_cost: float = 0.0
    upkeep: float = 0.0
    energy: float = 0.0
    """Delivered to vehicles."""
    peak_power: float = 0.0
    """Billed, on the grid's side. Each station has its own connection, so peaks add up."""
    break_even_revenue: float = 0.0
    """The revenue at which `npv` would be 0."""

    @property
    def cash_flow(self) -> float:
        """What is left of a year's revenue."""
        return self.revenue - self.electricity_cost - self.demand_cost - self.upkeep

    @property
    def payback_years(self) -> float | None:
        """The investment by the cash flow, without discounting. None for never."""
        if self.cash_flow > 0:
            return max(0.0, self.investment) / self.cash_flow
        return 0.0 if self.cash_flow == 0 and self.investment <= 0 else None

    @property
    def break_even_price(self) -> float | None:
        """The mean price per unit of energy at which `npv` is 0, if the same energy is sold."""
        return self.break_even_revenue / self.energy if self.energy > 0 else None

    def to_json(self) -> dict[str, Any]:
        """All figures by name."""
        derived = ("cash_flow", "payback_years", "break_even_price")
        return asdict(self) | {name: getattr(self, name) for name in derived}


def combined(gains: Iterable[Accounts], losses: Iterable[Accounts] = ()) -> Accounts:
    """The sum of the first, less the sum of the second."""
    signed = [*((1, each) for each in gains), *((-1, each) for each in losses)]
    names = (field.name for field in fields(Accounts))
    return Accounts(**{name: sum((s * getattr(each, name) for s, each in signed), 0.0) for name in names})


def rounded(value: float, unit: str | None = None) -> str:
    """A sum of money to three digits, as a forecast deserves: "1.25 million EUR", "348,000 EUR"."""
    value = significant(value, 3)
    for size, word in (1e9, "billion"), (1e6, "million"):
        if abs(value) >= size:
            return f"{wording.number(value / size)} {word} {unit or ''}".strip()
    return wording.quantity(value, unit)


def payback_in_words(accounts: Accounts, years: int) -> str:
    """What follows "It" in a sentence."""
    payback = accounts.payback_years
    if payback is None:
        return "never pays back"
    if payback > years:
        return f"does not pay back within the {wording.counted(years, 'year')}"
    return "pays back at once" if payback < 0.05 else f"pays back in {wording.number(payback, 2)} years"

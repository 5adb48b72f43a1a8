"""Tolls: their unit, a table of their own, and what is plausible."""

import numpy as np
import pandas as pd

from evdash.formats.draft import Draft
from evdash.formats.report import Report
from evdash.formats.tabular import columns
from evdash.formats.tabular.money import LIKE_THE_EURO, currency_code
from evdash.formats.tabular.table import Table
from evdash.formats.tabular.units import Unit, named

# Few bridges and tunnels cost more than this, and few motorways more for each km.
_MOST_PER_LINK = 20.0
_MOST_PER_KM = 0.5


def toll_currency(unit: Unit | None) -> str | None:
    """The code of the currency that the unit names, if it names one."""
    return currency_code(unit.currency) if unit and unit.currency else None


def add_tolls(draft: Draft, table: Table, report: Report) -> None:
    """Give the links the tolls that a table lists by their ends."""
    tolls, unit = table.quantities(columns.TOLL)
    listed = dict(zip(zip(table.ids(columns.TAIL), table.ids(columns.HEAD), strict=True), tolls, strict=True))
    ends = list(zip(draft.roads["source"], draft.roads["target"], strict=True))
    new = np.array([listed.get(pair, np.nan) for pair in ends], float)
    old, found = draft.roads["price"].to_numpy(), ~np.isnan(new)
    report.add("warning", len(listed.keys() - set(ends)), "toll", f"of {table.name} on no link: left out.")
    # Where both files have the same numbers, the table's unit is that of the links' other tolls too.
    if unit and not (old[found] == new[found]).all():
        old = old * (draft.units.toll or named("money")).factor / unit.factor
    draft.roads["price"] = pd.Series(np.where(found, new, old), draft.roads.index)
    draft.units = draft.units._replace(toll=unit or draft.units.toll)
    draft.money = toll_currency(unit) or draft.money


def complete_tolls(draft: Draft, given: str | None, report: Report) -> None:
    """In whole units of money for each road. The lengths must be in km."""
    roads, stated = draft.roads, draft.units.toll
    count = int((roads["price"] > 0).sum())
    factor = stated.factor if stated else 1.0
    if given:
        factor = named(given + (stated.per if stated else "")).factor
        if stated and factor != stated.factor and "money" in stated.dimension:
            report.add(
                "warning", count, "toll", f"in {given}, as you asked, although the files say {stated.name}."
            )
    elif not stated:
        report.add("assumed", count, "toll", "without a stated unit: read as whole units of money.")
    roads["price"] *= factor * (roads["length"] if stated and stated.per else 1)
    dear = (roads["price"] > _MOST_PER_LINK + _MOST_PER_KM * roads["length"]).to_numpy()
    if dear.any() and (draft.money or "EUR") in LIKE_THE_EURO:
        rest = (
            f"of up to {roads['price'].max():,.6g} for one link, which is implausible ({draft.first(dear)}). "
            "If they are cents, set the toll unit."
        )
        report.add("warning" if given or stated else "doubt", dear.sum(), "toll", rest)

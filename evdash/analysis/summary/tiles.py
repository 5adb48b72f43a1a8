"""The headline figures as tiles: a value, its change from the baseline, and a few words of context."""

from typing import NamedTuple

from evdash.analysis import wording
from evdash.analysis.comparison.changes import ON_SAME_TRIPS, awaits_check, serves_others
from evdash.analysis.comparison.compare import Comparison
from evdash.analysis.comparison.text import SAME_TRIPS
from evdash.analysis.economics.accounts import payback_in_words
from evdash.analysis.economics.case import BusinessCase
from evdash.analysis.economics.terms import annuity
from evdash.analysis.metrics.headline import FIGURES, headline
from evdash.analysis.metrics.hours import waiting_share
from evdash.analysis.metrics.timeline import is_one_day
from evdash.analysis.metrics.trips import ratio
from evdash.analysis.panels.blocks import Cell
from evdash.analysis.panels.comparison import CHECKING, badge
from evdash.equilibrium.result import Result
from evdash.scenario.units import significant

_TABS = {
    "charger_wait": "stations",
    "stranded": "stranded",
    "trip_time": "times",
    "ev_trip_time": "times",
    "energy": "stations",
    "revenue": "stations",
}
_WITH_MONEY = ("charger_wait", "stranded", "ev_trip_time", "energy")
_OF_CHARGING = ("charger_wait", "ev_trip_time", "energy", "revenue", "npv")


class Tile(NamedTuple):
    """`tab` is the panel that tells more."""

    key: str
    label: str
    help: str
    tab: str
    value: str = wording.NOTHING
    unit: str = ""
    change: Cell = Cell("", "muted")
    context: str = ""


def tiles(
    result: Result | None, comparison: Comparison | None = None, case: BusinessCase | None = None
) -> list[Tile]:
    """The service, and the money if there is a business case. Without a result, only the labels."""
    row = [
        Tile(key, FIGURES[key].label, FIGURES[key].help, _TABS[key])
        for key in (_WITH_MONEY if case else _TABS)
    ]
    if result is None:
        return row
    row = [_filled(tile, result, comparison) for tile in row]
    if case:
        row += _money(result, case, comparison)
    if caveat := wording.unsettled(result):
        mark = Cell("not settled", "warning")
        row = [t._replace(change=mark, context="", help=caveat) if t.key in _OF_CHARGING else t for t in row]
    return row


def _filled(tile: Tile, result: Result, comparison: Comparison | None) -> Tile:
    """The value and its change both cover all the trips that each result serves."""
    units = wording.unit(result.scenario, FIGURES[tile.key].kind)
    value, unit = FIGURES[tile.key].with_unit(getattr(headline(result), tile.key), units)
    daily = " a day" * (FIGURES[tile.key].kind in ("energy", "money") and is_one_day(result))
    tile = tile._replace(value=value, unit=unit + daily, context=_context(tile.key, result))
    if comparison is None or not (mark := badge(comparison, tile.key)).text:
        return tile
    change = comparison.overall[tile.key]
    was, old_unit = FIGURES[tile.key].with_unit(change.before, units)
    help = f"{tile.help}. Baseline: {was} {old_unit}".strip()
    context = f"from {was}{f' {old_unit}' * (old_unit != unit)}" if mark.text != "no change" else ""
    if tile.key in ON_SAME_TRIPS and serves_others(comparison):
        same = comparison.changes[tile.key]
        help += (
            f". The mean {SAME_TRIPS}: {wording.figure(same.before)} → {wording.amount(same.after, units)}"
        )
        context = ", ".join(filter(None, [context, "other trips"]))
    return tile._replace(change=mark, context=context, help=help)


def _context(key: str, result: Result) -> str:
    figures = headline(result)
    if key == "trip_time":
        return f"mean of {wording.counted(figures.served, 'trip')}" if figures.served else "no trip served"
    if key == "ev_trip_time":
        trips = figures.ev_served
        return f"mean of {wording.counted(trips, 'trip')}" if trips else "no EV served"
    if key == "stranded":
        share = float(ratio(figures.stranded, figures.stranded + figures.served))
        return f"{wording.share(share)} of all trips" if figures.stranded else "every trip arrives"
    if not figures.stops:
        return "nobody charges"
    if key == "charger_wait":
        return f"{wording.share(waiting_share(result))} of drivers wait"
    if key == "energy":
        return f"in {wording.counted(figures.stops, 'stop')}"
    return f"{wording.amount(figures.revenue / figures.stops, result.scenario.units.money)} per stop"


def _money(result: Result, case: BusinessCase, comparison: Comparison | None) -> list[Tile]:
    years = case._terms.years
    investment = Tile(
        "investment",
        "Investment",
        "What our stations cost to build, without those of competitors",
        "money",
        *_sum_of(result, case.total.investment),
        context=f"in {wording.counted(len(case.stations), 'station')} of ours",
    )
    npv = Tile(
        "npv",
        "Net present value",
        f"Our stations' discounted cash flow over {wording.counted(years, 'year')}, less their investment",
        "money",
        *_sum_of(result, case.total.npv),
        context=payback_in_words(case.total, years) if case.total.investment else "before any investment",
    )
    if case.added is None or comparison is None:
        return [investment, npv]

    def moved(tile: Tile, change: float, *, judged: bool) -> Tile:
        if abs(change) < 0.005:
            return tile._replace(change=Cell("no change", "muted"), context="")
        text = f"{'▲' if change > 0 else '▼'} {' '.join(_sum_of(result, abs(change)))}"
        tone = Cell(text, ("better" if change > 0 else "worse") if judged else "changed")
        return tile._replace(change=tone, context="")

    investment = moved(investment, case.added.investment, judged=False)
    if value_is_clear(comparison, case):
        return [investment, moved(npv, case.added.npv, judged=True)]
    unclear = CHECKING if awaits_check(comparison) else Cell("no clear change", "muted")
    return [investment, npv._replace(change=unclear, context="")]


def value_is_clear(comparison: Comparison, case: BusinessCase) -> bool:
    """Whether the change in net present value is none, or more than the revenue's tolerance could explain."""
    yearly = comparison.overall["revenue"].tolerance * (case._terms.days_per_year or 1)
    return case.added is None or not 0 < abs(case.added.npv) <= yearly * annuity(case._terms)


def of_the_change(row: list[Tile], result: Result, case: BusinessCase) -> list[Tile]:
    """The money of what was built, in place of that of all our stations, which a reader would take for it."""
    if case.added is None or case.added.investment <= 0:
        return row
    own = {
        "investment": (case.added.investment, "in what is built"),
        "npv": (case.added.npv, payback_in_words(case.added, case._terms.years)),
    }

    def replaced(tile: Tile, value: float, context: str) -> Tile:
        fresh = Tile(tile.key, tile.label, "", tile.tab, *_sum_of(result, value), context=context)
        if tile.change.tone == "muted":
            return fresh._replace(context="too close to call")
        return fresh._replace(change=tile.change, context="") if tile.change.tone == "warning" else fresh

    return [replaced(tile, *own[tile.key]) if tile.key in own else tile for tile in row]


def _sum_of(result: Result, value: float) -> tuple[str, str]:
    return wording.scaled(significant(value, 3), result.scenario.units.money)

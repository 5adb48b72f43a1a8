"""The headline figures as tiles: a value, its change from the baseline, and a few words of context."""

from typing import NamedTuple

from evdash.analysis import wording
from evdash.analysis.comparison.compare import Comparison
from evdash.analysis.metrics.headline import FIGURES, Headline, headline
from evdash.analysis.metrics.trips import ratio
from evdash.analysis.panels.blocks import Cell
from evdash.analysis.panels.comparison import badge, basis
from evdash.equilibrium.result import Result

_TABS = {
    "trip_time": "times",
    "ev_trip_time": "times",
    "stranded": "stranded",
    "charger_wait": "stations",
    "energy": "stations",
    "revenue": "stations",
}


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


def tiles(result: Result | None, comparison: Comparison | None = None) -> list[Tile]:
    """One tile per figure; without a result, only their labels."""
    blank = [Tile(key, FIGURES[key].label, FIGURES[key].help, tab) for key, tab in _TABS.items()]
    return [_filled(tile, result, comparison) for tile in blank] if result else blank


def _filled(tile: Tile, result: Result, comparison: Comparison | None) -> Tile:
    figures = headline(result)
    value = FIGURES[tile.key].shown(getattr(figures, tile.key))
    unit = "" if value == wording.NOTHING else wording.unit(result.scenario, FIGURES[tile.key].kind)
    tile = tile._replace(value=value, unit=unit, context=_context(tile.key, figures, result))
    if comparison is None:
        return tile
    change = comparison.changes[tile.key]
    shown = badge(tile.key, change)
    if not shown.text:
        return tile
    was, now = wording.number(change.before, 4), wording.number(change.after, 4)
    if scope := basis(tile.key, comparison):
        help = f"{tile.help}. On the trips that the baseline serves too: {was} → {now} {unit}"
        return tile._replace(change=shown, context=scope, help=help)
    context = f"from {FIGURES[tile.key].shown(change.before)}" if change.significant else ""
    return tile._replace(change=shown, context=context, help=f"{tile.help}. Baseline: {was} {unit}")


def _context(key: str, figures: Headline, result: Result) -> str:
    if key == "trip_time":
        return f"mean of {wording.counted(figures.served, 'trip')}" if figures.served else "no trip served"
    if key == "ev_trip_time":
        return (
            f"mean of {wording.counted(figures.ev_served, 'trip')}" if figures.ev_served else "no EV served"
        )
    if key == "stranded":
        share = float(ratio(figures.stranded, figures.stranded + figures.served))
        return f"{wording.percent(share)} of all trips" if figures.stranded else "every trip arrives"
    if not figures.stops:
        return "nobody charges"
    if key == "charger_wait":
        return f"mean of {wording.counted(figures.stops, 'stop')}"
    unit = wording.unit(result.scenario, FIGURES[key].kind)
    return f"{wording.quantity(getattr(figures, key) / figures.stops, unit)} per stop"

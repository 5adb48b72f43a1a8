"""A result beside its baseline, and variants side by side."""

import math
from collections.abc import Sequence

from evdash.analysis import labels, wording
from evdash.analysis.comparison import text
from evdash.analysis.comparison.changes import (
    ON_SAME_TRIPS,
    Change,
    Outcomes,
    awaits_check,
    has_competitors,
    noticeable,
    outcomes,
    serves_others,
)
from evdash.analysis.comparison.compare import Comparison
from evdash.analysis.metrics.headline import FIGURES, headline
from evdash.analysis.panels.blocks import Block, Cell, Notes, Plot, Row, Table, Tone, View
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import BETTER, WORSE, colour, faded
from evdash.equilibrium.result import Result

CHECKING = Cell("checking…", "muted")

_LARGE = 5
"""A gain or loss of this many times the noticeable one has a bar of its own."""
_MOST_LISTED = 16
"""Few enough that the losers are seen below the winners."""


def figures(comparison: Comparison) -> list[Block]:
    """The headline figures of both, who is in them, and what differs."""
    rows = []
    for row in text.figure_rows(comparison):
        before, after, change = row.cells()
        mixed = not row.same_trips and _other_trips(comparison, row.key)
        label = Cell(f"… {row.label}", "muted") if row.same_trips else row.label
        rows.append(Row([label, before, after, Cell(change, _badge(row.key, row.change, mixed=mixed).tone)]))
    sides = (("The baseline", comparison.before), ("This result", comparison.after))
    warnings = [f"{who}. {doubt}." for who, result in sides if (doubt := wording.doubt(result))]
    note = "at all stations, competitors' too" * has_competitors(comparison)
    return [
        *([Notes("Take care", warnings, warning=True)] if warnings else []),
        Table("Against the baseline", note, ["", "Baseline", "Now", "Change"], rows),
        Notes("Who is compared", text.findings(comparison)),
        Notes("What differs", comparison.differences or ["Nothing that affects a result."]),
    ]


def badge(comparison: Comparison, key: str) -> Cell:
    """The change of a figure over all served trips, in a few characters."""
    if awaits_check(comparison) and text.unchanged(key, comparison.overall[key]) != "no change":
        return CHECKING if key != "stranded" else _badge(key, comparison.overall[key], mixed=False)
    return _badge(key, comparison.overall[key], mixed=_other_trips(comparison, key))


def _other_trips(comparison: Comparison, key: str) -> bool:
    return key in ON_SAME_TRIPS and serves_others(comparison)


def _badge(key: str, change: Change, *, mixed: bool) -> Cell:
    """A share for times and totals, a count for trips. A mean over other trips is neither good nor bad."""
    if math.isnan(change.change):
        return Cell("", "muted")
    if not text.shows(key, change):
        return Cell(text.unchanged(key, change), "muted")
    as_share = FIGURES[key].kind != "trips" and 0 < change.after < 3 * change.before
    size = abs(change.change)
    shown = wording.percent(size / change.before) if as_share else FIGURES[key].shown(size)
    welcome = 0 if mixed else FIGURES[key].better * change.change
    tone: Tone = "better" if welcome > 0 else "worse" if welcome < 0 else "changed"
    return Cell(f"{'▲' if change.change > 0 else '▼'} {shown}", tone)


def winners(view: View, comparison: Comparison) -> list[Block]:
    """How many trips are rescued, stranded, or gain or lose noticeably, and the largest of each kind."""
    found = outcomes(comparison)
    result = comparison.after
    least = noticeable(result)
    kinds = {"newly served": 0.0, "gains": least, "loses": least, "newly stranded": 0.0}
    groups = {
        word: found.order[(found.having(word, size) & (found.trips > 0))[found.order]]
        for word, size in kinds.items()
    }
    filled = sum(len(entries) > 0 for entries in groups.values())
    if not filled:
        return [Notes("Nobody noticeably gains or loses", text.findings(comparison))]
    rows = []
    for word, entries in groups.items():
        welcome = word in ("gains", "newly served")
        for i in (entries if welcome else entries[::-1])[: min(view.rows, _MOST_LISTED) // filled].tolist():
            entry = comparison._match.after.entry[i]
            id = result.scenario.demand[entry].id
            change = wording.signed(found.change[i], digits=2) if word in ("gains", "loses") else word
            cells: list[str | Cell] = [
                labels.commodity_label(result, entry),
                wording.count(found.trips[i]),
                Cell(change, "better" if welcome else "worse"),
            ]
            rows.append(Row(cells, {"kind": "demand", "id": id}, (view.selection or {}).get("id") == id))
    note = "the largest of each kind; the CSV export has all" * (sum(map(len, groups.values())) > len(rows))
    columns = ["Trip", "Trips", wording.titled("Change in cost per trip", result.scenario.units.time)]
    return [_bars(view, comparison, found), Table("Who gains and who loses", note, columns, rows)]


def _bars(view: View, comparison: Comparison, found: Outcomes) -> Plot:
    least = noticeable(comparison.after)
    time = wording.unit(comparison.after.scenario, "time")
    large = wording.quantity(_LARGE * least, time)
    between = f"{wording.number(least)} to {large}"

    def trips(outcome: str, size: float = 0.0) -> float:
        return float(found.trips[found.having(outcome, size)].sum())

    bars = [
        ("No longer stranded", trips("newly served"), colour(2)),
        (f"Gain over {large}", trips("gains", _LARGE * least), BETTER),
        (f"Gain {between}", trips("gains", least) - trips("gains", _LARGE * least), faded(BETTER, 0.55)),
        (f"Lose {between}", trips("loses", least) - trips("loses", _LARGE * least), faded(WORSE, 0.55)),
        (f"Lose over {large}", trips("loses", _LARGE * least), WORSE),
        ("Newly stranded", trips("newly stranded"), colour(6)),
    ]
    names, values, shades = zip(*bars, strict=True)
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": [wording.plain(name) for name in names],
        "x": charts.points(values),
        "text": [wording.plain(wording.count(value)) for value in values],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "y+text",
        "marker": {"color": shades, "line": {"width": 0}},
    }
    x = charts.axis("Trips", showgrid=True, range=[0, 1.15 * max(values)])
    y = charts.axis("Outcome", type="category", autorange="reversed", showgrid=False, ticklabelstandoff=4)
    rest = comparison.same_trips - trips("gains", least) - trips("loses", least)
    note = f"time + weighted price; {wording.counted(rest, 'trip')} change by less, or not clearly"
    return Plot("Gains and losses", note, charts.figure([trace], x=x, y=y, theme=view.theme))


def side_by_side(columns: Sequence[tuple[str, Result, Comparison | None]]) -> Table:
    """One column per named result: its own figures, and under each its change from the baseline."""
    scenario = columns[0][1].scenario
    rows = []
    for key, measure in FIGURES.items():
        cells: list[str | Cell] = [wording.titled(measure.label, wording.unit(scenario, measure.kind))]
        for _, result, comparison in columns:
            value = measure.shown(getattr(headline(result), key))
            if comparison is None:
                cells.append(value)
                continue
            change = badge(comparison, key)
            words = "≈" if change.text.startswith("no ") else change.text
            mark = "*" * bool(words and _other_trips(comparison, key))
            cells.append(Cell(words + mark, change.tone, above=value))
        rows.append(Row(cells))
    settled = [Cell("no", "worse") if wording.doubt(result) else "yes" for _, result, _ in columns]
    others = any(comparison and serves_others(comparison) for _, _, comparison in columns)
    note = " · ".join(["≈ no clear change"] * (len(columns) > 1) + ["* other trips are served"] * others)
    titles = ["", *(wording.shortened(name, 40) for name, _, _ in columns)]
    return Table("Side by side", note, titles, [*rows, Row(["Traffic has settled", *settled])])

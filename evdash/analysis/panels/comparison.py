"""A result beside its baseline, and variants side by side."""

import math
from collections.abc import Sequence

import numpy as np

from evdash.analysis import labels, wording
from evdash.analysis.comparison.compare import (
    ON_SAME_TRIPS,
    OUTCOMES,
    SAME_TRIPS_NOTE,
    Change,
    Comparison,
    figure_rows,
    findings,
    is_nil,
    outcomes,
    serves_others,
)
from evdash.analysis.metrics.headline import FIGURES, headline
from evdash.analysis.panels.blocks import Block, Cell, Notes, Plot, Row, Table, View
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import BETTER, NEUTRAL, WORSE, colour
from evdash.equilibrium.result import Result

_GAINS, _LOSES = OUTCOMES.index("gains"), OUTCOMES.index("loses")
_BINS = 24
_MOST_LISTED = 16
"""Few enough that the losers are seen below the winners."""


def figures(comparison: Comparison) -> list[Block]:
    """The headline figures of both, who is in them, and what differs."""
    changes = comparison.changes.items()
    rows = [
        Row([label, before, after, Cell(change, badge(key, figure).tone)])
        for (label, before, after, change), (key, figure) in zip(
            figure_rows(comparison), changes, strict=True
        )
    ]
    sides = (("The baseline", comparison.before), ("This result", comparison.after))
    warnings = [f"{who}. {wording.verdict(result)}." for who, result in sides if not result.converged]
    return [
        *([Notes("Take care", warnings, warning=True)] if warnings else []),
        Table(
            "Against the baseline",
            SAME_TRIPS_NOTE * serves_others(comparison),
            ["", "Baseline", "Now", "Change"],
            rows,
        ),
        Notes("Who is compared", findings(comparison)),
        Notes("What differs", comparison.differences or ["Nothing that affects a result."]),
    ]


def badge(key: str, change: Change) -> Cell:
    """A figure's change in a few characters: a share for times and totals, a count for trips."""
    if math.isnan(change.change):
        return Cell("", "muted")
    if not change.significant:
        return Cell("no change" if is_nil(change) else "no clear change", "muted")
    as_share = FIGURES[key].kind != "trips" and 0 < change.after < 3 * change.before
    size = (
        wording.percent(abs(change.change / change.before))
        if as_share
        else FIGURES[key].shown(abs(change.change))
    )
    text, welcome = f"{'▲' if change.change > 0 else '▼'} {size}", FIGURES[key].better * change.change
    return Cell(text, "better" if welcome > 0 else "worse" if welcome < 0 else "changed")


def basis(key: str, comparison: Comparison) -> str:
    """What to say beside a change that does not cover all the trips in its figure."""
    return "same trips" if key in ON_SAME_TRIPS and serves_others(comparison) else ""


def winners(view: View, comparison: Comparison) -> list[Block]:
    """How the changes in cost are spread, and the entries at both ends."""
    found, result = outcomes(comparison), comparison.after
    entry = comparison._match.after.entry
    units = result.scenario.units.time or "time units"
    ranked = found.order[found.trips[found.order] > 0]
    rows, selection = [], view.selection or {}
    groups = {word: ranked[found.outcome[ranked] == OUTCOMES.index(word)] for word in OUTCOMES}
    listed = ("gains", "loses", "newly served", "newly stranded")
    share = min(view.rows, _MOST_LISTED) // max(1, sum(len(groups[word]) > 0 for word in listed))
    for word in listed:
        welcome = word in ("gains", "newly served")
        for i in (groups[word] if welcome else groups[word][::-1])[:share].tolist():
            id = result.scenario.demand[entry[i]].id
            text = wording.signed(found.change[i]) if word in ("gains", "loses") else word
            cells: list[str | Cell] = [
                labels.commodity_label(result, entry[i]),
                wording.count(found.trips[i]),
                Cell(text, "better" if welcome else "worse"),
            ]
            rows.append(Row(cells, {"kind": "demand", "id": id}, selection.get("id") == id))
    if not rows:
        return [Notes("Nobody clearly gains or loses", findings(comparison))]
    cut = sum(len(groups[word]) for word in listed) > len(rows)
    note = "the largest of each kind; the CSV export has all" if cut else ""
    table = Table(
        "Who gains and who loses", note, ["Trip", "Trips", f"Change in cost per trip ({units})"], rows
    )
    return [_histogram(view, comparison, units), table]


def _histogram(view: View, comparison: Comparison, units: str) -> Plot:
    found = outcomes(comparison)
    clear = np.isin(found.outcome, (_GAINS, _LOSES))
    unclear = found.trips[found.outcome == OUTCOMES.index("no clear change")].sum()
    note = f"no clear change for {wording.counted(unclear, 'trip')}"
    if not clear.any():
        words = [word for word in OUTCOMES if (found.outcome == OUTCOMES.index(word)).any()]
        shades = {"newly served": colour(2), "newly stranded": WORSE}
        bars = {
            "type": "bar",
            "x": [word.capitalize() for word in words],
            "y": charts.points([found.trips[found.outcome == OUTCOMES.index(word)].sum() for word in words]),
            "marker": {"color": [shades.get(word, NEUTRAL) for word in words], "line": {"width": 0}},
        }
        figure = charts.figure([bars], x=charts.axis("Outcome"), y=charts.axis("Trips"), theme=view.theme)
        return Plot("Trips by outcome", "", figure)
    width = np.ptp(np.append(found.change[clear], 0.0)) / _BINS
    traces = []
    for outcome, name, shade in ((_GAINS, "Gain", BETTER), (_LOSES, "Lose", WORSE)):
        mine = found.outcome == outcome
        if mine.any():
            bins, which = np.unique(np.floor(found.change[mine] / width), return_inverse=True)
            traces.append(
                {
                    "type": "bar",
                    "x": charts.points((bins + 0.5) * width),
                    "y": charts.points(np.bincount(which, found.trips[mine])),
                    "width": 0.9 * width,
                    "name": f"{name}: {wording.counted(found.trips[mine].sum(), 'trip')}",
                    "marker": {"color": shade, "line": {"width": 0}},
                }
            )
    x = charts.axis("Change in cost per trip", units, rangemode="tozero", hoverformat=".2~r")
    figure = charts.figure(
        traces, x=x, y=charts.axis("Trips"), theme=view.theme, barmode="overlay", showlegend=True
    )
    return Plot("Gains and losses", note, figure)


def side_by_side(columns: Sequence[tuple[str, Result, Comparison | None]]) -> Table:
    """One column per named result: its own figures, and under each its change from the baseline."""
    rows, scenario = [], columns[0][1].scenario
    for key, measure in FIGURES.items():
        cells: list[str | Cell] = [wording.titled(measure.label, wording.unit(scenario, measure.kind))]
        for _, result, comparison in columns:
            value = measure.shown(getattr(headline(result), key))
            if comparison is None:
                cells.append(value)
            else:
                change = badge(key, comparison.changes[key])
                mark = "*" if basis(key, comparison) and change.text else ""
                text = "≈" if change.tone == "muted" and change.text else change.text
                cells.append(Cell(text + mark, change.tone, above=value))
        rows.append(Row(cells))
    gaps = [
        wording.percent(result.gap)
        if result.converged
        else Cell("no equilibrium", "worse", wording.percent(result.gap))
        for _, result, _ in columns
    ]
    others = any(comparison and serves_others(comparison) for _, _, comparison in columns)
    note = " · ".join(["≈ no clear change"] * (len(columns) > 1) + [SAME_TRIPS_NOTE] * others)
    return Table(
        "Side by side",
        note,
        ["", *(wording.shortened(name, 40) for name, _, _ in columns)],
        [*rows, Row(["Gap", *gaps])],
    )

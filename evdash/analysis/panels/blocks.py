"""What a panel is given, and what it gives back."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from evdash.analysis.metrics.selection import Selection
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import NEUTRAL, PALETTE, Theme, faded
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.runtime.arrays import Floats

LARGEST = 6
"""So many walks, commodities or chargers get a curve of their own; one more stands for the rest."""

BASELINE = {"dash": "dot", "width": 1.5}

_REMEMBERED_COLOURS = 200
_LEAST_SPAN = 0.02


Tone = Literal["better", "worse", "changed", "muted", "warning"]


class Plot(NamedTuple):
    """A figure. A trace with `meta.selection` stands for that part of the scenario."""

    title: str
    note: str
    figure: charts.Figure


class Cell(NamedTuple):
    """A table's text with a judgement, and a plain figure `above` it."""

    text: str
    tone: Tone
    above: str = ""


class Row(NamedTuple):
    """One line of a table, and what clicking it selects."""

    cells: Sequence[str | Cell]
    selection: Selection = None
    selected: bool = False
    colour: str | None = None
    detail: str | None = None


class Table(NamedTuple):
    """The first `words` columns hold words, and the others numbers."""

    title: str
    note: str
    columns: Sequence[str]
    rows: Sequence[Row]
    words: int = 1


class Action(NamedTuple):
    """A button, and the dashboard's command that it sends."""

    label: str
    command: Mapping[str, Any]
    primary: bool = False


class Notes(NamedTuple):
    """A few sentences under a title."""

    title: str
    lines: Sequence[str]
    note: str = ""
    warning: bool = False
    actions: Sequence[Action] = ()


class Nothing(NamedTuple):
    """Why there is nothing to show, and what to do about it."""

    title: str
    hint: str
    actions: Sequence[Action] = ()


Block = Plot | Table | Notes | Nothing


class Plan(NamedTuple):
    """A study as the report shows it: its advice in a sentence, the nodes to build at, and its chapter.

    It is `applied` if the reported scenario already has what it advises. `aim` is what the study was asked
    for, such as "shortest wait, for at most 1 million EUR".
    """

    recommendation: str
    sites: Sequence[str] = ()
    blocks: Sequence[Block] = ()
    applied: bool = False
    aim: str = ""


class Colours:
    """Gives each walk, commodity and charger a colour when it is first shown, and keeps it."""

    def __init__(self, known: Mapping[str, int] | None = None) -> None:
        self.known = dict(known or {})

    def of(self, keys: Sequence[str]) -> list[str]:
        """Distinct colours for things shown together. Only one whose colour is taken gets another."""
        owners: dict[int, str] = {}
        for key in keys:
            if key in self.known:
                owners.setdefault(self.known[key], key)
        for key in keys:
            number = self.known.pop(key, None)
            if number is None or owners.get(number) != key:
                family = key.partition(":")[0]
                uses = Counter(n for other, n in self.known.items() if other.partition(":")[0] == family)
                number = min(range(len(PALETTE)), key=lambda n: (n in owners, uses[n]))
                owners[number] = key
            self.known[key] = number
        colours = [PALETTE[self.known[key]] for key in keys]
        self.known = dict(list(self.known.items())[-_REMEMBERED_COLOURS:])
        return colours

    def given(self, key: str) -> str:
        """The colour of something that has one, and grey for the rest."""
        return PALETTE[self.known[key]] if key in self.known else NEUTRAL


@dataclass(frozen=True)
class View:
    """A result, and how the user looks at it. `group` is one of `selection.GROUPS`.

    A table has at most `rows` rows; the downloads have all.
    """

    result: Result
    baseline: Result | None = None
    selection: Selection = None
    group: str = "all"
    theme: Theme = "light"
    rows: int = 40
    colours: Colours = field(default_factory=Colours)

    def over_departures(self, traces: list[charts.Trace], y: charts.Axis, **layout: Any) -> charts.Figure:
        """A figure over the departure times of the result and its baseline."""
        spans = [traffic_of(shown).flow.times for shown in (self.result, self.baseline) if shown]
        times = np.concatenate(spans)
        x = charts.time_axis(self.result.scenario, times.min(), times.max())
        return charts.figure(traces, x=x, y=_wide_enough(y, traces), theme=self.theme, **layout)

    def cut(self, count: int, noun: str) -> str:
        """The note of a table that may be cut."""
        return f"first {self.rows} of {count:,} {noun}; the CSV export has all" if count > self.rows else ""

    def others(self, traces: list[charts.Trace], total: charts.Trace, units: str) -> dict[str, Any]:
        """Add the sum of what has no curve of its own, as a grey area. Gives the layout that it needs."""
        tops = [max(filter(None, trace["y"]), default=0) for trace in traces]
        traces.append(total | {"fill": "tozeroy", "fillcolor": faded(NEUTRAL, 0.14)})
        # On the same axis, thousands of small curves would flatten the large ones.
        if max(total["y"]) <= 3 * max(tops):
            return {}
        traces[-1] |= {"name": f"{total['name']} (right axis)", "yaxis": "y2"}
        side: charts.Axis = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
        return {
            "yaxis2": charts.styled_axis(charts.axis("Others", units, rangemode="tozero", **side), self.theme)
        }


def _wide_enough(y: charts.Axis, traces: Sequence[charts.Trace]) -> charts.Axis:
    """An axis fitted to a nearly constant curve would make the solver's inaccuracy look like a trend."""
    values = [value for trace in traces for value in trace["y"] if value is not None]
    middle = (min(values, default=0) + max(values, default=0)) / 2
    least = _LEAST_SPAN * abs(middle)
    if "rangemode" in y or not least or max(values) - min(values) >= least:
        return y
    return y | {"range": [middle - 0.55 * least, middle + 0.55 * least]}


def noted(traces: Sequence[charts.Trace], *parts: str) -> str:
    """A plot's note, with a word on the baseline if it is among the traces."""
    overlaid = any(trace.get("line", {}).get("dash") == BASELINE["dash"] for trace in traces)
    return " · ".join(filter(None, (*parts, "dotted: baseline" * overlaid)))


def overlay(times: Floats, values: Floats, name: str, colour: str, **settings: Any) -> charts.Trace:
    """The baseline's curve beside the current one of the same name."""
    style = {**settings.pop("line", {}), **BASELINE}
    return charts.line(times, values, f"{name} (baseline)", colour, line=style, showlegend=False, **settings)

"""How the solve closed in on the equilibrium: the paper's Figures 8 and 20."""

import math
from collections.abc import Sequence

import numpy as np

from evdash.analysis import wording
from evdash.analysis.panels.blocks import Block, Nothing, Plot
from evdash.analysis.plots import charts
from evdash.analysis.plots.theme import INK, Theme, colour
from evdash.equilibrium.result import Iteration
from evdash.equilibrium.runtime.arrays import Floats

_MOST_POINTS = 400


def panel(history: Sequence[Iteration], target_gap: float | None, theme: Theme = "light") -> list[Block]:
    """QoPI, gap and Δh per iteration, on logarithmic axes."""
    if not history:
        return [Nothing("No iterations to show", "They appear here as soon as a solve moves any traffic.")]
    last = history[-1]
    shown = _thinned(history)
    steps = np.array([step.number for step in shown], float) + (history[0].number == 0)
    certified = [step.certified for step in shown]

    def curve(field: str, label: str, number: int, **settings: object) -> charts.Trace:
        values = np.array([getattr(step, field) for step in shown], float)
        dot = 6 if len(shown) < 40 else 0
        sizes = [10 if sure and field in ("gap", "qopi") else dot for sure in certified]
        marker = {"size": sizes, "opacity": 1, "line": {"width": 0}}
        positive = np.where(values > 0, values, np.nan)
        return charts.line(
            steps, positive, label, colour(number), mode="lines+markers", marker=marker, **settings
        )

    distance = [
        curve("qopi", "QoPI (sum over commodities)", 0, line={"width": 4}),
        curve("gap", "Gap (mean over trips)", 1),
    ]
    if target_gap:
        dashed = {"dash": "dash", "width": 1}
        ends = [steps[0] / 2, 2 * steps[-1]]
        distance.append(charts.line(ends, [target_gap] * 2, "Target gap", INK[theme].muted, line=dashed))
    change = [curve("change", "Δh (vehicles)", 2), curve("relative_change", "Δh as a share of all flow", 4)]
    figures = f"QoPI {wording.number(last.qopi, 2)}, gap {wording.percent(last.gap)}"
    return [
        Plot(
            "Distance from equilibrium (QoPI)",
            f"{figures} · {'certified' if last.certified else 'estimates'}",
            _logarithmic(distance, steps, "Excess cost (share)", theme),
        ),
        Plot(
            "Change per iteration (Δh)",
            f"{wording.counted(steps[-1], 'iteration')} in {wording.seconds(last.seconds)}",
            _logarithmic(change, steps, "Δh (vehicles; share)", theme),
        ),
    ]


def _thinned(history: Sequence[Iteration]) -> list[Iteration]:
    if len(history) <= _MOST_POINTS:
        return list(history)
    return [
        history[i - 1] for i in np.unique(np.geomspace(1, len(history), _MOST_POINTS).round().astype(int))
    ]


def _logarithmic(traces: list[charts.Trace], steps: Floats, title: str, theme: Theme) -> charts.Figure:
    if all(value is None for value in traces[0]["y"]):
        return charts.message("Zero in every iteration", theme)
    last = max(steps[-1], 2.0)
    factors = range(1, 10) if last < 10 else (1, 2, 5) if last < 1000 else (1,)
    ticks = [factor * 10**power for power in range(int(math.log10(last)) + 1) for factor in factors]
    span = math.log10(last)
    x = charts.axis(
        "Iteration", type="log", tickvals=ticks, range=[-0.04 * span, 1.04 * span], hoverformat="d"
    )
    values = [value for trace in traces for value in trace["y"] if value]
    low = math.floor(math.log10(min(values)) - 0.1)
    high = math.ceil(math.log10(max(values)) + 0.1)
    decades: charts.Axis = {"range": [low, high], "dtick": 1 + (high - low) // 8}
    y = charts.axis(title, type="log", exponentformat="power", hoverformat=".3~g", **decades)
    return charts.figure(traces, x=x, y=y, theme=theme)

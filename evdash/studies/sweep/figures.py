"""A sweep as curves, a heat map or ranked bars, and its profiles overlaid as in the paper's Figures 12 to 19.

Only equilibria are drawn. A point that failed or missed the gap leaves a hole.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from plotly.colors import sample_colorscale

from evdash.analysis import wording
from evdash.analysis.plots import charts
from evdash.analysis.plots.charts import Figure, Trace
from evdash.analysis.plots.theme import NEUTRAL, WORSE, Theme, colour, faded
from evdash.scenario.models import Scenario
from evdash.studies.outcome import MEASURES, Outcome, heading
from evdash.studies.specification.parameters import parameter_label
from evdash.studies.specification.points import Point
from evdash.studies.specification.sweep_spec import SweepSpec

PROFILES = {
    "profile_energy": "Energy profile",
    "profile_per_trip": "Mean travel time",
    "profile_minimum": "Minimum travel time",
    "profile_maximum": "Maximum travel time",
    "profile_mean_of_minima": "Mean of minimum travel times",
    "profile_mean_of_maxima": "Mean of maximum travel times",
    "profile_mean": "Mean travel times, summed over commodities",
}
_MOST_LINES = 8
_MOST_BARS = 16
_SHADES = {"light": (0.1, 0.85), "dark": (0.35, 1.0)}  # of Viridis, those that stand out from the paper
_DASHES = ("solid", "dash", "dot")


def measured_points(spec: SweepSpec) -> set[int]:
    """The points with error bars: the ends and the middle of a curve."""
    return {0, spec.size // 2, spec.size - 1} if len(spec.vary) == 1 else set()


@dataclass(frozen=True)
class SweepPlots:
    """Every marker, cell, bar and line carries its point's number as `customdata`."""

    scenario: Scenario
    spec: SweepSpec
    points: Sequence[Point]
    outcomes: Mapping[int, Outcome]

    def titles(self) -> dict[str, str]:
        """The figures that there are, by name."""
        return {name: measure.label for name, measure in MEASURES.items()} | PROFILES

    def is_telling(self, name: str) -> bool:
        """Whether a figure shows more than zeros, or than another figure does."""
        if name == "ev_trip_time" and np.array_equal(
            self._values(name), self._values("trip_time"), equal_nan=True
        ):
            return False
        return name in PROFILES or (name != "total_time" and bool(np.nan_to_num(self._values(name)).any()))

    def figure(self, name: str, theme: Theme = "light") -> Figure:
        """A measure across the points, or a profile of each."""
        if not self._solved():
            return charts.message("No point has reached an equilibrium yet.", theme)
        if name in PROFILES:
            return self._overlay(name, theme)
        if np.isnan(self._values(name)).all():
            return charts.message("No trip has this figure at any point.", theme)
        if self.spec.subsets:
            return self._bars(name, theme)
        return self._curve(name, theme) if len(self.spec.vary) == 1 else self._heat_map(name, theme)

    def _solved(self) -> list[int]:
        """In order of rank for subsets, else of number."""
        solved = sorted(n for n, outcome in self.outcomes.items() if outcome.meets(self.spec.gap))
        if self.spec.subsets:
            solved.sort(key=lambda n: [self.outcomes[n].figures[key] for key in ("stranded", "total_cost")])
        return solved

    def _values(self, name: str) -> np.ndarray:
        values = np.full(len(self.points), np.nan)
        for number in self._solved():
            values[number] = self.outcomes[number].figures.get(name, np.nan)
        return values

    def _hover(self, name: str) -> list[str]:
        measure = MEASURES[name]
        unit = wording.unit(self.scenario, measure.kind)
        return [
            wording.plain(point.title)
            + f"<br>{measure.label}: {wording.plain(wording.quantity(value, unit, 4))}"
            + (
                f"<br>{wording.counted(stranded, 'trip')} stranded"
                if stranded > 0 and name != "stranded"
                else ""
            )
            for point, value, stranded in zip(
                self.points, self._values(name), self._values("stranded"), strict=True
            )
        ]

    def _curve(self, name: str, theme: Theme) -> Figure:
        parameter, x = self.spec.vary[0]
        marks = {"customdata": list(range(len(x))), "hoverinfo": "text"}
        curve = charts.line(x, self._values(name), MEASURES[name].label, colour(0), **marks)
        # The axis spreads any difference over the whole plot, so the solver's inaccuracy must be seen too.
        tolerances = np.full(len(x), np.nan)
        for number in measured_points(self.spec) & self.outcomes.keys():
            tolerances[number] = self.outcomes[number].tolerance.get(name, np.nan)
        errors = {
            "array": charts.points(tolerances),
            "color": faded(colour(0), 0.4),
            "thickness": 1.5,
            "width": 3,
        }
        traces = [
            curve
            | {"mode": "lines+markers", "marker": {"size": 8}, "text": self._hover(name), "error_y": errors}
        ]
        stranded = self._values("stranded")
        layout = {}
        if name != "stranded" and np.nanmax(stranded) > np.nanmin(stranded):
            # A mean falls when its long trips are stranded, so they must be seen beside it.
            style = {"yaxis": "y2", "line": {"dash": "dot"}, "text": self._hover("stranded")}
            traces.append(charts.line(x, stranded, "Stranded trips", WORSE, **marks, **style))
            right = charts.axis(
                "Stranded trips", overlaying="y", side="right", rangemode="tozero", showgrid=False
            )
            layout["yaxis2"] = charts.styled_axis(right, theme)
        along = charts.axis(*parameter_label(self.scenario, parameter))
        return charts.figure(
            traces, x=along, y=charts.axis(heading(self.scenario, name)), theme=theme, **layout
        )

    def _heat_map(self, name: str, theme: Theme) -> Figure:
        (across, x), (up, y) = self.spec.vary

        def grid(cells: Sequence[object]) -> list[list[object]]:
            return [list(cells[row :: len(y)]) for row in range(len(y))]

        labels = [[wording.number(value, 6) for value in values] for values in (x, y)]
        bar = {
            "title": {"text": wording.plain(heading(self.scenario, name)), "side": "right"},
            "thickness": 10,
        }
        traces: list[Trace] = [
            {
                "type": "heatmap",
                "x": labels[0],
                "y": labels[1],
                "z": grid(charts.points(self._values(name))),
                "text": grid(self._hover(name)),
                "customdata": grid(range(len(self.points))),
                "hoverinfo": "text",
                "hoverongaps": False,
                "colorscale": "Viridis",
                "colorbar": bar | {"outlinewidth": 0},
                "xgap": 1,
                "ygap": 1,
                "showlegend": False,
            }
        ]
        stranded = self._values("stranded")
        if name != "stranded" and len(worse := np.flatnonzero(stranded > np.nanmin(stranded))):
            cross = {"symbol": "x", "color": WORSE, "size": 9, "line": {"color": "white", "width": 1}}
            places = {
                "x": [labels[0][n // len(y)] for n in worse],
                "y": [labels[1][n % len(y)] for n in worse],
            }
            look = {"mode": "markers", "marker": cross, "name": "Strands more trips", "hoverinfo": "skip"}
            traces.append({"type": "scatter", **places, **look})
        x_axis, y_axis = (
            charts.axis(*parameter_label(self.scenario, parameter), type="category", showgrid=False)
            for parameter in (across, up)
        )
        return charts.figure(traces, x=x_axis, y=y_axis, theme=theme, showlegend=len(traces) > 1)

    def _bars(self, name: str, theme: Theme) -> Figure:
        shown = self._solved()[:_MOST_BARS]
        stranded = self._values("stranded")
        hover = self._hover(name)
        worse = stranded > np.nanmin(stranded)
        traces: list[Trace] = [
            {
                "type": "bar",
                "orientation": "h",
                "name": label,
                "x": charts.points(self._values(name)[group]),
                "y": [shown.index(n) for n in group],
                "customdata": group,
                "hovertext": [hover[n] for n in group],
                "hoverinfo": "text",
                "text": [wording.number(value, 4) for value in self._values(name)[group]],
                "marker": {"color": tint},
            }
            for label, tint, group in (
                ("Fewest stranded", colour(0), [n for n in shown if not worse[n]]),
                ("Strands more trips", faded(WORSE, 0.7), [n for n in shown if worse[n]]),
            )
            if group
        ]
        names = [wording.plain(wording.shortened(self.points[n].label, 24)) for n in shown]
        ranks = charts.axis(
            "Stations, best first", tickvals=list(range(len(shown))), ticktext=names, showgrid=False
        )
        along = charts.axis(heading(self.scenario, name))
        ranks |= {"autorange": "reversed", "zeroline": False}
        return charts.figure(traces, x=along, y=ranks, theme=theme, barmode="overlay")

    def _overlay(self, name: str, theme: Theme) -> Figure:
        solved = [n for n in self._solved() if self.outcomes[n].profiles["times"]]
        if not solved:
            return charts.message("No trip is served at any point.", theme)
        if self.spec.subsets:
            shown = sorted(solved[:_MOST_LINES])
            tints = [colour(i) if number else NEUTRAL for i, number in enumerate(shown)]
        else:
            shown = [
                solved[i] for i in np.unique(np.linspace(0, len(solved) - 1, _MOST_LINES).round().astype(int))
            ]
            tints = sample_colorscale("Viridis", np.linspace(*_SHADES[theme], len(shown)))
        traces = []
        for i, (number, tint) in enumerate(zip(shown, tints, strict=True)):
            profiles = self.outcomes[number].profiles
            times, values = (
                np.array(profiles[key], float) for key in ("times", name.removeprefix("profile_"))
            )
            # Profiles often coincide, and dashes keep the one beneath visible.
            style = {"line": {"dash": _DASHES[i % len(_DASHES)]}, "customdata": [number] * len(times)}
            traces.append(charts.line(times, values, self.points[number].label, tint, **style))
        departures = [time for entry in self.scenario.demand for time in (entry.times[0], entry.times[-1])]
        kind: wording.Kind = "energy" if name == "profile_energy" else "time"
        up = charts.axis(
            "Energy use" if kind == "energy" else "Travel time", wording.unit(self.scenario, kind)
        )
        along = charts.time_axis(self.scenario, min(departures), max(departures))
        return charts.figure(traces, x=along, y=up, theme=theme, showlegend=True)

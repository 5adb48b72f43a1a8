"""The plot of gap against time."""

import json
from importlib.util import find_spec
from math import inf

import evdash
from benchmarks.solver.harness import Settings, Unavailable, measure_here
from benchmarks.solver.published import SCENARIOS

_TARGETS = (3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5)
_COLOURS = {"march": "#0072b2", "fixed-point": "#e69f00", "published code": "#555555"}
_LONGEST_SOLVE = 20.0


def gap_against_time(settings: Settings) -> None:
    """Gap against time."""
    if find_spec("matplotlib") is None:
        raise Unavailable('it needs Matplotlib: pip install -e ".[benchmark]"')
    from matplotlib.figure import Figure

    names = settings.chosen(SCENARIOS)
    if not names:
        raise Unavailable(f"--only leaves none of {', '.join(SCENARIOS)}")
    figure = Figure(figsize=(max(5.0, 3.6 * len(names)), 3.4), layout="constrained")
    panels = figure.subplots(1, len(names), sharex=True, sharey=True, squeeze=False)[0]
    for name, panel in zip(names, panels, strict=True):
        scenario = evdash.load(settings.scenario(name))
        limit = min(settings.time_limit, _LONGEST_SOLVE)
        curves = {method: _curve(scenario, method, limit) for method in ("march", "fixed-point")}
        if (published := settings.out / f"published-{name}.json").exists():
            curves["published code"] = json.loads(published.read_text())["trace"]
        for label, points in curves.items():
            panel.loglog(*zip(*points, strict=True), ".-", label=label, color=_COLOURS[label])
        panel.set(title=name, xlabel="Seconds")
        panel.grid(color="#e5e5e5")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Gap")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    path = settings.out / "gap-against-time.png"
    figure.savefig(path, dpi=130)
    print(f"![Gap against time]({path})\n")
    print("Each of our points is a solve of its own, certificate included. The referee judges the others.\n")


def _curve(scenario: evdash.Scenario, method: str, limit: float) -> list[tuple[float, float]]:
    points: list[tuple[float, float]] = []
    for target in _TARGETS:
        if target < (points[-1][1] if points else inf):
            timing = measure_here(scenario, method=method, gap=target, time_limit=limit)
            points.append((timing.seconds, timing.gap))
            if timing.status != "converged":
                break
    return points

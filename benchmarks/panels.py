"""Server time for the headline, each result tab and the files, beside the solve that they follow.

python -m benchmarks.panels [--gap 1e-3] SCENARIO ...

The headline is timed first, on a result that nothing has looked at, as in the dashboard. Each later row
has only the headline's work to build on.
"""

import argparse
import json
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import evdash
from evdash.analysis.comparison.compare import compare_with
from evdash.analysis.export.downloads import result_files
from evdash.analysis.export.markup import blocks_html, overview_html
from evdash.analysis.export.report import report
from evdash.analysis.metrics import error_bound, map_data
from evdash.analysis.panels import comparison, convergence
from evdash.analysis.panels.blocks import Block, Plot, View
from evdash.analysis.summary.overview import overview
from evdash.dashboard.results.rendering import PANELS
from evdash.equilibrium.result import traffic_of


def sent(blocks: list[Block]) -> int:
    """The bytes that a panel sends to the browser."""
    return len(
        json.dumps([blocks_html(blocks), *(block.figure for block in blocks if isinstance(block, Plot))])
    )


def headline(view: View) -> int:
    """The bar as it first appears, before the check."""
    return len(overview_html(overview(view.result, view.baseline, error_bound.pending)))


def jobs(errors_of: error_bound.ErrorsOf) -> dict[str, list[Callable[[View], int]]]:
    """What each row of the table runs. Of a tab's choices, the slowest counts."""

    def tab(name: str, measure: str, view: View) -> int:
        return sent(PANELS[name].draw(view, measure))

    def compared(view: View) -> int:
        found = compare_with(view.baseline, view.result, errors_of)
        return sent([*comparison.figures(found), *comparison.winners(view, found)])

    return {
        "Solver": [lambda view: sent(convergence.panel(view.result.history, view.result.target_gap))],
        **{
            panel.label: [partial(tab, name, measure) for measure in panel.measures]
            for name, panel in PANELS.items()
            if panel.draw
        },
        "Compare": [compared],
        "All CSV tables": [lambda view: sum(map(len, result_files(view.result, "csv").values()))],
        "Report": [lambda view: len(report(view.result, baseline=view.baseline, errors_of=errors_of))],
    }


def timed(job: Callable[[View], int], view: View) -> tuple[float, int]:
    """Seconds of CPU, and bytes."""
    began = time.process_time()
    size = job(view)
    return time.process_time() - began, size


def column(name: str, gap: float) -> dict[str, str]:
    """One scenario with a new station, beside its baseline."""
    scenario = evdash.load(name)
    evdash.solve(evdash.load("example1-c"))
    began = time.process_time()
    baseline = evdash.solve(scenario, gap=gap)
    solving = time.process_time() - began
    node = next(node for node in scenario.nodes[len(scenario.nodes) // 2 :] if node.through)
    solved = evdash.solve(scenario.with_station(node.id), gap=gap, start=baseline)
    # The baseline has been on screen, and so have the templates.
    report(baseline)
    map_data.totals(baseline)
    timings = {"Headline": timed(headline, View(replace(solved), baseline))}
    began = time.process_time()
    errors = error_bound.check(solved)
    checking = time.process_time() - began
    before = error_bound.check(baseline)
    for label, choices in jobs(lambda each: before if each is baseline else errors).items():
        for job in choices:
            view = View(replace(solved), baseline)
            headline(view)
            timings[label] = max(timings.get(label, (0, 0)), timed(job, view))
    cells = {
        label: f"{1e3 * seconds:,.0f} ms, {size / 1e3:,.0f} kB" for label, (seconds, size) in timings.items()
    }
    walks = len(traffic_of(solved).flow.walk_commodity)
    return {
        "Walks in the result": f"{walks:,}",
        "Solve, from scratch": f"{1e3 * solving:,.0f} ms",
        "Check of the result": f"{1e3 * checking:,.0f} ms",
        **cells,
    }


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["sioux-falls"])
    parser.add_argument("--gap", type=float, default=1e-3)
    arguments = parser.parse_args()
    columns = {
        name.rpartition("/")[2].partition(".")[0]: column(name, arguments.gap) for name in arguments.scenarios
    }
    print(f"| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for label in next(iter(columns.values())):
        print(f"| {label} | {' | '.join(cells[label] for cells in columns.values())} |")


if __name__ == "__main__":
    main()

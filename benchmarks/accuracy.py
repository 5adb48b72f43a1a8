"""How often the error of a change exceeds the tolerance that `evdash.compare` allows for it.

python -m benchmarks.accuracy [SCENARIO ...]

Each scenario gets a station at several nodes in turn. The true change is taken from two solves to a far
smaller gap. It is held against the change at ordinary gaps: solved from scratch, from the baseline's
flow as in the dashboard, and from scratch beside a baseline with a much smaller gap.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

import evdash
from evdash.analysis.metrics import map_data
from evdash.analysis.metrics.headline import FIGURES
from evdash.analysis.wording import verdict

GAPS = (3e-3, 1e-3, 3e-4)
REFERENCE_GAP = 2e-5
MOST_SECONDS = 5
STATIONS = 6


def solve(scenario: evdash.Scenario, **options: Any) -> evdash.Result:
    """A solve that ends soon, and says so if it missed its target."""
    result = evdash.solve(scenario, time_limit=MOST_SECONDS, cores=1, **options)
    if not result.converged:
        stations = ", ".join(station.node for station in scenario.stations)
        print(f"{scenario.name} (stations at {stations}): {verdict(result)}", file=sys.stderr)
    return result


def comparisons(scenario: evdash.Scenario) -> Iterator[tuple[evdash.Comparison, evdash.Comparison]]:
    """Pairs of a true comparison and a rough one."""
    exact = solve(scenario, gap=REFERENCE_GAP)
    baselines = {gap: solve(scenario, gap=gap) for gap in GAPS}
    for number in np.unique(np.linspace(1, len(scenario.nodes) - 2, STATIONS).astype(int)):
        variant = scenario.with_station(scenario.nodes[number].id)
        truth = evdash.compare(exact, solve(variant, gap=REFERENCE_GAP))
        if not (exact.converged and truth.after.converged):
            continue
        for gap, baseline in baselines.items():
            cold, warm = (solve(variant, gap=gap, start=start) for start in (None, baseline))
            for before, after in ((baseline, cold), (baseline, warm), (exact, cold)):
                yield truth, evdash.compare(before, after)


def errors(truth: evdash.Comparison, rough: evdash.Comparison) -> Iterator[tuple[str, list]]:
    """Per figure: the true changes, those found, and their tolerances."""
    for key, change in rough.changes.items():
        if key != "stranded":
            yield FIGURES[key].label, [[truth.changes[key].change], [change.change], [change.tolerance]]
    true, found = (each.winners().set_index("demand").sort_index() for each in (truth, rough))
    yield "Cost of one demand entry", [true.cost_change, found.cost_change, found.tolerance]
    flows = [
        map_data.totals(each.after).edge_flow - map_data.totals(each.before).edge_flow
        for each in (truth, rough)
    ]
    yield "Flow on one road", [*flows, map_data.noise(rough.before, rough.after).edge_flow]


def main(names: list[str]) -> None:
    """Print the table."""
    cases = defaultdict(list)
    for name in names or ("sioux-falls", "nguyen-b", "nguyen-c", "example1-b", "example1-c"):
        for pair in comparisons(evdash.load(name)):
            for label, columns in errors(*pair):
                cases[label].append(np.array(columns, float))
    print("| Change in | Cases | Error within tolerance | Findings | With the wrong sign |")
    print("|---|--:|--:|--:|--:|")
    for label, parts in cases.items():
        table = np.hstack(parts)
        true, found, tolerance = table[:, np.isfinite(table).all(axis=0) & (table[2] > 0)]
        if not len(true):
            continue
        within, finding = np.mean(np.abs(found - true) <= tolerance), np.abs(found) > tolerance
        wrong = np.sum(finding & (found * true <= 0))
        print(f"| {label} | {len(true):,} | {100 * within:.1f} % | {finding.sum():,} | {wrong:,} |")


if __name__ == "__main__":
    main(sys.argv[1:])

"""How often the error of a change exceeds the tolerance that `evdash.compare` allows for it.

python -m benchmarks.accuracy [--seeds FIRST COUNT] [SCENARIO ...]

Each scenario is edited in three ways: a new station, more demand, and a narrower busy road. The true change
is taken from two solves to a far smaller gap. It is held against the change at the default gap, solved from
scratch and, as in the dashboard, from the baseline's flow.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import evdash
from benchmarks.generator import random_scenario
from evdash.analysis.comparison.compare import compare_with
from evdash.analysis.comparison.map_changes import tolerances
from evdash.analysis.metrics import error_bound, map_data
from evdash.analysis.metrics.headline import FIGURES
from evdash.scenario.models import changed

REFERENCE_GAP = 1e-5
ACCEPTED_GAP = 5e-5
"""A reference that stalls below this still has a fifth of the error of a default solve."""


def edits(result: evdash.Result) -> Iterator[evdash.Scenario]:
    """The three edits, at the busiest road."""
    scenario = result.scenario
    limited = np.array([edge.capacity is not None for edge in scenario.edges])
    road = scenario.edges[int(np.argmax(map_data.totals(result).edge_flow * (0.01 + limited)))]
    taken = {station.node for station in scenario.stations}
    if scenario.stations:
        node = road.source if road.target in taken else road.target
        yield scenario.replace(
            stations=[*scenario.stations, changed(scenario.stations[0], id="new", node=node)]
        )
    more = [
        entry.model_copy(update={"rates": tuple(1.02 * r for r in entry.rates)}) for entry in scenario.demand
    ]
    yield scenario.replace(demand=more)
    if road.capacity:
        narrower = changed(road, capacity=0.9 * road.capacity)
        yield scenario.replace(edges=[narrower if edge is road else edge for edge in scenario.edges])


def comparisons(
    scenario: evdash.Scenario, seconds: float
) -> Iterator[tuple[evdash.Comparison, evdash.Comparison]]:
    """Pairs of a true comparison and an ordinary one."""

    def reference(each: evdash.Scenario) -> evdash.Result | None:
        result = evdash.solve(each, gap=REFERENCE_GAP, time_limit=seconds, cores=1)
        if result.gap > ACCEPTED_GAP:
            print(f"{each.name}: left out, as its reference ended at {result.gap:.1e}", file=sys.stderr)
        return result if result.gap <= ACCEPTED_GAP else None

    if (exact := reference(scenario)) is None:
        return
    baseline = evdash.solve(scenario, cores=1)
    for variant in edits(baseline):
        if solved := reference(variant):
            truth = compare_with(exact, solved, error_bound.unknown)
            for start in (None, baseline):
                yield truth, evdash.compare(baseline, evdash.solve(variant, start=start, cores=1))


def errors(truth: evdash.Comparison, rough: evdash.Comparison) -> Iterator[tuple[str, list]]:
    """Per figure: the true changes, those found, and their tolerances."""
    for key, change in rough.overall.items():
        if key != "stranded":
            yield FIGURES[key].label, [[truth.overall[key].change], [change.change], [change.tolerance]]
    true, found = (each.winners().set_index("demand").sort_index() for each in (truth, rough))
    yield "Cost of one demand entry", [true.cost_change, found.cost_change, found.tolerance]
    flows = [
        map_data.totals(each.after).edge_flow - map_data.totals(each.before).edge_flow
        for each in (truth, rough)
    ]
    yield "Flow on one road", [*flows, tolerances(rough.before, rough.after, error_bound.measured).edge_flow]


def main() -> None:
    """Print the table. A figure that is exact in both comparisons is no case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--seeds", nargs=2, type=int, default=(0, 0), metavar=("FIRST", "COUNT"))
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of a reference solve")
    given = parser.parse_args()
    first, count = given.seeds
    cases = defaultdict(list)
    for scenario in (*map(evdash.load, given.scenarios), *map(random_scenario, range(first, first + count))):
        for pair in comparisons(scenario, given.seconds):
            for label, columns in errors(*pair):
                cases[label].append(np.array(columns, float))
    print("| Change in | Cases | Error within tolerance | Findings | With the wrong sign |")
    print("|---|--:|--:|--:|--:|")
    for label, parts in cases.items():
        table = np.hstack(parts)
        inexact = ~np.isclose(table[0], table[1], rtol=1e-9, atol=1e-9)
        true, found, tolerance = table[:, np.isfinite(table).all(axis=0) & inexact]
        if not len(true):
            continue
        within = np.mean(np.abs(found - true) <= tolerance)
        finding = np.abs(found) > tolerance
        wrong = np.sum(finding & (found * true <= 0))
        print(f"| {label} | {len(true):,} | {100 * within:.1f} % | {finding.sum():,} | {wrong:,} |")


if __name__ == "__main__":
    main()

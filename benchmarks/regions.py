"""Build and solve real places: python -m benchmarks.regions [NAME ...]

Each runs in a fresh process, with the data packages already parsed. `--all` takes every country.
"""

import argparse
import time
from collections.abc import Iterable, Iterator

import evdash
from benchmarks.solver.harness import in_fresh_process, load_kernels, outcome, peak_megabytes, print_table
from evdash.analysis.metrics.headline import headline
from evdash.geodata.towns import countries
from evdash.regions.builder import fill_cache

COUNTRIES = (
    "Ireland", "Portugal", "Germany", "Japan", "Sri Lanka", "Kenya",
    "Mauritius", "Chile", "Cuba", "New Zealand", "Australia", "United States",
)  # fmt: skip
HEADER = (
    "Place", "Roads", "Stations", "Build, CPU s", "Build, MB",
    "Solve, CPU s", "Solve, MB", "Gap", "Stranded, %",
)  # fmt: skip


def measured(name: str, time_limit: float) -> list[object]:
    """One row. The megabytes are the process's peak after each step."""
    start = time.process_time()
    scenario = evdash.region(name)
    build = [time.process_time() - start, round(peak_megabytes())]
    load_kernels("march")
    start = time.process_time()
    result = evdash.solve(scenario, time_limit=time_limit)
    solve = [time.process_time() - start, round(peak_megabytes())]
    figures = headline(result)
    return [
        scenario.name.removesuffix(", a weekday"),
        f"{len(scenario.edges):,}",
        len(scenario.stations),
        *build,
        *solve,
        outcome(result.status, max(result.gap, result.charging_gap)),
        f"{100 * figures.stranded / (figures.stranded + figures.served):.2g}",
    ]


def rows(names: Iterable[str], time_limit: float) -> Iterator[list[object]]:
    """A place that cannot be built has the reason in its row."""
    for name in names:
        try:
            yield in_fresh_process(measured, name, time_limit)
        except evdash.InputError as error:
            yield [name, error]


def main() -> None:
    """Print the Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=COUNTRIES)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for each solve")
    options = parser.parse_args()
    in_fresh_process(fill_cache)
    print_table(HEADER, rows(countries() if options.all else options.names, options.time_limit))


if __name__ == "__main__":
    main()

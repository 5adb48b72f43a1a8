"""Beside AequilibraE's static assignment, on Chicago Sketch without batteries."""

import sys
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import evdash
from benchmarks.solver.harness import Settings, Unavailable, print_table
from benchmarks.solver.peers import HEADER, our_row, run_program, without_batteries

_GAPS = (1e-3, 1e-4)


def compare(settings: Settings) -> None:
    """Beside AequilibraE's static assignment, on Chicago Sketch with all pairs."""
    network = settings.data / "networks" / "tntp" / "Chicago-Sketch"
    if not network.exists():
        raise Unavailable("it needs networks/tntp/Chicago-Sketch in the folder that --data names")
    scenario = without_batteries(evdash.import_scenario(network).scenario)

    def rows() -> Iterator[list[object]]:
        for gap in _GAPS:
            theirs = settings.peer_run(f"aequilibrae-{gap:.0e}", partial(_run, scenario, gap))
            name = f"AequilibraE {theirs['version']}, to {gap:.0e}: {theirs['iterations']} iterations"
            yield [
                name,
                f"{theirs['gap']:.1e}",
                theirs["cpu_seconds"],
                theirs["megabytes"],
                theirs["travel_time"],
            ]
            yield our_row(settings, scenario, gap)

    print_table(HEADER, rows())
    print(
        f"Both run on one core, with the same {len(scenario.demand):,} pairs. AequilibraE has one flow for "
        "each road and the whole hour, and BPR delays. Ours has queues that change over time.\n"
    )


def _run(scenario: evdash.Scenario, gap: float) -> Any:
    if find_spec("aequilibrae") is None:
        raise Unavailable('it needs AequilibraE: pip install -e ".[benchmark]"')
    return run_program(sys.executable, "aequilibrae_run.py", scenario, [0, 60], gap)

"""Beside dyntapy's dynamic equilibrium on the iterative link transmission model, without batteries."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import evdash
from benchmarks.solver.harness import Settings, Unavailable, print_table
from benchmarks.solver.peers import HEADER, our_row, run_program, without_batteries

# Its default is 4. Anaheim's gap has settled after 50, and Berlin's 10 take about eight minutes.
_ITERATIONS = {"anaheim-city": 50, "berlin-mitte": 10}
# In its favour: the longest step that still follows the demand.
_STEP_MINUTES = 15
_GAP = 1e-3


def compare(settings: Settings) -> None:
    """Beside dyntapy, without batteries."""
    remarks = []

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(_ITERATIONS):
            scenario = without_batteries(evdash.load(settings.scenario(name)))
            run = partial(_run, settings.dyntapy, scenario, _ITERATIONS[name])
            theirs = settings.peer_run(f"dyntapy-{name}", run)
            solver = f"dyntapy {theirs['version']}, {len(theirs['gaps'])} iterations"
            figures = (theirs[key] for key in ("cpu_seconds", "megabytes", "travel_time"))
            yield [f"`{name}`", solver, f"{min(theirs['gaps']):.1e}", *figures]
            yield [f"`{name}`", *our_row(settings, scenario, _GAP)]
            remarks.append(
                f"On `{name}`, {theirs['finished']:.1%} of dyntapy's trips arrive, "
                f"and compiling took it to {theirs['compiled_megabytes']:,.0f} MB."
            )

    print_table(["Scenario", *HEADER], rows())
    print(
        f"Both run on one core. dyntapy moves traffic in steps of {_STEP_MINUTES} minutes, and a full road "
        "blocks the junction before it. Its gap is its own least excess cost, over the total travel time.",
        *remarks,
        end="\n\n",
    )


def _run(python: Path | None, scenario: evdash.Scenario, iterations: int) -> Any:
    if python is None:
        raise Unavailable('it needs --dyntapy, a Python with: pip install dyntapy "osmnx<2" "matplotlib<3.9"')
    minutes = range(0, 61, _STEP_MINUTES)
    return run_program(python, "dyntapy_run.py", scenario, minutes, _STEP_MINUTES, iterations)

"""What the comparisons with other traffic models share."""

import json
import os
import subprocess
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import evdash
from benchmarks.solver.harness import Settings, in_fresh_process, load_kernels, outcome, peak_megabytes

HEADER = ("Solver", "Own gap", "CPU s", "MB", "Mean trip, min")

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


def without_batteries(scenario: evdash.Scenario) -> evdash.Scenario:
    """The same roads and trips, with one kind of car and no stations."""
    rates: dict[tuple[str, str, tuple[float, ...]], Any] = defaultdict(float)
    for entry in scenario.demand:
        rates[entry.origin, entry.destination, entry.times] += np.array(entry.rates)
    demand = [
        {"id": str(number), "from": a, "to": b, "vehicle": "car", "times": times, "rates": total.tolist()}
        for number, ((a, b, times), total) in enumerate(rates.items())
    ]
    return scenario.replace(stations=[], vehicles=[{"id": "car"}], demand=demand)


def run_program(
    python: str | Path, program: str, scenario: evdash.Scenario, minutes: Sequence[float], *arguments: object
) -> Any:
    """Run a peer in a process without evdash, so that it may have other libraries and its memory is its own.

    It gets the roads, and the trips that leave between each two of the `minutes`, as arrays.
    """
    with TemporaryDirectory() as folder:
        given, answer = Path(folder, "given.npz"), Path(folder, "answer.json")
        np.savez(given, **_arrays(scenario, minutes))
        command = [python, "-I", Path(__file__).with_name(program), given, answer, *map(str, arguments)]
        subprocess.run(command, env=os.environ | _ONE_THREAD, stdout=subprocess.DEVNULL, check=True)
        return json.loads(answer.read_text())


def our_row(settings: Settings, scenario: evdash.Scenario, gap: float) -> list[object]:
    """`march` on one core, under `HEADER`."""
    return [f"`march`, to {gap:.0e}", *in_fresh_process(_ours, scenario, gap, settings.time_limit)]


def _ours(scenario: evdash.Scenario, gap: float, time_limit: float) -> list[object]:
    load_kernels("march")
    began = time.process_time()
    result = evdash.solve(scenario, gap=gap, cores=1, time_limit=time_limit)
    seconds = time.process_time() - began
    return [outcome(result.status, result.gap), seconds, peak_megabytes(), result.mean_travel_time]


def _arrays(scenario: evdash.Scenario, minutes: Sequence[float]) -> dict[str, Any]:
    """Times are in minutes, capacities per hour, and `trips` is [period, origin zone, destination zone]."""
    node = {entry.id: number for number, entry in enumerate(scenario.nodes)}
    ends = [[node[entry.origin], node[entry.destination]] for entry in scenario.demand]
    zones, pairs = np.unique(ends, return_inverse=True)
    trips = np.zeros((len(minutes) - 1, len(zones), len(zones)))
    for entry, (origin, destination) in zip(scenario.demand, pairs, strict=True):
        departed = np.r_[0, np.cumsum(np.diff(entry.times) * entry.rates)]
        trips[:, origin, destination] += np.diff(np.interp(minutes, entry.times, departed))
    return {
        "source": [node[edge.source] for edge in scenario.edges],
        "target": [node[edge.target] for edge in scenario.edges],
        "time": [edge.time for edge in scenario.edges],
        "capacity": 60 * np.array([edge.capacity for edge in scenario.edges]),
        "through": [entry.through for entry in scenario.nodes],
        "zones": zones,
        "trips": trips,
    }

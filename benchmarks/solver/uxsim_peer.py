"""Beside UXsim's C++ solver for the dynamic user equilibrium, on Sioux Falls without batteries."""

import contextlib
import io
import random
import time
from importlib import metadata
from importlib.util import find_spec
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

import evdash
from benchmarks.solver.harness import (
    Settings,
    Unavailable,
    in_fresh_process,
    measure,
    peak_megabytes,
    print_table,
)
from benchmarks.solver.peers import without_batteries
from evdash.scenario.units import minutes_per

# UXsim's default lane passes 0.8 vehicles a second at 20 m/s.
_SPEED, _LANE_CAPACITY = 20.0, 0.8
# In its favour: its default platoons of 5 take over ten times as long.
_PLATOON = 20
# At its default of 0.2 vehicles a metre this demand locks the network, and many trips never end.
_JAM_DENSITY = 2.0
_DAYS = 50
_HORIZONS_TO_CLEAR = 3


def compare(settings: Settings) -> None:
    """Beside UXsim, on Sioux Falls with all pairs."""
    if find_spec("uxsim") is None:
        raise Unavailable('it needs UXsim: pip install -e ".[benchmark]"')
    scenario = without_batteries(evdash.load(settings.scenario("sioux-city")))
    theirs = settings.peer_run("uxsim", lambda: in_fresh_process(_run, scenario, _DAYS))
    gap = min(theirs["gaps"])
    name = f"UXsim {metadata.version('uxsim')}, {len(theirs['gaps'])} iterations"
    rows = [[name, theirs["seconds"], theirs["cpu_seconds"], f"{gap:.1e}", theirs["megabytes"], ""]]
    for label, target in ("UXsim's gap", gap), ("1e-3", 1e-3):
        ours = measure(scenario, gap=target, cores=1, time_limit=settings.time_limit)
        # The lesser of its two times, so that a busy machine does not count against it.
        ratio = min(theirs["seconds"], theirs["cpu_seconds"]) / ours.seconds
        rows.append(
            [f"march, to {label}", ours.seconds, ours.cpu_seconds, ours.outcome, ours.megabytes, ratio]
        )
    print_table(["Solver", "Wall s", "CPU s", "Gap", "MB", "Times faster"], rows)
    print(
        "Both run on one core, which is UXsim's default. "
        f"The flow models differ: UXsim moves platoons of {_PLATOON} on roads that fill up and spill back. "
        f"Its roads hold {_JAM_DENSITY:g} vehicles a metre and lane here, or they would lock. "
        "Its gap is its own least mean saving on 10 routes a pair, over the mean travel time. "
        f"{theirs['finished']:.1%} of its trips ended, in {theirs['travel_time']:.1f} {scenario.units.time} "
        f"on average; ours take {evdash.solve(scenario).mean_travel_time:.1f}.\n"
    )


def _run(scenario: evdash.Scenario, days: int) -> dict[str, Any]:
    from uxsim import World
    from uxsim.DTAsolvers import SolverDUE

    second = 60 * (minutes_per(scenario.units.time) or 1.0)
    demand = []
    for entry in scenario.demand:
        # UXsim drops what is left of a platoon, so each piece gets whole ones and a little more.
        platoons = np.diff(np.round(np.r_[0, np.cumsum(np.diff(entry.times) * entry.rates)] / _PLATOON))
        for (begin, end), count in zip(pairwise(entry.times), platoons.tolist(), strict=True):
            flow = (count + 0.5) * _PLATOON / (end - begin) / second
            demand.append((entry.origin, entry.destination, begin * second, end * second, flow))
    horizon = _HORIZONS_TO_CLEAR * second * max(entry.times[-1] for entry in scenario.demand)

    def world() -> Any:
        quiet = {"print_mode": 0, "save_mode": 0}
        built = World(deltan=_PLATOON, tmax=horizon, random_seed=0, cpp=True, **quiet)
        for node in scenario.nodes:
            built.addNode(node.id, node.x, node.y)
        for edge in scenario.edges:
            capacity = edge.capacity / second
            road = {"number_of_lanes": ceil(capacity / _LANE_CAPACITY), "capacity_out": capacity}
            road["jam_density_per_lane"] = _JAM_DENSITY
            built.addLink(edge.id, edge.source, edge.target, edge.time * second * _SPEED, _SPEED, **road)
        for piece in demand:
            built.adddemand(*piece)
        return built

    random.seed(0)
    solver = SolverDUE(world, cpp=True)
    wall, cpu = time.perf_counter(), time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        trips = solver.solve(max_iter=days, print_progress=False).analyzer
    return {
        "seconds": time.perf_counter() - wall,
        "cpu_seconds": time.process_time() - cpu,
        "megabytes": peak_megabytes(),
        "gaps": [
            saving * trips.trip_all / total for saving, total in zip(solver.t_gaps, solver.ttts, strict=True)
        ],
        "finished": trips.trip_completed / trips.trip_all,
        "travel_time": trips.average_travel_time / second,
    }

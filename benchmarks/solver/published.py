"""Beside the paper's own code, from a checkout that the user names. It is driven by its command line."""

import contextlib
import os
import runpy
import signal
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

import evdash
from benchmarks.solver.harness import (
    Settings,
    Unavailable,
    in_fresh_process,
    measure,
    peak_megabytes,
    print_table,
    referee,
)

SCENARIOS = ("nguyen-b-4", "nguyen-c-4", "sioux-b-10")

# ε, α⁰ and the iteration limit of the paper's Table 3. It does not state the number of intervals.
_EPSILON, _ALPHA, _ITERATIONS, _INTERVALS = 0.01, 0.005, 40_000, 8
_SNAPSHOT_FACTOR = 1.3

Arc = tuple[str, str, float, float, float, float]  # from, to, capacity, time, energy, price


def compare(settings: Settings) -> None:
    """Beside the paper's published code, to the gap that it reaches."""

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(SCENARIOS):
            path = settings.scenario(name)
            theirs = settings.peer_run(f"published-{name}", partial(_judged_run, settings, path))
            seconds, gap = theirs["trace"][-1]
            # Its gap levels off before it stops, so the time to get near that gap is given too.
            near = next(when for when, reached in theirs["trace"] if reached <= 1.1 * gap)
            ours = measure(path, gap=gap, time_limit=settings.time_limit)
            yield [
                *(f"`{name}`", seconds, theirs["wall_seconds"], f"{gap:.1e}", theirs["megabytes"]),
                *(
                    ours.seconds,
                    ours.outcome,
                    ours.megabytes,
                    seconds / ours.seconds,
                    near,
                    near / ours.seconds,
                ),
            ]

    theirs = ["Published, CPU s", "Wall s", "Gap (referee)", "MB"]
    ours = [
        "march, s",
        "Gap",
        "MB",
        "Times faster",
        "Published first within 10 % of its gap, s",
        "Times faster",
    ]
    print_table(["Scenario", *theirs, *ours], rows())
    print(
        f"The published code runs on one core, with {_INTERVALS} intervals, α⁰ = {_ALPHA}, ε = {_EPSILON}. "
        "Its time includes listing the walks.\n"
    )


def _judged_run(settings: Settings, path: Path) -> dict[str, Any]:
    if settings.published is None or not (settings.published / "main.py").exists():
        raise Unavailable("it needs --published, a checkout of ArbeitsgruppeTobiasHarks/electric-vehicles")
    judge, scenario = referee(settings.data).judge, evdash.load(path)
    run = in_fresh_process(_run, settings.published.resolve(), scenario, settings.peer_seconds)
    trace = [(seconds, judge(scenario.to_json(), flow)["gap"]) for seconds, flow in run.pop("flows")]
    return run | {"trace": trace}


def _run(checkout: Path, scenario: evdash.Scenario, limit: float) -> dict[str, Any]:
    """Its flows in our result format, each with the CPU seconds that led to it."""
    arcs = _arcs(scenario)
    times = np.linspace(0, max(entry.times[-1] for entry in scenario.demand), _INTERVALS + 1)
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(checkout))
    try:
        import fixedPointAlgorithm as algorithm
    except ImportError as error:
        raise Unavailable(f"the published code does not start ({error})") from None

    solve, update, flows = algorithm.fixedPointAlgo, algorithm.fixedPointUpdate, []
    wall, cpu = time.perf_counter(), time.process_time()

    def keep(inflows: Any) -> None:
        # The latest flow is always there, in case the next iteration does not end in time.
        if len(flows) > 1 and flows[-1][0] < _SNAPSHOT_FACTOR * flows[-2][0]:
            flows.pop()
        flows.append((time.process_time() - cpu, inflows))

    def watched_update(loading: Any, inflows: Any, *rest: Any) -> Any:
        keep(inflows)
        return update(loading, inflows, *rest)

    def solve_and_end(*arguments: Any) -> None:
        keep(solve(*arguments)[0])
        sys.exit()  # what follows only prints and saves

    # It looks at its own limit only between iterations, and one loading can take minutes.
    signal.signal(signal.SIGPROF, lambda *_: sys.exit())
    signal.setitimer(signal.ITIMER_PROF, limit)
    with (
        TemporaryDirectory() as folder,
        Path(os.devnull).open("w") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.suppress(SystemExit),
        patch.multiple(algorithm, fixedPointUpdate=watched_update, fixedPointAlgo=solve_and_end),
        # Its limit then counts CPU time, so that a busy machine does not cut it short.
        patch.object(time, "time", time.process_time),
    ):
        horizon, price_weight = 100 * times[-1], scenario.vehicles[0].price_weight
        options = ["run", horizon, _ITERATIONS, int(limit), _EPSILON, _ALPHA, times[1], price_weight, 1]
        sys.argv = ["main.py", *map(str, [*_write_input(Path(folder), scenario, arcs), *options])]
        runpy.run_path(str(checkout / "main.py"), run_name="__main__")
    signal.setitimer(signal.ITIMER_PROF, 0)
    if not flows:
        raise Unavailable("the published code had no flow within --peer-seconds")
    results = [(seconds, _as_result(inflows, scenario, arcs, times)) for seconds, inflows in flows]
    return {"flows": results, "wall_seconds": time.perf_counter() - wall, "megabytes": peak_megabytes()}


def _arcs(scenario: evdash.Scenario) -> dict[Arc, str]:
    """Each row of its edge file, and our name for that step. A charger is a loop of negative energy."""
    arcs = {(e.source, e.target, e.capacity, e.time, e.energy, e.price): e.id for e in scenario.edges}
    full = -2 * max(vehicle.battery for vehicle in scenario.vehicles)
    for station in scenario.stations:
        for mode in station.modes:
            for option in mode.options:
                row = (station.node, station.node, mode.capacity, option.duration, full, option.price)
                arcs[row] = f"{station.id}/{mode.id}/{option.id}"
    return arcs


def _write_input(folder: Path, scenario: evdash.Scenario, arcs: dict[Arc, str]) -> list[Path]:
    fleet = {vehicle.id: (vehicle.battery, vehicle.price_budget) for vehicle in scenario.vehicles}
    commodities = [(d.origin, d.destination, *fleet[d.vehicle], *d.times, *d.rates) for d in scenario.demand]
    files = {folder / "edges.txt": list(arcs), folder / "commodities.txt": commodities}
    for path, rows in files.items():
        path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    return list(files)


def _as_result(inflows: Any, scenario: evdash.Scenario, arcs: dict[Arc, str], times: Any) -> dict[str, Any]:
    middles = (times[:-1] + times[1:]) / 2
    walks = [
        {
            "demand": entry.id,
            "steps": [arcs[e.node_from.name, e.node_to.name, e.nu, e.tau, e.ec, e.price] for e in path.edges],
            "rates": [float(rate.getValueAt(middle)) for middle in middles],
        }
        for entry, paths in zip(scenario.demand, inflows.fPlus, strict=True)
        for path, rate in paths.items()
    ]
    return {"times": times.tolist(), "walks": walks}

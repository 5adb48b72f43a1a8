"""This release beside an earlier one, on one core each and by turns."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import evdash
from benchmarks.solver.harness import (
    Settings,
    Unavailable,
    in_fresh_process,
    judged_gap,
    outcome,
    print_table,
)
from evdash.scenario.models import changed

_NAMES = (
    *("example1-c", "nguyen-c-8", "sioux-c-10", "sioux-city", "anaheim-city", "chicago-city"),
    *("berlin-mitte", "winnipeg-city", "berlin-city", "ireland-day", "germany-day"),
)
_TURNS = 5
_TURN_SECONDS = 15.0

# It uses only what every release has.
_PROGRAM = """
import json, sys, time, evdash
evdash.solve(evdash.load("sioux-falls"), cores=1)
scenario = evdash.load(sys.argv[1])
seconds = []
while len(seconds) < 50 and sum(seconds) < 1:
    began = time.process_time()
    result = evdash.solve(scenario, cores=1)
    seconds.append(time.process_time() - began)
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
if sys.argv[2:]:
    result.save(sys.argv[2])
print(json.dumps([min(seconds), peak, result.status, result.gap]))
"""


def compare(settings: Settings) -> None:
    """Beside an earlier release, which solves a day without the fields of version 2."""
    if settings.release is None:
        raise Unavailable("it needs --release")
    roots = settings.release, Path(evdash.__file__).parents[1]

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(_NAMES):
            path = settings.scenario(name)
            plain = _as_version_1(path, settings.out)
            saved = settings.out / f"{name}.result.json"
            saved.unlink(missing_ok=True)
            turns: list[list[Any]] = []
            while len(turns) < _TURNS and sum(old[0] + new[0] for old, new in turns) < _TURN_SECONDS:
                keep = [] if turns else [saved]
                turns.append([_measure(roots[0], plain), _measure(roots[1], path, *keep)])
            old, new = (min(runs) for runs in zip(*turns, strict=True))
            judged = in_fresh_process(judged_gap, settings.data, path, saved)
            yield [f"`{name}`", *old[:2], *new[:2], outcome(*new[2:]), f"{judged:.1e}", old[0] / new[0]]

    print_table(
        ["Scenario", "Earlier, CPU s", "MB", "Now, CPU s", "MB", "Gap", "Referee", "Times faster"], rows()
    )


def _measure(root: Path, *files: Path) -> Any:
    environment = os.environ | {"PYTHONPATH": str(root.resolve())}
    command = [sys.executable, "-P", "-c", _PROGRAM, *map(str, files)]
    return json.loads(subprocess.check_output(command, env=environment))


def _as_version_1(path: Path, folder: Path) -> Path:
    scenario = evdash.load(path)
    if scenario.to_json()["version"] == 1:
        return path
    plain = {"restrictions": (), "site_cost": 0, "yearly_cost": 0, "competitor": False}
    scenario.replace(
        random_arrivals=False,
        economics=None,
        edges=[changed(edge, restrictions=(), by_vehicle=None) for edge in scenario.edges],
        stations=[
            changed(station, modes=[changed(mode, plug_cost=0) for mode in station.modes], **plain)
            for station in scenario.stations
        ],
        vehicles=[changed(vehicle, reserve=0, final=None, curve=None) for vehicle in scenario.vehicles],
    ).save(folder / path.name)
    return folder / path.name

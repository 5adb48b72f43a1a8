"""Time and memory of `evdash.load`, at one and ten times the size."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import evdash
from benchmarks.solver.harness import Settings, print_table

_NAMES = ("chicago-city", "berlin-city")
_COPIES = 10
_TURNS = 3

# It uses only what every release has. The collection is one that loading puts off, and so part of its cost.
_PROGRAM = """
import gc, json, sys, time, evdash
def megabytes(field):
    return int(open("/proc/self/status").read().split(field)[1].split()[0]) * 1024 / 1e6
evdash.load("sioux-falls")
idle, began = megabytes("VmRSS:"), time.process_time()
scenario = evdash.load(sys.argv[1])
gc.collect(0)
print(json.dumps([time.process_time() - began, megabytes("VmHWM:") - idle, megabytes("VmRSS:") - idle]))
"""


def loading(settings: Settings) -> None:
    """Loading a scenario."""
    roots = {"earlier": settings.release, "now": Path(evdash.__file__).parents[1]}

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(_NAMES):
            scenario = evdash.load(settings.scenario(name))
            paths = [settings.out / f"{name}-{copies}.json.gz" for copies in (1, _COPIES)]
            for copies, path in zip((1, _COPIES), paths, strict=True):
                _side_by_side(scenario, copies).save(path)
            for release, root in roots.items():
                if root is not None:
                    turns = [[_measure(root, path) for path in paths] for _ in range(_TURNS)]
                    small, large = (min(runs) for runs in zip(*turns, strict=True))
                    yield [f"`{name}`", release, *small, *large, large[0] / small[0]]

    header = ["CPU s", "Peak MB", "Kept MB"]
    print_table(
        ["Scenario", "Release", *header, *(f"× {_COPIES}: {title}" for title in header), "Growth in time"],
        rows(),
    )
    print("Memory is what loading adds to the process. The larger file holds copies of the whole city.\n")


def _measure(root: Path, scenario: Path) -> Any:
    environment = os.environ | {"PYTHONPATH": str(root.resolve())}
    return json.loads(
        subprocess.check_output([sys.executable, "-P", "-c", _PROGRAM, scenario], env=environment)
    )


def _side_by_side(scenario: evdash.Scenario, copies: int) -> evdash.Scenario:
    def copied(parts: tuple[Any, ...], *names: str) -> list[Any]:
        return [
            part.model_copy(update={name: f"{copy}.{getattr(part, name)}" for name in ("id", *names)})
            for copy in range(copies)
            for part in parts
        ]

    return scenario.replace(
        nodes=copied(scenario.nodes),
        edges=copied(scenario.edges, "source", "target"),
        stations=copied(scenario.stations, "node"),
        demand=copied(scenario.demand, "origin", "destination"),
    )

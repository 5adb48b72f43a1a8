"""`march` beside `fixed-point`, the baseline that needs nothing from outside."""

import os
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from unittest.mock import patch

import evdash
from benchmarks.solver.harness import (
    Settings,
    figure,
    in_fresh_process,
    load_kernels,
    measure,
    print_table,
)
from evdash.scenario.bundled import instance_paths

_REFERENCE = ["example1-c", "nguyen-a-8", "nguyen-b-4", "nguyen-c-4", "nguyen-b-12", "sioux-b-10"]
_REFERENCE += ["sioux-two-stations", "sioux-all-stations"]
_BUNDLED = ["example1-c", "nguyen-a", "nguyen-b", "nguyen-c", "sioux-falls"]


def methods(settings: Settings) -> None:
    """Both methods, to a certified gap of 1e-3."""
    if (settings.data / "scenarios").is_dir():
        files = {name: settings.scenario(name) for name in _REFERENCE}
    else:
        files = {name: instance_paths()[name] for name in _BUNDLED}

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(files):
            ours = measure(files[name], time_limit=settings.time_limit)
            row: list[object] = [f"`{name}`", ours.seconds, ours.outcome, ours.megabytes]
            try:
                base = measure(files[name], method="fixed-point", time_limit=settings.time_limit)
            except evdash.InputError:
                yield [*row, "refuses: too many walks", "", "", ""]
                continue
            ratio = ("" if base.status == "converged" else "over ") + figure(base.seconds / ours.seconds)
            yield [*row, base.seconds, base.outcome, base.megabytes, ratio]

    print_table(["Scenario", "march, s", "Gap", "MB", "fixed-point, s", "Gap", "MB", "Times faster"], rows())


def compiling(_: Settings) -> None:
    """Compile time, which no other figure includes."""

    def rows() -> Iterator[list[object]]:
        for method in ("march", "fixed-point"):
            with TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
                yield [method, in_fresh_process(load_kernels, method), in_fresh_process(load_kernels, method)]

    print_table(["Method", "First solve after installing, s", "First solve of a later process, s"], rows())

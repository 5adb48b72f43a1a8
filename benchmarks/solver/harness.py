"""What the sections share: their settings, timing in a fresh process, and Markdown."""

import importlib.util
import json
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

import evdash

Answer = TypeVar("Answer")

# A short solve is repeated, this often at most and until this much time is spent.
_REPEATS, _REPEAT_SECONDS = 99, 2.0
_TURNS, _TURN_SECONDS = 15, 30.0
_REFEREE_SEARCHES = 3000


class Unavailable(Exception):
    """A section lacks something that is no part of the project."""


class Settings(NamedTuple):
    """The command line."""

    data: Path
    out: Path
    only: str
    time_limit: float
    release: Path | None
    published: Path | None
    dyntapy: Path | None
    peer_seconds: float
    reuse_peers: bool
    count: int

    def scenario(self, name: str) -> Path:
        """The file of a reference scenario."""
        for path in (self.data / "scenarios").glob(f"{name}.json*"):
            return path
        raise Unavailable(f"it needs scenarios/{name}.json in the folder that --data names")

    def chosen(self, names: Iterable[str]) -> list[str]:
        """The names that --only lets through."""
        return [name for name in names if any(fnmatch(name, pattern) for pattern in self.only.split(","))]

    def peer_run(self, name: str, run: Callable[[], Any]) -> Any:
        """What a peer's run gives. It is kept, for the plot and for --reuse-peers."""
        path = self.out / f"{name}.json"
        if not (self.reuse_peers and path.exists()):
            path.write_text(json.dumps(run()))
        return json.loads(path.read_text())


class Timing(NamedTuple):
    """One solve. `seconds` is the median wall time of `evdash.solve`, with kernels already compiled."""

    status: str
    gap: float
    seconds: float
    cpu_seconds: float
    megabytes: float
    added_megabytes: float
    iterations: int

    @property
    def outcome(self) -> str:
        """For a table."""
        return outcome(self.status, self.gap)


def in_fresh_process(function: Callable[..., Answer], *arguments: Any, **options: Any) -> Answer:
    """So that peak memory is this call's alone, and no run warms a cache for the next."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **options).result()


def measure(scenario: "Path | evdash.Scenario", **options: Any) -> Timing:
    """Time a solve in a fresh process. `options` are those of `evdash.solve`."""
    return in_fresh_process(measure_here, scenario, **options)


def measure_here(scenario: "Path | evdash.Scenario", **options: Any) -> Timing:
    """Time a solve in this process."""
    load_kernels(options.get("method", "march"))
    idle = peak_megabytes()
    loaded = evdash.load(scenario) if isinstance(scenario, Path) else scenario
    walls: list[float] = []
    cpus: list[float] = []
    while len(walls) < _REPEATS and sum(walls) < _REPEAT_SECONDS:
        wall, cpu = time.perf_counter(), time.process_time()
        result = evdash.solve(loaded, **options)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    peak = peak_megabytes()
    return Timing(
        status=result.status,
        gap=result.gap,
        seconds=median(walls),
        cpu_seconds=median(cpus),
        megabytes=peak,
        added_megabytes=peak - idle,
        iterations=len(result.history),
    )


def by_turns(scenario: evdash.Scenario, *options: dict[str, Any]) -> list[tuple[float, evdash.Result]]:
    """The median seconds and the result for each set of options. By turns, a slow spell hits all alike."""
    walls: list[list[float]] = [[] for _ in options]
    while len(walls[0]) < _TURNS and sum(map(sum, walls)) < _TURN_SECONDS:
        results = []
        for times, chosen in zip(walls, options, strict=True):
            began = time.perf_counter()
            results.append(evdash.solve(scenario, **chosen))
            times.append(time.perf_counter() - began)
    return list(zip(map(median, walls), results, strict=True))


def outcome(status: str, gap: float) -> str:
    """The gap, with the status if that missed the target."""
    return f"{gap:.1e}" + ("" if status == "converged" else f" ({status})")


def load_kernels(method: str) -> float:
    """Compile a method's kernels, or load them from the cache. Returns the seconds that this took."""
    began = time.perf_counter()
    options = {"max_iterations": 2} if method == "fixed-point" else {}
    evdash.solve(evdash.load("nguyen-c"), method=method, **options)
    return time.perf_counter() - began


def peak_megabytes() -> float:
    """This process's largest resident size so far."""
    if sys.platform == "linux":
        # There, getrusage starts from the size of the parent process.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


@cache
def referee(data: Path) -> ModuleType:
    """The independent judge of results."""
    path = data / "referee" / "referee.py"
    spec = importlib.util.spec_from_file_location("referee", path)
    if not (path.exists() and spec and spec.loader):
        raise Unavailable("it needs referee/referee.py in the folder that --data names")
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def judged_gap(data: Path, scenario: Path, result: Path) -> float:
    """The referee's gap for a result file, from a sample of its searches."""
    given = evdash.load(scenario).to_json(), json.loads(result.read_text())
    return float(referee(data).judge(*given, searches=_REFEREE_SEARCHES)["gap"])


def gaps_agree(claimed: float, judged: float) -> bool:
    """The result format's promise: within 25 % or 1e-5."""
    return abs(claimed - judged) <= max(0.25 * judged, 1e-5)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}" if value >= 1e-3 else f"{value:.5f}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row appears as soon as it is measured, and the header with the first."""
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
        cells = (figure(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()

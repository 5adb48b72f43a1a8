"""One size up: Chicago Regional, with trips from the gravity model."""

import time
from pathlib import Path

import evdash
from benchmarks.solver.harness import (
    Settings,
    Unavailable,
    in_fresh_process,
    load_kernels,
    outcome,
    peak_megabytes,
    print_table,
)
from benchmarks.solver.targets import floor_seconds

_GAP = 1e-3
_TRIPS = 1_300_000
# As many stations for each trip as `chicago-city` has, with the same plugs.
_STATIONS = 72
_PLUGS = {"dc150": 12, "ac22": 20}


def metropolis(settings: Settings) -> None:
    """Chicago Regional, with 1.3 million trips, on one core."""
    network = settings.data / "networks" / "tntp" / "Chicago-Regional"
    if not network.exists():
        raise Unavailable("it needs networks/tntp/Chicago-Regional in the folder that --data names")
    path = settings.out / "chicago-regional.json.gz"
    scenario = chicago_regional(network)
    scenario.save(path)
    saved = settings.out / "chicago-regional.result.json"
    figures = in_fresh_process(_solve, path, saved, settings.time_limit)
    print_table(
        ["Roads", "Entries", "Seconds", "Gap", "MB", "Multiple of the floor", "First progress, s"],
        [[*(f"{len(part):,}" for part in (scenario.edges, scenario.demand)), *figures]],
    )
    print(f"The referee is slow at this size. To have the result judged, give it {path} and {saved}.\n")


def chicago_regional(network: Path) -> evdash.Scenario:
    """The import's own fleet and peak hour, and stations evenly spread over the list of junctions."""
    scenario = evdash.import_scenario(network, synthetic_trips=_TRIPS).scenario
    junctions = [node.id for node in scenario.nodes if node.through]
    for number in range(_STATIONS):
        node = junctions[int((number + 0.5) / _STATIONS * len(junctions))]
        for charger, plugs in _PLUGS.items():
            scenario = scenario.with_station(node, charger, plugs=plugs)
    return scenario


def _solve(path: Path, saved: Path, time_limit: float) -> list[object]:
    load_kernels("march")
    scenario = evdash.load(path)
    reports: list[float] = []
    began = time.perf_counter()
    result = evdash.solve(
        scenario,
        gap=_GAP,
        cores=1,
        time_limit=time_limit,
        on_activity=lambda _, share: reports.append(time.perf_counter() - began) if share else None,
    )
    seconds = time.perf_counter() - began
    figures: list[object] = [seconds, outcome(result.status, result.gap), peak_megabytes()]
    result.save(saved)
    return [*figures, seconds / floor_seconds(result, cores=1), min(reports, default="")]

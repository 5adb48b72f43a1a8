"""The solver alone: time to each target gap, warm starts, a second core, and how soon it stops."""

import math
import threading
import time
from collections.abc import Iterator

import numpy as np

import evdash
from benchmarks.solver.harness import Settings, by_turns, load_kernels, measure, outcome, print_table
from evdash.equilibrium.gap.certificate import midpoint_qopi
from evdash.equilibrium.loading.batch import load
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.runtime.workers import Workers
from evdash.scenario.models import changed

CITIES = ("sioux-city", "anaheim-city", "chicago-city")
PAPER = (
    *(f"example1-{variant}" for variant in "abc"),
    *(f"nguyen-{variant}-{count}" for count in (4, 8, 12, 16, 20) for variant in "abc"),
    "nguyen-c-4-priced",
    *(f"sioux-{variant}" for variant in ("a", "b-6", "c-6", "b-10", "c-10")),
)
_GAPS = {name: [1e-5] for name in PAPER} | {
    "sioux-two-stations": [1e-4],
    "sioux-all-stations": [1e-4],
    "sioux-city": [1e-3, 1e-4],
    "anaheim-city": [1e-3, 1e-4],
    "chicago-city": [1e-3],
}
_EDITS_OF_A_KIND = 3
_STOP_AFTER = (0.5, 2.0, 5.0, 10.0)


def targets(settings: Settings) -> None:
    """Time to a certified gap."""

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(_GAPS):
            for gap in _GAPS[name]:
                ours = measure(settings.scenario(name), gap=gap, time_limit=settings.time_limit)
                floor: float | str = ""
                if name in CITIES:
                    floor = ours.seconds / floor_seconds(
                        evdash.solve(evdash.load(settings.scenario(name)), gap=gap)
                    )
                yield [f"`{name}`", f"{gap:.0e}", ours.outcome, ours.seconds, ours.megabytes, floor]

    print_table(["Scenario", "Target", "Gap", "Seconds", "MB", "Multiple of the floor"], rows())
    print("The floor is one search for each origin and interval, plus one loading.\n")


def floor_seconds(result: evdash.Result, cores: int | None = None) -> float:
    """Seconds for the least that a solver could do: one search per origin and interval, and one loading."""
    traffic = traffic_of(result)
    with Workers(cores) as workers:
        problem, flow = Problem(traffic.network, workers, target_gap=result.target_gap), traffic.assignment
        _ = problem.stations, problem.origins, problem.loaded_graph
        guess = problem.fitted(traffic.queues, flow, 1)
        began = time.perf_counter()
        load(problem.loaded_graph, problem.origins, flow, guess, 1, math.inf, workers)
        midpoint_qopi(problem, flow, traffic.queues)
        return time.perf_counter() - began


def warm_start(settings: Settings) -> None:
    """A solve after one edit, from scratch and from the result before it."""

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(["anaheim-city", "germany-day", "berlin-city"]):
            scenario = evdash.load(settings.scenario(name))
            before = evdash.solve(scenario, time_limit=settings.time_limit)
            for edit, variant in _edits(scenario):
                limit = {"time_limit": settings.time_limit}
                # The warm start goes first, or it would find this edit's distance tables ready.
                (fast, warm), (slow, cold) = by_turns(variant, {**limit, "start": before}, limit)
                gaps = [outcome(result.status, result.gap) for result in (cold, warm)]
                yield [f"`{name}`: {edit}", slow, gaps[0], fast, gaps[1], slow / fast]

    print_table(["Edit", "From scratch, s", "Gap", "Warm start, s", "Gap", "Times faster"], rows())


def _edits(scenario: evdash.Scenario) -> Iterator[tuple[str, evdash.Scenario]]:
    """Evenly spread over the junctions and the stations, and not picked for their effect."""
    junctions = [node.id for node in scenario.nodes if node.through]
    shares = [(number + 0.5) / _EDITS_OF_A_KIND for number in range(_EDITS_OF_A_KIND)]
    for node in (junctions[int(share * len(junctions))] for share in shares):
        yield f"a station at {node}", scenario.with_station(node)
    for station in (scenario.stations[int(share * len(scenario.stations))] for share in shares):
        mode, *others = station.modes
        dearer = changed(
            mode, options=[changed(option, price=1.25 * option.price) for option in mode.options]
        )
        stations = [changed(s, modes=[dearer, *others]) if s is station else s for s in scenario.stations]
        yield f"25 % dearer at {station.id}", scenario.replace(stations=stations)


def cores(settings: Settings) -> None:
    """Two cores against one."""

    def rows() -> Iterator[list[object]]:
        load_kernels("march")
        for name in settings.chosen(CITIES):
            options = ({"cores": count, "time_limit": settings.time_limit} for count in (1, 2))
            (slow, one), (fast, two) = by_turns(evdash.load(settings.scenario(name)), *options)
            same = "yes" if all(map(np.array_equal, traffic_of(one).flow, traffic_of(two).flow)) else "no"
            yield [f"`{name}`", slow, fast, outcome(two.status, two.gap), slow / fast, same]

    print_table(["Scenario", "One core, s", "Two cores, s", "Gap", "Times faster", "The same flow"], rows())


def stop(settings: Settings) -> None:
    """Seconds from a stop or a time limit to the result."""
    load_kernels("march")

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(CITIES[1:]):
            scenario = evdash.load(settings.scenario(name))
            for by_limit in (False, True):
                delays = (_delay(scenario, after, by_limit) for after in _STOP_AFTER)
                yield [f"`{name}`", "time limit" if by_limit else "stop", *delays]

    print_table(["Scenario", "Ended by", *(f"At {after:g} s" for after in _STOP_AFTER)], rows())


def _delay(scenario: evdash.Scenario, after: float, by_limit: bool) -> float | str:
    event = threading.Event()
    timer = threading.Timer(after, event.set)
    began = time.perf_counter()
    timer.start()
    # A target out of reach, so that the solve is still running.
    result = evdash.solve(scenario, gap=1e-7, **({"time_limit": after} if by_limit else {"stop": event}))
    timer.cancel()
    delay = max(0.0, time.perf_counter() - began - after)
    return delay if result.status in ("cancelled", "time_limit") else result.status

"""Overloaded chargers at a tight gap, where drivers overtake each other and a flow tends to circle."""

from random import Random
from statistics import median

import evdash
from benchmarks.solver.harness import Settings, gaps_agree, load_kernels, print_table, referee

_SEED = 80_000
"""It has not been used for tuning."""
_PLANS = 60
_GAP = 1e-4


def overloaded(settings: Settings) -> None:
    """One to three stations at random nodes of Sioux Falls with batteries of 6, to 1e-4 on one core."""
    judge = referee(settings.data)
    load_kernels("march")
    rng = Random(_SEED)
    seconds = []
    converged = accepted = 0
    for _ in range(_PLANS):
        scenario = evdash.load(settings.scenario(rng.choice(["sioux-b-6", "sioux-c-6"])))
        for node in rng.sample(scenario.nodes, rng.randint(1, 3)):
            scenario = scenario.with_station(node.id)
        result = evdash.solve(scenario, gap=_GAP, cores=1, time_limit=settings.time_limit)
        verdict = judge.judge(scenario.to_json(), result.to_json(), searches=3000, slices=32)
        seconds.append(result.solve_seconds)
        converged += result.converged
        # Where every trip is stranded, the referee gives no gap.
        accepted += verdict["valid"] and gaps_agree(result.gap, verdict.get("gap", 0.0))
    print_table(
        ["Plans", "Converged", "Accepted by the referee", "Median, s", "Slowest", "All"],
        [[_PLANS, converged, accepted, median(seconds), max(seconds), sum(seconds)]],
    )

"""Default settings on scenarios that nobody tuned for, each judged by the referee."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

import evdash
from benchmarks.generator import random_day, random_scenario
from benchmarks.solver.harness import Settings, gaps_agree, load_kernels, print_table, referee

_FIRST_SEED = 80_000
"""No scenario from here on has been used for tuning."""


class _Verdict(NamedTuple):
    seed: int
    status: str
    gap: float
    seconds: float
    judged: float | str  # the referee's gap, or why it calls the result invalid

    @property
    def accepted(self) -> bool:
        return not isinstance(self.judged, str) and gaps_agree(self.gap, self.judged)


def generated(settings: Settings) -> None:
    """Generated scenarios, every other one with the rules of version 2, to 1e-3 with default settings."""
    referee(settings.data)
    with ProcessPoolExecutor(None, get_context("spawn"), load_kernels, ("march",)) as pool:
        verdicts = list(pool.map(partial(_judge, settings), range(_FIRST_SEED, _FIRST_SEED + settings.count)))
    converged = sum(verdict.status == "converged" for verdict in verdicts)
    rejected = sum(not verdict.accepted for verdict in verdicts)
    seconds = np.percentile([verdict.seconds for verdict in verdicts], [50, 95, 100]).tolist()
    print_table(
        ["Scenarios", "Converged", "Rejected by the referee", "Median, s on one core", "95 %", "Slowest"],
        [[len(verdicts), f"{converged} ({converged / len(verdicts):.1%})", rejected, *seconds]],
    )
    print_table(
        ["Seed", "Status", "Gap", "Referee", "Seconds"],
        (
            [
                v.seed,
                v.status,
                f"{v.gap:.2e}",
                v.judged if isinstance(v.judged, str) else f"{v.judged:.2e}",
                v.seconds,
            ]
            for v in verdicts
            if v.status != "converged" or not v.accepted
        ),
    )


def _judge(settings: Settings, seed: int) -> _Verdict:
    scenario = (random_day if seed % 2 else random_scenario)(seed)
    judge = referee(settings.data)
    result = evdash.solve(scenario, time_limit=settings.time_limit, cores=1)
    try:
        judged = judge.judge(scenario.to_json(), result.to_json()).get("gap", 0.0)
    except judge.Invalid as fault:
        judged = str(fault)
    return _Verdict(seed, result.status, result.gap, result.solve_seconds, judged)

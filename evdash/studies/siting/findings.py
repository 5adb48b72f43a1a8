"""What a siting study has found so far. It is stored, so fields may be added but never changed."""

import math
from typing import Literal

from evdash.studies.execution.solves import Tally
from evdash.studies.outcome import Outcome, Stored
from evdash.studies.specification.objectives import OBJECTIVES


class Solved(Stored):
    """A plan as (node, plugs), where 0 plugs are the design's. `tied`: as good as the plan above."""

    sites: tuple[tuple[str, int], ...]
    outcome: Outcome
    tied: bool = False


class Benefit(Stored):
    """One station alone: trips no longer stranded, and the objective's gain on the trips served before."""

    node: str
    rescued: float
    gain: float
    solved: bool


class Findings(Stored):
    """`steps` starts with no new station and adds those of the best plan. `left_out` bought nothing."""

    version: Literal[1] = 1
    tally: Tally = Tally()
    complete: bool = False
    exhaustive: bool = False
    candidates: int = 0
    plans_solved: int = 0
    before: Outcome | None = None
    ranking: tuple[Solved, ...] = ()
    steps: tuple[Solved, ...] = ()
    benefits: tuple[Benefit, ...] = ()
    left_out: tuple[tuple[str, int], ...] = ()


def bought(before: Outcome, after: Outcome, objective: str) -> tuple[float, float]:
    """The trips that more stations rescue, and their gain in the objective: 0 within the solver's accuracy.

    Serving more trips must not look like a loss, so then only those count that need no new station.
    """
    if before.failed or after.failed:
        return math.nan, math.nan
    goal = OBJECTIVES[objective]
    rescued = before.figures["stranded"] - after.figures["stranded"]
    counted = f"common_{objective}" if rescued and objective in ("cost", "time") else goal.figure
    change = after.figures.get(counted, 0.0) - before.figures.get(counted, 0.0)
    return rescued, 0.0 if abs(change) <= before.joint_tolerance(after, goal.figure) else -goal.sign * change

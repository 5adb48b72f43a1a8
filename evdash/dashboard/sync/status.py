"""How a solve stands, in words: the label in the top bar, and its detail over the map."""

import math
from typing import Literal, TypedDict

from evdash.analysis import wording
from evdash.equilibrium.result import Result
from evdash.runs.user.solves import RunStatus

State = Literal["empty", "waiting", "solving", "converged", "unsettled", "missed", "stopped", "failed"]


class Status(TypedDict):
    """`state` chooses the colour, and the plain words of the presentation view."""

    state: State
    text: str
    detail: str


def status(state: State, text: str, detail: str = "") -> Status:
    """A label, with the cause or the next step as its detail."""
    return {"state": state, "text": text, "detail": detail}


def of_run(run: RunStatus) -> Status:
    """A solve that has no result: not yet, or not at all."""
    if run.state == "running":
        if not run.history:
            return status("solving", f"{run.activity or 'Finding routes'}, {run.seconds:.0f} s")
        gap = run.history[-1].gap
        estimate = f", gap about {wording.percent(gap)}" if math.isfinite(gap) else ""
        return status("solving", f"Solving{estimate}, {run.seconds:.0f} s")
    if run.active:
        text = f"Number {run.place} in line" if run.place else "Preparing the solver"
        return status("waiting", text, run.message)
    detail = run.message or "The solve ended before it had a flow."
    if run.state == "failed":
        return status("failed", "Solve failed", detail)
    return status("stopped", "Stopped", detail)


def of_result(result: Result) -> Status:
    """A finished solve."""
    verdict = wording.verdict(result)
    if doubt := wording.unsettled(result):
        return status("unsettled", "Charging not settled", f"{doubt}.")
    if result.converged:
        return status("converged", verdict)
    text, _, cause = verdict.partition(": ")
    return status("missed", text, f"{cause[:1].upper()}{cause[1:]}.")

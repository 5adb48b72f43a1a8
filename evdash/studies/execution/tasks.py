"""One solve of a study, in a form that can travel to another machine."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from evdash.equilibrium.result import Result
from evdash.equilibrium.result_file import pack, unpack
from evdash.equilibrium.solve import solve
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.outcome import Detail, Outcome, summarise

Change = Callable[[Scenario], Scenario]


@dataclass(frozen=True)
class SolveTask:
    """Solve the study's scenario after `change`. Within a study, equal keys mean equal tasks."""

    key: str
    change: Change
    gap: float
    time_limit: float | None = None
    detail: Detail | None = None
    left_out: tuple[int, ...] = ()
    returns_flow: bool = False
    memory_limit: int | None = None


@dataclass(frozen=True)
class Restart:
    """The packed flow of an earlier task."""

    task: SolveTask
    flow: bytes


@dataclass(frozen=True)
class Finished:
    """A task's outcome, and its packed flow if it asked for that."""

    outcome: Outcome
    flow: bytes | None = None


def restore(scenario: Scenario, restart: Restart) -> Result | None:
    """The result to restart from. If its stored flow is damaged, solves start from scratch."""
    try:
        return unpack(restart.flow, restart.task.change(scenario))
    except InputError:
        return None


def perform(scenario: Scenario, task: SolveTask, start: Result | None, stop: Event | None = None) -> Finished:
    """Solve on one core. Whatever goes wrong is an outcome, because it must not end the study."""
    if stop is not None and stop.is_set():
        return Finished(Outcome(status="cancelled"))
    try:
        changed = task.change(scenario)
        result = solve(
            changed,
            gap=task.gap,
            time_limit=task.time_limit,
            memory_limit=task.memory_limit,
            start=start,
            stop=stop,
            cores=1,
        )
        if result.status == "cancelled":
            return Finished(Outcome(status="cancelled"))
        outcome = summarise(result, task.detail, task.left_out)
        return Finished(outcome, pack(result) if task.returns_flow and not outcome.failed else None)
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Finished:
    """The outcome of a solve that raised."""
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return Finished(Outcome(status="failed", error=cause))

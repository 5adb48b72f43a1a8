"""One user's solves: start, watch and stop them, from any worker."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.runs.execution.progress import read_progress, thinned
from evdash.runs.execution.runner import Runner
from evdash.runs.execution.worker_pool import WorkerPool
from evdash.runs.names import as_id
from evdash.runs.options import checked, request_key
from evdash.runs.storage import workspace_rows as rows
from evdash.runs.storage.folder import Storage
from evdash.runs.storage.jobs import Job, JobKind, State
from evdash.scenario.models import Scenario

if TYPE_CHECKING:
    from evdash.equilibrium.result import Iteration, Result

# Roads times demand entries, from which a solve is expected to take more than a few seconds.
_CITY_SIZE = 1_000_000
_COMPILING = (
    "The first start compiles the solver for this machine, which may take two minutes. "
    "Your edits are saved meanwhile, and the result follows by itself."
)


@dataclass(frozen=True)
class RunStatus:
    """Where a solve stands. `result_id` is its newest snapshot while it runs, then its result."""

    id: str
    scenario_id: str
    state: State | Literal["compiling"]
    message: str = ""
    place: int | None = None
    seconds: float = 0.0
    history: tuple["Iteration", ...] = ()
    result_id: str | None = None
    cached: bool = False
    warning: str | None = None
    activity: str = ""

    @property
    def active(self) -> bool:
        """Whether it is worth polling again."""
        return self.state in ("queued", "compiling", "running")


class Solves:
    """Another user's id raises Missing everywhere."""

    def __init__(self, storage: Storage, pool: WorkerPool, runner: Runner, user: str) -> None:
        self._storage = storage
        self._queue = storage.queue
        self._pool = pool
        self._runner = runner
        self._user = user

    def start(
        self, workspace_id: str, *, retry: bool = False, resume: bool = False, **options: Any
    ) -> RunStatus:
        """Solve a workspace's current scenario, with `evdash.solve`'s options or else its last ones.

        A solve that failed or reached a limit is only reported, unless the user asks to `retry`. Every
        visit to the page would otherwise take that time and memory again. With `resume`, it goes on from
        the workspace's result, and no known result is reused.
        """
        saved = self._storage.saved
        with saved.reading() as connection:
            row = rows.owned(connection, workspace_id, self._user)
        wanted = checked(options or json.loads(row["options"]))
        if wanted != checked(json.loads(row["options"])):
            saved.change("UPDATE workspaces SET options = ? WHERE id = ?", wanted, row["id"])
        if resume:
            wanted = checked(json.loads(wanted) | {"resume": True})
        key = request_key(row["scenario"], wanted)
        reused = None if resume else self._storage.results.converged(key, row["result"])
        last = self._queue.latest(row["id"])
        same = last is not None and (last.scenario, last.options) == (row["scenario"], wanted)
        if last and same and not (retry or reused) and self._gave_up(last):
            return self.poll(last.id)
        kind = _job_kind(self._storage.scenarios.get(row["scenario"]))
        if reused and reused.id != row["result"]:
            with saved.writing() as connection:
                rows.attach_result(connection, row["id"], reused)
        job, _ = self._queue.add(
            self._user, row["id"], row["scenario"], wanted, kind, reused=reused.id if reused else None
        )
        self._pool.pass_on_stops()
        return self.poll(job.id)

    def poll(self, run_id: str) -> RunStatus:
        """The solve's state. A solve that nobody polls is stopped."""
        job = self._own(run_id)
        if job.active:
            # On a full disk this raises, which tells the user why the solve cannot end.
            self._queue.watch(job)
        if job.state == "queued":
            self._runner.dispatch()
            job = self._own(run_id)
        status = RunStatus(job.id, job.scenario, job.state, job.message)
        if job.state == "queued":
            place = self._queue.place(job)
            return replace(status, place=place, message=f"Waiting for the solver: number {place} in line.")
        if job.state == "running":
            return self._running(job, status)
        if job.state == "done" and job.result:
            return self._done(job, job.result, status)
        return status

    def cancel(self, run_id: str) -> None:
        """Stop a solve. It keeps its best flow, if it has one."""
        self._pool.stop(self._own(run_id).id, "cancelled")

    def result(self, result_id: str) -> "Result":
        """A finished result, or a snapshot of a running solve."""
        run_id, is_snapshot, number = as_id(result_id).partition(".")
        if is_snapshot:
            return self._storage.results.snapshot(run_id, number, self._own(run_id).scenario).result
        loaded = self._storage.results.get(as_id(result_id))
        if not self._storage.scenarios.readable(loaded.scenario_id, self._user):
            raise Missing("result")
        return loaded.result

    def _gave_up(self, job: Job) -> bool:
        if job.state == "done" and job.result:
            with suppress(InputError):
                return self._storage.results.get(job.result).result.status not in ("converged", "cancelled")
        # One that never started was only turned away by a full queue.
        return job.state == "failed" and job.started is not None

    def _own(self, run_id: str) -> Job:
        job = self._queue.find(run_id)
        if job is None or job.user != self._user or job.kind == "study":
            raise Missing("solve")
        return job

    def _running(self, job: Job, status: RunStatus) -> RunStatus:
        update = read_progress(self._storage, job.id)
        seconds = time.time() - (job.started or job.joined)
        if update.compiling:
            return replace(status, state="compiling", message=_COMPILING, seconds=seconds)
        history = _iterations(update.history)
        status = replace(status, history=history, result_id=update.snapshot, activity=update.activity)
        return replace(status, message="Solving…", seconds=seconds)

    def _done(self, job: Job, result_id: str, status: RunStatus) -> RunStatus:
        try:
            result = self._storage.results.get(result_id).result
        except InputError:
            return replace(status, state="failed", message=job.message or "The result is gone. Solve again.")
        return replace(
            status,
            message="",
            seconds=result.solve_seconds,
            history=thinned(result.history),
            result_id=result_id,
            cached=job.started is None,
            warning=job.message or None,
        )


def _job_kind(scenario: Scenario) -> JobKind:
    return "long" if len(scenario.edges) * len(scenario.demand) >= _CITY_SIZE else "quick"


def _iterations(points: Sequence[Sequence[Any]]) -> tuple["Iteration", ...]:
    if not points:
        return ()
    from evdash.equilibrium.result import Iteration

    return tuple(Iteration(*point) for point in points)

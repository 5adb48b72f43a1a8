"""Takes solves from the shared queue and runs them on this process's threads."""

import json
import logging
import math
import threading
import time
from functools import partial
from typing import TYPE_CHECKING

from evdash.equilibrium.result import traffic_of
from evdash.errors import InputError
from evdash.runs.errors import StorageError, explain, log_fault
from evdash.runs.execution.progress import Publisher
from evdash.runs.execution.worker_pool import JobHandle, WorkerPool
from evdash.runs.locks import file_lock
from evdash.runs.options import request_key
from evdash.runs.storage.folder import Storage
from evdash.runs.storage.jobs import Job
from evdash.runs.storage.queue import STOPPED
from evdash.runs.storage.results import Stored
from evdash.runs.storage.schema import COMPILING_LOCK
from evdash.runs.storage.workspace_rows import attach_result

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

log = logging.getLogger(__name__)

_OUT_OF_TIME = "The time limit passed before there was a result. Allow more time, or use a smaller scenario."


class Runner:
    """Whichever worker adds, finishes or polls a solve starts the next, so no thread waits in line."""

    def __init__(self, storage: Storage, pool: WorkerPool) -> None:
        self._storage = storage
        self._queue = storage.queue
        self._pool = pool
        self._warming = threading.Lock()
        self.ready = threading.Event()

    def warm_up(self) -> None:
        """Compile or load the kernels on a background thread, once."""
        if self._warming.acquire(blocking=False):
            threading.Thread(target=self._compile, name="evdash-warm-up", daemon=True).start()

    def dispatch(self) -> None:
        """Start every solve whose turn it is."""
        while not self._pool.closed and (job := self._queue.claim()):
            self._pool.launch(job.id, partial(self._run, job))

    def _compile(self) -> None:
        began = time.monotonic()
        try:
            from evdash.equilibrium.solve import warm_up
            from evdash.runs.execution.compiling import on_compilation

            # One worker compiles, and the others then load its kernels from numba's cache.
            with file_lock(self._storage.settings.data / COMPILING_LOCK), on_compilation(_announce):
                warm_up()
            log.info("The solver is ready after %.1f s.", time.monotonic() - began)
        except Exception:
            # The first solve then meets the same fault, and reports it to its user.
            log.exception("The solver could not be prepared.")
        finally:
            self.ready.set()

    def _run(self, job: Job, handle: JobHandle) -> None:
        publisher = Publisher(self._storage, job.id)
        try:
            # A class opens the same scenario at once, and all but the first few then wait in line.
            known = self._storage.results.converged(request_key(job.scenario, job.options))
            if known and not json.loads(job.options).get("resume"):
                self._deliver(job, known)
            else:
                self._conclude(job, self._solve(job, handle, publisher))
        except Exception as error:
            log_fault(error)
            self._pool.finish(job.id, "failed", message=explain(error))
        finally:
            publisher.withdraw()
            self.dispatch()

    def _solve(self, job: Job, handle: JobHandle, publisher: Publisher) -> "Result | None":
        if not self.ready.is_set():
            self.warm_up()
            publisher.compiling()
        while not self.ready.wait(0.05):
            if handle.stop.is_set():
                return None
        from evdash.equilibrium.solve import solve
        from evdash.runs.execution.compiling import on_compilation

        scenario = self._storage.scenarios.get(job.scenario)
        options = json.loads(job.options)
        options.pop("resume", None)
        options["time_limit"] = min(options.get("time_limit", math.inf), self._storage.settings.solve_seconds)
        options["memory_limit"] = self._storage.settings.solve_memory_bytes
        start = self._previous_result(job) if options["method"] == "march" else None
        handle.quick_until = time.monotonic() + self._storage.settings.quick_seconds
        publisher.starting()
        # A small solve gains nothing from more cores, and would take them from the others.
        cores = 1 if job.kind == "quick" and len(self._queue.active()) > 1 else None
        # The paper's method has kernels of its own, which its first use compiles.
        with on_compilation(publisher.compiling):
            options |= {"on_progress": publisher, "on_activity": publisher.busy_with}
            return solve(scenario, **options, start=start, stop=handle.stop, cores=cores)

    def _previous_result(self, job: Job) -> "Result | None":
        row = self._storage.saved.one("SELECT result FROM workspaces WHERE id = ?", job.subject)
        result_id = job.result or (row["result"] if row else None)
        try:
            return self._storage.results.get(result_id).result if result_id else None
        except InputError as error:
            log.warning("Solving from scratch, because the previous result cannot be read: %s", error)
            return None

    def _conclude(self, job: Job, result: "Result | None") -> None:
        reason = (self._queue.find(job.id) or job).stop
        finished = result is not None and result.status != "cancelled"
        stored = None
        if result is not None and _has_flow(result) and (finished or reason != "outdated"):
            stored = self._storage.results.put(result, job.scenario, request_key(job.scenario, job.options))
            log.info(
                "Solve %d: %s, gap %.2g, %.2f s, %d roads, %d demand entries.",
                *(job.number, result.status, result.gap, result.solve_seconds),
                *(len(result.scenario.edges), len(result.scenario.demand)),
            )
        if not finished and self._queue.put_back(job.id, stored.id if stored else None):
            return
        if stored:
            self._deliver(job, stored)
        else:
            message = _OUT_OF_TIME if finished else STOPPED.get(reason or "outdated", "")
            self._pool.finish(job.id, "stopped", message=message)

    def _deliver(self, job: Job, stored: Stored) -> None:
        latest = self._queue.latest(job.subject)
        if latest is None or latest.id != job.id:
            self._pool.finish(job.id, "stopped", message=STOPPED["outdated"])
            return
        warning = ""
        try:
            with self._storage.saved.writing() as connection:
                attach_result(connection, job.subject, stored)
        except StorageError as error:
            warning = f"The scenario is solved, but its result is not stored. {error}"
        self._pool.finish(job.id, "done", message=warning, result=stored.id)


def _has_flow(result: "Result") -> bool:
    """A solve that ends before its first flow must not replace the last real result."""
    return result.converged or len(traffic_of(result).flow.packet_volume) > 0


def _announce() -> None:
    log.info("Compiling the solver, once for this install. The page opens meanwhile, and solves wait for it.")

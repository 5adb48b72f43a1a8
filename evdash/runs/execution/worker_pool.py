"""This process's background threads, and the supervisor that ties them to the shared queue."""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from evdash.runs.storage.folder import Storage
from evdash.runs.storage.jobs import State, StopReason

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.05
_HEARTBEAT_SECONDS = 2.0
_RECHECK_SECONDS = 0.5
_RETRY_SECONDS = 1.0
_NICENESS = 5


@dataclass
class JobHandle:
    """One job on one thread. A solve sets `quick_until` when it has stopped waiting for the compiler."""

    job_id: str
    stop: threading.Event = field(default_factory=threading.Event)
    quick_until: float = math.inf


class WorkerPool:
    """Runs jobs on threads, keeps their heartbeat, and passes on requests to stop from any worker."""

    def __init__(self, storage: Storage) -> None:
        self.closed = False
        self._storage = storage
        self._queue = storage.queue
        self._handles: dict[threading.Thread, JobHandle] = {}
        self._supervising = False
        self._lock = threading.Lock()

    def launch(self, job_id: str, work: Callable[[JobHandle], None]) -> None:
        """Do the work on a new thread."""
        handle = JobHandle(job_id)
        thread = threading.Thread(target=self._work, args=(handle, work), name="evdash-job", daemon=True)
        with self._lock:
            self._handles[thread] = handle
            thread.start()
            if not self._supervising:
                self._supervising = True
                threading.Thread(target=self._supervise, name="evdash-supervisor", daemon=True).start()

    def stop(self, job_id: str, reason: StopReason) -> None:
        """Ask a job to end, whichever worker has it."""
        self._queue.stop(job_id, reason)
        self.pass_on_stops()

    def finish(self, job_id: str, state: State, *, message: str = "", result: str | None = None) -> None:
        """Record how a job ended. On a full disk this waits for space, or the job would keep its slot."""
        while True:
            with self._storage.if_possible():
                return self._queue.finish(job_id, state, message=message, result=result)
            if self.closed:
                return None
            time.sleep(_RETRY_SECONDS)

    def pass_on_stops(self) -> None:
        """Wake this process's jobs that have been asked to end, without waiting for the supervisor."""
        for handle in self._current().values():
            job = self._queue.find(handle.job_id)
            if job is None or job.stop or not job.active:
                handle.stop.set()

    def close(self, seconds: float) -> None:
        """Interrupt every job, and give them that long to store what they have."""
        self.closed = True
        handles = self._current()
        for handle in handles.values():
            with self._storage.if_possible():
                self._queue.stop(handle.job_id, "shutdown")
            handle.stop.set()
        deadline = time.monotonic() + seconds
        for thread, handle in handles.items():
            thread.join(max(0.0, deadline - time.monotonic()))
            if thread.is_alive():
                with self._storage.if_possible():
                    self._queue.put_back(handle.job_id, None)

    def _current(self) -> dict[threading.Thread, JobHandle]:
        with self._lock:
            return dict(self._handles)

    def _work(self, handle: JobHandle, work: Callable[[JobHandle], None]) -> None:
        if sys.platform == "linux":
            # Only Linux has priorities per thread. Pages then come before solves on a busy machine.
            with suppress(OSError):
                own = os.getpriority(os.PRIO_PROCESS, os.getpid())
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), own + _NICENESS)
        try:
            with self._storage.if_possible():
                work(handle)
        finally:
            with self._lock:
                del self._handles[threading.current_thread()]

    def _supervise(self) -> None:
        last_beat = time.monotonic()
        while True:
            time.sleep(_TICK_SECONDS)
            with self._lock:
                handles = list(self._handles.values())
                if not handles:
                    self._supervising = False
                    return
            try:
                for handle in handles:
                    self._check(handle)
                if time.monotonic() - last_beat > _HEARTBEAT_SECONDS:
                    last_beat = time.monotonic()
                    self._queue.heartbeat([handle.job_id for handle in handles])
            except Exception as error:
                # Without a supervisor no job of this process could be stopped again.
                log.error("Could not supervise the running jobs: %s", error)
                time.sleep(_RETRY_SECONDS)

    def _check(self, handle: JobHandle) -> None:
        job = self._queue.find(handle.job_id)
        if job is None or job.stop or not job.active:
            handle.stop.set()
        elif self._queue.unwatched(job):
            self.stop(job.id, "unwatched")
        elif job.kind == "quick" and time.monotonic() > handle.quick_until:
            self._queue.mark_long(job.id)
            handle.quick_until = time.monotonic() + _RECHECK_SECONDS

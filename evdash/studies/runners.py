"""Where a study's solves run: Dask's threads on this machine, or a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event
from time import monotonic
from typing import Any, Protocol

import dask.threaded
from dask.system import CPU_COUNT

from evdash.errors import InputError
from evdash.scenario.files import parse
from evdash.scenario.models import Scenario, dumps
from evdash.studies.jobs import Finished, Job, Restart, Stop, failure, perform, restore

Receiver = Callable[[Job, Finished], None]

CONNECT_SECONDS = 3
WORKER_SECONDS = 60
"""How long a study waits for a cluster that has no worker."""


class Runner(Protocol):
    """Runs jobs in any order, and hands each to `receive` on the calling thread as it finishes."""

    def __call__(self, jobs: Sequence[Job], restart: Restart | None, receive: Receiver) -> None: ...


@contextmanager
def open_runner(scenario: Scenario, scheduler: str | None, cores: int | None, stop: Stop) -> Iterator[Runner]:
    """A runner for one study."""
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}. Give 1 or more, or leave it out to use all.")
    if scheduler:
        with _connect(scheduler) as client:
            yield _Cluster(client, scenario, stop)
        return
    # The solver's kernels release the GIL. Threads need no port, no start-up and no `__main__` guard.
    with ThreadPoolExecutor(cores or CPU_COUNT) as pool:
        runner = _Threads(pool, scenario, stop)
        try:
            yield runner
        finally:
            runner.closed.set()


class _Threads:
    def __init__(self, pool: ThreadPoolExecutor, scenario: Scenario, stop: Stop) -> None:
        self.pool, self.scenario, self.stop = pool, scenario, stop
        self.closed = Event()

    def is_set(self) -> bool:
        return self.closed.is_set() or self.stop.is_set()

    def __call__(self, jobs: Sequence[Job], restart: Restart | None, receive: Receiver) -> None:
        start = restore(self.scenario, restart) if restart else None

        def finished(key: tuple[str, int], answer: Finished, _graph: Any, state: Any, _worker: Any) -> None:
            state["cache"][key] = None  # or Dask holds every flow until the last job ends
            receive(jobs[key[1]], answer)

        tasks = {
            ("solve", i): (partial(perform, self.scenario, job, start, self),) for i, job in enumerate(jobs)
        }
        dask.threaded.get(tasks, list(tasks), pool=self.pool, callbacks=[(None, None, None, finished, None)])


class _Cluster:
    def __init__(self, client: Any, scenario: Scenario, stop: Stop) -> None:
        self.client, self.stop = client, stop
        # A task, not scattered data, so that the scheduler can make it again if its worker dies.
        self.scenario = client.submit(parse, dumps(scenario), pure=False)

    def __call__(self, jobs: Sequence[Job], restart: Restart | None, receive: Receiver) -> None:
        from distributed import wait

        submit = partial(self.client.submit, pure=False)
        try:
            start = submit(restore, self.scenario, restart) if restart else None
        except RuntimeError:  # the client closes itself when it loses the scheduler
            raise self._lost() from None
        waiting = {submit(perform, self.scenario, job, start): job for job in jobs}
        staffed = monotonic()
        while waiting and not self.stop.is_set():
            with suppress(TimeoutError):
                self._checked(partial(wait, list(waiting), timeout=0.5, return_when="FIRST_COMPLETED"))
            done = [future for future in waiting if future.done()]
            for future in done:
                receive(waiting.pop(future), self._answer(future))
            if done or self._checked(self.client.nthreads):
                staffed = monotonic()
            elif monotonic() - staffed > WORKER_SECONDS:
                raise InputError(
                    f"The Dask cluster has had no worker for {WORKER_SECONDS} s. Start one with "
                    "`dask worker ADDRESS` where evdash is installed, then resume the study."
                )

    def _answer(self, future: Any) -> Finished:
        if future.status == "error":
            return failure(future.exception())
        answer: Finished = self._checked(future.result)
        return answer

    def _checked(self, call: Callable[[], Any]) -> Any:
        from distributed.client import FutureCancelledError, FuturesCancelledError

        if self.client.status != "running":
            raise self._lost()
        try:
            return call()
        except TimeoutError:
            raise
        except (OSError, FutureCancelledError, FuturesCancelledError):
            raise self._lost() from None

    def _lost(self) -> InputError:
        return InputError(
            "The connection to the Dask scheduler was lost. Start it again and resume the study."
        )


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, AssertionError):
        raise InputError(
            f'No Dask scheduler answers at "{address}". Check the address (such as tcp://HOST:8786) and that '
            "`dask scheduler` runs there, or leave the scheduler out to use this machine."
        ) from None

"""Where a study's solves run: Dask's threads on this machine, or a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event
from time import monotonic, sleep
from typing import Any

import dask.threaded
from dask.system import CPU_COUNT

from evdash.equilibrium.solve import warm_up
from evdash.errors import InputError
from evdash.scenario.files import parse
from evdash.scenario.models import Scenario, dumps
from evdash.studies.execution.tasks import Finished, Restart, SolveTask, failure, perform, restore

Receiver = Callable[[SolveTask, Finished], None]
Runner = Callable[[Sequence[SolveTask], Restart | None, Receiver], None]
"""Runs tasks in any order, and hands each to the receiver on the calling thread as it finishes."""

_POLL_SECONDS = 0.05
CONNECT_SECONDS = 3
WORKER_SECONDS = 60
"""How long a study waits for a cluster that has no worker."""


@contextmanager
def open_runner(
    scenario: Scenario, scheduler: str | None, cores: int | None, stop: Event
) -> Iterator[Runner]:
    """A runner for one study."""
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}. Give 1 or more, or leave it out to use all.")
    if scheduler:
        with _connect(scheduler) as client:
            yield _Cluster(client, scenario, stop)
        return
    warm_up()  # so that compiling does not pass for the pace of the solves
    # The solver's kernels release the GIL. Threads need no port, no start-up and no `__main__` guard.
    with ThreadPoolExecutor(cores or CPU_COUNT) as pool:
        halt = _Halt(stop)
        try:
            yield partial(_run_here, pool, scenario, halt)
        finally:
            halt.set()


class _Halt(Event):
    """Set by the user's `stop`, or by a study that ends in an error while solves are running."""

    def __init__(self, stop: Event) -> None:
        super().__init__()
        self._stop = stop

    def is_set(self) -> bool:
        return super().is_set() or self._stop.is_set()


def _run_here(
    pool: ThreadPoolExecutor,
    scenario: Scenario,
    halt: Event,
    tasks: Sequence[SolveTask],
    restart: Restart | None,
    receive: Receiver,
) -> None:
    start = restore(scenario, restart) if restart else None

    def finished(key: tuple[str, int], answer: Finished, _graph: Any, state: Any, _worker: Any) -> None:
        state["cache"][key] = None  # or Dask holds every flow until the last task ends
        receive(tasks[key[1]], answer)

    graph = {("solve", i): (partial(perform, scenario, task, start, halt),) for i, task in enumerate(tasks)}
    dask.threaded.get(graph, list(graph), pool=pool, callbacks=[(None, None, None, finished, None)])


class _Cluster:
    def __init__(self, client: Any, scenario: Scenario, stop: Event) -> None:
        self.client = client
        self.stop = stop
        # A task, not scattered data, so that the scheduler can make it again if its worker dies.
        self.scenario = client.submit(parse, dumps(scenario), pure=False)

    def __call__(self, tasks: Sequence[SolveTask], restart: Restart | None, receive: Receiver) -> None:
        submit = partial(self._ask, self.client.submit, pure=False)
        start = submit(restore, self.scenario, restart) if restart else None
        waiting = {submit(perform, self.scenario, task, start): task for task in tasks}
        last_worker_seen = monotonic()
        while waiting and not self.stop.is_set():
            sleep(_POLL_SECONDS)
            for future in [future for future in waiting if future.done()]:
                # An error is a solve that took several workers down, or a worker without evdash.
                answer = failure(future.exception()) if future.status == "error" else self._ask(future.result)
                receive(waiting.pop(future), answer)
            if self._ask(self.client.nthreads):
                last_worker_seen = monotonic()
            elif monotonic() - last_worker_seen > WORKER_SECONDS:
                raise InputError(
                    f"The Dask cluster has had no worker for {WORKER_SECONDS} s. Start one with "
                    "`dask worker ADDRESS` where evdash is installed, then resume the study."
                )

    def _ask(self, call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        if self.client.status == "running":
            with suppress(OSError, CancelledError):
                return call(*arguments, **options)
        raise InputError(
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

"""The checks that tell a real change from the solver's inaccuracy.

A check costs more than a solve, so the page shows its figures first and asks for the checks afterwards
(assets/workbench/checks.js). Their errors are kept in the cache that all workers share.
"""

import io
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from evdash.analysis.metrics import error_bound
from evdash.analysis.metrics.error_bound import Errors
from evdash.dashboard.current import current_services
from evdash.equilibrium.result import Result, traffic_of
from evdash.runs.user.session import UserSession

_one_at_a_time = threading.RLock()


class _Outdated(Exception):
    """The user has edited the scenario again."""


def known(result: Result) -> Errors:
    """A result's errors as far as they are known, without waiting for a check."""
    return _stored(result) or error_bound.pending(result)


def measured(result: Result, each_iteration: Callable[[], None] = lambda: None) -> Errors:
    """A result's errors, after a check if it has had none."""
    if errors := _stored(result):
        return errors
    services = current_services()
    with _one_at_a_time:
        # The check that held the lock may have been of this result.
        if errors := _stored(result):
            return errors
        errors = error_bound.check(
            result,
            each_iteration=each_iteration,
            time_limit=services.settings.solve_seconds,
            memory_limit=services.settings.solve_memory_bytes,
            cores=1 if services.storage.queue.active() else None,
        )
        buffer = io.BytesIO()
        np.savez(buffer, *errors)
        services.storage.cache.set(_key(result), buffer.getvalue())
    return errors


def check_results(session: UserSession, request: Mapping[str, Any]) -> dict[str, bool]:
    """Check the request's results. `done` is false if solves or other checks come first: ask again."""

    def still_wanted() -> None:
        if session.workspaces.get(request["workspace"]).scenario_id != request["scenario"]:
            raise _Outdated

    results = [session.solves.result(key) for key in request["results"]]
    if all(map(_stored, results)):
        return {"done": True}
    waiting = any(job.state == "queued" for job in current_services().storage.queue.active())
    if waiting or not _one_at_a_time.acquire(blocking=False):
        return {"done": False}
    try:
        for result in results:
            measured(result, still_wanted)
    except _Outdated:
        return {"done": False}
    finally:
        _one_at_a_time.release()
    return {"done": True}


def _stored(result: Result) -> Errors | None:
    data = current_services().storage.cache.get(_key(result))
    if data is None:
        return None
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return Errors(*arrays.values())


def _key(result: Result) -> str:
    """By content, since a result does not know its id."""
    scenario = result.scenario
    sizes = len(scenario.edges), len(scenario.stations)
    return f"errors/{traffic_of(result).network.fingerprint}/{sizes}/{result.gap}/{result.solve_seconds}"

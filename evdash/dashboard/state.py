"""From the keys in the browser's stores to the objects on the server."""

import math
from collections.abc import Mapping
from typing import Any

from evdash.dashboard.current import current_session, with_saved_name
from evdash.equilibrium.result import Iteration, Result
from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.scenario.models import Scenario

Reference = Mapping[str, Any] | None


def scenario_of(reference: Reference) -> Scenario | None:
    """The scenario that a store names, if there is one."""
    if not reference or not reference.get("key"):
        return None
    try:
        return current_session().scenarios.get(reference["key"])
    except Missing:
        return None


def result_of(reference: Reference) -> Result | None:
    """The result that a store names. A running solve's snapshots expire, and then give None."""
    if not reference or not reference.get("key"):
        return None
    try:
        return current_session().solves.result(reference["key"])
    except Missing:
        return None


def finished_result(reference: Reference, *, stale: bool) -> Result:
    """The result on screen, if it is fit to leave the page in a file."""
    result = result_of(reference)
    if result is None or stale or result.status == "running":
        raise InputError("There is no finished result of this scenario yet. Solve it first.")
    return with_saved_name(result)


def key_of(scenario: Scenario) -> str:
    """Store a scenario for this user."""
    return current_session().scenarios.put(scenario)


def history_of(progress: Reference) -> list[Iteration]:
    """The iterations in the progress store, where JSON has turned what is not finite into null."""
    rows = progress["history"] if progress else []
    return [Iteration._make(math.nan if value is None else value for value in row) for row in rows]

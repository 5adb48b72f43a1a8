"""The largest scenario that the solver takes on, and the memory that a solve may use."""

import math
from functools import cached_property

from evdash.errors import InputError
from evdash.memory import available_memory
from evdash.scenario.models import Scenario

MAX_ROADS = 500_000
MAX_DEMAND_ENTRIES = 2_000_000
MAX_ZONES_TIMES_NODES = 100_000_000
MAX_VEHICLES_TIMES_STEPS = 100_000_000
MAX_INTERVALS = 4096
MAX_INTERVALS_TIMES_PREFIXES = 250_000_000
"""At most 8 GB. A metropolis needs over 100 million."""
MAX_ROUNDS = 1000

_ALWAYS_AVAILABLE = 64 * 2**20
"""Asking the system takes longer than a small solve's whole round."""


class OutOfMemory(InputError):
    """A solve that has a flow by then returns it, with the status "memory_limit"."""


class MemoryBudget:
    """`limit` is in bytes. What the process has left is a limit too."""

    def __init__(self, limit: float | None = None) -> None:
        self._limit = math.inf if limit is None else limit

    def require(self, size: float, what: str, fix: str) -> None:
        """Raise OutOfMemory if `size` bytes are too many."""
        limit = self._limit if size <= _ALWAYS_AVAILABLE else min(self._limit, self._available)
        if size > limit:
            raise OutOfMemory(
                f"{what} needs about {size / 1e6:,.0f} MB of memory, and the solve may use "
                f"{limit / 1e6:,.0f} MB. {fix}."
            )

    @cached_property
    def _available(self) -> int:
        return available_memory()


def check_size(scenario: Scenario) -> None:
    """Refuse a scenario that is beyond a limit, before any memory is taken."""
    _at_most(MAX_ROADS, len(scenario.edges), "roads", "Leave out the minor roads")
    _at_most(
        MAX_DEMAND_ENTRIES,
        len(scenario.demand),
        "demand entries",
        "Merge zones, or drop the smallest entries",
    )
    if len(scenario.demand) * len(scenario.nodes) > MAX_ZONES_TIMES_NODES:
        zones = max(len({d.origin for d in scenario.demand}), len({d.destination for d in scenario.demand}))
        what = (
            f"pairs of a zone and a node ({zones:,} origins or destinations, {len(scenario.nodes):,} nodes)"
        )
        _at_most(
            MAX_ZONES_TIMES_NODES, zones * len(scenario.nodes), what, "Merge zones, or leave out minor roads"
        )
    options = sum(len(mode.options) for station in scenario.stations for mode in station.modes)
    pairs = len(scenario.vehicles) * (len(scenario.edges) + options)
    _at_most(
        MAX_VEHICLES_TIMES_STEPS, pairs, "pairs of a vehicle type and a road or option", "Merge vehicle types"
    )


def _at_most(limit: int, count: int, what: str, fix: str) -> None:
    if count > limit:
        raise InputError(f"The scenario has {count:,} {what}, and the solver takes at most {limit:,}. {fix}.")

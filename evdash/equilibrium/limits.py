"""The largest scenario that the solver takes on. Checked before any memory is taken."""

from evdash.errors import InputError
from evdash.scenario.models import Scenario

MAX_ROADS = 500_000
MAX_DEMAND_ENTRIES = 2_000_000
MAX_ZONES_TIMES_NODES = 100_000_000
MAX_VEHICLES_TIMES_STEPS = 100_000_000


def check_size(scenario: Scenario) -> None:
    """Refuse a scenario that is beyond a limit."""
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

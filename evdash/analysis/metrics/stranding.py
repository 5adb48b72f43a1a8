"""Which rule strands a trip: the charge that it must arrive with, its reserve, or a ban."""

from collections.abc import Iterator

from evdash.analysis.cache import per_result
from evdash.equilibrium.result import Result
from evdash.equilibrium.solve import solve
from evdash.scenario.models import Scenario, changed

_TRICKLE = {"times": (0.0, 1.0), "rates": (1e-6,)}
"""A demand too small to queue, so that a solve only has to find a walk for it."""


@per_result
def causes(result: Result) -> dict[str, str]:
    """By the id of each stranded demand entry: the rule without which it would arrive, else its reason."""
    found = {entry.demand: str(entry.reason) for entry in result.stranded}
    left = set(found)
    for cause, relaxed in _relaxations(result.scenario) if left else ():
        demand = [entry.model_copy(update=_TRICKLE) for entry in relaxed.demand if entry.id in left]
        still = {entry.demand for entry in solve(relaxed.replace(demand=demand), gap=1.0, cores=1).stranded}
        found |= dict.fromkeys(left - still, cause)
        left = still
        if not left:
            break
    return found


def _relaxations(scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
    """The scenario without each rule that it has."""
    vehicles = scenario.vehicles
    if any((vehicle.final or 0) > vehicle.reserve for vehicle in vehicles):
        yield "charge on arrival", scenario.replace(vehicles=[changed(v, final=None) for v in vehicles])
    if any(vehicle.reserve for vehicle in vehicles):
        yield "reserve", scenario.replace(vehicles=[changed(v, final=None, reserve=0.0) for v in vehicles])
    if any(not rule.enabled for edge in scenario.edges for rule in (edge.by_vehicle or {}).values()):
        edges = [
            changed(edge, by_vehicle={v: changed(rule, enabled=True) for v, rule in edge.by_vehicle.items()})
            if edge.by_vehicle
            else edge
            for edge in scenario.edges
        ]
        yield "ban", scenario.replace(edges=edges)

"""An invented first set of stations, with which every trip can be made on its fastest route."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evdash.scenario.models import Vehicle

# Drivers seldom charge further, since it gets slow.
_CHARGE_TO = 0.8
# Stops come in steps of some minutes, so a plug is held for a little longer than the energy needs.
_SPARE_MINUTES = 3
_LEAST_PLUGS = 2
# Square-root staffing: so many standard deviations of spare plugs in the busiest hour. It is tight on
# purpose, so that the busiest hours have queues and a planner has something to improve.
_SPARE_DEVIATIONS = 0.3
_TOWN_PREFERENCE = 3


class Route(NamedTuple):
    """The fastest route between two towns."""

    nodes: list[int]
    kwh: NDArray[np.float64]
    """What a vehicle with consumption 1 has used on reaching each node."""
    peak_rate: float
    """Vehicles a minute in the busiest hour."""


def plugs_by_node(
    routes: Sequence[Route], fleet: Sequence[tuple[Vehicle, float]], towns: int, kilowatts: float
) -> dict[int, int]:
    """Where stations stand, and how many plugs each has. The first `towns` nodes are towns."""
    electric = [(vehicle, share) for vehicle, share in fleet if vehicle.battery]
    appeal: Counter[int] = Counter()
    for route in routes:
        for node in route.nodes:
            appeal[node] += route.peak_rate * route.kwh[-1] * (_TOWN_PREFERENCE if node < towns else 1)
    sites: set[int] = set()
    for route in sorted(routes, key=lambda route: -route.peak_rate * route.kwh[-1]):
        for vehicle, _ in sorted(electric, key=lambda entry: entry[0].initial or 0):
            for stop, _ in _stops(route, vehicle, sites, appeal):
                sites.add(stop)
    # A site that was added early may have been made needless by later ones.
    for site in sorted(sites, key=lambda node: (appeal[node], node)):
        others = sites - {site}
        passing = (route for route in routes if site in route.nodes)
        if all(
            stop in others
            for route in passing
            for vehicle, _ in electric
            for stop, _ in _stops(route, vehicle, others, appeal)
        ):
            sites = others

    busy = dict.fromkeys(sites, 0.0)
    for route in routes:
        for vehicle, share in electric:
            for stop, kwh in _stops(route, vehicle, sites, appeal):
                minutes = 60 * kwh / _mean_power(vehicle, kilowatts) + _SPARE_MINUTES
                busy[stop] = busy.get(stop, 0.0) + share * route.peak_rate * minutes
    plugs = {node: ceil(load + _SPARE_DEVIATIONS * sqrt(load)) for node, load in sorted(busy.items())}
    return {node: max(count, _LEAST_PLUGS) for node, count in plugs.items()}


def _stops(
    route: Route, vehicle: Vehicle, sites: set[int], appeal: Counter[int]
) -> Iterator[tuple[int, float]]:
    """The nodes where the vehicle charges, and how much.

    It takes the last site in reach. Where there is none, it takes the node of most appeal in the further
    half of its reach.
    """
    used = route.kwh * vehicle.consumption
    needed = used[-1] + (vehicle.final or vehicle.reserve)
    # The starting charge and all that was charged so far.
    supplied = vehicle.initial or 0.0
    ahead = 0
    while supplied < needed - 1e-9 and ahead < len(used):
        reach = range(ahead, max(int(np.searchsorted(used, supplied - vehicle.reserve, "right")), ahead + 1))
        built = [step for step in reach if route.nodes[step] in sites]
        step = (
            built[-1] if built else max(reach[len(reach) // 2 :], key=lambda s: (appeal[route.nodes[s]], s))
        )
        added = min(needed, used[step] + _CHARGE_TO * (vehicle.battery or 0)) - supplied
        if added > 0:
            yield route.nodes[step], added
            supplied += added
        ahead = step + 1


def _mean_power(vehicle: Vehicle, kilowatts: float) -> float:
    """While charging from the reserve to the usual level."""
    shares = np.linspace(vehicle.reserve / (vehicle.battery or 1), _CHARGE_TO, 15)
    bounds, powers = np.array(vehicle.curve or [(1, kilowatts)]).T
    return float(1 / np.mean(1 / np.minimum(powers[np.searchsorted(bounds, shares)], kilowatts)))

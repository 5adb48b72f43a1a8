"""Our figures for the paper's Tables 2, 3 and 5."""

from collections.abc import Iterator

import numpy as np

import evdash
from benchmarks.solver.harness import Settings, load_kernels, print_table
from benchmarks.solver.targets import PAPER
from evdash.equilibrium.fixed_point.walks import MAX_WALKS, enumerate_walks
from evdash.equilibrium.model.network import build_network
from evdash.equilibrium.result import traffic_of

# A walk counts as used from this share of its commodity. The paper counts any positive inflow.
_USED_SHARE = 1e-3


def tables(settings: Settings) -> None:
    """The paper's scenarios, solved by march to a gap of 1e-5."""
    load_kernels("march")

    def rows() -> Iterator[list[object]]:
        for name in settings.chosen(PAPER):
            scenario = evdash.load(settings.scenario(name))
            result = evdash.solve(scenario, gap=1e-5, time_limit=settings.time_limit)
            quality = (f"{value:.1e}" for value in (result.qopi_midpoint, result.qopi))
            yield [
                f"`{name}`",
                _count(scenario),
                _used(result),
                *quality,
                result.status,
                len(result.stranded),
            ]

    print_table(["Scenario", "Walks", "Used", "QoPI at midpoints", "QoPI", "Status", "Stranded"], rows())


def _count(scenario: evdash.Scenario) -> str:
    try:
        return f"{len(enumerate_walks(build_network(scenario)).commodity):,}"
    except evdash.InputError:
        return f"over {MAX_WALKS:,}"


def _used(result: evdash.Result) -> int:
    flow, volume = traffic_of(result).flow, traffic_of(result).network.commodities.volume
    carried = np.bincount(flow.packet_walk, flow.packet_volume, len(flow.walk_commodity))
    return int((carried >= _USED_SHARE * volume[flow.walk_commodity]).sum())

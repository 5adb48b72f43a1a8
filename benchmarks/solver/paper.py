"""Our figures for the paper's Tables 2, 3 and 5."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import evdash
from benchmarks.solver.harness import Settings, load_kernels, print_table
from benchmarks.solver.targets import PAPER
from evdash.equilibrium.fixed_point.presets import paper_qopi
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


def table_2(_: Settings) -> None:
    """QoPI at the midpoints under the paper's preset, and as the authors' runs and code would give it."""

    def rows() -> Iterator[list[object]]:
        for name in (f"example1-{variant}" for variant in "abc"):
            scenario = evdash.load(name)
            solve = partial(evdash.solve, scenario, method="fixed-point", preset="paper")
            longer, coarse = (solve(epsilon=0.001, max_iterations=20_000, intervals=n) for n in (None, 10))
            figures = solve().qopi_midpoint, longer.qopi_midpoint, _authors_sum(longer)
            figures += coarse.qopi_midpoint, paper_qopi(scenario)
            yield [f"`{name}`", *(f"{value:.1e}" for value in figures)]

    print_table(
        ["Scenario", "The preset", "With ε = 0.001", "Added up as their code does", "N = 10", "Table 2"],
        rows(),
    )


def _authors_sum(result: evdash.Result) -> float:
    """For one commodity without prices. Their (new − old) / 2 + min(new, old) lacks an absolute value."""
    traffic = traffic_of(result)
    flow = traffic.flow
    middles = (flow.times[:-1] + flow.times[1:]) / 2
    least = traffic.least_costs(np.zeros(len(middles), int), middles)
    excess = np.zeros((len(flow.walk_commodity), len(middles) + 1))
    travel = traffic.travel_times(flow.packet_walk, middles[flow.packet_interval])
    excess[flow.packet_walk, flow.packet_interval + 1] = flow.packet_volume * (
        travel - least[flow.packet_interval]
    )
    old, new = excess[:, :-1], excess[:, 1:]
    total = (((new - old) / 2 + np.minimum(new, old)) / least).sum() + new[:, -1].sum() / 2 / least[-1]
    return float(total / flow.packet_volume.sum())


def _count(scenario: evdash.Scenario) -> str:
    try:
        return f"{len(enumerate_walks(build_network(scenario)).commodity):,}"
    except evdash.InputError:
        return f"over {MAX_WALKS:,}"


def _used(result: evdash.Result) -> int:
    flow, volume = traffic_of(result).flow, traffic_of(result).network.commodities.volume
    carried = np.bincount(flow.packet_walk, flow.packet_volume, len(flow.walk_commodity))
    return int((carried >= _USED_SHARE * volume[flow.walk_commodity]).sum())

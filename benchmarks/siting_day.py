"""Siting on a whole day of a region: beside trying every plan on cuts, and beside two rules of thumb.

python -m benchmarks.siting_day cuts | whole [SCENARIO]
"""

import argparse
import time
from itertools import product
from statistics import median

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import evdash
from benchmarks.siting import TIGHT_GAP, print_head, print_row, shared_scenario, timed
from evdash.analysis.metrics.trips import arc_trips
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.solve import warm_up
from evdash.scenario.models import Scenario
from evdash.studies.outcome import summarise
from evdash.studies.siting import surrogate
from evdash.studies.siting.siting import Siting
from evdash.studies.specification.siting_spec import SEARCH_SOLVES, SitingSpec, specify_siting

ECONOMICS = {"days_per_year": 365, "electricity_price": 0.18, "efficiency": 0.92, "demand_charge": 41}
COSTS = {"charger": "dc150", "site_cost": 50_000, "plug_cost": 60_000}
OBJECTIVES = ("wait", "npv")

Sites = tuple[tuple[str, int], ...]


def judged(
    scenario: Scenario, spec: SitingSpec, sites: Sites, start: Result | None = None
) -> dict[str, float]:
    """A plan's figures, from a solve that shares nothing with the search."""
    result = evdash.solve(spec.design.build(scenario, sites), gap=TIGHT_GAP, cores=1, start=start)
    return summarise(result, None, ()).figures


def cut(scenario: Scenario, seed: int) -> tuple[Scenario, list[str]]:
    """The electric trips from the largest origin to three others at random, and five busy nodes."""
    rng = np.random.default_rng(seed)
    electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
    towns = list(dict.fromkeys(entry.origin for entry in scenario.demand))
    kept = {towns[0], *rng.choice(towns[1:8], 3, replace=False).tolist()}
    demand = [d for d in scenario.demand if d.vehicle in electric and {d.origin, d.destination} <= kept]
    scenario = scenario.replace(demand=demand)
    result = evdash.solve(scenario, cores=1)
    # Half of the stations are a competitor's, or a new one could only take from our own.
    stations = [s.model_copy(update={"competitor": bool(rng.integers(2))}) for s in scenario.stations]
    busy = busiest_nodes(result)[:15]
    return scenario.replace(stations=stations), rng.choice(busy, 5, replace=False).tolist()


def busiest_nodes(result: Result) -> list[str]:
    """By the trips that reach them."""
    graph = traffic_of(result).network.graph
    nodes = result.scenario.nodes
    passing = np.bincount(graph.head[: graph.roads], arc_trips(result)[: graph.roads], len(nodes))
    return [nodes[i].id for i in np.argsort(-passing, kind="stable") if nodes[i].through]


def evenly_spaced_nodes(scenario: Scenario, count: int) -> list[str]:
    """Again and again, the node that most shortens the mean drive from all nodes to their nearest station."""
    number = {node.id: i for i, node in enumerate(scenario.nodes)}
    roads = {(number[e.source], number[e.target]): e.time for e in scenario.edges}
    drives = dijkstra(csr_array((list(roads.values()), tuple(zip(*roads, strict=True)))), directed=False)
    nearest = drives[[number[station.node] for station in scenario.stations]].min(axis=0)
    chosen = []
    for _ in range(count):
        best = int(np.minimum(drives, nearest).sum(axis=1).argmin())
        nearest = np.minimum(nearest, drives[best])
        chosen.append(scenario.nodes[best].id)
    return chosen


def _value(objective: str, figures: dict[str, float], before: dict[str, float]) -> float:
    """The mean wait, or the value that the plan adds."""
    return figures["npv"] - before["npv"] if objective == "npv" else figures["charger_wait"]


def _cuts(scenario: Scenario, seeds: range = range(3, 6)) -> None:
    """Up to three sites among five, within a budget. The search may solve a fifth of the plans, or all."""
    print_head("Cut", "Aim", "Solved", "No new station", "The search", "The best", "Short by")
    for seed in seeds:
        part, candidates = cut(scenario, seed)
        options = {"candidates": candidates, "budget": 350_000, **COSTS}
        spec = specify_siting(part, **options)
        start = evdash.solve(part, gap=TIGHT_GAP, cores=1)
        plans = [tuple((spec.candidates[i], n) for i, n in plan) for plan in spec.space(len(candidates))]
        every = {plan: judged(part, spec, plan, start) for plan in plans}
        for objective, max_solves in product(OBJECTIVES, (18, SEARCH_SOLVES)):
            siting = evdash.site(part, objective=objective, max_solves=max_solves, cores=1, **options)
            values = {plan: _value(objective, figures, every[()]) for plan, figures in every.items()}
            best = (max if objective == "npv" else min)(values.values())
            own = values[siting._findings.ranking[0].sites]
            shown = (
                f"{value:,.0f}" if objective == "npv" else f"{value:.3f}" for value in (values[()], own, best)
            )
            short = abs(own - best) / (abs(best) or 1)
            print_row(
                seed, objective, f"{siting._findings.plans_solved} of {len(plans)}", *shown, f"{short:.2%}"
            )


def _whole(scenario: Scenario, sites: int = 5) -> None:
    """Five sites with up to 40 plugs among all nodes. Everything runs on one core, and is timed in CPU."""
    scratch = [timed(lambda: evdash.solve(scenario, cores=1)) for _ in range(3)]
    unit = median(cpu for _, _, cpu in scratch)
    print(f"One solve from scratch takes {unit:.2f} s.\n")
    rules = {
        "The busiest nodes": busiest_nodes(scratch[0][0])[:sites],
        "Even spacing": evenly_spaced_nodes(scenario, sites),
    }
    print_head("Aim", "Plan", "Time in solves", "Plugs", "Stranded", "Wait (min)", "Value added (EUR)")
    before = None
    for objective in OBJECTIVES:
        siting, plans = _timed_search(scenario, sites, objective)
        before = before or judged(scenario, siting._spec, ())
        plugs = sum(each for _, each in siting._findings.ranking[0].sites)
        for name, nodes in rules.items():
            plans[name] = tuple((node, len(range(i, plugs, sites))) for i, node in enumerate(nodes)), 0.0
        for name, (plan, seconds) in ({"No new station": ((), 0.0)} | plans).items():
            figures = judged(scenario, siting._spec, plan) if plan else before
            print_row(
                objective,
                name,
                f"{seconds / unit:.1f}" if seconds else "",
                sum(each for _, each in plan),
                f"{figures['stranded']:.0f}",
                f"{figures['charger_wait']:.2f}",
                f"{figures['npv'] - before['npv']:,.0f}",
            )


def _timed_search(
    scenario: Scenario, sites: int, objective: str
) -> tuple[Siting, dict[str, tuple[Sites, float]]]:
    """The study, and its first and last plan with the CPU time until each."""
    began = time.process_time()
    plans: dict[str, tuple[Sites, float]] = {}

    def note(name: str, siting: Siting) -> None:
        if siting.sites:
            plans.setdefault(name, (siting._findings.ranking[0].sites, time.process_time() - began))

    siting = evdash.site(
        scenario,
        count=sites,
        budget=sites * COSTS["site_cost"] + 40 * COSTS["plug_cost"],
        objective=objective,
        cores=1,
        on_progress=lambda so_far: note("The first plan", so_far),
        **COSTS,
    )
    note(f"The search, after {siting.solves} solves", siting)
    return siting, plans


if __name__ == "__main__":
    parts = {"cuts": _cuts, "whole": _whole}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("scenario", nargs="?", help="ireland-day by default")
    arguments = parser.parse_args()
    warm_up()
    surrogate.warm_up()
    loaded = evdash.load(arguments.scenario) if arguments.scenario else shared_scenario("ireland-day")
    parts[arguments.part](loaded.replace(economics=ECONOMICS))

"""The siting search beside trying every plan, and beside two baselines on a city.

python -m benchmarks.siting sioux [SCENARIO ...] | anaheim | responsive
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

import numpy as np

import evdash
from evdash.analysis.metrics.headline import Headline, headline
from evdash.analysis.metrics.trips import arc_trips
from evdash.equilibrium.result import Result, traffic_of
from evdash.equilibrium.solve import warm_up
from evdash.scenario.models import Scenario
from evdash.studies.siting import surrogate
from evdash.studies.specification.siting_spec import specify_siting

SCENARIOS = Path(__file__).resolve().parents[2] / "shared" / "scenarios"
TIGHT_GAP = 1e-4
"""Plans are compared at this gap, each solved from scratch."""

_MOST_SECONDS = 60

Nodes = Sequence[str]
Answer = TypeVar("Answer")


class Case(NamedTuple):
    """A siting question that is small enough to try every plan."""

    scenario: Scenario
    candidates: list[str]
    sites: int


class Trial(NamedTuple):
    """The search's plan beside the best of all, and what each took to find."""

    plans: int
    solves: int
    found: Headline
    best: Headline
    worst: Headline
    search_seconds: float
    exhaustive_seconds: float

    @property
    def excess(self) -> float:
        """How much more the search's plan costs travellers than the best."""
        return self.found.total_cost / self.best.total_cost - 1


def built(scenario: Scenario, nodes: Nodes) -> Scenario:
    """The scenario with stations of the default design."""
    return specify_siting(scenario, count=1).design.build(scenario, [(node, 0) for node in nodes])


def judged(scenario: Scenario, nodes: Nodes, gap: float = TIGHT_GAP, start: Result | None = None) -> Headline:
    """A plan's figures, from a solve that shares nothing with the search."""
    result = evdash.solve(built(scenario, nodes), gap=gap, cores=1, start=start, time_limit=_MOST_SECONDS)
    if not result.converged:
        print(
            f"{scenario.name} with {', '.join(nodes)} reached only a gap of {result.gap:.1e}", file=sys.stderr
        )
    return headline(result)


def trial(case: Case, *, cores: int = 1, gap: float = 1e-3, **options: int) -> Trial:
    """Search, then try every plan, restarted from the present flow. The best five are solved tightly."""
    scenario, plans = case.scenario, list(combinations(case.candidates, case.sites))
    siting, _, search_seconds = timed(
        lambda: evdash.site(
            scenario, count=case.sites, candidates=case.candidates, cores=cores, gap=gap, **options
        )
    )
    assert not siting.exhaustive
    start = evdash.solve(scenario, gap=gap, cores=1)
    with ThreadPoolExecutor(cores) as pool:
        rough, _, seconds = timed(
            lambda: list(pool.map(lambda plan: judged(scenario, plan, gap, start), plans))
        )
    ranked = sorted(zip(rough, plans, strict=True), key=lambda pair: _rank(pair[0]))
    contenders = {frozenset(plan) for plan in [siting.sites, *(plan for _, plan in ranked[:5])]}
    tight = {plan: judged(scenario, sorted(plan), gap / 10) for plan in contenders}
    found, best = tight[frozenset(siting.sites)], min(tight.values(), key=_rank)
    return Trial(len(plans), siting.solves, found, best, ranked[-1][0], search_seconds, seconds)


def timed(work: Callable[[], Answer]) -> tuple[Answer, float, float]:
    """The answer, the wall time and the CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall, time.process_time() - cpu


def _rank(figures: Headline) -> tuple[float, float]:
    return float(f"{figures.stranded:.9g}"), figures.total_cost


def shared_scenario(name: str) -> Scenario:
    path = next(SCENARIOS.glob(f"{name}.json*"), None)
    if path is None:
        raise SystemExit(f"This benchmark needs {name}.json in {SCENARIOS}.")
    return evdash.load(path)


def print_head(*headings: str) -> None:
    print_row(*headings)
    print_row(*["---"] * len(headings))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _sioux(*names: str) -> None:
    """3 sites among all 24 nodes."""
    print_head(
        "Scenario", "Solves", "Of all plans", "CPU s", "Exhaustive CPU s", "Stranded", "Fewest", "Excess cost"
    )
    for name in names or ["sioux-falls"]:
        scenario = evdash.load(name)
        t = trial(Case(scenario, [node.id for node in scenario.nodes], 3), cores=2)
        seconds = f"{t.search_seconds:.0f}", f"{t.exhaustive_seconds:.0f}"
        stranded = f"{t.found.stranded:,.0f}", f"{t.best.stranded:,.0f}"
        print_row(
            scenario.name,
            t.solves,
            f"{t.solves / t.plans:.1%} of {t.plans:,}",
            *seconds,
            *stranded,
            f"{t.excess:.3%}",
        )


def _anaheim(sites: int = 5, draws: int = 3) -> None:
    """5 sites among all nodes that traffic may pass."""
    scenario = shared_scenario("anaheim-city")
    nodes = specify_siting(scenario, count=sites).candidates
    scratch = [timed(lambda: evdash.solve(scenario)) for _ in range(3)]
    solve_wall, solve_cpu = (median(run[i] for run in scratch) for i in (1, 2))
    siting, wall, cpu = timed(lambda: evdash.site(scenario, count=sites))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print_head("", "Wall s", "CPU s")
    print_row("One solve from scratch", f"{solve_wall:.1f}", f"{solve_cpu:.1f}")
    print_row(f"The search: {siting.solves} solves, {memory:.2f} GB at most", f"{wall:.0f}", f"{cpu:.0f}")
    print_row("In solves from scratch", f"{wall / solve_wall:.0f}", f"{cpu / solve_cpu:.0f}")

    result = scratch[0][0]
    graph = traffic_of(result).network.graph
    passing = np.bincount(graph.head[: graph.roads], arc_trips(result)[: graph.roads], len(scenario.nodes))
    trips = dict(zip((node.id for node in scenario.nodes), passing, strict=True))
    plans: dict[str, Nodes] = {"No new station": [], "The search": siting.sites}
    plans["The busiest nodes"] = sorted(nodes, key=trips.__getitem__)[-sites:]
    for seed in range(draws):
        plans[f"Random nodes, seed {seed}"] = np.random.default_rng(seed).choice(nodes, sites, False).tolist()
    print()
    print_head(
        "Plan", "Stranded trips", "Cost to travellers (min)", "EV trip time (min)", "Wait at chargers (min)"
    )
    with ThreadPoolExecutor(2) as pool:
        for name, f in zip(plans, pool.map(lambda plan: judged(scenario, plan), plans.values()), strict=True):
            print_row(
                name,
                f"{f.stranded:,.0f}",
                f"{f.total_cost:,.0f}",
                f"{f.ev_trip_time:.2f}",
                f"{f.charger_wait:.2f}",
            )


def _responsive() -> None:
    """An interactive solve, alone and beside a sweep that the dashboard's server runs on all cores."""
    from contextlib import closing
    from functools import partial

    from evdash.runs.services import Services
    from evdash.settings import Settings
    from evdash.studies.background import run_saved
    from evdash.studies.specification.sweep_spec import specify_sweep

    scenario = evdash.load("sioux-falls")

    def latency() -> str:
        return f"{median(timed(lambda: evdash.solve(scenario))[1] for _ in range(9)):.2f}"

    print_head("Solve of sioux-falls", "Median wall s")
    print_row("Alone", latency())
    with TemporaryDirectory() as folder, closing(Services(Settings(data=Path(folder)))) as services:
        session, spec = (
            services.session("user"),
            specify_sweep(scenario, {"demand": np.linspace(1, 2, 1000)}, None),
        )
        study = session.studies.create("sweep", "Demand", session.scenarios.put(scenario), spec.model_dump())
        session.studies.run(study.id, partial(run_saved, settings=services.settings))
        while session.studies.get(study.id).active and not session.studies.rows(study.id):
            time.sleep(0.2)
        print_row("Beside a study", latency())
        assert session.studies.get(study.id).active


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {
        "sioux": _sioux,
        "anaheim": _anaheim,
        "responsive": _responsive,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("scenarios", nargs="*", help="for sioux; the bundled sioux-falls by default")
    arguments = parser.parse_args()
    warm_up()
    surrogate.warm_up()
    parts[arguments.part](*arguments.scenarios)

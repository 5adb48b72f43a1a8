"""From a scenario to its certified equilibrium."""

import math
import threading
import time
from collections.abc import Callable
from functools import cache
from numbers import Integral, Real
from typing import Any, get_args

from evdash.equilibrium.initial_flow import first_times, spread_over, with_a_walk_for_all
from evdash.equilibrium.limits import MemoryBudget, check_size
from evdash.equilibrium.march.driver import march
from evdash.equilibrium.model.flow import charges_along
from evdash.equilibrium.model.network import build_network
from evdash.equilibrium.model.origins import group_by_origin
from evdash.equilibrium.model.trie import arc_sums, bare_assignment, to_assignment
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import Method, Progress, Result, traffic_of
from evdash.equilibrium.run import Run, Terms
from evdash.equilibrium.runtime.memory import keep_freed_memory
from evdash.equilibrium.runtime.workers import Halted, Workers
from evdash.equilibrium.warm_start import warm_start
from evdash.errors import InputError
from evdash.scenario.models import Scenario

_compiling = {method: threading.Lock() for method in get_args(Method)}


def solve(
    scenario: Scenario,
    *,
    gap: float = 1e-3,
    time_limit: float | None = None,
    method: str = "march",
    start: Result | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_activity: Callable[[str, float], None] | None = None,
    stop: threading.Event | None = None,
    cores: int | None = None,
    memory_limit: float | None = None,
    preset: str | None = None,
    intervals: int | None = None,
    alpha: float | None = None,
    epsilon: float | None = None,
    max_iterations: int | None = None,
) -> Result:
    """Compute the dynamic equilibrium, and certify its gap.

    Args:
        scenario: What to solve.
        gap: The target for the mean relative excess cost, overall and of the trips that charge.
        time_limit: In seconds. After it, the best flow so far is returned.
        method: "march", or "fixed-point" for the paper's Algorithm 1.
        start: A result to begin with, also of another scenario.
        on_progress: Called after every iteration.
        on_activity: Until the first iteration, called with what the solver is doing and the share of it done.
        stop: Once it is set, the best flow so far is returned.
        cores: All by default. Their number does not change the result.
        memory_limit: In bytes. The memory that is free is a limit too.
        preset: For "fixed-point", as the next four. "paper" takes the paper's parameters and stopping rule.
        intervals: N, the number of departure intervals.
        alpha: α⁰, the first step size, in vehicles per time per unit of cost.
        epsilon: ε: it stops once Δh is below this many vehicles.
        max_iterations: It stops after this many.

    Returns:
        The best flow that it found. Check `converged`.

    Raises:
        InputError: An option is wrong, or the scenario is beyond a limit.
    """
    paper: dict[str, Any] = {
        "intervals": intervals,
        "alpha": alpha,
        "epsilon": epsilon,
        "max_iterations": max_iterations,
    }
    options = {"preset": preset, **paper}
    known = _checked_method(method, start, options)
    limits = {"time_limit": time_limit, "cores": cores, "memory_limit": memory_limit}
    _check_numbers(scenario, {"gap": gap, **limits, **paper})
    check_size(scenario)
    with _compiling[known]:
        _compile(known)
    terms = Terms(
        known,
        float(gap),
        math.inf if time_limit is None else float(time_limit),
        on_progress,
        stop,
        memory_limit,
        on_activity,
    )
    return _solve(scenario, terms, start, cores, options)


def warm_up() -> None:
    """Compile the kernels of `march` and of the panels, or load them from disk."""
    with _compiling["march"]:
        result = _compile("march")
    traffic = traffic_of(result)
    traffic.arc_totals(traffic.flow.times[[0, -1]])
    traffic.entry_times(0, 0.0)
    charges_along(traffic.network, traffic.flow, 0)
    _ = traffic.packet_travel_times, traffic.walk_totals


def _solve(
    scenario: Scenario, terms: Terms, start: Result | None, cores: int | None, paper: dict[str, Any]
) -> Result:
    began = time.perf_counter()
    network = build_network(scenario, like=traffic_of(start).network if start else None)
    with Workers(cores, terms.on_activity) as workers:
        problem = Problem(
            network, workers, MemoryBudget(terms.memory_limit), terms.gap, from_scratch=start is None
        )
        run = Run(problem, terms, began)
        times = first_times(network, start, terms.gap)
        flow = bare_assignment(problem.origins, times)
        problem.require_memory(flow.trie, len(times) - 1, 0)
        warm = None
        if start is not None:
            warm = warm_start(traffic_of(start), network)
            flow = to_assignment(network, problem.origins, warm.flow)
        try:
            flow, stranded = with_a_walk_for_all(problem, flow)
        except Halted:
            return run.give_up(bare_assignment(problem.origins, times))
        run.begin(flow, stranded)
        problem.require_memory(flow.trie, len(times) - 1, 0)
        flow = spread_over(flow, times, problem.demand(times))
        if not flow.volume.any():
            return run.conclude("stalled", flow, None)
        if terms.method == "march":
            return march(run, flow, warm)
        from evdash.equilibrium.fixed_point.iterate import iterate
        from evdash.equilibrium.fixed_point.presets import Options

        return iterate(run, Options(**paper))


@cache
def _compile(method: Method) -> Result:
    """Solve a small scenario twice, so that compiling counts towards no solve's time."""
    keep_freed_memory()
    road = {"from": "a", "to": "b", "capacity": 1, "energy": 1}
    # The curve and the trip's length bring in the search between stations.
    scenario = Scenario().replace(
        nodes=[{"id": "a"}, {"id": "b"}],
        edges=[{"id": "short", "time": 1, **road}, {"id": "long", "time": 2, **road}],
        stations=[{"id": "s", "node": "a", "modes": [{"id": "m", "power": 1, "durations": [1]}]}],
        vehicles=[{"id": "ev", "battery": 1.5, "initial": 0.5, "curve": [[1, 1]]}],
        demand=[{"id": "ab", "from": "a", "to": "b", "vehicle": "ev", "times": [0, 4], "rates": [2]}],
    )
    terms = Terms(method, 0.01, math.inf, None, None)
    paper = {"intervals": 4, "max_iterations": 3}
    result = _solve(scenario, terms, _solve(scenario, terms, None, 1, paper), 1, paper)
    if method == "march":
        # Only random arrivals need this kernel.
        network = traffic_of(result).network
        flow = traffic_of(result).assignment
        arc_sums(group_by_origin(network.commodities), flow.trie, flow.volume[0], len(network.graph.head))
    return result


def _checked_method(method: str, start: Result | None, paper: dict[str, Any]) -> Method:
    if method not in get_args(Method):
        raise InputError(f'There is no method {method!r}. Choose "march" or "fixed-point".')
    if start is not None and not isinstance(start, Result):
        raise InputError(
            f"start is a {type(start).__name__}. Give a result of evdash.solve, or leave it out."
        )
    if method == "fixed-point":
        if paper["preset"] not in (None, "paper"):
            raise InputError(f'There is no preset {paper["preset"]!r}. Choose "paper", or leave it out.')
        if start is not None:
            raise InputError(
                'fixed-point begins as the paper does. Leave out start, or use the method "march".'
            )
        return "fixed-point"
    if given := [name for name, value in paper.items() if value is not None]:
        raise InputError(f'march chooses {given[0]} itself. Leave it out, or use the method "fixed-point".')
    return "march"


def _check_numbers(scenario: Scenario, options: dict[str, Any]) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"solve needs a scenario, not a {type(scenario).__name__}. Read one with evdash.load."
        )
    for name, value in options.items():
        whole = name in ("cores", "intervals", "max_iterations")
        if value is None and name != "gap":
            continue
        number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
        may_be_zero = name in ("time_limit", "epsilon")
        may_be_infinite = name == "time_limit"
        if not (
            number and (value > 0 or (may_be_zero and value == 0)) and (may_be_infinite or value < math.inf)
        ):
            kind = "a whole number" if whole else "a number"
            raise InputError(f"{name} is {value!r}. Give {kind} {'from 0 up' if may_be_zero else 'above 0'}.")

"""The parameters of Algorithm 1: the defaults, and those of the paper's own runs."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from evdash.equilibrium.fixed_point.discretised import Discretised
from evdash.equilibrium.initial_flow import with_a_walk_for_all
from evdash.equilibrium.model.network import build_network
from evdash.equilibrium.model.trie import bare_assignment
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import gaps
from evdash.equilibrium.runtime.workers import Workers
from evdash.scenario.files import load
from evdash.scenario.models import Scenario

_PAPER_EPSILON = 0.01
_PAPER_ITERATIONS = 40_000
_ALPHA_OF_TABLE_2 = 0.5
_ALPHA_OF_TABLE_3 = 0.005
_QOPI_OF_TABLE_2 = {"example1-a": 1.2e-4, "example1-b": 2.4e-4, "example1-c": 3.7e-4}


class Options(NamedTuple):
    """What the caller chose. None leaves a value to the preset."""

    preset: str | None = None
    intervals: int | None = None
    alpha: float | None = None
    epsilon: float | None = None
    max_iterations: int | None = None


class Parameters(NamedTuple):
    """N, α⁰, ε and the iteration limit."""

    intervals: int
    alpha: float
    epsilon: float
    max_iterations: int


def parameters(discretised: Discretised, gap: float, options: Options) -> Parameters:
    """The values that a solve uses. The paper's α⁰ is Table 2's for one commodity, and else Table 3's."""
    defaults = PARAMS.fixed_point
    if options.preset == "paper":
        alpha = _ALPHA_OF_TABLE_2 if len(discretised.volume) == 1 else _ALPHA_OF_TABLE_3
        epsilon = _PAPER_EPSILON
        iterations = _PAPER_ITERATIONS
    else:
        alpha = options.alpha or _first_step_size(discretised)
        epsilon = defaults.epsilon_share * gap * float(discretised.volume.sum())
        iterations = defaults.iterations
    return Parameters(
        len(discretised.widths),
        options.alpha or alpha,
        epsilon if options.epsilon is None else options.epsilon,
        options.max_iterations or iterations,
    )


def parameters_for(scenario: Scenario, *, gap: float = 1e-3, **options: Any) -> Parameters:
    """The same before a solve. Raises InputError where `fixed-point` would refuse the scenario."""
    chosen = Options(**options)
    problem = Problem(build_network(scenario), Workers(1))
    flow, _ = with_a_walk_for_all(problem, bare_assignment(problem.origins, np.array([0.0, 1.0])))
    served = (gaps(flow.trie.first_walk) > 0)[problem.origins.of_entry]
    return parameters(Discretised(problem.network, served, chosen.intervals), gap, chosen)


def paper_qopi(scenario: Scenario) -> float | None:
    """The figure of the paper's Table 2, if the scenario is one of its three."""
    return _published().get(build_network(scenario).fingerprint) if len(scenario.demand) == 1 else None


@cache
def _published() -> dict[str, float]:
    return {build_network(load(name)).fingerprint: qopi for name, qopi in _QOPI_OF_TABLE_2.items()}


def _first_step_size(discretised: Discretised) -> float:
    """α⁰ in the scenario's own units: a multiple of a typical inflow over a typical cost.

    The γ rule only ever shrinks α, so it pays to start large. But if a step moves every vehicle, γ is 0 and
    α stays for ever. The first interval's waits are about 1/N of the mean, which bounds the multiple.
    """
    if not len(discretised.volume):
        return 1.0
    rates = discretised.all_or_nothing()
    inflow = np.average(discretised.inflow.max(axis=1), weights=discretised.volume)
    cost = np.average(discretised.costs(discretised.load(rates)), weights=rates * discretised.widths)
    return float(min(len(discretised.widths), PARAMS.fixed_point.intervals) / 4 * inflow / (cost or 1.0))

import numpy as np

import evdash
from evdash.equilibrium.gap.column_generation import generate_columns
from evdash.equilibrium.gap.sampling import at_midpoints
from evdash.equilibrium.model.trie import to_assignment
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.runtime.workers import Workers
from evdash.scenario.models import changed


def test_a_search_that_is_cut_off_brackets_the_exact_excess():
    scenario = evdash.load("ireland")
    scenario = scenario.replace(stations=[changed(s, competitor=False) for s in scenario.stations])
    traffic = traffic_of(evdash.solve(scenario, gap=0.05))
    problem = Problem(traffic.network, Workers(1))
    flow = to_assignment(traffic.network, problem.origins, traffic.flow)
    given = problem, traffic.queues, flow, problem.served_demand(flow)
    samples = at_midpoints(flow.times, len(problem.origins.node))
    exact, cut = (
        generate_columns(*given, samples, margin=1.0, most_labels=labels).by_commodity
        for labels in (10**6, 4)
    )
    assert not exact.unproven.any()
    assert cut.unproven.any()
    assert exact.missed.any()
    assert np.all(cut.missed <= exact.missed + 1e-9)
    assert np.all(exact.missed <= cut.missed + cut.unproven + 1e-9)

import numpy as np
import pytest

import evdash
from benchmarks.generator import random_day
from evdash.equilibrium.gap.column_generation import generate_columns
from evdash.equilibrium.gap.sampling import at_midpoints
from evdash.equilibrium.model.trie import to_assignment
from evdash.equilibrium.paths import station_tables
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.result import traffic_of
from evdash.equilibrium.runtime.workers import Workers
from evdash.scenario.models import changed
from tests.equilibrium.paths.two_ways import can_charge, excess_two_ways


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


@pytest.mark.parametrize("seed", range(100, 116))
def test_departures_that_are_searched_together_cost_what_each_does_alone(seed, monkeypatch):
    monkeypatch.setattr(station_tables, "with_long_trips", lambda network, _: (can_charge(network),) * 2)
    found, expected, rounding = excess_two_ways(random_day(seed, small=True), gap=0.01)
    assert found == pytest.approx(expected, abs=rounding)


def test_sharing_the_trips_between_both_searches_changes_no_cost(monkeypatch):
    scenario = evdash.load("ireland")
    scenario = scenario.replace(stations=[changed(s, competitor=False) for s in scenario.stations])
    traffic = traffic_of(evdash.solve(scenario, gap=0.05))
    flow = traffic.assignment
    usual = station_tables.with_long_trips

    def missed(serves_all):
        def chosen(*given):
            return usual(*given)[0], usual(*given)[0] & serves_all

        monkeypatch.setattr(station_tables, "with_long_trips", chosen)
        problem = Problem(traffic.network, Workers(1))
        samples = at_midpoints(flow.times[:: len(flow.times) // 3], len(problem.origins.node))
        given = problem, traffic.queues, flow, problem.served_demand(flow), samples
        return generate_columns(*given, margin=1.0, most_labels=10**6).by_commodity.missed

    expected = missed(True)
    assert expected.any()
    assert missed(False) == pytest.approx(expected, abs=1e-8)

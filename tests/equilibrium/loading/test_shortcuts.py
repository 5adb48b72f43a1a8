"""Skipped roads and lagging packets change how the waits are reached, and not what they are."""

import numpy as np
import pytest

import evdash
from benchmarks.solver.growth import grid_city
from evdash.equilibrium.loading import batch
from evdash.equilibrium.march.flow_shift import StepSize, first_multipliers
from evdash.equilibrium.march.gauss_seidel import GaussSeidel
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.result import traffic_of


@pytest.fixture(scope="module")
def traffic():
    return traffic_of(evdash.solve(grid_city(side=11, entries=600, stations=4), gap=0.02))


def guess_without_every_other_queue(traffic):
    guess = traffic._problem.fitted(traffic.queues, traffic.assignment, 4)
    guess.busy[::2] = False
    guess.wait[::2] = 0.0
    return guess


def loaded(traffic, monkeypatch, large):
    threads = PARAMS.threads._replace(loading=0 if large else 10**9)
    monkeypatch.setattr(batch, "PARAMS", PARAMS._replace(threads=threads))
    problem, guess = traffic._problem, guess_without_every_other_queue(traffic)
    queues = batch.load(
        problem.loaded_graph, problem.origins, traffic.assignment, guess, 1, 1e-8, problem.workers
    )
    return queues.wait.clip(0)


def test_a_loading_that_skips_roads_finds_the_queues_that_its_guess_lacks(traffic, monkeypatch):
    exact = loaded(traffic, monkeypatch, large=False)
    assert exact[::2].max() > 1
    assert loaded(traffic, monkeypatch, large=True) == pytest.approx(exact, abs=1e-3)


def test_lagging_packets_reach_the_same_waits_later(traffic, monkeypatch):
    exact = loaded(traffic, monkeypatch, large=False)
    problem, flow = traffic._problem, traffic.assignment

    def error(lag, passes):
        state = GaussSeidel(problem, problem.loaded_graph, flow, guess_without_every_other_queue(traffic), 1)
        nobody_moves = StepSize(step=0.0, damping=0.01, restrained=False, lag=lag)
        counted = np.ones(len(problem.origins.entry), bool)
        state.run(flow, nobody_moves, first_multipliers(problem.origins, flow), counted, passes, 0.0)
        return np.abs(state.queues.wait.clip(0) - exact).sum() / exact.sum()

    assert error(lag=0.6, passes=6) > 3 * error(lag=0.0, passes=6)
    assert error(lag=0.6, passes=60) < 1e-4

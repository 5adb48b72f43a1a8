"""The certificate searches again, more densely, only where a few origins may have been lucky."""

import pytest

import evdash
from benchmarks.generator import random_scenario
from evdash.equilibrium.gap import certificate
from evdash.equilibrium.result import traffic_of


@pytest.fixture
def searches(monkeypatch):
    """Per interval, for each sampling of a certificate."""
    evdash.solve(evdash.load("example1-a"))  # a process's first solve also certifies its warm-up
    counts, sample = [], certificate.within_each_interval

    def counted(times, origins, count, searched):
        counts.append(searched)
        return sample(times, origins, count, searched)

    monkeypatch.setattr(certificate, "within_each_interval", counted)
    return counts


@pytest.mark.parametrize("seed", [201, 809])
def test_walks_that_few_origins_miss_are_searched_for_more_densely(searches, referee, seed):
    result = evdash.solve(random_scenario(seed))
    assert max(searches) > 4
    verdict = referee.judge(result.scenario.to_json(), result.to_json())
    assert result.gap == pytest.approx(verdict["gap"], rel=0.25, abs=1e-5)


def test_walks_that_many_origins_miss_need_no_second_search(searches, monkeypatch):
    traffic = traffic_of(evdash.solve(evdash.load("sioux-falls")))
    given = traffic._problem, traffic.assignment, traffic.queues, 1.0
    monkeypatch.setattr(certificate.Estimate, "uncertain", True)
    quick, _ = certificate.certify(*given)
    assert searches[-1] == 4
    monkeypatch.setattr(certificate, "_missed_by_few", lambda *_: True)
    dense, _ = certificate.certify(*given)
    assert searches[-1] > 4
    assert quick.gap == pytest.approx(dense.gap, rel=0.02)

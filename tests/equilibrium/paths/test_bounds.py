import numpy as np
import pytest

import evdash
from evdash.equilibrium.model.network import build_network
from evdash.equilibrium.paths.bounds import lower_bounds
from evdash.equilibrium.runtime.workers import Workers
from evdash.scenario.models import changed


def tables(scenario, reuse):
    return lower_bounds(build_network(scenario), Workers(1), reuse).ahead


def with_first(scenario, part, **fields):
    first, *others = getattr(scenario, part)
    return scenario.replace(**{part: [changed(first, **fields), *others]})


EDITS = {
    "station": lambda scenario: scenario.with_station("5"),
    "time": lambda scenario: with_first(scenario, "edges", time=0.01),
    "energy": lambda scenario: with_first(scenario, "edges", energy=0),
    "closed": lambda scenario: with_first(scenario, "edges", enabled=False),
    "zone": lambda scenario: with_first(scenario, "nodes", through=False),
    "destination": lambda scenario: with_first(scenario, "demand", destination="11"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_tables_that_build_on_earlier_ones_equal_fresh_ones(edit):
    before = evdash.load("nguyen-c")
    after = EDITS[edit](before)
    earlier = tables(before, reuse=False)
    reused = tables(after, reuse=True)
    assert not np.array_equal(reused, earlier)
    assert np.array_equal(reused, tables(after, reuse=False))


def test_only_a_solve_from_scratch_makes_the_same_tables_again():
    scenario = evdash.load("nguyen-c")
    earlier = tables(scenario, reuse=False)
    assert tables(scenario, reuse=True) is earlier
    assert tables(scenario, reuse=False) is not earlier

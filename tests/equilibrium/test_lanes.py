import numpy as np
import pytest

import evdash
from evdash.equilibrium.march.partition import lanes_for, waves
from evdash.equilibrium.result import traffic_of


@pytest.mark.parametrize("lanes", [2, 3, 8])
@pytest.mark.parametrize("sweeps", [1, 2, 3])
def test_every_sweep_takes_the_lanes_in_order_and_after_the_sweep_before_it(lanes, sweeps):
    schedule = list(waves(lanes, sweeps))
    when = {task: number for number, wave in enumerate(schedule) for task in wave}
    assert len(when) == sum(map(len, schedule)) == lanes * sweeps
    assert max(map(len, schedule)) == min(2, sweeps)
    for (sweep, lane), number in when.items():
        assert number > max(when.get((sweep, lane - 1), -1), when.get((sweep - 1, lane), -1))


def test_the_lanes_hold_each_origins_intervals_once_and_in_order():
    flow = traffic_of(evdash.solve(evdash.load("sioux-falls"), gap=1e-4)).assignment
    lanes = lanes_for(flow)
    interval, origin = np.concatenate(lanes).T
    assert len(lanes) > 1
    for one in range(len(flow.tree.start) - 1):
        assert interval[origin == one].tolist() == list(range(len(flow.volume)))

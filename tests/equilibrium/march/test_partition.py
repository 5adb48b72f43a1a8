import numpy as np
import pytest

import evdash
from evdash.equilibrium.march.partition import partition, schedule
from evdash.equilibrium.result import traffic_of


@pytest.mark.parametrize("blocks", [2, 3, 8])
@pytest.mark.parametrize("passes", [1, 2, 3])
def test_every_pass_takes_the_blocks_in_order_and_after_the_pass_before_it(blocks, passes):
    waves = list(schedule(blocks, passes))
    when = {task: number for number, wave in enumerate(waves) for task in wave}
    assert len(when) == sum(map(len, waves)) == blocks * passes
    assert max(map(len, waves)) == min(2, passes)
    for (pass_, block), number in when.items():
        assert number > max(when.get((pass_, block - 1), -1), when.get((pass_ - 1, block), -1))


def test_the_blocks_hold_each_origins_intervals_once_and_in_order():
    flow = traffic_of(evdash.solve(evdash.load("sioux-falls"), gap=1e-4)).assignment
    blocks = partition(flow)
    interval, origin = np.concatenate(blocks).T
    assert len(blocks) > 1
    for one in range(len(flow.trie.start) - 1):
        assert interval[origin == one].tolist() == list(range(len(flow.volume)))

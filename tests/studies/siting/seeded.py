from itertools import count

import numpy as np

from benchmarks.generator import random_scenario
from benchmarks.siting import Case, judged
from evdash.scenario.edits.demand import scaled


def cases(candidates, sites):
    """Small random scenarios in which stations help. Their demand is lowered, which keeps solves quick."""
    for seed in count():
        scenario = scaled(random_scenario(seed, small=True), 0.3)
        nodes = [node.id for node in scenario.nodes if node.through]
        electric = {vehicle.id for vehicle in scenario.vehicles if vehicle.battery}
        if len(nodes) < candidates or not any(entry.vehicle in electric for entry in scenario.demand):
            continue
        chosen = np.random.default_rng(seed).choice(nodes, candidates, replace=False).tolist()
        before, after = judged(scenario, [], 1e-2), judged(scenario, chosen, 1e-2)
        if after.stranded < before.stranded or after.total_cost < 0.98 * before.total_cost:
            yield Case(scenario, chosen, sites)

"""`python -m evdash.server.precompile` fills numba's cache, so that no user of an image waits for it."""

import evdash
from evdash.analysis.export.report import report
from evdash.equilibrium.solve import warm_up
from evdash.studies.siting import surrogate


def _use_every_kernel() -> None:
    warm_up()
    scenario = evdash.load("nguyen-c")
    report(evdash.solve(scenario), baseline=evdash.solve(scenario, method="fixed-point", max_iterations=1))
    surrogate.warm_up()


if __name__ == "__main__":
    _use_every_kernel()

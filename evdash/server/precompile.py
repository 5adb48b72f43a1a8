"""`python -m evdash.server.precompile` fills the caches of kernels and geography, for an image to carry."""

import evdash
from evdash.analysis.export.report import report
from evdash.equilibrium.solve import warm_up
from evdash.regions.builder import fill_cache
from evdash.scenario.bundled import DEFAULT_INSTANCE


def _fill_caches() -> None:
    fill_cache()
    warm_up()
    day = evdash.load(DEFAULT_INSTANCE)
    report(evdash.solve(day, gap=0.1))
    evdash.size(day, 5, max_solves=3, cores=1)
    small = evdash.load("nguyen-c")
    report(evdash.solve(small), baseline=evdash.solve(small, method="fixed-point", max_iterations=1))
    evdash.site(evdash.load("sioux-falls"), count=2, max_solves=8)


if __name__ == "__main__":
    _fill_caches()

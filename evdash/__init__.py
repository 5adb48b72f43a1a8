"""Plan electric-vehicle charging on a certified dynamic traffic equilibrium.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evdash.analysis.comparison.compare import Comparison, compare
    from evdash.analysis.economics.case import BusinessCase, appraise
    from evdash.analysis.metrics.tables import table
    from evdash.equilibrium.result import Progress, Result
    from evdash.equilibrium.solve import solve
    from evdash.errors import InputError
    from evdash.formats import import_scenario
    from evdash.formats.report import Imported
    from evdash.regions.builder import region
    from evdash.scenario.files import load
    from evdash.scenario.models import Scenario
    from evdash.studies.corridors.corridors import Corridors, corridors
    from evdash.studies.siting.siting import Siting, site
    from evdash.studies.sizing.sizing import Sizing, size
    from evdash.studies.sweep.sweeps import Sweep, sweep

__all__ = [
    "BusinessCase",
    "Comparison",
    "Corridors",
    "Imported",
    "InputError",
    "Progress",
    "Result",
    "Scenario",
    "Siting",
    "Sizing",
    "Sweep",
    "appraise",
    "compare",
    "corridors",
    "import_scenario",
    "load",
    "region",
    "site",
    "size",
    "solve",
    "sweep",
    "table",
]

# Imported on first use: numba, pandas and Dask take seconds, and most commands need only one of them.
_HOMES = {
    "Comparison": "analysis.comparison.compare",
    "compare": "analysis.comparison.compare",
    "BusinessCase": "analysis.economics.case",
    "appraise": "analysis.economics.case",
    "table": "analysis.metrics.tables",
    "Imported": "formats.report",
    "import_scenario": "formats",
    "InputError": "errors",
    "Progress": "equilibrium.result",
    "Result": "equilibrium.result",
    "Scenario": "scenario.models",
    "Siting": "studies.siting.siting",
    "Corridors": "studies.corridors.corridors",
    "corridors": "studies.corridors.corridors",
    "Sizing": "studies.sizing.sizing",
    "size": "studies.sizing.sizing",
    "Sweep": "studies.sweep.sweeps",
    "load": "scenario.files",
    "region": "regions.builder",
    "site": "studies.siting.siting",
    "solve": "equilibrium.solve",
    "sweep": "studies.sweep.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'evdash' has no attribute {name!r}")
    return getattr(import_module(f"evdash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

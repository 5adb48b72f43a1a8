"""Studies as they are stored: a kind, a specification, a summary and a row per solve."""

from collections.abc import Callable, Mapping
from typing import Any

from evdash.analysis import wording
from evdash.analysis.economics.accounts import rounded
from evdash.errors import InputError
from evdash.scenario.models import Scenario
from evdash.studies.execution.solves import Setting, Tally
from evdash.studies.outcome import Outcome
from evdash.studies.siting.findings import Findings
from evdash.studies.siting.siting import Siting, run_siting
from evdash.studies.sizing.search import SizingFindings
from evdash.studies.sizing.sizing import Sizing, run_sizing
from evdash.studies.specification.parameters import PARAMETERS
from evdash.studies.specification.siting_spec import SitingSpec
from evdash.studies.specification.sizing_spec import SizingSpec
from evdash.studies.specification.sweep_spec import SweepSpec
from evdash.studies.sweep.sweeps import Sweep, run_sweep

Json = dict[str, Any]
Spec = SitingSpec | SizingSpec | SweepSpec

KINDS: dict[str, type[Spec]] = {"siting": SitingSpec, "sizing": SizingSpec, "sweep": SweepSpec}


def stored_spec(kind: str, spec: Json) -> Spec:
    """A study may come from a user's file, so its specification may be anything."""
    try:
        return KINDS[kind].model_validate(spec)
    except (KeyError, ValueError):
        raise InputError("This study is damaged, or of a newer release of evdash. Start a new one.") from None


def name_of(spec: Spec, scenario: Scenario) -> str:
    """What the study asks, in a few words."""
    if isinstance(spec, SizingSpec):
        return f"Plugs for a wait of {wording.quantity(spec.wait, scenario.units.time)}"
    if isinstance(spec, SweepSpec):
        varied = " and ".join(PARAMETERS[name].label.lower() for name, _ in spec.vary)
        return "Sweep of " + (varied or f"the subsets of {wording.counted(len(spec.subsets), 'station')}")
    count = f" with {wording.counted(spec.count, 'site')}" if spec.count else ""
    budget = f" for up to {rounded(spec.budget.total, scenario.units.money)}" if spec.budget else ""
    return f"{spec.goal.label}{count}{budget}"


def run_stored(
    kind: str, scenario: Scenario, stored: Json, setting: Setting, publish: Callable[[Json], None]
) -> Json:
    """Run a stored study, publish its summaries on the way, and return the last."""

    def changed(study: Siting | Sizing | Sweep) -> None:
        publish(_summary(study))

    spec = stored_spec(kind, stored)
    if isinstance(spec, SitingSpec):
        return _summary(run_siting(scenario, spec, setting, changed))
    if isinstance(spec, SizingSpec):
        return _summary(run_sizing(scenario, spec, setting, changed))
    return _summary(run_sweep(scenario, spec, setting, changed))


def stored_siting(scenario: Scenario, spec: Json, summary: Json) -> Siting:
    """A siting study as it last stood."""
    return Siting(scenario, SitingSpec.model_validate(spec), Findings.model_validate(summary))


def stored_sizing(scenario: Scenario, spec: Json, summary: Json) -> Sizing:
    """A sizing study as it last stood."""
    return Sizing(scenario, SizingSpec.model_validate(spec), SizingFindings.model_validate(summary))


def stored_sweep(scenario: Scenario, spec: Json, summary: Json, rows: Mapping[str, Json]) -> Sweep:
    """A sweep as it last stood."""
    outcomes = {int(key): Outcome.model_validate(row) for key, row in rows.items()}
    return Sweep(scenario, SweepSpec.model_validate(spec), outcomes, stored_tally(summary))


def stored_tally(summary: Json) -> Tally:
    """How far a study of any kind is."""
    return Tally.model_validate(summary.get("tally", {}))


def _summary(study: Siting | Sizing | Sweep) -> Json:
    if isinstance(study, Sweep):
        return {"version": 1, "tally": study._tally.model_dump(mode="json")}
    return study._findings.model_dump(mode="json")

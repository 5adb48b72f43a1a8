"""Studies as they are stored: a kind, a question, a summary and a row per solve."""

from collections.abc import Callable, Mapping
from typing import Any

from evdash.scenario.models import Scenario
from evdash.studies.execution.solves import Setting, Tally
from evdash.studies.outcome import Outcome
from evdash.studies.siting.findings import Findings
from evdash.studies.siting.siting import Siting, run_siting
from evdash.studies.specification.specs import SitingQuestion, SweepQuestion
from evdash.studies.sweep.sweeps import Sweep, run_sweep

Json = dict[str, Any]


def run_question(
    kind: str, scenario: Scenario, spec: Json, setting: Setting, publish: Callable[[Json], None]
) -> Json:
    """Run a stored question, publish its summaries on the way, and return the last."""

    def changed(study: Siting | Sweep) -> None:
        publish(_summary(study))

    if kind == "siting":
        return _summary(run_siting(scenario, SitingQuestion.model_validate(spec), setting, changed))
    return _summary(run_sweep(scenario, SweepQuestion.model_validate(spec), setting, changed))


def stored_siting(scenario: Scenario, spec: Json, summary: Json) -> Siting:
    """A siting study as it last stood."""
    return Siting(scenario, SitingQuestion.model_validate(spec), Findings.model_validate(summary))


def stored_sweep(scenario: Scenario, spec: Json, summary: Json, rows: Mapping[str, Json]) -> Sweep:
    """A sweep as it last stood."""
    outcomes = {int(key): Outcome.model_validate(row) for key, row in rows.items()}
    return Sweep(scenario, SweepQuestion.model_validate(spec), outcomes, stored_tally(summary))


def stored_tally(summary: Json) -> Tally:
    """How far a study of either kind is."""
    return Tally.model_validate(summary.get("tally", {}))


def _summary(study: Siting | Sweep) -> Json:
    if isinstance(study, Siting):
        return study._findings.model_dump(mode="json")
    return {"version": 1, "tally": study._tally.model_dump(mode="json")}

"""Saved studies as they stand, and how they relate to the edited scenario."""

from evdash.analysis.panels.blocks import Plan
from evdash.dashboard.current import current_session
from evdash.runs.user.studies import Study
from evdash.scenario.models import Scenario
from evdash.studies.saved import stored_siting, stored_sizing, stored_sweep
from evdash.studies.siting.blocks import report_plan
from evdash.studies.siting.siting import Siting
from evdash.studies.sizing.sizing import Sizing
from evdash.studies.sweep.sweeps import Sweep


def siting_of(study: Study) -> Siting:
    """A saved siting study."""
    return stored_siting(scenario_of(study), study.spec, study.summary)


def sizing_of(study: Study) -> Sizing:
    """A saved sizing study."""
    return stored_sizing(scenario_of(study), study.spec, study.summary)


def sweep_of(study: Study) -> Sweep:
    """A saved sweep."""
    return stored_sweep(
        scenario_of(study), study.spec, study.summary, current_session().studies.rows(study.id)
    )


def scenario_of(study: Study) -> Scenario:
    """The scenario that a study started from."""
    return current_session().scenarios.get(study.scenario_id)


def same(one: Scenario, other: Scenario) -> bool:
    """Whether they differ in their names at most."""
    return one.stations == other.stations and one.replace(name=other.name)._fingerprint == other._fingerprint


def is_current(study: Study, edited: Scenario) -> bool:
    """Whether the edited scenario is the study's own, or that with one of its plans applied."""
    own = scenario_of(study)
    if study.kind == "siting" and without_plan(siting_of(study), edited).stations == own.stations:
        return same(own.replace(stations=edited.stations), edited)
    return same(own, edited) or is_applied(study, edited)


def is_applied(study: Study, edited: Scenario) -> bool:
    """Whether the edited scenario is what the study recommends."""
    if study.kind == "siting":
        siting = siting_of(study)
        return bool(siting._findings.ranking) and same(siting.scenario(), edited)
    if study.kind == "sizing":
        sizing = sizing_of(study)
        return bool(sizing._findings.plugs) and same(sizing.scenario(), edited)
    return False


def without_plan(siting: Siting, edited: Scenario) -> Scenario:
    """The edited scenario without the stations that this study has added."""
    old = {station.id for station in siting._scenario.stations}
    return edited.replace(
        stations=[s for s in edited.stations if s.id in old or not siting._spec.design.made(s)]
    )


def current_plan(workspace_id: str | None, scenario: Scenario) -> Plan | None:
    """For the report: the newest finished study that recommends this scenario, or else started from it."""
    studies = current_session().studies.all(workspace_id) if workspace_id else []
    finished = [study for study in studies if study.state == "done" and study.kind in ("siting", "sizing")]
    study = next((study for study in finished if is_applied(study, scenario)), None)
    study = study or next((study for study in finished if same(scenario_of(study), scenario)), None)
    if study is None:
        return None
    plan = report_plan(siting_of(study)) if study.kind == "siting" else sizing_of(study)._report_plan()
    return plan._replace(applied=is_applied(study, scenario))

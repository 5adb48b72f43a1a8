"""The Compare tab: the result against its baseline, and the kept variants side by side."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from evdash.analysis import wording
from evdash.analysis.comparison.changes import awaits_check
from evdash.analysis.comparison.compare import Comparison, compare_with
from evdash.analysis.comparison.differences import differences
from evdash.analysis.panels import comparison
from evdash.analysis.panels.blocks import Action, Block, Notes, Nothing, View
from evdash.dashboard import state
from evdash.dashboard.results import checks
from evdash.dashboard.results.shown import same_result
from evdash.equilibrium.result import Result
from evdash.errors import InputError
from evdash.scenario.models import Scenario

MEASURES = {"figures": "Figures", "winners": "Who gains", "variants": "Variants"}

_PIN = Action("Pin as baseline", {"do": "pin"}, primary=True)
_UNPIN = Action("Unpin", {"do": "unpin"})
_KEEP = Action("Keep as variant…", {"do": "name_variant"}, primary=True)


def panel(view: View, measure: str, question: Mapping[str, Any]) -> list[Block]:
    """One of the `MEASURES`, or what to do first."""
    pinned = state.result_of(question["baseline"])
    if measure == "variants":
        return _variants(view.result, question)
    if pinned is None:
        hint = "Pin this result, then change something. Every figure will show its change."
        return [Nothing("No baseline yet", hint, [_PIN])]
    if same_result(question["result"], question["baseline"]):
        return [
            Nothing("This is the baseline", "Place a station or edit anything to compare with it.", [_UNPIN])
        ]
    if view.result.status == "running":
        return [Nothing("Solving…", "The comparison follows when the result is certified.")]
    try:
        compared = compare_with(pinned, view.result, checks.known)
    except InputError as error:
        return [Nothing("No comparison", str(error), [_UNPIN])]
    if awaits_check(compared):
        hint = "Both results are solved a little further, to tell real changes from the solver's inaccuracy."
        return [Nothing("Checking the changes…", hint)]
    return comparison.figures(compared) if measure == "figures" else comparison.winners(view, compared)


def _variants(result: Result, question: Mapping[str, Any]) -> list[Block]:
    variants = question["variants"] or []
    baseline = question["baseline"]
    if not variants:
        hint = "Keep this scenario under a name, try another plan, and see them side by side."
        return [Nothing("No variants yet", hint, [_KEEP])]
    listed = [baseline] * bool(baseline) + [variant for variant in variants if not _is(variant, baseline)]
    is_current = result.status != "running" and not question["stale"]
    if is_current and not any(same_result(question["result"], each) for each in listed):
        listed.append({**question["result"], "name": "Now"})
    solved = [(each["name"], found) for each in listed if (found := state.result_of(each))]
    first_name, first = solved[0] if solved else ("the result on screen", result)
    columns = [(name, each, _against(first, each)) for name, each in solved]
    table = comparison.side_by_side(columns) if columns else None
    return [
        *([table] if table else []),
        *(_card(variant, first_name, first.scenario, _is(variant, baseline)) for variant in variants),
        Notes("", [], actions=[_KEEP]),
    ]


def _is(variant: Mapping[str, Any], baseline: state.Reference) -> bool:
    return baseline is not None and baseline["id"] == variant["id"]


def _against(first: Result, other: Result) -> Comparison | None:
    if other is not first:
        with suppress(InputError):
            return compare_with(first, other, checks.known)
    return None


def _card(variant: Mapping[str, Any], first_name: str, first: Scenario, is_baseline: bool) -> Notes:
    scenario = state.scenario_of({"key": variant["scenario"]})
    differs = differences(first, scenario) if scenario else []
    actions = [Action("Open", {"do": "open_variant", "id": variant["id"]})]
    if variant["key"] and not is_baseline:
        actions.append(Action("Pin as baseline", {"do": "pin", "id": variant["id"]}))
    actions.append(Action("Remove", {"do": "remove_variant", "id": variant["id"]}))
    remark = "baseline" if is_baseline else f"against {wording.shortened(first_name, 24)}" if differs else ""
    lines = differs or ([] if variant["name"] == first_name else [f"The same scenario as {first_name}"])
    unsolved = [] if variant["key"] else ["No result was kept. Open it to solve it."]
    return Notes(variant["name"], [*lines, *unsolved], note=remark, actions=actions)

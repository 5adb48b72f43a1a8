"""The sentence and the tiles of a result, beside its baseline if it has one."""

from typing import NamedTuple

from evdash.analysis import labels, wording
from evdash.analysis.comparison.changes import awaits_check
from evdash.analysis.comparison.compare import Comparison, compare_with
from evdash.analysis.economics.accounts import payback_in_words, rounded
from evdash.analysis.economics.case import BusinessCase, appraise
from evdash.analysis.economics.terms import can_appraise
from evdash.analysis.metrics.error_bound import ErrorsOf, measured
from evdash.analysis.metrics.headline import headline
from evdash.analysis.metrics.hours import worst_hour
from evdash.analysis.summary.tiles import Tile, tiles, value_is_clear
from evdash.equilibrium.result import Result
from evdash.scenario.places.names import located


class Overview(NamedTuple):
    """`case` is there if the scenario says what a year is and has stations of ours."""

    sentence: str
    tiles: list[Tile]
    comparison: Comparison | None = None
    case: BusinessCase | None = None


def overview(
    result: Result | None, baseline: Result | None = None, errors_of: ErrorsOf = measured
) -> Overview:
    """What the headline bar and the brief say. Without a result, only the tiles' labels."""
    if result is None:
        return Overview("", tiles(None))
    comparison = compare_with(baseline, result, errors_of) if baseline else None
    case = _case(result, baseline)
    if result.status == "running":
        sentence = "Drivers are still finding their routes…"
    elif comparison:
        sentence = " ".join(filter(None, [comparison.summary, _payback(comparison, case)]))
    else:
        sentence = " ".join(filter(None, [_waiting(result), _stranding(result)]))
    if not result.converged and result.status != "running":
        sentence = f"Provisional, as the traffic has not settled. {sentence}"
    return Overview(sentence, tiles(result, comparison, case), comparison, case)


def _case(result: Result, baseline: Result | None) -> BusinessCase | None:
    if not can_appraise(result.scenario):
        return None
    alike = baseline is not None and baseline.scenario.units == result.scenario.units
    case = appraise(result, baseline=baseline if alike else None)
    return case if case.stations else None


def _payback(comparison: Comparison, case: BusinessCase | None) -> str:
    if case is None or case.added is None or case.added.investment <= 0 or awaits_check(comparison):
        return ""
    cost = rounded(case.added.investment, comparison.after.scenario.units.money)
    if not value_is_clear(comparison, case):
        return f"Whether the investment of {cost} pays off is too close to call."
    return f"The investment of {cost} {payback_in_words(case.added, case._terms.years)}."


def _waiting(result: Result) -> str:
    scenario = result.scenario
    figures = headline(result)
    if not figures.stops:
        return "Nobody stops to charge." if figures.served else ""
    if figures.charger_wait < 0.005:
        return "Nobody has to wait for a plug."
    words = f"Drivers wait {wording.wait(figures.charger_wait, scenario.units.time)} for a plug on average"
    worst = worst_hour(result)
    if worst is None or wording.wait(worst.wait) == wording.wait(figures.charger_wait):
        return f"{words}."
    place = located(wording.shortened(labels.station_name(result, scenario.stations[worst.station]), 30))
    when = f" in the worst hour, {wording.period(scenario, worst.start, worst.end)}"
    return f"{words}, and {wording.wait(worst.wait, scenario.units.time)} {place}{when}."


def _stranding(result: Result) -> str:
    figures = headline(result)
    if figures.stranded:
        return f"{wording.counted(figures.stranded, 'trip')} cannot be made."
    return "Every trip arrives." if figures.served else "There are no trips yet."

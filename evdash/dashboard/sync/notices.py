"""What stays in view above the map: doubts about the data, and what to do about a solve."""

import math
from typing import Any

from evdash.dashboard.forms.items import button, edit
from evdash.equilibrium.fixed_point.presets import paper_qopi
from evdash.equilibrium.result import Result
from evdash.scenario.edits.assumptions import SIMPLE_SOURCE, is_simplified
from evdash.scenario.edits.fleet.winter import is_winter
from evdash.scenario.models import Scenario
from evdash.scenario.options import unit_doubts

Notice = dict[str, Any]

# Each poll carries them. The next ones show as these are dismissed.
_MOST_WARNINGS = 5
_ALL_YEAR = "Winter is on: the net present value and the payback count every day of the year as a frosty one."
_NO_GAIN = "A figure that looks better is their error, not a gain."
_WHY_SHORT = {
    "stalled": "Algorithm 1 stops once its steps are small, and as its step size only ever shrinks, that can "
    "be before the costs are equal.",
    "iteration_limit": "Algorithm 1 ran out of iterations: its step size only ever shrinks, so it nears the "
    "equilibrium ever more slowly.",
}


def notices(scenario: Scenario, result: Result | None) -> list[Notice]:
    """Each has a `text`, perhaps a `button` and an `icon`. Those about the `solver` are not presented."""
    shown = [
        {"text": warning, "button": button("Dismiss", edit("dismiss_warning", warning=warning))}
        for warning in scenario.warnings[:_MOST_WARNINGS]
    ]
    shown += [{"text": doubt} for doubt in unit_doubts(scenario.stations, scenario.units)]
    if is_winter(scenario) and scenario.economics:
        mild = button("Switch the winter off", edit("set_winter", value=False))
        shown.insert(0, {"text": _ALL_YEAR, "button": mild})
    if is_simplified(scenario):
        back = button("Back to the full model", {"do": "simplify", "value": False})
        shown.insert(0, {"text": f"{SIMPLE_SOURCE.text} {_NO_GAIN}", "button": back})
    if result and result.method == "fixed-point" and math.isfinite(result.gap):
        shown.insert(0, _fixed_point(result))
    return shown


def _fixed_point(result: Result) -> Notice:
    text = f"QoPI at the midpoints, as in the paper's tables: {_scientific(result.qopi_midpoint)}."
    if published := paper_qopi(result.scenario):
        cause = ", from a longer run and summed another way" if published < result.qopi_midpoint else ""
        text += f" The paper has {_scientific(published)}{cause}."
    if result.converged and result.charging_settled:
        return {"text": text, "icon": "check", "solver": True}
    return {
        "text": f"{_WHY_SHORT.get(result.status, '')} {text}".strip(),
        "button": button("Finish with march", {"do": "finish_with_march"}),
        "solver": True,
    }


def _scientific(value: float) -> str:
    return f"{value:.1e}".replace("e-0", "e-") if value else "0"

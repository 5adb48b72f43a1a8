"""What stays in view above the map: doubts about the data, and what to do about a solve."""

from typing import Any

from evdash.dashboard.forms.items import button, edit
from evdash.scenario.edits.assumptions import SIMPLE_SOURCE, is_simplified
from evdash.scenario.edits.fleet.winter import is_winter
from evdash.scenario.models import Scenario

Notice = dict[str, Any]

# Each poll carries them. The next ones show as these are dismissed.
_MOST_WARNINGS = 5
_ALL_YEAR = "Winter is on: the net present value and the payback count every day of the year as a frosty one."
_NO_GAIN = "A figure that looks better is their error, not a gain."


def notices(scenario: Scenario) -> list[Notice]:
    """Each has a `text` and a `button`."""
    shown = [
        {"text": warning, "button": button("Dismiss", edit("dismiss_warning", warning=warning))}
        for warning in scenario.warnings[:_MOST_WARNINGS]
    ]
    if is_winter(scenario) and scenario.economics:
        mild = button("Switch the winter off", edit("set_winter", value=False))
        shown.insert(0, {"text": _ALL_YEAR, "button": mild})
    if is_simplified(scenario):
        back = button("Back to the full model", {"do": "simplify", "value": False})
        shown.insert(0, {"text": f"{SIMPLE_SOURCE.text} {_NO_GAIN}", "button": back})
    return shown

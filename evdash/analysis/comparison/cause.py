"""What was changed between two scenarios, in a few words that open a sentence."""

import math
from collections import defaultdict
from typing import Any

from evdash.analysis import wording
from evdash.analysis.comparison.differences import changed_parts, sections
from evdash.scenario.edits.assumptions import is_simplified, simplified
from evdash.scenario.edits.fleet.electric_share import electric_share
from evdash.scenario.edits.fleet.winter import is_winter, with_winter
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import located, node_names

_LONGEST = 70


def cause(before: Scenario, after: Scenario) -> str:
    """Such as "4 new plugs at Athlone", "An EV share of 40 %" or "Changes to roads and stations"."""
    changed = {subject: lines for subject, lines in sections(before, after).items() if lines}
    if not changed:
        return "The same scenario"
    if words := _switch(before, after):
        return words
    if set(changed) == {"stations"} and (words := _building(before, after) or _pricing(before, after)):
        return words
    if set(changed) <= {"vehicles", "demand"} and "demand" in changed:
        share = electric_share(after)
        if wording.percent(share) != wording.percent(electric_share(before)):
            return f"An EV share of {wording.percent(share)}"
    lines = [line for each in changed.values() for line in each]
    if len(lines) == 1 and len(lines[0]) <= _LONGEST:
        return lines[0].replace(": ", ", ", 1)
    if set(changed) == {"vehicles"} and (words := _batteries(before, after)):
        return words
    *first, last = changed
    return f"Changes to the {', '.join(first)}{' and ' * bool(first)}{last}"


def new_plugs(before: Scenario, after: Scenario) -> dict[str, float]:
    """By node id, where the number of working plugs differs: how many more there are."""
    plugs: defaultdict[str, float] = defaultdict(float)
    for sign, scenario in (1, after), (-1, before):
        for station in scenario.stations:
            plugs[station.node] += sign * station.enabled * sum(mode.plugs or 0 for mode in station.modes)
    return {node: count for node, count in plugs.items() if not math.isclose(count, 0, abs_tol=1e-9)}


def _switch(before: Scenario, after: Scenario) -> str:
    """Empty unless one of the dashboard's switches is all that differs."""

    def alike(one: Scenario, other: Scenario) -> bool:
        return not any(sections(one, other).values())

    if is_winter(before) != is_winter(after):
        mild, cold = (before, after) if is_winter(after) else (after, before)
        if alike(with_winter(mild, True), cold):
            return "Winter" if is_winter(after) else "Mild weather"
    if is_simplified(before) != is_simplified(after):
        full, simple = (before, after) if is_simplified(after) else (after, before)
        if alike(simplified(full), simple):
            return "The paper's simple assumptions" if is_simplified(after) else "The full model"
    return ""


def _batteries(before: Scenario, after: Scenario) -> str:
    """Empty unless the vehicles differ in their batteries alone, and all in one direction."""
    larger = set()
    for was, now in changed_parts(before.vehicles, after.vehicles):
        if not (was and now and was.battery and now.battery):
            return ""
        if was.model_copy(update={"battery": now.battery}) != now:
            return ""
        larger.add(now.battery > was.battery)
    return "" if len(larger) > 1 else "Larger batteries" if larger.pop() else "Smaller batteries"


def _building(before: Scenario, after: Scenario) -> str:
    """Empty unless every changed station has gained plugs, or every one has lost some."""
    plugs = new_plugs(before, after)
    touched = {part.node for pair in changed_parts(before.stations, after.stations) for part in pair if part}
    if touched != set(plugs) or min(plugs.values()) * max(plugs.values()) < 0:
        return ""
    total = sum(plugs.values())
    names = {**node_names(before), **node_names(after)}
    places = [located(wording.shortened(names[node], 30)) for node in plugs]
    where = " and ".join(places) if len(places) <= 2 else f"at {len(places)} sites"
    if total > 0:
        return f"{wording.counted(total, 'new plug')} {where}"
    return f"{wording.counted(-total, 'plug')} fewer {where}"


def _pricing(before: Scenario, after: Scenario) -> str:
    """Empty unless several stations differ, and in nothing but their prices."""
    pairs = list(changed_parts(before.stations, after.stations))
    unpriced: Any = {"modes": {"__all__": {"tariff": True, "options": {"__all__": {"price"}}}}}
    if len(pairs) < 2 or not all(
        was and now and was.model_dump(exclude=unpriced) == now.model_dump(exclude=unpriced)
        for was, now in pairs
    ):
        return ""
    return f"Other prices at {len(pairs)} stations"

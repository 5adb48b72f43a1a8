"""A comparison in words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from evdash.analysis import wording
from evdash.analysis.comparison.cause import cause
from evdash.analysis.comparison.changes import (
    ON_SAME_TRIPS,
    Change,
    Changes,
    awaits_check,
    can_be_judged,
    has_competitors,
    noticeable,
    other_demand,
    outcomes,
    serves_others,
)
from evdash.analysis.metrics.headline import FIGURES, headline
from evdash.analysis.metrics.hours import worst_hour

SAME_TRIPS = "of the trips that both serve"

_MOST_EFFECTS = 2
_LARGE_EFFECT = 0.01
"""A figure that moves by less than this share is in the sentence only if none moves more."""


class FigureRow(NamedTuple):
    """A line of the table of figures. `same_trips` marks one that covers only the trips that both serve."""

    key: str
    label: str
    change: Change
    same_trips: bool = False

    def cells(self) -> tuple[str, str, str]:
        """Both values and the change."""
        shown = FIGURES[self.key].shown
        return shown(self.change.before), shown(self.change.after), told(self.key, self.change)


def figure_rows(found: Changes) -> list[FigureRow]:
    """Each figure over all served trips, and again over the same trips where that is something else."""
    rows = []
    for key, change in found.overall.items():
        units = wording.unit(found.after.scenario, FIGURES[key].kind)
        rows.append(FigureRow(key, wording.titled(FIGURES[key].label, units), change))
        if key in ON_SAME_TRIPS and serves_others(found):
            rows.append(FigureRow(key, SAME_TRIPS, found.changes[key], same_trips=True))
    return rows


def shows(key: str, change: Change) -> bool:
    """Whether a change is beyond its tolerance and large enough to alter the figure as it is shown."""
    return change.significant and not _looks_the_same(key, change)


def unchanged(key: str, change: Change) -> str:
    """What to call a change that does not show."""
    return "no change" if _looks_the_same(key, change) else "no clear change"


def told(key: str, change: Change) -> str:
    """A change in words. One within the tolerance gets no sign and no size."""
    if math.isnan(change.change):
        return wording.NOTHING
    if math.isinf(change.tolerance):
        return "not certified"
    if _looks_the_same(key, change):
        return "no change"
    if not change.significant:
        return f"unclear (±{wording.figure(max(change.tolerance, 0.01), 2)})"
    share = (
        f" ({wording.signed(100 * change.change / change.before, '%', 2)})" if change.before > 0.01 else ""
    )
    return f"{'+' if change.change > 0 else '−'}{FIGURES[key].shown(abs(change.change))}{share}"


def sentence(found: Changes) -> str:
    """What was changed, and the two effects that matter most."""
    opening = cause(found.before.scenario, found.after.scenario)
    if not can_be_judged(found):
        return f"{opening}: a solve ended too early to tell what changes."
    if awaits_check(found):
        return f"{opening}: checking what clearly changes…"
    effects = list(_effects(found, _LARGE_EFFECT))[:_MOST_EFFECTS] or list(_effects(found, 0.0))[:1]
    return f"{opening}: {', and '.join(effects) or 'no figure clearly changes'}."


def findings(found: Changes) -> list[str]:
    """How many gain and lose, and who is served by one result alone."""
    judged = outcomes(found)
    time = wording.unit(found.after.scenario, "time")
    least = noticeable(found.after)
    gaining, losing = (judged.trips[judged.having(word, least)].sum() for word in ("gains", "loses"))
    gain, lose = (wording.count(each) if each else "none" for each in (gaining, losing))
    lines = [
        f"Served in both: {wording.counted(found.same_trips, 'trip')}, of which {gain} gain "
        f"{wording.quantity(least, time)} or more and {lose} lose as much."
    ]
    for title, verb, group in (
        ("Newly served", "taking", found.newly_served),
        ("Newly stranded", "which took", found.newly_stranded),
    ):
        if group.trips:
            took = wording.quantity(group.trip_time, time)
            lines.append(f"{title}: {wording.counted(group.trips, 'trip')}, {verb} {took} on average.")
    if gaining and found.overall["stranded"].significant and found.overall["stranded"].change > 0:
        lines.append("Stranded trips stay off the roads, which may be why others gain.")
    for title, trips in zip(("Added demand", "Removed demand"), other_demand(found), strict=True):
        if trips:
            lines.append(
                f"{title}: {wording.counted(trips, 'trip')}. A trip in another vehicle counts as new."
            )
    return lines


def _looks_the_same(key: str, change: Change) -> bool:
    return FIGURES[key].shown(change.before) == FIGURES[key].shown(change.after)


def _effects(found: Changes, least: float) -> Iterator[str]:
    """The changes that show, from those that matter most to drivers down to the revenue."""

    def matters(key: str, change: Change) -> bool:
        return shows(key, change) and abs(change.change) >= least * change.before

    stranded = found.overall["stranded"]
    if shows("stranded", stranded):
        yield _stranding(stranded)
    if matters("charger_wait", found.overall["charger_wait"]):
        yield _waiting(found)
    # Rescued trips are long ones, and would hide what the others gain. New demand belongs in the mean.
    same = serves_others(found) and not any(other_demand(found))
    times = found.changes if same else found.overall
    shown = [key for key in ("ev_trip_time", "trip_time") if matters(key, times[key])]
    if shown:
        key = max(shown, key=lambda key: abs(times[key].change))
        trip = "EV trip" if key == "ev_trip_time" else "trip"
        subject = f"the mean time of the other {trip}s" if same else f"the mean {trip} time"
        yield _moves(found, subject, key, times[key])
    # With competitors, what drivers pay can fall while our own revenue rises.
    revenue = "drivers' spending at all stations" if has_competitors(found) else "revenue"
    for key, subject in ("revenue", revenue), ("energy", "the energy delivered"):
        if matters(key, found.overall[key]):
            yield _moves(found, subject, key, found.overall[key])
            return
    if headline(found.after).stops and not headline(found.before).stops:
        yield "drivers now stop to charge"


def _stranding(change: Change) -> str:
    trips = wording.count(abs(change.change))
    if change.change > 0:
        return f"{trips} more {'trip is' if trips == '1' else 'trips are'} stranded"
    if not change.after:
        every = "the stranded trip" if trips == "1" else f"all {trips} stranded trips"
        return f"{every} can now arrive"
    return f"{trips} of {wording.counted(change.before, 'stranded trip')} can now arrive"


def _waiting(found: Changes) -> str:
    change = found.overall["charger_wait"]
    words = _moves(found, "the mean wait for a plug", "charger_wait", change)
    old = worst_hour(found.before)
    new = worst_hour(found.after)
    if old is None or new is None:
        return words
    before, after = found._errors
    tolerance = before.station_worst_wait[old.station] + after.station_worst_wait[new.station]
    if math.copysign(1, change.change) * (new.wait - old.wait) > max(tolerance, abs(change.change)):
        words += f" (in the worst hour from {wording.wait(old.wait)} to {wording.wait(new.wait)})"
    return words


def _moves(found: Changes, subject: str, key: str, change: Change) -> str:
    units = wording.unit(found.after.scenario, FIGURES[key].kind)
    before, old_unit = FIGURES[key].with_unit(change.before, units)
    after, unit = FIGURES[key].with_unit(change.after, units)
    verb = "rises" if change.change > 0 else "falls"
    return f"{subject} {verb} from {before}{f' {old_unit}' * (old_unit != unit)} to {after} {unit}".strip()

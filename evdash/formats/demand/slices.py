"""Trips that are set apart by the name of their column, matrix or file: "AM", "SOV_PM", "transit"."""

import re
from collections.abc import Sequence

from evdash.formats.demand.periods import WHOLE_DAY, Window, period_in, windows_of
from evdash.formats.report import Report, some
from evdash.formats.tabular.modes import is_car, is_other_mode

_SKIM = re.compile(
    r"(travel|free)?time|tt|dist(ance)?|length|cost|b?toll|fare|skims?|ivt|wait|speed|km|miles|min(utes)?"
)
_TOTAL = re.compile(r"(?i)(.*[\W_])?(tot(al)?|sum|all)([\W_](trips|demand))?")


def is_slice(name: str) -> bool:
    """Whether this names a period or a mode."""
    return bool(period_in(name)) or any(is_car(word) or is_other_mode(word) for word in _words(name))


def car_slices(names: Sequence[str], place: str, noun: str, report: Report) -> dict[str, Window | None]:
    """Those that hold trips by car, with their hours. Skims, other modes and totals are left out."""
    kept = list(names)

    def leave_out(unwanted: list[str], cause: str) -> None:
        if len(unwanted) < len(kept):
            report.add("dropped", len(unwanted), noun, f"of {place} {cause}: {some(unwanted, 8)}.")
            kept[:] = [name for name in kept if name not in unwanted]

    leave_out([name for name in kept if is_skim(name)], "with times, distances or costs")
    by_car = [name for name in kept if any(map(is_car, _words(name)))]
    leave_out([n for n in kept if n not in by_car and any(map(is_other_mode, _words(n)))], "for other modes")
    leave_out([name for name in kept if _TOTAL.fullmatch(name.strip())], "with the sum of the others")
    periods = {name: period_in(name) for name in kept}
    windows = windows_of(dict.fromkeys(filter(None, periods.values())), report)
    leave_out([name for name in kept if windows.get(periods[name] or "") == WHOLE_DAY], "with the whole day")
    return {name: windows.get(periods[name] or "") for name in kept}


def is_skim(name: str) -> bool:
    """Whether this names a matrix of times, distances or costs."""
    return any(map(_SKIM.fullmatch, _words(name)))


def _words(name: str) -> list[str]:
    # Single letters are modes only in a column of their own.
    return [
        word.lower() for word in re.findall(r"[A-Z]?[a-zäöüß]+\d?|[A-Z]+\d?(?![a-z])", name[:100]) if word[1:]
    ]

"""When trips leave: clock times, minutes from the start, and periods by name."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evdash.formats.report import Report, some
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.table import Floats, Table

DAY = 1440.0
Window = tuple[float, float]
"""Minutes from midnight. The end may lie in the next day."""

WHOLE_DAY: Window = (0.0, np.inf)
"""A day's trips that say nothing of their hours."""

_CLOCK = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[ t])?(\d\d?)(?:[:h](\d\d)?(?::(\d\d(?:\.\d+)?))?|(?= ?[ap]\.?m))"
    r"\s*(?:([ap])\.?m\.?|uhr)?"
)
_RANGE = re.compile(r"(.{1,12}?)\s*(?:[-–_]|to|bis)\s*(.{1,12})")
_HOUR = re.compile(r"h(?:r|our)?[ _]?([01]?\d|2[0-4])")
_NAMED = {
    "ea|early(am|morning)?": (3, 6),
    "am|morning": (6, 9),
    "md|mid(day)?|ip|inter(peak)?|noon": (9, 15),
    "pm|afternoon|eveningpeak": (15, 19),
    "ev|eve(ning)?": (19, 24),
    "nt|ni|(over)?night|op|off(peak)?": (19, 30),
    "daily|(all|whole|week)?day|24h(ours?|rs?)?|allperiods": (0, np.inf),
}
_LONGEST_OVERNIGHT = 14 * 60
# No trip table lets its first four hours pass without a trip, so such times count from midnight.
_EARLIEST_MORNING = 240


class Departures(NamedTuple):
    """In minutes, and NaN where none is given. With `clock` they count from midnight."""

    start: Floats
    end: Floats
    clock: bool


def read_departures(table: Table, time_unit: str | None, report: Report) -> Departures:
    """By the columns of start and end, or else by that of the period."""
    if not table.has(f"{columns.START} {columns.END}"):
        return _by_period(table, report)
    # A period's name beside its hours adds nothing.
    table.raw(columns.PERIOD)
    as_hhmm = _is_hhmm(table, time_unit, report)
    start, end = (_minutes(table, names, time_unit, as_hhmm) for names in (columns.START, columns.END))
    table.require(
        columns.START, np.isnan(start) & ~np.isnan(end), "must be a time, since the row has an end."
    )
    timed = ~np.isnan(start)
    if not timed.any():
        return Departures(start, end, False)
    written = [match for cell in set(table.raw(columns.START)) if (match := _CLOCK.fullmatch(_plain(cell)))]
    clock = as_hhmm or bool(written)
    if len(dates := {match[1] for match in written if match[1]}) > 1:
        report.add("doubt", len(dates), "date", f"in {table.name}: their trips were added up into one day.")
    if not table.has(columns.END):
        start, end = _slices(start, report)
    if clock:
        overnight = (end <= start) & ((end == 0) | (end + DAY - start <= _LONGEST_OVERNIGHT))
        end = np.where(overnight, end + DAY, end)
    table.require(columns.END, timed & ~(end > start), "must be a time after the start.")
    first, last = start[timed].min(), end[timed].max()
    if not clock and first >= _EARLIEST_MORNING and last <= 2 * DAY:
        clock = True
        report.add(
            "assumed", timed.sum(), "demand row", f"from {written_clock(first)} on, counted from midnight."
        )
    elif not (clock or time_unit or table.header_unit(columns.START)) and last <= 24:
        rest = f'that leave in minutes {first:g} to {last:g}. If these are hours, assign them the unit "h".'
        report.add("doubt" if first > 0 or last == 24 else "assumed", timed.sum(), "demand row", rest)
    elif not (clock or time_unit or table.header_unit(columns.START)) and last > 2 * DAY:
        rest = f'that leave until minute {last:,.0f}. If these are seconds, assign them the unit "s".'
        report.add("doubt", timed.sum(), "demand row", rest)
    return Departures(start, end, clock)


def windows_of(names: Iterable[str], report: Report) -> dict[str, Window]:
    """The hours of those names that are periods: "AM", "night", "07:00-09:00", "0700_0900", "h07"."""
    found, assumed, hours, moments = {}, {}, {}, {}
    for name in names:
        if window := _range(name):
            found[name] = window
        elif hour := _HOUR.fullmatch(_plain(name)):
            hours[name] = int(hour[1])
        elif (moment := _moment(name, bare=False)) is not None and not _named(name):
            moments[name] = moment
        elif window := _named(name):
            assumed[name] = window
    found |= _whole_hours(hours, report)
    starts, ends = _slices(np.array(list(moments.values())), report)
    found |= dict(zip(moments, zip(starts.tolist(), ends.tolist(), strict=True), strict=True))
    # The night is what the early morning and the evening leave of it.
    taken = set(assumed.values())
    night = (DAY if (1140, DAY) in taken else 1140, DAY + (180 if (180, 360) in taken else 360))
    assumed = {name: night if window == (1140, 1800) else window for name, window in assumed.items()}
    if not any(end == DAY + 360 or start == DAY for start, end in assumed.values()) and (180, 360) in taken:
        assumed = {
            name: (1140, DAY + 180) if window == (1140, DAY) else window for name, window in assumed.items()
        }
    spans = [
        f"{name} {written_clock(a)} to {written_clock(b)}" for name, (a, b) in assumed.items() if b < np.inf
    ]
    report.add("assumed", len(spans), "period", f"without stated hours: {some(spans, 8)}.")
    return found | assumed


def period_in(title: str) -> str | None:
    """The part of a name such as "SOV_AM" or "trips 07:00-08:00" that is a period."""
    ranged = re.search(r"\d[\d:h]*\s*[-–_]\s*\d[\d:h]*$", title.strip()[:100])
    if ranged and _range(ranged[0]):
        return ranged[0]
    if start := re.search(rf"(?<![^\W_])({_HOUR.pattern}|[012]?\d:[0-5]\d)$", _plain(title)):
        return start[0]
    words = re.findall(r"24h\w*|[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title[:100])
    choices = [title, *(f"{a}{b}" for a, b in pairwise(words)), *words[::-1]]
    # "EV" is more likely a car than the evening, unless it follows the vehicle.
    return next(
        (word for word in choices if _named(word) and (word.lower() != "ev" or words[0] != word)), None
    )


def written_clock(minutes: float) -> str:
    """Minutes from midnight as "07:30"."""
    return f"{int(minutes) // 60 % 24:02}:{int(minutes) % 60:02}"


def _by_period(table: Table, report: Report) -> Departures:
    names = table.texts(columns.PERIOD)
    distinct = [name for name in dict.fromkeys(names) if not cells.is_missing(name)]
    windows = windows_of(distinct, report)
    numbers = {name: cells.number(name) for name in distinct}
    hours = {name: hour for name, hour in numbers.items() if hour is not None and hour in range(25)}
    if len(hours) == len(distinct) and (cells.word(table.title(columns.PERIOD)) == "hour" or len(hours) > 12):
        windows = _whole_hours(hours, report)
    unknown = [name for name in distinct if name not in windows]
    rest = (
        f'of column "{table.title(columns.PERIOD)}" in {table.name} without known hours ({some(unknown)}): '
        'their trips were added up. Write hours as in "07:00-09:00", or give a start and an end.'
    )
    report.add("doubt", len(unknown) * (len(distinct) > 1), "period", rest)
    start, end = np.array([windows.get(name, (np.nan, np.nan)) for name in names], float).reshape(-1, 2).T
    return Departures(start, end, True)


def _whole_hours(hours: Mapping[str, float], report: Report) -> dict[str, Window]:
    ending = 24 in hours.values() and 0 not in hours.values()
    report.add("assumed", len(hours) * ending, "hour", "from 1 to 24: hour 1 is that after midnight.")
    return {name: (60.0 * (hour - ending), 60.0 * (hour - ending + 1)) for name, hour in hours.items()}


def _slices(start: Floats, report: Report) -> tuple[Floats, Floats]:
    """Departures without an end last until the next, and single ones are gathered by the quarter hour."""
    steps = np.diff(np.unique(start[~np.isnan(start)]))
    step = float(np.clip(steps.min(initial=60), 15, 60))
    start = np.floor(start / 15) * 15 if steps.min(initial=60) < 15 else start
    report.add(
        "assumed", np.isfinite(start).sum(), "departure time", f"without an end: given {step:g} minutes."
    )
    return start, start + step


def _is_hhmm(table: Table, time_unit: str | None, report: Report) -> bool:
    unit = table.header_unit(columns.START)
    if unit:
        return unit.dimension == "clock"
    written = {cell.strip() for names in (columns.START, columns.END) for cell in table.raw(names)} - {""}
    if not written or not all(re.fullmatch(r"0|([01]?\d|2[0-4])?[0-5]\d", cell) for cell in written):
        return False
    if any(len(cell) == 4 and cell[0] == "0" for cell in written):
        return True
    # A spreadsheet drops the zero of 0700.
    likely = (
        not time_unit and all(int(cell) % 100 % 15 == 0 for cell in written) and max(map(int, written)) >= 500
    )
    likely = likely and any(int(cell) % 15 for cell in written)
    rest = (
        f'such as {max(written, key=int)}: read as hours and minutes. If they are minutes, assign them "min".'
    )
    report.add("warning", len(table) * likely, "departure time", rest)
    return likely


def _minutes(table: Table, names: str, time_unit: str | None, as_hhmm: bool) -> Floats:
    unit = table.header_unit(names) or table.header_unit(columns.START) or units.named(time_unit or "min")
    mark = table.decimal_mark(names)

    def read(cell: str) -> float | None:
        if (moment := _moment(cell, bare=False)) is not None:
            return moment
        digits, written = cells.split_unit(cell)
        value, own = cells.number(digits, mark), units.parse(written, ["time"]) if written else unit
        if value is None or own is None or value < 0 or value > 1e9:
            return None
        if as_hhmm and value == value:
            return value // 100 * 60 + value % 100 if value % 100 < 60 else None
        return value * own.factor

    return table.convert(
        names, read, float, "is no time. Write minutes from the start, or a clock time as in 07:30."
    )


def _moment(text: str, *, bare: bool) -> float | None:
    """Minutes from midnight. With `bare`, "7" and "0700" are times too."""
    text = _plain(text)
    if bare and (digits := re.fullmatch(r"(\d\d?)([0-5]\d)?", text)):
        return 60.0 * int(digits[1]) + int(digits[2] or 0)
    match = _CLOCK.fullmatch(text)
    if not match or int(match[3] or 0) > 59 or (match[5] and int(match[2]) > 12):
        return None
    hour = int(match[2]) % 12 + 12 * (match[5] == "p") if match[5] else int(match[2])
    return hour * 60 + int(match[3] or 0) + float(match[4] or 0) / 60


def _range(name: str) -> Window | None:
    match = _RANGE.fullmatch(_plain(name))
    if not match:
        return None
    half = re.search("[ap]m$", match[2])
    start, end = (_moment(part, bare=True) for part in match.groups())
    # In "4-6pm" the half of the day holds for both.
    if (
        half
        and start is not None
        and end is not None
        and not re.search("[ap]m", match[1])
        and start + 720 < end
    ):
        start += 720
    if start is None or end is None or start >= DAY or end > DAY + 360:
        return None
    end += end % 60 == 59
    return start, end if end > start else end + DAY


def _named(name: str) -> Window | None:
    word = cells.word(name[:60])
    for spelled in (word, re.sub("(peak|period)+$", "", word)):
        for words, (start, end) in _NAMED.items():
            if re.fullmatch(words, spelled):
                return 60.0 * start, 60.0 * end
    return None


def _plain(text: str) -> str:
    return cells.text(text[:60]).casefold()

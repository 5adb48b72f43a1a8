"""Demand tables: a list, a matrix, or the matrices of an OMX file."""

import re
from typing import Any

import numpy as np
import pandas as pd

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.datasets.omx import Matrices
from evdash.formats.demand.periods import DAY, WHOLE_DAY, Departures, Window, read_departures
from evdash.formats.demand.slices import car_slices, is_skim, is_slice
from evdash.formats.report import Report, many, some
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.header import IGNORE, Column
from evdash.formats.tabular.modes import is_car, is_goods, is_other_mode
from evdash.formats.tabular.sheets import TOTALS
from evdash.formats.tabular.table import Flags, Floats, Names, Table

_NO_COUNT = re.compile(r"(?i)rate|per|pax|passenger|people|ton|share|%")
_OPTIONAL = {"vehicle": "", "start": np.nan, "end": np.nan, "clock": False, "nodes": False}


def trip_frame(origin: Any, destination: Any, trips: Any, place: str, line: Any, **more: Any) -> pd.DataFrame:
    """Trips between zones, or between `nodes`. `start` and `end` are minutes, from midnight if `clock`."""
    ends = {"origin": pd.Series(origin, dtype=object), "destination": pd.Series(destination, dtype=object)}
    frame = pd.DataFrame(ends | {"trips": trips, "line": line} | _OPTIONAL | more)
    frame["place"] = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [place])
    return frame


def during(trips: pd.DataFrame, window: Window | None) -> pd.DataFrame:
    """The trips, with these hours for those that have none."""
    if window:
        trips.loc[trips["start"].isna(), ["start", "end", "clock"]] = (*window, True)
    return trips


def read_list(table: Table, time_unit: str | None, report: Report) -> pd.DataFrame:
    """One row for each pair, with one column of trips or one for each period or mode."""
    ends = [table.ids(names, required=True) for names in (columns.ORIGIN, columns.DESTINATION)]
    departures = read_departures(table, time_unit, report)
    by_car = _by_car(table, report)
    common = {
        "vehicle": table.texts(columns.VEHICLE),
        "clock": departures.clock,
        "nodes": table.has("onodeid fromnode fromnodeid") and not table.has("ozoneid"),
    }
    frames = []
    filled = np.zeros(len(table), bool)
    for column, window in _volume_columns(table, report).items():
        trips, start, end = _volumes(table, column, departures, window, report)
        filled |= trips > 0
        place, lines = f"{table.name}, {table.line_word}", np.array(table.lines)
        frame = trip_frame(ends[0], ends[1], trips, place, lines, start=start, end=end, **common)
        frame["clock"] |= np.isnan(departures.start) & ~np.isnan(start)
        frames.append(frame[trips > 0])
        limits.check(table.name, sum(map(len, frames)), limits.MAX_TRIP_ROWS, "pairs with trips")
    report.add("dropped", (~filled).sum(), "demand row", "without trips.")
    listed = pd.concat(frames)
    other = ~by_car[listed.index]
    if other.any():
        modes = some(table.texts(_mode_column(table))[~by_car])
        lost = listed["trips"][other].sum()
        report.say(
            "dropped", f"{many(lost, 'trip')} by other modes than the car: {modes}.", other.sum(), lost
        )
    return listed[~other]


def read_matrix(table: Table, report: Report) -> pd.DataFrame:
    """Origins down the first column, destinations along the header."""
    corner = next(position for position, column in enumerate(table.columns) if any(map(str.strip, column)))
    origins = np.array([cells.identifier(cell) for cell in table.columns[corner]], object)
    if (origins == "").any():
        raise InputError(f"{table.where(int(np.argmax(origins == '')))}: the row has no origin. Fill it in.")
    titles = table.header.titles
    kept = [n for n in range(corner + 1, len(titles)) if cells.word(titles[n]) not in TOTALS]
    report.add("dropped", len(titles) - corner - 1 - len(kept), "column", f"of totals ({table.name}).")
    values = np.array([table.numbers(Column(position)) for position in kept]).reshape(len(kept), len(table)).T
    destinations = np.array([cells.identifier(titles[position]) for position in kept], object)
    place = f"{table.name}, {table.line_word}"
    return _matrix_trips(values, origins, destinations, place, np.array(table.lines), report)


def read_matrices(matrices: Matrices, report: Report) -> list[pd.DataFrame]:
    """The matrices that the user assigned to trips, or else all that hold trips by car."""
    table = matrices.table
    titles, assigned = table.header.titles, table.header.assigned
    chosen = [titles[position] for position, field in assigned.items() if field != IGNORE]
    offered = chosen or [title for position, title in enumerate(titles) if position not in assigned]
    if not chosen and all(map(is_skim, offered)):
        rest = f"of {table.name} with times, distances or costs: {some(offered)}. To use one, assign it."
        report.add("dropped", len(offered), "matrix", rest)
        return []
    slices = car_slices(offered, table.name, "matrix", report)
    slices = {name: slices.get(name) for name in chosen} or slices
    summed = [name for name, window in slices.items() if list(slices.values()).count(window) > 1]
    rest = (
        f'of {table.name} added together: {some(summed, 8)}. To choose, assign some to "trips" or "ignore".'
    )
    report.add("warning", len(summed) * (not chosen and not all(map(is_slice, summed))), "matrix", rest)
    zones, size = matrices.zones, len(matrices.values[0])
    if zones is None:
        report.add("assumed", size, "zone", "of a matrix without a lookup: numbered from 1.")
        zones = np.array([str(number + 1) for number in range(size)], object)
    table.used.update(map(titles.index, slices))
    frames = []
    for name, window in slices.items():
        position = titles.index(name)
        values, place = matrices.values[position], f'{table.name}, matrix "{name}", row'
        if len(wrong := np.flatnonzero(~((values >= 0) & (values < 1e15)).all(axis=1))):
            raise InputError(
                f'{place} {wrong[0] + 1}: it holds a negative or infinite number. Assign it to "ignore".'
            )
        unit = units.parse(table.header.unit_text(position), columns.DIMENSIONS[columns.TRIPS])
        factor, window = _scaled(unit, window)
        frame = _matrix_trips(values * factor, zones, zones, place, np.arange(size) + 1, report)
        frames.append(during(frame, window))
        limits.check(table.name, sum(map(len, frames)), limits.MAX_TRIP_ROWS, "pairs with trips")
    return frames


def _matrix_trips(
    values: Floats, origins: Any, destinations: Any, place: str, lines: Any, report: Report
) -> pd.DataFrame:
    filled = values > 0
    limits.check(place.rpartition(",")[0], int(filled.sum()), limits.MAX_TRIP_ROWS, "pairs with trips")
    row, column = np.nonzero(filled)
    report.add("dropped", values.size - len(row), "pair", "with 0 trips.")
    idle = np.delete(origins, row)
    report.add("dropped", len(idle), "origin", f"without trips: {some(idle)}.")
    return trip_frame(origins[row], destinations[column], values[filled], place, lines[row])


def _volume_columns(table: Table, report: Report) -> dict[Names | None, Window | None]:
    """The columns that hold trips by car, with the hours that their titles name. None counts the rows."""
    titles = [cells.text(title) for title in table.header.titles]
    dimensions = columns.DIMENSIONS[columns.TRIPS]
    own = table.find(columns.TRIPS)
    free = [
        position
        for position, title in enumerate(titles)
        if title
        and position not in {*table.used, *table.header.assigned}
        and cells.is_number(table.sample(position))
    ]
    named = {titles[position]: position for position in free if is_slice(titles[position])}
    is_total = own is not None and own.position in free and cells.word(titles[own.position]) == "total"
    if named and (own is None or own.position in named.values() or is_total):
        table.used.update([*named.values(), *([own.position] if own else [])])
        slices = car_slices(list(named), table.name, "column", report)
        unit = {name: table.header.unit_text(named[name]) for name in slices}
        return {
            Column(named[name], unit[name] * units.is_unit(unit[name]), dimensions): slices[name]
            for name in slices
        }
    if own:
        return {own: None}
    others = [n for n, title in enumerate(titles) if title and n not in {*table.used, *table.header.assigned}]
    if not (
        candidates := [n for n in free if not columns.is_identifier(titles[n])] or others[: len(titles) == 3]
    ):
        report.add("assumed", len(table), "demand row", "without a number of trips: read as one trip each.")
        return {None: None}
    rest = f'with the column "{titles[candidates[0]][:60]}": read as a number of trips.'
    other_quantity = is_skim(titles[candidates[0]]) or _NO_COUNT.search(titles[candidates[0]])
    report.add("doubt" if candidates[1:] or other_quantity else "assumed", len(table), "demand row", rest)
    return {Column(candidates[0], table.header.unit_text(candidates[0]), dimensions): None}


def _volumes(
    table: Table, column: Names | None, departures: Departures, window: Window | None, report: Report
) -> tuple[Floats, Floats, Floats]:
    """The trips of each row, with its start and end."""
    trips, unit = (np.ones(len(table)), None) if column is None else table.quantities(column)
    own = ~np.isnan(departures.start)
    factor, window = _scaled(unit, window)
    start = np.where(own, departures.start, window[0] if window else np.nan)
    end = np.where(own, departures.end, window[1] if window else np.nan)
    if unit and unit.per:
        rest = f"with a rate in {unit.name}: multiplied by the time over which it holds."
        report.add("assumed", own.sum(), "demand row", rest)
        return trips * np.where(own, unit.factor * np.fmin(end - start, DAY), factor), start, end
    return trips * factor, start, end


def _scaled(unit: units.Unit | None, window: Window | None) -> tuple[float, Window | None]:
    """How many trips one unit makes, and when. A rate without hours holds for an hour, or for its day."""
    if not (unit and unit.per):
        return unit.factor if unit else 1.0, window
    window = window or (WHOLE_DAY if any(long in unit.per for long in ("day", "week", "year")) else None)
    return unit.factor * (min(window[1] - window[0], DAY) if window else 60), window


def _mode_column(table: Table) -> str:
    return columns.MODE if table.has(columns.MODE) else columns.VEHICLE


def _by_car(table: Table, report: Report) -> Flags:
    """A vehicle that is not known may be a make of car, but an unknown mode beside the car is another."""
    names = _mode_column(table)
    words = table.words(names)
    distinct = set(words) - {""}
    cars = set(filter(is_car, distinct))
    others = {word for word in distinct if is_other_mode(word)}
    if names == columns.MODE and (unknown := distinct - cars - others):
        examples = some(table.texts(names)[np.isin(words, list(unknown))])
        verdict = "left out" if cars else "counted as trips by car"
        rest = f'of column "{table.title(names)}" in {table.name} not known ({examples}): {verdict}.'
        report.add(
            "warning" if cars or len(distinct) == 1 else "doubt",
            len(unknown),
            "mode",
            f"{rest} Write car for cars.",
        )
        others |= unknown if cars else set()
    elif names == columns.VEHICLE:
        # A scenario may have trucks of its own.
        others = {word for word in others if not is_goods(word)}
    return np.asarray(~np.isin(words, list(others)))

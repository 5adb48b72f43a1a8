"""Demand tables, as a list or a matrix."""

import re
from typing import Any

import numpy as np
import pandas as pd

from evdash.errors import InputError
from evdash.formats import defaults
from evdash.formats.report import Report, many, some
from evdash.formats.tabular import cells, columns
from evdash.formats.tabular.measures import MINUTES, GivenUnits
from evdash.formats.tabular.sheets import TOTALS
from evdash.formats.tabular.table import Floats, Table

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.IGNORECASE)
_OPTIONAL = {"vehicle": "", "start": np.nan, "end": np.nan, "clock": False, "nodes": False}


def trip_frame(origin: Any, destination: Any, trips: Any, place: str, line: Any, **more: Any) -> pd.DataFrame:
    """Trips between zones, or between `nodes`. `start` and `end` are minutes, from midnight if `clock`."""
    ends = {"origin": pd.Series(origin, dtype=object), "destination": pd.Series(destination, dtype=object)}
    frame = pd.DataFrame(ends | {"trips": trips, "line": line} | _OPTIONAL | more)
    frame["place"] = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [place])
    return frame


def read_list(table: Table, given: GivenUnits, report: Report) -> pd.DataFrame:
    volume = columns.TRIPS if table.has(columns.TRIPS) else _third_column(table)
    trips = table.numbers(volume)
    if isinstance(volume, int):
        title = cells.text(table.header.titles[volume])
        report.add(
            "assumed", len(table), "demand row", f'with the column "{title}": read as a number of trips.'
        )
    start, end = (_minutes(table, names, given) for names in (columns.START, columns.END))
    for names, wrong, problem in (
        (columns.START, np.isnan(start) & ~np.isnan(end), "must be a time, since the row has an end."),
        (columns.END, ~np.isnan(start) & ~(end > start), "must be a time after the start."),
    ):
        if wrong.any():
            table.fail(int(np.argmax(wrong)), names, problem)
    frame = trip_frame(
        table.ids(columns.ORIGIN, required=True),
        table.ids(columns.DESTINATION, required=True),
        trips,
        f"{table.name}, {table.line_word}",
        np.array(table.lines),
        vehicle=_vehicles(table, report),
        start=start,
        end=end,
        clock=any(":" in cell for cell in table.raw(columns.START)),
        nodes=table.has("onodeid fromnode fromnodeid") and not table.has("ozoneid"),
    )
    report.add("dropped", (~(trips > 0)).sum(), "demand row", "without trips.")
    return frame[trips > 0]


def read_matrix(table: Table, report: Report) -> pd.DataFrame:
    """Origins down the first column, destinations along the header."""
    corner = next(position for position, column in enumerate(table.columns) if any(map(str.strip, column)))
    origins = np.array([cells.identifier(cell) for cell in table.columns[corner]], object)
    if (origins == "").any():
        raise InputError(f"{table.where(int(np.argmax(origins == '')))}: the row has no origin. Fill it in.")
    rows, destinations, volumes = [], [], []
    for position in range(corner + 1, len(table.columns)):
        title = table.header.titles[position]
        if cells.word(title) in TOTALS:
            report.add("dropped", 1, "column", f"of totals ({table.name}).")
            continue
        trips = table.numbers(position)
        filled = np.flatnonzero(trips > 0)
        rows.append(filled)
        volumes.append(trips[filled])
        destinations += [cells.identifier(title)] * len(filled)
    row = np.concatenate(rows)
    report.add("dropped", len(table) * len(rows) - len(row), "pair", "with 0 trips.")
    idle = np.delete(origins, row)
    report.add("dropped", len(idle), "origin", f"without trips: {some(idle)}.")
    place, lines = f"{table.name}, {table.line_word}", np.array(table.lines)[row]
    frame = trip_frame(origins[row], destinations, np.concatenate(volumes), place, lines)
    return frame.iloc[np.argsort(row, kind="stable")]


def _third_column(table: Table) -> int:
    ends = {table.header.matches(names)[0].position for names in (columns.ORIGIN, columns.DESTINATION)}
    return next(n for n, title in enumerate(table.header.titles) if n not in ends and title.strip())


def _minutes(table: Table, names: str, given: GivenUnits) -> Floats:
    unit = MINUTES[table.unit(names, MINUTES) or given.time or "min"]
    mark = table.decimal_mark(names)

    def read(cell: str) -> float | None:
        if clock := _CLOCK.fullmatch(cells.text(cell)):
            hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
            return hour * 60 + int(clock[2]) + int(clock[3] or 0) / 60
        value = cells.number(cell, mark)
        return None if value is None or value < 0 or value > 1e9 else value * unit

    return table.convert(
        names, read, float, "is no time. Write minutes from the start, or a clock time as in 07:30."
    )


def _vehicles(table: Table, report: Report) -> Any:
    known = {cells.word(name): name for name in defaults.FLEET_SHARES}
    written = table.words(columns.VEHICLE)
    vehicles = np.array([known.get(word, "") for word in written], object)
    unknown = (written != "") & (vehicles == "")
    if unknown.any():
        names = some(table.texts(columns.VEHICLE)[unknown])
        report.say(
            "warning",
            f"{many(unknown.sum(), 'demand row')} with a vehicle ({names}) that is none of "
            f"{', '.join(known.values())}: given the usual mix ({table.places(unknown)}).",
            unknown.sum(),
        )
    return vehicles

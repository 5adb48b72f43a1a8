"""A planner's own table of stations, placed by node or by coordinates."""

import re

import numpy as np

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.network.nodes import positions
from evdash.formats.report import Report
from evdash.formats.stations.common import MOST_PLUGS, PLANNED, PRIVATE, Sieve, kilowatts
from evdash.formats.tabular import cells, columns
from evdash.formats.tabular.table import Table

REGISTER = "table"

_NOT_OPEN = re.compile(r"p|t|(plan|geplant|propos|under|constr|closed|remov|inact|not|outof|tempor|decom).*")


def read(table: Table, sieve: Sieve, report: Report) -> None:
    """Rows with the same id are chargers of one station."""
    nodes, (x, y) = table.ids(columns.STATION_NODE), positions(table)
    plugs, prices = table.numbers(columns.PLUGS), table.numbers(columns.PRICE)
    for column, wrong, problem in (
        (columns.PLUGS, (plugs % 1 > 0) | (plugs > MOST_PLUGS), f"is no whole number up to {MOST_PLUGS:,}."),
        (
            columns.X if table.has(columns.X) else columns.STATION_NODE,
            (nodes == "") & np.isnan(x),
            "leaves the station without a place. Give a node or coordinates.",
        ),
    ):
        if wrong.any():
            table.fail(int(np.argmax(wrong)), column, problem)
    powers = _powers(table)
    ids, names = table.ids(columns.STATION_ID), table.texts(columns.NAME)
    status, access = table.words(columns.STATUS), table.words(columns.ACCESS)
    geographic = table.has(columns.LONGITUDE, columns.LATITUDE)
    report.add("dropped", (plugs == 0).sum(), "station", f"with 0 plugs ({table.places(plugs == 0)}).")
    for row in np.flatnonzero(plugs != 0).tolist():
        site = Site(
            REGISTER,
            ids[row],
            names[row],
            [float(powers[row]) or defaults.AC_KW] * (1 if np.isnan(plugs[row]) else int(plugs[row])),
            float(x[row]),
            float(y[row]),
            geographic,
            nodes[row],
            None if np.isnan(prices[row]) else float(prices[row]),
            guessed_power=not powers[row],
            guessed_plugs=bool(np.isnan(plugs[row])),
            place=table.where(row),
        )
        private = access[row].startswith("privat") or status[row].startswith("privat")
        sieve.add(site, PLANNED if _NOT_OPEN.fullmatch(status[row]) else PRIVATE if private else None)


def _powers(table: Table) -> np.ndarray:
    """In kW, and 0 where none is stated."""
    mark = table.decimal_mark(columns.POWER)
    scale = 1e-3 if table.unit(columns.POWER, ["W"]) else 1.0

    def read(cell: str) -> float | None:
        value = cells.number(cell, mark)
        if value is None:
            return 0.0 if cells.word(cell) == "unknown" else kilowatts(cell)
        return None if value < 0 or value * scale > 1e5 else float(np.nan_to_num(value)) * scale

    return table.convert(columns.POWER, read, float, "is no power. Write kilowatts, as in 22.")

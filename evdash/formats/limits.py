"""How much one import may take in. All lie well above what a real city needs."""

from collections.abc import Iterator
from contextlib import contextmanager

from evdash.errors import InputError

MEGABYTE = 1_000_000

MAX_UPLOAD_BYTES = 200 * MEGABYTE
"""All files dropped on the dashboard together."""

MAX_UNPACKED_BYTES = 1000 * MEGABYTE
"""All files together, with everything unpacked from archives."""

MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 50 * MEGABYTE
"""Past this size an archive may grow at most `MAX_EXPANSION`-fold. Real ones grow about twentyfold."""

MAX_NESTING = 3
"""Archives within archives."""

MAX_FILES = 50_000
MAX_CELLS = 40_000_000
"""Per table or GIS layer, and for all matrices of an OMX file together."""

MAX_COLUMNS = 20_000
MAX_LAYERS = 100
"""Of a GeoPackage, and matrices of an OMX file."""

MAX_FEATURES = 1_000_000
"""Rows of any table but a list of trips, and features of a layer or graph; and the roads that they make."""

MAX_LINES = 6_000_000
"""Of a text file, empty ones too. XML and JSON have limits on their content instead."""

MAX_TRIP_ROWS = 6_000_000
"""Pairs with trips, counted once for each period and vehicle."""

MAX_SYNTHETIC_TRIPS = 1_000_000_000

MAX_PERIODS = 288
"""Distinct times in the departure profile of one pair: a day in steps of five minutes."""

MAX_RATES = 10_000_000
"""Of all demand entries together."""

MAX_STATIONS = 300_000
MAX_PLUGS = 3_000_000
"""Of all registers together."""

MAX_ROAD_POINTS = 2_000_000
"""Points along the drivable roads of OpenStreetMap files."""

MAX_PAIRS = 100_000
"""Origin-destination pairs kept by default. Smaller ones are pooled."""


def check(name: str, count: int, limit: int, things: str) -> None:
    """Refuse a file that has more of something than the limit."""
    if count > limit:
        raise InputError(f"{name}: it exceeds the limit of {limit:,} {things}. Import a smaller part.")


@contextmanager
def within_memory() -> Iterator[None]:
    """Files within every limit may still be too much for a small machine."""
    try:
        yield
    except MemoryError:
        raise InputError("The files do not fit in this machine's memory. Import a smaller part.") from None


def check_lines(name: str, text: str) -> None:
    """Refuse a text with too many lines for a list of links or nodes."""
    check(name, text.count("\n"), MAX_FEATURES, "lines")


def check_table(name: str, rows: int, columns: int) -> None:
    """Refuse a table with too many columns or cells."""
    check(name, columns, MAX_COLUMNS, "columns")
    check(name, rows * columns, MAX_CELLS, "cells")

"""Other people's formats: road networks, demand tables and station registers in, GMNS out."""

from pathlib import Path

from evdash.formats.limits import MAX_PAIRS
from evdash.formats.report import Imported


def import_scenario(
    *sources: str | Path,
    length_unit: str | None = None,
    time_unit: str | None = None,
    stations: str | Path | None = None,
    max_pairs: int = MAX_PAIRS,
) -> Imported:
    """Make a scenario from files, folders and zips in any order. Formats are recognised from the content.

    `length_unit` (m, km, ft, mi) and `time_unit` (s, min, h) say what the files use, and overrule them.
    `stations` is a station register or table. Past `max_pairs` origin-destination pairs, the smallest are
    pooled. Raises `InputError` for files that cannot be read.
    """
    # pandas and the map libraries take a second to load, which a solve should not pay.
    from evdash.formats.pipeline import run_import

    return run_import(
        sources, length_unit=length_unit, time_unit=time_unit, stations=stations, max_pairs=max_pairs
    )

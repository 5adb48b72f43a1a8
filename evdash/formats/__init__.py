"""Other people's formats: road networks, demand tables and station registers in, GMNS out."""

from collections.abc import Mapping
from pathlib import Path

from evdash.formats.limits import MAX_PAIRS
from evdash.formats.report import Imported


def import_scenario(
    *sources: str | Path,
    length_unit: str | None = None,
    time_unit: str | None = None,
    toll_unit: str | None = None,
    currency: str | None = None,
    trips_per: str | None = None,
    columns: Mapping[str, str] | None = None,
    stations: str | Path | None = None,
    replace_stations: bool | None = None,
    preset: str | None = None,
    synthetic_trips: float | None = None,
    max_pairs: int = MAX_PAIRS,
) -> Imported:
    """Make a scenario from files, whose formats are recognised from their content.

    Args:
        *sources: Files, folders and archives, in any order. A scenario file can stand in for the network:
            it then takes the stations and trips of the other files.
        length_unit: "m", "km", "ft" or "mi". Like the next two, it overrules the files.
        time_unit: "s", "min" or "h".
        toll_unit: "money" or "cents".
        currency: The code of the scenario's money, such as "EUR". Nothing is converted.
        trips_per: "hour" or "day": the period of trips that have no departure times.
        columns: From "COLUMN" or "FILE:COLUMN" to a field, a field with its unit, or "ignore", as in
            `{"Dist": "length (m)"}`.
        stations: A station register, or any table of places.
        replace_stations: Whether the stations replace those of a scenario file. By default they replace
            those that are labelled as invented.
        preset: "weekday" for a day of 24 hours, the catalogue's cars and random arrivals.
        synthetic_trips: For a network that comes without trips: so many in the peak hour, from a gravity
            model between all its zones.
        max_pairs: Past this many origin-destination pairs, the smallest are pooled.

    Returns:
        The scenario, and the report on what was assumed, dropped, merged or found suspicious.

    Raises:
        InputError: A file cannot be read, or could mean two things.
    """
    # pandas and the map libraries take a second to load, which a solve should not pay.
    from evdash.formats.pipeline import run_import

    return run_import(
        sources,
        stations=stations,
        length_unit=length_unit,
        time_unit=time_unit,
        toll_unit=toll_unit,
        currency=currency,
        trips_per=trips_per,
        columns=columns or {},
        replace_stations=replace_stations,
        preset=preset,
        synthetic_trips=synthetic_trips,
        max_pairs=max_pairs,
    )

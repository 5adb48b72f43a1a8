"""What the user says about the files of an import."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from evdash.errors import InputError
from evdash.formats.limits import MAX_FEATURES, MAX_PAIRS, MAX_SYNTHETIC_TRIPS
from evdash.hints import quoted

LENGTH_UNITS = ("m", "km", "ft", "mi")
TIME_UNITS = ("s", "min", "h")
TOLL_UNITS = ("money", "cents")
TRIP_PERIODS = ("hour", "day")
PRESETS = ("weekday",)


@dataclass(frozen=True)
class Options:
    """See `evdash.import_scenario`. Units that are given overrule the files."""

    length_unit: str | None = None
    time_unit: str | None = None
    toll_unit: str | None = None
    currency: str | None = None
    trips_per: str | None = None
    replace_stations: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    preset: str | None = None
    synthetic_trips: float | None = None
    max_pairs: int = MAX_PAIRS
    max_roads: int = MAX_FEATURES

    def __post_init__(self) -> None:
        for what, value, known in (
            ("length unit", self.length_unit, LENGTH_UNITS),
            ("time unit", self.time_unit, TIME_UNITS),
            ("toll unit", self.toll_unit, TOLL_UNITS),
            ("period of trips", self.trips_per, TRIP_PERIODS),
            ("preset", self.preset, PRESETS),
        ):
            if value is not None and value not in known:
                raise InputError(f"{quoted(value)} is no {what}. Use one of {', '.join(known)}.")
        if self.currency is not None and not re.fullmatch("[A-Za-z]{3}", str(self.currency)):
            raise InputError(
                f"{quoted(self.currency)} is no currency. Use a code of three letters, such as EUR."
            )
        if not isinstance(self.columns, Mapping):
            raise InputError('Give the columns as a mapping, such as {"Dist": "length (m)"}.')
        if self.synthetic_trips is not None and not 1 <= self.synthetic_trips <= MAX_SYNTHETIC_TRIPS:
            raise InputError(
                f"The synthetic trips must number 1 to {MAX_SYNTHETIC_TRIPS:,}, not {self.synthetic_trips:g}."
            )
        if self.max_pairs < 1:
            raise InputError(f"The most pairs to keep must be 1 or more, not {self.max_pairs}.")

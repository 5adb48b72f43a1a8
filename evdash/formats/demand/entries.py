"""From trips between nodes to demand entries, each with a vehicle type and a profile over time."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from evdash.errors import InputError
from evdash.formats import defaults, limits
from evdash.formats.demand.periods import DAY
from evdash.formats.draft import unique_ids
from evdash.formats.report import Report, some
from evdash.formats.tabular import cells
from evdash.formats.tabular.table import Floats
from evdash.memory import no_collection
from evdash.scenario.catalogue.days import day_profile
from evdash.scenario.edits.demand import trips as trips_of
from evdash.scenario.models import Demand, Scenario, Units
from evdash.scenario.units import minutes_per, significant

_MIXED_PAIRS = 5000
GOLDEN = 0.6180339887498949
# Departures over more minutes than this are a day's, which is shown from midnight.
_LONGEST_PEAK = 720

Profile = tuple[tuple[float, ...], tuple[float, ...]]
"""Times, and the rates between them."""


class Pattern(NamedTuple):
    """What trips are given where their table is silent.

    `mixes` has the shares of vehicle types for each word of a table, and for none. `profile` is that
    of one trip. `minutes` is the length of the scenario's unit of time.
    """

    mixes: dict[str, dict[str, float]]
    profile: Profile
    minutes: float = 1.0
    digits: int = 12


DEFAULT_PATTERN = Pattern(
    {"": defaults.FLEET_SHARES} | {cells.word(name): {name: 1.0} for name in defaults.FLEET_SHARES},
    (defaults.PEAK_TIMES, tuple((np.array(defaults.PEAK_SHARES) / np.diff(defaults.PEAK_TIMES)).tolist())),
)


def pattern_of(scenario: Scenario, factor: float = 1.0) -> Pattern:
    """The mix of vehicles and the hours of a scenario's own trips. One trip of a table becomes `factor`."""
    if not scenario.vehicles:
        raise InputError(f'"{scenario.name}" has no vehicle types to give the trips. Add one first.')
    minutes = minutes_per(scenario.units.time) or 1.0
    volumes: dict[str, float] = defaultdict(float)
    steps: dict[float, float] = defaultdict(float)
    for entry in scenario.demand:
        volumes[entry.vehicle] += trips_of(entry)
        for time, before, after in zip(entry.times, (0, *entry.rates), (*entry.rates, 0), strict=True):
            steps[time] += after - before
    total = sum(volumes.values())
    times = sorted(steps) if total else [0.0, 60 / minutes]
    rates = np.cumsum([steps[time] for time in times[:-1]]).clip(0) / total if total else [minutes / 60]
    if len(times) > limits.MAX_PERIODS:
        times, rates = [times[0], times[-1]], [1 / (times[-1] - times[0])]

    def mix(names: Sequence[str]) -> dict[str, float]:
        weights = {name: volumes[name] for name in names if volumes[name]} or dict.fromkeys(names, 1.0)
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}

    charge = {
        v.id: (v.battery if v.initial is None else v.initial) / v.battery
        for v in scenario.vehicles
        if v.battery
    }
    groups = {
        "": [vehicle.id for vehicle in scenario.vehicles],
        "car": [vehicle.id for vehicle in scenario.vehicles if not vehicle.battery],
        "ev": list(charge),
        "evlow": [name for name, share in charge.items() if share < min(charge.values()) + 1e-6],
    } | {cells.word(vehicle.id) or vehicle.id: [vehicle.id] for vehicle in scenario.vehicles}
    mixes = {word: mix(names) for word, names in groups.items() if names}
    return Pattern(mixes, (tuple(times), tuple(factor * float(rate) for rate in rates)), minutes, 6)


def first_minute(trips: pd.DataFrame) -> float | None:
    """The time of day at which the clock times of the trips begin, if they have any. A day begins at 0."""
    timed = trips[trips["clock"] & trips["start"].notna()]
    if timed.empty:
        return None
    first = float(np.floor(timed["start"].min()))
    return 0.0 if timed["end"].max() - first > _LONGEST_PEAK else first


@no_collection()
def entries(
    trips: pd.DataFrame, names: pd.Index, pattern: Pattern, clock: float, report: Report, prefix: str = ""
) -> list[Demand]:
    """One entry for each pair and vehicle type. `clock` is the minute of the day at time 0."""
    trips = trips.assign(vehicle=_known_vehicles(trips["vehicle"], pattern, report))
    groups = trips.groupby(["origin", "destination", "vehicle"], sort=False)
    pairs = groups["trips"].sum().reset_index()
    profiles = _profiles(trips, groups.ngroup().to_numpy(), pattern, clock, report)
    shares = _shares(pairs, pattern, report)
    origins, destinations = (
        names[pairs[end].to_numpy()[shares["pair"]]].tolist() for end in ("origin", "destination")
    )
    vehicles, totals = shares["vehicle"].tolist(), pairs["trips"].tolist()
    ids = unique_ids(f"{prefix}{a}-{b}-{v}" for a, b, v in zip(origins, destinations, vehicles, strict=True))
    limits.check(
        "The demand", sum(len(profiles[pair][0]) for pair in shares["pair"]), limits.MAX_RATES, "rates"
    )

    @cache
    def scaled(rates: tuple[float, ...], volume: float) -> tuple[float, ...]:
        return tuple(significant(volume * rate, pattern.digits) for rate in rates)

    return [
        Demand.model_validate(
            {"id": name, "from": a, "to": b, "vehicle": vehicle}
            | {"times": profiles[pair][0], "rates": scaled(profiles[pair][1], totals[pair] * share)}
        )
        for name, a, b, vehicle, pair, share in zip(
            ids,
            origins,
            destinations,
            vehicles,
            shares["pair"].tolist(),
            shares["share"].tolist(),
            strict=True,
        )
    ]


def _known_vehicles(written: pd.Series, pattern: Pattern, report: Report) -> pd.Series:
    words = {name: cells.word(name) for name in written.unique()}
    unknown = [name for name, word in words.items() if word not in pattern.mixes]
    known = some(dict.fromkeys(name for mix in pattern.mixes.values() for name in mix), 8)
    rest = f"with a vehicle ({some(unknown)}) that is none of {known}: given the usual mix."
    report.add("warning", written.isin(unknown).sum(), "demand row", rest)
    return written.map({name: "" if name in unknown else word for name, word in words.items()})


def _shares(pairs: pd.DataFrame, pattern: Pattern, report: Report) -> pd.DataFrame:
    """The largest pairs are split over their mix. Splitting them all would multiply a large scenario."""
    parts = []
    for word, group in pairs.groupby("vehicle", sort=False):
        names, shares = list(pattern.mixes[word]), np.array(list(pattern.mixes[word].values()))
        large = group.nlargest(_MIXED_PAIRS if len(names) > 1 else len(group), "trips")
        parts += [
            pd.DataFrame({"pair": large.index, "vehicle": name, "share": share})
            for name, share in zip(names, shares, strict=True)
        ]
        # The golden ratio deals the types out evenly, over pairs of every size.
        small = group.drop(large.index).sort_values("trips", kind="stable")
        types = np.searchsorted(np.cumsum(shares)[:-1], np.arange(len(small)) * GOLDEN % 1)
        parts.append(
            pd.DataFrame({"pair": small.index, "vehicle": np.array(names, object)[types], "share": 1.0})
        )
        report.add(
            "assumed", len(small), "small pair", "given one vehicle type each, in the shares of the mix."
        )
    return pd.concat(parts).sort_values("pair", kind="stable")


def _profiles(
    trips: pd.DataFrame, pair: np.ndarray, pattern: Pattern, clock: float, report: Report
) -> list[Profile]:
    """For each pair the profile of one of its trips, in the scenario's time."""
    profiles = [pattern.profile] * (int(pair.max()) + 1)
    timed = trips["start"].notna().to_numpy()
    if not timed.any():
        return profiles
    is_day = first_minute(trips) == 0 and clock == 0 and trips["end"][trips["clock"]].max() > _LONGEST_PEAK
    weekday = day_profile(Units(time="min"))

    @cache
    def shape(start: float, end: float, by_clock: bool) -> Profile:
        if start < 0:
            return tuple(time * pattern.minutes for time in pattern.profile[0]), tuple(
                rate / pattern.minutes for rate in pattern.profile[1]
            )
        if end == np.inf:
            return weekday
        rate = 1 / (end - start)
        if is_day and by_clock and end > DAY and end - start <= DAY:
            # The small hours of the next day are those of this one.
            start, end = start % DAY, (end - 1e-9) % DAY + 1e-9
            return ((start, end), (rate,)) if start < end else ((0, end, start, DAY), (rate, 0, rate))
        return (start - clock * by_clock, end - clock * by_clock), (rate,)

    hours = (
        weekday.times
        if is_day and not (trips[["start", "end"]].replace(np.inf, 0) % 60).any(axis=None)
        else ()
    )
    rows: dict[int, list[tuple[Profile, float]]] = defaultdict(list)
    kept = np.isin(pair, pair[timed])
    windows = (trips[column].fillna(-1)[kept].tolist() for column in ("start", "end", "clock", "trips"))
    for number, start, end, by_clock, volume in zip(pair[kept].tolist(), *windows, strict=True):
        rows[number].append((shape(start, end, by_clock), volume))
    merged = cache(_merged)
    for number, parts in rows.items():
        total = sum(volume for _, volume in parts)
        profiles[number] = merged(
            tuple((part, volume / total) for part, volume in parts), hours, pattern.minutes
        )
    daily = int(np.isinf(trips["end"]).sum())
    report.add("assumed", daily, "pair", "with the trips of a whole day: spread over the hours of a weekday.")
    return profiles


def _merged(parts: tuple[tuple[Profile, float], ...], hours: tuple[float, ...], minutes: float) -> Profile:
    """The sum of weighted profiles in minutes, with a step at each of the `hours`, in the scenario's time."""
    steps: dict[float, float] = dict.fromkeys(hours, 0.0)
    for (times, rates), weight in parts:
        for time, before, after in zip(times, (0, *rates), (*rates, 0), strict=True):
            time = round(time, 6)
            steps[time] = steps.get(time, 0.0) + weight * (after - before)
    limits.check("The demand", len(steps) - 1, limits.MAX_PERIODS, "periods for one pair")
    ordered = sorted(steps)
    summed: Floats = np.cumsum([steps[time] for time in ordered[:-1]])
    summed[summed < 1e-12 * summed.max(initial=0)] = 0
    return tuple(significant(time / minutes) for time in ordered), tuple((summed * minutes).tolist())

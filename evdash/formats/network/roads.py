"""Completes the roads in real units: each gets a length, a time, a capacity and an energy."""

from itertools import product

import numpy as np

from evdash.errors import InputError
from evdash.formats import defaults
from evdash.formats.draft import Draft
from evdash.formats.network.energy import complete_energies
from evdash.formats.network.geometry import map_lengths
from evdash.formats.network.lengths import choose_unit, length_unit
from evdash.formats.network.tolls import complete_tolls
from evdash.formats.options import LENGTH_UNITS, TIME_UNITS, Options
from evdash.formats.report import Doubt, Kind, Report
from evdash.formats.tabular.table import Flags, Floats
from evdash.formats.tabular.units import Unit, named

_PLAUSIBLE_KMH = (5.0, 150.0)
_IMPOSSIBLE_KMH = 250.0
# A time may exceed length over speed by signals and turns, and fall short of it by speeding.
_PLAUSIBLE_DELAY = (0.7, 3.0)


def drop_self_loops(draft: Draft, report: Report) -> None:
    """Leave out the roads that end where they start."""
    loops = draft.roads["source"] == draft.roads["target"]
    report.add("dropped", loops.sum(), "self-loop", f"leading nowhere ({draft.first(loops)}).")
    draft.roads = draft.roads[~loops].reset_index(drop=True)


def drop_unusable(draft: Draft, report: Report) -> None:
    """Leave out self-loops, roads that take for ever, and the nodes that then have no road."""
    drop_self_loops(draft, report)
    endless = draft.roads["time"] > 1e15
    report.add("dropped", endless.sum(), "link", f"with an infinite time ({draft.first(endless)}).")
    draft.roads = draft.roads[~endless].reset_index(drop=True)
    draft.nodes = draft.nodes.iloc[np.unique(np.concatenate(draft.ends()))]


def complete_roads(draft: Draft, options: Options, report: Report) -> None:
    """Lengths end up in km, times in minutes, energies in kWh and tolls in whole units of money."""
    roads = draft.roads
    on_map = map_lengths(draft)
    length, time = roads["length"].to_numpy(), roads["time"].to_numpy()
    if not (length > 0).any():
        length = np.full(len(roads), np.nan)
    unit, sure = length_unit(draft, length, on_map, options.length_unit, report)
    km = length * unit.factor
    kmh = _speeds(draft, unit, np.isnan(time) | np.isnan(km), report)
    known_km = np.where(np.isnan(km) & draft.geographic, on_map, km)
    sure |= bool(np.isnan(km).all())
    minutes = time * _time_unit(draft, known_km, kmh, (unit, sure), options.time_unit, report).factor
    km = _with_map_lengths(draft, km, minutes, on_map, unit, report)
    if (blank := np.isnan(km) & np.isnan(minutes)).any():
        raise InputError(
            f"{draft.where(int(roads['row'][blank].iloc[0]))}: the link has no time, no length and no "
            "coordinates "
            'to measure it by. Fill in a column "time" or "length".'
        )
    usual = f"{defaults.SPEED_KMH:g} km/h"
    report.add(
        "assumed",
        (np.isnan(minutes) & np.isnan(kmh)).sum(),
        "edge",
        f"without a time or speed: given {usual}.",
    )
    report.add(
        "assumed",
        np.isnan(km).sum(),
        "edge",
        f"without a length: derived from the time, at their speed or {usual}.",
    )
    kmh = np.where(np.isnan(kmh), defaults.SPEED_KMH, kmh)
    roads["time"] = np.where(np.isnan(minutes), km / kmh * 60, minutes)
    roads["length"] = np.where(np.isnan(km), minutes / 60 * kmh, km)
    _settle_capacities(draft, report)
    complete_energies(draft, report)
    complete_tolls(draft, options.toll_unit, report)
    report.add("assumed", (roads["time"] == 0).sum(), "edge", "with a travel time of 0: kept so.")
    parallel = roads.duplicated(["source", "target"]).sum()
    report.add("assumed", parallel, "edge", "parallel to another: kept, with a separate queue.")


def _speeds(draft: Draft, length_unit: Unit, needed: Flags, report: Report) -> Floats:
    """In km/h."""
    bare = draft.roads["speed"].to_numpy()
    unit = draft.units.speed or named("mph" if length_unit.name in ("mi", "ft", "yd") else "km/h")
    if not draft.units.speed:
        rest = f"without a stated unit: read as {unit.name}, to go with the lengths."
        report.add("assumed", (np.isfinite(bare) & needed).sum(), "speed", rest)
        _check_metres_per_second(bare[np.isfinite(bare) & needed], unit, report)
    kmh: Floats = np.where(np.isnan(bare), draft.roads["kmh"], bare * unit.to("km/h"))
    odd = needed & ((kmh > _IMPOSSIBLE_KMH) | (kmh < 1))
    kind: Kind | Doubt = "doubt" if odd.sum() > len(odd) / 2 else "warning"
    report.add(kind, odd.sum(), "edge", f"with an implausible speed in {unit.name} ({draft.first(odd)}).")
    return kmh


def _check_metres_per_second(speeds: Floats, unit: Unit, report: Report) -> None:
    """13.89 is no speed limit, but 50 km/h in metres per second."""

    def is_round(values: Floats) -> Flags:
        return np.asarray(np.abs(values / 5 - np.round(values / 5)) < 0.03)

    if len(speeds) and speeds.max() < 42 and is_round(speeds * 3.6).all() and not is_round(speeds).all():
        rest = f'read as {unit.name}, but they look like metres per second. If they are, assign them "m/s".'
        report.add("doubt", len(speeds), "speed", rest)


def _time_unit(
    draft: Draft, km: Floats, kmh: Floats, length: tuple[Unit, bool], given: str | None, report: Report
) -> Unit:
    """The user's or the stated unit. Else minutes, unless lengths of a sure unit or speeds prove another."""
    time, stated = draft.roads["time"].to_numpy(), draft.units.time
    count = int(np.isfinite(time).sum())
    unit = named(given) if given else stated or named("min")
    moving = (km > 0) & (time > 0)
    if not moving.any():
        return choose_unit("time", given, stated, "min", count, report)
    length_unit, sure = length
    per_unit = np.divide(km * 60, time, out=np.zeros(len(km)), where=moving)
    median = float(np.median(per_unit[moving]))
    paced = moving & (kmh > 0)
    delay = float(np.median(kmh[paced] / per_unit[paced])) if paced.any() else None

    def fits(other: Unit) -> bool:
        slow, fast = _PLAUSIBLE_KMH
        agrees = delay is None or _PLAUSIBLE_DELAY[0] < delay * other.factor < _PLAUSIBLE_DELAY[1]
        return agrees and slow <= median / other.factor <= fast

    fitting = [other for other in map(named, TIME_UNITS) if fits(other)]
    if not (given or stated or fits(unit)) and len(fitting) == 1 and (sure or delay):
        rest = (
            f"read as {fitting[0].name}, for a median speed of {median / fitting[0].factor:.0f} km/h. "
            f"In min it would be {median:,.4g} km/h. Set the time unit to overrule this."
        )
        report.add("warning", count, "time", rest)
        return fitting[0]
    if _check_speeds(draft, per_unit / unit.factor, moving, (length_unit, unit), report) and not fits(unit):
        rest = (
            f"whose time is {(delay or 0) * unit.factor:.3g} times their length over their speed. The times "
            "were used. Check the three units."
        )
        report.add("doubt", paced.sum(), "edge", rest)
    elif fits(unit):
        _check_single_times(draft, time * unit.factor, np.where(paced, km * 60 / kmh, np.nan), report)
    return choose_unit("time", given, stated, "min", count, report)


def _check_single_times(draft: Draft, minutes: Floats, driven: Floats, report: Report) -> None:
    """`driven` is the length over the speed. A short link's time may be mostly that of its signal."""
    odd = (minutes > 10 * driven + 5) | (minutes < driven / 10 - 0.5)
    rest = f"whose time is far from their length over their speed ({draft.first(odd)}). The time was used."
    report.add("warning", odd.sum(), "edge", rest)


def _with_map_lengths(
    draft: Draft, km: Floats, minutes: Floats, on_map: Floats, unit: Unit, report: Report
) -> Floats:
    # A plane may be a mere sketch, so a time says more about a length than it does.
    measured = np.isnan(km) & np.isfinite(on_map) & (draft.geographic | np.isnan(minutes))
    if draft.geographic or not measured.any():
        report.add("assumed", measured.sum(), "edge", "without a length: measured on the map.")
        return np.where(measured, on_map, km)
    is_long = unit.name in ("km", "mi") and np.median(on_map[measured]) > 50
    unit = draft.plane_unit or (named("m") if is_long else unit)
    rest = f"without a length: measured between coordinates taken as {unit.name}."
    report.add("assumed" if draft.plane_unit else "warning", measured.sum(), "edge", rest)
    return np.where(measured, on_map * unit.factor, km)


def _check_speeds(draft: Draft, kmh: Floats, moving: Flags, units: tuple[Unit, Unit], report: Report) -> bool:
    """Whether the median speed is plausible."""
    median = float(np.median(kmh[moving]))
    slow, fast = _PLAUSIBLE_KMH
    if slow <= median <= fast:
        racing = kmh > _IMPOSSIBLE_KMH
        rest = f"with an implausible speed, above {_IMPOSSIBLE_KMH:g} km/h ({draft.first(racing)})."
        report.add("warning", racing.sum(), "edge", rest)
        return True
    length, time = units
    raw = median / length.factor * time.factor
    speeds = {(a, b): raw * named(a).factor / named(b).factor for a, b in product(LENGTH_UNITS, TIME_UNITS)}
    fitting = [pair for pair, speed in speeds.items() if 2 * slow <= speed <= fast]
    fitting.sort(key=lambda pair: (pair[0] != length.name) + (pair[1] != time.name))
    hints = [f"{a} and {b} would give {speeds[a, b]:.0f} km/h" for a, b in fitting[:3]]
    report.add(
        "doubt",
        (moving & ((kmh < slow) | (kmh > fast))).sum(),
        "edge",
        f"with an implausible speed: lengths in {length.name} and times in {time.name} give a median of "
        f"{median:,.1f} km/h. Check the length unit and the time unit{': ' * bool(hints)}{'; '.join(hints)}.",
    )
    return False


def _settle_capacities(draft: Draft, report: Report) -> None:
    capacity = draft.roads["capacity"]
    zero = capacity < 1e-9
    rest = f"with a capacity of 0: read as unlimited ({draft.first(zero)}). Delete a road to close it."
    report.add("warning", zero.sum(), "edge", rest)
    report.add("assumed", capacity.isna().sum(), "edge", "without a capacity: unlimited, and never queued.")
    draft.roads["capacity"] = capacity.where(~zero & (capacity < 1e15))

"""Completes the roads in real units: each gets a length, a time, a capacity and an energy."""

from itertools import product

import numpy as np

from evdash.errors import InputError
from evdash.formats import defaults
from evdash.formats.draft import Draft
from evdash.formats.network.geometry import map_lengths
from evdash.formats.report import Report
from evdash.formats.tabular.measures import KILOMETRES, KMH, MINUTES, GivenUnits, choose_unit
from evdash.formats.tabular.table import Flags, Floats

_PLAUSIBLE_KMH = (5.0, 150.0)
_IMPOSSIBLE_KMH = 250.0
_LONG_LINK_KM = 200.0
_KWH_PER_METRE = defaults.VEHICLE_KG * 9.81 / 3.6e6


def drop_self_loops(draft: Draft, report: Report) -> None:
    loops = draft.roads["source"] == draft.roads["target"]
    report.add("dropped", loops.sum(), "self-loop", f"leading nowhere ({draft.first(loops)}).")
    draft.roads = draft.roads[~loops].reset_index(drop=True)


def drop_useless(draft: Draft, report: Report) -> None:
    """Leave out self-loops, roads that take for ever, and the nodes that then have no road."""
    drop_self_loops(draft, report)
    endless = draft.roads["time"] > 1e15
    report.add("dropped", endless.sum(), "link", f"with an infinite time ({draft.first(endless)}).")
    draft.roads = draft.roads[~endless].reset_index(drop=True)
    draft.nodes = draft.nodes.iloc[np.unique(np.concatenate(draft.ends()))]


def complete(draft: Draft, given: GivenUnits, report: Report) -> None:
    """Lengths end up in km, times in minutes and energies in kWh."""
    roads = draft.roads
    on_map = map_lengths(draft)
    length, time = roads["length"].to_numpy(), roads["time"].to_numpy()
    if not (length > 0).any():
        length = np.full(len(roads), np.nan)
    length_unit = _length_unit(draft, length, on_map, given, report)
    time_unit = choose_unit("time", given.time, draft.units.time, "min", np.isfinite(time).sum(), report)
    km, minutes = length * KILOMETRES[length_unit], time * MINUTES[time_unit]
    _check_speeds(draft, km, minutes, (length_unit, time_unit), report)

    kmh = _speeds(draft, length_unit, np.isnan(minutes) | np.isnan(km), report)
    km = _with_map_lengths(draft, km, minutes, on_map, length_unit, report)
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
    _derive_energies(draft, report)
    report.add("assumed", (roads["time"] == 0).sum(), "edge", "with a travel time of 0: kept so.")
    parallel = roads.duplicated(["source", "target"]).sum()
    report.add("assumed", parallel, "edge", "parallel to another: kept, with a separate queue.")


def _length_unit(draft: Draft, length: Floats, on_map: Floats, given: GivenUnits, report: Report) -> str:
    """The user's unit. Else the stated or usual one, unless the coordinates prove another."""
    stated, count = draft.units.length, int(np.isfinite(length).sum())
    unit = given.length or stated or draft.units.usual_length
    measured = (length > 0) & (on_map > 0)
    if draft.geographic and measured.any():
        ratio = float(np.median(length[measured] / on_map[measured]))
        detours = {name: ratio * km for name, km in KILOMETRES.items()}
        best = min(detours, key=lambda name: abs(np.log(detours[name])))
        absurd = not 0.05 < detours[unit] < 20
        provable = (
            0.7 < detours[best] < 2 if absurd else not stated and 0.98 < detours[best] < 1.1 and count > 20
        )
        if best != unit and provable and not given.length:
            source = "as the files say" if stated else "the format's usual unit"
            report.add(
                "warning",
                count,
                "length",
                f"read as {best}, which fits the coordinates. In {unit}, {source}, links would be "
                f"{detours[unit]:,.4g} times as long as on the map. Set the length unit to overrule this.",
            )
            return best
        if absurd:
            rest = f"implausible in {unit}: {detours[unit]:,.4g} times as long as on the map."
            report.add("warning", count, "length", f"{rest} Check the length unit.")
    elif not (given.length or stated) and count and np.nanmedian(length) * KILOMETRES[unit] > _LONG_LINK_KM:
        rest = f"implausible in {unit}: the median link would be {np.nanmedian(length):,.0f} {unit} long."
        report.add("warning", count, "length", f"{rest} Check the length unit.")
    return choose_unit("length", given.length, stated, draft.units.usual_length, count, report)


def _speeds(draft: Draft, length_unit: str, needed: Flags, report: Report) -> Floats:
    bare = draft.roads["speed"].to_numpy()
    unit = draft.units.speed or ("mph" if length_unit in ("mi", "ft") else "km/h")
    if not draft.units.speed:
        count = (np.isfinite(bare) & needed).sum()
        report.add(
            "assumed", count, "speed", f"without a stated unit: read as {unit}, to go with the lengths."
        )
    kmh: Floats = np.where(np.isnan(bare), draft.roads["kmh"], bare * KMH[unit])
    odd = needed & ((kmh > _IMPOSSIBLE_KMH) | (kmh < 1))
    report.add("warning", odd.sum(), "edge", f"with an implausible speed in {unit} ({draft.first(odd)}).")
    return kmh


def _with_map_lengths(
    draft: Draft, km: Floats, minutes: Floats, on_map: Floats, unit: str, report: Report
) -> Floats:
    # A plane may be a mere sketch, so a time says more about a length than it does.
    measured = np.isnan(km) & np.isfinite(on_map) & (draft.geographic | np.isnan(minutes))
    if draft.geographic or not measured.any():
        report.add("assumed", measured.sum(), "edge", "without a length: measured on the map.")
        return np.where(measured, on_map, km)
    unit = "m" if unit == "km" and np.median(on_map[measured]) > 50 else unit
    report.add(
        "assumed", measured.sum(), "edge", f"without a length: measured between coordinates taken as {unit}."
    )
    return np.where(measured, on_map * KILOMETRES[unit], km)


def _check_speeds(draft: Draft, km: Floats, minutes: Floats, units: tuple[str, str], report: Report) -> None:
    moving = (km > 0) & (minutes > 0)
    if not moving.any():
        return
    kmh = np.divide(km * 60, minutes, out=np.zeros(len(km)), where=moving)
    median, (slow, fast) = float(np.median(kmh[moving])), _PLAUSIBLE_KMH
    if slow <= median <= fast:
        racing = kmh > _IMPOSSIBLE_KMH
        rest = f"with an implausible speed, above {_IMPOSSIBLE_KMH:g} km/h ({draft.first(racing)})."
        report.add("warning", racing.sum(), "edge", rest)
        return
    raw = median / KILOMETRES[units[0]] * MINUTES[units[1]]
    speeds = {pair: raw * KILOMETRES[pair[0]] / MINUTES[pair[1]] for pair in product(KILOMETRES, MINUTES)}
    fitting = [pair for pair, speed in speeds.items() if 2 * slow <= speed <= fast]
    fitting.sort(key=lambda pair: (pair[0] != units[0]) + (pair[1] != units[1]))
    hints = [
        f"{length} and {time} would give {speeds[length, time]:.0f} km/h" for length, time in fitting[:3]
    ]
    report.add(
        "warning",
        (moving & ((kmh < slow) | (kmh > fast))).sum(),
        "edge",
        f"with an implausible speed: lengths in {units[0]} and times in {units[1]} give a median of "
        f"{median:,.1f} km/h. Check the length unit and the time unit{': ' * bool(hints)}{'; '.join(hints)}.",
    )


def _settle_capacities(draft: Draft, report: Report) -> None:
    capacity = draft.roads["capacity"]
    zero = capacity < 1e-9
    rest = f"with a capacity of 0: read as unlimited ({draft.first(zero)}). Delete a road to close it."
    report.add("warning", zero.sum(), "edge", rest)
    report.add("assumed", capacity.isna().sum(), "edge", "without a capacity: unlimited, and never queued.")
    draft.roads["capacity"] = capacity.where(~zero & (capacity < 1e15))


def _derive_energies(draft: Draft, report: Report) -> None:
    roads = draft.roads
    km, elevation = roads["length"].to_numpy(), draft.nodes["elevation"].to_numpy()
    source, target = draft.ends()
    rise = elevation[target] - elevation[source]
    rise = np.nan_to_num(np.where(np.isnan(rise), roads["grade"].to_numpy() * 10 * km, rise))
    climb = rise * _KWH_PER_METRE * np.where(rise > 0, 1 / defaults.DRIVE_EFFICIENCY, defaults.RECUPERATION)
    missing = roads["energy"].isna().to_numpy()
    roads["energy"] = np.where(missing, defaults.KWH_PER_KM * km + climb, roads["energy"])
    report.add(
        "assumed", missing.sum(), "edge", f"without an energy use: given {defaults.KWH_PER_KM:g} kWh per km."
    )
    report.add(
        "assumed",
        (missing & (rise != 0)).sum(),
        "edge",
        f"on a slope: a car of {defaults.VEHICLE_KG:,} kg climbs with {defaults.DRIVE_EFFICIENCY:.0%} "
        "efficiency, "
        f"and recuperates {defaults.RECUPERATION:.0%} downhill.",
    )

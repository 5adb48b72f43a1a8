"""The unit of the lengths, held against the coordinates."""

import numpy as np

from evdash.formats.draft import Draft
from evdash.formats.options import LENGTH_UNITS
from evdash.formats.report import Report
from evdash.formats.tabular.table import Floats
from evdash.formats.tabular.units import Unit, named

# A road's length over its distance on the map: about 1 along its line, and a little more as the crow flies.
_USUAL_DETOUR = 1.1
_SHORTEST_DETOUR = 0.8
_LONGEST_DETOUR = 6.0
_MANY_LINKS = 20
_LONG_LINK_KM = 50.0
_IMPLAUSIBLE_LINK_KM = 200.0
# Surveyors' planes have false origins, so that their coordinates are large.
_PROJECTED_FROM = 10_000


def choose_unit(
    what: str, given: str | None, stated: Unit | None, usual: str, count: int, report: Report
) -> Unit:
    """The user's unit, else the file's, else the format's usual one."""
    if given and stated and named(given).factor != stated.factor:
        report.add("warning", count, what, f"in {given}, as you asked, although the files say {stated.name}.")
    elif stated and not given:
        report.add("assumed", count, what, f"in {stated.name}, as the files say.")
    elif not given:
        report.add(
            "assumed", count, what, f"without a stated unit: read as {usual}, the format's usual unit."
        )
    return named(given) if given else stated or named(usual)


def length_unit(
    draft: Draft, length: Floats, on_map: Floats, given: str | None, report: Report
) -> tuple[Unit, bool]:
    """The user's unit, else the stated or usual one unless the map proves another; and whether it is sure.

    `on_map` is in km on the globe, and else in the unit of the plane.
    """
    stated, count = draft.units.length, int(np.isfinite(length).sum())
    unit = named(given) if given else stated or named(draft.units.usual_length)
    measured = (length > 0) & (on_map > 0)
    ratios = length[measured] / on_map[measured]
    scale = _km_per_map_unit(draft, float(np.median(ratios)) * unit.factor) if measured.any() else None
    detour = 0.0
    if scale:
        ratios /= scale
        detour = float(np.median(ratios)) * unit.factor
        if better := _better_unit(draft, ratios, unit, given, report):
            return better, True
    fits = _SHORTEST_DETOUR < detour < 1.5
    if fits and draft.geographic:
        _check_single_links(draft, length * unit.factor, on_map, report)
    elif not (given or stated or fits or (draft.geographic and scale)) and count:
        _check_median(draft, length, unit, report)
    return choose_unit("length", given, stated, draft.units.usual_length, count, report), bool(
        given or stated or fits
    )


def _km_per_map_unit(draft: Draft, km_if_lengths_hold: float) -> float | None:
    """None for a plane that may be a mere sketch."""
    if draft.geographic:
        return 1.0
    if draft.plane_unit:
        return draft.plane_unit.factor
    if not draft.nodes[["x", "y"]].abs().max(axis=None) >= _PROJECTED_FROM:
        return None
    feet = named("ft").factor
    return feet if 0.9 < km_if_lengths_hold / feet < 1.5 else named("m").factor


def _better_unit(draft: Draft, ratios: Floats, unit: Unit, given: str | None, report: Report) -> Unit | None:
    """The unit that the map proves. Where it only casts doubt on `unit`, that is reported."""
    ratio, count = float(np.median(ratios)), int(draft.roads["length"].notna().sum())
    best = min(map(named, LENGTH_UNITS), key=lambda u: abs(np.log(ratio * u.factor / _USUAL_DETOUR)))
    now, then = ratio * unit.factor, ratio * best.factor
    exact = (np.abs(ratios * best.factor - 1) < 0.02).mean() > 0.8
    if not 0.05 < now < 20:
        proven = 0.7 < then < 2
    elif now < _SHORTEST_DETOUR:
        proven = 0.95 < then < 1.5
    else:
        proven = not draft.units.length and (exact or (0.98 < then < 1.1 and count > _MANY_LINKS))
    known_scale = draft.geographic or draft.plane_unit is not None
    comparison = f"{now:,.4g} times as long as on the map"
    if best.factor != unit.factor and proven and not given:
        source = "as the files say" if draft.units.length else "the format's usual unit"
        # A plane of no stated system may be in feet as well, unless its coordinates are those of UTM.
        sure = known_scale or (
            draft.nodes["x"].dropna().between(160_000, 840_000).all() and draft.nodes["y"].max() > 1e6
        )
        report.add(
            "warning" if sure else "doubt",
            count,
            "length",
            f"read as {best.name}, which fits the coordinates{' if those are metres' * (not known_scale)}. "
            f"In {unit.name}, {source}, links would be {comparison}. Set the length unit to overrule this.",
        )
        return best
    impossible = not _SHORTEST_DETOUR <= now <= _LONGEST_DETOUR
    rival = (
        best.factor != unit.factor and now > 1.5 and (exact or (not draft.units.length and 0.95 < then < 1.4))
    )
    if (known_scale and impossible) or (rival and not given):
        hint = f" {best.name} would fit." if 0.9 < then < 1.5 else ""
        report.add(
            "doubt",
            count,
            "length",
            f"implausible in {unit.name}: {comparison}.{hint} Check the length unit.",
        )
    return None


def _check_median(draft: Draft, length: Floats, unit: Unit, report: Report) -> None:
    median, count = float(np.nanmedian(length)), int(np.isfinite(length).sum())
    rest = f"in {unit.name}: the median link would be {median:,.0f} {unit.name} long. Check the length unit."
    if median * unit.factor > _IMPLAUSIBLE_LINK_KM:
        report.add("doubt", count, "length", f"implausible {rest}")
    elif median * unit.factor > _LONG_LINK_KM and draft.roads["time"].isna().all():
        report.add("warning", count, "length", f"perhaps in metres, and not {rest}")


def _check_single_links(draft: Draft, km: Floats, on_map: Floats, report: Report) -> None:
    """A connector's length is a convention, and a node may be drawn a little aside."""
    through = draft.nodes["through"].to_numpy()
    source, target = draft.ends()
    odd = through[source] & through[target] & (km > 0) & ((km < on_map / 3 - 0.5) | (km > 20 * on_map + 5))
    rest = (
        f"far shorter or longer than on the map ({draft.first(odd)}). Check the lengths and the coordinates."
    )
    report.add("warning", odd.sum(), "edge", rest)

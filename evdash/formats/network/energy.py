"""The energy that each road takes: as stated, or from its length and slope."""

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import splu

from evdash.formats import defaults
from evdash.formats.draft import Draft
from evdash.formats.report import Report
from evdash.formats.tabular.table import Flags, Floats

_KWH_PER_METRE = defaults.VEHICLE_KG * 9.81 / 3.6e6
_PLAUSIBLE_KWH_PER_KM = (0.05, 3.0)
_HIGHEST_ROAD_METRES = 6000
_MOST_PASSES = 5000


def complete_energies(draft: Draft, report: Report) -> None:
    """In kWh. The lengths must be in km."""
    roads = draft.roads
    km = roads["length"].to_numpy()
    stated = _stated_energies(draft, km, report)
    missing = np.isnan(stated)
    rise = _rises(draft, km, report) if missing.any() else np.zeros(len(km))
    climb = rise * _KWH_PER_METRE * np.where(rise > 0, 1 / defaults.DRIVE_EFFICIENCY, defaults.RECUPERATION)
    energy = np.where(missing, defaults.KWH_PER_KM * km + climb, stated)
    usual = f"{defaults.KWH_PER_KM:g} kWh per km"
    report.add("assumed", missing.sum(), "edge", f"without an energy use: given {usual}.")
    report.add(
        "assumed",
        (missing & (rise != 0)).sum(),
        "edge",
        f"on a slope: a car of {defaults.VEHICLE_KG:,} kg climbs with {defaults.DRIVE_EFFICIENCY:.0%} "
        f"efficiency, and recuperates {defaults.RECUPERATION:.0%} downhill.",
    )
    roads["energy"] = _without_gaining_loops(draft, energy, missing, report)


def _stated_energies(draft: Draft, km: Floats, report: Report) -> Floats:
    unit = draft.units.energy
    energy: Floats = draft.roads["energy"].to_numpy() * (unit.factor if unit else 1)
    if unit and unit.per:
        energy = energy * km
    known = np.isfinite(energy) & (km > 0) & (energy != 0)
    if not known.any():
        return energy
    per_km = float(np.median(np.abs(energy[known]) / km[known]))
    least, most = _PLAUSIBLE_KWH_PER_KM
    if not unit and least < per_km / 1000 < most:
        report.add(
            "warning",
            known.sum(),
            "edge",
            f"with an energy read as Wh: in kWh, a km would take {per_km:,.0f}.",
        )
        return energy / 1000
    if not unit and np.ptp(energy[known]) == 0 and km[known].max() > 2 * km[known].min():
        rest = 'with one energy, whatever their length. If it is a rate, assign it a unit such as "kWh/km".'
        report.add("doubt", known.sum(), "edge", rest)
    elif not least < per_km < most:
        rest = f"with an implausible energy: a median of {per_km:,.3g} kWh per km. Check its unit."
        report.add("doubt", known.sum(), "edge", rest)
    return energy


def _rises(draft: Draft, km: Floats, report: Report) -> Floats:
    """In metres: from the elevations of both ends, else from the grade, else from the nodes around."""
    elevation = draft.nodes["elevation"].to_numpy()
    absurd = np.abs(elevation) > _HIGHEST_ROAD_METRES
    rest = f"with an elevation beyond {_HIGHEST_ROAD_METRES:,} m: read as empty. Check its unit."
    report.add("warning", absurd.sum(), "node", rest)
    elevation = np.where(absurd, np.nan, elevation)
    source, target = draft.ends()
    rise = elevation[target] - elevation[source]
    rise = np.where(np.isnan(rise), draft.roads["grade"].to_numpy() * 10 * km, rise)
    if np.isnan(rise).any() and not np.isnan(elevation).all():
        rest = "without an elevation: given one between those of the nodes around."
        report.add("assumed", np.isnan(elevation).sum(), "node", rest)
        elevation = _interpolated(elevation, source, target, km)
        rise = np.where(np.isnan(rise), elevation[target] - elevation[source], rise)
    return np.asarray(np.nan_to_num(rise))


def _interpolated(elevation: Floats, source: np.ndarray, target: np.ndarray, km: Floats) -> Floats:
    """Each missing node at the mean of its neighbours, the nearer counting more: linear along a road."""
    missing = np.isnan(elevation)
    links = csr_matrix((1 / np.clip(km, 1e-3, 1e3), (source, target)), (len(elevation),) * 2)
    rows = laplacian(links.maximum(links.T)).tocsr()[missing]
    middle = elevation[~missing].mean()
    # A faint pull to the middle holds the parts that have no elevation at all.
    system = rows[:, missing] + 1e-9 * identity(int(missing.sum()))
    filled = elevation.copy()
    filled[missing] = middle + splu(system.tocsc()).solve(
        -(rows[:, ~missing] @ (elevation[~missing] - middle))
    )
    return np.asarray(filled.round(3))


def _without_gaining_loops(draft: Draft, energy: Floats, derived: Flags, report: Report) -> Floats:
    loop = _gaining_loop(draft, energy)
    if not loop.any():
        return energy
    where = f"on a loop that gains energy ({draft.first(loop)})"
    level = np.where(derived, np.maximum(energy, 0), energy)
    if _gaining_loop(draft, level).any():
        report.add("doubt", loop.sum(), "edge", f"{where}: circling charges the battery. Check the energies.")
        return energy
    report.add("warning", loop.sum(), "edge", f"{where}: the grades do not add up, so no road recuperates.")
    return np.asarray(level)


def _gaining_loop(draft: Draft, energy: Floats) -> Flags:
    """The roads of loops with a negative sum, by Bellman-Ford: such a loop shows among the predecessors."""
    source, target = draft.ends()
    count = len(draft.nodes)
    least, last_road = np.zeros(count), np.full(count, -1)
    for number in range(1, _MOST_PASSES):
        offered = least[source] + energy
        better = np.flatnonzero(offered < least[target] - 1e-9)
        if not len(better):
            break
        better = better[np.argsort(-offered[better])]
        least[target[better]] = offered[better]
        last_road[target[better]] = better
        if number % 16 == 0:
            roads = last_road[last_road >= 0]
            tree = csr_matrix((np.ones(len(roads)), (source[roads], target[roads])), (count, count))
            parts = connected_components(tree, connection="strong")[1]
            if len(circling := roads[parts[source[roads]] == parts[target[roads]]]):
                return np.isin(np.arange(len(energy)), circling)
    return np.zeros(len(energy), bool)

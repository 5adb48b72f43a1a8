"""Puts listed stations on a scenario's network."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from evdash.errors import InputError
from evdash.formats import defaults
from evdash.formats.draft import Site, unique_ids
from evdash.formats.reach import Reach
from evdash.formats.report import Report, many, some
from evdash.formats.spelling import named_nodes, respellings, tell_respelled
from evdash.formats.stations import afdc, bnetza, irve, mapped, ocm, ocpi, plain
from evdash.formats.stations.prices import usable_prices
from evdash.formats.tabular.table import Floats
from evdash.scenario.catalogue.chargers import charger_mode, nearest_charger
from evdash.scenario.models import Mode, Scenario, Station, changed
from evdash.scenario.places.positions import Projection, projection
from evdash.scenario.units import kwh_per

# Where two lists hold the same station, the earlier one is believed.
_TRUST = tuple(reader.REGISTER for reader in (plain, ocpi, bnetza, irve, afdc, ocm, mapped))
_BY_DEVICE = (bnetza.REGISTER, irve.REGISTER, ocpi.REGISTER)
_SAME_PLACE_KM = 0.05


def with_sites(scenario: Scenario, sites: Sequence[Site], report: Report) -> Scenario:
    """The scenario with these stations as well, each at the nearest node."""
    sites = _without_repeats(sites, report)
    plane = projection(scenario)
    known = {node.id for node in scenario.nodes}
    spellings = respellings({site.node for site in sites if site.node}, known)
    tell_respelled(spellings, report)
    spellings |= named_nodes(scenario, {site.node for site in sites if site.node} - known - spellings.keys())
    for site in sites:
        site.node = spellings.get(site.node, site.node)
    lost = [site for site in sites if site.node and site.node not in known and np.isnan(site.x)]
    places = some(f'"{site.node}" ({site.place})' for site in lost)
    report.add("dropped", len(lost), "station", f"at a node that is on no road of the network: {places}.")
    placed = [(site, site.node) for site in sites if site.node in known]
    loose = [site for site in sites if site.node not in known and not np.isnan(site.x)]
    if loose:
        placed += _snapped(scenario, plane, loose, report)
    kept = [site for site, _ in placed]
    rest = "without a stated power: given the usual one of their kind of plug."
    report.add("assumed", sum(site.guessed_power for site in kept), "station", rest)
    report.add(
        "assumed",
        sum(site.guessed_plugs for site in kept),
        "station",
        "without a number of plugs: given one.",
    )
    for remark, count in Counter(site.remark for site in kept if site.remark).items():
        report.add("assumed", count, "station", remark)
    usable_prices(kept, scenario.units.money, report)
    unpriced = sum(any(_price(site, power) is None for power in site.plugs) for site in kept)
    rest = "without a price per kWh: given that of the most similar charger in the palette."
    report.add("assumed", unpriced, "station", rest)
    report.add(
        "assumed",
        len(kept),
        "station",
        "given the lengths of stops of the most similar charger in the palette.",
    )
    return scenario.replace(stations=[*scenario.stations, *_stations(scenario, placed, report)])


def _price(site: Site, kilowatts: float) -> float | None:
    return site.prices.dc if kilowatts > defaults.FASTEST_AC_KW else site.prices.ac


def _without_repeats(sites: Sequence[Site], report: Report) -> list[Site]:
    seen: set[object] = set()
    distinct, repeats = [], []
    for site in sites:
        whole = (
            site.register,
            site.name,
            site.node,
            str(site.x),
            str(site.y),
            tuple(site.plugs),
            site.prices,
        )
        if site.register == plain.REGISTER:
            keys: list[object] = [(site.id, site.repeat, *whole)]
        else:
            # The official registers and feeds list each of several equal devices at one place.
            keys = [(site.register, site.id)] * bool(site.id)
            keys += [whole] * bool(site.name and site.register not in _BY_DEVICE)
        if seen.isdisjoint(keys):
            distinct.append(site)
        else:
            repeats.append(site.name or site.id or site.place)
        seen.update(keys)
    report.add("merged", len(repeats), "station", f"listed twice, and counted once: {some(repeats, 3)}.")
    return distinct


def _snapped(
    scenario: Scenario, plane: Projection, sites: list[Site], report: Report
) -> list[tuple[Site, str]]:
    nodes = np.array([(node.x, node.y) for node in scenario.nodes], float).reshape(-1, 2)
    if np.isnan(nodes).all() or (not plane.geographic and any(site.geographic for site in sites)):
        raise InputError(
            f"{sites[0].place or sites[0].register}: the stations are given by position, but the "
            "network's nodes have no "
            f"{'longitude and latitude' if any(site.geographic for site in sites) else 'coordinates'}. "
            'Add a node table with them, name its system in a GMNS config, or give each station a "node".'
        )
    points = np.column_stack(plane.to_plane(*np.array([(site.x, site.y) for site in sites]).T))
    nodes = np.column_stack(plane.to_plane(*nodes.T))
    # A plane has no known scale, so there the limit is a share of the network's size.
    # A region has only its main roads, so a town's stations lie farther from them.
    is_region = any(source.part == "towns" for source in scenario.sources)
    km = defaults.REGION_SNAP_KM if is_region else defaults.SNAP_KM
    limit = km if plane.geographic else float((np.nanmax(nodes, 0) - np.nanmin(nodes, 0)).max()) / 4
    nearest = _nearest_nodes(scenario, plane, nodes, np.nan_to_num(points, posinf=1e15, neginf=-1e15), limit)
    far = [site.name or site.id or site.place for site, node in zip(sites, nearest, strict=True) if node < 0]
    reach = f"{limit:g} km" if plane.geographic else "a quarter of its size"
    report.add("dropped", len(far), "station", f"too far away, over {reach} from the network: {some(far)}.")
    if len(far) == len(sites) and any(site.register != mapped.REGISTER for site in sites):
        report.say(
            "warning",
            "No listed station lies near the network. Check that both cover the same area.",
            len(far),
        )
    near = np.flatnonzero(nearest >= 0)
    if plane.geographic:
        near = near[~_in_better_list([sites[index] for index in near], points[near], report)]
    if len(near):
        moved = np.hypot(*(points[near] - nodes[nearest[near]]).T).max()
        most = f", by at most {moved * 1000:,.0f} m" if plane.geographic else ""
        report.add("assumed", len(near), "station", f"moved to the nearest node{most}.")
    return [(sites[index], scenario.nodes[nearest[index]].id) for index in near]


def _nearest_nodes(
    scenario: Scenario, plane: Projection, nodes: Floats, points: Floats, limit: float
) -> np.ndarray:
    """For each point a node that vehicles can pass, or -1."""
    position = {node.id: number for number, node in enumerate(scenario.nodes)}
    ends = np.array([(position[e.source], position[e.target]) for e in scenario.edges], int).reshape(-1, 2)
    through = np.array([node.through for node in scenario.nodes])
    usable = through & ~np.isnan(nodes[:, 0])
    # At a dead end of one-way streets a station would serve nobody.
    core = usable & Reach(through, *ends.T).core
    nearest = np.full(len(points), -1)
    for allowed in (core if core.sum() > usable.sum() / 2 else usable, usable):
        waiting, choices = np.flatnonzero(nearest < 0), np.flatnonzero(allowed)
        if len(waiting) and len(choices):
            distance, found = KDTree(nodes[choices]).query(points[waiting])
            nearest[waiting[distance <= limit]] = choices[found[distance <= limit]]
    # A station beside a long road is on the network, though far from its nodes.
    roads = np.flatnonzero(usable[ends].all(axis=1))
    waiting = np.flatnonzero(nearest < 0)
    if len(roads) and len(waiting):
        lines = []
        for road in roads:
            inner = np.column_stack(
                plane.to_plane(*np.array(scenario.edges[road].shape or (), float).reshape(-1, 2).T)
            )
            lines.append(shapely.LineString([nodes[ends[road, 0]], *inner, nodes[ends[road, 1]]]))
        tree = shapely.STRtree(lines)
        asked, found = tree.query_nearest(
            shapely.points(points[waiting]), max(limit, 1e-9), all_matches=False
        )
        for point, road in zip(waiting[asked], roads[found], strict=True):
            nearest[point] = ends[road, np.hypot(*(nodes[ends[road]] - points[point]).T).argmin()]
    return nearest


def _in_better_list(sites: list[Site], points: Floats, report: Report) -> np.ndarray:
    rank = np.array([_TRUST.index(site.register) for site in sites], int)
    repeated = np.zeros(len(sites), bool)
    for level in np.unique(rank)[1:]:
        repeated[rank == level] = (
            KDTree(points[rank < level]).query(points[rank == level])[0] <= _SAME_PLACE_KM
        )
    names = some((sites[index].name or sites[index].id for index in np.flatnonzero(repeated)), 3)
    rest = f"within {_SAME_PLACE_KM * 1000:g} m of one in another list, and counted once: {names}."
    report.add("merged", repeated.sum(), "station", rest)
    return repeated


def _stations(scenario: Scenario, placed: list[tuple[Site, str]], report: Report) -> list[Station]:
    """A register's stations at one node become one. A planner's own keep their ids."""
    groups: dict[tuple[str, str], list[Site]] = {}
    for site, node in placed:
        groups.setdefault((node, site.id if site.register == plain.REGISTER else ""), []).append(site)
    shared = [sites for sites in groups.values() if len(sites) > 1]
    rest = f"sharing a node: joined into {many(len(shared), 'station')}, with all their plugs."
    report.add("merged", sum(map(len, shared)), "station", rest)

    @cache
    def one_plug(kilowatts: float, price: float | None) -> Mode:
        per_unit = None if price is None else price * (kwh_per(scenario.units.energy) or 1.0)
        return charger_mode(
            scenario, nearest_charger(kilowatts).id, plugs=1, price=per_unit, kilowatts=kilowatts
        )

    wanted = (sites[0].id or f"s{node}" for (node, _), sites in groups.items())
    ids = unique_ids(wanted, [station.id for station in scenario.stations])
    stations = []
    for name, ((node, _), sites) in zip(ids, groups.items(), strict=True):
        plugs = Counter((power, _price(site, power)) for site in sites for power in site.plugs)
        kinds = unique_ids(
            f"{'dc' if power > defaults.FASTEST_AC_KW else 'ac'}{power:g}" for power, _ in plugs
        )
        modes = [
            changed(one_plug(*key), id=kind, plugs=plugs[key]) for kind, key in zip(kinds, plugs, strict=True)
        ]
        names = list(dict.fromkeys(filter(None, (site.name for site in sites))))
        title = f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else next(iter(names), None)
        # What a public register lists is built already, and is no investment of the planner's.
        theirs = bool(scenario.economics) and all(site.register != plain.REGISTER for site in sites)
        stations.append(Station(id=name, name=title, node=node, modes=tuple(modes), competitor=theirs))
    rest = "of a public register: taken as competitors, whose costs and revenue are not yours."
    report.add("assumed", sum(station.competitor for station in stations), "station", rest)
    return stations

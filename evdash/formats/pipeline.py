"""An import from end to end: files, network, demand, stations, report."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evdash.errors import InputError
from evdash.formats import defaults, networks
from evdash.formats.demand import entries
from evdash.formats.demand.synthetic import synthetic_trips
from evdash.formats.demand.trips import read_list, read_matrix
from evdash.formats.draft import Draft, Site
from evdash.formats.inventory import Inventory, take_stock
from evdash.formats.limits import MAX_PAIRS
from evdash.formats.network import paper, roads, tntp
from evdash.formats.network.geometry import locate
from evdash.formats.network.nodes import zones_of
from evdash.formats.osm import network
from evdash.formats.report import HEADINGS, Imported, Report, some
from evdash.formats.sources import Source, Unpacker
from evdash.formats.stations import afdc, bnetza, ocm, plain
from evdash.formats.stations.common import Sieve
from evdash.formats.stations.placement import with_sites
from evdash.formats.tabular.measures import GivenUnits
from evdash.scenario.models import Scenario
from evdash.scenario.units import significant

Given = str | Path | Source
Entry = dict[str, Any]

_NO_STATIONS = "There are no charging stations yet: vehicles that run short count as stranded."
_SYNTHETIC = " (synthetic demand)"


def run_import(
    sources: Sequence[Given],
    *,
    length_unit: str | None = None,
    time_unit: str | None = None,
    stations: Given | None = None,
    max_pairs: int = MAX_PAIRS,
) -> Imported:
    """See `evdash.import_scenario`. A source may also be a file that is already in memory."""
    given = GivenUnits(length_unit, time_unit)
    if max_pairs < 1:
        raise InputError(f"The most pairs to keep must be 1 or more, not {max_pairs}.")
    report = Report()
    unpacker = Unpacker(report)
    lists = [] if stations is None else unpacker.sources([stations])
    listed = {source.data for source in lists}
    found = take_stock((source for source in unpacker.sources(sources) if source.data not in listed), report)
    sieve = Sieve()
    if stations is not None:
        _read_station_lists(take_stock(lists, report), stations, sieve, report)
    return assemble(found, sieve, given, max_pairs, report)


def assemble(found: Inventory, sieve: Sieve, given: GivenUnits, max_pairs: int, report: Report) -> Imported:
    """The scenario that the recognised files make."""
    kind = networks.network_kind(found)
    _read_sites(found, ("stations",), sieve, report)
    sieve.tell(report)
    _tell_unused(found, kind, report)

    if kind == networks.SCENARIO:
        scenario = next(iter(found.scenarios.values()))
    elif kind == paper.EDGES:
        scenario = _abstract(found, given, report)
    else:
        scenario = _real(kind, found, sieve.sites, given, max_pairs, report)
    if sieve.sites:
        scenario = with_sites(scenario, sieve.sites, report)
    if not scenario.stations and kind not in (networks.SCENARIO, paper.EDGES):
        report.say("assumed", _NO_STATIONS, 0)
    findings = sorted(report.findings, key=lambda finding: list(HEADINGS).index(finding.kind))
    notes = [note for note in scenario.notes if note != _NO_STATIONS or not sieve.sites]
    notes += [finding.text for finding in findings if finding.kind == "assumed"]
    return Imported(scenario.replace(notes=notes), tuple(findings))


def _real(
    kind: str, found: Inventory, sites: list[Site], given: GivenUnits, max_pairs: int, report: Report
) -> Scenario:
    trips = _read_trips(found, given, report)
    if kind == networks.OSM:
        named = {site.node for site in sites} | set(
            () if trips is None else [*trips["origin"].unique(), *trips["destination"].unique()]
        )
        draft = network.read_roads(found.osm, sites, named, report)
        if given != GivenUnits():
            report.say(
                "warning", "The units that you named do not apply to OpenStreetMap, which has its own."
            )
        given = GivenUnits(draft.units.length, draft.units.time)
    else:
        draft = networks.read_network(kind, found, report)
    roads.drop_useless(draft, report)
    _require_roads(draft, found)
    zones = zones_of(draft, found.of("zones"))
    locate(draft, sites, report)
    roads.complete(draft, given, report)

    synthetic = trips is None
    clock = defaults.START_CLOCK if trips is None else entries.start_clock(trips)
    trips = synthetic_trips(draft, report) if trips is None else entries.drivable(trips, draft, zones, report)
    trips = entries.pooled(trips, max_pairs, report)
    in_dollars = any(site.register == afdc.REGISTER for site in sites)
    money = draft.money or ("USD" if in_dollars else "EUR")
    if not draft.money:
        report.say("assumed", f"Prices are in {money}.")
    return Scenario().replace(
        **_network_fields(draft, synthetic),
        units={"time": "min", "energy": "kWh", "money": money},
        start_clock=clock,
        vehicles=defaults.FLEET,
        demand=entries.entries(trips, draft.nodes.index, "synthetic-" * synthetic, report),
    )


def _abstract(found: Inventory, given: GivenUnits, report: Report) -> Scenario:
    draft, loops = paper.read_edges(found.texts[paper.EDGES][0], report)
    _require_roads(draft, found)
    networks.place_nodes(draft, found, report)
    locate(draft, (), report)
    unit = f"times are in {given.time}" if given.time else "all units are abstract"
    report.add(
        "assumed", len(draft.roads), "edge", f"with their numbers as they stand: {unit}, as in the paper."
    )
    files = found.texts.get(paper.COMMODITIES, [])
    _tell_summed([file.name for file in files], report)
    if files:
        vehicles, entries = paper.read_commodities(files, draft, report)
    else:
        period = significant(5 * float(draft.roads["time"].mean()), 1) or 1.0
        trips, names = synthetic_trips(draft, report, period=period), draft.nodes.index
        vehicles = [{"id": "car"}]
        entries = [
            {"id": f"synthetic-{number}", "from": names[a], "to": names[b], "vehicle": "car"}
            | {"times": [0, period], "rates": [significant(volume / period)]}
            for number, (a, b, volume) in enumerate(
                trips[["origin", "destination", "trips"]].itertuples(index=False)
            )
        ]
    return Scenario().replace(
        **_network_fields(draft, not files),
        units={"time": given.time},
        stations=paper.stations(loops, vehicles, report),
        vehicles=vehicles,
        demand=entries,
    )


def _network_fields(draft: Draft, synthetic: bool) -> Entry:
    def number(value: float) -> float | None:
        return None if math.isnan(value) else significant(value, 15)

    def shape(line: Any) -> Any:
        return None if line is None or len(line) < 3 else line[1:-1].tolist()

    nodes = [
        {
            "id": node.Index,
            "name": node.name or None,
            "x": number(node.x),
            "y": number(node.y),
            "through": node.through,
        }
        for node in draft.nodes.itertuples()
    ]
    edges = [
        {"id": road.id, "name": road.name or None, "from": road.source, "to": road.target}
        | {field: number(getattr(road, field)) for field in ("time", "capacity", "energy", "price")}
        | {"length_km": number(road.length), "shape": shape(road.line)}
        for road in draft.roads.itertuples()
    ]
    placed = np.isfinite(draft.nodes["x"]).any()
    return {
        "name": draft.name.removesuffix(_SYNTHETIC) + _SYNTHETIC if synthetic else draft.name,
        "description": draft.credit,
        "coordinates": "lonlat" if draft.geographic else "plane" if placed else None,
        "nodes": nodes,
        "edges": edges,
    }


def _require_roads(draft: Draft, found: Inventory) -> None:
    if draft.roads.empty:
        names = found.names(tntp.NET, paper.EDGES, "edges") or found.osm.names
        raise InputError(
            f"{some(names)}: it holds no link that cars can use "
            "between two nodes. Check that the file is complete."
        )


def _read_trips(found: Inventory, given: GivenUnits, report: Report) -> pd.DataFrame | None:
    """The trips of all files, or None if there are none."""
    files, tables = found.texts.get(tntp.TRIPS, []), found.of("demand", "matrix")
    if files:
        # Publishers put the same trips beside a TNTP file as CSV.
        rest = f"beside the TNTP trips: left out ({some(table.name for table in tables)})."
        report.add("warning", len(tables), "demand table", rest)
        tables = []
    names = [file.name for file in files] + [table.name for table in tables]
    frames = [tntp.read_trips(file, report) for file in files]
    frames += [read_list(t, given, report) if t.kind == "demand" else read_matrix(t, report) for t in tables]
    empty = [name for name, frame in zip(names, frames, strict=True) if frame.empty]
    report.add("warning", len(empty), "demand table", f"without any trips: {some(empty)}.")
    _tell_summed([name for name in names if name not in empty], report)
    frames = [frame for frame in frames if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else None


def _read_sites(found: Inventory, own_kinds: tuple[str, ...], sieve: Sieve, report: Report) -> None:
    for table in found.of(*own_kinds):
        plain.read(table, sieve, report)
    for table in found.of("bnetza"):
        bnetza.read(table, sieve)
    for table in found.of("afdc"):
        afdc.read(table, sieve)
    for place in found.ocm:
        ocm.read(place, sieve)
    network.read_chargers(found.osm, sieve)


def _read_station_lists(found: Inventory, given: Given, sieve: Sieve, report: Report) -> None:
    """Named as stations, any table of places will do."""
    kinds = ("stations", "nodes", "places")
    if not (found.of(*kinds, "bnetza", "afdc") or found.ocm or found.osm.names):
        name = given.name if isinstance(given, Source) else given
        raise InputError(
            f"{'; '.join(found.unread[:4]) or name}: this is no list of stations. Give a register, or "
            "a table "
            'with the columns "plugs", "power" and "node" or "longitude" and "latitude".'
        )
    _read_sites(found, kinds, sieve, report)
    report.add("warning", len(found.unread), "file", f"not understood: {'; '.join(found.unread[:6])}.")


def _tell_summed(names: list[str], report: Report) -> None:
    if len(names) > 1:
        report.add("warning", len(names), "demand table", f"added together: {some(names)}.")


def _tell_unused(found: Inventory, kind: str, report: Report) -> None:
    report.add(
        "warning", len(found.unread), "file", f"not understood, and left out: {'; '.join(found.unread[:6])}."
    )
    spare = found.names("other", tntp.FLOWS)
    report.add("dropped", len(spare), "table", f"that the model has no use for: {some(spare)}.")
    # Abstract and real units do not mix.
    unfit = found.names("places")
    if kind != paper.EDGES:
        unfit += found.names(paper.COMMODITIES)
    if kind in (paper.EDGES, networks.SCENARIO):
        unfit += found.names(tntp.TRIPS, "demand", "matrix")
    if kind != networks.SCENARIO:
        unfit += found.scenarios
    if kind in (networks.OSM, networks.SCENARIO):
        unfit += found.names("nodes")
    report.add("warning", len(unfit), "file", f"of no use with this network, and left out: {some(unfit)}.")

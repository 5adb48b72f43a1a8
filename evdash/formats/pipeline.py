"""An import from end to end: files, network, demand, stations, report."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from evdash.errors import InputError
from evdash.formats import defaults, limits
from evdash.formats.assembly import networks
from evdash.formats.assembly.demand import TRIP_KINDS, read_trips, with_new_demand, with_other_demand
from evdash.formats.assembly.inventory import REGISTERS, Inventory, add_sources
from evdash.formats.assembly.stations import add_station_lists, currency_of, read_sites, with_stations
from evdash.formats.demand.synthetic import synthetic_trips
from evdash.formats.draft import Draft, Site
from evdash.formats.network import paper, roads, tntp
from evdash.formats.network.geometry import locate, place_by_lines
from evdash.formats.network.nodes import zones_of
from evdash.formats.options import Options
from evdash.formats.osm import network
from evdash.formats.report import HEADINGS, Imported, Report, some
from evdash.formats.sources import Source, Unpacker
from evdash.formats.tabular.accounting import WITHOUT_FIELDS, account
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.money import LIKE_THE_EURO, same_currency
from evdash.hints import did_you_mean, quoted
from evdash.scenario.edits.parts import with_source
from evdash.scenario.edits.weekday import with_weekday
from evdash.scenario.fields import DataSource
from evdash.scenario.models import Scenario
from evdash.scenario.units import significant

Given = str | Path | Source
Entry = dict[str, Any]

_NO_STATIONS = "There are no charging stations yet: vehicles that run short count as stranded."
_SYNTHETIC = " (synthetic demand)"
_ABOUT_TRIPS = ("synthetic", "without departure times", "without a vehicle type", "given one vehicle type")


def run_import(sources: Sequence[Given], *, stations: Given | None = None, **options: Any) -> Imported:
    """See `evdash.import_scenario`. A source may also be a file that is already in memory."""
    importer = Importer(Options(**options))
    with limits.within_memory():
        importer.read(sources, stations)
        return importer.assemble()


class Importer:
    """One import. After a refusal, `found` still has the tables, whose columns the user may assign."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.found = Inventory(ColumnMapping(options.columns))
        self._report = Report()

    def read(self, sources: Sequence[Given], stations: Given | None = None) -> None:
        """Open the files, and tell what each holds."""
        unpacker = Unpacker(self._report)
        lists = [] if stations is None else unpacker.sources([stations])
        listed = {source.data for source in lists}
        add_sources(self.found, [s for s in unpacker.sources(sources) if s.data not in listed], self._report)
        if stations is not None:
            name = stations.name if isinstance(stations, Source) else str(stations)
            add_station_lists(
                self.found, add_sources(Inventory(self.found.mapping), lists, self._report), name
            )

    def has_network(self) -> bool:
        """Whether the files hold roads, other than in a scenario file."""
        return bool(self.found.osm.roads or self.found.names(tntp.NET, paper.EDGES, "edges"))

    def has_additions(self) -> bool:
        """Whether the files hold stations or trips, which a scenario could take."""
        found = self.found
        listed = found.names("stations", "places", *REGISTERS, *TRIP_KINDS)
        return bool(listed or found.ocm or found.ocpi or found.osm.chargers)

    def assemble(self, base: Scenario | None = None) -> Imported:
        """The scenario that the files make, or `base` with their stations and trips."""
        found, options, report = self.found, self.options, self._report
        kind = networks.network_kind(found) if base is None else networks.SCENARIO
        if is_file := base is None and kind == networks.SCENARIO:
            base = found.scenarios.popitem()[1]
        if base and not found.of("stations", *TRIP_KINDS):
            for table in found.of("nodes", "places"):
                table.kind = "stations"
        if base and not (options.preset or found.osm.roads or self.has_additions() or is_file):
            listed = "; ".join([*found.unread, *(table.name for table in found.of("edges", "other"))][:4])
            raise InputError(
                f"There are no stations or trips in what was given{': ' * bool(listed)}{listed}. Give a "
                'register, a table with "plugs" and a position, or one with "origin", '
                '"destination" and "trips". Columns with other names can be assigned to these fields.'
            )
        if options.synthetic_trips and (base or kind == paper.EDGES or found.names(*TRIP_KINDS)):
            raise InputError(
                "A number of synthetic trips is for a network in real units that comes without trips. "
                "Leave the number out, or import the roads alone."
            )
        sites = read_sites(found, base.units.money if base else options.currency, report)
        if base is not None:
            scenario = _extended(base, found, options, report)
        elif kind == paper.EDGES:
            scenario = _abstract(found, options, report)
        else:
            scenario = _real(kind, found, sites, options, report)
        if sites:
            scenario = with_stations(scenario, sites, options.replace_stations, report)
        if not scenario.stations and kind not in (networks.SCENARIO, paper.EDGES):
            report.say("assumed", _NO_STATIONS, 0)
        if base:
            scenario = scenario.replace(description=_still_true(base, scenario))
        _tell_unused(found, kind, report)
        findings = sorted(report.findings, key=lambda finding: list(HEADINGS).index(finding.kind))
        notes = [note for note in scenario.notes if note != _NO_STATIONS or not scenario.stations]
        notes += [finding.text for finding in findings if finding.kind == "assumed"]
        doubts = dict.fromkeys([*scenario.warnings, *report.doubts])
        return Imported(scenario.replace(notes=notes, warnings=list(doubts)), tuple(findings))


def _real(kind: str, found: Inventory, sites: list[Site], options: Options, report: Report) -> Scenario:
    trips = read_trips(found, options, report)
    if kind == networks.OSM:
        named = {site.node for site in sites} | set(
            () if trips is None else [*trips["origin"].unique(), *trips["destination"].unique()]
        )
        draft = network.read_roads(found.osm, sites, named, report)
        if options.length_unit or options.time_unit:
            report.say(
                "warning", "The units that you named do not apply to OpenStreetMap, which has its own."
            )
    else:
        draft = networks.read_network(kind, found, report)
    roads.drop_unusable(draft, report)
    _require_roads(draft, found)
    # Each takes over 2 kB from here on.
    if len(draft.roads) > options.max_roads:
        raise InputError(
            f"{draft.name} has {len(draft.roads):,} roads, and at most {options.max_roads:,} are taken. "
            "Import a smaller part. On a server, EVDASH_MAX_EDGES sets the limit."
        )
    place_by_lines(draft)
    zones = zones_of(draft, found.of("zones"))
    locate(draft, sites, report)
    draft.money = _currency(draft, sites, options, report)
    roads.complete_roads(draft, Options() if kind == networks.OSM else options, report)
    scenario = Scenario().replace(
        **_network_fields(draft, trips is None), units={"time": "min", "energy": "kWh", "money": draft.money}
    )
    if options.preset:
        scenario = with_source(
            scenario, DataSource(part="roads", text=draft.credit or "The roads are imported.")
        )
    return with_new_demand(scenario, trips, draft, zones, options, report)


def _currency(draft: Draft, sites: list[Site], options: Options, report: Report) -> str:
    money = (options.currency or "").upper() or draft.money or currency_of(sites) or "EUR"
    if not (options.currency or draft.money):
        report.say("assumed", f"Prices are in {money}.")
    elif not same_currency(draft.money, money):
        tolls = int((draft.roads["price"] > 0).sum())
        report.add(
            "doubt", tolls, "toll", f"in {draft.money}, but taken as {money}, as you asked: not converted."
        )
    if money not in LIKE_THE_EURO:
        report.say(
            "doubt",
            f"Money is in {money}, but the assumed prices, costs and the {defaults.PRICE_WEIGHT:g} minutes "
            "that a driver gives for one unit of money are meant for euros. Set your own.",
        )
    return money


def _extended(base: Scenario, found: Inventory, options: Options, report: Report) -> Scenario:
    trips = read_trips(found, options, report)
    if trips is not None:
        notes = [note for note in base.notes if not any(words in note for words in _ABOUT_TRIPS)]
        base = base.replace(name=base.name.removesuffix(_SYNTHETIC), notes=notes)
        base = with_other_demand(base, trips, found, options, report)
    return with_weekday(base) if options.preset else base


def _still_true(before: Scenario, after: Scenario) -> str | None:
    """The description, without its sentences about assumed trips or stations that were replaced."""
    replaced = {source.part for source in before.sources if source.assumed and source not in after.sources}
    if not (replaced and before.description):
        return before.description
    sentences = re.split(r"(?<=\.) ", before.description)
    return " ".join(text for text in sentences if not any(part in text for part in replaced)) or None


def _abstract(found: Inventory, options: Options, report: Report) -> Scenario:
    draft, loops = paper.read_edges(found.texts[paper.EDGES][0], report)
    _require_roads(draft, found)
    networks.place_nodes(draft, found, report)
    locate(draft, (), report)
    unit = f"times are in {options.time_unit}" if options.time_unit else "all units are abstract"
    report.add(
        "assumed", len(draft.roads), "edge", f"with their numbers as they stand: {unit}, as in the paper."
    )
    files = found.texts.get(paper.COMMODITIES, [])
    rest = f"added together: {some(file.name for file in files)}."
    report.add("warning", len(files) * (len(files) > 1), "demand table", rest)
    if options.preset:
        report.say("assumed", "The weekday needs real units, and was not applied.")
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
        units={"time": options.time_unit},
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


def _tell_unused(found: Inventory, kind: str, report: Report) -> None:
    """Account for every file and column."""
    if unmet := found.mapping.unmet():
        titles = [title for table in found.tables for title in table.header.titles[:100]]
        fix = did_you_mean(unmet[0].rpartition(":")[2], titles) or " Check its spelling."
        raise InputError(f"column {quoted(unmet[0])}: no table has it.{fix}")
    for table in found.tables:
        if table.used and table.kind not in (*WITHOUT_FIELDS, "places"):
            account(table, report)
    rest = f"not understood, and left out: {'; '.join(found.unread[:6])}."
    report.add("warning", len(found.unread), "file", rest)
    spare = found.names("other", tntp.FLOWS)
    report.add("dropped", len(spare), "table", f"that the model has no use for: {some(spare)}.")
    unfit = [*found.names("places"), *found.scenarios]
    # Abstract and real units do not mix.
    unfit += found.names(*TRIP_KINDS) if kind == paper.EDGES else found.names(paper.COMMODITIES)
    if kind in (networks.OSM, networks.SCENARIO):
        unfit += found.names("nodes", "tolls", "edges", tntp.NET, paper.EDGES)
    report.add("warning", len(unfit), "file", f"of no use with this network, and left out: {some(unfit)}.")

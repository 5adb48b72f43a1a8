"""The trips of all files, as the demand of a new scenario or of one that exists."""

import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from evdash.formats import defaults
from evdash.formats.assembly.inventory import Inventory
from evdash.formats.demand.entries import DEFAULT_PATTERN, entries, first_minute, pattern_of
from evdash.formats.demand.periods import WHOLE_DAY, written_clock
from evdash.formats.demand.placement import check_load, drivable, pooled
from evdash.formats.demand.slices import car_slices, is_slice
from evdash.formats.demand.synthetic import regional_trips, synthetic_trips
from evdash.formats.demand.trips import during, read_list, read_matrices, read_matrix
from evdash.formats.draft import Draft, node_frame, road_frame
from evdash.formats.network import tntp
from evdash.formats.network.nodes import zones_of
from evdash.formats.options import Options
from evdash.formats.report import Report, many, sizes, some
from evdash.formats.spelling import named_nodes
from evdash.scenario.catalogue.days import DAY_SOURCE
from evdash.scenario.edits.clock import clock_minutes
from evdash.scenario.edits.day import from_midnight, is_whole_day
from evdash.scenario.edits.parts import with_source, without_source
from evdash.scenario.edits.weekday import with_weekday
from evdash.scenario.fields import DataSource
from evdash.scenario.models import Scenario
from evdash.scenario.places.positions import projection
from evdash.scenario.units import minutes_per

SYNTHETIC_SOURCE = DataSource(
    part="trips", assumed=True, text="The trips are synthetic, from a gravity model. They are no forecast."
)
TRIP_KINDS = (tntp.TRIPS, "demand", "matrix", "matrices")

_OWN_SOURCE = DataSource(part="trips", text="The trips are those of an imported table.")
_SAMPLED_PAIRS = 200


def read_trips(found: Inventory, options: Options, report: Report) -> pd.DataFrame | None:
    """The trips of all files, or None if there are none."""
    files, tables, matrices = found.texts.get(tntp.TRIPS, []), found.of("demand", "matrix"), found.matrices
    if files:
        # Publishers put the same trips beside a TNTP file as CSV or OMX.
        spare = found.names("demand", "matrix", "matrices")
        report.add("warning", len(spare), "demand table", f"beside the TNTP trips: left out ({some(spare)}).")
        tables, matrices = [], []
    parts = {file.name: [tntp.read_trips(file, report)] for file in files}
    for table in tables:
        is_list = table.kind == "demand"
        parts[table.name] = [
            read_list(table, options.time_unit, report) if is_list else read_matrix(table, report)
        ]
    parts |= {stored.table.name: read_matrices(stored, report) for stored in matrices}
    empty = [name for name, frames in parts.items() if frames and not any(map(len, frames))]
    report.add("warning", len(empty), "demand table", f"without any trips: {some(empty)}.")
    filled = {name: pd.concat(frames) for name, frames in parts.items() if any(map(len, frames))}
    if not filled:
        return None
    trips = pd.concat(_by_file_name(filled, report), ignore_index=True)
    return during(trips, WHOLE_DAY) if options.trips_per == "day" else trips


def with_new_demand(
    scenario: Scenario,
    trips: pd.DataFrame | None,
    draft: Draft,
    zones: dict[str, list[str]],
    options: Options,
    report: Report,
) -> Scenario:
    """A bare network with these trips or synthetic ones, and the default fleet and hour or the weekday's."""
    prefix = "synthetic-" * (trips is None)
    if trips is not None:
        trips = drivable(trips, draft, zones, report)
    elif options.synthetic_trips:
        trips = regional_trips(draft, options.synthetic_trips, report)
    else:
        trips = synthetic_trips(draft, report)
    check_load(trips, draft, report)
    trips = pooled(trips, options.max_pairs, report)
    untimed, untyped = int(trips["start"].isna().sum()), _pairs(trips[trips["vehicle"] == ""])
    first = first_minute(trips)
    scenario = scenario.replace(vehicles=defaults.FLEET, start_clock=defaults.START_CLOCK)
    pattern = DEFAULT_PATTERN
    if options.preset:
        # The weekday is worked out on a sample, and all trips then follow it.
        sample = trips.iloc[:: len(trips) // _SAMPLED_PAIRS + 1].assign(vehicle="", start=np.nan, end=np.nan)
        hour = scenario.replace(demand=entries(sample, draft.nodes.index, pattern, 0, Report()))
        scenario = with_weekday(hour)
        factor = sizes(scenario)["trip"] / sizes(hour)["trip"]
        pattern = pattern_of(scenario, factor)
        scenario = with_source(scenario, SYNTHETIC_SOURCE if prefix else _OWN_SOURCE)
        if not (untimed or np.isinf(trips["end"]).any()):
            scenario = without_source(scenario, DAY_SOURCE)
        day = many(round(factor * trips["trips"][trips["start"].isna()].sum()), "trip")
        rest = f"without departure times: taken as the busiest hour of a weekday, which then has {day}."
        report.add("assumed", untimed, "pair", rest)
        report.add(
            "assumed",
            untyped,
            "pair",
            "without a vehicle type: 20% electric cars of the catalogue's classes.",
        )
        report.say("assumed", "Cars reach the plugs at random, and stations have the catalogue's costs.")
        first = 0 if untimed else first
        scenario = scenario.replace(start_clock="00:00" if untimed else defaults.START_CLOCK)
    else:
        report.add("assumed", untimed, "pair", f"without departure times: {defaults.PEAK_TEXT}.")
        report.add("assumed", untyped, "pair", f"without a vehicle type: {defaults.FLEET_TEXT}.")
    if first is None and trips["end"].max() > 720:
        first = 0
    if first is not None:
        scenario = scenario.replace(start_clock=written_clock(first))
    return scenario.replace(demand=entries(trips, draft.nodes.index, pattern, first or 0, report, prefix))


def with_other_demand(
    scenario: Scenario, trips: pd.DataFrame, found: Inventory, options: Options, report: Report
) -> Scenario:
    """A scenario with these trips in place of its own, whose fleet and hours fill the gaps."""
    draft = _draft_of(scenario)
    for table in found.of("nodes", "places"):
        table.kind = "zones"
    zones = zones_of(draft, found.of("zones"))
    unknown = {*trips["origin"].unique(), *trips["destination"].unique()} - {*zones, *draft.nodes.index}
    if by_name := named_nodes(scenario, unknown):
        report.add("assumed", len(by_name), "place", "found by name among the nodes.")
        if zones:
            zones |= {name: [node] for name, node in by_name.items()}
        else:
            trips = trips.replace({"origin": by_name, "destination": by_name})
    trips = pooled(drivable(trips, draft, zones, report), options.max_pairs, report)
    first = first_minute(trips)
    if first is not None and not scenario.start_clock:
        scenario = scenario.replace(start_clock=written_clock(first))
    elif first is not None and first < clock_minutes(scenario):
        scenario = _shifted_to_midnight(scenario)
    pattern = pattern_of(scenario)
    untimed = int(trips["start"].isna().sum())
    if options.trips_per == "hour" and scenario.demand:
        pattern = pattern_of(
            scenario, pattern.minutes / 60 / max(pattern.profile[1]) if is_whole_day(scenario) else 1
        )
    span = "day" if is_whole_day(scenario) else "period"
    whose = "the busiest hour of " * (options.trips_per == "hour" and span == "day")
    rest = (
        f"without departure times: taken as those of {whose}the scenario's {span}, and spread like its own."
    )
    report.add("assumed", untimed, "pair", rest)
    report.add(
        "assumed",
        _pairs(trips[trips["vehicle"] == ""]),
        "pair",
        "without a vehicle type: given the scenario's mix.",
    )
    report.add("dropped", round(sizes(scenario)["trip"]), "trip", "that the scenario had before.")
    demand = entries(trips, draft.nodes.index, pattern, clock_minutes(scenario), report)
    if scenario.sources:
        kept = [s for s in scenario.sources if s.part != "trips" or (s == DAY_SOURCE and untimed)]
        scenario = scenario.replace(sources=[*kept, _OWN_SOURCE])
    return scenario.replace(demand=demand)


def _shifted_to_midnight(scenario: Scenario) -> Scenario:
    """The scenario with time 0 at midnight, and all that it has at the same time of day."""
    shift = clock_minutes(scenario) / (minutes_per(scenario.units.time) or 1)
    demand = [
        entry.model_copy(update={"times": tuple(t + shift for t in entry.times)}) for entry in scenario.demand
    ]
    return from_midnight(scenario).replace(demand=demand)


def _by_file_name(parts: dict[str, pd.DataFrame], report: Report) -> list[pd.DataFrame]:
    """Several files or sheets may each hold a period or a mode. Otherwise they are added up."""
    titles = {name: _short_name(name) for name in parts}
    if len(parts) > 1 and len(set(titles.values())) == len(parts) and all(map(is_slice, titles.values())):
        slices = car_slices(list(titles.values()), "trips", "table", report)
        return [
            during(frame, slices[titles[name]]) for name, frame in parts.items() if titles[name] in slices
        ]
    if len(parts) > 1:
        # Tables with the same pairs and times may be alternatives, such as two years.
        keys = ["origin", "destination", "vehicle", "start"]
        listed = pd.concat(frame[keys].drop_duplicates() for frame in parts.values())
        overlap = listed.duplicated().sum() > min(map(len, parts.values())) / 2
        rest = f"added together: {some(parts)}.{' If they are alternatives, import one.' * bool(overlap)}"
        report.add("doubt" if overlap else "warning", len(parts), "demand table", rest)
    return list(parts.values())


def _short_name(name: str) -> str:
    inner = re.search(r', (?:sheet|layer) "(.*)"$', name)
    return inner[1] if inner else PurePosixPath(name).name.partition(".")[0]


def _pairs(trips: pd.DataFrame) -> int:
    return int((~trips.duplicated(["origin", "destination"])).sum())


def _draft_of(scenario: Scenario) -> Draft:
    """As much of a scenario as it takes to place trips on it."""
    nodes = node_frame(
        [node.id for node in scenario.nodes],
        x=np.array([node.x for node in scenario.nodes], float),
        y=np.array([node.y for node in scenario.nodes], float),
        through=[node.through for node in scenario.nodes],
    )
    roads = road_frame([edge.source for edge in scenario.edges], [edge.target for edge in scenario.edges])
    return Draft(scenario.name, nodes, roads, str, geographic=projection(scenario).geographic)

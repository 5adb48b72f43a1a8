"""From trips between zones to trips between nodes. Whatever cannot be driven is dropped, and counted."""

import numpy as np
import pandas as pd

from evdash.errors import InputError
from evdash.formats.demand.entries import GOLDEN
from evdash.formats.draft import Draft
from evdash.formats.reach import Reach
from evdash.formats.report import Report, many, some
from evdash.formats.spelling import respellings, tell_respelled
from evdash.formats.tabular.table import Flags

_KEY = ["origin", "destination", "vehicle", "start", "end", "clock"]
_ZONE_NODES = 4
_SPREAD_PAIRS = 20_000


def drivable(trips: pd.DataFrame, draft: Draft, zones: dict[str, list[str]], report: Report) -> pd.DataFrame:
    """The trips that have a route, with origins and destinations as positions in the draft's nodes."""
    reach = Reach(draft.nodes["through"], *draft.ends())
    whole = trips
    named = {*trips["origin"].unique(), *trips["destination"].unique()}
    if spellings := respellings(named, {*zones, *draft.nodes.index}):
        tell_respelled(spellings, report)
        trips = trips.replace({"origin": spellings, "destination": spellings})
    trips = _drop(
        trips, (trips["origin"] == trips["destination"]).to_numpy(), "from a zone to itself", report
    )
    members = _members(trips, draft, zones, reach, report)
    for end in ("origin", "destination"):
        unknown = ~trips[end].isin(members).to_numpy()
        cause = f"whose {end} is on no road of the network: {some(trips[end][unknown])}"
        trips = _drop(trips, unknown, cause, report, located=True)
    names = draft.nodes.index
    trips = _between_nodes(trips, members)
    origins, destinations = trips["origin"].to_numpy(), trips["destination"].to_numpy()
    cut_off = ~reach.connected(origins, destinations) & (origins != destinations)
    examples = some(
        f"{names[a]} → {names[b]}" for a, b in zip(origins[cut_off][:99], destinations[cut_off], strict=False)
    )
    trips = _drop(
        trips, cut_off, f"with no route, between disconnected parts: {examples}", report, located=True
    )
    trips = _drop(
        trips, (trips["origin"] == trips["destination"]).to_numpy(), "between zones at one node", report
    )
    if trips.empty and len(whole):
        causes = " ".join(finding.text for finding in report.findings if finding.trips)
        raise InputError(
            f"{whole['place'].iloc[0]} {whole['line'].iloc[0]} and on: none of the trips can be "
            f"driven. {causes} "
            "Check that the demand and the network belong together."
        )
    summed = trips.groupby(_KEY, sort=False, dropna=False, as_index=False)["trips"].sum()
    report.add("merged", len(trips) - len(summed), "demand row", "added to an earlier one for the same pair.")
    return summed


def pooled(trips: pd.DataFrame, most: int, report: Report) -> pd.DataFrame:
    """About `most` pairs at most. Small pairs of one origin are gathered on some of them, drawn by size."""
    if len(trips) <= most or (~trips.duplicated(_KEY[:3])).sum() <= most:
        return trips
    volume = trips["trips"].to_numpy()
    low, high = 0.0, float(volume.sum())
    for _ in range(50):
        size = (low + high) / 2
        low, high = (size, high) if np.minimum(volume / size, 1).sum() > most else (low, size)
    small = trips[volume < high]
    groups = small.groupby(["origin", "vehicle", "start", "end"], sort=False, dropna=False)["trips"]
    total = groups.transform("sum").to_numpy()
    share = total / np.maximum(np.floor(total / high), 1)
    # Evenly spaced marks along each origin's trips: a pair takes one share for each mark that falls on it.
    # Each origin's are shifted, or none would fall on the first and last destinations.
    reached = groups.cumsum().to_numpy() / share + (0.5 + groups.ngroup().to_numpy() * GOLDEN) % 1
    marks = np.floor(reached) - np.floor(reached - small["trips"].to_numpy() / share)
    drawn = small.assign(trips=marks * share)[marks > 0]
    drawn["trips"] *= total[marks > 0] / drawn.groupby(groups.ngroup()[marks > 0])["trips"].transform("sum")
    report.add(
        "merged",
        len(small),
        "pair",
        f"of under {many(high, 'trip')} each pooled into {len(drawn):,}, to keep to {most:,} pairs. "
        "Every origin keeps its number of trips.",
    )
    return pd.concat([trips[volume >= high], drawn]).sort_index()


def _drop(
    trips: pd.DataFrame, rows: Flags, cause: str, report: Report, *, located: bool = False
) -> pd.DataFrame:
    if not rows.any():
        return trips
    lost, first = float(trips["trips"][rows].sum()), trips.iloc[int(np.argmax(rows))]
    place = f" ({'first: ' * (int(rows.sum()) > 1)}{first['place']} {first['line']})" if located else ""
    report.say(
        "dropped", f"{many(lost, 'trip')} in {many(rows.sum(), 'pair')} {cause}{place}.", rows.sum(), lost
    )
    return trips[~rows]


def check_load(trips: pd.DataFrame, draft: Draft, report: Report) -> None:
    """A whole day's trips, taken for an hour's, cannot even leave their origins."""
    hourly = trips[trips["start"].isna()]
    leaving = np.bincount(hourly["origin"], hourly["trips"], len(draft.nodes))
    room = np.bincount(draft.ends()[0], draft.roads["capacity"].fillna(np.inf) * 60, len(draft.nodes))
    jammed = leaving > 2 * room
    if leaving[jammed].sum() > leaving.sum() / 4:
        rest = (
            "with over twice the trips that their roads pass in an hour. Is the demand that of a whole day? "
            "Then set the trips to be per day."
        )
        report.add("warning", jammed.sum(), "origin", rest)


def _members(
    trips: pd.DataFrame, draft: Draft, zones: dict[str, list[str]], reach: Reach, report: Report
) -> dict[str, list[int]]:
    """The nodes at which each zone's trips start and end."""
    named = {*trips["origin"].unique(), *trips["destination"].unique()}
    position = {node: number for number, node in enumerate(draft.nodes.index)}
    zoned = named & zones.keys()
    if trips["nodes"].all() or not zones:
        return {name: [position[name]] for name in named & position.keys()}
    most = int(np.clip(np.sqrt(_SPREAD_PAIRS / max(len(trips), 1)), 1, _ZONE_NODES))
    through, core = draft.nodes["through"].to_numpy(), reach.core
    has_zone = draft.nodes["zone"].to_numpy() != ""
    # Many models number a zone like its centroid, and name no zone for the gates at their border.
    alike = sum(zone in zones[zone] for zone in zoned) >= 0.9 * len(zoned)
    gates = [
        name for name in sorted((named - zoned) & position.keys()) if alike or not through[position[name]]
    ]
    report.add(
        "assumed", len(gates), "zone", f"without nodes: given the node with the same id ({some(gates)})."
    )
    members = {name: [position[name]] for name in gates}
    several = 0
    for zone in zoned:
        nodes = [position[node] for node in zones[zone] if node in position]
        centroids = [node for node in nodes if not through[node]]
        namesake = position.get(zone, -1)
        is_centroid = (
            namesake >= 0 and not through[namesake] and (namesake in nodes or not has_zone[namesake])
        )
        if is_centroid or (alike and namesake in nodes and not centroids):
            members[zone] = [namesake]
            continue
        several += len(nodes) > 1
        nodes = centroids or [node for node in nodes if core[node]] or nodes
        count = min(most, len(nodes))
        members[zone] = [nodes[(2 * n + 1) * len(nodes) // (2 * count)] for n in range(count)]
    rest = f"of several nodes: trips start and end at the centroid, or else at up to {many(most, 'node')}."
    report.add("assumed", several, "zone", rest)
    return {zone: nodes for zone, nodes in members.items() if nodes}


def _between_nodes(trips: pd.DataFrame, members: dict[str, list[int]]) -> pd.DataFrame:
    for end in ("origin", "destination"):
        codes, zones = pd.factorize(trips[end])
        sizes = np.array([len(members[zone]) for zone in zones], int)
        nodes = np.array([node for zone in zones for node in members[zone]], int)
        counts = sizes[codes]
        rows = np.repeat(np.arange(len(trips)), counts)
        rank = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        chosen = nodes[(np.cumsum(sizes) - sizes)[codes[rows]] + rank]
        trips = trips.iloc[rows].assign(**{end: chosen, "trips": (trips["trips"].to_numpy() / counts)[rows]})
    return trips

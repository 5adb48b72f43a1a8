"""A plausible demand for a network that comes without one: a gravity model between its places."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from evdash.formats import defaults
from evdash.formats.draft import Draft
from evdash.formats.reach import Reach
from evdash.formats.report import Report, many
from evdash.formats.tabular.table import Floats

_PLACES = 50
_HIGHEST_LOAD = 1.1
# Every pair of these stays within `limits.MAX_TRIP_ROWS`.
_MOST_ZONES = 2400
# Gives Chicago trips as long as those of its published table: 13 minutes on empty roads.
_DECAY_MINUTES = 6.0


def synthetic_trips(draft: Draft, report: Report, *, period: float | None = None) -> pd.DataFrame:
    """Trips between positions in the draft's nodes. Abstract units need a `period`, and fill the roads."""
    roads = draft.roads
    reach = Reach(draft.nodes["through"], *draft.ends())
    places, mass = _places(draft, reach, _PLACES)
    links, graph = _links(draft, reach)
    times, previous = dijkstra(graph, indices=places, return_predecessors=True)
    times = times[:, reach.arrival[places]]
    np.fill_diagonal(times, np.inf)
    first, second = np.nonzero(np.isfinite(times))
    time = times[first, second]
    weight = mass[first] * mass[second] * np.exp(-time / time.mean())
    weight /= weight.sum()

    keys = links["a"].to_numpy() * reach.size + links["b"].to_numpy()
    load = np.zeros(len(links))
    walker, node, share = first, reach.arrival[places[second]], weight
    while len(node):
        before = previous[walker, node].astype(int)
        np.add.at(load, np.searchsorted(keys, before * reach.size + node), share)
        going = before != places[walker]
        walker, node, share = walker[going], before[going], share[going]
    busiest = (load / links["capacity"].to_numpy()).max() / (period or defaults.PEAK_TIMES[-1])
    usual = np.inf if period else max(defaults.TRIPS_PER_KM * roads["length"].sum(), defaults.FEWEST_TRIPS)
    total = min(usual, _HIGHEST_LOAD / busiest if busiest else np.inf)
    total = float(f"{total if np.isfinite(total) else defaults.FEWEST_TRIPS:.2g}")
    return _table(places, first, second, weight, total, report)


def regional_trips(draft: Draft, total: float, report: Report) -> pd.DataFrame:
    """So many trips between all zones. Each sends its share of them, and mostly to its neighbours."""
    reach = Reach(draft.nodes["through"], *draft.ends())
    places, mass = _places(draft, reach, _MOST_ZONES)
    graph = _links(draft, reach)[1]
    times = np.array([dijkstra(graph, indices=place)[reach.arrival[places]] for place in places])
    np.fill_diagonal(times, np.inf)
    first, second = np.nonzero(np.isfinite(times))
    # From the nearest zone on, or a remote one's weights would all round to 0.
    pull = mass[second] * np.exp((times.min(axis=1)[first] - times[first, second]) / _DECAY_MINUTES)
    weight = mass[first] * pull / np.bincount(first, pull)[first]
    kept = weight > 0
    return _table(places, first[kept], second[kept], weight[kept] / weight.sum(), total, report)


def _links(draft: Draft, reach: Reach) -> tuple[pd.DataFrame, csr_matrix]:
    """Of parallel roads the fastest stands for all, with their capacities together."""
    links = pd.DataFrame({"a": reach.source, "b": reach.target, "time": draft.roads["time"] + 1e-9})
    links["capacity"] = draft.roads["capacity"].fillna(np.inf)
    links = links.groupby(["a", "b"], as_index=False).agg({"time": "min", "capacity": "sum"})
    return links, csr_matrix((links["time"], (links["a"], links["b"])), (reach.size, reach.size))


def _table(
    places: np.ndarray, first: np.ndarray, second: np.ndarray, weight: Floats, total: float, report: Report
) -> pd.DataFrame:
    report.say(
        "assumed",
        f"The demand is synthetic, since the files hold none: {many(total, 'trip')} between "
        f"{many(len(places), 'place')}, from a gravity model. It is no forecast.",
        len(weight),
    )
    ends = {"origin": places[first], "destination": places[second]}
    return pd.DataFrame(
        ends | {"trips": weight * total, "vehicle": "", "start": np.nan, "end": np.nan, "clock": False}
    )


def _places(draft: Draft, reach: Reach, most: int) -> tuple[np.ndarray, Floats]:
    """Where trips start and end, and how much each place draws: more where there is more road."""
    source, target = draft.ends()
    capacity = draft.roads["capacity"].to_numpy()
    largest = np.nanmax(capacity, initial=1e-9)
    ends = np.concatenate([source, target])
    mass = np.bincount(ends, np.tile(np.nan_to_num(capacity, nan=largest), 2), len(draft.nodes)) / largest
    mass = np.maximum(mass, 1e-3 * (mass > 0))
    zones = ~draft.nodes["through"].to_numpy() & reach.core
    core = reach.core if reach.core.sum() > len(mass) / 2 else mass > 0
    candidates = np.flatnonzero(zones if zones.sum() > 1 else core)
    if len(candidates) > most:
        chance = mass[candidates] / mass[candidates].sum()
        drawn = np.random.default_rng(0).choice(candidates, most, replace=False, p=chance)
        # In a network of fragments, the ends of one road make sure of one trip.
        candidates = np.union1d(drawn, [] if reach.core[drawn].sum() > 1 else [source[0], target[0]]).astype(
            int
        )
    return candidates, np.sqrt(mass[candidates])

"""Hold a flow against the cheapest walks at sampled departure times: that gives its gap, and new walks."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.loading.queues import Queues, wait_for
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Trips
from evdash.equilibrium.model.trie import (
    Assignment,
    Sapling,
    Tree,
    Unsigned,
    extend,
    harvest,
    new_sapling,
    plant,
)
from evdash.equilibrium.paths.label_setting import (
    NONE,
    Search,
    World,
    cheapest_walks,
    fastest_paths,
    new_search,
    unwind,
)
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints, gaps, starts
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import Workers, shares
from evdash.errors import InputError

LEAST_COST = 1e-12
"""Stands in for a cost of 0 where a cost divides."""

MAX_LABELS = 20_000_000
FIRST_LABELS = 20_000
_STEPS_PER_WALK, _STEPS_PER_SEARCHED_ARC = 3, 5
_STEPS_FOR_TWO_THREADS = 80_000
_ROUNDING = 1e-9
_DONE, _OUT_OF_LABELS, _OUT_OF_STEPS = 0, 1, 2


class Samples(NamedTuple):
    """When to look. Where `searched` is False, the flow is only held against the known walks."""

    interval: Indices  # [origin, sample]
    departure: Floats  # [origin, sample]
    searched: Flags


class Excess(NamedTuple):
    """Sums over the samples.

    `known` is vehicles times (c − c*)/c*, with c* over the known walks; `missed` is what a search adds.
    """

    known: Floats
    missed: Floats
    vehicles: Floats


class Survey(NamedTuple):
    """The flow with its unused walks dropped and the better ones added, and its excess cost."""

    assignment: Assignment
    by_trip: Excess
    by_interval: Excess


class _Renewal(NamedTuple):
    """The new trees of some origins. `source` is a walk's old number, or NONE."""

    steps: Ints  # per origin
    parent: Unsigned
    arc: Unsigned
    trip: Indices
    leaf: Unsigned
    toll: Floats
    source: Indices


class _Desk(NamedTuple):
    """One task's working memory."""

    search: Search
    sapling: Sapling
    clock: Floats
    copy: Unsigned  # per old step: its number in the sapling, or 0
    best: Floats  # per trip, as the next two
    best_known: Floats
    spent: Floats


class _Job(NamedTuple):
    world: World
    trips: Trips
    assignment: Assignment
    demand: Floats  # [interval, trip]
    samples: Samples
    kept: Flags
    margin: float
    by_trip: Excess


def survey(
    world: World,
    trips: Trips,
    assignment: Assignment,
    demand: Floats,
    samples: Samples,
    workers: Workers,
    *,
    margin: float,
    kept: Flags | None = None,
) -> Survey:
    """Add a walk where it saves more than the share `margin`; keep the walks in use and those in `kept`."""
    used = np.asarray(assignment.volume.any(axis=0))
    by_trip = Excess(*np.zeros((3, len(trips.commodity))))
    job = _Job(
        world, trips, assignment, demand, samples, used if kept is None else used | kept, margin, by_trip
    )
    answers = workers.map(lambda share: _survey_share(job, share, workers.halt), _shares(job))
    new, by_interval = answers[0]
    if answers[1:]:
        new = _Renewal(*map(np.concatenate, zip(*(new for new, _ in answers), strict=True)))
        by_interval = Excess(*np.sum([excess for _, excess in answers], axis=0))
    walks, first_walk = len(new.trip), np.zeros(len(trips.commodity) + 1, np.int64)
    tree = Tree(
        starts(new.steps), new.parent, new.arc, first_walk, np.empty(walks, np.uint32), np.empty(walks)
    )
    renewed = Assignment(assignment.times, tree, np.empty((len(assignment.volume), walks)))
    _sort_by_trip(new, assignment.volume, np.empty(walks, np.int32), renewed)
    return Survey(renewed, by_trip, by_interval)


def more_labels(labels: int) -> int:
    """The room for the next try of a search that ran out of it."""
    if labels >= MAX_LABELS:
        raise InputError(
            f"The search for walks needs over {MAX_LABELS:,} partial walks from one origin. That happens "
            "when a trip takes very many small charging stops, or a round trip gains charge. Give the "
            "stations fewer and longer options, and check the roads' energy values."
        )
    return min(10 * labels, MAX_LABELS)


def _shares(job: _Job) -> list[tuple[int, int]]:
    tree, origins, samples = job.assignment.tree, len(job.trips.origin), len(job.samples.searched)
    searching = _STEPS_PER_SEARCHED_ARC * len(job.world.graph.head) * np.count_nonzero(job.samples.searched)
    # More parts balance the threads better, and each part costs some Python.
    effort = (len(tree.parent) + _STEPS_PER_WALK * len(tree.leaf)) * samples + origins * searching
    if not (pairs := int((effort / _STEPS_FOR_TWO_THREADS) ** 0.5)):
        return [(0, origins)]
    steps = gaps(tree.start) + _STEPS_PER_WALK * gaps(tree.first_walk[job.trips.start])
    return shares(steps * samples + searching, min(32, 2 * pairs), tapered=pairs > 1)


def _survey_share(job: _Job, share: tuple[int, int], halt: Flags) -> tuple[_Renewal, Excess]:
    """Run the kernel on some origins, with more room each time that it runs out."""
    tree, first, last = job.assignment.tree, job.trips.start[share[0]], job.trips.start[share[1]]
    searches = np.count_nonzero(job.samples.searched)
    walks = tree.first_walk[last] - tree.first_walk[first] + searches * (last - first)
    new_steps = (share[1] - share[0]) * 8 * len(job.world.graph.through) + 1000
    labels = FIRST_LABELS
    while True:
        steps = tree.start[share[1]] - tree.start[share[0]] + new_steps
        new = _Renewal(
            np.zeros(share[1] - share[0], np.int64),
            parent=np.empty(steps, np.uint32),
            arc=np.empty(steps, np.uint32),
            trip=np.empty(walks, np.int32),
            leaf=np.empty(walks, np.uint32),
            toll=np.empty(walks),
            source=np.empty(walks, np.int32),
        )
        search = new_search(job.world.graph, labels, halt)
        per_trip = np.empty((3, len(job.trips.commodity)))
        desk = _Desk(search, new_sapling(steps), np.empty(steps), np.empty(steps, np.uint32), *per_trip)
        by_interval = Excess(*np.zeros((3, len(job.demand))))
        outcome, steps, found = _survey_origins(job, share, desk, new, by_interval)
        if outcome == _DONE or halt[0]:
            per_walk = new.trip[:found], new.leaf[:found], new.toll[:found], new.source[:found]
            return _Renewal(new.steps, new.parent[:steps], new.arc[:steps], *per_walk), by_interval
        if outcome == _OUT_OF_LABELS:
            labels = more_labels(labels)
        else:
            new_steps *= 4
        for row in job.by_trip:
            row[first:last] = 0.0


@kernel
def _survey_origins(
    job: _Job, share: tuple[int, int], desk: _Desk, new: _Renewal, by_interval: Excess
) -> tuple[int, int, int]:
    """Returns how it ended, and the steps and walks that it wrote."""
    steps = walks = 0
    for origin in range(share[0], share[1]):
        first_walk = walks
        size, walks = _replant(job, origin, desk, new, walks)
        if steps + size > len(new.parent):
            return _OUT_OF_STEPS, 0, 0
        for sample in range(len(job.samples.searched)):
            if desk.search.halt[0]:
                return _DONE, 0, 0
            _cost_walks(job, origin, sample, desk, size, new, first_walk, walks)
            if job.samples.searched[sample]:
                outcome, size, walks = _search(job, origin, sample, desk, size, new, steps, walks)
                if outcome != _DONE:
                    return outcome, 0, 0
            _add_excess(job, origin, sample, desk, by_interval)
        harvest(desk.sapling, size, new.parent[steps:], new.arc[steps:], new.leaf[first_walk:walks])
        new.steps[origin - share[0]] = size
        steps += size
    return _DONE, steps, walks


@routine
def _replant(job: _Job, origin: int, desk: _Desk, new: _Renewal, walks: int) -> tuple[int, int]:
    """Copy the origin's kept walks into the sapling. Returns its size, and the walks written so far."""
    tree, trips, copy = job.assignment.tree, job.trips, desk.copy
    root, steps = tree.start[origin], tree.start[origin + 1] - tree.start[origin]
    for step in range(steps):
        copy[step] = 0
    for walk in range(tree.first_walk[trips.start[origin]], tree.first_walk[trips.start[origin + 1]]):
        copy[tree.leaf[walk]] |= job.kept[walk]
    for step in range(steps - 1, 0, -1):
        copy[tree.parent[root + step]] |= copy[step]
    size, copy[0] = plant(desk.sapling), 0
    for step in range(1, steps):
        if copy[step]:
            copy[step], size = extend(
                desk.sapling, size, copy[tree.parent[root + step]], tree.arc[root + step]
            )
    for trip in range(trips.start[origin], trips.start[origin + 1]):
        for walk in range(tree.first_walk[trip], tree.first_walk[trip + 1]):
            if job.kept[walk]:
                new.trip[walks], new.leaf[walks] = trip, copy[tree.leaf[walk]]
                new.toll[walks], new.source[walks] = tree.toll[walk], walk
                walks += 1
    return size, walks


@routine
def _cost_walks(
    job: _Job, origin: int, sample: int, desk: _Desk, size: int, new: _Renewal, first: int, last: int
) -> None:
    """Per trip: the least cost of a walk at hand, and what its vehicles spend."""
    departure = job.samples.departure[origin, sample]
    volume = job.assignment.volume[job.samples.interval[origin, sample]]
    trace(
        job.world.graph, job.world.queues, desk.sapling.parent[:size], desk.sapling.arc, departure, desk.clock
    )
    for trip in range(job.trips.start[origin], job.trips.start[origin + 1]):
        desk.best[trip], desk.best_known[trip], desk.spent[trip] = np.inf, np.inf, 0.0
    for walk in range(first, last):
        trip, cost = new.trip[walk], desk.clock[new.leaf[walk]] - departure + new.toll[walk]
        desk.best[trip] = min(desk.best[trip], cost)
        if new.source[walk] != NONE:
            desk.best_known[trip] = min(desk.best_known[trip], cost)
            desk.spent[trip] += volume[new.source[walk]] * cost


@routine
def _search(
    job: _Job, origin: int, sample: int, desk: _Desk, size: int, new: _Renewal, steps: int, walks: int
) -> tuple[int, int, int]:
    """Lower `best` to the cost of the cheapest walk of all. Returns the outcome, the size and the walks."""
    world, trips, search = job.world, job.trips, desk.search
    departure, demand = (
        job.samples.departure[origin, sample],
        job.demand[job.samples.interval[origin, sample]],
    )
    first, end, dearest = trips.start[origin], trips.start[origin + 1], -1.0
    for trip in range(first, end):
        dearest = max(dearest, desk.best[trip] if demand[trip] > 0 else -1.0)
    if dearest < 0:
        return _DONE, size, walks
    settled = fastest_paths(world, search, trips.origin[origin], departure, departure + dearest)
    while first < end:
        vehicle, last, targets = trips.vehicle[first], first, 0
        while last < end and trips.vehicle[last] == vehicle:
            node = trips.destination[last]
            if demand[last] > 0:
                if search.to_beat[node] == -np.inf:
                    search.targets[targets], targets = node, targets + 1
                search.to_beat[node] = max(search.to_beat[node], desk.best[last] * (1 - _ROUNDING))
            last += 1
        if not cheapest_walks(world, search, vehicle, settled, targets):
            return _OUT_OF_LABELS, size, walks
        for trip in range(first, last):
            node = trips.destination[trip]
            if demand[trip] <= 0 or search.winner[node] == NONE:
                continue
            if search.to_beat[node] < desk.best[trip] * (1 - max(job.margin, _ROUNDING)):
                length, step = unwind(search, search.winner[node]), 0
                if steps + size + length > len(new.parent):
                    return _OUT_OF_STEPS, size, walks
                paid = 0.0
                for place in range(length - 1, -1, -1):
                    step, size = extend(desk.sapling, size, step, search.path[place])
                    paid += world.graph.price[search.path[place]]
                new.trip[walks], new.leaf[walks], new.source[walks] = trip, step, NONE
                new.toll[walks] = world.fleet.price_weight[vehicle] * paid
                walks += 1
            desk.best[trip] = min(desk.best[trip], search.to_beat[node])
        for trip in range(first, last):
            search.to_beat[trips.destination[trip]] = -np.inf
        first = last
    return _DONE, size, walks


@routine
def _add_excess(job: _Job, origin: int, sample: int, desk: _Desk, by_interval: Excess) -> None:
    interval = job.samples.interval[origin, sample]
    for trip in range(job.trips.start[origin], job.trips.start[origin + 1]):
        vehicles, spent, best_known = job.demand[interval, trip], desk.spent[trip], desk.best_known[trip]
        if vehicles <= 0 or best_known == np.inf:
            continue
        known = max(0.0, spent - vehicles * best_known) / max(best_known, LEAST_COST)
        total = max(0.0, spent - vehicles * desk.best[trip]) / max(desk.best[trip], LEAST_COST)
        missed = total - known if job.samples.searched[sample] else 0.0
        for sums, place in (job.by_trip, trip), (by_interval, np.int64(interval)):
            sums.known[place] += known
            sums.missed[place] += missed
            sums.vehicles[place] += vehicles


@kernel
def _sort_by_trip(new: _Renewal, old_volume: Floats, source: Indices, flow: Assignment) -> None:
    """Write the new walks into the flow, each with the volume that it had."""
    tree = flow.tree
    for trip in new.trip:
        tree.first_walk[trip] += 1
    for trip in range(1, len(tree.first_walk)):
        tree.first_walk[trip] += tree.first_walk[trip - 1]
    # Filled from the back, each trip's end becomes its start.
    for walk in range(len(new.trip) - 1, -1, -1):
        tree.first_walk[new.trip[walk]] -= 1
        place = tree.first_walk[new.trip[walk]]
        tree.leaf[place], tree.toll[place], source[place] = new.leaf[walk], new.toll[walk], new.source[walk]
    for interval in range(len(old_volume)):
        for walk in range(len(source)):
            flow.volume[interval, walk] = old_volume[interval, source[walk]] if source[walk] != NONE else 0.0


@routine
def trace(
    graph: Graph, queues: Queues, parent: Unsigned, arc: Unsigned, departure: float, clock: Floats
) -> None:
    """Set `clock[step]` to the time at which a vehicle that departs then has done each step."""
    clock[0] = departure
    for step in range(np.uint64(1), np.uint64(len(parent))):
        reached = clock[parent[step]]
        clock[step] = reached + graph.time[arc[step]] + wait_for(queues, graph.queue[arc[step]], reached)

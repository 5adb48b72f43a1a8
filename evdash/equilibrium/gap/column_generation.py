"""Hold a flow against the cheapest walks at sampled departure times: that gives its gap, and new walks."""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.limits import MemoryBudget, OutOfMemory
from evdash.equilibrium.loading.queues import Queues, leave_at
from evdash.equilibrium.model.network import Graph
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import (
    Assignment,
    Trie,
    TrieBuilder,
    Unsigned,
    clear,
    extend,
    new_builder,
    write_out,
)
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.first_stop import may_win_without_a_stop
from evdash.equilibrium.paths.labels import NONE, Search, SearchInput, new_search, unwind
from evdash.equilibrium.paths.search import cheapest_walks, fastest_paths
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, Ints, gaps, starts
from evdash.equilibrium.runtime.kernel import kernel, routine
from evdash.equilibrium.runtime.workers import shares

LEAST_COST = 1e-12
"""Stands in for a cost of 0 where a cost divides."""

MAX_LABELS = 20_000_000
FIRST_LABELS = 20_000
_BYTES_PER_LABEL = 88
# Effort, in traced prefixes.
_EFFORT_PER_WALK = 3
_EFFORT_PER_SEARCHED_ARC = 5
_LEEWAY = 1.001
"""Waits on a grid are first in, first out only up to rounding."""
_DONE = 0
_OUT_OF_LABELS = 1
_OUT_OF_PREFIXES = 2


class Samples(NamedTuple):
    """When to look. Where `searched` is False, the flow is only held against the known walks."""

    interval: Indices  # [origin, sample]
    departure: Floats  # [origin, sample]
    searched: Flags


class Excess(NamedTuple):
    """Sums over the samples.

    `known` is vehicles times (c − c*)/c*, with c* over the known walks; `missed` is what a search adds.
    `unproven` is the most that searches which were cut off might still add.
    """

    known: Floats
    missed: Floats
    unproven: Floats
    vehicles: Floats


class Columns(NamedTuple):
    """The flow with its unused walks dropped and the better ones added, and its excess cost."""

    assignment: Assignment
    by_commodity: Excess
    by_interval: Excess  # of the counted commodities
    scatter: Floats  # per interval: the squared differences in `known` from one sample to the next


class _NewTries(NamedTuple):
    """The new tries of some origins. `source` is a walk's old number, or NONE."""

    prefixes: Ints  # per origin
    parent: Unsigned
    arc: Unsigned
    commodity: Indices
    leaf: Unsigned
    price_cost: Floats
    source: Indices


class _Memory(NamedTuple):
    """One task's working memory."""

    search: Search
    builder: TrieBuilder
    clock: Floats
    renumbered: Unsigned  # per old prefix: its number in the builder, or 0
    best: Floats  # per commodity, as the next three
    lower_bound: Floats
    best_known: Floats
    spent: Floats


class _Request(NamedTuple):
    search_input: SearchInput
    origins: Origins
    assignment: Assignment
    demand: Floats  # [interval, commodity]
    samples: Samples
    kept: Flags
    counted: Flags
    margin: float
    tie: float
    by_commodity: Excess


def generate_columns(
    problem: Problem,
    queues: Queues,
    assignment: Assignment,
    demand: Floats,
    samples: Samples,
    *,
    margin: float,
    kept: Flags | None = None,
    counted: Flags | None = None,
    most_labels: int = PARAMS.search.labels_in_a_round,
) -> Columns:
    """Add a walk where it saves more than the share `margin`; keep the walks in use and those in `kept`."""
    origins = problem.origins
    workers = problem.workers
    used = np.asarray(assignment.volume.any(axis=0))
    by_commodity = Excess(*np.zeros((4, len(origins.entry))))
    request = _Request(
        problem.search_input(queues, most_labels),
        origins,
        assignment,
        demand,
        samples,
        used if kept is None else used | kept,
        np.ones(len(origins.entry), bool) if counted is None else counted,
        margin,
        problem.tie,
        by_commodity,
    )
    answers = workers.map(lambda share: _generate_share(problem, request, share), _shares(request))
    new, by_interval = answers[0]
    if answers[1:]:
        new = _NewTries(*map(np.concatenate, zip(*(new for new, _ in answers), strict=True)))
        by_interval = np.sum([sums for _, sums in answers], axis=0)
    walks = len(new.commodity)
    first_walk = np.zeros(len(origins.entry) + 1, np.int64)
    trie = Trie(
        starts(new.prefixes), new.parent, new.arc, first_walk, np.empty(walks, np.uint32), np.empty(walks)
    )
    extended = Assignment(assignment.times, trie, np.empty((len(assignment.volume), walks)))
    _sort_by_commodity(new, assignment.volume, np.empty(walks, np.int32), extended)
    return Columns(extended, by_commodity, Excess(*by_interval[:4]), by_interval[4])


def more_labels(labels: int, memory: MemoryBudget) -> int:
    """The room for the next try of a search that ran out of it."""
    if labels >= MAX_LABELS:
        raise OutOfMemory(
            f"The search for walks needs over {MAX_LABELS:,} partial walks from one origin. That happens "
            "when a trip takes very many small charging stops, or a round trip gains charge. Give the "
            "stations fewer and longer options, and check the roads' energy values."
        )
    labels = min(10 * labels, MAX_LABELS)
    memory.require(
        _BYTES_PER_LABEL * labels, "The search for walks", "Give the stations fewer and longer options"
    )
    return labels


def _shares(request: _Request) -> list[tuple[int, int]]:
    trie = request.assignment.trie
    origins = len(request.origins.node)
    samples = len(request.samples.searched)
    searching = (
        _EFFORT_PER_SEARCHED_ARC
        * len(request.search_input.graph.head)
        * np.count_nonzero(request.samples.searched)
    )
    # More parts balance the threads better, and each part costs some Python.
    effort = (len(trie.parent) + _EFFORT_PER_WALK * len(trie.leaf)) * samples + origins * searching
    if not (pairs := int((effort / PARAMS.threads.column_generation) ** 0.5)):
        return [(0, origins)]
    prefixes = gaps(trie.start) + _EFFORT_PER_WALK * gaps(trie.first_walk[request.origins.start])
    return shares(prefixes * samples + searching, min(32, 2 * pairs), tapered=pairs > 1)


def _generate_share(problem: Problem, request: _Request, share: tuple[int, int]) -> tuple[_NewTries, Floats]:
    """Run the kernel on some origins, with more room each time that it runs out."""
    halt = problem.workers.halt
    trie = request.assignment.trie
    first = request.origins.start[share[0]]
    last = request.origins.start[share[1]]
    searches = np.count_nonzero(request.samples.searched)
    walks = trie.first_walk[last] - trie.first_walk[first] + searches * (last - first)
    most_for_one = 8 * len(request.search_input.graph.through)
    new_prefixes = (share[1] - share[0]) * min(most_for_one, max(trie.widest, 4000)) + most_for_one + 1000
    labels = FIRST_LABELS
    while True:
        prefixes = trie.start[share[1]] - trie.start[share[0]] + new_prefixes
        new = _NewTries(
            np.zeros(share[1] - share[0], np.int64),
            parent=np.empty(prefixes, np.uint32),
            arc=np.empty(prefixes, np.uint32),
            commodity=np.empty(walks, np.int32),
            leaf=np.empty(walks, np.uint32),
            price_cost=np.empty(walks),
            source=np.empty(walks, np.int32),
        )
        search = new_search(request.search_input.graph, labels, halt)
        per_commodity = np.empty((4, len(request.origins.entry)))
        memory = _Memory(
            search, new_builder(prefixes), np.empty(prefixes), np.empty(prefixes, np.uint32), *per_commodity
        )
        by_interval = np.zeros((5, len(request.demand)))
        outcome, prefixes, found = _generate(request, share, memory, new, by_interval)
        if outcome == _DONE or halt[0]:
            # Copies let the next share use the same room.
            return _NewTries(
                new.prefixes,
                new.parent[:prefixes].copy(),
                new.arc[:prefixes].copy(),
                new.commodity[:found].copy(),
                new.leaf[:found].copy(),
                new.price_cost[:found].copy(),
                new.source[:found].copy(),
            ), by_interval
        if outcome == _OUT_OF_LABELS:
            labels = more_labels(labels, problem.memory)
        else:
            new_prefixes *= 4
        for row in request.by_commodity:
            row[first:last] = 0.0


@kernel
def _generate(
    request: _Request, share: tuple[int, int], memory: _Memory, new: _NewTries, sums: Floats
) -> tuple[int, int, int]:
    """Returns how it ended, and the prefixes and walks that it wrote.

    `sums` has a row for each figure of the intervals' `Excess`, and one for the scatter.
    """
    by_interval = Excess(sums[0], sums[1], sums[2], sums[3])
    prefixes = walks = 0
    for origin in range(share[0], share[1]):
        first_walk = walks
        size, walks = _copy_kept_walks(request, origin, memory, new, walks)
        if prefixes + size > len(new.parent):
            return _OUT_OF_PREFIXES, 0, 0
        last = 0.0
        for sample in range(len(request.samples.searched)):
            if memory.search.halt[0]:
                return _DONE, 0, 0
            _cost_walks(request, origin, sample, memory, size, new, first_walk, walks)
            if request.samples.searched[sample]:
                outcome, size, walks = _search(request, origin, sample, memory, size, new, prefixes, walks)
                if outcome != _DONE:
                    return outcome, 0, 0
            interval = request.samples.interval[origin, sample]
            before = by_interval.known[interval]
            _add_excess(request, origin, sample, memory, by_interval)
            known = by_interval.known[interval] - before
            if sample and request.samples.interval[origin, sample - 1] == interval:
                sums[4, interval] += (known - last) ** 2
            last = known
        write_out(memory.builder, size, new.parent[prefixes:], new.arc[prefixes:], new.leaf[first_walk:walks])
        new.prefixes[origin - share[0]] = size
        prefixes += size
    return _DONE, prefixes, walks


@routine
def _copy_kept_walks(
    request: _Request, origin: int, memory: _Memory, new: _NewTries, walks: int
) -> tuple[int, int]:
    """Copy the origin's kept walks into the builder. Returns its size, and the walks written so far."""
    trie = request.assignment.trie
    origins = request.origins
    renumbered = memory.renumbered
    root = trie.start[origin]
    prefixes = trie.start[origin + 1] - trie.start[origin]
    for prefix in range(prefixes):
        renumbered[prefix] = 0
    for walk in range(trie.first_walk[origins.start[origin]], trie.first_walk[origins.start[origin + 1]]):
        renumbered[trie.leaf[walk]] |= request.kept[walk]
    for prefix in range(prefixes - 1, 0, -1):
        renumbered[trie.parent[root + prefix]] |= renumbered[prefix]
    size = clear(memory.builder)
    renumbered[0] = 0
    for prefix in range(1, prefixes):
        if renumbered[prefix]:
            renumbered[prefix], size = extend(
                memory.builder, size, renumbered[trie.parent[root + prefix]], trie.arc[root + prefix]
            )
    for commodity in range(origins.start[origin], origins.start[origin + 1]):
        for walk in range(trie.first_walk[commodity], trie.first_walk[commodity + 1]):
            if request.kept[walk]:
                new.commodity[walks] = commodity
                new.leaf[walks] = renumbered[trie.leaf[walk]]
                new.price_cost[walks] = trie.price_cost[walk]
                new.source[walks] = walk
                walks += 1
    return size, walks


@routine
def _cost_walks(
    request: _Request,
    origin: int,
    sample: int,
    memory: _Memory,
    size: int,
    new: _NewTries,
    first: int,
    last: int,
) -> None:
    """Per commodity: the least cost of a walk at hand, and what its vehicles spend."""
    departure = request.samples.departure[origin, sample]
    volume = request.assignment.volume[request.samples.interval[origin, sample]]
    trace(
        request.search_input.graph,
        request.search_input.queues,
        memory.builder.parent[:size],
        memory.builder.arc,
        departure,
        memory.clock,
    )
    for commodity in range(request.origins.start[origin], request.origins.start[origin + 1]):
        memory.best[commodity] = np.inf
        memory.lower_bound[commodity] = np.inf
        memory.best_known[commodity] = np.inf
        memory.spent[commodity] = 0.0
    for walk in range(first, last):
        commodity = new.commodity[walk]
        cost = memory.clock[new.leaf[walk]] - departure + new.price_cost[walk]
        memory.best[commodity] = min(memory.best[commodity], cost)
        if new.source[walk] != NONE:
            memory.best_known[commodity] = min(memory.best_known[commodity], cost)
            memory.spent[commodity] += volume[new.source[walk]] * cost


@routine
def _search(
    request: _Request,
    origin: int,
    sample: int,
    memory: _Memory,
    size: int,
    new: _NewTries,
    prefixes: int,
    walks: int,
) -> tuple[int, int, int]:
    """Lower `best` to the cost of the cheapest walk of all. Returns the outcome, the size and the walks."""
    search_input = request.search_input
    origins = request.origins
    search = memory.search
    departure = request.samples.departure[origin, sample]
    demand = request.demand[request.samples.interval[origin, sample]]
    first = origins.start[origin]
    end = origins.start[origin + 1]
    tied = 1 - request.tie
    start = origins.node[origin]
    targets = 0
    for commodity in range(first, end):
        node = origins.destination[commodity]
        to_beat = memory.best[commodity] * tied
        if demand[commodity] <= 0 or search.to_beat[node] > -np.inf:
            continue
        if may_win_without_a_stop(search_input, origins.vehicle[commodity], start, node, to_beat):
            search.targets[targets] = node
            search.to_beat[node] = np.inf
            targets += 1
    # No fastest path takes longer than the cheapest walk of any vehicle type costs.
    for commodity in range(first, end):
        node = origins.destination[commodity]
        search.to_beat[node] = min(search.to_beat[node], memory.best[commodity] * _LEEWAY)
    fastest_paths(search_input, search, start, departure, targets)
    for node in search.targets[:targets]:
        search.to_beat[node] = -np.inf
    while first < end:
        vehicle = origins.vehicle[first]
        last = first
        targets = 0
        while last < end and origins.vehicle[last] == vehicle:
            node = origins.destination[last]
            if demand[last] > 0:
                if search.to_beat[node] == -np.inf:
                    search.targets[targets] = node
                    targets += 1
                search.to_beat[node] = max(search.to_beat[node], memory.best[last] * tied)
            last += 1
        if not cheapest_walks(search_input, search, vehicle, targets):
            return _OUT_OF_LABELS, size, walks
        for commodity in range(first, last):
            node = origins.destination[commodity]
            if demand[commodity] <= 0:
                continue
            memory.lower_bound[commodity] = search.lower_bound[node]
            if search.winner[node] == NONE:
                continue
            if search.to_beat[node] < memory.best[commodity] * (1 - max(request.margin, request.tie)):
                length = unwind(search, search.winner[node])
                prefix = 0
                if prefixes + size + length > len(new.parent):
                    return _OUT_OF_PREFIXES, size, walks
                for place in range(length - 1, -1, -1):
                    prefix, size = extend(memory.builder, size, prefix, search.path[place])
                new.commodity[walks] = commodity
                new.leaf[walks] = prefix
                new.source[walks] = NONE
                paid = search.labels.paid[search.winner[node]]
                new.price_cost[walks] = search_input.fleet.price_weight[vehicle] * paid
                walks += 1
            memory.best[commodity] = min(memory.best[commodity], search.to_beat[node])
        for commodity in range(first, last):
            search.to_beat[origins.destination[commodity]] = -np.inf
        first = last
    return _DONE, size, walks


@routine
def _add_excess(request: _Request, origin: int, sample: int, memory: _Memory, by_interval: Excess) -> None:
    interval = request.samples.interval[origin, sample]
    for commodity in range(request.origins.start[origin], request.origins.start[origin + 1]):
        vehicles = request.demand[interval, commodity]
        spent = memory.spent[commodity]
        best_known = memory.best_known[commodity]
        if vehicles <= 0 or best_known == np.inf:
            continue
        known = _excess(spent, vehicles, best_known)
        found = _excess(spent, vehicles, memory.best[commodity])
        most = _excess(spent, vehicles, min(memory.best[commodity], memory.lower_bound[commodity]))
        missed = found - known if request.samples.searched[sample] else 0.0
        figures = known, missed, most - found, vehicles
        _add_sample(request.by_commodity, commodity, figures)
        if request.counted[commodity]:
            _add_sample(by_interval, interval, figures)


@routine
def _excess(spent: float, vehicles: float, least: float) -> float:
    return max(0.0, spent - vehicles * least) / max(least, LEAST_COST)


@routine
def _add_sample(sums: Excess, place: int, figures: tuple[float, float, float, float]) -> None:
    sums.known[place] += figures[0]
    sums.missed[place] += figures[1]
    sums.unproven[place] += figures[2]
    sums.vehicles[place] += figures[3]


@kernel
def _sort_by_commodity(new: _NewTries, old_volume: Floats, source: Indices, flow: Assignment) -> None:
    """Write the new walks into the flow, each with the volume that it had."""
    trie = flow.trie
    for commodity in new.commodity:
        trie.first_walk[commodity] += 1
    for commodity in range(1, len(trie.first_walk)):
        trie.first_walk[commodity] += trie.first_walk[commodity - 1]
    # Filled from the back, each commodity's end becomes its start.
    for walk in range(len(new.commodity) - 1, -1, -1):
        trie.first_walk[new.commodity[walk]] -= 1
        place = trie.first_walk[new.commodity[walk]]
        trie.leaf[place] = new.leaf[walk]
        trie.price_cost[place] = new.price_cost[walk]
        source[place] = new.source[walk]
    for interval in range(len(old_volume)):
        for walk in range(len(source)):
            flow.volume[interval, walk] = old_volume[interval, source[walk]] if source[walk] != NONE else 0.0


@routine
def trace(
    graph: Graph, queues: Queues, parent: Unsigned, arc: Unsigned, departure: float, clock: Floats
) -> None:
    """Set `clock[prefix]` to the time at which a vehicle that departs then has done each prefix."""
    clock[0] = departure
    for prefix in range(np.uint64(1), np.uint64(len(parent))):
        clock[prefix] = leave_at(graph, queues, arc[prefix], clock[parent[prefix]])

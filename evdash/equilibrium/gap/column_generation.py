"""Hold a flow against the cheapest walks at sampled departure times: that gives its gap, and new walks."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from evdash.equilibrium.gap.pricing import (
    DONE,
    OUT_OF_LABELS,
    Costs,
    Excess,
    Memory,
    NewTries,
    Request,
    Samples,
    price_walks,
)
from evdash.equilibrium.limits import MemoryBudget, OutOfMemory
from evdash.equilibrium.loading.queues import Queues
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment, Trie, new_builder
from evdash.equilibrium.params import PARAMS
from evdash.equilibrium.paths.labels import NONE, Search, new_search
from evdash.equilibrium.problem import Problem
from evdash.equilibrium.runtime.arrays import Flags, Floats, Indices, gaps, starts
from evdash.equilibrium.runtime.kernel import kernel
from evdash.equilibrium.runtime.workers import shares

MAX_LABELS = 20_000_000
_FIRST_LABELS = 40_000
_BYTES_PER_LABEL = 108
# Effort, in traced prefixes.
_EFFORT_PER_WALK = 3
_EFFORT_PER_SEARCHED_ARC = 5


class Columns(NamedTuple):
    """The flow with its unused walks dropped and the better ones added, and its excess cost."""

    assignment: Assignment
    by_commodity: Excess
    by_interval: Excess  # of the counted commodities
    samples: Samples
    by_sample: Floats  # [origin, sample]: their `known`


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
    origins: Origins | None = None,
) -> Columns:
    """Add a walk where it saves more than the share `margin`; keep the walks in use and those in `kept`.

    The flow is that of the problem's origins, unless others are given.
    """
    origins = origins or problem.origins
    workers = problem.workers
    used = np.asarray(assignment.volume.any(axis=0))
    by_commodity = Excess(*np.zeros((4, len(origins.entry))))
    request = Request(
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
        np.empty(samples.departure.shape),
    )
    answers = workers.map(lambda share: _generate_share(problem, request, share), _shares(request))
    new, by_interval = answers[0]
    if answers[1:]:
        new = NewTries(*map(np.concatenate, zip(*(new for new, _ in answers), strict=True)))
        by_interval = np.sum([sums for _, sums in answers], axis=0)
    walks = len(new.commodity)
    first_walk = np.zeros(len(origins.entry) + 1, np.int64)
    trie = Trie(
        starts(new.prefixes), new.parent, new.arc, first_walk, np.empty(walks, np.uint32), np.empty(walks)
    )
    extended = Assignment(assignment.times, trie, np.empty((len(assignment.volume), walks)))
    _sort_by_commodity(new, assignment.volume, np.empty(walks, np.int32), extended)
    return Columns(extended, by_commodity, Excess(*by_interval), samples, request.by_sample)


def _more_labels(labels: int, memory: MemoryBudget) -> int:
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


def _shares(request: Request) -> list[tuple[int, int]]:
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


def _generate_share(problem: Problem, request: Request, share: tuple[int, int]) -> tuple[NewTries, Floats]:
    """Run the kernel on some origins, with more room each time that it runs out."""
    halt = problem.workers.halt
    trie = request.assignment.trie
    first = request.origins.start[share[0]]
    last = request.origins.start[share[1]]
    between_stations = problem.searches_between_stations
    # There, a sample may add the fastest path and then a cheaper walk.
    searches = np.count_nonzero(request.samples.searched) * (1 + between_stations)
    walks = trie.first_walk[last] - trie.first_walk[first] + searches * (last - first)
    most_for_one = 8 * len(request.search_input.graph.through)
    new_prefixes = (share[1] - share[0]) * min(most_for_one, max(trie.widest, 4000)) + most_for_one + 1000
    shape = PARAMS.search.departures if between_stations else 1, gaps(request.origins.start).max(initial=0)
    spent, best_known, best, lower_bound = np.empty((4, *shape))
    costs = Costs(spent, best_known, best, lower_bound, np.empty(shape, bool), np.empty(shape[0], np.int32))
    labels = _FIRST_LABELS
    while True:
        prefixes = trie.start[share[1]] - trie.start[share[0]] + new_prefixes
        new = NewTries(
            np.zeros(share[1] - share[0], np.int64),
            parent=np.empty(prefixes, np.uint32),
            arc=np.empty(prefixes, np.uint32),
            commodity=np.empty(walks, np.int32),
            leaf=np.empty(walks, np.uint32),
            price_cost=np.empty(walks),
            source=np.empty(walks, np.int32),
        )
        by_interval = np.zeros((4, len(request.demand)))
        search = _search_memory(problem, labels)
        memory = Memory(
            search, new_builder(prefixes), np.empty(prefixes), np.empty(prefixes, np.uint32), costs
        )
        outcome, prefixes, found = price_walks(request, share, memory, new, Excess(*by_interval))
        if outcome == DONE and not halt[0] and labels == _FIRST_LABELS:
            problem.spare_searches.append(search)
        if outcome == DONE or halt[0]:
            # Copies let the next share use the same room.
            return NewTries(
                new.prefixes,
                new.parent[:prefixes].copy(),
                new.arc[:prefixes].copy(),
                new.commodity[:found].copy(),
                new.leaf[:found].copy(),
                new.price_cost[:found].copy(),
                new.source[:found].copy(),
            ), by_interval
        if outcome == OUT_OF_LABELS:
            labels = _more_labels(labels, problem.memory)
        else:
            new_prefixes *= 4
        for row in request.by_commodity:
            row[first:last] = 0.0


def _search_memory(problem: Problem, labels: int) -> Search:
    if labels == _FIRST_LABELS:
        with suppress(IndexError):
            return problem.spare_searches.pop()
    return new_search(problem.network.graph, labels, problem.workers.halt)


@kernel
def _sort_by_commodity(new: NewTries, old_volume: Floats, source: Indices, flow: Assignment) -> None:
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

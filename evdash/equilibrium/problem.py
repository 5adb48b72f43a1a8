"""What every step of a solve needs and none changes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evdash.equilibrium.limits import MemoryBudget
from evdash.equilibrium.loading.presolve import without_idle_queues
from evdash.equilibrium.loading.queues import (
    Grid,
    Queues,
    clearing_time,
    empty_queues,
    most_bins,
    new_grid,
    regridded,
)
from evdash.equilibrium.model.intervals import interval_volumes
from evdash.equilibrium.model.network import Graph, Network
from evdash.equilibrium.model.origins import Origins, group_by_origin
from evdash.equilibrium.model.service import mean_residuals
from evdash.equilibrium.model.trie import Assignment, Trie, arc_sums, walk_sums
from evdash.equilibrium.paths.bounds import Bounds, lower_bounds
from evdash.equilibrium.paths.labels import Search, SearchInput
from evdash.equilibrium.paths.station_tables import StationTables, station_tables
from evdash.equilibrium.runtime.arrays import Floats, gaps
from evdash.equilibrium.runtime.workers import Workers


@dataclass(frozen=True, eq=False)
class Problem:
    """A network, and the threads that work on it."""

    network: Network
    workers: Workers
    memory: MemoryBudget = field(default_factory=MemoryBudget)
    target_gap: float = 0.0
    from_scratch: bool = False
    spare_searches: list[Search] = field(default_factory=list)
    """Working memory that a finished task has left for the next."""
    _latest_demand: list[Floats] = field(default_factory=list)

    @property
    def tie(self) -> float:
        """Costs within this share count as equal: a thousandth of the target at most.

        From 4e-7 on, it covers the rounding of the bounds, which then settle most trips without a search.
        """
        return min(5e-7, max(1e-9, 1e-3 * self.target_gap))

    @cached_property
    def origins(self) -> Origins:
        """The commodities, by origin."""
        return group_by_origin(self.network.commodities)

    @cached_property
    def loaded_graph(self) -> Graph:
        """The graph for loadings on a grid."""
        return without_idle_queues(self.network)

    @cached_property
    def bounds(self) -> Bounds:
        """The walk search's lower bounds."""
        return lower_bounds(self.network, self.workers, reuse=not self.from_scratch)

    @cached_property
    def stations(self) -> StationTables:
        """What the search between stations reads."""
        return station_tables(self.network, self.bounds, self.workers)

    @property
    def searches_between_stations(self) -> bool:
        """Whether some trips are searched from stop to stop."""
        return len(self.stations.legs) > 0

    def search_input(self, queues: Queues, most_labels: int) -> SearchInput:
        """What a search under these waits reads."""
        network = self.network
        return SearchInput(network.graph, network.fleet, self.bounds, self.stations, queues, most_labels)

    def no_queues(self) -> Queues:
        """The empty network."""
        return empty_queues(self.network, new_grid(0.0, 1.0, 1, 1.0, 0))

    def demand(self, times: Floats) -> Floats:
        """The vehicles that want to depart, as [interval, commodity]."""
        # Several steps ask for the same intervals, and all pass the same array.
        if not self._latest_demand or self._latest_demand[0] is not times:
            volumes = interval_volumes(self.network.commodities, times)[self.origins.entry]
            self._latest_demand[:] = times, np.ascontiguousarray(volumes.T)
        return self._latest_demand[1]

    def served_demand(self, flow: Assignment) -> Floats:
        """The same on the flow's intervals, without the stranded commodities."""
        return self.demand(flow.times) * (gaps(flow.trie.first_walk) > 0)

    def fitted(self, queues: Queues, flow: Assignment, bins: int) -> Queues:
        """These waits on a grid that suits the flow, with about `bins` bins to an interval."""
        special = queues.service.special
        loaded = queues.busy[special:].any() or (special and queues.wait[:special].any())
        grid = self._grid(flow, bins, clearing_time(queues) if loaded else None)
        self.require_memory(flow.trie, len(flow.volume), len(grid.width))
        return regridded(queues, grid)._replace(residual=self.residuals(flow))

    def require_memory(self, trie: Trie, intervals: int, bins: int) -> None:
        """Raise OutOfMemory unless there is room to solve on these walks, intervals and bins."""
        per_interval = 32 * (len(trie.leaf) + len(self.origins.entry)) + 32 * len(trie.parent)
        self.memory.require(
            intervals * per_interval + 64 * self.network.graph.queues * bins,
            f"A flow of {len(trie.leaf):,} walks in {intervals:,} departure intervals",
            "Merge zones, drop the smallest demand entries, or give the demand fewer breakpoints",
        )

    def residuals(self, flow: Assignment) -> Floats:
        """R of each special queue."""
        graph = self.network.graph
        service = self.network.service
        if not len(service.tables):
            return np.ones(service.special)
        stops = arc_sums(self.origins, flow.trie, flow.volume.sum(axis=0), len(graph.head))
        charging = slice(graph.roads, None)
        return mean_residuals(graph.queue[charging], graph.time[charging], stops[charging], service.special)

    def _grid(self, flow: Assignment, bins: int, clearing: float | None) -> Grid:
        start = flow.times[0]
        departing = flow.times[-1] - flow.times[0]
        # Until then, packets that met no queue are as short as when they left, and need the finest bins.
        free_flowing = departing + walk_sums(self.origins, flow.trie, self.network.graph.time).max()
        queues = self.network.graph.queues
        most = most_bins(queues)
        bin_width = max(gaps(flow.times)[flow.volume.any(axis=1)].mean() / bins, 2 * departing / most)
        length = 3 * free_flowing if clearing is None else 1.25 * max(clearing - start, free_flowing)
        return new_grid(
            start, bin_width, min(most, int(free_flowing / bin_width) + 1), start + length, queues
        )

"""A trie without the prefixes on which nobody can wait. A pass gives the same on it, in fewer steps.

The roads between two queues become one arc without a queue. Those after a walk's last queue only add to its
cost, as its price does.
"""

from typing import NamedTuple

import numpy as np

from evdash.equilibrium.model.network import Graph, exit_time
from evdash.equilibrium.model.origins import Origins
from evdash.equilibrium.model.trie import Assignment, Trie, Unsigned
from evdash.equilibrium.runtime.arrays import Floats
from evdash.equilibrium.runtime.kernel import kernel


class _Anchors(NamedTuple):
    """Per prefix of one origin: the last new prefix on its way, and the time from there."""

    prefix: Unsigned
    time: Floats


def contracted(graph: Graph, origins: Origins, flow: Assignment) -> tuple[Graph, Assignment]:
    """The flow on the same volumes, and a graph that has the times and queues of its arcs."""
    old = flow.trie
    room = len(old.parent)
    arcs = len(graph.time)
    parent, arc = np.empty((2, room), np.uint32)
    trie = Trie(np.zeros_like(old.start), parent, arc, old.first_walk, old.leaf.copy(), old.price_cost.copy())
    time = np.empty(arcs + room)
    time[:arcs] = graph.time
    anchors = _Anchors(np.empty(old.widest, np.uint32), np.empty(old.widest))
    added = _contract(graph, origins, old, anchors, trie, time) - arcs
    graph = graph._replace(
        time=time[: arcs + added],
        queue=np.concatenate([graph.queue, np.full(added, -1, np.int32)]),
        service=np.concatenate([graph.service, np.zeros(added)]),
    )
    size = trie.start[-1]
    return graph, flow._replace(trie=trie._replace(parent=parent[:size], arc=arc[:size]))


@kernel
def _contract(graph: Graph, origins: Origins, old: Trie, anchors: _Anchors, new: Trie, time: Floats) -> int:
    """Returns the number of arcs."""
    arcs = len(graph.time)
    for origin in range(len(origins.node)):
        root = old.start[origin]
        parent = new.parent[new.start[origin] :]
        arc = new.arc[new.start[origin] :]
        parent[0] = 0
        arc[0] = 0
        anchors.prefix[0] = 0
        anchors.time[0] = 0.0
        size = 1
        for prefix in range(1, old.start[origin + 1] - root):
            before = old.parent[root + prefix]
            taken = old.arc[root + prefix]
            if graph.queue[taken] < 0:
                anchors.prefix[prefix] = anchors.prefix[before]
                anchors.time[prefix] = exit_time(graph, taken, anchors.time[before], 0.0)
                continue
            if anchors.time[before] > 0:
                parent[size] = anchors.prefix[before]
                arc[size] = arcs
                time[arcs] = anchors.time[before]
                anchors.prefix[before] = size
                anchors.time[before] = 0.0
                arcs += 1
                size += 1
            parent[size] = anchors.prefix[before]
            arc[size] = taken
            anchors.prefix[prefix] = size
            anchors.time[prefix] = 0.0
            size += 1
        for walk in range(old.first_walk[origins.start[origin]], old.first_walk[origins.start[origin + 1]]):
            new.leaf[walk] = anchors.prefix[old.leaf[walk]]
            new.price_cost[walk] += anchors.time[old.leaf[walk]]
        new.start[origin + 1] = new.start[origin] + size
    return arcs

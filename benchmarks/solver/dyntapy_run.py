"""dyntapy's dynamic equilibrium, as a program for `peers.run_program`.

Its arguments are the minutes of a time step, and the number of iterations.
"""

import json
import sys
import time
import warnings
from importlib import import_module, metadata
from pathlib import Path
from typing import Any
from unittest.mock import patch

import networkx as nx
import numpy as np

_HORIZON_HOURS = 2.5
# A road's storage follows from its length. At 60 km/h Sioux Falls locks, and most trips never end.
_KMH = 6000.0
# Its node model fails on Berlin's connectors, which take no time and pass a million vehicles an hour.
_LEAST_MINUTES = 0.01
_MOST_CAPACITY = 2e4
_CONNECTOR = {"length": 0.1, "free_speed": 1e4, "lanes": 1, "connector": True}
# A source's capacity is its priority at the junction, so it keeps dyntapy's default unless it needs more.
_SOURCE_CAPACITY = 1e4


def _assign(given: Any, step: float, iterations: int) -> dict[str, Any]:
    import dyntapy
    from dyntapy.demand import DynamicDemand, SimulationTime

    trips, zones = given["trips"], len(given["zones"])
    graph = dyntapy.relabel_graph(_graph(given, trips.sum(axis=2).max(axis=0) / step))
    tables = [dyntapy.od_graph_from_matrix(table, np.zeros(zones), np.zeros(zones)) for table in trips]
    demand = DynamicDemand(tables, step * np.arange(len(trips)))
    assignment = dyntapy.DynamicAssignment(graph, demand, SimulationTime(0, _HORIZON_HOURS, step))

    # It does not return its excess cost, so its outer loop runs uncompiled, where that can be read.
    loop = import_module("dyntapy.dta.i_ltm_aon")
    shift_routes = loop.update_route_choice
    excess_hours = []

    def recorded(*arguments: Any) -> Any:
        by_step = shift_routes(*arguments)
        excess_hours.append(float(by_step.sum()))
        return by_step

    changes = {"_i_ltm_aon": loop._i_ltm_aon.py_func, "update_route_choice": recorded}
    with patch.multiple(loop, max_iterations=iterations + 1, **changes):
        began = time.process_time()
        result = assignment.run()
        seconds = time.process_time() - began
    arrived = result.cvn_down[-1, assignment.internal_network.links.to_node < zones].sum(dtype=float)
    entering = np.diff(result.cvn_up.sum(axis=2, dtype=float), axis=0, prepend=0)
    hours = (entering * result.link_costs).sum()
    return {
        "version": metadata.version("dyntapy"),
        "cpu_seconds": seconds,
        "megabytes": int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
        "gaps": [excess / hours for excess in excess_hours],
        "finished": arrived / trips.sum(),
        "travel_time": 60 * hours / trips.sum(),
    }


def _graph(given: Any, peak_rates: np.ndarray) -> nx.DiGraph:
    """In km and hours. As in dyntapy's `add_centroids`, a centroid has a gate between it and the roads."""
    # A node that allows no through traffic is two: one to start from, and one to arrive at.
    arrival = [("road" if through else "end", node) for node, through in enumerate(given["through"])]
    graph = nx.DiGraph()
    roads = zip(*(given[name] for name in ("source", "target", "time", "capacity")), strict=True)
    for source, target, minutes, capacity in roads:
        road = {"length": max(minutes, _LEAST_MINUTES) / 60 * _KMH, "capacity": min(capacity, _MOST_CAPACITY)}
        graph.add_edge(("road", source), arrival[target], free_speed=_KMH, lanes=1, **road)
    for zone, rate in zip(given["zones"], peak_rates, strict=True):
        centroid, gate = ("centroid", zone), ("gate", zone)
        graph.add_node(centroid, centroid=True)
        capacity = max(_SOURCE_CAPACITY, 1.01 * rate)
        nx.add_path(graph, [centroid, gate, ("road", zone)], link_type=1, capacity=capacity, **_CONNECTOR)
        nx.add_path(
            graph, [arrival[zone], gate, centroid], link_type=-1, capacity=_MOST_CAPACITY, **_CONNECTOR
        )
    for axis in "x_coord", "y_coord":
        nx.set_node_attributes(graph, 0.0, axis)
    # It needs a strongly connected network. No trip can use the rest.
    graph.remove_nodes_from(graph.nodes - max(nx.strongly_connected_components(graph), key=len))
    return graph


def _two_zones() -> dict[str, Any]:
    """A network that takes no time but that of compiling."""
    roads = {
        "source": [0, 1],
        "target": [1, 0],
        "time": [1, 1],
        "capacity": [99, 99],
        "through": [True, True],
    }
    return roads | {"zones": [0, 1], "trips": np.array([[[0.0, 1.0], [0.0, 0.0]]])}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    step_hours = float(sys.argv[3]) / 60
    compiled = _assign(_two_zones(), step_hours, 2)
    answer = _assign(np.load(sys.argv[1]), step_hours, int(sys.argv[4]))
    Path(sys.argv[2]).write_text(json.dumps(answer | {"compiled_megabytes": compiled["megabytes"]}))

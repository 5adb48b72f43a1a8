"""AequilibraE's bi-conjugate Frank-Wolfe, as a program for `peers.run_program`. Its argument is the gap."""

import json
import os
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# As the network's publishers give them.
_BPR = {"alpha": 0.15, "beta": 4.0}
# It refuses a time of 0, which connectors have.
_LEAST_MINUTES = 1e-6
_MOST_ITERATIONS = 10_000


def _assign(given: Any, gap: float) -> dict[str, Any]:
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.matrix import from_dict
    from aequilibrae.routing import Network
    from aequilibrae.traffic import TrafficAssignment, TrafficClass
    from aequilibrae.traffic.vdf import bpr

    # Its ids start at 1.
    zones, trips = given["zones"] + 1, given["trips"].sum(axis=0)
    links = pd.DataFrame({"a_node": given["source"] + 1, "b_node": given["target"] + 1, "direction": 1})
    links["link_id"] = links.index + 1
    links["time"] = np.maximum(given["time"], _LEAST_MINUTES)
    links["capacity"] = given["capacity"]
    cars = TrafficClass(
        mode="c",
        cost="time",
        demand=from_dict({"cars": trips}, zones),
        graph_options={"block_centroid_flows": not given["through"].all()},
    )
    assignment = TrafficAssignment(
        network=Network(links, centroids=zones),
        classes=[cars],
        time_field="time",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping=_BPR,
        algorithm="bfw",
    )
    began = time.process_time()
    loads = assignment.execute(max_iterations=_MOST_ITERATIONS, rgap=gap, cores=1, elementwise_cores=1)
    return {
        "version": metadata.version("aequilibrae"),
        "cpu_seconds": time.process_time() - began,
        "megabytes": int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
        "iterations": assignment.assignment.iter,
        "gap": assignment.assignment.rgap,
        "travel_time": loads["PCE_AB"] @ loads["Congested_Time_AB"] / trips.sum(),
    }


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(_assign(np.load(sys.argv[1]), float(sys.argv[3]))))

"""Writing a result's file. `result_file` reads it."""

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np

from evdash.equilibrium.runtime.arrays import starts
from evdash.equilibrium.traffic import Traffic
from evdash.textio.atomic import write_atomic

VERSION = 1


def file_content(summary: dict[str, Any], traffic: Traffic) -> dict[str, Any]:
    """The summary, and the flow as walks with their inflow rates."""
    return {
        "version": VERSION,
        "scenario_hash": traffic.network.fingerprint,
        **summary,
        "times": traffic.flow.times.tolist(),
        "unserved": [entry["demand"] for entry in summary["stranded"]],
        "walks": _walks(traffic),
    }


def write(content: dict[str, Any], path: str | Path) -> None:
    """Write the file, with one walk a line."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    walks = ",\n  ".join(map(encode, content["walks"]))
    head = "".join(f' "{name}": {encode(value)},\n' for name, value in content.items() if name != "walks")
    text = f'{{\n{head} "walks": [\n  {walks}\n ]\n}}\n'.encode()
    write_atomic(path, gzip.compress(text, 3, mtime=0) if str(path).lower().endswith(".gz") else text)


def _walks(traffic: Traffic) -> list[dict[str, Any]]:
    """Each walk's rates run from its first used interval to its last."""
    flow = traffic.flow
    order = np.argsort(flow.packet_walk, kind="stable")
    interval = flow.packet_interval[order].astype(np.int64)
    used, begin, count = np.unique(flow.packet_walk[order], return_index=True, return_counts=True)
    first = interval[begin]
    bounds = starts(interval[begin + count - 1] - first + 1)
    rates = np.zeros(bounds[-1])
    rates[np.repeat(bounds[:-1] - first, count) + interval] = (
        flow.packet_volume[order] / np.diff(flow.times)[interval]
    )
    demand = traffic.network.scenario.demand
    all_rates = rates.tolist()
    all_steps = np.array(traffic.network.steps, object)[flow.walk_arcs].tolist()
    columns = (
        flow.walk_commodity[used],
        flow.walk_start[used],
        flow.walk_start[used + 1],
        first,
        bounds[:-1],
        bounds[1:],
    )
    return [
        {"demand": demand[i].id, "steps": all_steps[a:b], "first": j, "rates": all_rates[low:high]}
        for i, a, b, j, low, high in zip(*(column.tolist() for column in columns), strict=True)
    ]

"""Results as JSON for people and other programs, and as compact bytes for storage."""

import io
import json
import math
import zipfile
import zlib
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from evdash.equilibrium.loading.queues import Grid, Queues, empty_queues
from evdash.equilibrium.model.flow import Flow, feasible_walks
from evdash.equilibrium.model.network import Network, build_network
from evdash.equilibrium.result import Iteration, Method, Result, Status, Stranded, summary_of, traffic_of
from evdash.equilibrium.result_writer import VERSION
from evdash.equilibrium.runtime.arrays import ranges, starts
from evdash.equilibrium.traffic import Traffic
from evdash.errors import InputError
from evdash.scenario.base import Many
from evdash.scenario.files import read_json
from evdash.scenario.models import Scenario

PACKED_VERSION = 1

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class _Summary(BaseModel):
    """All of a result but its flow. JSON has no infinity, so null stands for it."""

    model_config = ConfigDict(extra="ignore")

    status: Status
    method: Method = "march"
    gap: float | None
    charging_gap: float | None = None
    qopi: float | None
    target_gap: float | None = None
    solve_seconds: float = 0.0
    stranded: Many[Stranded] = ()
    history: Many[tuple[int, float, float | None, float | None, float | None, float | None, bool]] = ()


class _Walk(BaseModel):
    demand: str
    steps: Many[str]
    first: Annotated[int, Field(ge=0)] = 0
    rates: Many[_Amount]


class _File(_Summary):
    scenario_hash: str | None = None
    times: Annotated[Many[_Amount], Field(min_length=2)]
    walks: Many[_Walk]


def load_result(path: str | Path, scenario: Scenario, *, as_start: bool = False) -> Result:
    """Read a result's file. `scenario` is the one that it solves; `as_start`, any that has its walks."""
    return parse_result(read_json(path), str(path), scenario, as_start=as_start)


def parse_result(content: Any, path: str, scenario: Scenario, *, as_start: bool = False) -> Result:
    """Check the content of a result's file. `path` names it in messages."""
    if not isinstance(content, dict) or "walks" not in content:
        raise InputError(
            f'{path}: this is no result, as it has no "walks". Give a file from `evdash solve --out`.'
        )
    if content.get("version", VERSION) != VERSION:
        raise InputError(
            f"{path}: this result has version {content['version']}, and this evdash reads version {VERSION}. "
            "Upgrade evdash, or solve the scenario again."
        )
    try:
        file = _File.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        cause = problem["msg"].replace("tuple", "list").replace("Tuple", "List")
        raise InputError(f"{path}: {place}: {cause}. Solve the scenario again for a whole file.") from None
    network = build_network(scenario)
    if file.scenario_hash not in (None, network.fingerprint) and not as_start:
        raise InputError(
            f"{path}: this is not a result of the scenario {scenario.name!r} as it is now. "
            "Solve the scenario again, or name the one that this result solves."
        )
    return _result(file, Traffic(network, _read_flow(file, network, path)))


def pack(result: Result) -> bytes:
    """A result without its scenario, as NumPy arrays in a zip file."""
    summary = json.dumps({"version": PACKED_VERSION, **summary_of(result)}).encode()
    arrays: dict[str, Any] = {
        "summary": np.frombuffer(summary, np.uint8),
        **traffic_of(result).flow._asdict(),
    }
    if (queues := traffic_of(result).loaded_queues) is not None:
        grid = queues.grid
        busy = queues.busy
        arrays |= {"grid": np.array(grid[:4]), "width": grid.width, "busy": busy, "wait": queues.wait[busy]}
        if len(queues.residual):
            arrays["residual"] = queues.residual
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack(data: bytes, scenario: Scenario) -> Result:
    """The opposite of `pack`."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            arrays = dict(file)
        summary = json.loads(arrays["summary"].tobytes())
        if summary["version"] != PACKED_VERSION:
            raise InputError(
                "This result was stored by a newer evdash. Upgrade, or solve the scenario again."
            )
        flow = Flow(*(arrays[name] for name in Flow._fields))
        network = build_network(scenario)
        if not _belongs_to(network, flow, arrays):
            raise InputError("This stored result belongs to another scenario. Solve the scenario again.")
        queues = _unpack_queues(network, arrays) if "grid" in arrays else None
        return _result(_Summary.model_validate(summary), Traffic(network, flow, queues))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError("This stored result is damaged. Solve the scenario again.") from error


def _unpack_queues(network: Network, arrays: dict[str, Any]) -> Queues:
    start, bins_per_time, stretch, last_place = arrays["grid"].tolist()
    queues = empty_queues(network, Grid(start, bins_per_time, stretch, last_place, arrays["width"]))
    queues.residual[:] = arrays.get("residual", ())
    queues.busy[:] = arrays["busy"]
    queues.wait[arrays["busy"]] = arrays["wait"]
    return queues


def _belongs_to(network: Network, flow: Flow, arrays: dict[str, Any]) -> bool:
    """Kernels do not check their indices, so this must."""
    return (
        flow.walk_arcs.max(initial=-1) < len(network.graph.head)
        and flow.walk_commodity.max(initial=-1) < len(network.commodities.origin)
        and (
            "grid" not in arrays
            or (len(arrays["busy"]), len(arrays.get("residual", ())))
            == (network.graph.queues, network.service.special)
        )
    )


def _result(summary: _Summary, traffic: Traffic) -> Result:
    def number(value: float | None) -> float:
        return math.inf if value is None else value

    history = (
        Iteration(count, seconds, number(change), number(relative), number(gap), number(qopi), certified)
        for count, seconds, change, relative, gap, qopi, certified in summary.history
    )
    return Result(
        traffic.network.scenario,
        summary.method,
        summary.status,
        number(summary.gap),
        number(summary.qopi),
        number(summary.gap if summary.target_gap is None else summary.target_gap),
        summary.solve_seconds,
        tuple(summary.stranded),
        tuple(history),
        traffic,
        summary.charging_gap,
    )


def _read_flow(file: _File, network: Network, source: str) -> Flow:
    def refuse(walk: int, cause: str) -> InputError:
        return InputError(f"{source}: walks[{walk}] {cause}. Name the scenario that this result solves.")

    commodity = {entry.id: i for i, entry in enumerate(network.scenario.demand)}
    arc = {step: i for i, step in enumerate(network.steps)}
    times = np.array(file.times)
    if (np.diff(times) <= 0).any():
        raise InputError(f"{source}: times must rise. Solve the scenario again for a whole file.")
    for number, walk in enumerate(file.walks):
        if walk.demand not in commodity:
            raise refuse(number, f"serves the demand {walk.demand!r}, which the scenario does not have")
        if unknown := [step for step in walk.steps if step not in arc]:
            raise refuse(number, f"takes the step {unknown[0]!r}, which the scenario does not have")
        if walk.first + len(walk.rates) >= len(times):
            raise InputError(
                f"{source}: walks[{number}] has more rates than there are intervals. Solve again."
            )
    lengths = np.array([len(walk.rates) for walk in file.walks], np.int64)
    interval = ranges(np.array([walk.first for walk in file.walks], np.int64), lengths).astype(np.int32)
    volume = (
        np.fromiter(chain.from_iterable(walk.rates for walk in file.walks), float) * np.diff(times)[interval]
    )
    order = np.argsort(interval, kind="stable")
    order = order[volume[order] > 0]
    flow = Flow(
        times,
        np.array([commodity[walk.demand] for walk in file.walks], np.int32),
        starts(np.array([len(walk.steps) for walk in file.walks], np.int64)),
        np.array([arc[step] for walk in file.walks for step in walk.steps], np.int32),
        np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)[order],
        interval[order],
        volume[order],
    )
    if not (feasible := feasible_walks(network, flow.walks)).all():
        raise refuse(int(feasible.argmin()), "is not feasible in the scenario")
    return flow

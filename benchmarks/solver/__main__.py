import os
import platform
from enum import StrEnum
from importlib import metadata
from pathlib import Path
from typing import Annotated

import psutil
import typer

from benchmarks.solver import (
    aequilibrae_peer,
    baseline,
    chargers,
    dyntapy_peer,
    generated,
    growth,
    loading,
    metropolis,
    paper,
    plot,
    published,
    release,
    targets,
    uxsim_peer,
)
from benchmarks.solver.harness import Settings, Unavailable

_ROOT = Path(__file__).resolve().parents[2]
_SECTIONS = {
    "release": release.compare,
    "methods": baseline.methods,
    "compile": baseline.compiling,
    "published": published.compare,
    "uxsim": uxsim_peer.compare,
    "dyntapy": dyntapy_peer.compare,
    "aequilibrae": aequilibrae_peer.compare,
    "targets": targets.targets,
    "warm": targets.warm_start,
    "cores": targets.cores,
    "stop": targets.stop,
    "growth": growth.growth,
    "loading": loading.loading,
    "metropolis": metropolis.metropolis,
    "generated": generated.generated,
    "chargers": chargers.overloaded,
    "paper": paper.tables,
    "table2": paper.table_2,
    "plot": plot.gap_against_time,
}
Section = StrEnum("Section", list(_SECTIONS))  # type: ignore[misc]


def main(
    sections: Annotated[list[Section] | None, typer.Argument(help="All by default.")] = None,
    data: Annotated[Path, typer.Option(help="Holds scenarios/ and referee/.")] = _ROOT.parent / "shared",
    out: Annotated[Path, typer.Option(help="For the plot and the peers' figures.")] = Path(
        "build/benchmarks"
    ),
    only: Annotated[str, typer.Option(help='Scenarios to run, such as "sioux-*,nguyen-c-4".')] = "*",
    time_limit: Annotated[float, typer.Option(help="Seconds for each of our solves.")] = 120,
    release: Annotated[Path | None, typer.Option(help="A checkout of an earlier release.")] = None,
    published: Annotated[Path | None, typer.Option(help="A checkout of the paper's code.")] = None,
    dyntapy: Annotated[Path | None, typer.Option(help="A Python interpreter that has dyntapy.")] = None,
    peer_seconds: Annotated[float, typer.Option(help="CPU seconds for each run of the paper's code.")] = 300,
    reuse_peers: Annotated[bool, typer.Option(help="Take the peers' figures from an earlier run.")] = False,
    count: Annotated[int, typer.Option(help="How many generated scenarios.")] = 500,
) -> None:
    """Measure the solver, and print each section as Markdown."""
    settings = Settings(
        data, out, only, time_limit, release, published, dyntapy, peer_seconds, reuse_peers, count
    )
    out.mkdir(parents=True, exist_ok=True)
    print(
        f"{os.cpu_count()} cores ({platform.machine()}), {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"Python {platform.python_version()}, numba {metadata.version('numba')}; "
        f"load average at the start {psutil.getloadavg()[0]:.1f}.\n"
    )
    for name in sections or _SECTIONS:
        section = _SECTIONS[name]
        print(f"## {(section.__doc__ or name).splitlines()[0].rstrip('.')}\n", flush=True)
        try:
            section(settings)
        except Unavailable as missing:
            print(f"Skipped: {missing}.\n")


if __name__ == "__main__":
    typer.run(main)

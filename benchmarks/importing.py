"""Import time and memory against the size of the files: `python -m benchmarks.importing`.

Size 1 has Chicago Sketch's 2,950 links and 387 × 387 matrix, or an OpenStreetMap file of as many bytes.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

LINKS, ZONES, FILLED_SHARE = 2950, 387, 0.62
OSM_JUNCTIONS, POINTS_PER_STREET, BUILDING_POINTS = 1600, 3, 24


def _streets(side: int) -> Iterator[tuple[int, int]]:
    for node in range(side * side):
        if (node + 1) % side:
            yield node, node + 1
        if node + side < side * side:
            yield node, node + side


def _city(size: float) -> tuple[list[tuple[int, int]], np.ndarray]:
    """The links of a grid, and a trip matrix between its first nodes. Both grow in proportion to `size`."""
    streets = list(_streets(round(math.sqrt(LINKS * size / 4) + 0.5)))
    zones = round(ZONES * math.sqrt(size))
    rng = np.random.default_rng(0)
    trips = rng.lognormal(0, 2, (zones, zones)).round(2) * (rng.random((zones, zones)) < FILLED_SHARE)
    return [(a + 1, b + 1) for street in streets for a, b in (street, street[::-1])], trips


def write_tntp(folder: Path, size: float) -> None:
    links, trips = _city(size)
    rows = "".join(f"\t{a}\t{b}\t4000\t1.25\t2.1\t0.15\t4\t0\t0\t1\t;\n" for a, b in links)
    (folder / "grid_net.tntp").write_text(f"<NUMBER OF LINKS> {len(links)}\n<END OF METADATA>\n{rows}")
    with (folder / "grid_trips.tntp").open("w") as file:
        for origin, row in enumerate(trips.tolist(), 1):
            entries = "".join(f"{to:7} : {volume:9.2f};" for to, volume in enumerate(row, 1))
            file.write(f"Origin {origin}\n{entries}\n")


def write_gmns(folder: Path, size: float) -> None:
    links, trips = _city(size)
    rows = "".join(f"{number},{a},{b},true,1.25,2000,35,2\n" for number, (a, b) in enumerate(links))
    header = "link_id,from_node_id,to_node_id,directed,length,capacity,free_speed,lanes\n"
    (folder / "link.csv").write_text(header + rows)
    with (folder / "demand.csv").open("w") as file:
        file.write("o_zone_id,d_zone_id,volume\n")
        for origin, row in enumerate(trips.tolist(), 1):
            file.writelines(f"{origin},{to},{volume}\n" for to, volume in enumerate(row, 1))


def write_osm(folder: Path, size: float) -> None:
    """As in a real extract, most points belong to no road."""
    side = round(math.sqrt(OSM_JUNCTIONS * size))
    points = [(10 + node % side / 500, 50 + node // side / 800) for node in range(side * side)]
    ways = []
    for number, (a, b) in enumerate(_streets(side)):
        inner = range(len(points), len(points) + POINTS_PER_STREET)
        points += np.linspace(points[a], points[b], POINTS_PER_STREET + 2)[1:-1].tolist()
        nodes = "".join(f'<nd ref="{node}"/>' for node in (a, *inner, b))
        ways.append(f'<way id="{number}">{nodes}<tag k="highway" v="residential"/></way>\n')
    points += points[: side * side] * BUILDING_POINTS
    with (folder / "grid.osm").open("w") as file:
        file.write('<osm version="0.6">\n')
        file.writelines(f'<node id="{n}" lat="{y:.7f}" lon="{x:.7f}"/>\n' for n, (x, y) in enumerate(points))
        file.writelines([*ways, "</osm>\n"])


WRITERS: dict[str, Callable[[Path, float], None]] = {"TNTP": write_tntp, "GMNS": write_gmns, "OSM": write_osm}


def _peak_megabytes() -> float:
    # ru_maxrss would start at the parent's peak, which Linux hands down.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _measure(task: str, folder: Path, pairs: int) -> None:
    """In a process of its own, so that its peak memory is its own. Loading the libraries is not counted."""
    import osmnx  # noqa: F401

    import evdash
    import evdash.formats.pipeline

    memory, began = _peak_megabytes(), time.process_time()
    if task == "import":
        scenario = evdash.import_scenario(folder / "source", max_pairs=pairs).scenario
    else:
        scenario = evdash.load(folder / "scenario.json")
    print(json.dumps([time.process_time() - began, _peak_megabytes() - memory, len(scenario.demand)]))
    if task == "import":
        scenario.save(folder / "scenario.json")


def _run(task: str, folder: Path, pairs: int) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.importing", "--measure", task, str(folder), str(pairs)]
    return list(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def main() -> None:
    from evdash.formats.limits import MAX_PAIRS

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=float, nargs="+", default=[1, 3, 10])
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        task, folder, pairs = arguments.measure
        _measure(task, Path(folder), int(pairs))
        return
    print(
        "| Source | Size | Files, MB | Demand entries | Import, s | s per MB | Memory, MB | MB per "
        "MB | Load, s |"
    )
    print("|---|" + "--:|" * 8)
    cases = [("TNTP, all pairs", "TNTP", 10**9), *((name, name, MAX_PAIRS) for name in WRITERS)]
    for label, name, pairs in cases:
        for size in arguments.sizes:
            with tempfile.TemporaryDirectory() as scratch:
                source = Path(scratch, "source")
                source.mkdir()
                WRITERS[name](source, size)
                megabytes = sum(file.stat().st_size for file in source.iterdir()) / 1e6
                seconds, memory, entries = _run("import", Path(scratch), pairs)
                loading = _run("load", Path(scratch), pairs)[0]
            print(
                f"| {label} | {size:g} | {megabytes:.1f} | {entries:,} | {seconds:.1f} | "
                f"{seconds / megabytes:.2f} "
                f"| {memory:,.0f} | {memory / megabytes:.0f} | {loading:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

from pathlib import Path

from evdash.formats.pipeline import run_import
from evdash.formats.report import sizes
from evdash.formats.sources import Source

SAMPLES = Path(__file__).parent / "samples"
LINE = "from,to,time\na,b,5\nb,c,5\n"


def sample(name):
    """The texts of a folder of samples, by the stems of their files."""
    return {path.stem: path.read_text(encoding="utf-8") for path in (SAMPLES / name).iterdir()}


def read(*paths, options=None, **files):
    """Import paths, and texts or bytes under the names `<keyword>.csv`."""
    given = [Source(f"{n}.csv", c.encode() if isinstance(c, str) else c) for n, c in files.items()]
    return run_import([*paths, *given], **(options or {}))


def finding(imported, kind, words):
    """The one line of the report of that kind with these words."""
    found = [line for line in imported.report if line.kind == kind and words in line.text]
    assert len(found) == 1, str(imported)
    return found[0]


def warnings(imported):
    return [line.text for line in imported.report if line.kind == "warning"]


def edges(imported):
    return {edge.id: edge for edge in imported.scenario.edges}


def pairs(imported):
    """Trips by origin and destination, over all vehicle types."""
    trips = {}
    for entry in imported.scenario.demand:
        volume = sum(r * (b - a) for r, a, b in zip(entry.rates, entry.times, entry.times[1:], strict=False))
        trips[entry.origin, entry.destination] = trips.get((entry.origin, entry.destination), 0) + volume
    return trips


def accounted(imported):
    """The scenario's trips, and those that the report says were dropped."""
    return sizes(imported.scenario)["trip"] + sum(line.trips for line in imported.report)


def plugs(imported):
    """Plugs by node and power."""
    counts = {}
    for station in imported.scenario.stations:
        for mode in station.modes:
            counts[station.node, mode.power] = counts.get((station.node, mode.power), 0) + mode.plugs
    return counts

"""The conventions of programs that write tables without saying their units, taken from their sources."""

from collections.abc import Container, Mapping
from typing import NamedTuple


class Writer(NamedTuple):
    """A program is known by columns that only it writes: one of each group in `marks`.

    Names are as `cells.word` spells them, or after "=" exactly as the program does.
    """

    name: str
    marks: tuple[str, ...]
    conventions: str
    length: str | None = "m"
    speed: str | None = "km/h"
    time: str | None = None
    titles: Mapping[str, str] = {}  # what its own column names mean
    harmless: str = ""  # its further columns that do not bear on the model


OSM2GMNS = Writer(
    "osm2gmns",
    ("osmwayid", "fromnodeid"),
    "metres, km/h, and capacities for all lanes together",
)
OSM2GMNS_0 = Writer(
    "osm2gmns before 1.0",
    ("osmwayid", "fromnodeid", "frombiway"),
    "metres, km/h, and capacities per lane",
    harmless="frombiway|islink",
)
OSMNX = Writer(
    "OSMnx",
    ("u", "v", "key osmid"),
    "metres, km/h, seconds, and the lanes of a two-way street for both directions together",
    time="s",
    titles={"grade": "grade (ratio)"},
    harmless="[uv]|key|reversed|maxspeed|junction|bridge|tunnel|service|width|estwidth|landuse|area|bearing|"
    "gradeabs|[uv]original",
)
AEQUILIBRAE = Writer(
    "AequilibraE",
    ("anode", "bnode", "linkid", "modes direction", "distance"),
    "metres, km/h, minutes, and values by direction",
    time="min",
    titles={"linktype": "road_class"},
    harmless="b|power|alpha|beta|cycleway.*|busway.*",
)
UXSIM = Writer(
    "UXsim",
    ("kappa jamdensity", "start startnode", "end endnode"),
    "metres, m/s, and a capacity that follows from the speed and the jam density",
    speed="m/s",
    titles={"u": "speed", "startnode": "from", "start": "from", "endnode": "to", "end": "to"},
    harmless="mergepriority|signalgroup",
)
UXSIM_DEMAND = Writer(
    "UXsim",
    ("startt", "endt", "q flow"),
    "seconds, and vehicles per second",
    titles={"startt": "start (s)", "endt": "end (s)", "q": "trips (per s)", "flow": "trips (per s)"},
)
MATSIM = Writer(
    "MATSim",
    ("=freespeed", "fromnode from fromnodeid", "modes permlanes link volcar"),
    "metres, m/s, and hourly capacities for all lanes together",
    speed="m/s",
    titles={"type": "road_class"},
    # Its links are one-way, whatever this attribute says.
    harmless="oneway|vol.*|storagecapacity.*|origid|allowedspeed",
)
UNKNOWN = Writer("", (), "", None, None)


def writer_of(keys: Container[str]) -> Writer:
    """The program that wrote a table with these columns."""
    for writer in (OSM2GMNS_0, OSM2GMNS, AEQUILIBRAE, UXSIM, UXSIM_DEMAND, MATSIM, OSMNX):
        if all(any(name in keys for name in group.split()) for group in writer.marks):
            return writer
    return UNKNOWN

"""The names that columns go by, best first, and which kind of table a header stands for."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from evdash.formats.tabular.cells import word
from evdash.formats.tabular.measures import UNITS, unit_of

NAME = "name stationname streetname roadname title label"
NODE_ID = "nodeid node id nodeno osmid n"
LONGITUDE = "longitude lon lng long"
LATITUDE = "latitude lat"
X = f"{LONGITUDE} xcoord x easting"
Y = f"{LATITUDE} ycoord y northing"
ELEVATION = "zcoord elevation altitude ele z height"
THROUGH = "through"
ZONE = "zoneid zone taz"

EDGE_ID = "linkid edgeid id link edge"
TAIL = (
    "fromnodeid from fromnode nodefrom fromid initnode source tail tailnode startnode sourcenode "
    "anode origin u a"
)
HEAD = "tonodeid to tonode nodeto toid termnode target head headnode endnode targetnode bnode destination v b"
LENGTH = "length distance len dist"
TIME = "time freeflowtime traveltime freeflowtraveltime fftt ftime duration"
SPEED = "freespeed speed speedlimit maxspeed freeflowspeed"
CAPACITY = "capacity cap"
LANE_CAPACITY = "capacityperlane lanecapacity"
LANES = "lanes numberoflanes numlanes"
ONE_WAY = "directed oneway"
TWO_WAY = "twoway bidirectional bothways undirected"
ENERGY = "energy"
TOLL = "toll price"
GRADE = "grade gradient slope"
GEOMETRY = "geometry wkt"
FACILITY = "facilitytype facilityt linktypename highway roadclass roadtype"
USES = "alloweduses allowedus"

ORIGIN = (
    "ozoneid origtaz origin from originzone fromzone ozone orig o source fromnode fromnodeid onodeid "
    "originid originnode"
)
DESTINATION = (
    "dzoneid desttaz destination to destinationzone tozone dzone dest d target tonode tonodeid "
    "dnodeid destinationid destinationnode"
)
TRIPS = "trips volume demand total flow vehicles count tripcount numtrips"
START = "start starttime"
END = "end endtime"
VEHICLE = "vehicle vehicletype"

STATION_ID = "stationid id station"
STATION_NODE = "nodeid node"
PLUGS = "plugs numberofplugs numplugs plugcount chargers chargepoints points ports connectors"
POWER = "power kw maxpower chargingpower"
PRICE = "priceperkwh price"
STATUS = "status"
ACCESS = "access"

# What marks the further tables of GMNS, and the settings and results that its tools keep beside them.
_OTHER_TABLES = (
    "mvmtid laneid segmentlaneid startlr locid linktodid controllerid timingphaseid personspervehicle "
    "agentid nodesequence measurementid assignmentmode"
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


class Column(NamedTuple):
    position: int
    unit: str | None


class Header:
    """Finds a column by any of its names. A unit may follow the name: `length_km`, `Length (km)`."""

    def __init__(self, titles: Sequence[str]) -> None:
        self.titles = list(titles)
        self._columns: dict[str, list[Column]] = {}
        remarked: dict[str, list[Column]] = {}
        for position, written in enumerate(titles):
            title = unicodedata.normalize("NFKC", written)
            bracket = _BRACKETS.search(title)
            unit = unit_of(bracket[1]) if bracket else None
            # GMNS marks a publisher's own fields with "opt_".
            key = word(re.sub(r"(?i)^\s*opt[_ ]", "", _BRACKETS.sub("", title)))
            (remarked if bracket and not unit else self._columns).setdefault(key, []).append(
                Column(position, unit)
            )
        # "Name (French)" gives way to "Name".
        self._columns = remarked | self._columns

    def matches(self, names: str) -> list[Column]:
        """The columns under the best of the space-separated names: several only if it is repeated."""
        for name in names.split():
            if name in self._columns:
                return self._columns[name]
            for key, found in self._columns.items():
                if len(name) > 1 and key.startswith(name) and key[len(name) :] in UNITS:
                    return [Column(column.position, UNITS[key[len(name) :]]) for column in found]
        return []

    def has(self, *required: str) -> bool:
        return all(self.matches(names) for names in required)


def kind_of(header: Header) -> str | None:
    """What a table with this header holds. "other" is a known table that an import has no use for."""
    has, columns = header.has, sum(bool(title.strip()) for title in header.titles)
    if has("fueltypecode", "latitude"):
        return "afdc"
    if has("breitengrad", "anzahlladepunkte"):
        return "bnetza"
    if has(_OTHER_TABLES) or has("linkid", "timeperiod") or (has("poiid") and not has("nodeid")):
        return "other"
    if has("longlength shortlength datasetname") and not has(TAIL):
        return "config"
    if has("usegroup", "uses"):
        return "uses"
    if has(ORIGIN, DESTINATION, TRIPS) and not has(f"{CAPACITY} {LANES} linkid edgeid {SPEED}"):
        # An assignment's link flows have the columns of a demand list, and a cost.
        return "other" if has("volume", "cost") else "demand"
    if has(TAIL, HEAD) and has(f"{LENGTH} {TIME} {CAPACITY} {GEOMETRY} {SPEED} {LANES} {EDGE_ID} {TWO_WAY}"):
        return "edges"
    if has(ORIGIN, DESTINATION) and columns == 3 and not has(f"weight cost {NAME} {ONE_WAY} {ENERGY} {TOLL}"):
        return "demand"
    if has(f"{PLUGS} {POWER} stationid station") and (has(STATION_NODE) or has(X, Y)):
        return "stations"
    if has("geometryid", GEOMETRY):
        return "geometry"
    if has(NODE_ID) and (has(X, Y) or has(f"{ELEVATION} {THROUGH}") or has("nodeid", ZONE)):
        return "nodes"
    if has(ZONE) and (has(f"boundary {GEOMETRY}") or has(X, Y)):
        return "zones"
    if has(TAIL, HEAD) and columns == 2:
        return "edges"
    if has(NODE_ID, NAME) and columns == 2:
        return "nodes"
    return "places" if has(LONGITUDE, LATITUDE) else None

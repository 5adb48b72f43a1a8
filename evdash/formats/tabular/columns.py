"""The fields of each kind of table: the names that their columns go by, best first, and their units."""

import re

from evdash.formats.tabular import units

NAME = "name stationname streetname roadname sitename locationname title label"
NODE_ID = "nodeid node id nodeno osmid n"
LONGITUDE = "longitude lon lng long"
LATITUDE = "latitude lat"
X = f"{LONGITUDE} xcoord x easting"
Y = f"{LATITUDE} ycoord y northing"
ELEVATION = "zcoord elevation altitude ele z height"
THROUGH = "through"
CENTROID = "iscentroid centroid"
ZONE = "zoneid zone taz tazid zoneno"

EDGE_ID = "linkid edgeid id link edge"
TAIL = (
    "fromnodeid from fromnode nodefrom fromid fromnodeno initnode source tail tailnode startnode sourcenode "
    "anode fnode origin u a start i"
)
HEAD = (
    "tonodeid to tonode nodeto toid tonodeno termnode target head headnode endnode targetnode bnode tnode "
    "destination v b end j"
)
LENGTH = "length distance len dist linklength"
TIME = "time freeflowtime traveltime freeflowtraveltime fftt ftime fft duration traveltim"
SPEED = "freespeed speed speedlimit maxspeed freeflowspeed ffspeed"
CAPACITY = "capacity cap totalcapacity linkcapacity"
LANES = "lanes numberoflanes numlanes permlanes"
ONE_WAY = "directed oneway"
TWO_WAY = "twoway bidirectional bothways undirected"
DIRECTION = "direction dir"
ENERGY = "energy consumption"
TOLL = "toll price"
GRADE = "grade gradient slope"
GEOMETRY = "geometry wkt"
FACILITY = "facilitytype facilityt linktypename highway roadclass roadtype fclass"
USES = "alloweduses allowedus modes"

ORIGIN = (
    "ozoneid origtaz origin from originzone fromzone ozone orig o source fromnode fromnodeid onodeid "
    "originid originnode"
)
DESTINATION = (
    "dzoneid desttaz destination to destinationzone tozone dzone dest d target tonode tonodeid "
    "dnodeid destinationid destinationnode"
)
TRIPS = "trips volume demand total flow vehicles count tripcount numtrips"
START = "start starttime departure departuretime"
END = "end endtime"
PERIOD = "period timeperiod demandperiod timeofday tod hour"
MODE = "mode travelmode tripmode modetype agenttype"
VEHICLE = "vehicle vehicletype"

STATION_ID = "stationid id station"
STATION_NODE = "nodeid node"
PLUGS = (
    "plugs numberofplugs numplugs plugcount chargers numberofchargers numchargers chargepoints "
    "chargingpoints numberofpoints points ports stalls connectors evses nevse numevse evsecount"
)
POWER = "power maxpower chargingpower ratedpower totalpower sitepower"
PRICE = "price tariff"
STATUS = "status"
ACCESS = "access"
CURRENCY = "currency"
CURRENT = "currenttype chargertype connectortype plugtype sockettype"

FIELDS = {
    "edges": {
        "id": EDGE_ID, "name": NAME, "from": TAIL, "to": HEAD, "length": LENGTH, "time": TIME, "speed": SPEED,
        "capacity": CAPACITY, "lanes": LANES, "two_way": TWO_WAY, "oneway": ONE_WAY, "direction": DIRECTION,
        "road_class": FACILITY, "allowed_uses": USES, "energy": ENERGY, "toll": TOLL, "grade": GRADE,
        "geometry": GEOMETRY,
    },
    "nodes": {
        "id": NODE_ID, "name": NAME, "longitude": LONGITUDE, "latitude": LATITUDE, "x": X, "y": Y,
        "elevation": ELEVATION, "through": THROUGH, "zone": ZONE,
    },
    "zones": {"zone": ZONE, "x": X, "y": Y, "geometry": GEOMETRY},
    "demand": {
        "origin": ORIGIN, "destination": DESTINATION, "trips": TRIPS, "start": START, "end": END,
        "period": PERIOD, "mode": MODE, "vehicle": VEHICLE,
    },
    "stations": {
        "id": STATION_ID, "name": NAME, "node": STATION_NODE, "longitude": LONGITUDE, "latitude": LATITUDE,
        "x": X, "y": Y, "plugs": PLUGS, "power": POWER, "price": PRICE, "currency": CURRENCY,
        "plug_type": CURRENT, "status": STATUS, "access": ACCESS,
    },
    "matrices": {"trips": TRIPS},
}  # fmt: skip
"""What a user can assign a column to, by kind of table."""

UNIT_CHOICES = {
    LENGTH: ("km", "m", "mi", "ft"),
    ELEVATION: ("m", "ft"),
    TIME: ("min", "s", "h", "hhmm", "mmss"),
    START: ("min", "s", "h", "hhmm"),
    END: ("min", "s", "h", "hhmm"),
    SPEED: ("km/h", "mph", "m/s"),
    CAPACITY: ("veh/h", "veh/h/lane", "veh/min", "veh/s", "veh/day"),
    LANES: (),
    ENERGY: ("kWh", "Wh", "kWh/km", "Wh/km", "kWh/100 km", "kWh/mi"),
    TOLL: ("money", "cents", "money/km", "cents/km", "money/mi"),
    GRADE: ("%", "‰", "ratio", "°"),
    TRIPS: ("veh", "veh/h", "veh/min", "veh/s", "veh/day"),
    POWER: ("kW", "W", "MW"),
    PRICE: ("money/kWh", "cents/kWh", "money/MWh"),
}
"""The usual units of each field. Any other of the same dimension is understood too."""

_PARTLY_STATED = {
    CAPACITY: ("", "/lane"),
    LANES: ("", "lane"),
    ENERGY: ("/length",),
    TOLL: ("/length",),
    PRICE: ("/energy", "money"),
}
DIMENSIONS = {
    names: frozenset([*(units.named(unit).dimension for unit in choices), *_PARTLY_STATED.get(names, ())])
    for names, choices in UNIT_CHOICES.items()
}

IMPLIED_UNITS = {
    **{unit: f"length ({unit})" for unit in ("km", "kilometres", "kilometers", "miles", "metres", "meters")},
    **{unit: f"time ({unit})" for unit in ("minutes", "seconds")},
    **{unit: f"speed ({unit})" for unit in ("kmh", "kph", "mph")},
    **{f"daily{name}": f"{name} (per day)" for name in ("capacity", "trips", "volume", "demand", "flow")},
    **{f"hourly{name}": f"{name} (per hour)" for name in ("capacity", "trips", "volume", "demand", "flow")},
    "kw": "power (kW)",
    "maxkw": "power (kW)",
    "lanecapacity": "capacity (per lane)",
}
"""Titles that are a unit, or start with one."""


def is_identifier(title: str) -> bool:
    """Whether a column with this title numbers things, and measures nothing."""
    return bool(re.search(r"(?i:(^|[\W_])(ids?|no|nr|key))$|[a-z]I[dD]$|^osmid$", title))

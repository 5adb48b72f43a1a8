"""What an import assumes where the source is silent. docs/import.md lists the same values."""

from typing import NamedTuple


class RoadClass(NamedTuple):
    """What a road of one class has where its source is silent."""

    kmh: float
    lane_capacity: float  # vehicles per hour
    lanes: int = 1  # in each direction


OSM_CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License."

SPEED_KMH = 50.0
ROAD_CLASSES = {
    "motorway": RoadClass(110, 2000, 2),
    "trunk": RoadClass(80, 1800),
    "ramp": RoadClass(50, 1500),
    "primary": RoadClass(SPEED_KMH, 1200),
    "secondary": RoadClass(SPEED_KMH, 1000),
    "tertiary": RoadClass(40, 800),
    "unclassified": RoadClass(40, 600),
    "residential": RoadClass(30, 600),
    "living_street": RoadClass(10, 300),
}
OTHER_ROAD = ROAD_CLASSES["secondary"]

KWH_PER_KM = 0.18
VEHICLE_KG = 1900
DRIVE_EFFICIENCY = 0.9
RECUPERATION = 0.6

PRICE_WEIGHT = 3.0  # minutes that a driver gives to save one unit of money
FLEET: tuple[dict[str, object], ...] = (
    {"id": "car", "price_weight": PRICE_WEIGHT},
    {"id": "ev", "battery": 60, "initial": 40, "price_weight": PRICE_WEIGHT},
    {"id": "ev-low", "battery": 60, "initial": 4, "price_weight": PRICE_WEIGHT},
)
FLEET_SHARES = {"car": 0.80, "ev": 0.18, "ev-low": 0.02}
FLEET_TEXT = (
    "80% combustion cars, 18% electric with 40 of 60 kWh, and 2% electric with 4 kWh; "
    "a driver gives 3 minutes to save one unit of money"
)

START_CLOCK = "07:30"
PEAK_TIMES = (0.0, 15.0, 45.0, 60.0)
PEAK_SHARES = (0.2, 0.6, 0.2)
PEAK_TEXT = "the trips leave within one hour, 60% of them in its middle half"
PEAK_HOUR_SHARE = 0.1  # of a day's traffic

TRIPS_PER_KM = 25.0  # of one-way road, for a synthetic demand
FEWEST_TRIPS = 100.0

SNAP_KM = 1.0
REGION_SNAP_KM = 5.0
HOUSEHOLD_KW = 3.7
LEVEL_1_KW = 1.9
LEVEL_2_KW = 7.2
AC_KW = 11.0
FASTEST_AC_KW = 43.0
DC_KW = 50.0
SUPERCHARGER_KW = 150.0

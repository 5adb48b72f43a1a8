"""What the tags of an OpenStreetMap way mean for a car."""

import re
from typing import NamedTuple

from evdash.formats.defaults import OTHER_ROAD, ROAD_CLASSES, RoadClass
from evdash.formats.tabular.measures import speed_limit

Tags = dict[str, str]

_BARRED = {"no", "private", "agricultural", "forestry", "delivery", "emergency", "military", "bus", "psv"}
_LIFECYCLE = ("amenity", "proposed:amenity", "planned:amenity", "construction:amenity", "disused:amenity")


class Direction(NamedTuple):
    """One direction of a way. The speed and the lanes are None where they are not tagged."""

    forward: bool
    kmh: float | None
    lanes: float | None


def is_charger(tags: Tags) -> bool:
    return any(tags.get(key) == "charging_station" for key in _LIFECYCLE)


def is_drivable(tags: Tags) -> bool:
    """Public roads, as in OSMnx's "drive" network: no service roads, tracks or paths."""
    # The most specific tag decides.
    access = next(
        (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), ""
    )
    barred = set(access.replace(" ", "").split(";")) <= _BARRED
    return road_class(tags) is not None and not barred and tags.get("area") != "yes"


def road_class(tags: Tags) -> RoadClass | None:
    kind = tags.get("highway", "")
    if kind.endswith("_link") and kind.removesuffix("_link") in ROAD_CLASSES:
        return ROAD_CLASSES["ramp"]
    return OTHER_ROAD if kind == "road" else ROAD_CLASSES.get(kind)


def directions(tags: Tags) -> list[Direction]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    one_way = tags.get("oneway", "yes" if implied else "no").lower()
    sides = ["backward"] if one_way in ("-1", "reverse") else ["forward"]
    if one_way not in ("yes", "true", "1", "-1", "reverse"):
        sides.append("backward")
    found = []
    for side in sides:
        keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
        kmh = next(filter(None, (speed_limit(tags[key]) for key in keys if key in tags)), None)
        found.append(Direction(side == "forward", kmh, _lanes(tags, side, len(sides) == 2)))
    return found


def _lanes(tags: Tags, side: str, two_way: bool) -> float | None:
    def stated(key: str) -> float:
        return min(map(float, re.findall(r"\d{1,2}(?:\.\d)?", tags.get(key, ""))), default=0.0)

    own, total = stated(f"lanes:{side}"), stated("lanes") - stated("lanes:both_ways")
    if own or total <= 0:
        return own or None
    other = stated("lanes:backward" if side == "forward" else "lanes:forward")
    return total if not two_way else max(total - other if other else total // 2, 1)

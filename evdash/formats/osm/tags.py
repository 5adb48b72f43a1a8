"""What the tags of an OpenStreetMap way mean for a car."""

import re
from typing import NamedTuple

from evdash.formats.defaults import OTHER_ROAD, ROAD_CLASSES, RoadClass
from evdash.formats.network.capacities import lanes_each_way
from evdash.formats.tabular.modes import BARRED
from evdash.formats.tabular.speed_limits import speed_limit

Tags = dict[str, str]

# The most specific tag decides.
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
_ONE_WAY = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_LIFECYCLE = ("amenity", "proposed:amenity", "planned:amenity", "construction:amenity", "disused:amenity")


class Direction(NamedTuple):
    """One direction of a way. The speed and the lanes are None where they are not tagged."""

    forward: bool
    kmh: float | None
    lanes: float | None


def is_charger(tags: Tags) -> bool:
    """Whether this is a charging station, even a planned or disused one."""
    return any(tags.get(key) == "charging_station" for key in _LIFECYCLE)


def is_drivable(tags: Tags) -> bool:
    """Public roads, as in OSMnx's "drive" network: no service roads, tracks or paths."""
    return road_class(tags) is not None and tags.get("area") != "yes" and bool(_open_sides(tags))


def road_class(tags: Tags) -> RoadClass | None:
    """None for a way that is no public road."""
    kind = tags.get("highway", "")
    if kind.endswith("_link") and kind.removesuffix("_link") in ROAD_CLASSES:
        return ROAD_CLASSES["ramp"]
    return OTHER_ROAD if kind == "road" else ROAD_CLASSES.get(kind)


def directions(tags: Tags) -> list[Direction]:
    """Those in which cars may drive."""
    found = []
    for side in _open_sides(tags):
        keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
        kmh = next(filter(None, (speed_limit(tags[key]) for key in keys if key in tags)), None)
        found.append(Direction(side == "forward", kmh, _car_lanes(tags, side)))
    return found


def _sides(tags: Tags) -> tuple[str, ...]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    one_way = next((tags[key] for key in _ONE_WAY if key in tags), "yes" if implied else "no").lower()
    if one_way in ("-1", "reverse"):
        return ("backward",)
    return ("forward",) if one_way in ("yes", "true", "1", "reversible") else ("forward", "backward")


def _open_sides(tags: Tags) -> list[str]:
    def is_barred(side: str) -> bool:
        keys = (key for mode in _ACCESS for key in (f"{mode}:{side}", mode))
        access = next((tags[key] for key in keys if key in tags), "")
        return set(access.replace(" ", "").split(";")) <= BARRED

    return [side for side in _sides(tags) if not is_barred(side)]


def _car_lanes(tags: Tags, side: str) -> float | None:
    """`lanes` counts both directions, and the lanes that are kept for buses."""
    two_way = len(_sides(tags)) == 2
    other = "backward" if side == "forward" else "forward"
    total = _number(tags, "lanes") - _number(tags, "lanes:both_ways")
    reserved = _reserved(tags, f":{side}")
    either_way = max(_reserved(tags, "") - reserved - _reserved(tags, f":{other}"), 0)
    if own := _number(tags, f"lanes:{side}"):
        return max(own - reserved - (either_way // 2 if two_way else either_way), 1)
    if tags.get("oneway") == "alternating":
        return lanes_each_way(1)
    if total <= 0:
        return None
    if not two_way:
        against = _number(tags, f"lanes:{other}") or _reserved(tags, f":{other}")
        return max(total - against - reserved - either_way, 1)
    if against := _number(tags, f"lanes:{other}"):
        return max(total - against - reserved - either_way // 2, 1)
    return lanes_each_way(max(total - reserved - _reserved(tags, f":{other}") - either_way, 1))


def _reserved(tags: Tags, suffix: str) -> float:
    """Lanes that cars may not use: counted in one tag, or marked lane by lane in another."""
    counts = [_number(tags, f"lanes:{mode}{suffix}") for mode in ("bus", "psv")]
    counts += [
        tags.get(f"{mode}:lanes{suffix}", "").split("|").count("designated") for mode in ("bus", "psv")
    ]
    by_lane = next((tags[key] for mode in _ACCESS if (key := f"{mode}:lanes{suffix}") in tags), "")
    counts.append(sum(access in BARRED for access in by_lane.split("|")))
    if not suffix:
        # `busway` counts by the side of the street, and without one holds for each direction.
        sides = {"busway": len(_sides(tags)), "busway:both": 2, "busway:left": 1, "busway:right": 1}
        counts.append(sum(n for key, n in sides.items() if tags.get(key) in ("lane", "opposite_lane")))
    return max(counts)


def _number(tags: Tags, key: str) -> float:
    return min(map(float, re.findall(r"\d{1,2}(?:\.\d)?", tags.get(key, ""))), default=0.0)

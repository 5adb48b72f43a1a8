"""Placing, moving, copying and removing stations."""

from typing import Any

from evdash.errors import InputError
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import (
    Edited,
    find,
    find_node,
    ids_of,
    read_field,
    swapped,
    title,
    unused_id,
    without,
)
from evdash.scenario.models import Scenario, changed

_FIELDS = {"name": typed.optional(typed.text), "enabled": typed.flag}


def add_station(scenario: Scenario, *, node: str, charger: str = "dc150") -> Edited:
    """Put a charger of the catalogue at a node. A station that is already there grows."""
    place = find_node(scenario, node)
    after = scenario.with_station(place.id, charger)
    station = next(station for station in after.stations if station not in scenario.stations)
    action = "Add plugs" if station.id in ids_of(scenario.stations) else "Place a station"
    return Edited(after, f"{action} at {title(place)}", ("station", station.id))


def move_station(scenario: Scenario, *, station: str, node: str) -> Edited:
    """Move a station to another node. It keeps its id, so a comparison still knows it."""
    place = find_node(scenario, node)
    moved = changed(find(scenario.stations, station, "station"), node=place.id)
    after = scenario.replace(stations=swapped(scenario.stations, moved))
    return Edited(after, f"Move a station to {title(place)}", ("station", station))


def copy_station(scenario: Scenario, *, station: str, node: str) -> Edited:
    """Build the same chargers at another node."""
    place = find_node(scenario, node)
    original = find(scenario.stations, station, "station")
    copy = changed(original, id=unused_id(place.id, ids_of(scenario.stations)), node=place.id, name=None)
    after = scenario.replace(stations=(*scenario.stations, copy))
    return Edited(after, f"Copy a station to {title(place)}", ("station", copy.id))


def remove_station(scenario: Scenario, *, station: str) -> Edited:
    """Delete a station."""
    gone = find(scenario.stations, station, "station")
    return Edited(
        scenario.replace(stations=without(scenario.stations, gone)), f"Delete station {title(gone)}"
    )


def clear_node(scenario: Scenario, *, node: str) -> Edited:
    """Delete every station at a node."""
    place = find_node(scenario, node)
    kept = [station for station in scenario.stations if station.node != place.id]
    if len(kept) == len(scenario.stations):
        raise InputError(f"There is no station at {title(place)}. To delete the node itself, select it.")
    return Edited(scenario.replace(stations=kept), f"Delete the station at {title(place)}")


def set_station(scenario: Scenario, *, station: str, field: str, value: Any) -> Edited:
    """Rename a station, or switch it on or off."""
    old = find(scenario.stations, station, "station")
    new = changed(old, **{field: read_field(_FIELDS, field, value)})
    action = "Rename" if field == "name" else "Switch on" if new.enabled else "Switch off"
    return Edited(
        scenario.replace(stations=swapped(scenario.stations, new)), f"{action} station {title(old)}"
    )


OPERATIONS = (add_station, move_station, copy_station, remove_station, clear_node, set_station)

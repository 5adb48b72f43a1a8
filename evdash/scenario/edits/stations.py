"""Placing, moving, copying and removing stations."""

from typing import Any

from evdash.errors import InputError
from evdash.scenario.catalogue.chargers import rebuilt
from evdash.scenario.edits import typed
from evdash.scenario.edits.parts import (
    Edited,
    find,
    find_node,
    ids_of,
    read_field,
    swapped,
    unused_id,
    without,
)
from evdash.scenario.models import Scenario, changed
from evdash.scenario.places.names import located, node_names, station_names

_FIELDS = {
    "name": typed.optional(typed.text),
    "enabled": typed.flag,
    "competitor": typed.flag,
    "site_cost": typed.non_negative,
    "yearly_cost": typed.non_negative,
}


def add_station(scenario: Scenario, *, node: str, charger: str = "dc150") -> Edited:
    """Put a charger of the catalogue at a node. A station that is already there grows."""
    place = find_node(scenario, node)
    after = scenario.with_station(place.id, charger)
    station = next(station for station in after.stations if station not in scenario.stations)
    action = "Add plugs" if station.id in ids_of(scenario.stations) else "Place a station"
    return Edited(after, f"{action} {located(node_names(scenario)[place.id])}", ("station", station.id))


def move_station(scenario: Scenario, *, station: str, node: str) -> Edited:
    """Move a station to another node. It keeps its id, so a comparison still knows it."""
    place = find_node(scenario, node)
    moved = changed(find(scenario.stations, station, "station"), node=place.id)
    after = scenario.replace(stations=swapped(scenario.stations, moved))
    return Edited(after, f"Move a station to {node_names(scenario)[place.id]}", ("station", station))


def copy_station(scenario: Scenario, *, station: str, node: str) -> Edited:
    """Build the same chargers at another node."""
    place = find_node(scenario, node)
    original = find(scenario.stations, station, "station")
    copy = changed(
        original, id=unused_id(place.id, ids_of(scenario.stations)), node=place.id, name=None, restrictions=()
    )
    after = scenario.replace(stations=(*scenario.stations, copy))
    return Edited(after, f"Copy a station to {node_names(scenario)[place.id]}", ("station", copy.id))


def remove_station(scenario: Scenario, *, station: str) -> Edited:
    """Delete a station."""
    gone = find(scenario.stations, station, "station")
    return Edited(
        scenario.replace(stations=without(scenario.stations, gone)),
        f"Delete station {station_names(scenario)[gone.id]}",
    )


def clear_node(scenario: Scenario, *, node: str) -> Edited:
    """Delete every station at a node."""
    place = find_node(scenario, node)
    where = located(node_names(scenario)[place.id])
    kept = [station for station in scenario.stations if station.node != place.id]
    if len(kept) == len(scenario.stations):
        raise InputError(f"There is no station {where}. To delete the node itself, select it.")
    return Edited(scenario.replace(stations=kept), f"Delete the station {where}")


def set_station(scenario: Scenario, *, station: str, field: str, value: Any) -> Edited:
    """Rename a station, switch it on or off, or change its owner or costs."""
    old = find(scenario.stations, station, "station")
    fields = {field: read_field(_FIELDS, field, value)}
    new = rebuilt(old, **fields) if field == "site_cost" else changed(old, **fields)
    actions = {
        "name": "Rename",
        "enabled": "Switch on" if new.enabled else "Switch off",
        "competitor": "Change the owner of",
    }
    action = actions.get(field, "Change the costs of")
    return Edited(
        scenario.replace(stations=swapped(scenario.stations, new)),
        f"{action} station {station_names(scenario)[old.id]}",
    )


OPERATIONS = (add_station, move_station, copy_station, remove_station, clear_node, set_station)

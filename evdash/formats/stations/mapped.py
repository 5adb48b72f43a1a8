"""Charging stations as they are tagged in OpenStreetMap."""

import re
from typing import NamedTuple

import numpy as np
import shapely

from evdash.formats import defaults
from evdash.formats.draft import Prices, Site
from evdash.formats.network.lines import shapes_of
from evdash.formats.stations import common
from evdash.formats.stations.common import (
    SiteList,
    count,
    degrees,
    fitted,
    from_current,
    kilowatts,
    listed_powers,
)
from evdash.formats.stations.prices import read_prices
from evdash.formats.tabular import cells, columns
from evdash.formats.tabular.table import Table

REGISTER = "OpenStreetMap"

_OUTPUTS = ("charging_station:output", "output", "maxpower", "power_output")
_FAST = re.compile("combo|ccs|chademo|supercharger|nacs|gb_dc|chaoji")
_FOR_CARS = re.compile(rf"type[123]|tesla|gb_ac|{_FAST.pattern}")
_HOUSEHOLD = re.compile("schuko|type[ef]$|domestic|bs1363|sev1011|as3112|nema_5|cee_blue|cei_23")
_NOT_FOR_CARS = re.compile("bosch|shimano|xlr|ropd|usb|bike|mcs|pantograph")
_CLOSED = {"private", "no", "employees", "residents", "permit"}


class _Socket(NamedTuple):
    """Sorted, those that a driver would choose come last."""

    for_cars: bool
    power: float
    guessed: bool


def read(name: str, x: float, y: float, tags: dict[str, str], listing: SiteList) -> None:
    """`capacity` is how many vehicles can charge at once, which may be fewer than the sockets."""
    overall = next(filter(None, (kilowatts(tags.get(key)) for key in _OUTPUTS)), None)
    kinds = {key.split(":")[1] for key in tags if key.startswith("socket:")}
    kinds = {kind for kind in kinds if tags.get(f"socket:{kind}") not in ("no", "0")}
    usable = [kind for kind in kinds if not _NOT_FOR_CARS.search(kind)]
    sockets = sorted((socket for kind in usable for socket in _sockets(kind, tags, overall)), reverse=True)
    counted = any(f"socket:{kind}" in tags for kind in usable)
    plugs = count(tags.get("capacity:motorcar") or tags.get("capacity")) or len(sockets) * counted
    in_use = sockets[: plugs or 1]
    site = Site(
        REGISTER,
        name,
        cells.text(tags.get("name") or tags.get("operator") or tags.get("brand") or ""),
        fitted([socket.power for socket in in_use], plugs or 1, overall or defaults.AC_KW),
        x,
        y,
        prices=Prices(0.0, 0.0) if tags.get("fee") == "no" else read_prices(tags.get("charge")),
        guessed_power=any(socket.guessed for socket in in_use) or not (sockets or overall),
        guessed_plugs=not plugs,
    )
    cars = tags.get("motorcar") or tags.get("car") or tags.get("motor_vehicle")
    others = any(tags.get(kind) in ("yes", "designated") for kind in ("bicycle", "scooter", "boat", "bus"))
    others |= bool(kinds and not usable)
    if tags.get("amenity") != "charging_station" or "yes" in (tags.get("disused"), tags.get("construction")):
        listing.add(site, common.PLANNED)
    elif cars == "no" or (others and not cars and not any(map(_FOR_CARS.search, kinds))):
        listing.add(site, common.NOT_ELECTRIC)
    else:
        listing.add(site, common.PRIVATE if {cars, tags.get("access")} & _CLOSED else None)


def read_table(table: Table, listing: SiteList) -> None:
    """Features with their tags as columns, as Overpass Turbo and OSMnx export them."""
    centres = shapely.centroid(shapes_of(np.array(table.raw(columns.GEOMETRY), object)))
    ids, longitude, latitude = table.texts("id osmid"), table.raw(columns.X), table.raw(columns.Y)
    table.used.update(range(len(table.columns)))
    for row, centre in enumerate(centres):
        given = zip(table.header.titles, (column[row] for column in table.columns), strict=True)
        tags = {title.strip().lower(): cell for title, cell in given if not cells.is_missing(cell)}
        has_shape = centre is not None and not centre.is_empty
        x, y = (centre.x, centre.y) if has_shape else (degrees(longitude[row]), degrees(latitude[row]))
        if tags.get("amenity") == "charging_station":
            read(ids[row].replace("/", "-"), x, y, tags, listing)
        else:
            listing.add(Site(REGISTER, ids[row], tags.get("name", ""), []), common.NOT_ELECTRIC)


def _sockets(kind: str, tags: dict[str, str], overall: float | None) -> list[_Socket]:
    powers = list(listed_powers(tags.get(f"socket:{kind}:output", "")))
    amps, volts = (count(tags.get(f"socket:{kind}:{key}"), 2000) for key in ("current", "voltage"))
    three_phase = volts > 300 and not _FAST.search(kind)
    powers = powers or list(filter(None, [from_current(amps, volts, three_phase=three_phase)]))
    household = bool(_HOUSEHOLD.search(kind))
    if household:
        usual = min(overall or defaults.HOUSEHOLD_KW, defaults.HOUSEHOLD_KW)
    elif _FAST.search(kind):
        usual = overall or defaults.DC_KW
    else:
        # The station's output is that of its strongest socket, which may well be another.
        beside_fast = any(map(_FAST.search, tags)) and (overall or 0) > defaults.FASTEST_AC_KW
        overall = None if beside_fast else overall
        usual = overall or defaults.AC_KW
    number = count(tags.get(f"socket:{kind}")) or len(powers) or 1
    return [_Socket(not household, power, not (powers or overall)) for power in fitted(powers, number, usual)]

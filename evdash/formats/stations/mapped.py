"""Charging stations as they are tagged in OpenStreetMap."""

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.stations import common
from evdash.formats.stations.common import Sieve, count, fitted, kilowatts
from evdash.formats.tabular import cells

REGISTER = "OpenStreetMap"

_OUTPUTS = ("charging_station:output", "output", "maxpower", "power_output")
_FAST_SOCKETS = ("combo", "chademo", "supercharger", "nacs", "gb_dc")
_CLOSED = {"private", "no", "employees", "residents", "permit"}


def read(name: str, x: float, y: float, tags: dict[str, str], sieve: Sieve) -> None:
    """`capacity` is how many vehicles can charge at once, which may be fewer than the sockets."""
    overall = next(filter(None, (kilowatts(tags.get(key)) for key in _OUTPUTS)), None)
    powers, guessed = [], False
    for key, value in tags.items():
        if key.startswith("socket:") and key.count(":") == 1 and value not in ("no", "0"):
            power = kilowatts(tags.get(f"{key}:output")) or overall
            usual = defaults.DC_KW if any(socket in key for socket in _FAST_SOCKETS) else defaults.AC_KW
            powers += [power or usual] * (count(value) or 1)
            guessed |= power is None
    if not powers:
        overall = overall or kilowatts(
            ";".join(value for key, value in tags.items() if key.endswith(":output"))
        )
    plugs = count(tags.get("capacity:motorcar") or tags.get("capacity")) or len(powers)
    site = Site(
        REGISTER,
        name,
        cells.text(tags.get("name") or tags.get("operator") or tags.get("brand") or ""),
        fitted(powers, plugs or 1, overall or defaults.AC_KW),
        x,
        y,
        price=0.0 if tags.get("fee") == "no" else common.price_per_kwh(tags.get("charge")),
        guessed_power=guessed or not (powers or overall),
        guessed_plugs=not plugs,
    )
    cars = tags.get("motorcar") or tags.get("car") or tags.get("motor_vehicle")
    others = any(tags.get(kind) in ("yes", "designated") for kind in ("bicycle", "scooter", "boat", "bus"))
    if tags.get("amenity") != "charging_station" or "yes" in (tags.get("disused"), tags.get("construction")):
        sieve.add(site, common.PLANNED)
    elif cars == "no" or (others and not cars and not any(key.startswith("socket:type") for key in tags)):
        sieve.add(site, common.NOT_ELECTRIC)
    else:
        sieve.add(
            site,
            common.PRIVATE
            if (cars or tags.get("access")) in _CLOSED or tags.get("access") in _CLOSED
            else None,
        )

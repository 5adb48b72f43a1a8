"""Open Charge Map: JSON or GeoJSON from its API, compact or verbose, and the files of its export."""

from typing import Any

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.stations import common
from evdash.formats.stations.common import Sieve, count, degrees, fitted, kilowatts
from evdash.formats.tabular import cells

REGISTER = "Open Charge Map"

# Ids from the register's reference data.
_OUT_OF_SERVICE = {30, 100, 150, 200, 210}
_PRIVATE = {2, 3, 6}
_THREE_PHASE, _DIRECT_CURRENT = 20, 30
_LEVEL_KW = {1: defaults.LEVEL_1_KW, 3: defaults.DC_KW}

Record = dict[str, Any]


def places(content: Any) -> list[Record]:
    """The places in this JSON, if it comes from Open Charge Map."""
    if isinstance(content, dict) and isinstance(content.get("features"), list):
        content = [_record(_record(feature).get("properties")).get("poi") for feature in content["features"]]
    records = map(_record, content if isinstance(content, list) else [content])
    return [record for record in records if "addressinfo" in record]


def read(place: Record, sieve: Sieve) -> None:
    address = _record(place["addressinfo"])
    listed = place.get("connections")
    connections = [_record(connection) for connection in listed] if isinstance(listed, list) else []
    working = [item for item in connections if _reference(item, "statustype") not in _OUT_OF_SERVICE]
    stated = [_power(connection) for connection in working]
    powers = []
    for connection, power in zip(working, stated, strict=True):
        direct = _reference(connection, "currenttype") == _DIRECT_CURRENT
        usual = defaults.DC_KW if direct else _LEVEL_KW.get(_reference(connection, "level"), defaults.AC_KW)
        powers += [power or usual] * (count(connection.get("quantity")) or 1)
    # The number of points is how many vehicles can charge at once, however many connectors there are.
    points = count(place.get("numberofpoints"))
    counted = working and all(count(connection.get("quantity")) for connection in working)
    plugs = min(points or len(powers), len(powers)) if counted else points or len(powers)
    site = Site(
        REGISTER,
        cells.identifier(str(place.get("id") or "")),
        cells.text(str(address.get("title") or "")),
        fitted(powers, plugs or 1, defaults.AC_KW),
        degrees(address.get("longitude")),
        degrees(address.get("latitude")),
        price=common.price_per_kwh(place.get("usagecost")),
        guessed_power=not (stated and all(stated)),
        guessed_plugs=not (points or counted),
    )
    if _reference(place, "statustype") in _OUT_OF_SERVICE or (connections and not working):
        sieve.add(site, common.PLANNED)
    else:
        sieve.add(site, common.PRIVATE if _reference(place, "usagetype") in _PRIVATE else None)


def _record(item: Any) -> Record:
    """With keys in lower case, since the API also answers in camel case."""
    return {key.lower(): value for key, value in item.items()} if isinstance(item, dict) else {}


def _reference(record: Record, name: str) -> int:
    return count(record.get(f"{name}id") or _record(record.get(name)).get("id"))


def _power(connection: Record) -> float | None:
    amps, volts = (count(connection.get(name)) for name in ("amps", "voltage"))
    # Three phases are listed with the voltage between them (400) or that of each (230).
    phases = (3**0.5 if volts > 300 else 3) if _reference(connection, "currenttype") == _THREE_PHASE else 1
    return kilowatts(connection.get("powerkw")) or round(amps * volts * phases / 1000, 1) or None

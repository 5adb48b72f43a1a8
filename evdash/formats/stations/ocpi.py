"""The Locations module of the Open Charge Point Interface, versions 2.1 to 2.3."""

from typing import Any

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.stations import common
from evdash.formats.stations.common import SiteList, count, degrees, from_current
from evdash.formats.tabular import cells
from evdash.formats.tabular.records import child, children

REGISTER = "OCPI"

_OUT_OF_SERVICE = ("PLANNED", "REMOVED", "INOPERATIVE", "OUTOFORDER")


def locations(content: Any) -> list[dict[str, Any]]:
    """The locations in this JSON: one, a list, or an answer that wraps either."""
    if isinstance(content, dict) and "evses" not in content:
        content = content.get("data") or content.get("locations") or content.get("items")
    records = children(content if isinstance(content, list) else [content])
    return records if any("evses" in record for record in records) else []


def read(location: dict[str, Any], listing: SiteList) -> None:
    """An EVSE serves one vehicle at a time, with the strongest of its connectors."""
    listed = children(location.get("evses"))
    working = [evse for evse in listed if str(evse.get("status")).upper() not in _OUT_OF_SERVICE]
    for_cars = [evse for evse in working if "MOTORCYCLES" not in str(evse.get("parking_restrictions"))]
    position = child(location, "coordinates")
    site = Site(
        REGISTER,
        cells.text("-".join(str(location[key]) for key in ("party_id", "id") if location.get(key))),
        cells.text(str(location.get("name") or location.get("address") or "")),
        [],
        degrees(position.get("longitude")),
        degrees(position.get("latitude")),
    )
    for evse in for_cars:
        connectors = children(evse.get("connectors"))
        power = max(filter(None, map(_power, connectors)), default=None)
        direct = any(connector.get("power_type") == "DC" for connector in connectors)
        site.plugs.append(power or (defaults.DC_KW if direct else defaults.AC_KW))
        site.guessed_power |= power is None
    if not for_cars:
        listing.add(site, common.NOT_ELECTRIC if working else common.PLANNED)
    else:
        listing.add(site, common.PRIVATE if location.get("publish") is False else None)


def _power(connector: dict[str, Any]) -> float | None:
    watts = count(connector.get("max_electric_power"), 1000 * common.MOST_KW)
    # The specification asks for watts, but some feeds hold kilowatts.
    if watts:
        return watts / 1000 if watts >= 1000 else float(watts)
    amps, volts = (
        count(connector.get(f"max_{key}") or connector.get(key), 2000) for key in ("amperage", "voltage")
    )
    return from_current(amps, volts, three_phase=connector.get("power_type") == "AC_3_PHASE")

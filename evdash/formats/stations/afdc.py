"""The US Alternative Fuels Data Center: its list of stations or of charging units, as CSV or JSON."""

from typing import Any

from evdash.formats import defaults, limits
from evdash.formats.draft import Site
from evdash.formats.stations import common
from evdash.formats.stations.common import SiteList, count, degrees, fitted, kilowatts
from evdash.formats.stations.prices import read_prices
from evdash.formats.tabular.records import children
from evdash.formats.tabular.table import Table

REGISTER = "Alternative Fuels Data Center"

_CONNECTORS = ("j1772", "ccs", "chademo", "j3400", "j3271", "unit")
_LEVELS = ("evlevel1evsenum", "evlevel2evsenum", "evdcfastcount evdcfastnum")
_FASTEST_LEVEL_1_KW = 2.5
_FASTEST_LEVEL_2_KW = 22


def flat_records(content: Any) -> dict[int, dict[str, Any]]:
    """The stations of a JSON or GeoJSON answer, with one record for each port as in the list of units."""
    listed = content.get("fuel_stations") or content.get("features") if isinstance(content, dict) else content
    records: list[dict[str, Any]] = []
    for entry in children(listed):
        station = dict(next(iter(children([entry.get("properties")])), entry))
        if "fuel_type_code" not in station:
            return {}
        point = next(iter(children([entry.get("geometry")])), {}).get("coordinates")
        if isinstance(point, list):
            station = dict(zip(("longitude", "latitude"), point, strict=False)) | station
        powers: list[float | None] = []
        for unit in children(station.pop("ev_charging_units", None)):
            connectors = unit.get("connectors")
            listed = children(list(connectors.values()) if isinstance(connectors, dict) else connectors)
            power = max((kilowatts(connector.get("power_kw")) or 0 for connector in listed), default=None)
            powers += [power] * (count(unit.get("port_count")) or 1)
        limits.check(REGISTER, len(records) + len(powers), limits.MAX_FEATURES, "ports")
        records += [station | {"ev_unit_power_output": power} for power in powers or [None]]
    return dict(enumerate(records, 1))


def read(table: Table, listing: SiteList) -> None:
    """Add the table's stations to the listing."""
    outputs = [table.raw(f"ev{name}poweroutput") for name in _CONNECTORS if table.has(f"ev{name}poweroutput")]
    ids = table.ids("id stationid")
    # The list of units repeats its station's row for each. In the list of stations a repeat is a duplicate.
    stations: dict[object, list[int]] = {}
    for row, name in enumerate(ids):
        stations.setdefault(name if outputs and name else row, []).append(row)
    fuel, status, network = (table.words(names) for names in ("fueltypecode", "statuscode", "evnetwork"))
    access = table.words("accesscode groupswithaccesscode")
    names, prices = table.texts("stationname"), table.raw("evpricing")
    longitude, latitude = table.raw("longitude"), table.raw("latitude")
    levels = [table.raw(level) for level in _LEVELS]
    for rows in stations.values():
        row = rows[0]
        stated = [
            power for unit in rows if (power := kilowatts(";".join(column[unit] for column in outputs)))
        ]
        by_level = (
            [power for power in stated if power <= _FASTEST_LEVEL_1_KW],
            [power for power in stated if _FASTEST_LEVEL_1_KW < power <= _FASTEST_LEVEL_2_KW],
            [power for power in stated if power > _FASTEST_LEVEL_2_KW],
        )
        fast = defaults.SUPERCHARGER_KW if network[row] == "tesla" else defaults.DC_KW
        usual = (defaults.LEVEL_1_KW, defaults.LEVEL_2_KW, fast)
        site = Site(REGISTER, ids[row], names[row], [], degrees(longitude[row]), degrees(latitude[row]))
        for level, powers, power in zip(levels, by_level, usual, strict=True):
            plugs = count(level[row])
            site.plugs += fitted(powers, plugs, power)
            site.guessed_power |= plugs > len(powers)
        if not site.plugs:
            site.plugs = stated or [defaults.LEVEL_2_KW]
            site.guessed_plugs = site.guessed_power = not stated
        site.prices = read_prices(prices[row])
        if fuel[row] != "elec":
            listing.add(site, common.NOT_ELECTRIC)
        elif status[row] in ("p", "t") or access[row].startswith(("planned", "temporarily")):
            listing.add(site, common.PLANNED)
        else:
            listing.add(site, common.PRIVATE if access[row].startswith("private") else None)

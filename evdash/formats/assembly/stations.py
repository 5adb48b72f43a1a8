"""The stations of all registers and tables, on a new scenario or one that exists."""

from collections.abc import Sequence

from evdash.errors import InputError
from evdash.formats.assembly.inventory import REGISTERS, Inventory
from evdash.formats.draft import Site
from evdash.formats.osm.network import read_chargers
from evdash.formats.report import Report, some
from evdash.formats.stations import afdc, bnetza, irve, mapped, ocm, ocpi, plain
from evdash.formats.stations.placement import with_sites
from evdash.formats.stations.prices import commonest_currency
from evdash.formats.tabular.money import LIKE_THE_EURO
from evdash.formats.tabular.table import UNKNOWN
from evdash.scenario.catalogue.chargers import costed
from evdash.scenario.fields import DataSource
from evdash.scenario.models import Scenario

_READERS = {
    "afdc": afdc.read,
    "bnetza": bnetza.read,
    "irve": irve.read,
    "ocm": ocm.read_table,
    "amenities": mapped.read_table,
}
_CREDITS = {
    plain.REGISTER: "an imported table",
    ocpi.REGISTER: "an operator's OCPI feed",
    irve.REGISTER: "the IRVE register on data.gouv.fr (Licence Ouverte)",
    bnetza.REGISTER: "Bundesnetzagentur.de (CC BY 4.0)",
    afdc.REGISTER: "the US Alternative Fuels Data Center",
    ocm.REGISTER: "Open Charge Map and its contributors",
    mapped.REGISTER: "© OpenStreetMap contributors (ODbL)",
}


def add_station_lists(found: Inventory, lists: Inventory, name: str) -> None:
    """Take in files that the user named as stations. Among those, any table of places will do."""
    for table in lists.of("nodes", "places"):
        table.kind = "stations"
    found.tables += lists.of("stations", UNKNOWN, *REGISTERS)
    if not (lists.of("stations", *REGISTERS) or lists.ocm or lists.ocpi or lists.osm.names):
        raise InputError(
            f"{'; '.join(lists.unread[:4]) or name}: this is no list of stations. Give a register, or a "
            'table with the columns "plugs", "power" and "node" or "longitude" and "latitude".'
        )
    found.ocm += lists.ocm
    found.ocpi += lists.ocpi
    found.unread += lists.unread
    read_chargers(lists.osm, found.listing)


def read_sites(found: Inventory, currency: str | None, report: Report) -> list[Site]:
    """The public stations in operation."""
    listing = found.listing
    empty = [table.name for table in found.of("stations", *REGISTERS) if not len(table)]
    report.add("warning", len(empty), "table", f"of stations without any rows: {some(empty)}.")
    for table in found.of("stations"):
        plain.read(table, listing, currency, report)
    for table in found.of(*REGISTERS):
        _READERS[table.kind](table, listing)
    for place in found.ocm:
        ocm.read(place, listing)
    for location in found.ocpi:
        ocpi.read(location, listing)
    read_chargers(found.osm, listing)
    listing.tell(report)
    return listing.sites


def currency_of(sites: Sequence[Site]) -> str | None:
    """That of a planner's own prices; else a register's, if the catalogue's prices are about right in it."""
    if own := commonest_currency([site for site in sites if site.register == plain.REGISTER]):
        return own
    if any(site.register == afdc.REGISTER for site in sites):
        return "USD"
    listed = commonest_currency(sites)
    return listed if listed in LIKE_THE_EURO else None


def has_invented_stations(scenario: Scenario) -> bool:
    """Whether its sources label the stations as assumed."""
    return any(source.part == "stations" and source.assumed for source in scenario.sources)


def with_stations(
    scenario: Scenario, sites: Sequence[Site], replace: bool | None, report: Report
) -> Scenario:
    """The scenario with the sites. By default they replace stations that are labelled as invented."""
    before = scenario
    if has_invented_stations(scenario) if replace is None else replace:
        sources = [source for source in scenario.sources if source.part != "stations"]
        scenario = scenario.replace(stations=(), sources=sources)
    kept = len(scenario.stations)
    scenario = with_sites(scenario, sites, report)
    new = scenario.stations[kept:]
    if not new:
        return before
    report.add("dropped", len(before.stations) - kept, "station", "that the scenario had before.")
    if scenario.economics:
        scenario = scenario.replace(stations=[*scenario.stations[:kept], *map(costed, new)])
    if not before.sources:
        return scenario
    credits = some((_CREDITS[site.register] for site in sites), len(_CREDITS))
    source = DataSource(part="stations", text=f"Stations from {credits}.")
    return scenario.replace(sources=list(dict.fromkeys([*scenario.sources, source])))

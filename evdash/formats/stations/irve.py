"""France's register, in the static IRVE schema of Etalab and its first version."""

import re
from collections import Counter, defaultdict

from evdash.formats import defaults
from evdash.formats.draft import Prices, Site
from evdash.formats.stations.common import NOT_ELECTRIC, SiteList, count, degrees, kilowatts
from evdash.formats.stations.prices import read_prices
from evdash.formats.tabular import cells
from evdash.formats.tabular.table import Table

REGISTER = "IRVE"

_NO_ID = ("", "nonconcerné", "nonconcerne")
_YES = ("true", "1", "oui", "vrai")
_FEWER = "with fewer rows than nbre_pdc says: each row counts as one charge point."


def read(table: Table, listing: SiteList) -> None:
    """A row is one charge point. The national file repeats those that several bodies publish."""
    stations = _ids(table, "idstationitinerance", "idstationlocal", "idstation")
    points = _ids(table, "idpdcitinerance", "idpdclocal", "idpdc")
    names, places = table.texts("nomstation nstation"), _positions(table)
    powers, numbers = table.raw("puissancenominale puissmax"), table.raw("nbrepdc")
    free, tariffs = table.words("gratuit"), table.raw("tarification")
    two_wheeled = table.words("stationdeuxroues")
    # Every station of the register is open to the public, even one behind a barrier.
    table.raw("conditionacces")
    grouped: dict[object, dict[object, int]] = defaultdict(dict)
    for row, (station, point) in enumerate(zip(stations, points, strict=True)):
        # Some publishers give all points the id of their station.
        grouped[station or (names[row], str(places[row]))][row if point in ("", station) else point] = row
    # Some publishers give each point a station of its own, with the number of the whole site.
    at_place = Counter(places[row] for rows in grouped.values() for row in rows.values())
    for rows in grouped.values():
        row = next(iter(rows.values()))
        stated = [kilowatts(powers[point]) for point in rows.values()]
        site = Site(
            REGISTER,
            stations[row],
            names[row],
            [power or defaults.AC_KW for power in stated],
            *places[row],
            prices=Prices(0.0, 0.0) if free[row] in _YES else read_prices(tariffs[row]),
            guessed_power=not all(stated),
            remark=_FEWER * (at_place[places[row]] < count(numbers[row])),
        )
        listing.add(site, NOT_ELECTRIC if two_wheeled[row] in _YES else None)


def _ids(table: Table, *choices: str) -> list[str]:
    rows = zip(*map(table.texts, choices), strict=True)
    return [next((name for name in row if cells.word(name) not in _NO_ID), "") for row in rows]


def _positions(table: Table) -> list[tuple[float, float]]:
    def position(longitude: str, latitude: str, pair: str) -> tuple[float, float]:
        numbers = re.findall(r"-?\d+(?:\.\d+)?", pair[:100])
        if not longitude.strip() and len(numbers) == 2:
            longitude, latitude = numbers
        return degrees(longitude), degrees(latitude)

    names = (
        "consolidatedlongitude xlongitude xcoord longitude",
        "consolidatedlatitude ylatitude ycoord latitude",
    )
    return list(map(position, *map(table.raw, (*names, "coordonneesxy"))))

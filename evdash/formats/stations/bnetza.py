"""The Bundesnetzagentur's Ladesäulenregister, in its present layout and the earlier one with "P1 [kW]"."""

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.stations.common import PLANNED, Sieve, count, degrees, fitted, kilowatts
from evdash.formats.tabular.table import Table

REGISTER = "Bundesnetzagentur"

_LISTED_POINTS = 8


def read(table: Table, sieve: Sieve) -> None:
    """A row is one device. Each of its charge points serves one vehicle, whatever sockets it has."""
    points = [table.raw(f"nennleistungstecker{n} p{n}") for n in range(1, _LISTED_POINTS + 1)]
    ids = table.ids("ladeeinrichtungsid")
    names = [
        next(filter(None, choices), "")
        for choices in zip(
            *map(table.texts, ("standortbezeichnung", "anzeigename", "betreiber")), strict=True
        )
    ]
    numbers, status = table.raw("anzahlladepunkte"), table.words("status")
    ratings = table.raw("nennleistungladeeinrichtung anschlussleistung")
    kinds = table.words("artderladeeinrichtung artderladeeinrichung")
    longitude, latitude = table.raw("längengrad laengengrad langengrad"), table.raw("breitengrad")
    for row, name in enumerate(names):
        powers = [power for column in points if column[row] and (power := kilowatts(column[row]))]
        plugs = count(numbers[row]) or len(powers)
        rating = kilowatts(ratings[row])
        usual = defaults.DC_KW if kinds[row].startswith("schnell") else defaults.AC_KW
        site = Site(
            REGISTER,
            ids[row],
            name,
            fitted(powers, plugs or 1, round(rating / (plugs or 1), 1) if rating else usual),
            degrees(longitude[row]),
            degrees(latitude[row]),
            guessed_power=not powers,
            guessed_plugs=not plugs,
        )
        sieve.add(site, None if status[row] in ("", "inbetrieb") else PLANNED)

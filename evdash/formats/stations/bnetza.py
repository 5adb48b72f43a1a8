"""The Bundesnetzagentur's Ladesäulenregister, in its present layout and the earlier one with "P1 [kW]"."""

from evdash.formats import defaults
from evdash.formats.draft import Site
from evdash.formats.stations.common import PLANNED, SiteList, count, degrees, fitted, kilowatts
from evdash.formats.tabular.table import Table

REGISTER = "Bundesnetzagentur"

_LISTED_POINTS = 8
_ROUNDING = 0.95
_SHARED = "whose charge points together exceed the device's rating: they share it, as when all are in use."


def read(table: Table, listing: SiteList) -> None:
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
        powers_at_once = fitted(powers, plugs or 1, round(rating / (plugs or 1), 1) if rating else usual)
        share = rating / sum(powers_at_once) if rating and powers else 1.0
        # A rating below that of a single point contradicts it, and is the likelier slip.
        shared = share < _ROUNDING and (rating or 0) >= _ROUNDING * max(powers)
        site = Site(
            REGISTER,
            ids[row],
            name,
            [round(power * share, 1) for power in powers_at_once] if shared else powers_at_once,
            degrees(longitude[row]),
            degrees(latitude[row]),
            guessed_power=not powers,
            guessed_plugs=not plugs,
            remark=_SHARED * shared,
        )
        listing.add(site, None if status[row] in ("", "inbetrieb") else PLANNED)

"""Units as headers and cells spell them: "km", "veh/h/lane", "kWh per 100 km", "US cents".

A unit is a numerator over any number of denominators. Its factor leads to km, minutes, kWh, kW, whole
units of money and per cent. Vehicles have no dimension, so "veh/h" and "per hour" are both "/time".
"""

import re
import unicodedata
from collections.abc import Container, Iterator
from functools import lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

from evdash.formats.tabular.money import CURRENCIES, SIGNS


class Unit(NamedTuple):
    """`per` names the denominators alone. `currency` is a code, or a sign that stands for several."""

    name: str
    dimension: str
    factor: float
    per: str = ""
    currency: str | None = None

    def to(self, other: str) -> float:
        """How many of the other unit make one of this."""
        return self.factor / named(other).factor


_SIMPLE = [
    (Unit("m", "length", 0.001), "m meter meters metre metres"),
    (Unit("km", "length", 1.0), "km kms kilometer kilometers kilometre kilometres"),
    (Unit("ft", "length", 0.0003048), "ft foot feet"),
    (Unit("yd", "length", 0.0009144), "yd yds yard yards"),
    (Unit("mi", "length", 1.609344), "mi mile miles"),
    (Unit("nmi", "length", 1.852), "nmi"),
    (Unit("ms", "time", 1 / 60_000), "ms millisecond milliseconds"),
    (Unit("s", "time", 1 / 60), "s sec secs second seconds sek sekunden"),
    (Unit("min", "time", 1.0), "min mins minute minutes minuten minutos minuti mn m"),
    (Unit("h", "time", 60.0), "h hr hrs hour hours std stunde stunden heure heures"),
    (Unit("day", "time", 1440.0), "d day days weekday tag jour"),
    (Unit("week", "time", 7 * 1440.0), "week"),
    (Unit("year", "time", 365 * 1440.0), "year yr annum jahr"),
    (Unit("Wh", "energy", 1e-3), "wh"),
    (Unit("kWh", "energy", 1.0), "kwh"),
    (Unit("MWh", "energy", 1e3), "mwh"),
    (Unit("J", "energy", 1 / 3.6e6), "j joules"),
    (Unit("kJ", "energy", 1 / 3.6e3), "kj"),
    (Unit("MJ", "energy", 1 / 3.6), "mj"),
    (Unit("W", "power", 1e-3), "w watt watts"),
    (Unit("kW", "power", 1.0), "kw kva kilowatt kilowatts"),
    (Unit("MW", "power", 1e3), "mw mva megawatt megawatts"),
    (Unit("%", "slope", 1.0), "% percent pct"),
    (Unit("‰", "slope", 0.1), "‰ permille promille"),
    (Unit("ratio", "slope", 100.0), "ratio fraction"),
    (Unit("°", "angle", 1.0), "° deg degree degrees"),
    (Unit("hhmm", "clock", 1.0), "hhmm hmm hhmmss hmmss"),
    (Unit("mmss", "clock", 1.0), "mmss mss"),
    (Unit("lane", "lane", 1.0), "lane lanes ln"),
    (Unit("veh", "", 1.0), "veh vehs vehicle vehicles car cars trip trips pcu pce pc pcus kfz fz pkw"),
    (Unit("veh", "", 1.0), "count number dir direction plug point port"),
    (Unit("1000", "", 1e3), "thousand thousands k"),
    (Unit("money", "money", 1.0), "money whole"),
    (Unit("cents", "money", 0.01), "cent cents ct c ¢"),
    (Unit("US cents", "money", 0.01, currency="USD"), "uscent uscents"),
    (Unit("euro cents", "money", 0.01, currency="EUR"), "eurocent eurocents eurcent eurcents"),
    (Unit("pence", "money", 0.01, currency="GBP"), "pence p"),
    *((Unit(code, "money", 1.0, currency=code), code.lower()) for code in CURRENCIES),
    *((Unit(code, "money", 1.0, currency=code), sign) for sign, code in SIGNS.items()),
]
_SPELLINGS: dict[str, list[Unit]] = {}
for _unit, _words in _SIMPLE:
    for _word in _words.split():
        _SPELLINGS.setdefault(_word, []).append(_unit)

_CONTRACTIONS = {
    **dict.fromkeys(("kmh", "kph", "kmph", "kmhr"), "km/h"),
    **dict.fromkeys(("mph", "mih"), "mi/h"),
    **dict.fromkeys(("knots", "kn"), "nmi/h"),
    **dict.fromkeys(("vph", "vehh", "vehhr", "pcuh", "pcph", "hourly"), "veh/h"),
    **dict.fromkeys(("vphpl", "pcphpl", "vplph"), "veh/h/lane"),
    **dict.fromkeys(("vpd", "vehday", "vehd", "daily"), "veh/day"),
    "mps": "m/s",
    "ftmin": "ft/min",
    "vehmin": "veh/min",
}
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+|[^\w\s.,:;()\[\]×*'-]")
_JOINED = re.compile(r"\b(us|euro?)[ -]?(?=cent)|\bus ?(?=\$|dollar)|\b(h+|m+):(?=mm|ss)")
# What describes a column without changing what its numbers mean.
_REMARK = re.compile(
    r"\b(approx\w*|est(imated?)?|optional|required|total|max(imum)?|mean|average|avg|nominal|rated|posted|"
    r"free.?flow|peak|[ap]m|ac|dc|gross|net|(19|20)\d\d|(in|ex)cl\w*\.? (vat|tax))\b"
)
_MOST_TOKENS = 8


def named(name: str) -> Unit:
    """The unit of a name that the code itself spells."""
    return _readings(name)[0]


def parse(text: str, dimensions: Container[str]) -> Unit | None:
    """The reading that has one of these dimensions: "m" is a metre for a length, and a minute for a time."""
    return next((unit for unit in _readings(text) if unit.dimension in dimensions), None)


def is_unit(text: str) -> bool:
    """Whether this is a unit of any dimension."""
    return bool(_readings(text))


def is_remark(text: str) -> bool:
    """Whether this says nothing of a unit, as "estimated" and "2024" do."""
    return not re.search(r"[^\s.,;:-]", _REMARK.sub("", text.casefold()))


@lru_cache(4096)
def _readings(text: str) -> tuple[Unit, ...]:
    plain = _REMARK.sub(" ", unicodedata.normalize("NFKC", text[:80]).casefold().replace("_", " "))
    plain = re.sub(r"'?\b000s?\b|\bx ?1,?000\b", "1000", plain)
    plain = _JOINED.sub(lambda match: match[1] or match[2] or "us", plain.replace("us$", "usd"))
    tokens = [part for token in _TOKEN.findall(plain) for part in _parts(token)]
    if not tokens or len(tokens) > _MOST_TOKENS:
        return ()
    divided = tokens[0] == "/"
    terms = list(_terms([token for token in tokens if token != "/"]))
    if not terms or not all(terms):
        return ()
    found = [] if divided else [_combined(first, rest) for first, *rest in product(*terms)]
    # "price_kwh" and "toll/km" name only a denominator. In "capacity_min" that would be a rash guess.
    if divided or tokens[0] not in ("min", "m", "s", "d"):
        found += [_combined(_SPELLINGS["veh"][0], list(rest)) for rest in product(*terms)]
    if tokens == ["ms"]:
        found.append(named("m/s"))
    return tuple(found)


def _parts(token: str) -> list[str]:
    if token in _CONTRACTIONS:
        return _TOKEN.findall(_CONTRACTIONS[token])
    if token in _SPELLINGS:
        return [token]
    if token in ("in", "of"):
        return []
    parts = re.split(r"(per|^pro$|^je$|^par$)", token)
    return ["/" if number % 2 else part for number, part in enumerate(parts) if part]


def _terms(tokens: list[str]) -> Iterator[list[Unit]]:
    """The meanings of each word. A number scales the word that follows it, as in "100 km"."""
    scale = None
    for token in tokens:
        if token[0].isdecimal() and scale is None:
            scale = float(token)
            if not 0 < scale < 1e9:
                yield []
            continue
        meanings = _SPELLINGS.get(token, [])
        if scale:
            meanings = [u._replace(name=f"{scale:g} {u.name}", factor=scale * u.factor) for u in meanings]
        scale = None
        yield meanings
    if scale:
        yield _SPELLINGS["thousand"] if scale == 1000 else []


def _combined(numerator: Unit, rest: list[Unit]) -> Unit:
    """A word that is repeated, as in "price per kWh (EUR/kWh)", counts once."""
    below = [u for u in dict.fromkeys(rest) if u != numerator and (u.dimension or u.factor != 1)]
    per = "".join(f"/{unit.name}" for unit in below)
    dimension = numerator.dimension + "".join(sorted(f"/{unit.dimension}" for unit in below))
    factor = numerator.factor / prod(unit.factor for unit in below)
    name = (numerator.name + per).replace("mi/h", "mph").replace("nmph", "knots")
    return Unit(name, dimension, factor, per, numerator.currency)

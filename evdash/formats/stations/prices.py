"""Prices per kWh, from the free text of registers, and in the scenario's currency."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from evdash.formats.draft import Prices, Site
from evdash.formats.report import Report, some
from evdash.formats.tabular import units
from evdash.formats.tabular.money import LIKE_THE_EURO, currency_code, same_currency

MOST_PER_KWH = 3.0
"""In a currency like the euro."""

_SIGN = r"(?:us\$|[€$£¥¢₹₩]|[^\W\d]{1,9}\.?)"
_PRICE = re.compile(
    rf"(?P<before>{_SIGN})?\s?(?<![\d.,])(?P<amount>\d{{0,4}}[.,]?\d{{1,5}})\s?(?P<after>{_SIGN})??"
    r"\s?(?:(?:ttc|ht)\s?)?(?:/|per|pro|je|par|le|du|a)\s?kwh|(?P<free>\b(?:free|gratuit|gratis|kostenlos)\b"
    r"(?!\s(?:for|park|to|with|during|first|up)))(?<!parking free)(?<!parking is free)"
)
_LEVELS = {
    "dc": re.compile(r"\bdc|fast|rapid|ccs|chademo|hpc|superch|schnell|\b(level|l)\s?3"),
    "ac": re.compile(r"\bac\b|slow|normal|j1772|\b(level|l|type|typ)\s?[12]"),
}


def read_prices(cell: object) -> Prices:
    """From a remark such as "0,34 €/kWh", "Free" or "Level 2: $0.20 per kWh; DC Fast: 56 cents/kWh"."""
    return _prices(" ".join(str(cell)[:1000].casefold().replace("\n", ";").split()))


@lru_cache(4096)
def _prices(text: str) -> Prices:
    found: dict[str | None, list[float]] = {"ac": [], "dc": [], None: []}
    currencies = set()
    named = set()
    for part in re.split(r"[;|]|[,.] (?!\d)", text):
        matches = list(_PRICE.finditer(part))
        named |= _levels(part)
        # Levels are named either before their prices or after them.
        leading = bool(matches and _levels(part[: matches[0].start("amount" if matches[0]["amount"] else 0)]))
        for number, match in enumerate(matches):
            if leading:
                label = part[matches[number - 1].end() if number else 0 : match.end()]
            else:
                label = part[match.end() : matches[number + 1].start() if matches[number + 1 :] else None]
            signs = [units.parse(sign, ["money"]) for sign in (match["after"], match["before"]) if sign]
            stated = [sign for sign in signs if sign]
            currencies |= {sign.currency for sign in stated if sign.currency}
            factor = min((sign.factor for sign in stated), default=1.0)
            price = 0.0 if match["free"] else round(float(match["amount"].replace(",", ".")) * factor, 6)
            # "Free" beside a fee by the hour is only half of the truth.
            if not (match["free"] and not _levels(label) and re.search(r"\d", text)):
                for level in _levels(label) or [None]:
                    found[level].append(price)
    if len(currencies) > 1:
        return Prices()
    # Of several prices, such as members' and others', the highest is the one that everybody can have.
    ac, dc = (max(found[level] or found[None] * (level not in named), default=None) for level in ("ac", "dc"))
    return Prices(ac, dc, next(iter(currencies), None))


def _levels(text: str) -> set[str]:
    return {level for level, words in _LEVELS.items() if words.search(text)}


def commonest_currency(sites: Sequence[Site]) -> str | None:
    """The currency that most of the sites' prices name."""
    counts = Counter(currency_code(site.prices.currency) for site in sites if site.prices.currency)
    return counts.most_common(1)[0][0] if counts else None


def usable_prices(sites: Sequence[Site], money: str | None, report: Report) -> None:
    """Take from the sites the prices that are in another currency, or cannot be meant per kWh."""
    foreign = [site for site in sites if not same_currency(site.prices.currency, money)]
    rest = (
        f"with a price in {some(site.prices.currency for site in foreign)}, and not in {money}: the price "
        f"was left out ({some((site.name or site.id for site in foreign), 3)}). Set the currency to use it."
    )
    report.add("warning", len(foreign), "station", rest)
    for site in foreign:
        site.prices = Prices()
    dear = [site for site in sites if max(site.prices.ac or 0, site.prices.dc or 0) > MOST_PER_KWH]
    if (money or "EUR").upper() in LIKE_THE_EURO:
        rest = (
            f"with a price above {MOST_PER_KWH:g} {money} per kWh, which is implausible: the price was left "
            f"out ({some((site.place or site.name or site.id for site in dear), 3)}). Check its unit."
        )
        report.add("warning", len(dear), "station", rest)
        for site in dear:
            site.prices = Prices()

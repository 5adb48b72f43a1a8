"""Currencies, as files name them."""

CURRENCIES = frozenset(
    [
        "AED",
        "ARS",
        "AUD",
        "BGN",
        "BRL",
        "CAD",
        "CHF",
        "CLP",
        "CNY",
        "COP",
        "CZK",
        "DKK",
        "EUR",
        "GBP",
        "HKD",
        "HUF",
        "IDR",
        "ILS",
        "INR",
        "ISK",
        "JPY",
        "KRW",
        "MAD",
        "MXN",
        "MYR",
        "NOK",
        "NZD",
        "PHP",
        "PLN",
        "RON",
        "RSD",
        "RUB",
        "SAR",
        "SEK",
        "SGD",
        "THB",
        "TRY",
        "TWD",
        "UAH",
        "USD",
        "VND",
        "ZAR",
    ]
)
SIGNS = {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("£", "pound", "pounds"), "GBP"),
    **dict.fromkeys(("$", "dollar", "dollars"), "$"),
    **dict.fromkeys(("usdollar", "usdollars"), "USD"),
    **dict.fromkeys(("kr", "kroner", "kronor"), "kr"),
    "zł": "PLN",
    "kč": "CZK",
    "₹": "INR",
    "₩": "KRW",
    "¥": "¥",
}
"""A sign that several currencies share stands for itself."""

_SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"),
    "kr": ("NOK", "SEK", "DKK", "ISK"),
    "¥": ("JPY", "CNY"),
}
LIKE_THE_EURO = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")
"""In these, the catalogue's prices and the limits of a plausible price are about right."""


def currency_code(stated: str) -> str:
    """The code that a sign most likely stands for."""
    return _SHARED_SIGNS.get(stated, (stated,))[0]


def same_currency(stated: str | None, money: str | None) -> bool:
    """Whether a price in the stated currency can be taken as it stands, in a scenario with that money."""
    if not (stated and money):
        return True
    own = SIGNS.get(money.casefold(), money.upper())
    return bool({*_SHARED_SIGNS.get(stated, (stated,))} & {*_SHARED_SIGNS.get(own, (own,))})

"""Modes of travel, as link and trip tables name them. Words are as `cells.word` spells them."""

import re

BARRED = frozenset(
    ("no", "private", "agricultural", "forestry", "delivery", "emergency", "military", "bus", "psv")
)
"""The values of OpenStreetMap's access tags that keep cars out."""

_CAR = re.compile(
    r"(private|passenger)?(cars?|autos?|automobiles?)(driver)?|[ac]|all|any|sov|hov\d*|da|sr\d|driv(e|er|ing)|"
    r"drivealone|sharedride\d?|carpool|(motor)?veh(icles?)?|motor(car|i[sz]ed)?|ldv|b?ev|evlow|pkw|miv|voiture"
)
_OTHER = re.compile(
    r"walk.*|w|ped.*|foot|.*bike.*|b|(bi)?cycl.*|.*scooter|moped|motorcycles?|.*bus|coach|.*rail.*|train|.*transit|"
    r"tram|metro|subway|[lb]rt|pt|publictransport|ferry|boat|air.*|aeroway|emergency|taxi|none|"
    r"(car)?pass(enger)?|ride|fuss|fuß|rad|öv|öpnv"
)
_GOODS = re.compile(r".*trucks?|lorry|[hl]gv|freight|lkw|vans?")


def is_car(word: str) -> bool:
    """Whether this stands for driving a private car."""
    return bool(_CAR.fullmatch(word))


def is_goods(word: str) -> bool:
    """Whether this stands for a truck or a van."""
    return bool(_GOODS.fullmatch(word))


def is_other_mode(word: str) -> bool:
    """Whether this is known not to be the driver of a private car."""
    return not is_car(word) and (bool(_OTHER.fullmatch(word)) or is_goods(word))

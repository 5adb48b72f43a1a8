"""Reading what a user types into a field. The messages stand beside that field, so they need not name it."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

from evdash.errors import InputError
from evdash.scenario.units import significant

Value = TypeVar("Value")

LARGEST = 1e12
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def number(value: Any) -> float:
    """A finite number, with a decimal point or comma."""
    text = "" if value is None else str(value).strip().replace("−", "-")
    if not text:
        raise InputError("Enter a number.")
    if _THOUSANDS.fullmatch(text):
        raise InputError(f"{text} is ambiguous. Write {text.replace(',', '')} or {text.replace(',', '.')}.")
    try:
        parsed = float(text.replace(",", "."))
    except ValueError:
        parsed = math.nan
    if math.isnan(parsed):
        raise InputError(f'"{text[:30]}" is not a number. Write it like 12.5, without a unit.')
    if abs(parsed) > LARGEST:
        raise InputError("That is too large. Enter a number of at most 12 digits.")
    return parsed


def positive(value: Any) -> float:
    """A number above 0."""
    if (parsed := number(value)) <= 0:
        raise InputError("Enter a number above 0.")
    return parsed


def non_negative(value: Any) -> float:
    """A number from 0."""
    if (parsed := number(value)) < 0:
        raise InputError("Enter 0 or more.")
    return parsed


def whole(value: Any) -> int:
    """A count from 1."""
    if (parsed := number(value)) < 1 or not parsed.is_integer():
        raise InputError("Enter a whole number, 1 or more.")
    return int(parsed)


def percentage(value: Any) -> float:
    """A number from 0 to 100, as a fraction."""
    if not 0 <= (parsed := number(str(value).strip().removesuffix("%"))) <= 100:
        raise InputError("Enter a share from 0 to 100.")
    return significant(parsed / 100)


def flag(value: Any) -> bool:
    """A switch."""
    if not isinstance(value, bool):
        raise InputError("Choose on or off.")
    return value


def text(value: Any) -> str:
    """A name, without the space around it."""
    if not (stripped := str(value).strip()):
        raise InputError("Enter a name.")
    if len(stripped) > 200:
        raise InputError("That is too long. Use at most 200 characters.")
    return stripped


def optional(read: Callable[[Any], Value]) -> Callable[[Any], Value | None]:
    """The same reader, for a field that may be left empty."""
    return lambda value: None if value is None or not str(value).strip() else read(value)


def several(read: Callable[[Any], float]) -> Callable[[Any], tuple[float, ...]]:
    """A reader of lists: "10, 20", "10 20", or with decimal commas "7,5; 15"."""

    def read_all(value: Any) -> tuple[float, ...]:
        written = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
        items = re.findall(r"[^;\s]+" if ";" in written else r"[^,\s]+", written)
        if not items:
            raise InputError("Enter one or more numbers, like 10, 20, 30.")
        return tuple(map(read, items))

    return read_all


def pairs(value: Any, example: str) -> list[tuple[str, str]]:
    """The two sides of each entry in "a = 1; b = 2"."""
    entries = [entry.split("=") for entry in str(value).split(";") if entry.strip()]
    if not entries or any(len(sides) != 2 for sides in entries):
        raise InputError(f'Write each step like "{example}", with a semicolon between steps.')
    return [(left.strip(), right.strip()) for left, right in entries]

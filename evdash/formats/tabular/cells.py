"""Numbers, ids and words as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from evdash.textio.spreadsheet import from_text

_MISSING = {"", "-", "–", "?", "nan", "na", "n/a", "#n/a", "null", "(null)", "none"}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_WITH_UNIT = re.compile(
    r"([-+]?)\s*([^\d\s.,+-]{0,4})\s*([-+]?[\d.,][\d.,'’ ]*(?:e[-+]?\d+)?)(.*)", re.IGNORECASE
)
_DURATION = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff]")


def text(cell: str) -> str:
    """A cell as one clean line."""
    return from_text(" ".join(unicodedata.normalize("NFC", _CONTROLS.sub("", cell)).split()))


def word(cell: str) -> str:
    """A keyword or column name, whatever its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text(cell)).casefold()))


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or says so as "n/a" does."""
    return cell.strip().casefold() in _MISSING


def is_ambiguous(cell: str) -> bool:
    """Whether this is like 1.234, which is a thousand times larger where the comma is the decimal mark."""
    return bool(_AMBIGUOUS.fullmatch(_signed(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells prove, if they prove exactly one."""
    marks = set()
    for cell in (split_unit(cell)[0] for cell in cells if "." in cell or "," in cell):
        if not is_ambiguous(cell):
            marks |= {mark for mark in ".," if _digits(_signed(cell), mark)}
    return marks.pop() if len(marks) == 1 else None


def number(cell: str, mark: str = ".") -> float | None:
    """The value, NaN if the cell is blank, None if it is no number. `mark` settles ambiguous cells."""
    if cell.isdecimal() or (mark == "." and _PLAIN.fullmatch(cell)):
        return float(cell)
    if is_missing(cell):
        return math.nan
    cell = _signed(cell)
    if cell.casefold() in ("inf", "infinity", "∞", "unlimited"):
        return math.inf
    digits = _digits(cell, mark) or _digits(cell, "," if mark == "." else ".")
    return float(digits) if digits else None


def split_unit(cell: str) -> tuple[str, str]:
    """The digits and the unit of a cell such as "4.5 km", "$1.50" or "5%". Any other is all digits."""
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell, ""
    match = _WITH_UNIT.fullmatch(text(cell)) if len(cell) < 80 else None
    if not match or number(cell) is not None:
        return cell, ""
    return match[1] + match[3].strip(), f"{match[2]} {match[4]}".strip()


def duration(cell: str) -> tuple[float, bool] | None:
    """The minutes of "1:05:30" or "1:05", and whether the seconds are there to show that these are hours."""
    match = _DURATION.fullmatch(cell.strip()) if ":" in cell else None
    if not match:
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    return (days * 24 + hours) * 60 + minutes + seconds / 60, match[4] is not None


def is_number(cell: str) -> bool:
    """Whether the cell holds a number, with either decimal mark."""
    value = number(cell)
    return value is not None and not math.isnan(value)


def identifier(cell: str, mark: str = ".") -> str:
    """An id as text. A whole number that was written as a float loses its decimals, and no digit."""
    if cell.isascii() and cell.isalnum():
        return "" if cell in ("NULL", "null", "NaN", "nan") else cell
    cell = text(cell)
    signed = _signed(cell)
    digits = _digits(signed, mark) or _digits(signed, "," if mark == "." else ".")
    if digits and len(digits) < 60 and abs(float(digits)) < 1e40:
        value = Decimal(digits)
        if value == value.to_integral_value():
            return str(int(value))
    return cell


def _signed(cell: str) -> str:
    """With plain digits, and any minus in front."""
    cell = unicodedata.normalize("NFKC", cell).strip().strip("\0").replace("−", "-")
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    return re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell


def _digits(cell: str, mark: str) -> str | None:
    """The number in Python's spelling, if it is one with this decimal mark."""
    other = "," if mark == "." else "."
    if other in cell:
        if not _GROUPED[mark].fullmatch(cell):
            return None
        cell = cell.replace(other, "")
    cell = cell.replace(",", ".")
    return cell if _PLAIN.fullmatch(cell) else None

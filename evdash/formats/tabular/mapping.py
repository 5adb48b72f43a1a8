"""The fields and units that a user assigns to columns."""

import re
from collections.abc import Mapping, Sequence

from evdash.errors import InputError
from evdash.formats.tabular import columns, units
from evdash.formats.tabular.cells import text, word
from evdash.formats.tabular.header import IGNORE, Header
from evdash.hints import did_you_mean, quoted

_FIELDS = {field: names for fields in columns.FIELDS.values() for field, names in fields.items()}


class ColumnMapping:
    """From "COLUMN" or "FILE:COLUMN" to "FIELD", "FIELD (UNIT)" or "ignore"."""

    def __init__(self, assigned: Mapping[str, str] | None = None) -> None:
        self._assigned = {str(key): _checked(str(key), str(title)) for key, title in (assigned or {}).items()}
        self._met: set[str] = set()

    def header(self, table: str, titles: Sequence[str]) -> Header:
        """The header of that table, with what the user assigned to its columns."""
        assigned = {}
        # The longer key names the file too, and so has the last word.
        for key in sorted(self._assigned, key=len):
            for position, title in enumerate(titles):
                if _names(key, table, title):
                    assigned[position] = _with_own_unit(self._assigned[key], title)
                    self._met.add(key)
        return Header(titles, assigned)

    def unmet(self) -> list[str]:
        """The columns that no table has."""
        return [key for key in self._assigned if key not in self._met]


def _names(key: str, table: str, title: str) -> bool:
    wanted = key.strip().casefold()
    own = text(title).casefold()
    if not own or not wanted.endswith(own):
        return False
    file = wanted.removesuffix(own).strip()
    if not file.endswith(":"):
        return not file
    # A sheet or layer goes by its own name, by its file's, or by both.
    whole = table.casefold()
    path, _, part = whole.partition(", ")
    names = (whole, path, part.partition('"')[2].rstrip('"'))
    return any(f"/{name}".endswith(f"/{file[:-1].strip()}") for name in names)


def _with_own_unit(field: str, title: str) -> str:
    """A column that is assigned without a unit keeps that of its title: "Strecke (m)", "Strecke_m"."""
    dimensions = columns.DIMENSIONS.get(_FIELDS.get(field, ""), ())
    if not dimensions:
        return field
    title = text(title[:200])
    if bracketed := Header([title]).unit_text(0):
        return f"{field} ({bracketed})"
    starts = [0, *(gap.end() for gap in re.finditer(r"[\s_,.-]+|(?<=[a-z]{3})(?=[A-Z])|(?=/)", title))]
    # A single letter, such as "t" or "d", names a quantity.
    stated = (title[start:] for start in starts if title[1:] and units.parse(title[start:], dimensions))
    return next((f"{field} ({unit})" for unit in stated), field)


def _checked(key: str, title: str) -> str:
    match = re.fullmatch(r"([^()\[\]]*)(?:[(\[](.*)[)\]])?\s*", title[:200])
    fields = {word(field): field for field in (*_FIELDS, IGNORE)}
    field = fields.get(word(match[1])) if match else None
    if not match or not field:
        fix = did_you_mean(title, fields.values()) or f" Use one of {', '.join(fields.values())}."
        raise InputError(f"column {quoted(key)}: there is no field {quoted(title)}.{fix}")
    if not match[2]:
        return field
    names = _FIELDS.get(field, "")
    if not units.parse(match[2], columns.DIMENSIONS.get(names, ())):
        choices = columns.UNIT_CHOICES.get(names)
        fix = f"Use one such as {', '.join(choices)}." if choices else "It takes none."
        raise InputError(f"column {quoted(key)}: {quoted(match[2])} is no unit of {field}. {fix}")
    return f"{field} ({match[2]})"

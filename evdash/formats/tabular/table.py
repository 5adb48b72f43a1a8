"""A table of text cells that knows its lines, so that every complaint can point at one."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evdash.errors import InputError
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.header import Column, Header
from evdash.formats.tabular.money import same_currency
from evdash.formats.tabular.units import Unit

Floats = NDArray[np.float64]
Texts = NDArray[np.object_]
Flags = NDArray[np.bool_]
Names = str | Column
"""The names that a column goes by, or the column itself."""

UNKNOWN = "unknown"
"""The kind of a table whose columns are of no known kind. It holds only its first rows."""

_ANSWERS = dict.fromkeys(
    ("1", "true", "yes", "y", "t", "x", "ja", "wahr", "oui", "vrai"), 1.0
) | dict.fromkeys(("0", "false", "no", "n", "f", "nein", "falsch", "non", "faux"), 0.0)


@dataclass(eq=False)
class Table:
    """Columns are asked for by their names in `columns.py`. One that is absent reads as blank."""

    name: str
    kind: str
    header: Header
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    separator: str = " "
    line_word: str = "line"
    units: Sequence[str] = ()  # a row of units below the header
    crs: str | None = None
    used: set[int] = field(default_factory=set)  # the positions of the columns that were read

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, *required: str) -> bool:
        return self.header.has(*required)

    def backward(self) -> "Table":
        """The same links, with the columns for their direction from B to A."""
        return replace(self, header=Header(self.header.titles, self.header.assigned, "ba"))

    def where(self, row: int) -> str:
        return f"{self.name}, {self.line_word} {self.lines[row]}"

    def places(self, rows: Flags) -> str:
        """The file and the first few of these lines."""
        lines = [str(self.lines[row]) for row in np.flatnonzero(rows)[:5]]
        listed = ", ".join(lines[:4] + ["…"] * (len(lines) > 4))
        return f"{self.name}, {self.line_word}{'s' * (len(lines) > 1)} {listed}"

    def title(self, names: Names) -> str:
        column = self.find(names)
        return cells.text(self.header.titles[column.position])[:80] if column else str(names).split()[0]

    def fail(self, row: int, names: Names, problem: str) -> NoReturn:
        """Stop with the place, the column and the cell."""
        cell = cells.text(self.raw(names)[row])[:60]
        shown = f'"{cell}"' if cell else "the empty cell"
        raise InputError(f'{self.where(row)}: {shown} in column "{self.title(names)}" {problem}')

    def require(self, names: Names, wrong: Flags, problem: str) -> None:
        """Stop at the first wrong row, if there is one."""
        if wrong.any():
            self.fail(int(np.argmax(wrong)), names, problem)

    def raw(self, names: Names) -> Sequence[str]:
        column = self.find(names)
        if column is None:
            return [""] * len(self)
        self.used.add(column.position)
        return self.columns[column.position]

    def texts(self, names: Names) -> Texts:
        return self.convert(names, lambda cell: "" if cell == "(null)" else cells.text(cell), object)

    def words(self, names: Names) -> Texts:
        return self.convert(names, lambda cell: "" if cell in ("nan", "NULL") else cells.word(cell), object)

    def ids(self, names: str, *, required: bool = False) -> Texts:
        mark = self._mark(self.raw(names)) or "."
        ids = self.convert(names, lambda cell: cells.identifier(cell, mark), object)
        self.require(names, (ids == "") & required, "is no id. Fill it in, or delete the row.")
        return ids

    def answers(self, names: str, further: Mapping[str, float] | None = None) -> Floats:
        """1 for yes, 0 for no, NaN where blank. `further` gives the value of other words."""

        def answer(cell: str) -> float | None:
            if cells.is_missing(cell):
                return math.nan
            # Spreadsheets and Access write -1 for yes, unless the column gives that a meaning of its own.
            written = cells.identifier(cell).casefold()
            return (further or {}).get(written, _ANSWERS.get(cells.word(written)))

        return self.convert(names, answer, float, "is neither yes nor no. Write true or false.")

    def header_unit(self, names: Names) -> Unit | None:
        """The unit in the column's title or below it. One that does not fit the field is refused."""
        column = self.find(names)
        if column is None or not column.dimensions:
            return None
        below = self.units[column.position] if column.position < len(self.units) else ""
        written = column.unit or below.strip(" ()[]")
        if units.is_remark(written):
            return None
        unit = units.parse(written, column.dimensions)
        if unit is None:
            choices = next(
                c for n, c in columns.UNIT_CHOICES.items() if columns.DIMENSIONS[n] == column.dimensions
            )
            fix = f"Name one such as {', '.join(choices[:4])}" if choices else "Remove it"
            raise InputError(
                f'{self.name}: "{written[:60]}" is no unit that column "{self.title(names)}" can have. '
                f"{fix}, in the header or by assigning the column."
            )
        return unit

    def numbers(self, names: Names, *, signed: bool = False, infinite: bool = False) -> Floats:
        """Of a column that takes no unit. NaN where blank."""
        return self.quantities(names, signed=signed, infinite=infinite)[0]

    def quantities(
        self, names: Names, *, signed: bool = False, infinite: bool = False
    ) -> tuple[Floats, Unit | None]:
        """The numbers, NaN where blank, and the unit that the header or the cells give them."""
        reader = _QuantityReader(self, names)
        values = self.convert(
            names, reader.read, float, "is not a number. Write digits only, and any unit in the header."
        )
        if not signed:
            self.require(names, values < 0, "is negative. Write 0 or more.")
        if not infinite:
            self.require(
                names, np.abs(values) > 1e15, "is too large. Write a finite number, or leave it empty."
            )
        return values, reader.finish()

    def decimal_mark(self, names: Names) -> str:
        """The decimal mark of this column, which the file must settle if the column needs it."""
        column = self.raw(names)
        mark = self._mark(column)
        if mark is None:
            digits = [cells.split_unit(cell)[0] for cell in column]
            row = next(row for row, cell in enumerate(digits) if cells.is_ambiguous(cell))
            whole, _, part = digits[row].strip().replace(",", ".").partition(".")
            self.fail(
                row,
                names,
                "is ambiguous: nothing in the file shows whether the mark is decimal or groups thousands. "
                f"Write {whole}{part} or {whole}.{part}0.",
            )
        return mark

    def convert(
        self, names: Names, read: Callable[[str], Any], dtype: type, problem: str = ""
    ) -> NDArray[Any]:
        """Read each distinct cell once. Where `read` gives None, stop with `problem`."""
        codes, distinct = pd.factorize(np.array(self.raw(names), object))
        values = [read(cell) for cell in distinct]
        if None in values:
            self.fail(int(np.argmax(codes == values.index(None))), names, problem)
        return np.asarray(np.array(values, dtype)[codes])

    def sample(self, position: int) -> str:
        """The first value of a column, if it has one."""
        values = self.columns[position] if position < len(self.columns) else ()
        return next((cells.text(cell[:200]) for cell in values if not cells.is_missing(cell)), "")

    def find(self, names: Names) -> Column | None:
        """The column under the best of the names, unless it is empty and another is not."""
        if isinstance(names, Column):
            return names
        groups = self.header.matches(names)
        for found in groups:
            if len(found) > 1 and found[0][1:] == found[1][1:]:
                first, second = (column.position for column in found[:2])
                if list(self.columns[first]) != list(self.columns[second]):
                    raise InputError(
                        f"{self.name}: columns {first + 1} and {second + 1} of the header both stand for "
                        f'"{self.header.titles[first].strip()}". Rename or delete one.'
                    )
                self.used.add(second)
            if len(groups) == 1 or any(map(str.strip, self.columns[found[0].position])):
                return found[0]
        return groups[0][0] if groups else None

    def _mark(self, column: Sequence[str]) -> str | None:
        distinct = {cells.split_unit(cell)[0] for cell in set(column) if "." in cell or "," in cell}
        unclear = {mark for cell in distinct if cells.is_ambiguous(cell) for mark in ".," if mark in cell}
        if not unclear:
            return "."
        usual = "," if self.separator == ";" else "."
        return cells.decimal_mark(distinct) or self._file_mark or (usual if unclear == {usual} else None)

    @cached_property
    def _file_mark(self) -> str | None:
        return cells.decimal_mark(chain.from_iterable(map(set, self.columns)))


class _QuantityReader:
    """Reads a column's cells in one unit: the header's, or else the first that a cell names."""

    def __init__(self, table: Table, names: Names) -> None:
        self._table = table
        self._names = names
        column = table.find(names)
        self._dimensions = column.dimensions if column else frozenset()
        self._mark = table.decimal_mark(names)
        self._header = table.header_unit(names)
        self._unit = self._header
        self._bare: str | None = None

    def read(self, cell: str) -> float | None:
        value = cells.number(cell, self._mark)
        if value is not None:
            if self._bare is None and abs(value) > 0:
                self._bare = cell
            return value
        if "clock" in self._dimensions and (duration := cells.duration(cell)):
            return self._converted(cell, self._minutes(cell, *duration), units.named("min"))
        digits, written = cells.split_unit(cell)
        if "money" in self._dimensions and cells.word(cell) == "free":
            return 0.0
        # "$0.39" under "price per kWh" names only the numerator.
        unit = units.parse(
            written + (self._header.per if self._header and "/" not in written else ""), self._dimensions
        )
        value = cells.number(digits, self._mark)
        if unit is None and value is not None and units.is_unit(written):
            self._fail(cell, "is in a unit that this column cannot have. Convert it, or ignore the column.")
        return None if unit is None or value is None else self._converted(cell, value, unit)

    def finish(self) -> Unit | None:
        """The unit of the values that were read."""
        clock = self._unit and self._unit.dimension == "clock"
        if self._bare and self._unit and (clock or (self._header is None and self._unit.factor != 1)):
            self._fail(self._bare, "has no unit, although the column has others. Write all of them alike.")
        return units.named("min") if clock else self._unit

    def _converted(self, cell: str, value: float, unit: Unit) -> float:
        own = self._unit = self._unit or unit
        if own.dimension == "clock":
            return value * unit.factor
        if own.dimension.partition("/")[2] != unit.dimension.partition("/")[2] or (
            "angle" in (own.dimension, unit.dimension) and own != unit
        ):
            self._fail(cell, f"is in {unit.name}, but the column is in {own.name}. Write all of them alike.")
        if not same_currency(unit.currency, own.currency):
            self._fail(cell, f"is in {unit.currency}, but the column is in {own.currency}. Use one currency.")
        self._unit = own._replace(currency=own.currency or unit.currency)
        return value if unit.factor == own.factor else value * unit.factor / own.factor

    def _minutes(self, cell: str, minutes: float, has_seconds: bool) -> float:
        stated = self._header.name if self._header else None
        if has_seconds or stated in ("h", "hhmm"):
            return minutes
        if stated not in ("min", "mmss"):
            self._fail(cell, "may be minutes or hours. Write it with hours, minutes and seconds: 0:05:30.")
        return minutes / 60

    def _fail(self, cell: str, problem: str) -> NoReturn:
        self._table.fail(list(self._table.raw(self._names)).index(cell), self._names, problem)

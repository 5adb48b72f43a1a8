"""A table of text cells that knows its lines, so that every complaint can point at one."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evdash.errors import InputError
from evdash.formats.tabular import cells
from evdash.formats.tabular.columns import Column, Header
from evdash.formats.tabular.measures import UNITS, unit_of

Floats = NDArray[np.float64]
Texts = NDArray[np.object_]
Flags = NDArray[np.bool_]
Names = str | int
"""The names that a column goes by, or its position."""

_ANSWERS = dict.fromkeys(("1", "true", "yes", "y", "t", "x", "ja", "wahr"), 1.0) | dict.fromkeys(
    ("0", "false", "no", "n", "f", "nein", "falsch"), 0.0
)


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

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, *required: str) -> bool:
        return self.header.has(*required)

    def where(self, row: int) -> str:
        return f"{self.name}, {self.line_word} {self.lines[row]}"

    def places(self, rows: Flags) -> str:
        """The file and the first few of these lines."""
        lines = [str(self.lines[row]) for row in np.flatnonzero(rows)[:5]]
        listed = ", ".join(lines[:4] + ["…"] * (len(lines) > 4))
        return f"{self.name}, {self.line_word}{'s' * (len(lines) > 1)} {listed}"

    def fail(self, row: int, names: Names, problem: str) -> NoReturn:
        """Stop with the place, the column and the cell."""
        column = self._find(names)
        title = self.header.titles[column.position].strip() if column else str(names).split()[0]
        cell = cells.text(self.raw(names)[row])[:60]
        shown = f'"{cell}"' if cell else "the empty cell"
        raise InputError(f'{self.where(row)}: {shown} in column "{title}" {problem}')

    def unit(self, names: Names, known: Container[str]) -> str | None:
        """The unit that the header gives this column, if it is a known one."""
        column = self._find(names)
        if column is None:
            return None
        below = self.units[column.position] if column.position < len(self.units) else ""
        unit = column.unit or unit_of(below)
        return unit if unit and unit in known else None

    def raw(self, names: Names) -> Sequence[str]:
        column = self._find(names)
        return self.columns[column.position] if column else [""] * len(self)

    def texts(self, names: str) -> Texts:
        return self.convert(names, lambda cell: "" if cell == "(null)" else cells.text(cell), object)

    def words(self, names: str) -> Texts:
        return self.convert(names, cells.word, object)

    def ids(self, names: str, *, required: bool = False) -> Texts:
        mark = self._mark(self.raw(names)) or "."
        ids = self.convert(names, lambda cell: cells.identifier(cell, mark), object)
        if required and (ids == "").any():
            self.fail(int(np.argmax(ids == "")), names, "is no id. Fill it in, or delete the row.")
        return ids

    def answers(self, names: str) -> Floats:
        """1 for yes, 0 for no, NaN where blank."""

        def answer(cell: str) -> float | None:
            return math.nan if cells.is_missing(cell) else _ANSWERS.get(cells.word(cells.identifier(cell)))

        return self.convert(names, answer, float, "is neither yes nor no. Write true or false.")

    def numbers(self, names: Names, *, signed: bool = False, infinite: bool = False) -> Floats:
        """NaN where blank."""
        mark = self.decimal_mark(names)
        own_unit = self.unit(names, UNITS.values())

        def read(cell: str) -> float | None:
            value = cells.number(cell, mark)
            if value is None and own_unit:
                digits, _, unit = cells.text(cell).rpartition(" ")
                return cells.number(digits, mark) if digits and unit_of(unit) == own_unit else None
            return value

        problem = "is not a number. Write digits only, and any unit in the header."
        values = self.convert(names, read, float, problem)
        for allowed, wrong, problem in (
            (signed, values < 0, "is negative. Write 0 or more."),
            (infinite, np.abs(values) > 1e15, "is too large. Write a finite number, or leave it empty."),
        ):
            if not allowed and wrong.any():
                self.fail(int(np.argmax(wrong)), names, problem)
        return values

    def decimal_mark(self, names: Names) -> str:
        """The decimal mark of this column, which the file must settle if the column needs it."""
        column = self.raw(names)
        mark = self._mark(column)
        if mark is None:
            row = next(row for row, cell in enumerate(column) if cells.is_ambiguous(cell))
            whole, _, part = column[row].strip().replace(",", ".").partition(".")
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

    def _find(self, names: Names) -> Column | None:
        if isinstance(names, int):
            return Column(names, None)
        found = self.header.matches(names)
        if len(found) > 1 and found[0].unit == found[1].unit:
            first, second = (column.position for column in found[:2])
            if list(self.columns[first]) != list(self.columns[second]):
                raise InputError(
                    f"{self.name}: columns {first + 1} and {second + 1} of the header are both called "
                    f'"{self.header.titles[first].strip()}". Rename or delete one.'
                )
        return found[0] if found else None

    def _mark(self, column: Sequence[str]) -> str | None:
        distinct = {cell for cell in set(column) if "." in cell or "," in cell}
        unclear = {mark for cell in distinct if cells.is_ambiguous(cell) for mark in ".," if mark in cell}
        if not unclear:
            return "."
        usual = "," if self.separator == ";" else "."
        return cells.decimal_mark(distinct) or self._file_mark or (usual if unclear == {usual} else None)

    @cached_property
    def _file_mark(self) -> str | None:
        return cells.decimal_mark(chain.from_iterable(map(set, self.columns)))

"""CSV files and Excel sheets as tables: finds the separator, the header and the rows that hold data."""

import csv
import datetime
import io
import re
import sys
import warnings
from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.report import Report
from evdash.formats.sources import Source
from evdash.formats.tabular import cells, units
from evdash.formats.tabular.columns import ORIGIN
from evdash.formats.tabular.header import Header, kind_of
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.table import UNKNOWN, Table

Row = tuple[int, list[str]]
"""A line number and its cells."""

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_HEADER_WITHIN = 40
_LONG_KINDS = ("demand", "other")
_SAMPLE_CHARACTERS = 1_000_000
_CORNER = re.compile(r"0?|od?|(from|orig|zone|taz|node|von).*")

# A long road's geometry is one cell.
csv.field_size_limit(max(csv.field_size_limit(), 10 * limits.MEGABYTE))


def csv_table(name: str, text: str, mapping: ColumnMapping, report: Report) -> Table | None:
    """The table in this text. None if it does not look like one."""
    sample = text[:_SAMPLE_CHARACTERS]
    separators = sorted(",;\t|", key=sample[:20_000].count, reverse=True)
    for separator in separators:
        top = list(islice(_csv_rows(name, sample, separator, strict=False), _HEADER_WITHIN))
        if found := _find_header(name, top, mapping):
            # Counting is a hundred times quicker than reading up to the limit.
            limits.check_table(name, text.count(separator), 1)
            if found[1] not in _LONG_KINDS and text.count("\n") > limits.MAX_FEATURES:
                # Excel may have written every empty row of its sheet.
                filled = islice(re.finditer(r"\w.*", text), limits.MAX_FEATURES + _HEADER_WITHIN + 1)
                limits.check(name, sum(1 for _ in filled) - found[0] - 1, limits.MAX_FEATURES, "rows")
            rows = _csv_rows(name, text, separator, strict=True)
            return _table(name, rows, separator, "line", mapping, report)
    top = list(islice(_csv_rows(name, sample, separators[0], strict=False), _HEADER_WITHIN))
    return _unknown_table(name, top, mapping)


def excel_tables(
    source: Source, mapping: ColumnMapping, report: Report
) -> Iterator[tuple[str, Table | None]]:
    """Each sheet that is not empty, by name, with its table if it looks like one."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and validation rules, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            # Some programs record a wrong size, which would cut the sheet short.
            sheet.reset_dimensions()
            rows = _filled(_sheet_rows(source.name, sheet))
            if first := next(rows, None):
                name = f'{source.name}, sheet "{sheet.title}"'
                yield name, _table(name, chain([first], rows), ",", "row", mapping, report)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets whatever its XML and zip readers raise escape
        raise InputError(
            f"{source.name}: the workbook is damaged ({str(error)[:100]}). Save it again as .xlsx."
        ) from None


def cell_text(value: object) -> str:
    """A typed value as a cell that reads back as the same value."""
    if isinstance(value, float):
        if value != value:
            return ""
        digits = repr(float(value))
        return digits + "0" if cells.is_ambiguous(digits) else digits
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return "" if value is None else str(value)


def _sheet_rows(name: str, sheet: Any) -> Iterator[Row]:
    count = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        # A few bytes can place a cell far to the right or below, and all before it are filled in.
        count += len(row) + 1
        limits.check_table(name, count, 1)
        yield line, ["" if cell.value is None else _shown(cell.value, cell.number_format) for cell in row]


def _shown(value: object, number_format: str | None) -> str:
    """A cell's value with the unit that its format shows: 0.05 as "5%", 1.5 as "1.5 €"."""
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        # From 24:00 on, a time counts as a day of January 1900.
        return cell_text(value - datetime.datetime(1899, 12, 31))
    unit = _format_unit(number_format or "") if type(value) in (int, float) else ""
    if unit == "%" and isinstance(value, int | float):
        return f"{cell_text(round(value * 100.0, 12))}%"
    return f"{cell_text(value)} {unit}".strip() if unit else cell_text(value)


@lru_cache(256)
def _format_unit(number_format: str) -> str:
    positive = re.sub(r"[_*].", "", number_format.partition(";")[0])
    if "%" in re.sub(r'"[^"]*"|\\.', "", positive):
        return "%"
    written = "".join(map("".join, re.findall(r'"([^"]*)"|\[\$([^-\]]*)|\\(.)|([€$£¥])', positive))).strip()
    return written if units.is_unit(written) else ""


def _csv_rows(name: str, text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
        ended = True

    def numbered() -> Iterator[Row]:
        reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for row in reader:
                # The reader runs off the end within a row only if a quote is still open.
                if ended:
                    raise csv.Error
                yield line, row
                line = reader.line_num + 1
        except csv.Error:
            if strict:
                raise InputError(
                    f'{name}, line {line}: a quote (") is never closed. Close or remove it.'
                ) from None

    return _filled(numbered())


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Without empty rows and trailing separators."""
    for line, row in rows:
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield line, row


def _find_header(name: str, rows: list[Row], mapping: ColumnMapping) -> tuple[int, str] | None:
    for index, (_, row) in enumerate(rows):
        if len(row) > 1 and (kind := kind_of(mapping.header(name, row[:500]))):
            return index, kind
    for index, (_, row) in enumerate(rows):
        if _heads_matrix(row, [below for _, below in rows[index + 1 :]]):
            return index, "matrix"
    return None


def _heads_matrix(row: list[str], below: list[list[str]]) -> bool:
    """Whether these are destinations, above rows of an origin and numbers."""
    if not below or Header(row[:500]).has(ORIGIN, "to destination"):
        return False
    corner = next(position for position, cell in enumerate(below[0]) if cell.strip())
    destinations = [cells.identifier(cell) for cell in row[corner + 1 :]]
    origins = [cells.identifier(cell) for other in below for cell in other[corner : corner + 1]]
    if len(destinations) < 2 or "" in destinations or len(below[0]) > len(row):
        return False
    values = [cell for other in below for cell in other[corner + 1 : corner + 20] if cell.strip()]
    if not values or sum(map(cells.is_number, values)) < len(values) / 2:
        return False
    # A second column of names holds the other ends of links or trips.
    seconds = [
        cell for other in below for cell in other[corner + 1 : corner + 2] if not cells.is_missing(cell)
    ]
    if len(seconds) == len(below) and not any(map(cells.is_number, seconds)):
        return False
    if 2 * len(set(origins) & set(destinations)) > len(origins):
        return not cells.is_number(row[corner]) or cells.number(row[corner]) == 0
    alike = {cells.is_number(label) for label in origins + destinations if cells.word(label) not in TOTALS}
    # Under "zone" or "node", words are more likely the titles of attributes than destinations.
    is_keyed = alike == {False} and cells.word(row[corner]).startswith(("zone", "taz", "node"))
    return bool(_CORNER.fullmatch(cells.word(row[corner]))) and len(alike) == 1 and not is_keyed


def _unknown_table(name: str, top: list[Row], mapping: ColumnMapping) -> Table | None:
    """The first rows under the widest one, so that the user can assign its columns."""
    index = max(range(len(top)), key=lambda index: len(top[index][1]), default=0)
    if len(top) < index + 2 or not 1 < len(top[index][1]) <= 500:
        return None
    titles, body = top[index][1], top[index + 1 :]
    columns = [["".join(row[n : n + 1]) for _, row in body] for n in range(len(titles))]
    return Table(name, UNKNOWN, mapping.header(name, titles), columns, [line for line, _ in body])


def _table(
    name: str, rows: Iterator[Row], separator: str, line_word: str, mapping: ColumnMapping, report: Report
) -> Table | None:
    top = list(islice(rows, _HEADER_WITHIN))
    found = _find_header(name, top, mapping)
    if found is None:
        return _unknown_table(name, top, mapping)
    index, kind = found
    titles, body = top[index][1], top[index + 1 :]
    limits.check_table(name, 1, len(titles))
    header = mapping.header(name, titles)
    if kind == "other":
        return Table(name, kind, header, [], [])
    unit_row = body.pop(0)[1] if body and kind != "config" and _holds_units(body[0][1]) else []
    columns: list[list[str]] = [[] for _ in titles]
    lines = array("q")
    for line, row in chain(body, rows):
        if len(row) > len(titles):
            raise InputError(
                f"{name}, {line_word} {line}: it has {len(row)} values, but the header has {len(titles)} "
                f"names. Name every column, and put quotes around a value that contains {separator!r}."
            )
        limits.check_table(name, len(lines), len(titles))
        lines.append(line)
        if kind not in _LONG_KINDS:
            limits.check(name, len(lines), limits.MAX_FEATURES, "rows")
        row += [""] * (len(titles) - len(row))
        for column, cell in zip(columns, row, strict=True):
            column.append(sys.intern(cell))
    if lines and _is_total([column[-1] for column in columns], kind):
        report.add("dropped", 1, "row", f"of totals ({name}, {line_word} {lines.pop()}).")
        for column in columns:
            column.pop()
    return Table(name, kind, header, columns, lines, separator, line_word, unit_row)


def _holds_units(row: list[str]) -> bool:
    filled = [cell.strip() for cell in row if cell.strip(" -")]
    return (
        not any(map(cells.is_number, filled))
        and all(units.is_unit(cell) or (cell[0] in "([" and cell[-1] in ")]") for cell in filled)
        and not any(cells.split_unit(cell)[1] for cell in filled)
    )


def _is_total(row: list[str], kind: str) -> bool:
    """ "Total" is also a brand of filling stations, so a station's row must be mostly empty besides."""
    words = [cells.word(cell) for cell in row if cell.strip() and not cells.is_number(cell)]
    if len(words) != 1 or words[0] not in TOTALS:
        return False
    return kind != "stations" or sum(not cell.strip() for cell in row) >= 1

"""CSV that a spreadsheet opens as it was meant: names stay text, and never run as formulas."""

import re

import pandas as pd

# Spreadsheets skip blanks before they look for a formula. Apostrophes count too, to keep `from_text` exact.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def as_text(cell: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would run."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_bytes(frame: pd.DataFrame, *, marked: bool = True) -> bytes:
    """A table as CSV in UTF-8. Excel needs it `marked` by a byte-order mark, which other programs misread."""
    safe = frame.apply(_escaped) if len(frame) else frame
    header = [as_text(str(column)) for column in frame.columns]
    # With CRLF as the terminator, the writer also quotes a cell that holds a lone CR.
    return str(safe.to_csv(index=False, header=header, lineterminator="\r\n")).encode(
        "utf-8-sig" if marked else "utf-8"
    )


def _escaped(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    cells = [as_text(cell) if isinstance(cell, str) else cell for cell in column.tolist()]
    return pd.Series(cells, index=column.index, dtype=object)

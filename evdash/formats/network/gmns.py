"""What is particular to the General Modeling Network Specification: its config table, and its rules."""

import re
from typing import NamedTuple

import numpy as np

from evdash.formats.report import Report, some
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.table import Flags, Table
from evdash.formats.tabular.units import Unit

# From the schemas of version 0.96.
_CATEGORIES = {
    "bike_facility": (
        "unseparated bike lane, buffered bike lane, separated bike lane, counter-flow bike lane, "
        "paved shoulder, shared lane, shared use path, off-road unpaved trail, other, none"
    ),
    "ped_facility": "unknown, none, shoulder, sidewalk, offstreet_path",
    "parking": "unknown, none, parallel, angle, other",
    "dir_flag": "1, -1, 0",
    "ctrl_type": "none, yield, stop, 4_stop, signal",
}
_RANGES = {"grade": (-25, 25), "free_speed": (1, 120), "toll": (0, 10_000), "row_width": (10, np.inf)}
_PARENTS = {"parent_link_id": "link_id", "parent_node_id": "node_id"}
_CURRENCIES = {"USD": r"us|dollar|\$|^cents?$", "EUR": "eur|€", "GBP": "gbp|pound|pence|£"}


class Config(NamedTuple):
    """The name, units and coordinate system that config.csv states."""

    name: str | None = None
    short_length: Unit | None = None
    long_length: Unit | None = None
    speed: Unit | None = None
    crs: str | None = None
    money: str | None = None
    toll: Unit | None = None


def is_gmns(links: Table) -> bool:
    """Whether a table of links names its ends as GMNS does."""
    return links.has("fromnodeid tonodeid")


def read_config(table: Table | None) -> Config:
    """Without a table, nothing is stated."""
    if table is None or not len(table):
        return Config()
    if len(table) > 1:
        table.fail(
            1, "datasetname longlength", "starts a second row, but a config has one. Delete the others."
        )
    currency = str(table.texts("currency")[0])
    code = currency.upper() if re.fullmatch("[A-Za-z]{3}", currency) else None
    named = (code for code, words in _CURRENCIES.items() if re.search(words, currency, re.IGNORECASE))
    return Config(
        table.texts("datasetname")[0] or None,
        _unit(table, "shortlength", columns.LENGTH),
        _unit(table, "longlength", columns.LENGTH),
        _unit(table, "speed", columns.SPEED),
        table.ids("crs")[0] or None,
        code or next(named, currency or None),
        units.named("cents" if re.search("(?i)cent|pence", currency) else "money") if currency else None,
    )


def check_rules(table: Table, report: Report) -> None:
    """Warn of values that the specification rules out, but that do not keep the network from being used."""

    def warn(column: str, wrong: Flags, problem: str) -> None:
        values = some(f'"{value}"' for value in table.texts(cells.word(column))[wrong])
        report.add(
            "warning", wrong.sum(), "row", f"with {column} {values}, {problem} ({table.places(wrong)})."
        )

    for column, listed in _CATEGORIES.items():
        allowed = ["", "nan", *listed.split(", ")]
        values = table.convert(cells.word(column), lambda cell: cells.identifier(cell).lower(), object)
        warn(column, ~np.isin(values, allowed), f"where GMNS allows only: {listed}")
    for column, (least, most) in _RANGES.items():
        values = table.convert(cells.word(column), lambda cell: cells.number(cell) or np.nan, float)
        usual = f"at least {least}" if np.isinf(most) else f"{least} to {most:,}"
        warn(column, (values < least) | (values > most), f"where GMNS expects {usual}")
    _compare_delay_function(table, report)
    for column, key in _PARENTS.items():
        if table.has(cells.word(column)):
            known = set(table.ids(cells.word(key))) - {""}
            written = ~np.isin(table.texts(cells.word(column)), ["", "nan", "NaN"])
            missing = np.array([parent not in known for parent in table.ids(cells.word(column))], bool)
            warn(column, written & missing, f"which is no {key} of the table")


def _compare_delay_function(table: Table, report: Report) -> None:
    """Path4GMNS assigns by a time of its own, which need not follow from the length and the speed."""
    if table.has("vdffftt1", "length", "freespeed") and not table.has(columns.TIME):
        length, speed, own = (
            table.convert(name, lambda cell: cells.number(cell) or np.nan, float)
            for name in ("length", "freespeed", "vdffftt1")
        )
        table.used.difference_update(column.position for column in table.header.matches("vdffftt1")[0])
        with np.errstate(all="ignore"):
            ratio = own * speed / length
        # Lengths may be in metres or feet.
        differs = np.isfinite(ratio) & ~np.isclose(ratio[:, None], (60, 0.06, 60 / 5280), 0.05, 0).any(axis=1)
        rest = 'whose VDF_fftt1 is not their length over their speed. To use it instead, assign it to "time".'
        report.add("assumed", differs.sum(), "link", rest)


def _unit(table: Table, column: str, field: str) -> Unit | None:
    written = table.raw(column)[0]
    if cells.is_missing(written):
        return None
    unit = units.parse(cells.text(written), columns.DIMENSIONS[field])
    if unit is None:
        table.fail(0, column, f"is no known unit. Write one of {', '.join(columns.UNIT_CHOICES[field])}.")
    return unit

"""A planner's own table of stations, placed by node or by coordinates."""

import re
from collections import Counter

import numpy as np

from evdash.formats import limits
from evdash.formats.crs import coordinate_system, to_degrees
from evdash.formats.draft import Prices, Site
from evdash.formats.network.nodes import crs_of, is_geographic, positions
from evdash.formats.report import Report, some
from evdash.formats.stations.common import (
    MOST_KW,
    MOST_PLUGS,
    PLANNED,
    PRIVATE,
    SiteList,
    fitted,
    kilowatts,
    listed_powers,
    usual_power,
)
from evdash.formats.stations.prices import MOST_PER_KWH
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.money import LIKE_THE_EURO, currency_code
from evdash.formats.tabular.table import Floats, Table

REGISTER = "table"

_NOT_OPEN = re.compile(
    r"p|t|0|no|false|(plan|geplant|propos|under|constr|closed|remov|inact|not|outof|tempor|decom|inoper|außer|"
    r"ausser|horsservice|future|offline|broken|disus).*"
)
_OPEN = re.compile(
    r"|e|1|yes|true|ok|(open|operat|active|avail|exist|in(service|use|betrieb|operat)|live|public|privat).*"
)
_NOT_PUBLIC = re.compile(r"no|(privat|employee|staff|resident|restricted|fleet).*")
_WEAKEST_KW = 1.0


def read(table: Table, listing: SiteList, currency: str | None, report: Report) -> None:
    """Rows with the same id are chargers of one station. `currency` is the scenario's, if that is known."""
    limits.check(table.name, len(table), limits.MAX_STATIONS, "stations")
    nodes, (x, y, geographic) = table.ids(columns.STATION_NODE), _positions(table)
    plugs = table.numbers(columns.PLUGS)
    table.require(
        columns.PLUGS, (plugs % 1 > 0) | (plugs > MOST_PLUGS), f"is no whole number up to {MOST_PLUGS:,}."
    )
    table.require(
        columns.X if table.has(columns.X) else columns.STATION_NODE,
        (nodes == "") & np.isnan(x),
        "leaves the station without a place. Give a node or coordinates.",
    )
    powers, prices = _powers(table, plugs, report), _prices(table, currency, report)
    ids, names = table.ids(columns.STATION_ID), table.texts(columns.NAME)
    status, access = table.words(columns.STATUS), table.words(columns.ACCESS)
    unclear = np.array([not (_OPEN.fullmatch(word) or _NOT_OPEN.fullmatch(word)) for word in status], bool)
    rest = f"with a status that is not known ({some(table.texts(columns.STATUS)[unclear])}): read as open."
    report.add("warning", unclear.sum(), "station", rest)
    report.add("dropped", (plugs == 0).sum(), "station", f"with 0 plugs ({table.places(plugs == 0)}).")
    written, plug_types = table.raw(columns.POWER), table.texts(columns.CURRENT)
    rows = list(zip(*table.columns, strict=True))
    seen: set[object] = set()
    equals: Counter[object] = Counter()
    repeated = np.zeros(len(table), bool)
    for row in np.flatnonzero(plugs != 0).tolist():
        # A cell such as "2x150; 22" lists each plug.
        listed = list(listed_powers(written[row])) if re.search("[x×*;]", written[row]) else []
        number = max(len(listed), 1) if np.isnan(plugs[row]) else int(plugs[row])
        site = Site(
            REGISTER,
            ids[row],
            names[row],
            fitted(listed, number, float(powers[row]) or usual_power(plug_types[row])),
            float(x[row]),
            float(y[row]),
            geographic,
            nodes[row],
            prices[row],
            guessed_power=not powers[row],
            guessed_plugs=bool(np.isnan(plugs[row]) and not listed),
            place=table.where(row),
        )
        key = (site.id, site.name, site.node, str((site.x, site.y)), tuple(site.plugs), site.prices)
        is_copy = rows[row] in seen
        # A row of several plugs that comes again is a slip. Equal rows of one plug list a charger each.
        if not (is_copy and plugs[row] > 1):
            site.repeat = equals[key]
            equals[key] += 1
            repeated[row] = is_copy and not site.id
        seen.add(rows[row])
        private = _NOT_PUBLIC.fullmatch(access[row]) or status[row].startswith("privat")
        listing.add(site, PLANNED if _NOT_OPEN.fullmatch(status[row]) else PRIVATE if private else None)
    rest = f"equal to an earlier one: read as one more charger there ({table.places(repeated)})."
    report.add("warning", repeated.sum(), "station row", rest)


def _positions(table: Table) -> tuple[Floats, Floats, bool]:
    """In degrees if the table's system is known, and whether it is."""
    x, y = positions(table)
    name = crs_of(table)
    if is_geographic(table) or not (name and (system := coordinate_system(name))):
        return x, y, is_geographic(table)
    moved = to_degrees(system)(np.column_stack([x, y]))
    if (np.abs(moved[~np.isnan(x)]) > (360, 90)).any():
        return x, y, False
    return np.where(np.isnan(x), np.nan, moved[:, 0]), np.where(np.isnan(x), np.nan, moved[:, 1]), True


def _powers(table: Table, plugs: Floats, report: Report) -> Floats:
    """In kW for each plug, and 0 where none is stated."""
    mark, unit = table.decimal_mark(columns.POWER), table.header_unit(columns.POWER)

    def read(cell: str) -> tuple[float, bool] | None:
        digits, written = cells.split_unit(cell)
        own = units.parse(written, ["power"]) if written else unit
        value = cells.number(digits, mark) if own or not written else None
        if value is None:
            power = 0.0 if cells.word(cell) == "unknown" else kilowatts(cell)
            return None if power is None else (power, False)
        return None if value < 0 else (float(np.nan_to_num(value)) * (own.factor if own else 1), not own)

    problem = "is no power. Write kilowatts, as in 22."
    powers, bare = table.convert(columns.POWER, read, float, problem).reshape(-1, 2).T
    bare = (bare > 0) & (powers > 0)
    if bare.any() and powers[bare].min() > 1500:
        rest = f"with a power that is read as watts: no charger has {powers[bare].max():,.6g} kW."
        report.add("warning", bare.sum(), "station", rest)
        powers = np.where(bare, powers / 1000, powers)
    if re.search(r"(?i)total|site|station", table.title(columns.POWER)):
        report.add("assumed", (plugs > 1).sum(), "station", "with a total power: shared evenly by its plugs.")
        powers = (powers / np.fmax(plugs, 1)).round(3)
    table.require(
        columns.POWER, powers > MOST_KW, f"is more than the {MOST_KW:,} kW of any plug. Check its unit."
    )
    weak = (powers > 0) & (powers < _WEAKEST_KW)
    rest = f"with under {_WEAKEST_KW:g} kW a plug ({table.places(weak)}). Is it in MW?"
    report.add("doubt", weak.sum(), "station", rest)
    return np.asarray(powers)


def _prices(table: Table, currency: str | None, report: Report) -> list[Prices]:
    prices, unit = table.quantities(columns.PRICE)
    prices = prices * (unit.factor if unit else 1)
    own = table.convert(columns.CURRENCY, _currency, object, "is no currency. Write a code such as EUR.")
    own[own == ""] = unit.currency if unit else None
    paid = prices[prices > 0]
    in_no_money = not (unit and "money" in unit.dimension)
    if (
        in_no_money
        and currency_code(next(filter(None, own), None) or currency or "EUR") in LIKE_THE_EURO
        and len(paid)
        and paid.min() > 5 * MOST_PER_KWH
    ):
        rest = f"with a price that is read as cents per kWh: {paid.min():g} or more would be implausible."
        report.add("warning", len(paid), "station", f"{rest} If it is not, set the currency.")
        prices = prices / 100
    elif not (unit and unit.per):
        report.add("assumed", len(paid), "station", "with a price for no stated quantity: read as per kWh.")
    priced = zip(prices.round(9).tolist(), own, strict=True)
    return [Prices() if np.isnan(price) else Prices(price, price, money) for price, money in priced]


def _currency(cell: str) -> str | None:
    if cells.is_missing(cell):
        return ""
    unit = units.parse(cells.text(cell), ["money"])
    code = cell.strip().upper() if re.fullmatch("[A-Za-z]{3}", cell.strip()) else None
    return unit.currency if unit and unit.factor == 1 else code

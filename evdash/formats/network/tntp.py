"""The TNTP format of Transportation Networks for Research: net, trips and node files."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.demand.trips import trip_frame
from evdash.formats.draft import Draft, StatedUnits, node_frame, road_frame
from evdash.formats.network.capacities import read_lanes, stated_capacities
from evdash.formats.network.tolls import toll_currency
from evdash.formats.report import Report, many, some
from evdash.formats.sources import Text, title_of
from evdash.formats.tabular import cells, columns, units
from evdash.formats.tabular.header import Header, kind_of
from evdash.formats.tabular.mapping import ColumnMapping
from evdash.formats.tabular.table import Floats, Table

NET, TRIPS, FLOWS = "TNTP links", "TNTP trips", "TNTP flows"

_STANDARD = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll"]
_TAG = re.compile(r"^[ \t]*<([^>\n]+)>([^\n]*)", re.MULTILINE)
_ORIGIN = re.compile(r"^[ \t]*origin(?![a-z_])[ \t:]*([^\s;,]+)", re.MULTILINE | re.IGNORECASE)
_TRIPS = re.compile(r"^[ \t]*origin[ \t:]+\S*\d[ \t;]*(\n|\S+[ \t]*:)", re.MULTILINE | re.IGNORECASE)
_COMMENT = re.compile(r"~[^\n]*")
_USUAL_B = 0.15
_UNIT_HINTS = {
    columns.CAPACITY: ("capacityunit", "capacity"),
    columns.LENGTH: ("lengthunit", "length|distance"),
    columns.TIME: ("timeunit", "time|fft"),
    columns.TOLL: ("tollunit", "toll"),
}


def kind_of_text(start: str) -> str | None:
    """Whether a file that starts like this is a net, trips or flow file. Its metadata may be missing."""
    tags = _metadata(start)
    if _TRIPS.search(start) or "totalodflow" in tags:
        return TRIPS
    if tags and re.search(r"(?i)\bvolume\s+cost\b", start[:2000]):
        return FLOWS
    if "numberoflinks" in tags or "firstthrunode" in tags:
        return NET
    rows = [row for _, row in _rows(start[:5000].rpartition("\n")[0] or start)]
    if len(rows) < 1 or min(map(len, rows)) < 5 or not all(cells.is_number(cell) for cell in rows[0][2:]):
        return None
    marked = tags or re.search(r"^\s*~|[ \t]\S*;[ \t]*$", start, re.MULTILINE)
    # The paper's commodities are rows of numbers too, but always of an odd count.
    return NET if marked or (len(rows[0]) == 10 and cells.is_number(rows[0][0])) else None


def spaced_table(file: Text, mapping: ColumnMapping) -> Table | None:
    """A table whose cells are set apart by spaces, as in node files. Those may lack their header."""
    top = [row for _, row in _rows(file.text[:5000])][:10]
    if not top:
        return None
    if all(len(row) == 3 and all(map(cells.is_number, row)) for row in top[:-1] or top):
        limits.check_lines(file.name, file.text)
        return _table(file.name, "nodes", ["node", "x", "y"], list(_rows(file.text)), mapping)
    for index, titles in enumerate(top):
        if kind := kind_of(mapping.header(file.name, titles)):
            limits.check_lines(file.name, file.text)
            rows = list(_rows(file.text))[index + 1 :]
            if all(len(row) == len(titles) for _, row in rows):
                return _table(file.name, kind, titles, rows, mapping)
    return None


def net_table(file: Text, mapping: ColumnMapping) -> Table:
    """The links of a net file. Their titles carry the units that any of its headers states."""
    limits.check_lines(file.name, file.text)
    return _table(file.name, "edges", _titles(file.text), _link_rows(file), mapping)


def read_net(file: Text, table: Table, report: Report) -> Draft:
    """The links, with their nodes in numerical order."""
    tags = _metadata(file.text)
    _check_count(file, tags, len(table), report)

    source, target = (table.ids(names, required=True) for names in (columns.TAIL, columns.HEAD))
    length, length_unit = table.quantities(columns.LENGTH)
    time, time_unit = table.quantities(columns.TIME, infinite=True)
    tolls, toll_unit = table.quantities(columns.TOLL)
    # The format's speed is a limit in no known unit, and its times do not follow from it.
    table.raw(columns.SPEED)
    # Some networks divide a length of zero by something, and write the result down.
    undefined = np.isinf(time) & (length == 0)
    report.add("assumed", undefined.sum(), "link", "of no length and infinite time: given a time of 0.")
    roads = road_frame(
        source,
        target,
        id=[str(number) for number in range(1, len(table) + 1)],
        length=length,
        time=np.where(undefined, 0, time),
        capacity=_capacities(table, report) / 60,
        price=np.nan_to_num(tolls),
        row=np.arange(len(table)),
    )
    ids = sorted({*source, *target}, key=lambda node: (len(node), node))
    stated = StatedUnits(length_unit, time_unit, toll=toll_unit, usual_length="mi")
    nodes = node_frame(ids, through=_through(file, ids, tags, report))
    name = re.sub(r"(?i)[ _-]*net(work)?$", "", title_of(file.name)) or "Network"
    return Draft(name, nodes, roads, table.where, stated, money=toll_currency(toll_unit))


def read_trips(file: Text, report: Report) -> pd.DataFrame:
    """The pairs that have trips. A pair's line is that of its origin."""
    text = _COMMENT.sub("", file.text) if "~" in file.text else file.text
    heads = list(_ORIGIN.finditer(text))
    zone = cache(cells.identifier)
    origins, lines, destinations, volumes = [], [], [], []
    line, position, zeros = 1, 0, 0
    for head, end in zip(heads, [head.start() for head in heads[1:]] + [len(text)], strict=False):
        line += text.count("\n", position, head.start())
        position = head.start()
        targets, trips = _entries(file.name, text[head.end() : end], line)
        kept = np.flatnonzero(trips)
        zeros += len(trips) - len(kept)
        origins.append(zone(head[1]))
        lines.append(line)
        destinations += [zone(targets[index]) for index in kept.tolist()]
        volumes.append(trips[kept])
        limits.check(file.name, len(destinations), limits.MAX_TRIP_ROWS, "pairs with trips")
    counts = [len(trips) for trips in volumes]
    idle = [origin for origin, count in zip(origins, counts, strict=True) if not count]
    report.add("dropped", len(idle), "origin", f"without trips: {some(idle)}.")
    report.add("dropped", zeros, "pair", "with 0 trips.")
    trips = np.concatenate([np.zeros(0), *volumes])
    total = cells.number(_metadata(text).get("totalodflow", ""))
    if total and abs(total - trips.sum()) > 1e-3 * total + 0.5:
        report.say(
            "warning",
            f"{file.name}: <TOTAL OD FLOW> says {many(total, 'trip')}, but the file holds "
            f"{many(trips.sum(), 'trip')}. Check that it is complete.",
        )
    starts = np.repeat(np.array(origins, object), counts)
    return trip_frame(starts, destinations, trips, f"{file.name}, line", np.repeat(lines, counts))


def _entries(name: str, block: str, line: int) -> tuple[list[str], Floats]:
    """One origin's destinations and their trips."""
    mark = ":" if ":" in block else ","
    words = block.replace(mark, " ").replace(";", " ").split()
    if len(words) == 2 * block.count(mark):
        try:
            trips = np.array(words[1::2], float)
            if ((trips >= 0) & (trips < 1e15)).all():
                return words[::2], trips
        except ValueError:
            pass
    entry = re.compile(rf"([^\s;{mark}]+)\s*{mark}\s*([^\s;:]+)|[^\s;,]+")
    decimal = cells.decimal_mark(words[1::2]) or "."
    targets, values = [], []
    for match in entry.finditer(block):
        value = cells.number(match[2].rstrip(","), decimal) if match[2] else None
        if value is None or not 0 <= value < 1e15:
            line += block.count("\n", 0, match.start())
            raise InputError(
                f'{name}, line {line}: "{" ".join(match[0].split())[:60]}" is no destination with its trips. '
                'Write each as in "12 : 340.5;", with 0 trips or more.'
            )
        targets.append(match[1])
        values.append(value)
    return targets, np.array(values, float)


def _metadata(text: str) -> dict[str, str]:
    return {
        cells.word(tag): value.partition("~")[0].strip(" \t;,") for tag, value in _TAG.findall(text[:20_000])
    }


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        data = line.partition("~")[0].replace(";", " ").strip()
        row = data.split()
        if len(row) == 1 and data.count(",") > 3:
            row = data.strip(",").split(",")
        if row and data[0] not in "<#" and data.strip(",\x1a"):
            yield number, row


def _link_rows(file: Text) -> list[tuple[int, list[str]]]:
    """From the first row with numbers on, since a title or a header may lack its "~"."""
    rows = list(_rows(file.text))
    start = next((n for n, (_, row) in enumerate(rows) if sum(map(cells.is_number, row)) >= 2), len(rows))
    end_of_metadata = re.search(r"(?i)<end of metadata>", file.text)
    first_line = file.text.count("\n", 0, end_of_metadata.start()) + 1 if end_of_metadata else 0
    rows = [(line, row) for line, row in rows[start:] if line > first_line]
    for line, row in rows:
        if len(row) < 5:
            raise InputError(
                f"{file.name}, line {line}: it has {many(len(row), 'value')}, but a link needs at "
                "least five: "
                "its two nodes, capacity, length and free-flow time."
            )
    return rows


def _link_header(comment: str) -> Header | None:
    text = comment.strip("~; \t")[:2000]
    # Without tabs, a unit in brackets belongs to the word before it, and wide gaps set titles apart.
    for gap in (r"\t| {2,}", r"\s+(?![(\[\s])(?![^(\[]*[)\]])"):
        header = Header([title for title in re.split(gap, text) if title.strip()])
        if sum(map(header.has, (columns.CAPACITY, columns.LENGTH, columns.TIME, columns.TOLL))) >= 2:
            return header
    return None


def _titles(text: str) -> list[str]:
    """The standard order, unless a comment line plainly gives another. <ORIGINAL HEADER> may be outdated."""
    top = text[:20_000]
    own = [header for line in re.findall(r"(?m)^[ \t]*(~.*)", top) if (header := _link_header(line))]
    whole = own and own[-1].has(columns.TAIL, columns.HEAD, columns.CAPACITY, columns.LENGTH, columns.TIME)
    header = own[-1] if whole else Header(_STANDARD)
    titles = list(header.titles)
    others = [other for match in _COMMENT.finditer(top) if (other := _link_header(match[0]))]
    for names, (key, pattern) in _UNIT_HINTS.items():
        for column in (group[0] for group in header.matches(names)[:1] if not group[0].unit):
            stated = [group[0].unit for other in others for group in other.matches(names)]
            # Titles are free text, and some files state a unit in a tag or a remark.
            hints = [
                _metadata(top).get(key, ""),
                *re.findall(rf"(?i)(?:{pattern})[\w ]{{0,12}}?\(([^)]*)\)", top),
            ]
            stated += [hint for hint in hints if units.parse(hint, column.dimensions)]
            if unit := next(filter(None, stated), None):
                titles[column.position] += f" ({unit})"
    return titles


def _table(
    name: str, kind: str, titles: list[str], rows: list[tuple[int, list[str]]], mapping: ColumnMapping
) -> Table:
    limits.check_table(name, len(rows), len(titles))
    values = [[row[n] if n < len(row) else "" for _, row in rows] for n in range(len(titles))]
    return Table(name, kind, mapping.header(name, titles), values, [line for line, _ in rows])


def _check_count(file: Text, tags: dict[str, str], links: int, report: Report) -> None:
    stated = cells.number(tags.get("numberoflinks", ""))
    if stated and stated > 0 and stated != links:
        report.say(
            "warning",
            f"{file.name}: <NUMBER OF LINKS> says {stated:,.0f}, but the file holds {many(links, 'link')}. "
            "Check that it is complete.",
        )


def _capacities(table: Table, report: Report) -> Floats:
    """Per hour."""
    capacity = stated_capacities(table, read_lanes(table), np.ones(len(table), bool), report, check=False)
    if (capacity == 1).all():
        # With a dummy capacity, B stands for B / capacity^power, and is tiny.
        b, power = table.numbers("b alpha"), table.numbers("power beta")
        limited = (b > 0) & (power > 0)
        if limited.any() and np.median(b[limited]) < 1e-4:
            report.add(
                "assumed",
                len(b),
                "link",
                "with a dummy capacity of 1: given the flow at which the delay function adds "
                f"{_USUAL_B:.0%}, "
                "or no limit where it never does.",
            )
            with np.errstate(all="ignore"):
                return np.where(limited, (_USUAL_B / b) ** (1 / power), np.inf)
    return capacity


def _through(file: Text, ids: list[str], tags: dict[str, str], report: Report) -> list[bool]:
    stated = cells.identifier(tags.get("firstthrunode", ""))
    if not stated:
        report.add("assumed", len(ids), "node", "open to through traffic, since FIRST THRU NODE is missing.")
    elif not stated.lstrip("-").isdecimal():
        raise InputError(f'{file.name}: <FIRST THRU NODE> is "{stated[:40]}". Write the number of a node.')
    first = int(stated[:100] or 0)
    return [first <= 1 or not node.isdecimal() or int(node[:100]) >= first for node in ids]

"""The edge and commodity lists of Graf, Harks and Palkar's own program. Their units stay abstract."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.draft import Draft, node_frame, road_frame, unique_ids
from evdash.formats.network.roads import drop_self_loops
from evdash.formats.report import Report, many, some
from evdash.formats.sources import Text, title_of
from evdash.formats.tabular import cells

EDGES, COMMODITIES = "the paper's edges", "the paper's commodities"

_EDGE_LABEL = re.compile(r"(?im)^\s*#.*(\bnu\s+tau\b|edgeCapacity\s+edgeTravelTime)")
_COMMODITY_LABEL = re.compile(r"(?im)^\s*#.*\btime_?0\s+time_?1")
_NO_BUDGETS = re.compile(r"(?im)^\s*#.*node_?to\s+time_?0")

Entry = dict[str, Any]


class Row(NamedTuple):
    """One line of either list. `place` is its file and line."""

    place: str
    source: str
    target: str
    values: list[float]


def kind_of_text(start: str, *, labelled: bool) -> str | None:
    """Which list this is: by the comment that names its columns, or else by the look of its rows."""
    if labelled:
        return COMMODITIES if _COMMODITY_LABEL.search(start) else EDGES if _EDGE_LABEL.search(start) else None
    rows = [words for _, words in _words(start[:5000])][:20]
    fitting = [len(row) > 3 and None not in map(_rational, row[2:]) for row in rows]
    if not rows or not fitting[0] or 2 * sum(fitting) < len(rows):
        return None
    # A row of five is an edge without a price, or a commodity without budgets, which starts at time 0.
    return COMMODITIES if len(rows[0]) > 6 or (len(rows[0]) == 5 and _rational(rows[0][2]) == 0) else EDGES


def read_edges(file: Text, report: Report) -> tuple[Draft, list[Row]]:
    """The roads, and the self-loops that recharge."""
    rows = list(_rows(file))
    for row in rows:
        _check_edge(row)
    report.add("assumed", sum(len(row.values) < 3 for row in rows), "edge", "without an energy: given 0.")
    report.add("assumed", sum(len(row.values) < 4 for row in rows), "edge", "without a price: given 0.")
    rows = [row._replace(values=[*row.values, 0, 0][:4]) for row in rows]
    loops = [row for row in rows if _recharges(row)]
    edges = [row for row in rows if not _recharges(row)]
    capacity, time, energy, price = np.array([row.values for row in edges]).reshape(-1, 4).T
    roads = road_frame(
        [row.source for row in edges],
        [row.target for row in edges],
        id=unique_ids(f"{row.source}-{row.target}" for row in edges),
        capacity=np.where(np.isinf(capacity), np.nan, capacity),
        time=time,
        energy=energy,
        price=price,
        row=np.arange(len(edges)),
    )
    nodes = node_frame(list(dict.fromkeys(end for row in rows for end in (row.source, row.target))))
    draft = Draft(title_of(file.name), nodes, roads, lambda row: edges[row].place)
    drop_self_loops(draft, report)
    return draft, loops


def read_commodities(files: list[Text], draft: Draft, report: Report) -> tuple[list[Entry], list[Entry]]:
    """The vehicles, one for each pair of budgets, and the demand."""
    vehicles: dict[tuple[float, float], Entry] = {}
    demand: list[Entry] = []
    unbudgeted = 0
    for file in files:
        labelled_without = bool(_NO_BUDGETS.search(file.text))
        for row in _rows(file):
            for node in (row.source, row.target):
                if node not in draft.nodes.index:
                    raise InputError(
                        f'{row.place}: node "{node}" is not in the edge list. Check that the files '
                        "belong together."
                    )
            with_budgets, without = _profile(row.values[2:]), _profile(row.values)
            profile = (without or with_budgets) if labelled_without else (with_budgets or without)
            if profile is None or min(row.values) < 0:
                raise InputError(
                    f"{row.place}: after the two nodes, write the energy budget, the price budget, "
                    "rising times, "
                    'and one rate fewer than times, none below 0, as in "1 2 5 1000 0 300 3".'
                )
            budgets = (math.inf, math.inf) if profile is without else (row.values[0], row.values[1])
            unbudgeted += profile is without
            vehicle = vehicles.setdefault(budgets, _vehicle(*budgets, len(vehicles)))
            ends = {"from": row.source, "to": row.target}
            demand.append({"id": f"c{len(demand)}", **ends, "vehicle": vehicle["id"], **profile})
    report.add("assumed", unbudgeted, "commodity row", "without budgets: no limit on energy or price.")
    report.add(
        "assumed", len(vehicles), "vehicle type", "with a price weight of 0, which the files do not hold."
    )
    round_trips = [entry for entry in demand if entry["from"] == entry["to"]]
    trips = sum(float(np.diff(entry["times"]) @ entry["rates"]) for entry in round_trips)
    rest = (
        f"from a node to itself, with {many(trips, 'trip')}: {some(entry['from'] for entry in round_trips)}."
    )
    report.add("dropped", len(round_trips), "commodity row", rest, trips)
    return list(vehicles.values()), [entry for entry in demand if entry["from"] != entry["to"]]


def stations(loops: list[Row], vehicles: list[Entry], report: Report) -> list[Entry]:
    """One station for each node with self-loops, and one mode for each loop."""
    largest = max((vehicle.get("battery") or 0 for vehicle in vehicles), default=0)
    modes: dict[str, list[Entry]] = {}
    for loop in loops:
        capacity, time, energy, price = loop.values
        gain = "full" if -energy >= largest else -energy
        option = {
            "id": "full" if gain == "full" else "part",
            "duration": time,
            "energy": gain,
            "price": price,
        }
        here = modes.setdefault(loop.source, [])
        limit = None if math.isinf(capacity) else capacity
        here.append({"id": f"m{len(here) + 1}", "capacity": limit, "options": [option]})
    report.add("merged", len(loops), "self-loop", f"turned into {many(len(modes), 'charging station')}.")
    return [{"id": f"s{node}", "node": node, "modes": here} for node, here in modes.items()]


def _vehicle(energy: float, price: float, number: int) -> Entry:
    # The scenario format has no empty battery, but it has an empty charge.
    battery = {} if math.isinf(energy) else {"battery": energy} if energy else {"battery": 1, "initial": 0}
    budget = None if math.isinf(price) else price
    return {
        "id": f"{'ev' if battery else 'car'}{number + 1 if number else ''}",
        **battery,
        "price_budget": budget,
    }


def _recharges(row: Row) -> bool:
    return row.source == row.target and row.values[2] < 0


def _check_edge(row: Row) -> None:
    if not 2 <= len(row.values) <= 4:
        problem = f"it has {len(row.values) + 2} values. Write from, to, capacity, time, energy and price."
    elif row.values[0] <= 0:
        problem = "the capacity must be above 0."
    elif min(row.values[1:2] + row.values[3:]) < 0 or not all(map(math.isfinite, row.values[1:])):
        problem = "time, energy and price must be finite, and only the energy may be below 0."
    elif len(row.values) > 2 and _recharges(row) and row.values[1] == 0:
        problem = "a self-loop that recharges must take some time. Write a time above 0."
    else:
        return
    raise InputError(f"{row.place}: {problem}")


def _profile(values: list[float]) -> Entry | None:
    times, rates = values[: len(values) // 2 + 1], values[len(values) // 2 + 1 :]
    sound = rates and len(times) == len(rates) + 1 and all(map(math.isfinite, values))
    return {"times": times, "rates": rates} if sound and all(a < b for a, b in pairwise(times)) else None


def _words(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].replace(";", " ").split():
            yield number, words


def _rows(file: Text) -> Iterator[Row]:
    limits.check_lines(file.name, file.text)
    label = _COMMODITY_LABEL.search(file.text) or _EDGE_LABEL.search(file.text)
    label_line = file.text.count("\n", 0, label.end()) + 1 if label else 0
    for number, words in _words(file.text):
        place = f"{file.name}, line {number}"
        values = [_rational(word) for word in words[2:]]
        if number < label_line and (not values or None in values):
            continue  # a title
        if not values:
            raise InputError(f"{place}: it has no numbers after its nodes. Complete the line, or delete it.")
        if None in values:
            wrong = words[2 + values.index(None)][:40]
            raise InputError(f'{place}: "{wrong}" is not a number. Write it as in 3, 0.5 or 5/6.')
        numbers = [value for value in values if value is not None]
        source, target = (cells.identifier(word) or word for word in words[:2])
        yield Row(place, source, target, numbers)


def _rational(word: str) -> float | None:
    top, slash, bottom = word.partition("/")
    numerator, denominator = cells.number(top), cells.number(bottom) if slash else 1.0
    if numerator is None or not denominator or math.isnan(numerator / denominator):
        return None
    return numerator / denominator

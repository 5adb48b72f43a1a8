"""Which links of a table are open to cars."""

import re

import numpy as np

from evdash.formats.report import Report, some
from evdash.formats.tabular import cells, columns, writers
from evdash.formats.tabular.modes import BARRED, is_car, is_other_mode
from evdash.formats.tabular.table import Flags, Table

_PATHS = re.compile(
    r"(sidewalk|crosswalk|crossing|bike(way|path|lane)|cycleway|footway|(shareduse)?path|pedestrian|steps|"
    r"rail(way)?|bridleway|corridor|busway|platform|elevator|construction|proposed|aeroway|walk|tram|"
    r"subway|lightrail|transit|river|stream|canal)+"
)


def closed_to_cars(table: Table, others: list[Table], without_lanes: Flags, report: Report) -> Flags:
    """By the allowed uses, and where there are none by the road's class and lanes."""
    uses = _uses(table, others)
    for_cars = np.array([any(map(is_car, words)) for words in uses], bool)
    unknown = [[word for word in words if not (is_car(word) or is_other_mode(word))] for words in uses]
    unclear = np.array(list(map(bool, unknown)), bool) & ~for_cars
    # Uses are an open vocabulary. In a table that has a known word for cars, other words are not cars.
    as_cars = unclear & ~without_lanes & (not for_cars.any())
    examples = some(word for words, asked in zip(unknown, unclear, strict=True) if asked for word in words)
    verdict = "open" if as_cars.any() else "closed"
    rest = f"for uses that are not known ({examples}): read as {verdict} to cars ({table.places(unclear)})."
    report.add("warning", unclear.sum(), "link", rest)

    facility = table.words(columns.FACILITY if table.has(columns.FACILITY) else "linktype type")
    stated = np.array(list(map(bool, uses)), bool)
    paths = np.array([bool(_PATHS.fullmatch(word[:100])) for word in facility], bool)
    connectors = np.array(["connector" in word for word in facility], bool)
    closed = np.where(stated, ~(for_cars | as_cars), paths | (without_lanes & ~connectors))
    return np.asarray(closed | np.isin(table.words(columns.ACCESS), list(BARRED)))


def _uses(table: Table, others: list[Table]) -> list[list[str]]:
    """Each link's uses, with GMNS's groups replaced by their members."""
    groups: dict[str, str] = {}
    for other in (other for other in others if other.kind == "uses"):
        groups |= dict(zip(other.words("usegroup"), other.raw("uses"), strict=True))

    def members(cell: str) -> list[str]:
        if cells.is_missing(cell):
            return []
        if table.header.writer is writers.AEQUILIBRAE and re.fullmatch("[A-Za-z]+", cell.strip()):
            # One letter a mode, and every project starts with "c" for cars.
            return ["car" if "c" in cell else "none"]
        found = dict.fromkeys(_words(cell))
        waiting = list(found)
        while waiting:
            new = [word for word in _words(groups.get(waiting.pop(), "")) if word not in found]
            found |= dict.fromkeys(new)
            waiting += new
        return [word for word in found if word not in groups or is_car(word)]

    known = {cell: members(cell) for cell in set(table.raw(columns.USES))}
    return [known[cell] for cell in table.raw(columns.USES)]


def _words(uses: str) -> list[str]:
    return [word for word in map(cells.word, re.split(r"[,;|/+]", uses)) if word]

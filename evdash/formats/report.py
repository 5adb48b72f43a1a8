"""What an import assumed, dropped, merged or found suspicious."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from evdash.scenario.models import Scenario

Kind = Literal["warning", "dropped", "merged", "assumed"]
Doubt = Literal["doubt"]
"""A warning that makes the result nonsense if it is true. It stays in the scenario's `warnings`."""
HEADINGS: dict[Kind, str] = {
    "warning": "Warnings",
    "dropped": "Dropped",
    "merged": "Merged",
    "assumed": "Assumed",
}


@dataclass(frozen=True)
class Finding:
    """One line of the report. It concerns `count` rows, and took `trips` out of the demand."""

    kind: Kind
    count: int
    text: str
    trips: float = 0.0


@dataclass(frozen=True)
class Imported:
    """A scenario that is ready to solve, and the report on how it was made."""

    scenario: Scenario
    report: tuple[Finding, ...]

    def __str__(self) -> str:
        contents = ", ".join(many(count, noun) for noun, count in sizes(self.scenario).items())
        lines = [f"{self.scenario.name}: {contents}"]
        for kind, heading in HEADINGS.items():
            if texts := [f"  - {finding.text}" for finding in self.report if finding.kind == kind]:
                lines += ["", heading, *texts]
        return "\n".join(lines)


class Report:
    """Collects findings. Assumptions go into the scenario's notes, so they name no file or line."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.doubts: list[str] = []
        self._prefix = ""

    def prefixed(self, prefix: str) -> "Report":
        """The same report, for findings that begin with these words."""
        view = copy(self)
        view._prefix = prefix
        return view

    def add(self, kind: Kind | Doubt, count: int, noun: str, rest: str, trips: float = 0.0) -> None:
        """Note "3 links" followed by `rest`, unless there are none."""
        if count:
            gap = "" if rest[0] in ":," else " "
            self.say(kind, f"{many(count, noun)}{gap}{rest}", count, trips)

    def say(self, kind: Kind | Doubt, text: str, count: int = 1, trips: float = 0.0) -> None:
        """Note a whole sentence."""
        text = self._prefix + text
        if kind == "doubt":
            self.doubts.append(text)
        finding = Finding("warning" if kind == "doubt" else kind, int(count), text, float(trips))
        if finding.kind == "dropped" or finding not in self.findings:
            self.findings.append(finding)


def sizes(scenario: Scenario) -> dict[str, float]:
    """How many of each thing a scenario holds, by its noun."""
    trips = sum(
        rate * (end - start)
        for entry in scenario.demand
        for rate, start, end in zip(entry.rates, entry.times, entry.times[1:], strict=False)
    )
    return {
        "node": len(scenario.nodes),
        "edge": len(scenario.edges),
        "station": len(scenario.stations),
        "plug": sum(mode.plugs or 0 for station in scenario.stations for mode in station.modes),
        "trip": trips,
    }


def many(count: float, noun: str) -> str:
    """A count with its noun, to two decimals so that a reader can add the trips up."""
    digits = f"{count:,.2f}".rstrip("0").rstrip(".")
    return f"{digits} {noun if digits == '1' else 'matrices' if noun == 'matrix' else f'{noun}s'}"


def some(items: Iterable[object], limit: int = 4) -> str:
    """The first few distinct items, as examples."""
    first = list(islice(dict.fromkeys(map(str, items)), limit + 1))
    return ", ".join([item[:80] for item in first[:limit]] + ["…"] * (len(first) > limit))

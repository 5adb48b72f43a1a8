"""Checks that every kind of study makes on what it is given."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real

from evdash.errors import InputError
from evdash.hints import did_you_mean
from evdash.scenario.base import LARGEST
from evdash.scenario.models import Scenario
from evdash.scenario.places.names import node_names

MOST_SOLVES = 100_000


def check_basics(scenario: object, gap: float) -> None:
    """Refuse what is no scenario, or no gap."""
    check_scenario(scenario)
    check_number("The gap", gap, above=0)


def check_scenario(scenario: object) -> None:
    """Refuse what a caller passed in place of a scenario."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"A study needs a scenario, not a {type(scenario).__name__}. Read one with evdash.load."
        )


def check_number(
    label: str, value: object, *, above: float | None, whole: bool = False, most: float = LARGEST
) -> None:
    """`above` None allows 0 too."""
    number = float(value) if isinstance(value, Real) else math.nan
    if not math.isfinite(number) or number < 0 or number == above or (whole and not number.is_integer()):
        wanted = f"a {'whole ' if whole else ''}number {'of 0 or more' if above is None else 'above 0'}"
        raise InputError(f"{label} is {value!r}. Give {wanted}.")
    if number > most:
        raise InputError(f"{label} is {value!r}. Give at most {most:,g}.")


def candidate_nodes(scenario: Scenario, given: Iterable[str] | None) -> tuple[str, ...]:
    """The ids of the nodes that are given by id or name; by default all that traffic may pass."""
    if given is None:
        return tuple(node.id for node in scenario.nodes if node.through)
    known = {name: node for node, name in node_names(scenario).items()}
    known |= {node.name: node.id for node in scenario.nodes if node.name}
    known |= {node.id: node.id for node in scenario.nodes}
    chosen = {look_up(name, known, "The candidate", "a node") for name in listed_names(given, "candidate")}
    return tuple(node.id for node in scenario.nodes if node.id in chosen)


def look_up(name: str, known: Mapping[str, str], role: str, kind: str) -> str:
    """The id that a name stands for, in any letter case."""
    if name in known:
        return known[name]
    alike = {value for key, value in known.items() if key.casefold() == name.strip().casefold()}
    if len(alike) == 1:
        return alike.pop()
    examples = ", ".join(list(dict.fromkeys(known.values()))[:5])
    hint = did_you_mean(name, known) or (
        f" Its ids are {examples} and so on." if examples else " It has none."
    )
    raise InputError(f'{role} "{name}" is not {kind} in this scenario.{hint}')


def listed_names(given: Iterable[str], noun: str) -> list[str]:
    """From a list, or from one text with commas."""
    parts = [part.strip() for part in given.replace(";", ",").split(",")] if isinstance(given, str) else given
    if not (names := [str(name) for name in parts if str(name)]):
        raise InputError(f"The list of {noun}s is empty. Name at least one {noun}.")
    return names

"""Finding, swapping and naming the parts of a scenario."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain, count
from typing import Any, NamedTuple, Protocol, TypeVar

from evdash.errors import InputError
from evdash.hints import did_you_mean, listed, quoted
from evdash.scenario.fields import DataSource
from evdash.scenario.models import Node, Scenario


class Edited(NamedTuple):
    """The scenario after an edit, the edit's name for Undo, and the (kind, id) of a part that it made."""

    scenario: Scenario
    label: str
    made: tuple[str, str] | None = None


class _Identified(Protocol):
    @property
    def id(self) -> str: ...


Part = TypeVar("Part", bound=_Identified)


def find(parts: tuple[Part, ...], part_id: Any, kind: str) -> Part:
    """The part with that id."""
    for part in parts:
        if part.id == part_id:
            return part
    hint = did_you_mean(str(part_id), [part.id for part in parts])
    raise InputError(f'There is no {kind} "{part_id}".{hint}')


def find_node(scenario: Scenario, typed: Any) -> Node:
    """The node with that id, or else the only one whose id or name is that but for case and space."""
    wanted = str(typed).strip().casefold()
    exact = [node for node in scenario.nodes if node.id == typed]
    alike = exact or [
        node for node in scenario.nodes if wanted in (node.id.casefold(), title(node).casefold())
    ]
    if len(alike) > 1:
        raise InputError(f"Several nodes are called that. Enter an id: {listed(node.id for node in alike)}.")
    if not alike:
        hint = did_you_mean(wanted, [*ids_of(scenario.nodes), *map(title, scenario.nodes)])
        raise InputError(f"There is no node {quoted(typed)}.{hint or ' Enter the id or name of one.'}")
    return alike[0]


def swapped(parts: Iterable[Part], new: Part) -> tuple[Part, ...]:
    """The parts, with `new` in the place of the one with its id."""
    return tuple(new if part.id == new.id else part for part in parts)


def without(parts: Iterable[Part], gone: Part) -> tuple[Part, ...]:
    """The parts but one."""
    return tuple(part for part in parts if part.id != gone.id)


def unused_id(wanted: str, taken: set[str]) -> str:
    """`wanted`, or else the first of `wanted-2`, `wanted-3`, … that is free."""
    candidates = chain([wanted], (f"{wanted}-{number}" for number in count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def ids_of(parts: Iterable[_Identified]) -> set[str]:
    """The ids in use."""
    return {part.id for part in parts}


def title(part: Any) -> str:
    """What a node, road or station is called."""
    return str(part.name or part.id)


def read_field(readers: Mapping[str, Callable[[Any], Any]], field: str, value: Any) -> Any:
    """What the user typed, as the value of one of the fields that can be edited."""
    if field not in readers:
        raise InputError(f'"{field}" cannot be edited here. Choose one of {", ".join(readers)}.')
    return readers[field](value)


def with_source(scenario: Scenario, source: DataSource, *, alone: bool = False) -> Scenario:
    """The scenario with a source among its own; if `alone`, in place of the others for that part."""
    if source in scenario.sources and not alone:
        return scenario
    others = [old for old in scenario.sources if not (alone and old.part == source.part)]
    return scenario.replace(sources=(*others, source))


def without_source(scenario: Scenario, source: DataSource) -> Scenario:
    """The scenario without that source."""
    return scenario.replace(sources=[old for old in scenario.sources if old != source])

"""Ids that differ only in letter case are one id, unless a table of nodes lists both."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from unicodedata import normalize

from evdash.formats.draft import Draft
from evdash.formats.report import Report, some
from evdash.scenario.models import Scenario


def respellings(names: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """For each name that is not known, the one known id that differs from it only in case."""
    unknown = [name for name in names if name not in known]
    folded: dict[str, str | None] = {}
    for name in known if unknown else ():
        folded[name.casefold()] = None if name.casefold() in folded else name
    return {name: match for name in unknown if (match := folded.get(name.casefold()))}


def named_nodes(scenario: Scenario, names: Iterable[str]) -> dict[str, str]:
    """For each of the names that exactly one node has, whatever its case and accents, that node's id."""
    by_name = defaultdict(list)
    for node in scenario.nodes:
        if node.name:
            by_name[_plain(node.name)].append(node.id)
    return {name: ids[0] for name in names if len(ids := by_name[_plain(name)]) == 1}


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, normalize("NFKD", name).casefold()))


def tell_respelled(spellings: dict[str, str], report: Report) -> None:
    """Report the ids that were taken for another."""
    examples = some(f"{name} is {match}" for name, match in spellings.items())
    report.add("merged", len(spellings), "id", f"in another letter case: {examples}.")


def unify_case(draft: Draft, listed: Collection[str], report: Report) -> None:
    """Spell the links' ends as the table of nodes does, or else as the first link does."""
    spellings = respellings(draft.nodes.index, listed)
    tell_respelled(spellings, report)
    first: dict[str, str] = {}
    guessed = {}
    for name in draft.nodes.index:
        if name not in listed and name not in spellings and first.setdefault(name.casefold(), name) != name:
            guessed[name] = first[name.casefold()]
    examples = some(f"{name} is {match}" for name, match in guessed.items())
    rest = f"that differ from another only in letter case: {examples}. To keep both, list them as nodes."
    report.add("warning", len(guessed), "node id", rest)
    if spellings := spellings | guessed:
        for end in ("source", "target"):
            draft.roads[end] = draft.roads[end].map(lambda name: spellings.get(name, name)).astype(object)
        nodes = draft.nodes.rename(index=spellings)
        draft.nodes = nodes[~nodes.index.duplicated()]

"""Pieces of error messages."""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_LONGEST_QUOTE = 60
_MOST_LISTED = 8
# Comparing takes 20 µs a choice, and only a hint is at stake.
_MOST_COMPARED = 20_000


def quoted(value: object) -> str:
    """A value as a JSON file would spell it, cut short if it is long."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    text = json.dumps(value, ensure_ascii=False, default=str).encode(errors="replace").decode()
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    by_folded = {choice.casefold(): choice for choice in islice(choices, _MOST_COMPARED)}
    matches = get_close_matches(word.strip().casefold()[:_LONGEST_QUOTE], by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message, with its leading space; empty if no choice is close."""
    match = closest(word, choices)
    return "" if match is None else f" Did you mean {quoted(match)}?"


def listed(choices: Iterable[str]) -> str:
    """The first few choices, quoted."""
    first = list(islice(choices, _MOST_LISTED + 1))
    return ", ".join(map(quoted, first[:_MOST_LISTED])) + (", …" if len(first) > _MOST_LISTED else "")

"""Reading scenarios, and JSON files in general."""

import io
import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from evdash.errors import InputError
from evdash.hints import closest, did_you_mean, listed, quoted
from evdash.memory import no_collection
from evdash.scenario.bundled import instance_paths
from evdash.scenario.file_size import MOST_FIELDS, check_options, check_text, read_within_memory
from evdash.scenario.models import REQUIRED_IN_FILES, VERSION, Scenario, dumps
from evdash.scenario.options import unit_doubts
from evdash.scenario.problems import explained
from evdash.textio.decoding import decode

__all__ = ["dumps", "load", "parse", "parse_json", "read_bytes", "read_json", "whole_characters"]

_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
# An escaped backslash and a whole pair are matched too, so that neither is taken for a half.
_ESCAPE = re.compile(r"\\(?:\\|ud[89ab]\w\w\\ud[c-f]\w\w|(?P<half>ud[89a-f][0-9a-f]{2}))", re.IGNORECASE)
_LONG_LISTS = ("nodes", "edges", "stations", "vehicles", "demand")
# Each value of these fields comes many times, and is kept once.
_REFERENCES = ("from", "to", "vehicle")
_RECENT_NUMBERS = 256


def load(path: str | Path) -> Scenario:
    """Read a scenario from a `.json` or `.json.gz` file, or a bundled one by its name ("sioux-falls").

    Raises `InputError`, which names the place, the cause and the fix.
    """
    name = os.fspath(path)
    if os.path.isdir(name) or not os.path.exists(name):  # noqa: PTH110, PTH112 (Path's raise on odd names)
        bundled = instance_paths()
        if name.lower() in bundled:
            return parse(bundled[name.lower()].read_bytes(), name)
        if Path(name).name == name and not (Path(name).suffix or os.path.isdir(name)):  # noqa: PTH112
            fix = did_you_mean(name, [*bundled, *_neighbours(Path(name))]) or f" Try {listed(bundled)}."
            raise InputError(f"{name}: there is no such file or bundled scenario.{fix}")
    with _opened(path) as file:
        scenario = parse(file, name)
    for doubt in unit_doubts(scenario.stations, scenario.units):
        logging.getLogger("evdash").warning("%s: %s", name, doubt)
    return scenario


def parse(
    data: dict[str, Any] | bytes | str | BinaryIO,
    source: str = "scenario",
    *,
    memory_limit: float | None = None,
) -> Scenario:
    """Check the content of a scenario file. `source` names it in messages.

    A file is refused unread if it would take more than `memory_limit` bytes, or more than is free.
    """
    with no_collection():
        content: Any = (
            parse_json(data, source, memory_limit=memory_limit)
            if isinstance(data, bytes | str | io.IOBase)
            else data
        )
        _check_outline(content, source)
        check_options(content, source)
        return _validated(content, source, consume=content is not data)


def _validated(content: Any, source: str, *, consume: bool) -> Scenario:
    content = {name: value for name, value in content.items() if name != "$schema"}
    lists = {
        name: _consumed(content[name]) for name in _LONG_LISTS if consume and type(content.get(name)) is list
    }
    with explained(Scenario, content, source):
        scenario = Scenario.model_validate(content | lists, by_alias=True, by_name=False)
    if missing := [name for name in REQUIRED_IN_FILES if name not in content]:
        raise InputError(f"{source}: the field {quoted(missing[0])} is missing. Add it, if only as [].")
    return scenario


def _consumed(entries: list[Any]) -> Iterator[Any]:
    """Each entry makes room for its model. A bad one ends the validation, and so stays for the message."""
    for index, entry in enumerate(entries):
        yield entry
        entries[index] = None


def read_bytes(path: str | Path) -> bytes:
    """A user's file, or an `InputError` that says why it cannot be read."""
    with _opened(path) as file:
        return file.read()


def read_json(path: str | Path) -> Any:
    """The content of a user's JSON file."""
    with _opened(path) as file:
        return parse_json(file, str(path))


@contextmanager
def _opened(path: str | Path) -> Iterator[BinaryIO]:
    file = Path(path)
    try:
        with file.open("rb") as stream:
            yield stream
    except InputError:
        raise
    except FileNotFoundError:
        fix = did_you_mean(file.name, _neighbours(file)) or " Check its name and folder."
        raise InputError(f"{path}: there is no such file.{fix}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise InputError(f"{path}: cannot be read ({cause}). Check its name and permissions.") from None


def parse_json(data: bytes | str | BinaryIO, source: str, *, memory_limit: float | None = None) -> Any:
    """Any JSON file, compressed or not and in any encoding, unless it would not fit in memory."""
    if isinstance(data, str):
        check_text(data, source, memory_limit)
        text = data.lstrip("\ufeff")
    else:
        text = decode(
            read_within_memory(io.BytesIO(data) if isinstance(data, bytes) else data, source, memory_limit),
            source,
        )
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty. Check that it was saved or copied whole.")
    names: dict[str, str] = {}

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(pairs) > MOST_FIELDS:
            raise InputError(
                f"{source}: an object has {len(pairs):,} fields, and at most {MOST_FIELDS:,} are read. "
                "Check that it is the file you meant."
            )
        content = dict(pairs)
        if len(content) < len(pairs):
            fields = [name for name, _ in pairs]
            twice = next(name for name, kept in zip(fields, [*content, None], strict=False) if name != kept)
            place = f" in the entry {quoted(content['id'])}" if "id" in content else ""
            raise InputError(f"{source}: the field {quoted(twice)} appears twice{place}. Keep one.")
        for field in _REFERENCES:
            if type(name := content.get(field)) is str:
                content[field] = names.setdefault(name, name)
        return content

    try:
        shared_float = lru_cache(_RECENT_NUMBERS)(float)
        return json.loads(whole_characters(text), object_pairs_hook=unique, parse_float=shared_float)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON. {_json_fix(error)}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{source}: the JSON is nested too deeply or has a number that is too long. "
            "Check that it is the file you meant."
        ) from None


def whole_characters(text: str) -> str:
    """JSON with each half of a character replaced by �. Cutting an emoji leaves one, and UTF-8 has none."""
    if not _SURROGATE.search(text):
        return text
    return _ESCAPE.sub(lambda escape: "\\ufffd" if escape["half"] else escape[0], text)


def _json_fix(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if rest.startswith(("//", "/*", "#")):
        return 'Remove the comment; a scenario keeps remarks in "notes".'
    if rest.startswith("```"):
        return "Remove the lines of backticks around it."
    if not before:
        return 'A JSON file starts with "{". For a network in another format, use "evdash import".'
    if not rest or (error.msg.startswith("Unterminated") and "\n" not in rest):
        return "The file ends too early: close its brackets, or copy it again whole."
    if (before.endswith(",") and rest[0] in "]}") or "trailing comma" in error.msg:
        return "Remove the comma before the closing bracket."
    if rest[0] in "'“”„":
        return 'Use straight double quotes (").'
    found = quoted(rest[:20].splitlines()[0])
    return f"{error.msg.removesuffix(' at')} at {found}: check the commas, quotes and brackets there."


def _check_outline(content: Any, source: str) -> None:
    """Catch what would otherwise give a flood of errors: a newer version, or another kind of file."""
    if not isinstance(content, dict):
        raise InputError(f"{source}: it holds {quoted(content)}, but a scenario is one object in {{ }}.")
    version = content.get("version", VERSION)
    if type(version) in (int, float) and version > VERSION:
        raise InputError(
            f"{source}: version {version} is newer than this release reads ({VERSION}). Upgrade evdash."
        )
    if isinstance(version, bool) or version not in (1, 2):
        raise InputError(f"{source}: version: {quoted(version)} is not allowed. Use the number 1 or 2.")
    if "walks" in content and "nodes" not in content:
        raise InputError(f"{source}: this is a result, not a scenario. Name the scenario that it came from.")
    if not any(closest(str(name), REQUIRED_IN_FILES) for name in content):
        raise InputError(
            f"{source}: this is not a scenario, which has {listed(REQUIRED_IN_FILES)}. "
            'For a network in another format, use "evdash import".'
        )


def _neighbours(file: Path) -> list[str]:
    with suppress(OSError, ValueError):
        return [path.name for path in file.parent.iterdir()]
    return []

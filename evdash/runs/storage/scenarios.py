"""Scenarios on the server, by content. An edit stores, and another worker parses, only the changed part."""

import hashlib
import json
import threading
import time
import zlib
from typing import Any, NamedTuple

from cachetools import LRUCache, cachedmethod

from evdash.errors import InputError
from evdash.runs.errors import Missing, StorageError
from evdash.runs.names import as_id
from evdash.runs.storage.database import Connection, Database
from evdash.scenario.models import Scenario, build
from evdash.settings import Settings

_LARGE_FIELDS = ("nodes", "edges", "demand")
_MEMORY_BUDGET = 300_000
IN_USE = 3
"""That many stay in memory, however large: an edit needs its own, the one before it and the baseline."""


def weight(scenario: Scenario) -> int:
    """Roughly the kilobytes of memory that a scenario takes."""
    return 3000 + len(scenario.edges) + len(scenario.demand)


class _Part(NamedTuple):
    id: str
    data: bytes
    items: tuple[Any, ...] = ()


class Packed(NamedTuple):
    """A scenario that is ready to be written, so that a transaction need not wait for that."""

    id: str
    parts: tuple[_Part, ...]


class ScenarioStore:
    """Every user's scenarios."""

    def __init__(self, saved: Database, settings: Settings) -> None:
        self._saved = saved
        self._settings = settings
        self._lock = threading.Condition()
        self._parsed: LRUCache[Any, Scenario] = LRUCache(
            _MEMORY_BUDGET, lambda scenario: min(_MEMORY_BUDGET // IN_USE, weight(scenario))
        )
        # Under its id and under the identity of its tuple, which edits share with their source.
        self._parts: LRUCache[Any, _Part] = LRUCache(
            2 * _MEMORY_BUDGET, lambda part: min(_MEMORY_BUDGET, 2000 + len(part.items))
        )

    def pack(self, scenario: Scenario) -> Packed:
        """Hash and compress a scenario, unless it is past the server's limits."""
        self._check_size(scenario)
        rest = _part(scenario, set(Scenario.model_fields) - set(_LARGE_FIELDS))
        parts = (*(self._large_part(scenario, field) for field in _LARGE_FIELDS), rest)
        packed = Packed(_digest("".join(part.id for part in parts).encode()), parts)
        with self._lock:
            self._parsed[(packed.id,)] = scenario
        return packed

    def write(self, connection: Connection, packed: Packed, user: str) -> None:
        """Store a scenario and let the user read it."""
        connection.executemany(
            "INSERT OR IGNORE INTO parts VALUES (?, ?)", [(part.id, part.data) for part in packed.parts]
        )
        connection.execute(
            "INSERT OR IGNORE INTO scenarios VALUES (?, ?, ?, ?, ?)",
            (packed.id, *(part.id for part in packed.parts)),
        )
        allow(connection, packed.id, user)

    def readable(self, scenario_id: str, user: str) -> bool:
        """Whether the user stored this scenario or was given it."""
        sql = "SELECT 1 FROM readers WHERE scenario = ? AND user = ?"
        return self._saved.one(sql, scenario_id, user) is not None

    @cachedmethod(lambda self: self._parsed, condition=lambda self: self._lock)
    def get(self, scenario_id: str) -> Scenario:
        """A scenario, whoever stored it."""
        row = self._saved.one("SELECT * FROM scenarios WHERE id = ?", scenario_id)
        if row is None:
            raise Missing("scenario")
        fields = self._unpack(self._stored_part(row["rest"]))
        parts = {field: self._recall(row[field]) or self._stored_part(row[field]) for field in _LARGE_FIELDS}
        for field, part in parts.items():
            fields[field] = part.items or self._unpack(part).get(field, ())
        scenario = build(Scenario, **fields)
        for field, part in parts.items():
            self._remember(field, part._replace(items=getattr(scenario, field)))
        return scenario

    def _stored_part(self, part_id: str) -> _Part:
        return _Part(part_id, self._saved.all("SELECT data FROM parts WHERE id = ?", part_id)[0]["data"])

    def _unpack(self, part: _Part) -> dict[str, Any]:
        try:
            return dict(json.loads(zlib.decompress(part.data)))
        except zlib.error:
            raise StorageError(
                "This scenario is damaged in the saved work. Restore a backup with `evdash restore`."
            ) from None

    def _large_part(self, scenario: Scenario, field: str) -> _Part:
        items = getattr(scenario, field)
        part = self._recall((field, id(items))) or _part(scenario, {field})._replace(items=items)
        self._remember(field, part)
        return part

    def _remember(self, field: str, part: _Part) -> None:
        with self._lock:
            self._parts[part.id] = part
            self._parts[field, id(part.items)] = part

    def _recall(self, key: object) -> _Part | None:
        with self._lock:
            return self._parts.get(key)

    def _check_size(self, scenario: Scenario) -> None:
        options = sum(len(mode.options) for station in scenario.stations for mode in station.modes)
        for count, what, limit, variable in (
            (len(scenario.edges), "roads", self._settings.max_edges, "EVDASH_MAX_EDGES"),
            (len(scenario.nodes), "nodes", 2 * self._settings.max_edges, "EVDASH_MAX_EDGES"),
            (options, "charging options", 2 * self._settings.max_edges, "EVDASH_MAX_EDGES"),
            (len(scenario.demand), "demand entries", self._settings.max_demand, "EVDASH_MAX_DEMAND"),
        ):
            if count > limit:
                raise InputError(
                    f'"{scenario.name}" has {count:,} {what}, and this server takes at most {limit:,}. '
                    f"Use a smaller one, solve it with `evdash solve`, or raise {variable}."
                )


class Scenarios:
    """The scenarios that one user may read."""

    def __init__(self, saved: Database, store: ScenarioStore, user: str) -> None:
        self._saved = saved
        self._store = store
        self._user = user

    def put(self, scenario: Scenario) -> str:
        """Store a scenario. It is kept for a week, and then for as long as saved work refers to it."""
        packed = self._store.pack(scenario)
        with self._saved.writing() as connection:
            self._store.write(connection, packed, self._user)
        return packed.id

    def get(self, scenario_id: str) -> Scenario:
        """The scenario with this id."""
        if not self._store.readable(as_id(scenario_id), self._user):
            raise Missing("scenario")
        return self._store.get(scenario_id)


def allow(connection: Connection, scenario_id: str, user: str) -> None:
    """Let a user read a stored scenario and its results."""
    connection.execute("INSERT OR REPLACE INTO readers VALUES (?, ?, ?)", (scenario_id, user, time.time()))


def _part(scenario: Scenario, fields: set[str]) -> _Part:
    text = scenario.model_dump_json(include=fields, exclude_defaults=True).encode()
    return _Part(_digest(text), zlib.compress(text, 3))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]

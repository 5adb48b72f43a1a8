"""Results by id: all recent ones in the cache, and those that saved work refers to in SQLite too."""

import threading
from typing import TYPE_CHECKING, Any, NamedTuple

from cachetools import LRUCache, cachedmethod

from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.runs.names import new_id
from evdash.runs.storage.cache import Cache
from evdash.runs.storage.database import Connection, Database
from evdash.runs.storage.scenarios import IN_USE, ScenarioStore, weight

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

_MEMORY_BUDGET_KB = 240_000


class Stored(NamedTuple):
    """A packed result. `request_key` is empty unless an identical request may reuse it."""

    id: str
    scenario_id: str
    request_key: str
    data: bytes


class Loaded(NamedTuple):
    """An unpacked result."""

    scenario_id: str
    result: "Result"


class ResultStore:
    """Every user's results."""

    def __init__(self, saved: Database, cache: Cache, scenarios: ScenarioStore) -> None:
        self._saved = saved
        self._cache = cache
        self._scenarios = scenarios
        # Panels that ask for one result at the same moment wait here, and it is unpacked once.
        self._loading = threading.Condition()
        self._loaded = _recent(_MEMORY_BUDGET_KB, IN_USE)
        # Apart, so that a long solve's snapshots never push finished results out.
        self._snapshots = _recent(_MEMORY_BUDGET_KB // 8, 1)

    def put(self, result: "Result", scenario_id: str, request_key: str = "") -> Stored:
        """Give a result an id and publish it in the cache."""
        stored = Stored(new_id(), scenario_id, request_key if result.converged else "", _pack(result))
        with self._loading:
            self._loaded[(stored.id,)] = Loaded(scenario_id, result)
        self._cache.set(f"result/{stored.id}", f"{scenario_id} {stored.request_key} ".encode() + stored.data)
        if stored.request_key:
            self._cache.set(f"converged/{request_key}", stored.id.encode())
        return stored

    @cachedmethod(lambda self: self._loaded, condition=lambda self: self._loading)
    def get(self, result_id: str) -> Loaded:
        """A finished result."""
        stored = self.find(result_id)
        if stored is None:
            raise Missing("result")
        return self._unpack(stored.data, stored.scenario_id)

    def find(self, result_id: str) -> Stored | None:
        """A packed result, from wherever it still is."""
        if entry := self._cache.get(f"result/{result_id}"):
            scenario_id, request_key, data = entry.split(b" ", 2)
            return Stored(result_id, scenario_id.decode(), request_key.decode(), data)
        row = self._saved.one("SELECT * FROM results WHERE id = ?", result_id)
        return Stored(result_id, row["scenario"], row["request_key"] or "", row["data"]) if row else None

    def converged(self, request_key: str, preferred: str | None = None) -> Stored | None:
        """A converged result of the same scenario and options: the preferred one, if that is one."""
        sql = "SELECT id FROM results WHERE request_key = ? ORDER BY id IS ? DESC, rowid DESC LIMIT 1"
        row = self._saved.one(sql, request_key, preferred)
        result_id = row["id"] if row else (self._cache.get(f"converged/{request_key}") or b"").decode()
        try:
            return self.find(result_id) if result_id and self.get(result_id) else None
        except InputError:
            # Gone or damaged: solving again replaces it.
            return None

    def put_snapshot(self, run_id: str, snapshot: "Result") -> bool:
        """Publish a run's current flow in place of its last."""
        return self._cache.set(f"snapshot/{run_id}", _pack(snapshot))

    @cachedmethod(lambda self: self._snapshots, condition=lambda self: self._loading)
    def snapshot(self, run_id: str, number: str, scenario_id: str) -> Loaded:
        """That snapshot of a run, or a later one."""
        data = self._cache.get(f"snapshot/{run_id}")
        if data is None:
            raise Missing("result")
        return self._unpack(data, scenario_id)

    def _unpack(self, data: bytes, scenario_id: str) -> Loaded:
        from evdash.equilibrium.result_file import unpack

        return Loaded(scenario_id, unpack(data, self._scenarios.get(scenario_id)))


def keep_result(connection: Connection, stored: Stored) -> None:
    """Copy a result to SQLite, for saved work to refer to."""
    connection.execute(
        "INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?)",
        (stored.id, stored.scenario_id, stored.request_key or None, stored.data),
    )


def release_result(connection: Connection, result_id: str | None) -> None:
    """Drop a result from SQLite unless saved work still refers to it."""
    connection.execute(
        """DELETE FROM results WHERE id = :id
        AND NOT EXISTS (SELECT 1 FROM workspaces WHERE result = :id)
        AND NOT EXISTS (SELECT 1 FROM variants WHERE result = :id)""",
        {"id": result_id},
    )


def _pack(result: "Result") -> bytes:
    # Imported late, like every use of the solver here: a backup or a login needs no numba.
    from evdash.equilibrium.result_file import pack

    return pack(result)


def _recent(budget: int, at_least: int) -> LRUCache[Any, Loaded]:
    return LRUCache(budget, lambda loaded: min(budget // at_least, _kilobytes(loaded.result)))


def _kilobytes(result: "Result") -> int:
    """Its arrays count, because a small scenario with very long queues has a large result."""
    from evdash.equilibrium.result import traffic_of

    traffic = traffic_of(result)
    queues = traffic.loaded_queues
    arrays: list[Any] = [*traffic.flow, *((queues.wait, queues.work) if queues else ())]
    # The panels derive about as much again.
    return weight(result.scenario) + 2 * sum(array.nbytes for array in arrays) // 1000

"""Results by id: all recent ones in the cache, and those that saved work refers to in SQLite too."""

from typing import TYPE_CHECKING, NamedTuple

from evdash.errors import InputError
from evdash.runs.errors import Missing
from evdash.runs.names import new_id
from evdash.runs.recent import Recent
from evdash.runs.storage.cache import Cache
from evdash.runs.storage.database import Connection, Database
from evdash.runs.storage.scenarios import ScenarioStore, weight

if TYPE_CHECKING:
    from evdash.equilibrium.result import Result

_MEMORY_BUDGET = 240_000


class Stored(NamedTuple):
    """A packed result. `question` is empty unless it may answer an identical request."""

    id: str
    scenario_id: str
    question: str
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
        self._loaded = Recent[Loaded](_MEMORY_BUDGET, _weigh)
        # Apart, so that a long solve's snapshots never push finished results out.
        self._snapshots = Recent[Loaded](_MEMORY_BUDGET / 8, _weigh)

    def put(self, result: "Result", scenario_id: str, question: str = "") -> Stored:
        """Give a result an id and publish it in the cache."""
        stored = Stored(new_id(), scenario_id, question if result.converged else "", _pack(result))
        self._loaded.keep(stored.id, Loaded(scenario_id, result))
        self._cache.set(f"result/{stored.id}", f"{scenario_id} {stored.question} ".encode() + stored.data)
        if stored.question:
            self._cache.set(f"answer/{question}", stored.id.encode())
        return stored

    def get(self, result_id: str) -> Loaded:
        """A finished result."""

        def load() -> Loaded:
            stored = self.find(result_id)
            if stored is None:
                raise Missing("result")
            return self._unpack(stored.data, stored.scenario_id)

        return self._loaded.get(result_id, load)

    def find(self, result_id: str) -> Stored | None:
        """A packed result, from wherever it still is."""
        if entry := self._cache.get(f"result/{result_id}"):
            scenario_id, question, data = entry.split(b" ", 2)
            return Stored(result_id, scenario_id.decode(), question.decode(), data)
        row = self._saved.one("SELECT * FROM results WHERE id = ?", result_id)
        return Stored(result_id, row["scenario"], row["question"] or "", row["data"]) if row else None

    def answer(self, question: str, preferred: str | None = None) -> Stored | None:
        """A converged result of the same scenario and options: the preferred one, if that is one."""
        sql = "SELECT id FROM results WHERE question = ? ORDER BY id IS ? DESC, rowid DESC LIMIT 1"
        row = self._saved.one(sql, question, preferred)
        result_id = row["id"] if row else (self._cache.get(f"answer/{question}") or b"").decode()
        try:
            return self.find(result_id) if result_id and self.get(result_id) else None
        except InputError:
            # Gone or damaged: solving again replaces it.
            return None

    def put_snapshot(self, run_id: str, snapshot: "Result") -> bool:
        """Publish a run's current flow in place of its last."""
        return self._cache.set(f"snapshot/{run_id}", _pack(snapshot))

    def snapshot(self, run_id: str, number: str, scenario_id: str) -> Loaded:
        """That snapshot of a run, or a later one."""

        def load() -> Loaded:
            data = self._cache.get(f"snapshot/{run_id}")
            if data is None:
                raise Missing("result")
            return self._unpack(data, scenario_id)

        return self._snapshots.get((run_id, number), load)

    def _unpack(self, data: bytes, scenario_id: str) -> Loaded:
        from evdash.equilibrium.result_file import unpack

        return Loaded(scenario_id, unpack(data, self._scenarios.get(scenario_id)))


def keep_result(connection: Connection, stored: Stored) -> None:
    """Copy a result to SQLite, for saved work to refer to."""
    connection.execute(
        "INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?)",
        (stored.id, stored.scenario_id, stored.question or None, stored.data),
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


def _weigh(loaded: Loaded) -> int:
    return weight(loaded.result.scenario)

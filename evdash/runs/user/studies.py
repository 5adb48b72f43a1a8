"""One user's studies: their definitions, their finished solves, and their turn on a background thread."""

import json
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from evdash.runs.errors import Missing, explain, log_fault
from evdash.runs.execution.worker_pool import JobHandle, WorkerPool
from evdash.runs.names import as_id, as_name, copy_name, new_id
from evdash.runs.storage.database import Database, Row
from evdash.runs.storage.folder import Storage
from evdash.runs.storage.jobs import Job, State
from evdash.runs.storage.queue import WORKER_DIED
from evdash.scenario.models import Scenario

Json = dict[str, Any]

_POLL_SECONDS = 0.25
_RESTARTED = "The server was restarted."


@dataclass(frozen=True)
class Study:
    """A sweep or a siting search. `spec` and `summary` belong to the code that runs it."""

    id: str
    name: str
    kind: str
    workspace_id: str | None
    scenario_id: str
    spec: Json
    summary: Json
    state: State | Literal["new"]
    message: str
    updated: float

    @property
    def active(self) -> bool:
        """Whether it is waiting or running."""
        return self.state in ("queued", "running")


@dataclass(frozen=True)
class StudyContext:
    """What a running study may use. Whatever it stores is on the disk when the call returns.

    `stop` is also set when the study must give way to another. It is then run again, and resumes.
    """

    study: Study
    scenario: Scenario
    stop: threading.Event
    _saved: Database
    _on_row: Callable[[str], None]

    def rows(self) -> dict[str, Json]:
        """The solves that are finished, from this run and earlier ones."""
        return _rows(self._saved, self.study.id)

    def add_row(self, key: str, row: Json) -> None:
        """Store a finished solve, in place of any with that key."""
        self._saved.change(
            """INSERT INTO study_rows VALUES (NULL, ?, ?, ?)
            ON CONFLICT (study, key) DO UPDATE SET data = excluded.data""",
            *(self.study.id, key, json.dumps(row)),
        )
        self._on_row(key)

    def blobs(self) -> dict[str, bytes]:
        """What earlier runs left to resume from."""
        found = self._saved.all("SELECT key, data FROM study_blobs WHERE study = ?", self.study.id)
        return {row["key"]: row["data"] for row in found}

    def add_blob(self, key: str, data: bytes) -> None:
        """Store something to resume from. It is dropped when the study is done."""
        self._saved.change("INSERT OR REPLACE INTO study_blobs VALUES (?, ?, ?)", self.study.id, key, data)

    def publish(self, summary: Json) -> None:
        """Store the progress and the findings so far."""
        sql = "UPDATE studies SET summary = ?, updated = ? WHERE id = ?"
        self._saved.change(sql, json.dumps(summary), time.time(), self.study.id)


class Studies:
    """Another user's id raises Missing everywhere."""

    def __init__(self, storage: Storage, pool: WorkerPool, user: str) -> None:
        self._storage = storage
        self._saved = storage.saved
        self._queue = storage.queue
        self._pool = pool
        self._user = user

    def create(
        self, kind: str, name: str, scenario_id: str, spec: Json, *, workspace_id: str | None = None
    ) -> Study:
        """Store a study's definition."""
        if not self._storage.scenarios.readable(as_id(scenario_id), self._user):
            raise Missing("scenario")
        study_id, now, workspace = new_id(), time.time(), as_id(workspace_id) or None
        self._saved.change(
            """INSERT INTO studies (id, user, workspace, name, kind, scenario, spec, created, updated)
            VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)""",
            *(study_id, self._user, workspace, as_name(name), kind, scenario_id, json.dumps(spec), now, now),
        )
        return self.get(study_id)

    def get(self, study_id: str) -> Study:
        """The study as it is now."""
        sql = "SELECT * FROM studies WHERE id = ? AND user = ? AND deleted IS NULL"
        # The job is read first: it ends only after the study's last summary is stored.
        job = self._queue.latest(as_id(study_id))
        row = self._saved.one(sql, as_id(study_id), self._user)
        if row is None:
            raise Missing("study")
        return self._describe(row, job)

    def all(self, workspace_id: str | None = None, *, deleted: bool = False) -> list[Study]:
        """The user's studies, or those of one workspace, newest first."""
        found = self._saved.all(
            "SELECT * FROM studies WHERE user = ? AND (deleted IS NOT NULL) = ? ORDER BY created DESC",
            *(self._user, deleted),
        )
        return [
            self._describe(row, self._queue.latest(row["id"]))
            for row in found
            if workspace_id in (None, row["workspace"])
        ]

    def rows(self, study_id: str) -> dict[str, Json]:
        """The finished solves, in the order in which they were added."""
        return _rows(self._saved, self.get(study_id).id)

    def run(self, study_id: str, work: Callable[[StudyContext], None]) -> Study:
        """Call `work` on a background thread when a slot is free, unless the study is under way."""
        study = self.get(study_id)
        if not study.active:
            self._set_state(study.id, "running")
            job, new = self._queue.add(self._user, study.id, study.scenario_id, "", "study")
            if new and job.active:
                self._pool.launch(job.id, partial(self._work, study, work))
        return self.get(study.id)

    def stop(self, study_id: str) -> None:
        """Ask the study to end. Its rows stay, and `run` resumes it."""
        if job := self._queue.latest(self.get(study_id).id):
            self._pool.stop(job.id, "cancelled")

    def rename(self, study_id: str, name: str) -> Study:
        """Give the study another name."""
        self._saved.change("UPDATE studies SET name = ? WHERE id = ?", as_name(name), self.get(study_id).id)
        return self.get(study_id)

    def copy(self, study_id: str) -> Study:
        """A new study with the same definition and finished solves."""
        study, copy_id, now = self.get(study_id), new_id(), time.time()
        state = "stopped" if study.active else study.state
        with self._saved.writing() as connection:
            connection.execute(
                """INSERT INTO studies SELECT ?, user, workspace, ?, kind, scenario, spec, summary, ?,
                message, ?, ?, NULL FROM studies WHERE id = ?""",
                (copy_id, copy_name(study.name), state, now, now, study.id),
            )
            connection.execute(
                """INSERT INTO study_rows SELECT NULL, ?, key, data FROM study_rows
                WHERE study = ? ORDER BY number""",
                (copy_id, study.id),
            )
        return self.get(copy_id)

    def delete(self, study_id: str) -> None:
        """Stop the study and move it to the bin."""
        self.stop(study_id)
        self._saved.change("UPDATE studies SET deleted = ? WHERE id = ?", time.time(), study_id)

    def restore(self, study_id: str) -> Study:
        """Undo `delete`."""
        sql = "UPDATE studies SET deleted = NULL WHERE id = ? AND user = ?"
        self._saved.change(sql, as_id(study_id), self._user)
        return self.get(study_id)

    def _work(self, study: Study, work: Callable[[StudyContext], None], handle: JobHandle) -> None:
        state: State
        try:
            while not handle.stop.is_set() and not self._queue.claim(study=handle.job_id):
                handle.stop.wait(_POLL_SECONDS)
            if not handle.stop.is_set():
                scenario = self._storage.scenarios.get(study.scenario_id)
                work(StudyContext(study, scenario, handle.stop, self._saved, self._turn(study, handle)))
            if handle.stop.is_set() and not self._pool.closed and self._queue.requeue_study(handle.job_id):
                self._pool.launch(handle.job_id, partial(self._work, study, work))
                return
            state = "stopped" if handle.stop.is_set() else "done"
            message = _RESTARTED if state == "stopped" and self._pool.closed else ""
        except Exception as error:
            log_fault(error)
            state, message = "failed", explain(error)
        with self._storage.if_possible():
            self._set_state(study.id, state, message)
        self._pool.finish(handle.job_id, state, message=message)

    def _turn(self, study: Study, handle: JobHandle) -> Callable[[str], None]:
        """A listener for finished solves that ends the study's turn when its time is up and another waits.

        The time counts from the first new solve, so a turn makes progress however slow resuming is.
        """
        known = set(_rows(self._saved, study.id))
        ends: float | None = None

        def on_row(key: str) -> None:
            nonlocal ends
            if key in known:
                return
            ends = ends or time.monotonic() + self._storage.settings.study_turn_seconds
            if time.monotonic() >= ends and self._queue.preempt_study(handle.job_id):
                handle.stop.set()

        return on_row

    def _set_state(self, study_id: str, state: State, message: str = "") -> None:
        with self._saved.writing() as connection:
            sql = "UPDATE studies SET state = ?, message = ?, updated = ? WHERE id = ?"
            connection.execute(sql, (state, message, time.time(), study_id))
            if state == "done":
                connection.execute("DELETE FROM study_blobs WHERE study = ?", (study_id,))

    def _describe(self, row: Row, job: Job | None) -> Study:
        state, message = row["state"], row["message"]
        if job is not None and job.state == "queued":
            state, message = (
                "queued",
                f"Taking turns with other studies: number {self._queue.place(job)} in line.",
            )
        elif job is not None and (job.active or state == "running"):
            state, message = job.state, job.message if job.state == "failed" else ""
        elif state == "running":
            state, message = "failed", WORKER_DIED
        spec, summary = json.loads(row["spec"]), json.loads(row["summary"])
        names = (row["id"], row["name"], row["kind"], row["workspace"], row["scenario"])
        return Study(*names, spec, summary, state, message, row["updated"])


def _rows(saved: Database, study_id: str) -> dict[str, Json]:
    found = saved.all("SELECT key, data FROM study_rows WHERE study = ? ORDER BY number", study_id)
    return {row["key"]: json.loads(row["data"]) for row in found}

"""The queue of solves and studies that all workers share. It holds nothing that a user would miss."""

import logging
import os
import sqlite3
import time
from collections.abc import Collection

from evdash.runs.names import as_id, new_id
from evdash.runs.storage import jobs as rules
from evdash.runs.storage.database import Connection, Database
from evdash.runs.storage.jobs import Job, JobKind, State, StopReason
from evdash.settings import Settings

log = logging.getLogger(__name__)

JOBS_PER_USER = 5
WORKER_DIED = "The server process that was working on this stopped unexpectedly. Your edits are saved."
STOPPED: dict[StopReason, str] = {
    "cancelled": "Stopped before there was a result.",
    "outdated": "Replaced by a newer solve.",
    "unwatched": "Stopped because no page was watching it. Solve again to continue.",
    "shutdown": "Stopped because the server was shut down.",
}
_ACTIVE = "SELECT * FROM jobs WHERE state IN ('queued', 'running') AND (kind = 'study') = ?"


class Queue:
    """Each change is one transaction, so the limits hold across processes."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings

    def find(self, job_id: str) -> Job | None:
        """A job, shown as failed if its worker has died."""
        return _seen(self._database.one("SELECT * FROM jobs WHERE id = ?", as_id(job_id)))

    def latest(self, subject: str) -> Job | None:
        """The last job of a workspace or a study."""
        sql = "SELECT * FROM jobs WHERE subject = ? ORDER BY number DESC LIMIT 1"
        return _seen(self._database.one(sql, subject))

    def active(self, *, studies: bool = False) -> list[Job]:
        """The solves, or the studies, that wait or run."""
        return [job for row in self._database.all(_ACTIVE, studies) if not (job := Job(*row)).orphaned()]

    def slots(self, *, studies: bool) -> int:
        """How many may run at once."""
        return self._settings.study_slots if studies else self._settings.solve_slots

    def place(self, job: Job) -> int:
        """A queued job's place in line."""
        studies = job.kind == "study"
        return rules.place_in_line(self.active(studies=studies), job, self.slots(studies=studies))

    def add(
        self,
        user: str,
        subject: str,
        scenario: str,
        options: str,
        kind: JobKind,
        *,
        reused: str | None = None,
    ) -> tuple[Job, bool]:
        """Queue a job in place of its subject's others, or record the stored result that it can reuse.

        If the same job is under way, that one is returned. The flag says whether the job is new.
        """
        now = time.time()
        with self._database.writing() as connection:
            others, joined = [], now
            for job in self._live_jobs(connection, studies=kind == "study"):
                if job.subject != subject:
                    others.append(job)
                elif (job.scenario, job.options, job.stop, reused) == (scenario, options, None, None):
                    return job, False
                else:
                    # Editing while waiting does not cost the place in line.
                    joined = job.joined if job.state == "queued" else joined
                    _stop(connection, job, "outdated")
            refusal = "" if reused else self._refusal(others, user)
            state: State = "done" if reused else "failed" if refusal else "queued"
            # A study's work exists only in this process, whereas any worker can take a solve.
            process, heartbeat = (os.getpid(), now) if kind == "study" else (None, None)
            values = (new_id(), user, subject, scenario, options, kind, state, refusal, reused, process)
            (row,) = connection.execute(
                """INSERT INTO jobs (id, user, subject, scenario, options, kind, state, message, result,
                process, joined, watched, heartbeat)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING *""",
                (*values, joined, now, heartbeat),
            ).fetchall()
            return Job(*row), True

    def claim(self, *, study: str | None = None) -> Job | None:
        """Take the solve whose turn it is, or the given study job if it is its turn."""
        studies = study is not None
        slots = self.slots(studies=studies)
        if rules.next_to_start(self.active(studies=studies), slots) is None:
            return None
        with self._database.writing() as connection:
            job = rules.next_to_start(self._live_jobs(connection, studies=studies), slots)
            if job is None or study not in (None, job.id):
                return None
            now = time.time()
            connection.execute(
                """UPDATE jobs SET state = 'running', process = ?, heartbeat = ?,
                started = coalesce(started, ?) WHERE id = ?""",
                (os.getpid(), now, now, job.id),
            )
            return job

    def stop(self, job_id: str, reason: StopReason) -> None:
        """Drop a queued job, or ask a running one to end."""
        with self._database.writing() as connection:
            if row := connection.execute("SELECT * FROM jobs WHERE id = ?", (job_id,)).fetchone():
                _stop(connection, Job(*row), reason)

    def finish(self, job_id: str, state: State, *, message: str = "", result: str | None = None) -> None:
        """Record how a job ended, which frees its slot."""
        self._database.change(
            "UPDATE jobs SET state = ?, message = ?, result = ?, heartbeat = ? WHERE id = ?",
            *(state, message, result, time.time(), job_id),
        )

    def put_back(self, job_id: str, reached: str | None) -> bool:
        """Return an interrupted solve to the line, to go on from the result that it has reached."""
        return (
            self._database.change(
                """UPDATE jobs SET state = 'queued', stop = NULL, process = NULL, heartbeat = NULL,
            result = coalesce(?, result), kind = CASE stop WHEN 'preempted' THEN 'long' ELSE kind END
            WHERE id = ? AND state = 'running' AND stop IN ('preempted', 'shutdown')""",
                *(reached, job_id),
            )
            > 0
        )

    def mark_long(self, job_id: str) -> None:
        """A solve that looked quick is not: count it as long, or make it give way to quick ones."""
        slots = self._settings.solve_slots
        with self._database.writing() as connection:
            jobs = self._live_jobs(connection, studies=False)
            if not rules.long_slots_are_full(jobs, slots):
                connection.execute("UPDATE jobs SET kind = 'long' WHERE id = ?", (job_id,))
            elif any(job.state == "queued" and job.kind == "quick" for job in jobs):
                connection.execute(
                    "UPDATE jobs SET stop = 'preempted' WHERE id = ? AND stop IS NULL", (job_id,)
                )

    def preempt_study(self, job_id: str) -> bool:
        """Ask a running study to give way, if another is waiting for its slot."""
        if not any(job.state == "queued" for job in self.active(studies=True)):
            return False
        sql = "UPDATE jobs SET stop = 'preempted' WHERE id = ? AND stop IS NULL"
        return self._database.change(sql, job_id) > 0

    def requeue_study(self, job_id: str) -> bool:
        """Send a preempted study to the end of the line, and its user's others to just before it."""
        with self._database.writing() as connection:
            jobs = self._live_jobs(connection, studies=True)
            preempted = next((job for job in jobs if job.id == job_id and job.stop == "preempted"), None)
            if preempted is None:
                return False
            own = [job for job in rules.waiting_line(jobs) if job.user == preempted.user]
            connection.executemany(
                "UPDATE jobs SET state = 'queued', stop = NULL, joined = ? WHERE id = ?",
                [(time.time() + 1e-6 * place, job.id) for place, job in enumerate([*own, preempted])],
            )
            return True

    def watch(self, job: Job) -> None:
        """Note that a page still wants this job. Most polls need no write."""
        if time.time() - job.watched > self._settings.unwatched_seconds / 10:
            self._database.change("UPDATE jobs SET watched = ? WHERE id = ?", time.time(), job.id)

    def unwatched(self, job: Job) -> bool:
        """Whether every page has left this solve. Studies go on unwatched."""
        return job.kind != "study" and time.time() - job.watched > self._settings.unwatched_seconds

    def heartbeat(self, job_ids: Collection[str]) -> None:
        """Show that this process still works on these jobs."""
        with self._database.writing() as connection:
            connection.executemany(
                "UPDATE jobs SET heartbeat = ? WHERE id = ? AND process = ?",
                [(time.time(), job_id, os.getpid()) for job_id in job_ids],
            )

    def _live_jobs(self, connection: Connection, *, studies: bool) -> list[Job]:
        """Close the jobs of dead workers and of pages that left while waiting, and give the rest."""
        jobs = []
        for row in connection.execute(_ACTIVE, (studies,)).fetchall():
            job = Job(*row)
            if job.orphaned():
                log.warning("Worker %s died during job %s.", job.process, job.number)
                sql = "UPDATE jobs SET state = 'failed', message = ? WHERE id = ?"
                connection.execute(sql, (WORKER_DIED, job.id))
            elif job.state == "queued" and self.unwatched(job):
                _stop(connection, job, "unwatched")
            else:
                jobs.append(job)
        return jobs

    def _refusal(self, others: list[Job], user: str) -> str:
        if sum(job.user == user and job.stop is None for job in others) >= JOBS_PER_USER:
            return f"You already have {JOBS_PER_USER} of these under way. Let one finish, then try again."
        if sum(job.state == "queued" for job in others) >= self._settings.max_queue:
            return "The server is busy, and its queue is full. Your edits are saved; try again in a moment."
        return ""


def _stop(connection: Connection, job: Job, reason: StopReason) -> None:
    if job.state == "queued":
        sql = "UPDATE jobs SET state = 'stopped', stop = ?, message = ? WHERE id = ?"
        connection.execute(sql, (reason, STOPPED[reason], job.id))
    elif job.state == "running" and (job.stop in (None, "preempted", "shutdown") or reason == "outdated"):
        connection.execute("UPDATE jobs SET stop = ? WHERE id = ?", (reason, job.id))


def _seen(row: sqlite3.Row | None) -> Job | None:
    # Worked out on reading, so that it is also seen when a full disk lets nobody write.
    job = Job(*row) if row else None
    return job._replace(state="failed", message=WORKER_DIED) if job and job.orphaned() else job
